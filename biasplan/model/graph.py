"""The task graph: a DAG with exact, non-negative edge costs, a source and a target."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from biasplan.errors import InputError
from biasplan.exact import Number, exact
from biasplan.model.arrays import Arrays, Node, integer_array

if TYPE_CHECKING:
    import networkx as nx

Edge: TypeAlias = tuple[Node, Node, Fraction]

# All costs share one denominator, so each is as long as the least common multiple of theirs.
_MAX_COST_BITS = 8 * 2**30


class TaskGraph:
    """An immutable task graph. Build one with ``from_edges``, ``from_networkx`` or ``biasplan.read_graph``."""

    def __init__(self, arrays: Arrays) -> None:
        self._arrays = arrays

    @classmethod
    def from_edges(
        cls, edges: Iterable[tuple[Node, Node, Number]], source: Node | None = None, target: Node | None = None
    ) -> TaskGraph:
        """Build a graph from (tail, head, cost) triples. Parallel edges, free edges and dead ends are allowed.

        An end that is not given is the node ``s`` or ``t``, or else the only node without predecessors or successors.
        """
        numbers: dict[Node, int] = {}
        tails, heads, costs = [], [], []
        for edge in edges:
            try:
                tail, head, cost = edge
                tails.append(numbers.setdefault(tail, len(numbers)))
                heads.append(numbers.setdefault(head, len(numbers)))
            except (TypeError, ValueError):
                raise InputError(f"an edge must be (tail, head, cost), not {edge!r}.") from None
            ready = (type(cost) is int or type(cost) is Fraction) and cost.numerator >= 0
            costs.append(cost if ready else exact(cost, f"the cost of edge {tail} -> {head}", least=0))
        if not costs:
            raise InputError("the graph has no edges. Give at least one, from the source to the target.")
        names = list(numbers)
        successors: list[list[int]] = [[] for _ in names]
        for tail, head in zip(tails, heads, strict=True):
            successors[tail].append(head)
        order = _topological_order(successors, names)
        start = _find_end("source", source, "s", numbers, heads)
        goal = _find_end("target", target, "t", numbers, tails)
        _check_route(start, goal, order, successors, names)
        rank = np.empty(len(names), np.int64)
        rank[order] = np.arange(len(names))
        ends = int(rank[start]), int(rank[goal])
        return cls(Arrays(len(names), *ends, rank[tails], rank[heads], *_scale(costs), [names[u] for u in order]))

    @classmethod
    def from_networkx(
        cls,
        graph: nx.DiGraph,
        source: Node | None = None,
        target: Node | None = None,
        *,
        default_cost: Number | None = None,
    ) -> TaskGraph:
        """Convert a directed graph whose edges have a ``cost`` or, failing that, a ``weight``.

        The graph attributes ``source`` and ``target`` serve for ends that are not given.
        """
        if not hasattr(graph, "is_directed"):
            raise InputError(f"expected a networkx DiGraph or MultiDiGraph, not {type(graph).__name__}.")
        if not graph.is_directed():
            raise InputError("the graph is undirected. A task graph needs a direction on every edge: use a DiGraph.")
        listed = list(graph.edges(data=True))
        if all("listed_at" in data for _, _, data in listed):
            listed.sort(key=lambda edge: edge[2]["listed_at"])
        key = "cost" if any("cost" in data for _, _, data in listed) else "weight"
        edges = [(tail, head, data.get(key, default_cost)) for tail, head, data in listed]
        for tail, head, cost in edges:
            if cost is None:
                raise InputError(f"edge {tail} -> {head} has no cost. Set its 'cost' attribute, or give default_cost.")
        source = graph.graph.get("source") if source is None else source
        target = graph.graph.get("target") if target is None else target
        return cls.from_edges(edges, source, target)

    def to_networkx(self) -> nx.MultiDiGraph:
        """A multigraph with each edge's exact ``cost``, and ``listed_at``, its place in the order that breaks ties."""
        import networkx as nx

        graph = nx.MultiDiGraph(source=self.source, target=self.target)
        for place, (tail, head, cost) in enumerate(self.edges):
            graph.add_edge(tail, head, cost=cost, listed_at=place)
        return graph

    @cached_property
    def nodes(self) -> tuple[Node, ...]:
        """The node names, in a topological order."""
        return self._arrays.node_names()

    @cached_property
    def edges(self) -> tuple[Edge, ...]:
        """(tail, head, cost) for each edge, in the order given."""
        arrays, names = self._arrays, self.nodes
        triples = zip(arrays.tails.tolist(), arrays.heads.tolist(), arrays.costs.tolist(), strict=True)
        return tuple((names[u], names[v], Fraction(cost, arrays.denominator)) for u, v, cost in triples)

    @property
    def source(self) -> Node:
        return self.nodes[self._arrays.source]

    @property
    def target(self) -> Node:
        return self.nodes[self._arrays.target]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, TaskGraph):
            return NotImplemented
        return self is other or (self.source, self.target, self.edges) == (other.source, other.target, other.edges)

    def __hash__(self) -> int:
        return hash((self.source, self.target, len(self._arrays.costs), self.edges[:4]))

    def __repr__(self) -> str:
        size = f"{self._arrays.size} nodes, {len(self._arrays.costs)} edges"
        return f"<TaskGraph from {self.source!r} to {self.target!r}: {size}>"

    def _repr_svg_(self) -> str | None:
        from biasplan.presentation.notebook import notebook_svg

        return notebook_svg(self._arrays)


def arrays_of(graph: TaskGraph) -> Arrays:
    """The graph's arrays. They are internal, so they are not an attribute of the public class."""
    if not isinstance(graph, TaskGraph):
        raise InputError(f"expected a TaskGraph, not {type(graph).__name__}. See TaskGraph.from_edges and read_graph.")
    return graph._arrays


def content_hash(graph: TaskGraph) -> str:
    """A SHA-256 of the ends and the edges in order, whatever file or spelling they came from."""
    digest = hashlib.sha256(repr((str(graph.source), str(graph.target))).encode())
    for tail, head, cost in graph.edges:
        digest.update(f"{str(tail)!a}{str(head)!a}{cost.numerator:x}/{cost.denominator:x}".encode())
    return digest.hexdigest()


def _scale(costs: list[Any]) -> tuple[np.ndarray, int]:
    common = 1
    for denominator in {cost.denominator for cost in costs}:
        common = math.lcm(common, denominator)
        if common.bit_length() * len(costs) > _MAX_COST_BITS:
            raise InputError("the costs need over 1 GiB on their common denominator. Round them to one resolution.")
    return integer_array([cost.numerator * (common // cost.denominator) for cost in costs]), common


def _topological_order(successors: list[list[int]], names: list[Node]) -> list[int]:
    waiting = [0] * len(names)
    for heads in successors:
        for head in heads:
            waiting[head] += 1
    order = [node for node, count in enumerate(waiting) if count == 0]
    for node in order:
        for head in successors[node]:
            waiting[head] -= 1
            if waiting[head] == 0:
                order.append(head)
    if len(order) == len(names):
        return order
    # Every node left over has a predecessor that is left over too, so walking backwards must close a loop.
    before = {head: tail for tail, heads in enumerate(successors) if waiting[tail] for head in heads}
    node, seen = min(before), dict[int, int]()
    while node not in seen:
        seen[node] = len(seen)
        node = before[node]
    cycle = [names[u] for u in [node, *reversed(list(seen)[seen[node] :])]]
    raise InputError(f"the graph has a cycle: {_listing(cycle, ' -> ')}. Remove one of its edges.")


def _find_end(role: str, given: Node | None, usual: str, numbers: dict[Node, int], excluded: list[int]) -> int:
    if given is not None:
        if given not in numbers:
            raise InputError(f"the {role} {given!r} is on no edge. The nodes are: {_listing(list(numbers))}.")
        return numbers[given]
    if usual in numbers:
        return numbers[usual]
    inner = set(excluded)
    candidates = [name for name, number in numbers.items() if number not in inner]
    if len(candidates) > 1:
        raise InputError(f"the {role} could be any of: {_listing(candidates)}. Give the {role}, or name it '{usual}'.")
    return numbers[candidates[0]]


def _check_route(start: int, goal: int, order: list[int], successors: list[list[int]], names: list[Node]) -> None:
    if start == goal:
        raise InputError(f"the source and the target are both {names[start]!r}. Give two different nodes.")
    reached = {start}
    for node in order:
        if node in reached:
            reached.update(successors[node])
    if goal not in reached:
        raise InputError(
            f"the target {names[goal]!r} is unreachable from the source {names[start]!r}. "
            "Add a path between them, or check the edges' direction."
        )


def _listing(names: list[Node], separator: str = ", ") -> str:
    shown = names if len(names) <= 20 else [*names[:15], f"({len(names) - 17} more)", *names[-2:]]
    return separator.join(map(str, shown))

"""The task graph: a DAG with exact, non-negative edge costs, a source and a target."""

from __future__ import annotations

import hashlib
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from biasplan.errors import InputError
from biasplan.exact import Number, exact
from biasplan.model.arrays import Arrays, Node
from biasplan.model.routes import NO_EDGES, Routes, exact_costs

if TYPE_CHECKING:
    import networkx as nx

Edge: TypeAlias = tuple[Node, Node, Fraction]

_HASHED_AT_ONCE = 2**16  # edges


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
        ``edges`` may also be a pandas table, whose columns are found as those of a file are.
        """
        if hasattr(edges, "columns"):
            from biasplan.files.formats.dataframe import edges_of_frame

            edges = edges_of_frame(edges)
        numbers: dict[Node, int] = {}
        tails, heads, costs = [], [], list[Any]()
        for edge in edges:
            try:
                tail, head, cost = edge
                tails.append(numbers.setdefault(tail, len(numbers)))
                heads.append(numbers.setdefault(head, len(numbers)))
            except (TypeError, ValueError):
                raise InputError(f"an edge must be (tail, head, cost), not {edge!r}.") from None
            if (type(cost) is int or type(cost) is Fraction) and cost.numerator >= 0:
                costs.append(cost)
            elif isinstance(cost, float) and 0.0 <= cost < math.inf:
                costs.append(float(cost))
            else:
                costs.append(exact(cost, f"the cost of edge {tail} -> {head}", least=0))
        if not costs:
            raise InputError(NO_EDGES)
        names = list(numbers)
        routes = Routes(tails, heads, names)
        start, goal = routes.end("source", source, numbers), routes.end("target", target, numbers)
        return cls(routes.arrays(start, goal, *exact_costs(costs), names))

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
        from biasplan.presentation.drawing.notebook import notebook_svg

        return notebook_svg(self._arrays)


def arrays_of(graph: TaskGraph) -> Arrays:
    """The graph's arrays. They are internal, so they are not an attribute of the public class."""
    if not isinstance(graph, TaskGraph):
        raise InputError(f"expected a TaskGraph, not {type(graph).__name__}. See TaskGraph.from_edges and read_graph.")
    return graph._arrays


def by_label(graph: TaskGraph) -> TaskGraph:
    """The graph with its nodes named as its file shows them, for people to read. Itself if it has no labels."""
    arrays = graph._arrays
    if arrays.labels is None:
        return graph
    uses = Counter(arrays.labels)
    pairs = zip(arrays.labels, graph.nodes, strict=True)
    return TaskGraph(
        replace(arrays, names=[label if uses[label] == 1 else f"{label} ({name})" for label, name in pairs])
    )


def nodes_by_word(graph: TaskGraph) -> dict[Node, Node]:
    """Each node by its name and, unless that is another's name, by its label."""
    labels = dict(zip(by_label(graph).nodes, graph.nodes, strict=True))
    return labels | {node: node for node in graph.nodes}


def content_hash(graph: TaskGraph) -> str:
    """A SHA-256 of the ends and the edges in order, whatever file or spelling they came from."""
    arrays, names = graph._arrays, [ascii(str(name)) for name in graph.nodes]
    digest = hashlib.sha256(repr((str(graph.source), str(graph.target))).encode())
    for start in range(0, len(arrays.costs), _HASHED_AT_ONCE):
        tails, heads, costs = (
            column[start : start + _HASHED_AT_ONCE].tolist() for column in (arrays.tails, arrays.heads, arrays.costs)
        )
        reduced = {cost: Fraction(cost, arrays.denominator) for cost in set(costs)}
        spelt = {cost: f"{value.numerator:x}/{value.denominator:x}" for cost, value in reduced.items()}
        edges = zip(tails, heads, costs, strict=True)
        digest.update("".join(names[tail] + names[head] + spelt[cost] for tail, head, cost in edges).encode())
    return digest.hexdigest()

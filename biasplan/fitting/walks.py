"""Observed walks, and the decisions that were made on them.

A path names nodes, so it does not say which of several parallel edges was taken, nor therefore what was sunk. The ways
to walk it form a trellis: a state is a place on the path with a sunk cost, and an arc is an option that fits the path.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from biasplan.errors import InputError, TooLargeError
from biasplan.exact import Number, exact
from biasplan.fitting.chance_kernel import Trellis
from biasplan.model.arrays import Node
from biasplan.model.graph import TaskGraph, arrays_of

Observed: TypeAlias = tuple[TaskGraph, Number, Sequence[Node]]

STOP = -1  # in place of the head of an edge
_MOST_SUNK_COSTS = 100_000  # at one place on a path


class Option(NamedTuple):
    """An edge, or stopping. Nodes are numbered, and costs are numerators, as in the graph's ``Arrays``."""

    head: int
    cost: int
    edge: int | None  # its position in ``graph.edges``


class GraphOptions:
    """What can be done at each node of a graph. Stopping is the last option everywhere."""

    def __init__(self, graph: TaskGraph) -> None:
        self.graph = graph
        self.arrays = arrays = arrays_of(graph)
        self._numbers = {name: number for number, name in enumerate(graph.nodes)}
        self.at: list[list[Option]] = [[] for _ in range(arrays.size)]
        edges = zip(arrays.tails.tolist(), arrays.heads.tolist(), arrays.costs.tolist(), strict=True)
        for edge, (tail, head, cost) in enumerate(edges):
            self.at[tail].append(Option(head, cost, edge))
        for options in self.at:
            options.append(Option(STOP, 0, None))

    def numbered(self, path: Sequence[Node]) -> tuple[int, ...]:
        """The numbers of a path's nodes, if an agent can walk it."""
        if isinstance(path, str) or not isinstance(path, Iterable):
            raise InputError(f"a path must list nodes, as in ['s', 'v', 't'], not be {path!r}.")
        try:
            nodes = tuple(self._numbers[name] for name in path)
        except (KeyError, TypeError) as error:
            raise InputError(f"the walk names {error}, which is not a node of its graph.") from None
        if nodes[:1] != (self.arrays.source,):
            raise InputError(f"a walk must begin at the source, {self.graph.source!r}. That alone is never starting.")
        if self.arrays.target in nodes[:-1]:
            raise InputError(f"the walk goes on after the target, {self.graph.target!r}. End it there.")
        for tail, head in pairwise(nodes):
            if all(option.head != head for option in self.at[tail]):
                names = self.graph.nodes
                raise InputError(
                    f"the walk goes from {names[tail]!r} to {names[head]!r}, but no edge does. "
                    "List every node on the way."
                )
        return nodes


class Task(NamedTuple):
    options: GraphOptions
    reward: Fraction


class Walk(NamedTuple):
    task: Task
    nodes: tuple[int, ...]


class Decision(NamedTuple):
    task: Task
    node: int
    sunk: int  # a numerator, like the costs

    @property
    def options(self) -> list[Option]:
        return self.task.options.at[self.node]


def checked_reward(reward: Number) -> Fraction:
    prize = exact(reward, "reward", least=0)
    if prize == 0:
        raise InputError("the reward must be above 0, because noise is measured as a share of it.")
    return prize


def checked_walks(walks: Iterable[Observed]) -> Counter[Walk]:
    """How often each walk was taken. Those on one graph are neighbours, so that they can share its step functions."""
    options: dict[TaskGraph, GraphOptions] = {}
    on_graph: dict[GraphOptions, list[Walk]] = {}
    if not isinstance(walks, Iterable):
        raise InputError(f"walks must be a list of (graph, reward, path), not {type(walks).__name__}.")
    for place, walk in enumerate(walks):
        if not isinstance(walk, tuple | list) or len(walk) != 3 or not isinstance(walk[0], TaskGraph):
            raise InputError(f"walks[{place}] must be (graph, reward, path), with a TaskGraph first.")
        graph, reward, path = walk
        if graph not in options:
            options[graph] = GraphOptions(graph)
        own = options[graph]
        try:
            on_graph.setdefault(own, []).append(Walk(Task(own, checked_reward(reward)), own.numbered(path)))
        except InputError as error:
            raise InputError(f"walks[{place}]: {error}") from None
    if not on_graph:
        raise InputError("there are no walks. Give at least one (graph, reward, path).")
    return Counter(walk for own in on_graph.values() for walk in own)


def check_sunk_costs(count: int) -> None:
    if count > _MOST_SUNK_COSTS:
        raise TooLargeError(
            f"parallel edges give a walk over {_MOST_SUNK_COSTS:,} possible sunk costs. "
            "Put a node on each such edge, so that walks say which was taken."
        )


class _Arc(NamedTuple):
    tail: int
    head: int
    decision: int
    option: int
    merges: bool


def trellis_of(walks: Counter[Walk]) -> tuple[list[Decision], Trellis]:
    """The distinct decisions on the walks, and the arcs through them. State 0 starts every walk."""
    decisions: dict[Decision, int] = {}
    arcs: list[_Arc] = []
    ends = []
    newest_state = 0
    for task, nodes in walks:
        moves = list(pairwise(nodes if nodes[-1] == task.options.arrays.target else (*nodes, STOP)))
        states = {0: 0}  # by sunk cost
        for place, (node, head) in enumerate(moves, 1):
            following: dict[int, int] = {}
            for sunk, state in states.items():
                decision = decisions.setdefault(Decision(task, node, sunk), len(decisions))
                for number, option in enumerate(task.options.at[node]):
                    if option.head != head:
                        continue
                    sunk_after = sunk + option.cost if place < len(moves) else 0  # all ways end in one state
                    merges = sunk_after in following
                    if not merges:
                        newest_state += 1
                        following[sunk_after] = newest_state
                    arcs.append(_Arc(state, following[sunk_after], decision, number, merges))
            check_sunk_costs(len(following))
            states = following
        ends.append(states[0])
    columns = dict(zip(_Arc._fields, map(np.array, zip(*arcs, strict=True)), strict=True))
    return list(decisions), Trellis(**columns, end=np.array(ends), times=np.array([*walks.values()], float))

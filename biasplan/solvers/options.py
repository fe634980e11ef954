"""The options that a user's agent has at each node of a graph.

On a small grid a graph is walked only a few times, so nothing is made before an agent asks for it.
"""

import math
from bisect import bisect_left, bisect_right
from fractions import Fraction
from functools import lru_cache
from operator import attrgetter

from biasplan.model.arrays import Node
from biasplan.model.graph import TaskGraph, arrays_of

# Making a Fraction takes as long as the rest of a step, and the same few recur on graph after graph.
fraction = lru_cache(maxsize=2**14)(Fraction)


class Ways:
    """A graph's edges as lists, and each node's distance from the target. Both are in units of 1/denominator."""

    def __init__(self, graph: TaskGraph) -> None:
        arrays = arrays_of(graph)
        self.graph, self.denominator = graph, arrays.denominator
        self.heads: list[int] = arrays.heads.tolist()
        self.costs: list[int] = arrays.costs.tolist()
        by_tail = arrays.tails.argsort(kind="stable")
        self._edges, self._tails = by_tail.tolist(), arrays.tails[by_tail].tolist()

        self._no_way = sum(self.costs) + 1
        heads, costs, distances = self.heads, self.costs, [self._no_way] * arrays.size
        distances[arrays.target] = 0
        for edge, tail in zip(reversed(self._edges), reversed(self._tails), strict=True):
            way = costs[edge] + distances[heads[edge]]
            if way < distances[tail]:
                distances[tail] = way
        self.distances = distances

    def distance(self, node: int) -> Fraction | float:
        units = self.distances[node]
        return math.inf if units == self._no_way else fraction(units, self.denominator)

    def options_at(self, node: int) -> tuple["Option", ...]:
        first = bisect_left(self._tails, node)
        edges = self._edges[first : bisect_right(self._tails, node, first)]
        return tuple([Option(self, edge) for edge in edges])


class Option:
    """An edge out of the present node. ``distance`` is the cheapest cost on from its head, or inf at a dead end."""

    __slots__ = "_cost", "_edge", "_ways"

    def __init__(self, ways: Ways, edge: int) -> None:
        self._ways, self._edge = ways, edge
        self._cost = fraction(ways.costs[edge], ways.denominator)

    cost = property(attrgetter("_cost"))  # read-only, since all walks on the graph share the option

    @property
    def head(self) -> Node:
        return self._ways.graph.nodes[self._ways.heads[self._edge]]

    @property
    def distance(self) -> Fraction | float:
        return self._ways.distance(self._ways.heads[self._edge])

    def __hash__(self) -> int:
        """Not by address, so that a set of options has the same order in every run."""
        return self._edge

    def __repr__(self) -> str:
        return f"Option(head={self.head!r}, cost={self.cost!r}, distance={self.distance!r})"

"""A design problem in integers: all edges that could be present, and those that the walk may use.

Nodes are numbered from the source, 0, to the target, and edges as in the solvers' adjacency. Biases are multiplied by
``scale``, their common denominator, and rewards and perceived values are in units of 1/scale of a cost. So a self
values an edge of cost c, with a path of cost r behind it, at b·c + scale·r. That is an integer, and so is the least
reward.
"""

import math
from collections.abc import Collection, Container, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from biasplan.errors import TooLargeError
from biasplan.model.agents import Status
from biasplan.model.graph import TaskGraph, arrays_of
from biasplan.solvers.adjacency import Adjacency
from biasplan.solvers.rewards import completing_rewards
from biasplan.solvers.single import checked_biases, solve

Subgraph: TypeAlias = frozenset[int]  # edges of the adjacency

_QUICK = {"memory_budget": "2MB"}  # what does not fit in this is too slow for a first guess


class Solution(NamedTuple):
    """A subgraph on which the agent finishes as asked, at this reward."""

    reward: int
    present: Subgraph


class Problem:
    """``whole`` lists the graph's own ``given`` edges and then the additions. ``through`` holds sets of parallel edges,
    by position in it: the walk must use one of each. ``options`` are b, lam, ties and memory_budget, as for ``solve``.
    """

    def __init__(
        self, whole: TaskGraph, given: int, through: Sequence[Collection[int]], agent: str, **options: Any
    ) -> None:
        self.agent = agent
        self.options = options
        self.biases = checked_biases(agent, options["b"], options["lam"])
        self.scale = math.lcm(*(bias.denominator for bias in self.biases))
        self.b, self.lam, self.believed_b, self.believed_lam = (int(bias * self.scale) for bias in self.biases)

        self._arrays = arrays_of(whole)
        self._adjacency = Adjacency(self._arrays, options["ties"], interpret=True)
        network = self._adjacency.lists
        self.target = self._adjacency.size - 1
        self.tail = [node for node in range(self.target) for _ in range(network.first[node], network.first[node + 1])]
        self.head = network.head
        self.cost = network.cost
        self.least_sunk = network.least_sunk
        self.listed_at = self._adjacency.listed_at.tolist()  # each edge's position in ``whole``

        self.original = frozenset(edge for edge, place in enumerate(self.listed_at) if place < given)
        self.leaving = self._edges_on_routes()
        self.edges = frozenset(edge for edges in self.leaving for edge in edges)  # those that may be edited
        self.walkable = self.edges.difference(*map(self._bypasses, through))
        self.distance = self.distances(self.edges)
        self.dearest = self._dearest_paths()

    def _edges_on_routes(self) -> list[list[int]]:
        """By tail. No agent heeds an edge that is on no route from the source to the target, so none is ever edited."""
        network = self._adjacency.lists
        leaving: list[list[int]] = [[] for _ in range(self.target + 1)]
        for node in reversed(range(self.target)):
            is_reached = network.most_sunk[node] >= 0
            if is_reached:
                edges = range(network.first[node], network.first[node + 1])
                leaving[node] = [edge for edge in edges if self.head[edge] == self.target or leaving[self.head[edge]]]
        return leaving

    def _bypasses(self, places: Collection[int]) -> set[int]:
        """The edges by which a walk would miss all of these parallel ones.

        Every route crosses from the nodes up to their tail to the later nodes exactly once.
        """
        wanted = {edge for edge in self.edges if self.listed_at[edge] in places}
        cut = self.tail[min(wanted)] if wanted else 0
        return {edge for edge in self.edges if self.tail[edge] <= cut < self.head[edge]} - wanted

    def _dearest_paths(self) -> list[int]:
        """The cost of the dearest path from each node to the target."""
        dearest = [0] * (self.target + 1)
        for node in reversed(range(self.target)):
            dearest[node] = max((self.cost[edge] + dearest[self.head[edge]] for edge in self.leaving[node]), default=0)
        return dearest

    def distances(self, edges: Container[int]) -> list[Any]:
        """The cost of the cheapest path from each node over these edges, or None."""
        distance: list[Any] = [None] * self.target + [0]
        for node in reversed(range(self.target)):
            for edge in self.leaving[node]:
                rest = distance[self.head[edge]]
                if edge in edges and rest is not None:
                    total = self.cost[edge] + rest
                    if distance[node] is None or total < distance[node]:
                        distance[node] = total
        return distance

    def reward_floor(self, edges: Container[int], distance: Sequence[Any]) -> int | None:
        """The reward needed if nothing tempted the agent, and it always believed in a cheapest path over these edges.

        None if the walk has no route.
        """
        need: list[Any] = [None] * self.target + [0]
        for node in reversed(range(self.target)):
            for edge in self.leaving[node]:
                head, cost = self.head[edge], self.cost[edge]
                if edge in edges and edge in self.walkable and need[head] is not None:
                    total = max(self.b * cost + self.scale * distance[head], need[head] - self.lam * cost)
                    if need[node] is None or total < need[node]:
                        need[node] = total
        return need[0]

    def forcing(self, kept: Collection[int]) -> Subgraph:
        """The graph in which the tails of these edges have no others."""
        return self.original.difference(*(self.leaving[self.tail[edge]] for edge in kept)).union(kept)

    def edits(self, solution: Solution) -> list[int]:
        return sorted(solution.present ^ self.original)

    def as_reward(self, units: int) -> Fraction:
        return Fraction(units, self.scale * self._adjacency.denominator)

    def in_units(self, reward: Fraction) -> int:
        return self._adjacency.in_units(reward, self.scale)

    def works(self, present: Subgraph, reward: int) -> bool:
        """Whether the agent completes the subgraph, and only by walkable edges."""
        if not present:
            return False
        edges = self._as_listed(present)
        outcome = solve(self._graph(edges), self.agent, reward=self.as_reward(reward), **self.options)
        return outcome.status is Status.COMPLETED and all(edges[step] in self.walkable for step in outcome.edges)

    def lowest_on(self, present: Subgraph) -> Solution | None:
        """A solution at the start of the first interval of completion that gives one, if that is quick to find."""
        try:
            intervals = completing_rewards(self._graph(self._as_listed(present)), self.agent, **self.options | _QUICK)
        except TooLargeError:
            return None
        for low, _ in intervals:
            reward = self.in_units(low)
            if self.works(present, reward):
                return Solution(reward, present)
        return None

    def _as_listed(self, present: Subgraph) -> list[int]:
        return sorted(present, key=self.listed_at.__getitem__)

    def _graph(self, edges: list[int]) -> TaskGraph:
        """Its target may be out of reach."""
        arrays, kept = self._arrays, self._adjacency.listed_at[edges]
        return TaskGraph(replace(arrays, tails=arrays.tails[kept], heads=arrays.heads[kept], costs=arrays.costs[kept]))

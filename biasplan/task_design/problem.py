"""A design problem in the solvers' terms: all edges that could be present, and those that the walk may use."""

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
from biasplan.solvers.steps import Team

Subgraph: TypeAlias = frozenset[int]  # edges of the adjacency

_QUICK = {"memory_budget": "2MB"}


class Solution(NamedTuple):
    """A subgraph on which the agent finishes as asked, at this reward."""

    reward: int
    present: Subgraph


class Task:
    """``whole`` lists the graph's own ``given`` edges and then the additions. ``through`` holds sets of parallel edges,
    by position in it: the walk must use one of each. ``options`` are b, lam, ties and memory_budget, as for ``solve``.

    Biases are multiplied by ``scale``, and rewards and values are in units of 1/scale of a cost. Every value is then an
    integer, and so is the least reward.
    """

    def __init__(
        self, whole: TaskGraph, given: int, through: Sequence[Collection[int]], agent: str, **options: Any
    ) -> None:
        self.agent, self.options, self._arrays = agent, options, arrays_of(whole)
        self.biases = checked_biases(agent, options["b"], options["lam"])
        team = Team([self.biases])
        self.scale, (self.b, self.lam, self.believed_b, self.believed_lam) = team.scale, team.rows[0]
        self.adjacency = Adjacency(self._arrays, options["ties"], interpret=True)
        first, self.head, self.cost, self.least_sunk, self.most_sunk, _ = self.adjacency.lists
        self.target, self.listed_at = self.adjacency.size - 1, self.adjacency.listed_at.tolist()
        self.tail = [node for node in range(self.target) for _ in range(first[node], first[node + 1])]
        self.original = frozenset(edge for edge, place in enumerate(self.listed_at) if place < given)

        # No agent heeds an edge that is on no route, so no such edge is ever edited.
        self.leaving: list[list[int]] = [[] for _ in range(self.target + 1)]
        for edge in reversed(range(len(self.head))):
            if self.most_sunk[self.tail[edge]] >= 0 and (
                self.head[edge] == self.target or self.leaving[self.head[edge]]
            ):
                self.leaving[self.tail[edge]].insert(0, edge)
        self.edges = frozenset(edge for edges in self.leaving for edge in edges)
        self.distance = self.distances(self.edges)
        self.dearest = [0] * (self.target + 1)  # the path from each node to the target
        for edge in sorted(self.edges, reverse=True):
            total = self.cost[edge] + self.dearest[self.head[edge]]
            self.dearest[self.tail[edge]] = max(self.dearest[self.tail[edge]], total)

        self.walkable = self.edges
        for places in through:
            # Every route crosses from the nodes up to this tail to the later ones exactly once.
            wanted = {edge for edge in self.edges if self.listed_at[edge] in places}
            cut = self.tail[min(wanted)] if wanted else 0
            self.walkable -= {edge for edge in self.edges if self.tail[edge] <= cut < self.head[edge]} - wanted

    def distances(self, edges: Container[int]) -> list[Any]:
        """The cost of the cheapest path from each node over these edges, or None."""
        distance: list[Any] = [None] * self.target + [0]
        for node in reversed(range(self.target)):
            for edge in self.leaving[node]:
                if edge in edges and (rest := distance[self.head[edge]]) is not None:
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
                if edge in edges and edge in self.walkable and (later := need[head := self.head[edge]]) is not None:
                    cost = self.cost[edge]
                    total = max(self.b * cost + self.scale * distance[head], later - self.lam * cost)
                    if need[node] is None or total < need[node]:
                        need[node] = total
        return need[0]

    def forcing(self, kept: Collection[int]) -> Subgraph:
        """The graph in which the tails of these edges have no others."""
        return self.original.difference(*(self.leaving[self.tail[edge]] for edge in kept)).union(kept)

    def edits(self, solution: Solution) -> list[int]:
        return sorted(solution.present ^ self.original)

    def as_reward(self, units: int) -> Fraction:
        return Fraction(units, self.scale * self.adjacency.denominator)

    def in_units(self, reward: Fraction) -> int:
        return self.adjacency.in_units(reward, self.scale)

    def works(self, present: Subgraph, reward: int) -> bool:
        if not present:
            return False
        graph, edges = self._graph(present)
        outcome = solve(graph, self.agent, reward=self.as_reward(reward), **self.options)
        return outcome.status is Status.COMPLETED and all(edges[step] in self.walkable for step in outcome.edges)

    def lowest_on(self, present: Subgraph) -> Solution | None:
        """A solution at the start of the first interval of completion that gives one, if that is quick to find."""
        try:
            intervals = completing_rewards(self._graph(present)[0], self.agent, **self.options | _QUICK)
        except TooLargeError:
            return None
        rewards = (self.in_units(low) for low, _ in intervals)
        return next((Solution(reward, present) for reward in rewards if self.works(present, reward)), None)

    def _graph(self, present: Subgraph) -> tuple[TaskGraph, list[int]]:
        """The subgraph, in which the target may be out of reach, and its edges in the order listed."""
        edges = sorted(present, key=self.listed_at.__getitem__)
        arrays, kept = self._arrays, self.adjacency.listed_at[edges]
        part = replace(arrays, tails=arrays.tails[kept], heads=arrays.heads[kept], costs=arrays.costs[kept])
        return TaskGraph(part), edges

"""Finds a subgraph for an agent that believes in cheapest paths, which can need edges that it never takes.

Only the walk and one cheapest path from each of its nodes matter. So a subgraph is a walk with, at each node, at most
one decoy: a path that is cheaper than the rest, but that starts too dearly for the agent to take it. The search builds
the walk from the target back, and a decoy up to the first node whose distance is already settled.
"""

from collections.abc import Iterator
from typing import NamedTuple

from biasplan.task_design.clock import Clock
from biasplan.task_design.problem import Problem, Solution


class Ending(NamedTuple):
    """The walk from ``node`` on, and the least perceived reward there at which the agent follows it."""

    node: int
    need: int
    edges: tuple[int, ...]  # its first edge, and the decoy beside that


class Decoys:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._problem = problem
        self._clock = clock
        self._settled: dict[int, int] = {}  # the distance of each node on the walk and its decoys so far

    def up_to(self, reward: int) -> Solution | None:
        """A solution at this reward or a lower one, if there is any. It works at every higher reward too."""
        self._bound_beginnings(reward)
        self._settled = {self._problem.target: 0}
        endings = [Ending(self._problem.target, 0, ())]
        choices = [self._longer(endings[0])]  # a depth-first search: the ways to extend each of the endings
        while choices:
            del endings[len(choices) :]
            ending = next(choices[-1], None)
            if ending is None:
                choices.pop()
                continue
            endings.append(ending)
            if ending.node == 0:
                kept = [edge for one in endings for edge in one.edges]
                return Solution(ending.need, self._problem.forcing(kept))
            choices.append(self._longer(ending))
        return None

    def _bound_beginnings(self, reward: int) -> None:
        """For each node, the most that the agent can perceive on arrival and the most that the distance can then be.

        They would hold if decoys never crossed, and had any length from the cheapest up.
        """
        problem = self._problem
        self._entering: list[list[int]] = [[] for _ in range(problem.target + 1)]
        self._most_rho = [reward] * (problem.target + 1)
        self._most_distance = [problem.dearest[0]] + [-1] * problem.target
        for edge in sorted(problem.walkable):
            tail, head, cost = problem.tail[edge], problem.head[edge], problem.cost[edge]
            most = self._most_distance[tail]
            # The edge must look no worse than a cheapest path, whose first edge present bias inflates.
            starts = [e for e in problem.leaving[tail] if problem.cost[e] + problem.distance[problem.head[e]] <= most]
            inflation = (problem.b - problem.scale) * max(problem.cost[e] for e in [edge, *starts])
            most_value = min(self._most_rho[tail], problem.scale * most + inflation)
            allowed = (most_value - problem.b * cost) // problem.scale
            if most >= 0 and allowed >= problem.distance[head]:
                self._entering[head].append(edge)
                self._most_distance[head] = max(self._most_distance[head], allowed)
                self._most_rho[head] = max(self._most_rho[head], self._most_rho[tail] + problem.lam * cost)

    def _longer(self, ending: Ending) -> Iterator[Ending]:
        """Each way to begin one edge earlier. Its distances stay settled until the next is asked for."""
        problem, settled = self._problem, self._settled
        for edge in self._entering[ending.node]:
            self._clock.check()
            node, cost, rest = problem.tail[edge], problem.cost[edge], settled[ending.node]
            value = problem.b * cost + problem.scale * rest
            need = max(value, ending.need - problem.lam * cost)
            if need > self._most_rho[node]:
                continue
            if cost + rest <= self._most_distance[node]:
                settled[node] = cost + rest
                yield Ending(node, need, (edge,))
                del settled[node]
            most = min(cost + rest - 1, self._most_distance[node])
            for start in problem.leaving[node]:
                least_value = value + (start < edge)  # the decoy must lose, also on a tie
                least_rest = -((problem.b * problem.cost[start] - least_value) // problem.scale)
                for decoy, distance in self._paths(start, problem.cost[start] + least_rest, most):
                    for step in decoy:
                        settled[problem.tail[step]] = distance
                        distance -= problem.cost[step]
                    yield Ending(node, need, (edge, *decoy))
                    for step in decoy:
                        del settled[problem.tail[step]]

    def _paths(self, start: int, least: int, most: int) -> Iterator[tuple[tuple[int, ...], int]]:
        """Each path from this edge to the first settled node that gives a distance within the limits, and that."""
        if least > most:
            return
        problem = self._problem
        paths: list[tuple[tuple[int, ...], int]] = [((start,), problem.cost[start])]
        while paths:
            self._clock.check()
            path, cost = paths.pop()
            node = problem.head[path[-1]]
            if node in self._settled:
                distance = cost + self._settled[node]
                if least <= distance <= most:
                    yield path, distance
            elif cost + problem.distance[node] <= most and cost + problem.dearest[node] >= least:
                paths += [((*path, edge), cost + problem.cost[edge]) for edge in problem.leaving[node]]

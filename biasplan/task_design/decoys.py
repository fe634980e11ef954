"""Finds a subgraph for an agent that believes in cheapest paths, which can need edges that it never takes.

Only the walk and one cheapest path from each of its nodes matter. So a subgraph is a walk with, at each node, at most
one decoy: a path that is cheaper than the rest, but that starts too dearly for the agent to take it. The search builds
the walk from the target back, and a decoy up to the first node whose distance is already settled.
"""

from collections.abc import Iterator
from typing import NamedTuple

from biasplan.task_design.clock import Clock
from biasplan.task_design.problem import Solution, Task


class Ending(NamedTuple):
    """The walk from ``node`` on, and the least perceived reward there at which the agent follows it."""

    node: int
    need: int
    edges: tuple[int, ...]  # its first edge, and the decoy beside that


class Decoys:
    def __init__(self, task: Task, clock: Clock) -> None:
        self._task, self._clock = task, clock

    def up_to(self, reward: int) -> Solution | None:
        """A solution at this reward or a lower one, if there is any. It works at every higher reward too."""
        self._bound_beginnings(reward)
        self._settled = {self._task.target: 0}
        endings = [Ending(self._task.target, 0, ())]
        choices = [self._longer(endings[0])]
        while choices:
            del endings[len(choices) :]
            if (ending := next(choices[-1], None)) is None:
                choices.pop()
                continue
            endings.append(ending)
            if ending.node == 0:
                return Solution(ending.need, self._task.forcing([edge for one in endings for edge in one.edges]))
            choices.append(self._longer(ending))
        return None

    def _bound_beginnings(self, reward: int) -> None:
        """For each node, the most that the agent can perceive on arrival and the most that the distance can then be.

        They would hold if decoys never crossed, and had any length from the cheapest up.
        """
        task = self._task
        self._entering: list[list[int]] = [[] for _ in range(task.target + 1)]
        self._most_rho = [reward] * (task.target + 1)
        self._most_distance = [task.dearest[0]] + [-1] * task.target
        for edge in sorted(task.walkable):
            tail, head, cost = task.tail[edge], task.head[edge], task.cost[edge]
            most = self._most_distance[tail]
            starts = (task.cost[e] for e in task.leaving[tail] if task.cost[e] + task.distance[task.head[e]] <= most)
            hidden = (task.b - task.scale) * max([cost, *starts])
            allowed = (min(self._most_rho[tail], task.scale * most + hidden) - task.b * cost) // task.scale
            if most >= 0 and allowed >= task.distance[head]:
                self._entering[head].append(edge)
                self._most_distance[head] = max(self._most_distance[head], allowed)
                self._most_rho[head] = max(self._most_rho[head], self._most_rho[tail] + task.lam * cost)

    def _longer(self, ending: Ending) -> Iterator[Ending]:
        """Each way to begin one edge earlier. Its distances stay settled until the next is asked for."""
        task, settled = self._task, self._settled
        for edge in self._entering[ending.node]:
            self._clock.check()
            node, cost, rest = task.tail[edge], task.cost[edge], settled[ending.node]
            value = task.b * cost + task.scale * rest
            need = max(value, ending.need - task.lam * cost)
            if need > self._most_rho[node]:
                continue
            if cost + rest <= self._most_distance[node]:
                settled[node] = cost + rest
                yield Ending(node, need, (edge,))
                del settled[node]
            for start in task.leaving[node]:
                least_value = value + (start < edge)  # the decoy must lose, also on a tie
                least = task.cost[start] - (task.b * task.cost[start] - least_value) // task.scale
                for decoy, distance in self._paths(start, least, min(cost + rest - 1, self._most_distance[node])):
                    for step in decoy:
                        settled[task.tail[step]] = distance
                        distance -= task.cost[step]
                    yield Ending(node, need, (edge, *decoy))
                    for step in decoy:
                        del settled[task.tail[step]]

    def _paths(self, start: int, least: int, most: int) -> Iterator[tuple[tuple[int, ...], int]]:
        """Each path from this edge to the first settled node that gives a distance within the limits, and that."""
        task = self._task
        paths: list[tuple[tuple[int, ...], int]] = [((start,), task.cost[start])] if least <= most else []
        while paths:
            self._clock.check()
            path, cost = paths.pop()
            node = task.head[path[-1]]
            if node in self._settled:
                if least <= cost + self._settled[node] <= most:
                    yield path, cost + self._settled[node]
            elif cost + task.distance[node] <= most and cost + task.dearest[node] >= least:
                paths += [((*path, edge), cost + task.cost[edge]) for edge in task.leaving[node]]

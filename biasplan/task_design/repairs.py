"""Finds a subgraph within a few edits, by editing only what the agent's failure depends on.

A choice depends on the edge taken, on the choices along the plan behind it, and on each rival that could win if its
cheapest path came true. Unless one of those edges changes, the agent fails again. So the search tries each in turn,
and leaves it alone in the branches that follow.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

from biasplan.task_design.clock import Clock
from biasplan.task_design.problem import Solution, Subgraph, Task

Self: TypeAlias = tuple[int, int, int]  # a node, the reward perceived there, and the present bias

# In edges looked at. It takes about a second, after which the formulas are the better bet.
_MOST_EFFORT, _EFFORT_OF_A_CHOICE = 1_000_000, 10
_CAUSES_AN_EFFORT = 8  # they are quick to copy, but every choice keeps its own in memory


class Branch(NamedTuple):
    present: Subgraph
    free: Subgraph  # the edges that may yet be edited
    edits: int  # how many of them


class Choice(NamedTuple):
    edge: int | None
    rest: int  # the true cost of the plan
    depends_on: frozenset[int]


class TooHard(Exception):
    """The question is not one of the easy ones."""


class _Effort:
    def __init__(self, clock: Clock) -> None:
        self._clock, self._left = clock, _MOST_EFFORT

    def spend(self, amount: int) -> None:
        self._clock.check()
        self._left -= amount
        if self._left < 0:
            raise TooHard


def repaired(task: Task, least: int, most: int, most_edits: int, clock: Clock) -> Solution | None:
    """A solution at a reward from ``least`` to ``most`` and within so many edits, if there is any."""
    forks, effort = [iter([Branch(task.original, task.edges, most_edits)])], _Effort(clock)
    while forks:
        if (branch := next(forks[-1], None)) is None:
            forks.pop()
            continue
        effort.spend(len(task.edges))
        present, free, edits = branch
        possible = present | free if edits else present
        distance = task.distances(possible)
        if (floor := task.reward_floor(possible, distance)) is None:
            continue
        reward, causes = max(least, floor), set[int]()
        while reward <= most:
            trial = _Trial(task, present, free, distance, effort)
            if (failure := trial.failure(reward)) is None:
                return Solution(reward, present)
            causes |= failure
            reward += min(trial.shortfalls, default=most + 1)
        if edits:
            forks.append(_fork(branch, sorted(causes)))
    return None


def _fork(branch: Branch, causes: list[int]) -> Iterator[Branch]:
    """Made one at a time, as each is as large as the graph."""
    for at in reversed(range(len(causes))):
        yield Branch(branch.present ^ {causes[at]}, branch.free.difference(causes[: at + 1]), branch.edits - 1)


class _Trial:
    """One walk on one subgraph. ``free`` edges may yet be edited, and no path can become cheaper than ``distance``."""

    def __init__(self, task: Task, present: Subgraph, free: Subgraph, distance: list[Any], effort: _Effort) -> None:
        self._task, self._present, self._free, self._distance, self._effort = task, present, free, distance, effort
        self._choices: dict[Self, Choice] = {}
        self.shortfalls: list[int] = []  # the reward must rise by the least of these before any self acts otherwise

    def failure(self, reward: int) -> frozenset[int] | None:
        """The free edges on which the agent's failure depends, or None if it succeeds."""
        task, node, rho, causes = self._task, 0, reward, frozenset[int]()
        while node != task.target:
            edge, _, depends_on = self._choice((node, rho, task.b))
            causes |= depends_on
            if edge is None or edge not in task.walkable:
                return causes
            node, rho = task.head[edge], rho + task.lam * task.cost[edge]
        return None

    def _choice(self, chooser: Self) -> Choice:
        waiting = [chooser]
        while waiting:
            self._effort.spend(_EFFORT_OF_A_CHOICE)
            if needed := self._choose(*waiting[-1]):
                waiting.append(needed)
            else:
                waiting.pop()
        return self._choices[chooser]

    def _choose(self, node: int, rho: int, b: int) -> Self | None:
        """Make the choice, or name a later self whose choice it needs first."""
        task, distance = self._task, self._distance
        hopes = sorted(
            (b * task.cost[edge] + task.scale * distance[task.head[edge]], edge)
            for edge in task.leaving[node]
            if distance[task.head[edge]] is not None
        )
        best, taken, rest, depends_on = (rho, len(task.head)), None, 0, set[int]()
        refused = []
        for hope, edge in hopes:
            if (hope, edge) > best:
                refused.append(hope)
                break
            if edge not in self._present:
                depends_on.add(edge)
                continue
            head, cost, after = task.head[edge], task.cost[edge], 0
            if head != task.target:
                later = self._believed_self(head, rho + task.believed_lam * cost)
                if later not in self._choices:
                    return later
                onward, after, causes = self._choices[later]
                depends_on |= causes
                if onward is None:
                    continue
            if (option := (b * cost + task.scale * after, edge)) < best:
                best, taken, rest = option, edge, cost + after
            else:
                refused.append(option[0])
        if taken is None and refused:
            self.shortfalls.append(min(refused) - rho)
        self._effort.spend(len(depends_on) // _CAUSES_AN_EFFORT)
        self._choices[node, rho, b] = Choice(taken, rest, self._free & {*depends_on, taken})
        return None

    def _believed_self(self, node: int, rho: int) -> Self:
        """One reward stands for all at which no later self stops, and for any if they are unbiased."""
        task = self._task
        ample = task.believed_b * task.dearest[node]
        return node, ample if task.believed_b == task.scale else min(rho, ample), task.believed_b

"""Finds a subgraph within a few edits, by editing only what the agent's failure depends on.

A choice depends on the edge taken, on the choices along the plan behind it, and on each rival that could win if its
cheapest path came true. Unless one of those edges changes, the agent fails again. So the search tries each in turn,
and leaves it alone in the branches that follow.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

from biasplan.task_design.clock import Clock
from biasplan.task_design.problem import Problem, Solution, Subgraph

Self: TypeAlias = tuple[int, int, int]  # a node, the reward perceived there, and the present bias

# In edges looked at. It takes about a second, after which the formulas are the better bet.
_MOST_EFFORT = 1_000_000
_EFFORT_OF_A_CHOICE = 10
_CAUSES_PER_EFFORT = 8  # they are quick to copy, but every choice keeps its own in memory


class Branch(NamedTuple):
    present: Subgraph
    free: Subgraph  # the edges that may yet be edited
    edits: int  # how many of them


class Choice(NamedTuple):
    edge: int | None  # None if the self stops
    rest: int  # the true cost of the plan
    depends_on: frozenset[int]  # free edges


class TooHard(Exception):
    """The question is not one of the easy ones."""


class _Effort:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._left = _MOST_EFFORT

    def spend(self, amount: int) -> None:
        self._clock.check()
        self._left -= amount
        if self._left < 0:
            raise TooHard


def repaired(problem: Problem, least: int, most: int, most_edits: int, clock: Clock) -> Solution | None:
    """A solution at a reward from ``least`` to ``most`` and within so many edits, if there is any."""
    effort = _Effort(clock)
    forks = [iter([Branch(problem.original, problem.edges, most_edits)])]  # the stack of a depth-first search
    while forks:
        branch = next(forks[-1], None)
        if branch is None:
            forks.pop()
            continue
        effort.spend(len(problem.edges))
        present, free, edits = branch
        possible = present | free if edits else present
        distance = problem.distances(possible)
        floor = problem.reward_floor(possible, distance)
        if floor is None:
            continue
        reward = max(least, floor)
        causes: set[int] = set()
        while reward <= most:
            trial = _Trial(problem, branch, distance, effort)
            failure = trial.failure(reward)
            if failure is None:
                return Solution(reward, present)
            causes |= failure
            reward += min(trial.shortfalls, default=most + 1)
        if edits:
            forks.append(_fork(branch, sorted(causes)))
    return None


def _fork(branch: Branch, causes: list[int]) -> Iterator[Branch]:
    """Made one at a time, as each is as large as the graph."""
    for at in reversed(range(len(causes))):
        still_free = branch.free.difference(causes[: at + 1])
        yield Branch(branch.present ^ {causes[at]}, still_free, branch.edits - 1)


class _Trial:
    """One walk on a branch's subgraph. No further edit can make a path cheaper than ``distance``."""

    def __init__(self, problem: Problem, branch: Branch, distance: list[Any], effort: _Effort) -> None:
        self._problem = problem
        self._present = branch.present
        self._free = branch.free
        self._distance = distance
        self._effort = effort
        self._choices: dict[Self, Choice] = {}
        self.shortfalls: list[int] = []  # the reward must rise by the least of these before any self acts otherwise

    def failure(self, reward: int) -> frozenset[int] | None:
        """The free edges on which the agent's failure depends, or None if it succeeds."""
        problem = self._problem
        node, rho = 0, reward
        causes: frozenset[int] = frozenset()
        while node != problem.target:
            edge, _, depends_on = self._choice((node, rho, problem.b))
            causes |= depends_on
            if edge is None or edge not in problem.walkable:
                return causes
            node = problem.head[edge]
            rho += problem.lam * problem.cost[edge]
        return None

    def _choice(self, chooser: Self) -> Choice:
        """Later selves choose first, on a stack of our own, so that depth is free."""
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
        problem, distance = self._problem, self._distance
        # Options are compared as (value, edge), as the adjacency lists edges in the tie rule's order.
        at_best = sorted(
            (b * problem.cost[edge] + problem.scale * distance[problem.head[edge]], edge)
            for edge in problem.leaving[node]
            if distance[problem.head[edge]] is not None
        )
        best = (rho, len(problem.head))  # stopping, which loses a tie to every edge
        taken, rest = None, 0
        depends_on: set[int] = set()
        refused_values = []
        for least_value, edge in at_best:
            if (least_value, edge) > best:
                refused_values.append(least_value)
                break
            if edge not in self._present:
                depends_on.add(edge)
                continue
            head, cost = problem.head[edge], problem.cost[edge]
            after = 0
            if head != problem.target:
                later = self._believed_self(head, rho + problem.believed_lam * cost)
                if later not in self._choices:
                    return later
                onward = self._choices[later]
                depends_on |= onward.depends_on
                if onward.edge is None:
                    continue
                after = onward.rest
            value = b * cost + problem.scale * after
            if (value, edge) < best:
                best = (value, edge)
                taken, rest = edge, cost + after
            else:
                refused_values.append(value)
        if taken is None and refused_values:
            self.shortfalls.append(min(refused_values) - rho)
        self._effort.spend(len(depends_on) // _CAUSES_PER_EFFORT)
        self._choices[node, rho, b] = Choice(taken, rest, self._free & {*depends_on, taken})
        return None

    def _believed_self(self, node: int, rho: int) -> Self:
        """One reward stands for all at which no later self stops, and for any if they are unbiased."""
        problem = self._problem
        ample = problem.believed_b * problem.dearest[node]
        is_unbiased = problem.believed_b == problem.scale
        return node, ample if is_unbiased else min(rho, ample), problem.believed_b

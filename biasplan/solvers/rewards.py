"""How an agent's walk depends on the reward, for every reward at once.

A walk is a sequence of look-ups in step functions, so it stays the same until one of them reaches a breakpoint. Going
from each such reward to the next gives all stretches exactly. Beyond max(b, b′) times the dearest path, nothing stops.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from typing import TypeAlias

from biasplan.exact import Number
from biasplan.model.agents import Status
from biasplan.model.arrays import Node
from biasplan.model.graph import TaskGraph
from biasplan.solvers import DEFAULT_MEMORY, memory_bytes
from biasplan.solvers.adjacency import Adjacency
from biasplan.solvers.single import adjacency_of, checked_biases, outcome_of
from biasplan.solvers.step_kernel import COMPLETED
from biasplan.solvers.steps import StepSolver, Team

Interval: TypeAlias = tuple[Fraction, Fraction | None]


@dataclass(frozen=True)
class Stretch:
    """For rewards from ``low`` up to but excluding ``high`` (None: without end), the agent walks ``path``."""

    low: Fraction
    high: Fraction | None
    status: Status
    path: tuple[Node, ...]
    cost: Fraction


def completing_rewards(
    graph: TaskGraph,
    agent: str,
    *,
    b: Number = 1,
    lam: Number = 0,
    ties: str = "procrastinate",
    memory_budget: int | str = DEFAULT_MEMORY,
) -> list[Interval]:
    """The rewards at which the agent reaches the target: half-open intervals (low, high), the last with high None."""
    team, budget = Team([checked_biases(agent, b, lam)]), memory_bytes(memory_budget)
    adjacency = adjacency_of(graph, ties)
    _, walks = next(walks_of_members(adjacency, team, budget))
    changes, completed = [], False
    for reward, status, _ in walks:
        if completed != (status == COMPLETED):
            changes.append(Fraction(reward, team.scale * adjacency.denominator))
            completed = not completed
    return _intervals(changes)[::2]


def reward_stretches(
    graph: TaskGraph,
    agent: str,
    *,
    b: Number = 1,
    lam: Number = 0,
    ties: str = "procrastinate",
    memory_budget: int | str = DEFAULT_MEMORY,
) -> list[Stretch]:
    """All rewards from 0 up, cut wherever the agent's path changes."""
    team, budget = Team([checked_biases(agent, b, lam)]), memory_bytes(memory_budget)
    adjacency = adjacency_of(graph, ties)
    solver, walks = next(walks_of_members(adjacency, team, budget))
    lows, outcomes, previous_edges = [], [], None
    for reward, _, _ in walks:
        walk = solver.walk(team.rows[0], reward)
        if walk.edges != previous_edges:
            lows.append(Fraction(reward, team.scale * adjacency.denominator))
            outcomes.append(outcome_of(graph, adjacency, walk, lows[-1]))
            previous_edges = walk.edges
    return [
        Stretch(low, high, outcome.status, outcome.path, outcome.cost)
        for (low, high), outcome in zip(_intervals(lows), outcomes, strict=True)
    ]


def walks_of_members(adjacency: Adjacency, team: Team, budget: int) -> Iterator[tuple[StepSolver, Iterable[list[int]]]]:
    """For each member, (least reward, status, cost) of walks that cover every reward, in the team's units."""
    most = team.most_b * adjacency.longest
    solver = StepSolver(adjacency, team, most, budget)
    for (believed_b, believed_lam), members in groupby(team.rows, key=lambda row: (row.believed_b, row.believed_lam)):
        solver.build(believed_b, believed_lam, (0, most, 0, team.most_lam))
        for biases in members:
            yield solver, solver.stretches(biases, most)


def _intervals(edges: Sequence[Fraction]) -> list[Interval]:
    return list(zip(edges, [*edges[1:], None], strict=True))

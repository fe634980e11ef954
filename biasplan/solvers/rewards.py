"""How an agent's walk depends on the reward, for every reward at once.

A walk is a sequence of look-ups in step functions, so it stays the same until one of them reaches a breakpoint. Going
from each such reward to the next gives all stretches exactly. Beyond max(b, b′) times the dearest path, nothing stops.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple, TypeAlias

from biasplan.exact import Number
from biasplan.model.agents import Biases, Status
from biasplan.model.arrays import Node
from biasplan.model.graph import TaskGraph
from biasplan.solvers import DEFAULT_MEMORY, memory_bytes
from biasplan.solvers.layout import Layout
from biasplan.solvers.single import checked_biases, outcome_of, with_layout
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


class RewardProfile(NamedTuple):
    completing: list[Interval]
    payoff_drops: bool  # whether some larger reward gives a smaller payoff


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
    return with_layout(graph, ties, lambda layout: next(reward_profiles(layout, team, budget)).completing)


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
    biases, budget = checked_biases(agent, b, lam), memory_bytes(memory_budget)
    return with_layout(graph, ties, lambda layout: _stretches(graph, layout, biases, budget))


def reward_profiles(layout: Layout, team: Team, budget: int) -> Iterator[RewardProfile]:
    """The profile of each member of the team."""
    unit = team.scale * layout.denominator
    for _, walks in walks_of_members(layout, team, budget):
        edges, drops = [], False
        was_complete, paid = False, 0
        for reward, status, cost in walks:
            complete = status == COMPLETED
            if complete != was_complete:
                edges.append(Fraction(reward, unit))
            drops |= reward > 0 and reward * complete - cost * team.scale < reward * was_complete - paid * team.scale
            was_complete, paid = complete, cost
        yield RewardProfile(_intervals(edges)[::2], drops)


def _stretches(graph: TaskGraph, layout: Layout, biases: Biases, budget: int) -> list[Stretch]:
    team = Team([biases])
    solver, walks = next(walks_of_members(layout, team, budget))
    lows, outcomes = [], []
    for _, same in groupby(((r, solver.walk(team.rows[0], r)) for r, _, _ in walks), key=lambda pair: pair[1].edges):
        reward, walk = next(same)
        lows.append(Fraction(reward, team.scale * layout.denominator))
        outcomes.append(outcome_of(graph, layout, walk, lows[-1]))
    return [Stretch(*ends, o.status, o.path, o.cost) for ends, o in zip(_intervals(lows), outcomes, strict=True)]


def walks_of_members(layout: Layout, team: Team, budget: int) -> Iterator[tuple[StepSolver, Iterable[list[int]]]]:
    """For each member, (least reward, status, cost) of walks that cover every reward, in the team's units."""
    most = team.most_b * layout.longest
    solver = StepSolver(layout, team, most, budget)
    for (believed_b, believed_lam), members in groupby(team.rows, key=lambda row: row[2:]):
        solver.build(believed_b, believed_lam, (0, most, 0, team.most_lam))
        for biases in members:
            yield solver, solver.stretches(biases, most)


def _intervals(edges: Sequence[Fraction]) -> list[Interval]:
    return list(zip(edges, [*edges[1:], None], strict=True))

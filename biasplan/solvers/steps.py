"""Runs the step-function kernel: picks int64 or big integers, and keeps its memory within the budget."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from biasplan.model.agents import Biases
from biasplan.solvers import over_budget, step_kernel
from biasplan.solvers.compiled import run_compiled
from biasplan.solvers.layout import INT64_SAFE, Layout, Walk
from biasplan.solvers.step_kernel import Steps

_INT64_STEP_BYTES = 24
_SHARED_SCALE_LIMIT = 2**20
# Interpreting this many steps takes about as long as loading numba.
INTERPRETED_STEPS = 30_000


class OutgrewInterpreter(Exception):
    """An instance that looked small has so many steps that compiled code is quicker."""


class Team:
    """Agents whose biases are integers on one scale, in the order given."""

    def __init__(self, members: Sequence[Biases]) -> None:
        self.scale = math.lcm(*(bias.denominator for biases in members for bias in biases))
        self.rows = [tuple(bias.numerator * self.scale // bias.denominator for bias in biases) for biases in members]
        self.most_b = max(max(row[0], row[2]) for row in self.rows)
        self.most_lam = max(max(row[1], row[3]) for row in self.rows)

    def never(self, layout: Layout, most_reward: int) -> int:
        """A number above every value and every perceived reward. Solvers use it for ∞, and to rule out overflow."""
        return most_reward + (self.most_b + self.most_lam) * (layout.longest + 1) + 1

    @cached_property
    def int64(self) -> np.ndarray:
        return np.array(self.rows, np.int64)


def form_teams(agents: Sequence[Biases]) -> list[list[Biases]]:
    """Group agents by belief, so that they share passes, but never onto a scale much finer than they need alone."""
    teams: list[list[Biases]] = []
    scale = 0
    for biases in sorted(set(agents), key=lambda biases: (biases[2:], biases)):
        own = math.lcm(*(bias.denominator for bias in biases))
        scale = math.lcm(scale, own)
        if not teams or scale > max(own, _SHARED_SCALE_LIMIT):
            teams.append([])
            scale = own
        teams[-1].append(biases)
    return teams


class StepSolver:
    """The kernel and its memory for one graph and one team, at rewards up to ``most_reward`` (in the team's units)."""

    def __init__(self, layout: Layout, team: Team, most_reward: int, budget: int) -> None:
        self.layout, self.team, self._budget = layout, team, budget
        self.never = team.never(layout, most_reward)
        self.is_compiled = layout.int64 is not None and self.never < INT64_SAFE
        self.network = layout.int64 if self.is_compiled and layout.int64 else layout.lists
        # Uncompiled, a step is four list slots and the integer objects in them.
        step_bytes = _INT64_STEP_BYTES if self.is_compiled else 64 + 2 * sys.getsizeof(self.never)
        self._most_steps = min(budget // step_bytes, 2**32 - 1)
        self._allocate(min(4 * layout.size + 1024, self._most_steps))

    def walk_all(self, rewards: list[int]) -> np.ndarray:
        """Status, cost, edges walked and switches for each member and reward."""
        out = self._table(len(self.team.rows), len(rewards), 4)
        walkers = self.team.int64 if self.is_compiled else self.team.rows
        columns = np.array(rewards, np.int64) if self.is_compiled else rewards
        self._until_it_fits(step_kernel.walk_all, walkers, columns, self.team.scale, self.never, out)
        return out

    def build(self, believed_b: int, believed_lam: int, window: tuple[int, int, int, int]) -> None:
        self._until_it_fits(step_kernel.build_steps, believed_b, believed_lam, self.team.scale, self.never, window)

    def walk(self, biases: tuple[int, ...], reward: int) -> Walk:
        """One walk on the functions built last."""
        status, _, walked, switches, _ = self._run(step_kernel.walk, biases, reward, self.never)
        return Walk(status, [int(edge) for edge in self.steps.trail[:walked]], switches)

    def stretches(self, biases: tuple[int, ...], most_reward: int) -> Iterator[list[int]]:
        """(least reward, status, cost) of walks on the functions built last, which between them cover every reward."""
        out, reward = self._table(256, 3), 0
        while reward <= most_reward:
            filled, reward = self._run(step_kernel.walk_stretches, biases, reward, most_reward, self.never, out)
            yield from out[:filled].tolist()

    def _table(self, *shape: int) -> np.ndarray:
        return np.empty(shape, np.int64 if self.is_compiled else object)

    def _run(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        arguments = self.network, self.steps, *arguments
        return run_compiled(kernel, *arguments) if self.is_compiled else kernel(*arguments)

    def _until_it_fits(self, kernel: Callable[..., bool], *arguments: Any) -> None:
        while not self._run(kernel, *arguments):
            capacity = len(self.steps.end)
            if self.layout.interpret and capacity > INTERPRETED_STEPS and self.never < INT64_SAFE:
                raise OutgrewInterpreter
            # Pages of an int64 array cost nothing until they are written, so it can grow in bold strides.
            self._allocate(min(capacity * (64 if self.is_compiled else 4), self._most_steps), more_than=capacity)

    def _allocate(self, capacity: int, more_than: int = 0) -> None:
        if capacity <= more_than:
            raise over_budget("the step functions", self._budget)
        nodes, edges = self.layout.size, len(self.network.head)
        lengths = [capacity] * 4 + [nodes, nodes, edges, nodes]
        if self.is_compiled:
            self.steps = Steps(*map(np.empty, lengths, [np.int64] * 2 + [np.uint32] * 6))
        else:
            self.steps = Steps(*([0] * length for length in lengths))


def prepare_one(layout: Layout, biases: Biases, reward: Fraction, budget: int) -> tuple[StepSolver, int]:
    """A solver that holds the functions one agent believes in, and the reward in its units."""
    team = Team([biases])
    units = layout.in_units(reward, team.scale)
    solver = StepSolver(layout, team, units, budget)
    _, lam, believed_b, believed_lam = team.rows[0]
    solver.build(believed_b, believed_lam, (units, units, min(lam, believed_lam), max(lam, believed_lam)))
    return solver, units


def walk(layout: Layout, biases: Biases, reward: Fraction, budget: int) -> Walk:
    solver, units = prepare_one(layout, biases, reward, budget)
    return solver.walk(solver.team.rows[0], units)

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
from biasplan.solvers.adjacency import INT64_SAFE, Adjacency, Walk
from biasplan.solvers.compiled import run_compiled
from biasplan.solvers.step_kernel import Members, Profiles, Steps, Walks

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

    def never(self, longest: Any, most_reward: Any) -> Any:
        """A number above every value and every perceived reward. Solvers use it for ∞, and to rule out overflow."""
        return most_reward + (self.most_b + self.most_lam) * (longest + 1) + 1

    @cached_property
    def lists(self) -> Members:
        return Members(*zip(*self.rows, strict=True))

    @cached_property
    def int64(self) -> Members:
        return Members(*np.array(self.lists, np.int64))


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


class StepMemory:
    """Room for step functions, which grows on demand within a budget. ``never`` is given only for big integers."""

    def __init__(self, nodes: int, edges: int, budget: int, never: int | None = None) -> None:
        self._nodes, self._edges, self._budget, self._is_compiled = nodes, edges, budget, never is None
        # Uncompiled, a step is four list slots and the integer objects in them.
        step_bytes = _INT64_STEP_BYTES if never is None else 64 + 2 * sys.getsizeof(never)
        self._most = min(budget // step_bytes, 2**32 - 1)
        self._allocate(4 * nodes + 1024, more_than=0)

    def grow(self) -> None:
        # Pages of an int64 array cost nothing until they are written, so it can grow in bold strides.
        self._allocate(len(self.steps.end) * (64 if self._is_compiled else 4), more_than=len(self.steps.end))

    def _allocate(self, wanted: int, more_than: int) -> None:
        capacity = min(wanted, self._most)
        if capacity <= more_than:
            raise over_budget("the step functions", self._budget)
        lengths = [capacity] * 4 + [self._nodes, self._nodes, self._edges, self._nodes]
        if self._is_compiled:
            self.steps = Steps(*map(np.empty, lengths, [np.int64] * 2 + [np.uint32] * 6))
        else:
            self.steps = Steps(*([0] * length for length in lengths))


class StepSolver:
    """The kernel and its memory for one graph and one team, at rewards up to ``most_reward`` (in the team's units)."""

    def __init__(self, adjacency: Adjacency, team: Team, most_reward: int, budget: int) -> None:
        self.adjacency, self.team = adjacency, team
        self.never = team.never(adjacency.longest, most_reward)
        self.is_compiled = adjacency.int64 is not None and self.never < INT64_SAFE
        self.network = adjacency.int64 if self.is_compiled and adjacency.int64 else adjacency.lists
        self._members = team.int64 if self.is_compiled else team.lists
        self._memory = StepMemory(
            adjacency.size, len(self.network.head), budget, None if self.is_compiled else self.never
        )

    @property
    def steps(self) -> Steps:
        return self._memory.steps

    def walk_all(self, rewards: list[int]) -> np.ndarray:
        """For each member and reward, the fields of ``Walks``."""
        out = self._table(len(Walks._fields), len(self.team.rows), len(rewards))
        columns = np.array(rewards, np.int64) if self.is_compiled else rewards
        self._until_it_fits(step_kernel.walk_all, self._members, columns, self.team.scale, self.never, Walks(*out))
        return out.transpose(1, 2, 0)

    def profile_all(self, most_reward: int) -> Profiles:
        out = Profiles(*self._table(len(Profiles._fields), len(self.team.rows)))
        self._until_it_fits(step_kernel.profile_all, self._members, most_reward, self.team.scale, self.never, out)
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
            if self.adjacency.interpret and len(self.steps.end) > INTERPRETED_STEPS and self.never < INT64_SAFE:
                raise OutgrewInterpreter
            self._memory.grow()


def prepare_one(adjacency: Adjacency, biases: Biases, reward: Fraction, budget: int) -> tuple[StepSolver, int]:
    """A solver that holds the functions one agent believes in, and the reward in its units."""
    team = Team([biases])
    units = adjacency.in_units(reward, team.scale)
    solver = StepSolver(adjacency, team, units, budget)
    _, lam, believed_b, believed_lam = team.rows[0]
    solver.build(believed_b, believed_lam, (units, units, min(lam, believed_lam), max(lam, believed_lam)))
    return solver, units


def walk(adjacency: Adjacency, biases: Biases, reward: Fraction, budget: int) -> Walk:
    solver, units = prepare_one(adjacency, biases, reward, budget)
    return solver.walk(solver.team.rows[0], units)

"""Runs the step-function kernel on one graph: at the narrowest safe width, and within a memory budget."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from biasplan.arithmetic.widths import BIG, Width, narrowest
from biasplan.model.agents import Biases
from biasplan.solvers import over_budget, step_kernel
from biasplan.solvers.adjacency import Adjacency, Walk
from biasplan.solvers.step_kernel import Members, Profiles, Steps, Walks

# Interpreting this many steps takes about as long as loading numba.
INTERPRETED_STEPS = 30_000
# Agents share a scale up to this, or up to so many times the finest that one of them needs alone.
_SHARED_SCALE, _SHARED_FACTOR = 2**20, 2**10


class ScaledBiases(NamedTuple):
    """``Biases`` times a team's scale."""

    b: int
    lam: int
    believed_b: int
    believed_lam: int


class Team:
    """Agents whose biases are integers on one scale, in the order given."""

    def __init__(self, members: Sequence[Biases]) -> None:
        self.scale = math.lcm(*map(_scale_of, members))
        self.rows = [
            ScaledBiases(*(bias.numerator * self.scale // bias.denominator for bias in biases)) for biases in members
        ]
        self.most_b = max(max(row.b, row.believed_b) for row in self.rows)
        self.most_lam = max(max(row.lam, row.believed_lam) for row in self.rows)
        self._members: dict[Width, Members] = {}

    def never(self, longest: Any, most_reward: Any) -> Any:
        """A number above every value and every perceived reward. Solvers use it for ∞, and to rule out overflow."""
        return most_reward + (self.most_b + self.most_lam) * (longest + 1) + 1

    def members(self, width: Width) -> Members:
        if width not in self._members:
            self._members[width] = Members(*map(width.array, zip(*self.rows, strict=True)))
        return self._members[width]


def form_teams(agents: Sequence[Biases]) -> list[list[Biases]]:
    """Group agents by belief, so that they share passes, but never onto a scale much finer than they need alone."""
    distinct = sorted(set(agents), key=lambda biases: (biases.believed_b, biases.believed_lam, biases))
    finest = max(map(_scale_of, distinct))
    limit = _SHARED_SCALE if finest <= _SHARED_SCALE else _SHARED_FACTOR * finest
    teams: list[list[Biases]] = []
    scale = 0
    for biases in distinct:
        scale = math.lcm(scale, _scale_of(biases))
        if not teams or scale > limit:
            teams.append([])
            scale = _scale_of(biases)
        teams[-1].append(biases)
    return teams


def _scale_of(biases: Biases) -> int:
    return math.lcm(*(bias.denominator for bias in biases))


class StepMemory:
    """Room for step functions whose numbers are below ``never``. It grows on demand within a budget."""

    def __init__(self, nodes: int, edges: int, budget: int, width: Width, never: int) -> None:
        self._nodes, self._edges, self._budget, self._width = nodes, edges, budget, width
        # A step is two numbers and two positions: uncompiled, four list slots and the integer objects in them.
        step_bytes = 64 + 2 * sys.getsizeof(never) if width is BIG else 2 * width.bits // 8 + 8
        self._most = min(budget // step_bytes, 2**32 - 1)
        self.capacity = 0
        self._allocate(4 * nodes + 1024)

    def grow(self) -> None:
        # Pages of an array cost nothing until they are written, so it can grow in bold strides.
        self._allocate(self.capacity * (4 if self._width is BIG else 64))

    def _allocate(self, wanted: int) -> None:
        capacity = min(wanted, self._most)
        if capacity <= self.capacity:
            raise over_budget("the step functions", self._budget)
        self.steps = Steps(
            end=self._width.zeros(capacity),
            rest=self._width.zeros(capacity),
            edge=self._positions(capacity),
            after=self._positions(capacity),
            start=self._positions(self._nodes),
            stop=self._positions(self._nodes),
            cursor=self._positions(self._edges),
            trail=self._positions(self._nodes),
        )
        self.capacity = capacity

    def _positions(self, count: int) -> Any:
        return [0] * count if self._width is BIG else np.empty(count, np.uint32)


class StepSolver:
    """The kernel and its memory for one graph and one team, at rewards up to ``most_reward`` (in the team's units).

    A small job starts uncompiled, and moves to compiled code if its step functions turn out to be large.
    """

    def __init__(self, adjacency: Adjacency, team: Team, most_reward: int, budget: int) -> None:
        self.adjacency, self.team, self._budget = adjacency, team, budget
        self.never = team.never(adjacency.longest, most_reward)
        self._narrowest = narrowest(max(self.never, adjacency.above_all_paths))
        spares_a_wait = adjacency.interpret and not self._narrowest.has_loaded(step_kernel.build_steps)
        self._use(BIG if spares_a_wait else self._narrowest)

    @property
    def steps(self) -> Steps:
        return self._memory.steps

    def walk_all(self, rewards: list[int]) -> np.ndarray:
        """For each member and reward, the fields of ``Walks``."""
        while True:
            width = self._width
            table = width.zeros(len(Walks._fields), len(self.team.rows), len(rewards))
            if self._fits(
                step_kernel.walk_all, self._members, width.array(rewards), *self._scale_and_never, Walks(*table)
            ):
                return width.integers(table).transpose(1, 2, 0)

    def profile_all(self, most_reward: int) -> Profiles:
        while True:
            width = self._width
            table = width.zeros(len(Profiles._fields), len(self.team.rows))
            most = width.number(most_reward)
            if self._fits(step_kernel.profile_all, self._members, most, *self._scale_and_never, Profiles(*table)):
                return Profiles(*width.integers(table))

    def build(self, believed_b: int, believed_lam: int, window: tuple[int, int, int, int]) -> None:
        """See ``build_steps``."""
        while True:
            belief = self._numbers(believed_b, believed_lam)
            if self._fits(step_kernel.build_steps, *belief, *self._scale_and_never, self._numbers(*window)):
                return

    def walk(self, biases: ScaledBiases, reward: int) -> Walk:
        """One walk on the functions built last."""
        arguments = self._numbers(*biases), *self._numbers(reward, self.never)
        status, _, walked, switches, _ = self._run(step_kernel.walk, *arguments)
        return Walk(status, [int(edge) for edge in self.steps.trail[:walked]], switches)

    def stretches(self, biases: ScaledBiases, most_reward: int) -> Iterator[list[int]]:
        """(least reward, status, cost) of walks on the functions built last, which between them cover every reward."""
        table, reward = self._width.zeros(256, 3), 0
        while reward <= most_reward:
            arguments = self._numbers(*biases), *self._numbers(reward, most_reward, self.never)
            filled, reward = self._run(step_kernel.walk_stretches, *arguments, table)
            yield from self._width.integers(table[:filled]).tolist()

    def _use(self, width: Width) -> None:
        self._width, self._network, self._members = width, self.adjacency.network(width), self.team.members(width)
        self._scale_and_never = self._numbers(self.team.scale, self.never)
        self._memory = StepMemory(self.adjacency.size, len(self._network.head), self._budget, width, self.never)

    def _numbers(self, *integers: int) -> tuple[int, ...]:
        return tuple(map(self._width.number, integers))

    def _run(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        return self._width.run(kernel, self._network, self.steps, *arguments)

    def _fits(self, kernel: Callable[..., bool], *arguments: Any) -> bool:
        """Run a kernel that builds step functions. If they do not fit, make room, possibly at another width."""
        if self._run(kernel, *arguments):
            return True
        if self._width is not self._narrowest and self._memory.capacity > INTERPRETED_STEPS:
            self._use(self._narrowest)
        else:
            self._memory.grow()
        return False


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

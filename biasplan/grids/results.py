"""Solves graphs over a whole grid from shared passes, into columns, with no Python for each row."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache

import numpy as np

from biasplan.errors import TooLargeError
from biasplan.exact import rounded
from biasplan.grids import score_kernel
from biasplan.grids.grid import Grid
from biasplan.model.agents import Biases, biases_of
from biasplan.model.arrays import Arrays
from biasplan.model.bounds import GapRule, Run, gap_bound, gap_rule
from biasplan.solvers.compiled import run_compiled
from biasplan.solvers.layout import Layout
from biasplan.solvers.single import WALKERS
from biasplan.solvers.step_kernel import COMPLETED
from biasplan.solvers.steps import StepSolver, Team, form_teams

_EXACT_IN_FLOAT = 2**53


@dataclass
class Solved:
    """One graph's share of the results that is not in the row arrays."""

    nodes: int
    edges: int
    optimal_cost: Fraction
    rewards: list[Fraction]
    big_integers: bool = False
    broken: list[int] = field(default_factory=list)  # the rows whose gap exceeds its bound, in exact arithmetic


class GridResults:
    """The rows of up to ``capacity`` graphs on one grid, in the order graph, ties, agent, b, λ, reward."""

    def __init__(self, grid: Grid, capacity: int, solver: str, budget: int) -> None:
        self.grid, self._solver, self._budget = grid, solver, budget
        self._roster = roster(grid)
        self.graphs: list[Solved] = []
        self._floats = np.empty((4, capacity * len(grid)))
        self._counts = np.empty((3, capacity * len(grid)), np.int32)

    def columns(self) -> dict[str, np.ndarray]:
        """The columns that differ from row to row. ``status`` holds positions in ``Status``."""
        names = "cost", "payoff", "gap", "gap_bound", "status", "steps", "switches"
        rows = len(self.graphs) * len(self.grid)
        return {name: column[:rows] for name, column in zip(names, [*self._floats, *self._counts], strict=True)}

    def add(self, arrays: Arrays) -> None:
        """Solve one more graph. If that raises, the results stay as they were."""
        grid, layouts = self.grid, [Layout(arrays, ties) for ties in self.grid.ties]
        optimal = layouts[0].optimal_cost
        rewards = [ratio * optimal for ratio in grid.rewards] if grid.relative else list(grid.rewards)
        solved = Solved(arrays.size, len(arrays.costs), optimal, rewards)
        for place, layout in enumerate(layouts):
            at = len(self.graphs) * len(grid) + place * len(grid) // len(layouts)
            self._score(layout, self._walks(layout, solved), solved, at)
        self.graphs.append(solved)

    def _walks(self, layout: Layout, solved: Solved) -> np.ndarray:
        """Status, cost, edges walked and switches, for each distinct agent and reward."""
        if self._solver != "steps":
            walk, cost = WALKERS[self._solver], layout.lists.cost
            walks = [walk(layout, biases, r, self._budget) for biases in self._roster.walkers for r in solved.rewards]
            rows = [(status, sum(cost[e] for e in edges), len(edges), switches) for status, edges, switches in walks]
            return np.array(rows, object).reshape(-1, len(solved.rewards), 4)
        parts = []
        for team in self._roster.teams:
            rewards = [layout.in_units(reward, team.scale) for reward in solved.rewards]
            solver = StepSolver(layout, team, max(rewards), self._budget)
            solved.big_integers |= not solver.is_compiled
            parts.append(solver.walk_all(rewards))
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _score(self, layout: Layout, walks: np.ndarray, solved: Solved, at: int) -> None:
        agents, unit = self._roster, layout.denominator
        rewards = [
            (r.numerator * unit // (g := math.gcd(unit, r.denominator)), r.denominator // g) for r in solved.rewards
        ]
        rows = len(agents.cells) * len(rewards)
        small = max(reward + max(layout.longest, unit) * divisor for reward, divisor in rewards) < _EXACT_IN_FLOAT
        if small and walks.dtype == np.int64:
            known = walks, agents.rules, agents.pairs, np.array(rewards, np.int64), layout.shortest, unit
            if not run_compiled(score_kernel.score, *known, self._floats, self._counts, at):
                return
            exact_rows = np.flatnonzero(np.isnan(self._floats[score_kernel.GAP_BOUND, at : at + rows])).tolist()
        else:
            solved.big_integers |= self._solver == "steps"
            exact_rows = list(range(rows))
        for row in exact_rows:
            cell, column = divmod(row, len(rewards))
            agent, biases = agents.cells[cell]
            status, cost, steps, switches = walks[agents.rules[cell, 0], column].tolist()
            facts = status == COMPLETED, Fraction(cost, unit), steps, switches
            run = Run(biases.b, biases.lam, solved.rewards[column], solved.optimal_cost, *facts)
            gap, bound = run.gap, gap_bound(agent, run)
            if rounded(run.reward + run.cost + run.optimal_cost) == math.inf:
                raise TooLargeError("a cost or reward is too large for a float column. Use solve, which has no limit.")
            self._floats[:, at + row] = [rounded(number) for number in (run.cost, run.payoff, gap, bound)]
            self._counts[:, at + row] = status, steps, switches
            if gap > bound:
                solved.broken.append(at + row)


class Roster:
    """A grid's distinct agents. Many cells share one: the naive agent is the same at every λ."""

    def __init__(self, grid: Grid) -> None:
        self.cells = [(agent, biases_of(agent, b, lam)) for agent, b, lam in grid.cells()]
        groups = form_teams([biases for _, biases in self.cells])
        self.teams = [Team(group) for group in groups]
        self.walkers = [biases for group in groups for biases in group]
        place = {biases: number for number, biases in enumerate(self.walkers)}
        self.rules = np.array([(place[biases], gap_rule(agent)) for agent, biases in self.cells], np.int64)
        self.pairs = np.array([_factor_and_base(gap_rule(agent), biases) for agent, biases in self.cells])


roster = lru_cache(maxsize=64)(Roster)


def _factor_and_base(rule: GapRule, biases: Biases) -> list[float]:
    """The constants of a gap bound, as ``score_kernel.score`` takes them."""
    b, lam = biases[:2]
    constants = {GapRule.SOPHISTICATED: (b - 1, b), GapRule.ANY_BELIEF: (1 / b, 1 + lam / b)}
    factor, base = constants.get(rule, (Fraction(1), 1 + lam))
    pairs = [part for x in (factor, base) for part in (float(x), float(x - Fraction(float(x))))]
    halvings = base.denominator.bit_length() - 1 if base.denominator.bit_count() == 1 else math.inf
    return [*pairs, rounded(Fraction(factor.denominator)), halvings]

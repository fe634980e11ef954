"""Solves a batch of graphs over a whole grid, into columns, with no Python for each graph or row.

Graphs whose numbers are too large for the compiled kernels take a slow path, one by one, in exact arithmetic.
"""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from biasplan.errors import TooLargeError
from biasplan.exact import rounded
from biasplan.grids import batch_kernel, score_kernel
from biasplan.grids.batch_adjacency import BatchAdjacency, OnFailure
from biasplan.grids.grid import Grid
from biasplan.grids.ratios import EXACT_IN_FLOAT, Ratios, product
from biasplan.grids.roster import roster
from biasplan.grids.score_kernel import Columns, Prices
from biasplan.model.batch import GraphBatch
from biasplan.model.bounds import Run, gap_bound
from biasplan.solvers.adjacency import INT64_SAFE, Adjacency
from biasplan.solvers.compiled import run_compiled
from biasplan.solvers.single import WALKERS
from biasplan.solvers.step_kernel import COMPLETED, Walks
from biasplan.solvers.steps import StepSolver

_ROWS_AT_ONCE = 2**14  # their walks stay in the processor's cache until they are scored


class GridResults:
    """``columns`` has the rows in the order graph, ties, agent, b, λ, reward. Those of a failed graph mean nothing."""

    def __init__(self, graphs: GraphBatch, grid: Grid, solver: str, budget: int, on_failure: OnFailure) -> None:
        self.graphs, self.grid = graphs, grid
        self._solver, self._budget, self._on_failure, self._roster = solver, budget, on_failure, roster(grid)
        rows = len(graphs) * len(grid)
        self.columns = Columns(*np.empty((4, rows)), *np.empty((3, rows), np.int32))
        self.solved = np.ones(len(graphs), bool)
        self.big_integers = np.zeros(len(graphs), bool)
        self.broken: list[int] = []  # the rows whose gap exceeds its bound, in exact arithmetic

        adjacencies = [BatchAdjacency(graphs, ties) for ties in grid.ties]
        self.optimal_costs = Ratios(adjacencies[0].shortest, graphs.denominators)
        unit = adjacencies[0].shortest if grid.relative else graphs.denominators
        self._in_cost_units = Ratios.of(grid.rewards).scaled(unit[:, None])
        self.rewards = self._in_cost_units.scaled(1, graphs.denominators[:, None])
        for rule, adjacency in enumerate(adjacencies):
            first_rows = np.arange(len(graphs)) * len(grid) + rule * len(grid) // len(adjacencies)
            compiled = self._solve_compiled(adjacency, first_rows) if solver == "steps" else np.zeros(len(graphs), bool)
            for place in np.flatnonzero(self.solved & ~compiled).tolist():
                self._solve_slowly(adjacency.alone(place), place, first_rows[place])

    def _solve_compiled(self, adjacency: BatchAdjacency, first_rows: np.ndarray) -> np.ndarray:
        """Returns which graphs it could take."""
        top, bottom = self._in_cost_units
        dearest = product(np.maximum(adjacency.longest, self.graphs.denominators)[:, None], bottom)
        fits = adjacency.fits & (product(top, 1) + dearest < EXACT_IN_FLOAT).all(axis=1)
        teams = []
        for team in self._roster.teams:
            rewards = product(top, team.scale) // bottom  # only ever compared with integers, so the floor is exact
            never = adjacency.never(team, rewards.max(axis=1))
            fits &= never < INT64_SAFE
            teams.append((team, never, rewards))
        prices = Prices(*(_where(fits, x) for x in (self.graphs.denominators, adjacency.shortest, top, bottom)))
        memory, chosen = adjacency.memory(self._budget), np.flatnonzero(fits & self.solved)
        at_once = max(1, _ROWS_AT_ONCE // len(self.grid))
        for start in range(0, len(chosen), at_once):
            places = chosen[start : start + at_once]
            parts = []
            for team, never, rewards in teams:
                parts.append(np.zeros((len(Walks._fields), len(places), len(team.rows), top.shape[1]), np.int64))
                each = never[places], rewards[places]
                failures = adjacency.run(batch_kernel.walk_graphs, memory, team, places, *each, out=Walks(*parts[-1]))
                for place, error in failures.items():
                    self._fail(place, error)
            walks = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=2)
            known = Walks(*walks), self._roster.scoring, prices, places, first_rows[places]
            if run_compiled(score_kernel.score, *known, self.columns):
                self._settle_doubts(walks, places, first_rows)
        return fits

    def _settle_doubts(self, walks: np.ndarray, places: np.ndarray, first_rows: np.ndarray) -> None:
        rows = first_rows[places, None] + np.arange(len(self.grid) // len(self.grid.ties))
        unsure = np.isnan(self.columns.gap_bound[rows])
        for at in np.flatnonzero(unsure.any(axis=1) & self.solved[places]):
            own = walks[:, at].transpose(1, 2, 0)
            self._score_exactly(own, places[at], first_rows[places[at]], np.flatnonzero(unsure[at]).tolist())

    def _solve_slowly(self, adjacency: Adjacency, place: int, first_row: int) -> None:
        self.big_integers[place] = self._solver == "steps"
        try:
            walks = self._walks(adjacency, self.rewards.at(place).fractions())
            self._score_exactly(walks, place, first_row, range(len(self.grid) // len(self.grid.ties)))
        except (TooLargeError, MemoryError) as error:
            self._fail(place, error)

    def _walks(self, adjacency: Adjacency, rewards: list[Fraction]) -> np.ndarray:
        """For each distinct agent and reward, the fields of ``Walks``."""
        if self._solver != "steps":
            walk, cost = WALKERS[self._solver], adjacency.lists.cost
            walks = [
                walk(adjacency, biases, reward, self._budget) for biases in self._roster.walkers for reward in rewards
            ]
            rows = [(status, sum(cost[e] for e in edges), len(edges), switches) for status, edges, switches in walks]
            return np.array(rows, object).reshape(-1, len(rewards), len(Walks._fields))
        parts = []
        for team in self._roster.teams:
            units = [adjacency.in_units(reward, team.scale) for reward in rewards]
            parts.append(StepSolver(adjacency, team, max(units), self._budget).walk_all(units))
        return np.concatenate(parts)

    def _score_exactly(self, walks: np.ndarray, place: int, first_row: int, rows: Iterable[int]) -> None:
        (optimal_cost,), rewards = self.optimal_costs.at([place]).fractions(), self.rewards.at(place).fractions()
        for row in rows:
            cell, column = divmod(row, len(rewards))
            agent, biases = self._roster.cells[cell]
            status, cost, steps, switches = walks[self._roster.scoring.walker[cell], column].tolist()
            facts = status == COMPLETED, Fraction(cost, int(self.graphs.denominators[place])), steps, switches
            run = Run(biases.b, biases.lam, rewards[column], optimal_cost, *facts)
            if rounded(run.reward + run.cost + run.optimal_cost) == math.inf:
                raise TooLargeError("a cost or reward is too large for a float column. Use solve, which has no limit.")
            gap, bound = run.gap, gap_bound(agent, run)
            values = *map(rounded, (run.cost, run.payoff, gap, bound)), status, steps, switches
            for filled, value in zip(self.columns, values, strict=True):
                filled[first_row + row] = value
            if gap > bound:
                self.broken.append(first_row + row)

    def _fail(self, place: int, error: Exception) -> None:
        self.solved[place] = False
        self._on_failure(place, error)


def _where(fits: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The values as int64, with 0 for the graphs that do not fit."""
    narrow = np.zeros(values.shape, np.int64)
    narrow[fits] = values[fits]
    return narrow

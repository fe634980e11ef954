"""Solves a batch of graphs over a whole grid, into columns, with no Python for each row.

Each graph is solved at the narrowest width of integer that is safe for it. Those beyond the widest take a slow path,
one by one, on Python's integers and fractions.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property

import numpy as np

from biasplan.arithmetic.ratios import EXACT_IN_FLOAT, Ratios, product
from biasplan.arithmetic.widths import BIG, INT64, integer_array
from biasplan.errors import TooLargeError
from biasplan.exact import rounded
from biasplan.grids import batch_kernel, score_kernel
from biasplan.grids.batch_adjacency import BatchAdjacency, MagnitudeBound, OnFailure, by_width
from biasplan.grids.batch_kernel import TeamWork
from biasplan.grids.grid import Grid
from biasplan.grids.roster import roster
from biasplan.grids.score_kernel import Columns, Prices
from biasplan.model.batch import GraphBatch
from biasplan.model.bounds import Run, gap_bound
from biasplan.solvers.adjacency import Adjacency
from biasplan.solvers.single import WALKERS
from biasplan.solvers.step_kernel import COMPLETED, Walks
from biasplan.solvers.steps import StepSolver

PAST_FLOATS = "a cost or reward is too large for a float column. Use solve, which has no limit."
_ROWS_AT_ONCE = 2**14  # their walks stay in the processor's cache until they are scored


def magnitude_bound(grid: Grid) -> MagnitudeBound:
    """For walking and for scoring. That for scoring is scaled up, so that on int64 its numbers are exact as floats."""
    teams, most_reward = roster(grid).teams, math.ceil(max(grid.rewards))
    most_top = max(reward.numerator for reward in grid.rewards)
    most_bottom = max(reward.denominator for reward in grid.rewards)

    def largest_number(above_all_paths: int, denominator: int) -> int:
        unit = above_all_paths if grid.relative else denominator
        in_scoring = most_top * unit + most_bottom * max(above_all_paths, denominator)
        in_walking = max(team.never(above_all_paths, most_reward * unit * team.scale) for team in teams)
        return max(in_scoring * (INT64.limit // EXACT_IN_FLOAT), in_walking)

    return largest_number


def rewards_in_units(adjacency: BatchAdjacency, grid: Grid) -> Ratios:
    """[graph, reward], each times its graph's denominator."""
    given = Ratios.of(grid.rewards)
    unit = adjacency.shortest if grid.relative else adjacency.graphs.denominators
    return Ratios(product(unit[:, None], given.top), given.bottom)


def team_works(adjacency: BatchAdjacency, grid: Grid, rewards: Ratios) -> list[TeamWork]:
    """What ``walk_graphs`` needs for each team, at these ``rewards_in_units``."""
    walkers, works = roster(grid), []
    for team in walkers.teams:
        scaled = product(rewards.top, team.scale) // rewards.bottom  # only compared with integers: the floor is exact
        works.append(walkers.work(team, adjacency.width, team.never(adjacency.longest, scaled.max(axis=1)), scaled))
    return works


def walks_alone(adjacency: Adjacency, grid: Grid, budget: int) -> np.ndarray:
    """Of one graph under the step solver: for each walker and reward, the fields of ``Walks``."""
    rewards = grid.rewards_at(adjacency.optimal_cost)
    by_team = []
    for team in roster(grid).teams:
        units = [adjacency.in_units(reward, team.scale) for reward in rewards]
        by_team.append(StepSolver(adjacency, team, max(units), budget).walk_all(units))
    return np.concatenate(by_team)


class Results:
    """``columns`` has the rows in the order graph, ties, agent, b, λ, reward."""

    optimal_costs: Ratios

    def __init__(self, graphs: GraphBatch, grid: Grid) -> None:
        self.graphs, self.grid = graphs, grid
        rows = len(graphs) * len(grid)
        cost, payoff, gap, bound = np.empty((4, rows))
        status, steps, switches = np.empty((3, rows), np.int32)
        self.columns = Columns(cost, payoff, gap, bound, status, steps, switches)
        self.broken: list[int] = []  # the rows whose gap exceeds its bound, in exact arithmetic

    @cached_property
    def rewards(self) -> Ratios:
        """[graph, reward], in lowest terms."""
        given = Ratios.of(self.grid.rewards)
        if self.grid.relative:
            return given.scaled(*self.optimal_costs.at(np.s_[:, None]))
        return Ratios(*(np.tile(side, (len(self.graphs), 1)) for side in given))


class GridResults(Results):
    """Of built-in agents. The rows of a graph that is not ``solved`` mean nothing."""

    def __init__(self, graphs: GraphBatch, grid: Grid, solver: str, budget: int, on_failure: OnFailure) -> None:
        super().__init__(graphs, grid)
        self._solver, self._budget, self._on_failure = solver, budget, on_failure
        self._roster = roster(grid)
        self._rows_a_rule = len(grid) // len(grid.ties)
        self._shortest = np.zeros(len(graphs), object)
        self.solved = np.ones(len(graphs), bool)
        self.big_integers = np.zeros(len(graphs), bool)  # which graphs were beyond the widest compiled integers

        if solver == "steps":
            masks = by_width(graphs, magnitude_bound(grid))
            self.big_integers = masks.get(BIG, self.big_integers)
        else:
            masks = {BIG: self.solved.copy()}
        for width, mask in masks.items():
            places = np.flatnonzero(mask)
            for rule, ties in enumerate(grid.ties):
                if width is BIG:
                    for place in places[self.solved[places]].tolist():
                        self._solve_alone(place, rule)
                else:
                    self._solve_together(BatchAdjacency(graphs.where(mask), ties, width), places, rule)

        self.optimal_costs = Ratios(integer_array(self._shortest.tolist()), graphs.denominators)

    def _solve_together(self, adjacency: BatchAdjacency, places: np.ndarray, rule: int) -> None:
        """``places`` says where the adjacency's graphs are in the whole batch."""
        width, denominators = adjacency.width, adjacency.graphs.denominators
        self._shortest[places] = adjacency.shortest
        rewards = rewards_in_units(adjacency, self.grid)
        prices = Prices(
            denominator=width.array(denominators),
            shortest=width.array(adjacency.shortest),
            reward_top=width.array(rewards.top),
            reward_bottom=width.array(rewards.bottom),
        )
        works = team_works(adjacency, self.grid, rewards)

        first_rows = places * len(self.grid) + rule * self._rows_a_rule
        memory = adjacency.memory(self._budget)
        at_once = max(1, _ROWS_AT_ONCE // self._rows_a_rule)
        for begin in range(0, len(places), at_once):
            chunk = range(begin, min(begin + at_once, len(places)))
            shape = len(chunk), len(self._roster.walkers), len(self.grid.rewards)
            status, steps, switches = INT64.zeros(3, *shape)
            walks = Walks(status, width.zeros(*shape), steps, switches)
            for work in works:
                for at, error in adjacency.run(batch_kernel.walk_graphs, memory, work, chunk, walks).items():
                    self._fail(int(places[at]), error)
            if width.run(score_kernel.score, walks, self._roster.scoring, prices, begin, first_rows, self.columns):
                table = np.stack(walks._replace(cost=width.integers(walks.cost)), axis=-1)
                self._settle_doubts(table, places[begin : chunk.stop], first_rows[begin : chunk.stop])

    def _settle_doubts(self, walks: np.ndarray, places: np.ndarray, first_rows: np.ndarray) -> None:
        """The exact second look at the rows whose gap bound the kernel left open."""
        unsure = np.isnan(self.columns.gap_bound[first_rows[:, None] + np.arange(self._rows_a_rule)])
        for at in np.flatnonzero(unsure.any(axis=1) & self.solved[places]):
            self._score_exactly(walks[at], places[at], first_rows[at], np.flatnonzero(unsure[at]).tolist())

    def _solve_alone(self, place: int, rule: int) -> None:
        adjacency = Adjacency(self.graphs[place], self.grid.ties[rule], interpret=True)
        self._shortest[place] = adjacency.shortest
        first_row = place * len(self.grid) + rule * self._rows_a_rule
        try:
            walks = self._walks(adjacency)
            self._score_exactly(walks, place, first_row, range(self._rows_a_rule))
        except (TooLargeError, MemoryError) as error:
            self._fail(place, error)

    def _walks(self, adjacency: Adjacency) -> np.ndarray:
        """For each walker and reward, the fields of ``Walks``."""
        if self._solver == "steps":
            return walks_alone(adjacency, self.grid, self._budget)
        rewards = self.grid.rewards_at(adjacency.optimal_cost)
        rows = []
        for biases in self._roster.walkers:
            for reward in rewards:
                status, edges, switches = WALKERS[self._solver](adjacency, biases, reward, self._budget)
                rows.append((status, sum(adjacency.lists.cost[edge] for edge in edges), len(edges), switches))
        return np.array(rows, object).reshape(-1, len(rewards), len(Walks._fields))

    def _score_exactly(self, walks: np.ndarray, place: int, first_row: int, rows: Iterable[int]) -> None:
        """Fill in some of a graph's rows under one tie rule, counted from ``first_row``."""
        denominator = int(self.graphs.denominators[place])
        optimal_cost = Fraction(self._shortest[place], denominator)
        rewards = self.grid.rewards_at(optimal_cost)
        for row in rows:
            number, column = divmod(row, len(rewards))
            agent, biases = self._roster.agents[number]
            status, cost, steps, switches = walks[self._roster.scoring.walker[number], column].tolist()
            completed, cost = status == COMPLETED, Fraction(cost, denominator)
            reward = rewards[column]
            run = Run(biases.b, biases.lam, reward, optimal_cost, completed, cost, steps, switches, biases.believed_b)
            if rounded(run.reward + cost + optimal_cost) == math.inf:
                raise TooLargeError(PAST_FLOATS)
            gap, bound = run.gap, gap_bound(agent, run)
            values = Columns(rounded(cost), rounded(run.payoff), rounded(gap), rounded(bound), status, steps, switches)
            for filled, value in zip(self.columns, values, strict=True):
                filled[first_row + row] = value
            if gap > bound:
                self.broken.append(first_row + row)

    def _fail(self, place: int, error: Exception) -> None:
        self.solved[place] = False
        self._on_failure(place, error)

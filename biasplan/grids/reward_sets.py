"""For a batch of graphs and each agent of a grid, the rewards that suffice. The grid's own rewards play no part.

Beyond b times the dearest path nothing stops, so that is the most reward that is tried.
"""

import numpy as np

from biasplan.arithmetic.ratios import Ratios, product
from biasplan.arithmetic.widths import BIG, INT64, integer_array
from biasplan.errors import TooLargeError
from biasplan.grids import batch_kernel
from biasplan.grids.batch_adjacency import BatchAdjacency, MagnitudeBound, OnFailure, by_width
from biasplan.grids.grid import Grid
from biasplan.grids.roster import roster
from biasplan.model.batch import GraphBatch
from biasplan.solvers.adjacency import Adjacency
from biasplan.solvers.step_kernel import Profiles
from biasplan.solvers.steps import StepSolver

_PAST_FLOATS = "a reward is too large for a float column. Use completing_rewards, which has no limit."


def magnitude_bound(grid: Grid) -> MagnitudeBound:
    teams = roster(grid).teams
    return lambda above_all_paths, _: max(team.never(above_all_paths, team.most_b * above_all_paths) for team in teams)


class RewardSets:
    """Arrays [graph, ties, walker]; ``walkers`` says which walker stands for each (agent, b, λ)."""

    def __init__(self, graphs: GraphBatch, grid: Grid, budget: int, on_failure: OnFailure) -> None:
        self.graphs, self.grid = graphs, grid
        self._roster, self._budget, self._on_failure = roster(grid), budget, on_failure
        self.walkers = self._roster.scoring.walker
        self.solved = np.ones(len(graphs), bool)

        masks = by_width(graphs, magnitude_bound(grid))
        self.big_integers = masks.get(BIG, np.zeros(len(graphs), bool))
        kind = np.int64 if list(masks) == [INT64] else object
        shape = len(graphs), len(grid.ties), len(self._roster.walkers)
        self._found = Profiles(np.zeros(shape, kind), np.zeros(shape, kind), np.zeros(shape, bool))
        self._shortest = np.zeros(len(graphs), kind)
        for width, mask in masks.items():
            places = np.flatnonzero(mask)
            for rule, ties in enumerate(grid.ties):
                if width is BIG:
                    for place in places[self.solved[places]].tolist():
                        self._profile_alone(place, rule)
                else:
                    self._profile_together(BatchAdjacency(graphs.where(mask), ties, width), places, rule)

        self.optimal_costs = Ratios(self._shortest, graphs.denominators)
        scales = integer_array([team.scale for team in self._roster.teams for _ in team.rows])
        units = product(graphs.denominators[:, None, None], scales)
        self.least = Ratios(self._found.least, units).scaled()
        self.safe = Ratios(self._found.safe, units).scaled()
        self.more_reward_hurts = self._found.least != self._found.safe
        self.payoff_drops = self._found.payoff_drops
        slow = np.flatnonzero(self.big_integers & self.solved)  # no compiled width reaches the largest float
        for place in slow[np.isinf(self.safe.at(slow).floats()).any(axis=(1, 2))].tolist():
            self._fail(place, TooLargeError(_PAST_FLOATS))

    def _profile_together(self, adjacency: BatchAdjacency, places: np.ndarray, rule: int) -> None:
        """``places`` says where the adjacency's graphs are in the whole batch."""
        width, shape = adjacency.width, (len(places), len(self._roster.walkers))
        profiles = Profiles(width.zeros(*shape), width.zeros(*shape), np.zeros(shape, bool))
        memory = adjacency.memory(self._budget)
        for team in self._roster.teams:
            most = adjacency.longest * team.most_b
            work = self._roster.work(team, width, team.never(adjacency.longest, most), most)
            failures = adjacency.run(batch_kernel.profile_graphs, memory, work, range(len(places)), profiles)
            for at, error in failures.items():
                self._fail(int(places[at]), error)
        self._shortest[places] = adjacency.shortest
        self._found.least[places, rule] = width.integers(profiles.least)
        self._found.safe[places, rule] = width.integers(profiles.safe)
        self._found.payoff_drops[places, rule] = profiles.payoff_drops

    def _profile_alone(self, place: int, rule: int) -> None:
        adjacency = Adjacency(self.graphs[place], self.grid.ties[rule], interpret=True)
        self._shortest[place] = adjacency.shortest
        by_team = []
        try:
            for team in self._roster.teams:
                most = adjacency.longest * team.most_b
                by_team.append(StepSolver(adjacency, team, most, self._budget).profile_all(most))
        except (TooLargeError, MemoryError) as error:
            self._fail(place, error)
            return
        for found, parts in zip(self._found, zip(*by_team, strict=True), strict=True):
            found[place, rule] = np.concatenate(parts)

    def _fail(self, place: int, error: Exception) -> None:
        self.solved[place] = False
        self._on_failure(place, error)

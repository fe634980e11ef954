"""For a batch of graphs and each agent of a grid, the rewards that suffice. The grid's own rewards play no part."""

import math

import numpy as np

from biasplan.errors import TooLargeError
from biasplan.grids import batch_kernel
from biasplan.grids.batch_adjacency import BatchAdjacency, OnFailure
from biasplan.grids.grid import Grid
from biasplan.grids.ratios import Ratios, product
from biasplan.grids.roster import roster
from biasplan.model.arrays import integer_array
from biasplan.model.batch import GraphBatch
from biasplan.solvers.adjacency import INT64_SAFE
from biasplan.solvers.step_kernel import Profiles
from biasplan.solvers.steps import StepSolver, Team

_PAST_FLOATS = "a reward is too large for a float column. Use completing_rewards, which has no limit."


class RewardSets:
    """Arrays [graph, ties, distinct agent]; ``walkers`` says which of those stands for each (agent, b, λ)."""

    def __init__(self, graphs: GraphBatch, grid: Grid, budget: int, on_failure: OnFailure) -> None:
        self.graphs, self.grid, self._budget, self._on_failure = graphs, grid, budget, on_failure
        self.solved = np.ones(len(graphs), bool)
        agents, adjacencies = roster(grid), [BatchAdjacency(graphs, ties) for ties in grid.ties]
        self.walkers = agents.scoring.walker
        self.optimal_costs = Ratios(adjacencies[0].shortest, graphs.denominators)
        by_ties = [
            np.concatenate([self._profiles(adjacency, team) for team in agents.teams], 2) for adjacency in adjacencies
        ]
        found = Profiles(*np.stack(by_ties, axis=2))
        scales = integer_array([team.scale for team in agents.teams for _ in team.rows])
        units = product(graphs.denominators[:, None, None], scales)
        self.least, self.safe = Ratios(found.least, units).scaled(), Ratios(found.safe, units).scaled()
        self.more_reward_hurts, self.payoff_drops = found.least != found.safe, found.payoff_drops.astype(bool)
        for place in np.flatnonzero((self.safe.floats() == math.inf).any(axis=(1, 2)) & self.solved).tolist():
            self._fail(place, TooLargeError(_PAST_FLOATS))

    def _profiles(self, adjacency: BatchAdjacency, team: Team) -> np.ndarray:
        """The fields of ``Profiles`` for each graph and member. Beyond b times the dearest path, nothing stops."""
        most = product(adjacency.longest, team.most_b)
        never = adjacency.never(team, most)
        fits = adjacency.fits & (never < INT64_SAFE)
        places = np.flatnonzero(fits & self.solved)
        compiled = np.zeros((len(Profiles._fields), len(places), len(team.rows)), np.int64)
        arguments = adjacency.memory(self._budget), team, places, never[places], most[places]
        for place, error in adjacency.run(batch_kernel.profile_graphs, *arguments, out=Profiles(*compiled)).items():
            self._fail(place, error)
        found = np.zeros((len(compiled), len(fits), len(team.rows)), np.int64 if fits.all() else object)
        found[:, places] = compiled
        for place in np.flatnonzero(~fits & self.solved).tolist():
            alone = adjacency.alone(place)
            most_alone = team.most_b * alone.longest
            try:
                found[:, place] = StepSolver(alone, team, most_alone, self._budget).profile_all(most_alone)
            except (TooLargeError, MemoryError) as error:
                self._fail(place, error)
        return found

    def _fail(self, place: int, error: Exception) -> None:
        self.solved[place] = False
        self._on_failure(place, error)

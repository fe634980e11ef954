"""The exact costs of built-in agents on a batch of graphs, as whole numbers over each graph's denominator.

A sweep runs the same kernels, but keeps only the floats.
"""

from typing import NamedTuple

import numpy as np

from biasplan.arithmetic.ratios import Ratios, product
from biasplan.arithmetic.widths import BIG, INT64
from biasplan.grids import batch_kernel
from biasplan.grids.batch_adjacency import BatchAdjacency, by_width
from biasplan.grids.grid import Grid
from biasplan.grids.results import magnitude_bound
from biasplan.grids.roster import roster
from biasplan.model.batch import GraphBatch
from biasplan.solvers.adjacency import Adjacency
from biasplan.solvers.step_kernel import Walks
from biasplan.solvers.steps import StepSolver

ANY_MEMORY = 2**60  # the sweep that made the rows has kept to its own budget

_INTERPRETED_ROWS = 2000  # so few are solved sooner than the compiled kernels load


class WholeCosts(NamedTuple):
    optimal: np.ndarray  # [graph]
    walked: np.ndarray  # [graph, agent, b, λ, reward]


def whole_costs(graphs: GraphBatch, grid: Grid) -> WholeCosts:
    """``grid`` has one tie rule."""
    (ties,), walkers = grid.ties, roster(grid)
    optimal = np.empty(len(graphs), object)
    walked = np.empty((len(graphs), len(walkers.walkers), len(grid.rewards)), object)
    is_small = len(graphs) * len(grid) <= _INTERPRETED_ROWS
    masks = {BIG: np.ones(len(graphs), bool)} if is_small else by_width(graphs, magnitude_bound(grid))
    for width, mask in masks.items():
        if width is BIG:
            for place in np.flatnonzero(mask).tolist():
                adjacency = Adjacency(graphs[place], ties, interpret=True)
                optimal[place], walked[place] = adjacency.shortest, _alone(adjacency, grid)
        else:
            together = BatchAdjacency(graphs.where(mask), ties, width)
            optimal[mask], walked[mask] = together.shortest, _together(together, grid)
    return WholeCosts(optimal, walked[:, walkers.scoring.walker].reshape(len(graphs), *grid.shape[1:]))


def _alone(adjacency: Adjacency, grid: Grid) -> np.ndarray:
    by_team = []
    for team in roster(grid).teams:
        units = [adjacency.in_units(reward, team.scale) for reward in grid.rewards_at(adjacency.optimal_cost)]
        by_team.append(StepSolver(adjacency, team, max(units), ANY_MEMORY).walk_all(units))
    return np.concatenate(by_team)[:, :, Walks._fields.index("cost")]


def _together(adjacency: BatchAdjacency, grid: Grid) -> np.ndarray:
    width, walkers, given = adjacency.width, roster(grid), Ratios.of(grid.rewards)
    shape = len(adjacency.graphs), len(walkers.walkers), len(grid.rewards)
    status, steps, switches = INT64.zeros(3, *shape)
    walks = Walks(status, width.zeros(*shape), steps, switches)
    unit = adjacency.shortest if grid.relative else adjacency.graphs.denominators
    memory = adjacency.memory(ANY_MEMORY)
    for team in walkers.teams:
        rewards = product(product(unit[:, None], given.top), team.scale) // given.bottom
        work = walkers.work(team, width, team.never(adjacency.longest, rewards.max(axis=1)), rewards)
        for error in adjacency.run(batch_kernel.walk_graphs, memory, work, range(shape[0]), walks).values():
            raise error
    return width.integers(walks.cost)

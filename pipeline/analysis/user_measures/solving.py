"""The exact costs of built-in agents on a batch of graphs, as whole numbers over each graph's denominator.

A sweep runs the same kernels, but keeps only the floats.
"""

from typing import NamedTuple

import numpy as np

from biasplan.arithmetic.widths import BIG, INT64
from biasplan.grids import batch_kernel
from biasplan.grids.batch_adjacency import BatchAdjacency, by_width
from biasplan.grids.grid import Grid
from biasplan.grids.results import magnitude_bound, rewards_in_units, team_works, walks_alone
from biasplan.grids.roster import roster
from biasplan.model.batch import GraphBatch
from biasplan.solvers.adjacency import Adjacency
from biasplan.solvers.step_kernel import Walks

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
                optimal[place] = adjacency.shortest
                walked[place] = walks_alone(adjacency, grid, ANY_MEMORY)[:, :, Walks._fields.index("cost")]
        else:
            together = BatchAdjacency(graphs.where(mask), ties, width)
            optimal[mask], walked[mask] = together.shortest, _together(together, grid)
    return WholeCosts(optimal, walked[:, walkers.scoring.walker].reshape(len(graphs), *grid.shape[1:]))


def _together(adjacency: BatchAdjacency, grid: Grid) -> np.ndarray:
    shape = len(adjacency.graphs), len(roster(grid).walkers), len(grid.rewards)
    status, steps, switches = INT64.zeros(3, *shape)
    walks = Walks(status, adjacency.width.zeros(*shape), steps, switches)
    memory = adjacency.memory(ANY_MEMORY)
    for work in team_works(adjacency, grid, rewards_in_units(adjacency, grid)):
        for error in adjacency.run(batch_kernel.walk_graphs, memory, work, range(shape[0]), walks).values():
            raise error
    return adjacency.width.integers(walks.cost)

"""The columns of the result table, each in its compact form: a few values and the pattern that repeats them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from biasplan.exact import rounded
from biasplan.grids.grid import Grid
from biasplan.grids.results import GridResults
from biasplan.model.agents import Status, biases_of


@dataclass(frozen=True)
class Axes:
    """Values that vary along some of the axes (graph, ties, agent, b, λ, reward) and repeat along the others."""

    values: Sequence[str] | np.ndarray
    along: tuple[int, ...]

    def spread(self, values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        """One entry of ``values`` for each of this column's values, laid out over all rows."""
        column = values.reshape([length if axis in self.along else 1 for axis, length in enumerate(shape)])
        # From the innermost axis out, so that the large copies are of long runs.
        for axis in reversed(range(len(shape))):
            if column.shape[axis] != shape[axis]:
                column = column.repeat(shape[axis], axis)
        return column.ravel()


GRAPH, TIES, AGENT, B, LAM, REWARD = range(6)
STATUS_NAMES = [str(status) for status in Status]


@lru_cache(maxsize=64)
def grid_columns(grid: Grid) -> dict[str, Axes]:
    """The columns that say which point of the grid a row is, the reward aside."""
    beliefs = np.array([biases_of(*cell)[2:] for cell in grid.cells()], float)
    return {
        "b": Axes(np.array(grid.b, float), (B,)),
        "lam": Axes(np.array(grid.lam, float), (LAM,)),
        "agent": Axes(grid.agents, (AGENT,)),
        "ties": Axes(grid.ties, (TIES,)),
        "believed_b": Axes(beliefs[:, 0], (AGENT, B, LAM)),
        "believed_lam": Axes(beliefs[:, 1], (AGENT, B, LAM)),
    }


def graph_columns(results: GridResults) -> dict[str, Axes]:
    """The columns that depend on the graph and the reward alone."""
    graphs, grid = results.graphs, results.grid
    if grid.relative:
        ratios = Axes(np.array(grid.rewards, float), (REWARD,))
    else:
        ratios = Axes(np.array([_ratio(r, g.optimal_cost) for g in graphs for r in g.rewards]), (GRAPH, REWARD))
    return {
        "nodes": Axes(np.array([graph.nodes for graph in graphs], np.int32), (GRAPH,)),
        "edges": Axes(np.array([graph.edges for graph in graphs], np.int32), (GRAPH,)),
        "optimal_cost": Axes(np.array([float(graph.optimal_cost) for graph in graphs]), (GRAPH,)),
        "reward": Axes(np.array([r.numerator / r.denominator for g in graphs for r in g.rewards]), (GRAPH, REWARD)),
        "reward_ratio": ratios,
    }


def _ratio(reward: Fraction, optimal_cost: Fraction) -> float:
    return rounded(reward / optimal_cost) if optimal_cost else math.nan

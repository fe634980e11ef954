"""The columns of the result table, each in its compact form: a few values and the pattern that repeats them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from biasplan.arithmetic.ratios import Ratios, product
from biasplan.grids.grid import Grid
from biasplan.grids.results import Results
from biasplan.model.agents import Status, biases_if_known
from biasplan.model.batch import GraphBatch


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
    agents = [biases_if_known(agent, b, lam) for agent, b, lam in grid.biased_agents()]
    return {
        "b": Axes(np.array(grid.b, float), (B,)),
        "lam": Axes(np.array(grid.lam, float), (LAM,)),
        "agent": Axes(grid.agents, (AGENT,)),
        "ties": Axes(grid.ties, (TIES,)),
        "believed_b": Axes(np.array([biases.believed_b for biases in agents], float), (AGENT, B, LAM)),
        "believed_lam": Axes(np.array([biases.believed_lam for biases in agents], float), (AGENT, B, LAM)),
    }


def graph_columns(graphs: GraphBatch, optimal_costs: Ratios) -> dict[str, Axes]:
    return {
        "nodes": Axes(graphs.sizes.astype(np.int32), (GRAPH,)),
        "edges": Axes(graphs.edge_counts.astype(np.int32), (GRAPH,)),
        "optimal_cost": Axes(optimal_costs.floats(), (GRAPH,)),
    }


def reward_columns(results: Results) -> dict[str, Axes]:
    if results.grid.relative:
        ratios = Axes(np.array(results.grid.rewards, float), (REWARD,))
    else:
        rewards, optimal = results.rewards, results.optimal_costs.at(np.s_[:, None])
        over_optimal = Ratios(product(rewards.top, optimal.bottom), product(rewards.bottom, optimal.top))
        ratios = Axes(over_optimal.floats(), (GRAPH, REWARD))
    return {"reward": Axes(results.rewards.floats(), (GRAPH, REWARD)), "reward_ratio": ratios}

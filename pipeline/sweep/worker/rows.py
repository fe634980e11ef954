"""Solved batches as Arrow rows of the store's tables."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import pyarrow as pa

from biasplan.arithmetic.ratios import Ratios
from biasplan.exact import as_text
from biasplan.grids.columns import (
    GRAPH,
    LAM,
    REWARD,
    STATUS_NAMES,
    Axes,
    B,
    graph_columns,
    grid_columns,
    reward_columns,
)
from biasplan.grids.grid import Grid
from biasplan.grids.results import GridResults
from biasplan.grids.reward_sets import RewardSets
from biasplan.solvers.step_kernel import COMPLETED
from pipeline.store import arrow
from pipeline.store.coverage import graph_id
from pipeline.store.records import Tally
from pipeline.store.tables import SCHEMAS
from pipeline.sweep.settings import Setting


def result_rows(setting: Setting, indices: np.ndarray, results: GridResults) -> pa.Table:
    shape = (len(indices), *results.grid.shape)
    columns = {name: arrow.numbers(column) for name, column in results.columns._asdict().items()}
    columns["status"] = arrow.coded(results.columns.status, STATUS_NAMES)
    codes, texts = arrow.fractions(results.rewards)
    columns["reward_exact"] = arrow.coded(Axes(codes, (GRAPH, REWARD)).spread(codes, shape), texts)
    columns |= _spread(graph_columns(results.graphs, results.optimal_costs) | reward_columns(results), shape)
    return _table("results", setting, indices, results.grid, columns)


def tallies(results: GridResults) -> dict[str, Tally]:
    """For each agent."""
    agents, columns = results.grid.agents, results.columns
    per_agent = len(results.grid) // len(agents) // len(results.grid.ties)
    status, gap, bound = (
        x.reshape(-1, len(agents) * per_agent) for x in (columns.status, columns.gap, columns.gap_bound)
    )
    # Reducing over the graphs first keeps NumPy's inner loops long.
    with np.errstate(divide="ignore", invalid="ignore"):
        tightest = np.fmax.reduce(np.fmax.reduce(gap / bound).reshape(-1, per_agent), axis=1, initial=0.0)
    completed, gaps = (x.sum(axis=0).reshape(-1, per_agent).sum(axis=1) for x in (status == COMPLETED, gap))
    broken = [row // per_agent % len(agents) for row in results.broken]
    return {
        agent: Tally(len(gap) * per_agent, int(completed[at]), float(gaps[at]), float(tightest[at]), broken.count(at))
        for at, agent in enumerate(agents)
    }


def reward_rows(setting: Setting, indices: np.ndarray, sets: RewardSets) -> pa.Table:
    def of_cells(of_walkers: np.ndarray) -> np.ndarray:
        return of_walkers.take(sets.walkers, axis=-1).ravel()

    columns = _spread(graph_columns(sets.graphs, sets.optimal_costs), (len(indices), *sets.grid.shape))
    columns["more_reward_hurts"] = arrow.numbers(of_cells(sets.more_reward_hurts))
    columns["payoff_drops"] = arrow.numbers(of_cells(sets.payoff_drops))
    # The two thresholds are mostly equal, so only the safe rewards that differ are spelt out.
    hurts = sets.more_reward_hurts
    both = Ratios(*(np.append(one, other) for one, other in zip(sets.least, sets.safe.at(hurts), strict=True)))
    (codes, texts), floats = arrow.fractions(both), both.floats()
    of_least = np.arange(hurts.size).reshape(hurts.shape)
    of_safe = np.where(hurts, hurts.size - 1 + hurts.cumsum().reshape(hurts.shape), of_least)
    for name, places in ("least_reward", of_cells(of_least)), ("safe_reward", of_cells(of_safe)):
        columns[name], columns[f"{name}_exact"] = arrow.numbers(floats[places]), arrow.coded(codes[places], texts)
    return _table("rewards", setting, indices, sets.grid, columns)


def _table(table: str, setting: Setting, indices: np.ndarray, grid: Grid, columns: dict[str, pa.Array]) -> pa.Table:
    identity = {
        "family": Axes([setting.description["family"]], ()),
        "setting_id": Axes([setting.id], ()),
        "graph_id": Axes([graph_id(setting.id, index) for index in indices.tolist()], (GRAPH,)),
        "graph_index": Axes(indices, (GRAPH,)),
    }
    columns = columns | _spread(identity, (len(indices), *grid.shape)) | _of_grid(grid, len(indices))
    return pa.Table.from_arrays([columns[name] for name in SCHEMAS[table].names], schema=SCHEMAS[table])


@lru_cache(maxsize=4)
def _of_grid(grid: Grid, graphs: int) -> dict[str, pa.Array]:
    """The columns that are the same for every batch of this many graphs."""
    exact = {
        "b_exact": Axes([*map(as_text, grid.b)], (B,)),
        "lam_exact": Axes([*map(as_text, grid.lam)], (LAM,)),
        "reward_basis": Axes(["ratio" if grid.relative else "absolute"], ()),
    }
    return _spread(grid_columns(grid) | exact, (graphs, *grid.shape))


def _spread(columns: Mapping[str, Axes], shape: tuple[int, ...]) -> dict[str, pa.Array]:
    def spread(axes: Axes) -> pa.Array:
        if isinstance(axes.values, np.ndarray):
            return arrow.numbers(axes.spread(axes.values, shape))
        return arrow.coded(axes.spread(np.arange(len(axes.values), dtype=np.int32), shape), axes.values)

    return {name: spread(axes) for name, axes in columns.items()}

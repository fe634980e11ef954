"""Solved batches as Arrow rows of the store's tables."""

from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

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
from biasplan.grids.results import Results
from biasplan.grids.reward_sets import RewardSets
from biasplan.solvers.step_kernel import COMPLETED
from pipeline.store import arrow
from pipeline.store.coverage import graph_id
from pipeline.store.records import Tally
from pipeline.store.tables import NULL_FOR_USERS_AGENTS, SCHEMAS
from pipeline.sweep.settings import Setting


def result_rows(setting: Setting, indices: np.ndarray, results: Results) -> pa.Table:
    shape = (len(indices), *results.grid.shape)
    columns = {name: arrow.numbers(column) for name, column in results.columns._asdict().items()}
    columns["status"] = arrow.coded(results.columns.status, STATUS_NAMES)
    if not results.grid.built_in_part():
        columns |= {name: pa.nulls(len(columns[name]), columns[name].type) for name in NULL_FOR_USERS_AGENTS}
    codes, texts = arrow.fractions(results.rewards)
    columns["reward_exact"] = arrow.coded(Axes(codes, (GRAPH, REWARD)).spread(codes, shape), texts)
    columns |= _spread(graph_columns(results.graphs, results.optimal_costs) | reward_columns(results), shape)
    return _table("results", setting, indices, results.grid, columns)


def tallies(results: Results) -> dict[str, Tally]:
    """For each agent."""
    grid, columns = results.grid, results.columns
    rows_an_agent = len(grid) // len(grid.agents) // len(grid.ties)

    def by_agent(column: np.ndarray, reduction: np.ufunc, **options: Any) -> np.ndarray:
        # Reducing over the graphs first keeps NumPy's inner loops long.
        over_graphs = reduction.reduce(column.reshape(-1, len(grid.agents) * rows_an_agent), axis=0, **options)
        return reduction.reduce(over_graphs.reshape(-1, rows_an_agent), axis=1)

    with np.errstate(divide="ignore", invalid="ignore"):
        tightest = by_agent(columns.gap / columns.gap_bound, np.fmax, initial=0.0)
    completed, gaps = by_agent(columns.status == COMPLETED, np.add), by_agent(columns.gap, np.add)
    violations = Counter(row // rows_an_agent % len(grid.agents) for row in results.broken)
    return {
        agent: Tally(
            rows=len(columns.gap) // len(grid.agents),
            completed=int(completed[at]),
            gap_sum=float(gaps[at]),
            tightest=float(tightest[at]),
            violations=violations[at],
        )
        for at, agent in enumerate(grid.agents)
    }


def reward_rows(setting: Setting, indices: np.ndarray, sets: RewardSets) -> pa.Table:
    def by_row(by_walker: np.ndarray) -> np.ndarray:
        return by_walker.take(sets.walkers, axis=-1).ravel()

    columns = _spread(graph_columns(sets.graphs, sets.optimal_costs), (len(indices), *sets.grid.shape))
    columns["more_reward_hurts"] = arrow.numbers(by_row(sets.more_reward_hurts))
    columns["payoff_drops"] = arrow.numbers(by_row(sets.payoff_drops))

    # The two thresholds are mostly equal, so the list has every least reward, and then only the safe ones that differ.
    differs = sets.more_reward_hurts
    differing = sets.safe.at(differs)
    listed = Ratios(np.append(sets.least.top, differing.top), np.append(sets.least.bottom, differing.bottom))
    place_of_least = np.arange(differs.size).reshape(differs.shape)
    place_of_safe = place_of_least.copy()
    place_of_safe[differs] = differs.size + np.arange(len(differing.top))
    codes, texts = arrow.fractions(listed)
    floats = listed.floats()
    for name, places in ("least_reward", by_row(place_of_least)), ("safe_reward", by_row(place_of_safe)):
        columns[name] = arrow.numbers(floats[places])
        columns[f"{name}_exact"] = arrow.coded(codes[places], texts)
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

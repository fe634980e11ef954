"""Solved graphs as Arrow rows of the store's tables."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from biasplan.errors import TooLargeError
from biasplan.exact import as_text, rounded
from biasplan.grids.columns import GRAPH, LAM, REWARD, STATUS_NAMES, Axes, B, graph_columns, grid_columns
from biasplan.grids.grid import Grid
from biasplan.grids.results import GridResults, roster
from biasplan.model.arrays import Arrays
from biasplan.solvers.layout import Layout
from biasplan.solvers.rewards import reward_profiles
from biasplan.solvers.step_kernel import COMPLETED
from pipeline.store import arrow
from pipeline.store.coverage import graph_id
from pipeline.store.records import Tally
from pipeline.store.tables import SCHEMAS
from pipeline.sweep.settings import Setting


def result_rows(setting: Setting, indices: Sequence[int], results: GridResults) -> pa.Table:
    grid, columns = results.grid, results.columns()
    repeated = graph_columns(results) | {
        "reward_exact": Axes([as_text(r) for graph in results.graphs for r in graph.rewards], (GRAPH, REWARD)),
    }
    status = arrow.coded(columns.pop("status"), STATUS_NAMES)
    full = {name: arrow.numbers(column) for name, column in columns.items()} | {"status": status}
    return _table("results", setting, indices, grid, repeated, full)


def tallies(results: GridResults) -> dict[str, Tally]:
    """For each agent."""
    agents, columns = results.grid.agents, results.columns()
    per_agent = len(results.grid) // len(agents) // len(results.grid.ties)
    status, gap, bound = (columns[name].reshape(-1, len(agents), per_agent) for name in ("status", "gap", "gap_bound"))
    with np.errstate(divide="ignore", invalid="ignore"):
        tightest = np.fmax.reduce(gap / bound, axis=(0, 2), initial=0.0)
    completed, gaps = (status == COMPLETED).sum(axis=(0, 2)), gap.sum(axis=(0, 2))
    broken = [row // per_agent % len(agents) for graph in results.graphs for row in graph.broken]
    return {
        agent: Tally(len(gap) * per_agent, int(completed[at]), float(gaps[at]), float(tightest[at]), broken.count(at))
        for at, agent in enumerate(agents)
    }


def reward_rows(setting: Setting, index: int, arrays: Arrays, grid: Grid, budget: int) -> pa.Table:
    agents, profiles = roster(grid), []
    for ties in grid.ties:
        layout = Layout(arrays, ties)
        distinct = [profile for team in agents.teams for profile in reward_profiles(layout, team, budget)]
        profiles += [distinct[walker] for walker in agents.rules[:, 0].tolist()]
    least, safe = ([profile.completing[end][0] for profile in profiles] for end in (0, -1))
    if rounded(max(safe)) == np.inf:
        raise TooLargeError("a reward is too large for a float column. Use completing_rewards, which has no limit.")
    columns = {
        "least_reward": arrow.numbers(np.array(least, float)),
        "safe_reward": arrow.numbers(np.array(safe, float)),
        "more_reward_hurts": arrow.numbers(np.array([len(profile.completing) > 1 for profile in profiles])),
        "payoff_drops": arrow.numbers(np.array([profile.payoff_drops for profile in profiles])),
        "least_reward_exact": arrow.strings([*map(as_text, least)]).dictionary_encode(),
        "safe_reward_exact": arrow.strings([*map(as_text, safe)]).dictionary_encode(),
    }
    repeated = {
        "nodes": Axes(np.array([arrays.size], np.int32), ()),
        "edges": Axes(np.array([len(arrays.costs)], np.int32), ()),
        "optimal_cost": Axes(np.array([float(layout.optimal_cost)]), ()),
    }
    return _table("rewards", setting, [index], grid, repeated, columns)


def _table(
    table: str,
    setting: Setting,
    indices: Sequence[int],
    grid: Grid,
    repeated: Mapping[str, Axes],
    full: Mapping[str, Any],
) -> pa.Table:
    of_graphs = {
        "family": Axes([setting.description["family"]], ()),
        "setting_id": Axes([setting.id], ()),
        "graph_id": Axes([graph_id(setting.id, index) for index in indices], (GRAPH,)),
        "graph_index": Axes(np.array(indices, np.int64), (GRAPH,)),
    }
    columns = (
        _of_grid(grid, len(indices)) | _spread(of_graphs | dict(repeated), (len(indices), *grid.shape)) | dict(full)
    )
    return pa.Table.from_arrays([columns[name] for name in SCHEMAS[table].names], schema=SCHEMAS[table])


@lru_cache(maxsize=2)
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
        places: dict[str, int] = {}
        codes = np.array([places.setdefault(word, len(places)) for word in axes.values], np.int32)
        return arrow.coded(axes.spread(codes, shape), list(places))

    return {name: spread(axes) for name, axes in columns.items()}

"""``solve_grid``: many graphs over a grid, as a DataFrame."""

import warnings
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from biasplan.errors import InputError, one_of
from biasplan.exact import Number
from biasplan.grids.columns import GRAPH, STATUS_NAMES, Axes, graph_columns, grid_columns, reward_columns
from biasplan.grids.grid import make_grid
from biasplan.grids.results import GridResults
from biasplan.model.batch import GraphBatch
from biasplan.model.graph import TaskGraph, arrays_of
from biasplan.solvers import DEFAULT_MEMORY, SOLVERS, memory_bytes

Numbers: TypeAlias = Number | Iterable[Number] | Mapping[str, Number]

_ORDER = (
    *("graph_id", "nodes", "edges", "b", "lam", "reward", "reward_ratio", "agent", "ties", "believed_b"),
    *("believed_lam", "status", "cost", "payoff", "optimal_cost", "gap", "gap_bound", "steps", "switches"),
)


def solve_grid(
    graphs: TaskGraph | Iterable[TaskGraph],
    *,
    b: Numbers,
    lam: Numbers,
    reward_ratio: Numbers | None = None,
    reward: Numbers | None = None,
    agents: str | Iterable[str] | None = None,
    ties: str | Iterable[str] = "procrastinate",
    solver: str = "steps",
    memory_budget: int | str = DEFAULT_MEMORY,
) -> pd.DataFrame:
    """One row for each graph, tie rule, agent, b, λ and reward; ``graph_id`` is the graph's position in ``graphs``.

    Give rewards either as ``reward_ratio``, multiples of each graph's cheapest path, or as ``reward``. An axis is a
    number, a list, or ``{"start": …, "stop": …}`` with a ``"step"`` or a ``"num"`` of values, the stop included. Agents
    decide exactly, and each float is the one nearest its exact value.
    """
    grid = make_grid(b=b, lam=lam, reward=reward, reward_ratio=reward_ratio, agents=agents, ties=ties)
    listed = [arrays_of(graph) for graph in ([graphs] if isinstance(graphs, TaskGraph) else graphs)]
    if not listed:
        raise InputError("there are no graphs to solve. Give at least one.")
    batch = GraphBatch.of(listed)
    results = GridResults(batch, grid, one_of("solver", solver, SOLVERS), memory_bytes(memory_budget), _give_up)
    if slow := results.big_integers.sum():
        warnings.warn(f"{slow} of {len(listed)} graphs needed big integers: exact, but far slower", stacklevel=2)

    shape = (len(listed), *grid.shape)
    columns: dict[str, object] = results.columns._asdict()
    columns["status"] = pd.Categorical.from_codes(columns["status"], STATUS_NAMES, validate=False)
    repeated = {"graph_id": Axes(np.arange(len(listed), dtype=np.int32), (GRAPH,))}
    repeated |= grid_columns(grid) | graph_columns(batch, results.optimal_costs) | reward_columns(results)
    for name, axes in repeated.items():
        if isinstance(axes.values, np.ndarray):
            columns[name] = axes.spread(axes.values, shape)
        else:
            codes = np.arange(len(axes.values), dtype=np.min_scalar_type(-len(axes.values)))
            columns[name] = pd.Categorical.from_codes(axes.spread(codes, shape), axes.values, validate=False)
    return pd.DataFrame({name: columns[name] for name in _ORDER}, copy=False)


def _give_up(place: int, error: Exception) -> None:
    raise error

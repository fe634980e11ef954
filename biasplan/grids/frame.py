"""``solve_grid``: many graphs over a grid, as a DataFrame."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from biasplan.errors import InputError, TooLargeError, one_of
from biasplan.exact import Number
from biasplan.grids.columns import GRAPH, STATUS_NAMES, Axes, graph_columns, grid_columns, reward_columns
from biasplan.grids.grid import Grid, listed, make_grid
from biasplan.grids.results import GridResults, Results
from biasplan.grids.user_results import user_results
from biasplan.model.agents import AGENTS, Agent, agent_name
from biasplan.model.batch import GraphBatch
from biasplan.model.graph import TaskGraph, arrays_of
from biasplan.solvers import DEFAULT_MEMORY, SOLVERS, memory_bytes
from biasplan.solvers.user_agents import UserAgent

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
    agents: Agent | Iterable[Agent] | None = None,
    ties: str | Iterable[str] = "procrastinate",
    solver: str = "steps",
    memory_budget: int | str = DEFAULT_MEMORY,
) -> pd.DataFrame:
    """One row for each graph, tie rule, agent, b, λ and reward; ``graph_id`` is the graph's position in ``graphs``.

    Give rewards either as ``reward_ratio``, multiples of each graph's cheapest path, or as ``reward``. An axis is a
    number, a list, or ``{"start": …, "stop": …}`` with a ``"step"`` or a ``"num"`` of values, the stop included. An
    agent is a name or your own function. Agents decide exactly, and each float is the one nearest its exact value.
    """
    by_name = _by_name(AGENTS if agents is None else listed(agents))
    functions = {name: agent for name, agent in by_name.items() if callable(agent)}
    built_in = [name for name in by_name if name not in functions]
    grid_agents = built_in if built_in or not functions else None
    grid = make_grid(b=b, lam=lam, reward=reward, reward_ratio=reward_ratio, agents=grid_agents, ties=ties)
    solver, budget = one_of("solver", solver, SOLVERS), memory_bytes(memory_budget)
    arrays = [arrays_of(graph) for graph in ([graphs] if isinstance(graphs, TaskGraph) else graphs)]
    if not arrays:
        raise InputError("there are no graphs to solve. Give at least one.")
    batch = GraphBatch.of(arrays)

    frames = []
    if built_in:
        results = GridResults(batch, grid, solver, budget, _give_up)
        if slow := results.big_integers.sum():
            warnings.warn(f"{slow} of {len(batch)} graphs needed big integers: exact, but far slower", stacklevel=2)
        frames.append(_frame(results))
    frames += [_users_frame(batch, grid, name, function, budget) for name, function in functions.items()]
    return _in_order(frames, list(by_name)) if functions else frames[0]


def _by_name(agents: Sequence[Agent]) -> dict[str, Agent]:
    """A function goes by its own name, with a number if that is taken."""
    by_name: dict[str, Agent] = {}
    for agent in agents:
        if not callable(agent):
            by_name[agent_name(agent)] = agent
        elif agent not in by_name.values():
            name = own_name = UserAgent.of(agent).name
            number = 1
            while name in by_name or name in agents:
                number += 1
                name = f"{own_name}_{number}"
            by_name[name] = agent
    return by_name


def _frame(results: Results) -> pd.DataFrame:
    grid, graphs = results.grid, results.graphs
    shape = (len(graphs), *grid.shape)
    columns: dict[str, object] = results.columns._asdict()
    columns["status"] = pd.Categorical.from_codes(columns["status"], STATUS_NAMES, validate=False)
    repeated = {"graph_id": Axes(np.arange(len(graphs), dtype=np.int32), (GRAPH,))}
    repeated |= grid_columns(grid) | graph_columns(graphs, results.optimal_costs) | reward_columns(results)
    for name, axes in repeated.items():
        if isinstance(axes.values, np.ndarray):
            columns[name] = axes.spread(axes.values, shape)
        else:
            codes = np.arange(len(axes.values), dtype=np.min_scalar_type(-len(axes.values)))
            columns[name] = pd.Categorical.from_codes(axes.spread(codes, shape), axes.values, validate=False)
    return pd.DataFrame({name: columns[name] for name in _ORDER}, copy=False)


def _users_frame(batch: GraphBatch, grid: Grid, name: str, function: Callable[..., Any], budget: int) -> pd.DataFrame:
    def give_up(place: int, error: Exception) -> None:
        if isinstance(error, InputError | TooLargeError):
            error.args = (f"on graph {place}, {error}",)
        raise error

    own_grid = replace(grid, agents=("users.agent",))  # a grid tells such agents by the dot
    results = user_results(batch, range(len(batch)), own_grid, UserAgent.of(function), budget, give_up)
    assert results is not None
    frame = _frame(results)
    return frame.assign(agent=name, switches=pd.Series(pd.NA, frame.index, "Int32"))


def _in_order(frames: list[pd.DataFrame], names: list[str]) -> pd.DataFrame:
    whole = pd.concat([frame.astype({"agent": pd.CategoricalDtype(names)}) for frame in frames])
    return whole.sort_values(["graph_id", "ties", "agent"], kind="stable", ignore_index=True)


def _give_up(place: int, error: Exception) -> None:
    raise error

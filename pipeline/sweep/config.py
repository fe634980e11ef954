"""Checks the configs of all jobs, and turns them into the rows they ask for. Nothing is started or written here."""

import sys
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from biasplan.errors import InputError, one_of
from biasplan.exact import positive, rounded, whole
from biasplan.grids.grid import Grid
from biasplan.model.agents import is_users
from biasplan.solvers import SOLVERS, memory_bytes
from pipeline.compose.checks import Problems, checked_grid, executor_options, flag, lasting_path, section, seeds
from pipeline.executors import ExecutorOptions
from pipeline.plugins.agents import PlugInAgent, load_agent
from pipeline.store.coverage import Block, reward_block
from pipeline.store.paths import holds_store
from pipeline.sweep.settings import requests
from pipeline.sweep.tasks import Order

if TYPE_CHECKING:
    from pipeline.claims.parsing import Expression

_JOB_KEYS = "family", "grid", "graphs", "seed", "reward_sets", "solver", "memory_budget", "store"
_PRECISION_KEYS = "precision", "measure"  # which older configs lack
_COMMAND_KEYS = "dry_run", "executor", "ray", "batch"
_GRID_KEYS = "b", "lam", "reward_ratio", "reward", "agents", "ties"
_NO_POINTS = Grid((), (), (), (), (), relative=False)


@dataclass(frozen=True)
class Sweep:
    """The jobs of a command that fill one store. They share a queue."""

    configs: list[dict[str, Any]]
    orders: list[Order]
    store: Path
    dry_run: bool
    executor: ExecutorOptions
    batch_seconds: float | None
    batch_graphs: int | None


class _Job(NamedTuple):
    config: dict[str, Any]
    orders: list[Order]


def checked_sweeps(configs: list[dict[str, Any]]) -> list[Sweep]:
    """One for each store, in the order of their first jobs. An error names every fault."""
    problems = Problems()
    for config in configs:
        keys = _JOB_KEYS + _PRECISION_KEYS + _COMMAND_KEYS
        problems.checked(section, config, "the config", keys, optional=_PRECISION_KEYS)
    problems.refuse()
    first = configs[0]
    for key in _COMMAND_KEYS:
        if any(config[key] != first[key] for config in configs):
            problems.add(f"the jobs of a multirun share one {key}. Give it a single value.")
    dry_run = problems.checked(flag, first["dry_run"], "dry_run")
    executor = problems.checked(executor_options, first)
    batch = problems.checked(_batch, first["batch"])
    jobs_by_store = _jobs_by_store(configs, problems)
    problems.refuse()
    batch_seconds, batch_graphs = batch
    return [
        Sweep(
            configs=[job.config for job in jobs],
            orders=[order for job in jobs for order in job.orders],
            store=store,
            dry_run=dry_run,
            executor=executor,
            batch_seconds=batch_seconds,
            batch_graphs=batch_graphs,
        )
        for store, jobs in jobs_by_store.items()
    ]


def _jobs_by_store(configs: list[dict[str, Any]], problems: Problems) -> dict[Path, list[_Job]]:
    grids: dict[str, Grid] = {}  # most jobs share theirs
    agents: dict[str, PlugInAgent] = {}
    spellings: dict[Path, Path] = {}  # for each folder, how its first job names it
    jobs: dict[Path, list[_Job]] = defaultdict(list)
    for config in configs:
        axes = repr(config["grid"])
        if axes not in grids:
            grids[axes] = problems.checked(_grid, config["grid"])
            for name in filter(is_users, grids[axes].agents if grids[axes] else ()):
                agents[name] = problems.checked(load_agent, name)
        orders = problems.checked(_orders, config, grids[axes], agents)
        if store := problems.checked(lasting_path, config["store"], "store"):
            spelling = spellings.setdefault(store.resolve(), store)
            jobs[spelling].append(_Job(config, orders))
    for folder, store in spellings.items():
        problems.checked(holds_store, store)
        if outer := [spellings[parent] for parent in folder.parents if parent in spellings]:
            problems.add(f"the store {store} would lie inside the store {outer[0]}. Put them side by side.")
    return jobs


def _batch(node: Any) -> tuple[float | None, int | None]:
    batch = section(node, "batch", ("seconds", "graphs"))
    problems = Problems()
    seconds = problems.checked(_optional_float, batch["seconds"], "batch.seconds")
    graphs = None if batch["graphs"] is None else problems.checked(whole, batch["graphs"], "batch.graphs", least=1)
    problems.refuse()
    return seconds, graphs


def _optional_float(value: Any, name: str) -> float | None:
    return None if value is None else max(rounded(positive(value, name)), sys.float_info.min)


def _grid(node: Any) -> Grid:
    axes = section(node, "grid", _GRID_KEYS, optional=("reward_ratio", "reward", "agents", "ties"))
    axes = {key: value for key, value in axes.items() if value is not None or key in ("b", "lam")}
    if "reward" in axes:  # it replaces the ratios
        axes["reward_ratio"] = None
    return checked_grid(**axes)


def _measure(config: dict[str, Any], grid: Grid | None) -> "Expression":
    from pipeline.claims.parsing import check_agents, parse_measures  # most sweeps have none

    if config.get("precision") is None:
        raise InputError(
            "measure only says what precision aims at. Add precision=WIDTH, or drop it: "
            "'biasplan summary --measure' works on any store."
        )
    (measure,) = parse_measures([config["measure"]]).values()
    if grid:
        check_agents(measure, grid.agents, "the grid has")
    return measure


def _orders(config: dict[str, Any], grid: Grid | None, loaded: dict[str, PlugInAgent]) -> list[Order]:
    """The family is checked even if the grid or the seed is not valid."""
    problems = Problems()
    solver = problems.checked(one_of, "solver", config["solver"], SOLVERS)
    budget = problems.checked(memory_bytes, config["memory_budget"])
    graphs = problems.checked(whole, config["graphs"], "graphs", least=1)
    precision = problems.checked(_optional_float, config.get("precision"), "precision")
    measure = None if config.get("measure") is None else problems.checked(_measure, config, grid)
    reward_sets = problems.checked(flag, config["reward_sets"], "reward_sets")
    if reward_sets and grid and not grid.built_in_part():
        problems.add("reward_sets=true needs a built-in agent, whose reasoning it can follow. Add one, or drop it.")
    if not isinstance(config["family"], dict):
        problems.add("family must be a choice from conf/family, such as family=layered.")
        problems.refuse()
    wanted = []
    for seed in problems.checked(seeds, config["seed"]) or [0]:
        wanted += problems.checked(requests, config["family"], seed, graphs, grid or _NO_POINTS) or []
    problems.refuse()
    orders = []
    for setting, count, points in wanted:
        goal = None if setting.description["seed"] is None else precision  # only random settings have more graphs
        block = Block("results", setting.id, 0, count, points)
        agents = tuple(loaded[name] for name in points.agents if is_users(name))
        order = Order(block, setting, solver, budget, precision=goal, agents=agents, measure=measure)
        orders.append(order)
        if reward_sets:
            orders.append(replace(order, block=reward_block(block), agents=()))
    return orders

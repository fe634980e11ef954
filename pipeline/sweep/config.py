"""Checks the configs of all jobs, and turns them into the rows they ask for. Nothing is started or written here."""

from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from biasplan.errors import InputError, one_of
from biasplan.exact import positive, whole
from biasplan.grids.grid import make_grid
from biasplan.solvers import SOLVERS, memory_bytes
from pipeline.executors import ExecutorOptions, executor_options
from pipeline.keys import flag, section
from pipeline.store.coverage import Block
from pipeline.sweep.settings import requests
from pipeline.sweep.task import Order

_JOB_KEYS = "family", "grid", "graphs", "seed", "reward_sets", "solver", "memory_budget"
_COMMAND_KEYS = "store", "dry_run", "executor", "ray", "batch"
_GRID_KEYS = "b", "lam", "reward_ratio", "reward", "agents", "ties"


@dataclass(frozen=True)
class Sweep:
    """One command: its jobs share a store, an executor and a queue."""

    configs: list[dict[str, Any]]
    orders: list[Order]
    store: Path
    dry_run: bool
    executor: ExecutorOptions
    batch_seconds: float
    batch_graphs: int | None


def checked_sweep(configs: list[dict[str, Any]]) -> Sweep:
    first = configs[0]
    for config in configs:
        section(config, "the config", _JOB_KEYS + _COMMAND_KEYS)
        if differing := [key for key in _COMMAND_KEYS if config[key] != first[key]]:
            raise InputError(f"the jobs of a multirun share one {differing[0]}. Give it a single value.")
    if not isinstance(first["store"], str | int) or first["store"] == "":
        raise InputError("store must name a folder, such as store=outputs/demo.")
    batch = section(first["batch"], "batch", ("seconds", "graphs"))
    return Sweep(
        configs=configs,
        store=Path(str(first["store"])).expanduser(),
        dry_run=flag(first["dry_run"], "dry_run"),
        executor=executor_options(first),
        batch_seconds=float(positive(batch["seconds"], "batch.seconds")),
        batch_graphs=None if batch["graphs"] is None else whole(batch["graphs"], "batch.graphs", least=1),
        orders=[order for config in configs for order in _orders(config)],
    )


def _orders(config: dict[str, Any]) -> list[Order]:
    axes = section(config["grid"], "grid", _GRID_KEYS, optional=("reward_ratio", "reward", "agents", "ties"))
    axes = {key: value for key, value in axes.items() if value is not None or key in ("b", "lam")}
    grid = make_grid(**axes | ({"reward_ratio": None} if "reward" in axes else {}))
    solver, budget = one_of("solver", config["solver"], SOLVERS), memory_bytes(config["memory_budget"])
    seed, graphs = whole(config["seed"], "seed"), whole(config["graphs"], "graphs", least=1)
    reward_sets, orders = flag(config["reward_sets"], "reward_sets"), []
    if not isinstance(config["family"], dict):
        raise InputError("family must be a choice from conf/family, such as family=layered.")
    for setting, count, points in requests(config["family"], seed, graphs, grid):
        orders.append(Order(Block("results", setting.id, 0, count, points), setting, solver, budget))
        if reward_sets:
            every_reward = replace(points, rewards=(Fraction(0),), relative=False)
            orders.append(Order(Block("rewards", setting.id, 0, count, every_reward), setting, solver, budget))
    return orders

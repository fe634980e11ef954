"""Checks the configs of all jobs, and turns them into searches. Nothing is started or written here."""

from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from biasplan.errors import one_of
from biasplan.exact import share, whole
from biasplan.model.agents import TIES
from biasplan.presentation.drawing.shapes import MAX_EDGES, MAX_NODES
from pipeline.compose.checks import Problems, checked_grid, section, seeds
from pipeline.executors import ExecutorOptions, executor_options
from pipeline.worst_cases.search.candidates import Space
from pipeline.worst_cases.search.scoring import Objective, make_objective
from pipeline.worst_cases.witnesses import checked_out

_KEYS = "objective agent rival b lam ties nodes edges max_cost evaluations chains seed slack out executor ray".split()  # noqa: SIM905


@dataclass(frozen=True)
class Search:
    config: dict[str, Any]
    objective: Objective
    space: Space
    evaluations: int
    chains: int
    seed: int
    slack: Fraction
    folder: Path
    executor: ExecutorOptions


def checked_searches(configs: list[dict[str, Any]]) -> list[Search]:
    """One for each job and seed. An error names every fault."""
    problems = Problems()
    searches = [search for config in configs for search in problems.checked(_searches, config) or []]
    if len({search.executor for search in searches}) > 1:
        problems.add("the jobs of a multirun share one executor. Give its keys single values.")
    problems.refuse()
    return searches


def _searches(config: dict[str, Any]) -> list[Search]:
    def count(key: str, least: int) -> int:
        return problems.checked(whole, config[key], key, least=least)

    section(config, "the config", _KEYS)
    problems = Problems()
    ties = problems.checked(one_of, "tie rule", config["ties"], TIES)
    grid = problems.checked(checked_grid, b=config["b"], lam=config["lam"], reward=0)
    objective = problems.checked(make_objective, str(config["objective"]), config["agent"], config["rival"], ties)
    size = count("nodes", 2), count("edges", 1), count("max_cost", 1)
    if any(given and given > most for given, most in zip(size, (MAX_NODES, MAX_EDGES, 10**12), strict=True)):
        problems.add(f"the search takes at most {MAX_NODES} nodes, {MAX_EDGES} edges and costs of 10^12.")
    effort, every_seed = (count("evaluations", 1), count("chains", 1)), problems.checked(seeds, config["seed"])
    slack, out = problems.checked(share, config["slack"], "slack"), problems.checked(checked_out, config["out"])
    executor = problems.checked(executor_options, config)
    problems.refuse()
    space = Space(grid.b, grid.lam, *size)
    return [
        Search(config | {"seed": seed}, objective, space, *effort, seed, slack, out, executor) for seed in every_seed
    ]

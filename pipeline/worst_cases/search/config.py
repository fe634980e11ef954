"""Checks the configs of all jobs, and turns them into searches. Nothing is started or written here."""

from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from biasplan.errors import InputError, one_of
from biasplan.exact import share, whole
from biasplan.model.agents import TIES
from biasplan.presentation.drawing.shapes import MAX_EDGES, MAX_NODES
from pipeline.claims.parsing import Expression, parse_claim
from pipeline.compose.checks import Problems, checked_grid, executor_options, local_path, section, seeds
from pipeline.executors import ExecutorOptions
from pipeline.worst_cases.search.candidates import Space
from pipeline.worst_cases.search.claim_scoring import claim_parts
from pipeline.worst_cases.search.scoring import Objective, make_objective
from pipeline.worst_cases.search.start import read_start
from pipeline.worst_cases.witnesses import checked_out

_KEYS = (
    *("objective", "claim", "agent", "rival", "b", "lam", "ties", "nodes", "edges", "max_cost", "start"),
    *("evaluations", "chains", "seed", "slack", "out", "executor", "ray"),
)


@dataclass(frozen=True)
class Search:
    config: dict[str, Any]
    objectives: tuple[Objective, ...]  # one, or the parts of a claim
    claim: Expression | None
    space: Space
    evaluations: int
    chains: int
    seed: int
    slack: Fraction
    out: Path
    executor: ExecutorOptions

    @property
    def objective(self) -> Objective:
        return self.objectives[0]


def checked_searches(configs: list[dict[str, Any]]) -> list[Search]:
    """One for each job and seed. An error names every fault."""
    problems = Problems()
    searches = [search for config in configs for search in problems.checked(_searches, config) or []]
    if len({search.executor for search in searches}) > 1:
        problems.add("the jobs of a multirun share one executor. Give its keys single values.")
    problems.refuse()
    return searches


def _searches(config: dict[str, Any]) -> list[Search]:
    section(config, "the config", _KEYS, optional=["start", "claim"])
    problems = Problems()
    check = problems.checked
    ties = check(one_of, "tie rule", config["ties"], TIES)
    grid = check(checked_grid, b=config["b"], lam=config["lam"], reward=0)
    subject = check(_subject, config, ties)
    nodes = check(whole, config["nodes"], "nodes", least=2)
    edges = check(whole, config["edges"], "edges", least=1)
    max_cost = check(whole, config["max_cost"], "max_cost", least=1)
    if any(given and given > most for given, most in [(nodes, MAX_NODES), (edges, MAX_EDGES), (max_cost, 10**12)]):
        problems.add(f"the search takes at most {MAX_NODES} nodes, {MAX_EDGES} edges and costs of 10^12.")
    evaluations = check(whole, config["evaluations"], "evaluations", least=1)
    chains = check(whole, config["chains"], "chains", least=1)
    every_seed = check(seeds, config["seed"])
    slack = check(share, config["slack"], "slack")
    out = check(checked_out, config["out"])
    executor = check(executor_options, config)
    problems.refuse()

    objectives, claim = subject
    if evaluations < len(objectives):
        raise InputError(f"the claim has {len(objectives)} parts, so evaluations must be at least that.")
    space = Space(grid.b, grid.lam, nodes, edges, max_cost)
    if config.get("start") is not None:
        space = replace(space, start=read_start(local_path(config["start"], "start"), space))
    return [
        Search(config | {"seed": seed}, objectives, claim, space, evaluations, chains, seed, slack, out, executor)
        for seed in every_seed
    ]


def _subject(config: dict[str, Any], ties: str) -> tuple[tuple[Objective, ...], Expression | None]:
    if config.get("claim") is None:
        return (make_objective(str(config["objective"]), config["agent"], config["rival"], ties),), None
    if config["objective"] is not None:
        raise InputError("give either objective=NAME or 'claim=STATEMENT', not both.")
    claim = parse_claim(str(config["claim"]), config["agent"], config["rival"])
    return claim_parts(claim, ties), claim

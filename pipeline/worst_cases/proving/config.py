"""Checks the configs of all jobs, and turns them into proofs to attempt. Nothing is started or written here."""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any

from biasplan.errors import InputError, one_of
from biasplan.exact import positive, rounded, whole
from biasplan.model.agents import TIES
from biasplan.model.bounds import BOUNDS, Run
from pipeline.compose.checks import Problems, checked_grid, flag, section
from pipeline.executors import ExecutorOptions, executor_options
from pipeline.worst_cases.claims import Claim, parse_claim
from pipeline.worst_cases.objectives import PLAIN, agents_of
from pipeline.worst_cases.proving.questions import Point, Question
from pipeline.worst_cases.witnesses import checked_out

_KEYS = "objective claim agent rival b lam ties nodes parallel tolerance time_limit smtlib out executor ray".split()  # noqa: SIM905
_MOST_NODES, _MOST_PARALLEL = 20, 4


@dataclass(frozen=True)
class Job:
    config: dict[str, Any]
    question: Question
    nodes: int
    tolerance: Fraction
    seconds: float
    smtlib: bool
    out: Path
    executor: ExecutorOptions


def checked_jobs(configs: list[dict[str, Any]]) -> list[Job]:
    """An error names every fault."""
    problems = Problems()
    jobs = [job for config in configs if (job := problems.checked(_job, config))]
    if len({job.executor for job in jobs}) > 1:
        problems.add("the jobs of a multirun share one executor. Give its keys single values.")
    problems.refuse()
    return jobs


def _job(config: dict[str, Any]) -> Job:
    section(config, "the config", _KEYS)
    problems = Problems()
    check = problems.checked
    subject, ties = check(_subject, config), check(one_of, "tie rule", config["ties"], TIES)
    grid = check(checked_grid, b=config["b"], lam=config["lam"], reward=0)
    nodes, parallel = (
        check(_count, config, "nodes", 2, _MOST_NODES),
        check(_count, config, "parallel", 1, _MOST_PARALLEL),
    )
    tolerance = check(positive, config["tolerance"], "tolerance")
    limit = None if config["time_limit"] is None else check(positive, config["time_limit"], "time_limit, in seconds,")
    output = check(flag, config["smtlib"], "smtlib"), check(checked_out, config["out"])
    executor = check(executor_options, config)
    problems.refuse()
    (name, agents, claim), points = subject, tuple(Point(*point) for point in product(grid.b, grid.lam))
    question = Question(name, agents, ties, points, parallel, claim)
    for point in points:  # a faulty claim shows before Ray starts
        question.sides([Run(*point, Fraction(1), Fraction(1), True, Fraction(1), 1, 0)] * len(agents), point)
    return Job(config, question, nodes, tolerance, math.inf if limit is None else rounded(limit), *output, executor)


def _subject(config: dict[str, Any]) -> tuple[str, tuple[str, ...], Claim | None]:
    name, text, agent, rival = (config[key] for key in ("objective", "claim", "agent", "rival"))
    if (name is None) == (text is None):
        raise InputError("give either objective=NAME or 'claim=STATEMENT'. See 'biasplan prove --help'.")
    if text is not None:
        claim = parse_claim(str(text), agent, rival)
        return "claim", claim.agents, claim
    if "." in str(name):
        raise InputError(f"prove cannot reason about the function {name}. State it as 'claim=...', or use search.")
    return one_of("objective", name, [*BOUNDS, *PLAIN]), agents_of(name, agent, rival), None


def _count(config: dict[str, Any], key: str, least: int, most: int) -> int:
    if (number := whole(config[key], key, least=least)) > most:
        raise InputError(f"{key} must be at most {most}, not {number}: no such proof would finish. Use search.")
    return number

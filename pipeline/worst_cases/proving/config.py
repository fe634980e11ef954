"""Checks the configs of all jobs, and turns them into proofs to attempt. Nothing is started or written here."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any

from biasplan.errors import InputError, one_of
from biasplan.exact import positive, rounded, whole
from biasplan.model.agents import TIES, is_users
from biasplan.model.bounds import BOUNDS, Run
from pipeline.claims.parsing import Expression, parse_claim
from pipeline.compose.checks import Problems, checked_grid, executor_options, flag, section
from pipeline.executors import ExecutorOptions
from pipeline.worst_cases.objectives import PLAIN, agents_of
from pipeline.worst_cases.proving.formulas import check_linear
from pipeline.worst_cases.proving.questions import Point, Question
from pipeline.worst_cases.witnesses import checked_out

_KEYS = "objective claim agent rival b lam ties nodes parallel tolerance time_limit smtlib out executor ray".split()  # noqa: SIM905
_MOST_NODES = 20
_MOST_PARALLEL = 4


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
    subject = check(_subject, config)
    ties = check(one_of, "tie rule", config["ties"], TIES)
    grid = check(checked_grid, b=config["b"], lam=config["lam"], reward=0)
    nodes = check(_count, config, "nodes", least=2, most=_MOST_NODES)
    parallel = check(_count, config, "parallel", least=1, most=_MOST_PARALLEL)
    tolerance = check(positive, config["tolerance"], "tolerance")
    seconds = check(_seconds, config["time_limit"])
    smtlib = check(flag, config["smtlib"], "smtlib")
    out = check(checked_out, config["out"])
    executor = check(executor_options, config)
    problems.refuse()

    name, agents, claim = subject
    points = tuple(Point(b, lam) for b, lam in product(grid.b, grid.lam))
    question = Question(name, agents, ties, points, parallel, claim)
    _try_out(question)
    return Job(config, question, nodes, tolerance, seconds, smtlib, out, executor)


def _try_out(question: Question) -> None:
    """So that a faulty claim shows before any worker starts."""
    one = Fraction(1)
    for point in question.points:
        run = Run(*point, reward=one, optimal_cost=one, completed=True, cost=one, steps=1, switches=0, believed_b=one)
        question.sides([run] * len(question.agents), point)


def _seconds(time_limit: Any) -> float:
    return math.inf if time_limit is None else rounded(positive(time_limit, "time_limit, in seconds,"))


def _subject(config: dict[str, Any]) -> tuple[str, tuple[str, ...], Expression | None]:
    name, text, agent, rival = (config[key] for key in ("objective", "claim", "agent", "rival"))
    if (name is None) == (text is None):
        raise InputError("give either objective=NAME or 'claim=STATEMENT'. See 'biasplan prove --help'.")
    if text is not None:
        claim = parse_claim(str(text), agent, rival)
        _check_built_in(claim.agents)
        check_linear(claim)
        return "claim", claim.agents, claim
    if "." in str(name):
        raise InputError(f"prove cannot reason about the function {name}. State it as 'claim=...', or use search.")
    _check_built_in([agent, rival])
    return one_of("objective", name, [*BOUNDS, *PLAIN]), agents_of(name, agent, rival), None


def _check_built_in(agents: Iterable[str | None]) -> None:
    if users := [agent for agent in agents if is_users(agent)]:
        raise InputError(
            f"prove needs a built-in agent, whose reasoning it can put into formulas, not your own {users[0]}. "
            "'biasplan search' takes the same claim or objective with any agent."
        )


def _count(config: dict[str, Any], key: str, least: int, most: int) -> int:
    number = whole(config[key], key, least=least)
    if number > most:
        raise InputError(f"{key} must be at most {most}, not {number}: no such proof would finish. Use search.")
    return number

"""``biasplan prove``: the Hydra application that settles a question for all small graphs."""

import argparse
from typing import Any

from pipeline.commands.quoting import with_expression_quoted
from pipeline.compose.arguments import add_hydra_arguments, run_command

_EXAMPLES = """\
  biasplan prove objective=sophisticated_gap nodes=6
  biasplan prove objective=cost agent=singly_sophisticated b=2 lam=1/2 nodes=5
  biasplan prove 'claim=cost(naive) <= R'
"""


def configure(parser: argparse.ArgumentParser) -> None:
    add_hydra_arguments(parser, "prove", _EXAMPLES)


def run(arguments: argparse.Namespace) -> int:
    arguments.overrides = with_expression_quoted(arguments.overrides, "claim")
    return run_command(arguments, _prove)


def _prove(configs: list[dict[str, Any]]) -> int:
    from pipeline.executors import open_executor
    from pipeline.worst_cases.proving.cases import answer
    from pipeline.worst_cases.proving.config import checked_jobs
    from pipeline.worst_cases.proving.driver import Attempt

    jobs = checked_jobs(configs)
    with open_executor(jobs[0].executor, answer, ()) as executor:
        return max(Attempt(job, executor).run() for job in jobs)

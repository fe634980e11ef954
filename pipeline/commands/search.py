"""``biasplan search``: the Hydra application that looks for worst cases."""

import argparse
from typing import Any

from pipeline.compose.arguments import add_hydra_arguments, run_command

_EXAMPLES = """\
  biasplan search objective=sophisticated_over_doubly b=2 lam=1/2 nodes=6
  biasplan search objective=abandonment agent=singly_sophisticated
  biasplan search -m objective=my_conjecture.excess seed=0,1,2
"""


def configure(parser: argparse.ArgumentParser) -> None:
    add_hydra_arguments(parser, "search", _EXAMPLES)


def run(arguments: argparse.Namespace) -> int:
    return run_command(arguments, _search)


def _search(configs: list[dict[str, Any]]) -> int:
    import random

    from pipeline.executors import open_executor
    from pipeline.plugins.functions import own_modules
    from pipeline.worst_cases.search.annealing import run_chain
    from pipeline.worst_cases.search.config import checked_searches
    from pipeline.worst_cases.search.driver import run_search

    searches, modules = checked_searches(configs), set()
    for search in searches:
        if search.objective.function:
            search.objective.best(search.space.draw(random.Random(0)))  # a faulty function shows before Ray starts
            modules |= {module.__name__ for module in own_modules(search.objective.function)}
    with open_executor(searches[0].executor, run_chain, modules) as executor:
        return max(run_search(search, executor) for search in searches)

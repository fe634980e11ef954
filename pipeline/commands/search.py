"""``biasplan search``: the Hydra application that looks for worst cases."""

import argparse

from biasplan.errors import InputError
from pipeline.compose import add_hydra_arguments, compose

_EXAMPLES = """\
  biasplan search objective=sophisticated_over_doubly b=2 lam=1/2 nodes=6
  biasplan search objective=abandonment agent=singly_sophisticated
  biasplan search -m objective=my_conjecture.excess seed=0,1,2
"""


def configure(parser: argparse.ArgumentParser) -> None:
    add_hydra_arguments(parser, "search", _EXAMPLES)


def run(arguments: argparse.Namespace) -> int:
    if not (configs := compose(arguments)):
        return 0
    import random

    from pipeline.executors import open_executor
    from pipeline.plugins import allow_imports_from, own_modules
    from pipeline.search.annealing import run_leg
    from pipeline.search.driver import checked_search, run_search

    allow_imports_from(arguments.config_dir)
    searches = [checked_search(config) for config in configs]
    if len({search.executor for search in searches}) > 1:
        raise InputError("the jobs of a multirun share one executor. Give its keys single values.")
    modules = set()
    for search in searches:
        if search.objective.function:
            search.objective.best(search.space.draw(random.Random(0)))  # a faulty function shows before Ray starts
            modules |= {module.__name__ for module in own_modules(search.objective.function)}
    with open_executor(searches[0].executor, run_leg, modules) as executor:
        return max(run_search(search, executor) for search in searches)

"""``biasplan search``: the Hydra application that looks for worst cases."""

import argparse
from typing import Any

from pipeline.commands.quoting import with_expression_quoted
from pipeline.compose.arguments import add_hydra_arguments, run_command

_EXAMPLES = """\
  biasplan search objective=sophisticated_over_doubly b=2 lam=1/2 nodes=6
  biasplan search objective=abandonment agent=singly_sophisticated
  biasplan search 'claim=cost(singly_sophisticated) <= 2*R'
  biasplan search objective=cost agent=my_agents.hasty
  biasplan search -m objective=my_conjecture.excess seed=0,1,2
"""


def configure(parser: argparse.ArgumentParser) -> None:
    add_hydra_arguments(parser, "search", _EXAMPLES)


def run(arguments: argparse.Namespace) -> int:
    arguments.overrides = with_expression_quoted(arguments.overrides, "claim")
    return run_command(arguments, _search)


def _search(configs: list[dict[str, Any]]) -> int:
    from pipeline.executors import open_executor
    from pipeline.plugins.functions import own_modules
    from pipeline.worst_cases.search.annealing import run_chain
    from pipeline.worst_cases.search.config import checked_searches
    from pipeline.worst_cases.search.counterexamples import ClaimSearch
    from pipeline.worst_cases.search.driver import run_search
    from pipeline.worst_cases.search.trial import try_out

    searches, modules = checked_searches(configs), set()
    for search in searches:
        try_out(search)
        for function in search.objective.users_functions:
            modules |= {module.__name__ for module in own_modules(function)}
    with open_executor(searches[0].executor, run_chain, modules) as executor:
        return max(
            ClaimSearch(search, search.claim).run(executor) if search.claim else run_search(search, executor)
            for search in searches
        )

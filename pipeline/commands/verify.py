"""``biasplan verify``: checks a store's files, and recomputes a sample of its rows with an independent solver."""

import argparse

from biasplan.exact import whole
from biasplan.solvers import DEFAULT_MEMORY, memory_bytes


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE")
    parser.add_argument(
        "--sample", default="200", metavar="ROWS", help="rows to recompute from each table (default 200)"
    )
    parser.add_argument("--seed", default="0", help="picks the sample (default 0)")
    parser.add_argument("--memory-budget", default=DEFAULT_MEMORY, metavar="SIZE")


def run(arguments: argparse.Namespace) -> int:
    from pipeline.store.snapshot import snapshot
    from pipeline.store.verification import audit

    sample, seed = whole(arguments.sample, "--sample"), whole(arguments.seed, "--seed")
    view = snapshot(arguments.store)
    found = audit(view, sample, seed, memory_bytes(arguments.memory_budget))
    print(f"files: {sum(len(part.files) for part in view.parts.values()):,} match their checksums")
    print(f"rows:  {found.agreed:,} recomputed with the paper's algorithms and found equal")
    if found.too_large:
        print(f"       {found.too_large:,} more were too large for them, and are unchecked; try --memory-budget")
    if found.of_users_agents:
        print(f"       {found.of_users_agents:,} more are of your own agents, and are unchecked")
    for message in filter(None, [view.incompleteness(), view.untidiness()]):
        print(message)
    problems = [*view.damage, *found.problems]
    for problem in problems:
        print(f"FAULT: {problem}")
    return 1 if problems else 0

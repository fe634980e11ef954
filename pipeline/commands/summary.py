"""``biasplan summary``: one table of statistics."""

import argparse
from typing import Any

from pipeline.commands import store_options


def configure(parser: argparse.ArgumentParser) -> None:
    store_options.add_selection(parser, "family,agent; family for measures that name all their agents")
    parser.add_argument("--format", choices=["text", "csv", "latex"], default="text")
    add_executor(parser)


def add_executor(parser: argparse.ArgumentParser) -> None:
    where = parser.add_argument_group("where the store is reduced")
    where.add_argument(
        "--executor", default="auto", metavar="KIND",
        help="local (this process), processes (all cores), ray, or auto (default): processes for a large store",
    )  # fmt: skip
    where.add_argument("--address", help="auto or HOST:PORT, to join a Ray cluster")
    where.add_argument("--workers", type=int, metavar="N", help="default: every core allowed")


def chosen_executor(arguments: argparse.Namespace) -> dict[str, Any]:
    """Keyword arguments for ``summary``, ``analyse`` and ``analyse_view``."""
    return {name: getattr(arguments, name) for name in ("executor", "address", "workers")}


def run(arguments: argparse.Namespace) -> int:
    from pipeline.analysis.analyse import summary
    from pipeline.reporting.tables import to_csv, to_latex, to_text

    by, filters = store_options.chosen_selection(arguments)
    measures = store_options.chosen_measures(arguments)
    table = summary(arguments.store, by, filters, measures=measures, **chosen_executor(arguments))
    print({"text": to_text, "csv": to_csv, "latex": to_latex}[arguments.format](table), end="")
    return 0

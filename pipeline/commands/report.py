"""``biasplan report``: a page, figures and tables from a store."""

import argparse

from pipeline.commands import executor_options, store_options
from pipeline.console import counted, say


def configure(parser: argparse.ArgumentParser) -> None:
    store_options.add_selection(parser, "family")
    parser.add_argument("--out", metavar="FOLDER", help="default: STORE/report")
    parser.add_argument(
        "--width", metavar="column|page|INCHES",
        help="of the figures and LaTeX tables in print (default: figures for a page, tables for a one-column article)",
    )  # fmt: skip
    executor_options.add_executor(parser, processes_for="a large store")


def run(arguments: argparse.Namespace) -> int:
    from pipeline.reporting.page import write_report

    by, filters = store_options.chosen_selection(arguments)
    by = ["family"] if by is None else by
    options = executor_options.chosen_executor(arguments) | {"measures": store_options.chosen_measures(arguments)}
    page, violations = write_report(arguments.store, arguments.out, by, filters, arguments.width, **options)
    print(page)
    if violations:
        say(f"error: a proven bound fails in {counted(violations, 'run')}, also in exact arithmetic. See the page.")
    return 1 if violations else 0

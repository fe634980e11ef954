"""``biasplan report``: a page, figures and tables from a store."""

import argparse

from pipeline.commands import options
from pipeline.console import say


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_selection(parser, "family")
    parser.add_argument("--out", metavar="FOLDER", help="default: STORE/report")


def run(arguments: argparse.Namespace) -> int:
    from pipeline.reporting.page import write_report

    page, violations = write_report(arguments.store, arguments.out, *options.chosen_selection(arguments))
    print(page)
    if violations:
        say(f"error: {violations:,} rows break a proven bound, also in exact arithmetic. The page shows the worst.")
    return 1 if violations else 0

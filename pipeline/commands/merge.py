"""``biasplan merge``: the union of several stores."""

import argparse
import shlex

from pipeline.commands import store_options
from pipeline.console import say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sources", nargs="+", metavar="STORE", help="these are only read")
    parser.add_argument("--into", required=True, metavar="STORE", help="a new store, or one to add to")
    store_options.add_where(parser, "on family, seed or a parameter, such as 'family!=fan' or 'layers<=20'")
    parser.add_argument(
        "--forget-missing", action="store_true", help="drop the requests for rows that the sources never got"
    )


def run(arguments: argparse.Namespace) -> int:
    from pipeline.merging.merge import merge

    command = shlex.join(["biasplan", *arguments.words])
    filters = store_options.chosen_filters(arguments)
    added, after = merge(arguments.sources, arguments.into, filters, command, forget_missing=arguments.forget_missing)
    print(f"store: {after.root} ({after.rows('results'):,} rows; {added:,} added)")
    if message := after.incompleteness():
        say(f"note: {message}")
    return 0

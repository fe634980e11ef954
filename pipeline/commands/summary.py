"""``biasplan summary``: one table of statistics."""

import argparse

from pipeline.commands import options


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_selection(parser, "family,agent")
    parser.add_argument("--format", choices=["text", "csv", "latex"], default="text")


def run(arguments: argparse.Namespace) -> int:
    from pipeline.analysis.study import summary
    from pipeline.reporting.formats import to_csv, to_latex, to_text

    table = summary(arguments.store, *options.chosen_selection(arguments))
    print({"text": to_text, "csv": to_csv, "latex": to_latex}[arguments.format](table), end="")
    return 0

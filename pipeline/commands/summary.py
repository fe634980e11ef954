"""``biasplan summary``: one table of statistics."""

import argparse

from pipeline.commands import executor_options, store_options


def configure(parser: argparse.ArgumentParser) -> None:
    store_options.add_selection(parser, "family,agent; family for measures that name all their agents")
    parser.add_argument("--format", choices=["text", "csv", "latex"], default="text")
    executor_options.add_executor(parser, processes_for="a large store")


def run(arguments: argparse.Namespace) -> int:
    from pipeline.analysis.analyse import summary
    from pipeline.reporting.tables import to_csv, to_latex, to_text

    by, filters = store_options.chosen_selection(arguments)
    measures = store_options.chosen_measures(arguments)
    table = summary(arguments.store, by, filters, measures=measures, **executor_options.chosen_executor(arguments))
    print({"text": to_text, "csv": to_csv, "latex": to_latex}[arguments.format](table), end="")
    return 0

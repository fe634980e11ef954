"""Arguments of ``fit`` and ``choose``, which read many graphs and fit many people."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from biasplan.model.agents import AGENTS
from pipeline.commands import graph_options

if TYPE_CHECKING:
    from biasplan.model.graph import TaskGraph
    from pipeline.executors import ExecutorOptions


def add_graphs(parser: argparse.ArgumentParser, metavar: str, purpose: str, *, nargs: str | None = None) -> None:
    """The options of the commands on one graph. Their argument ``graph`` says here where the graphs are found."""
    parser.add_argument("graph", metavar=metavar, help=purpose, nargs=nargs)
    graph_options.add_agents(parser, f"of {', '.join(AGENTS)} (default all)")
    parser.add_argument("--json", action="store_true", help="print JSON")
    graph_options.add_ties_and_reading(parser)


def chosen_executor(arguments: argparse.Namespace) -> "ExecutorOptions":
    from pipeline.analysis.tasks.execution import checked_options

    return checked_options(arguments.executor, arguments.address, arguments.workers)


def chosen_agents(arguments: argparse.Namespace) -> list[str]:
    from biasplan.fitting.estimates import checked_agents

    return checked_agents(graph_options.chosen_agents(arguments))


def read_graph(arguments: argparse.Namespace, path: Path, **other_options: object) -> "TaskGraph":
    """With the options for reading a graph's file. It says what it read."""
    own_arguments = argparse.Namespace(**vars(arguments) | other_options | {"graph": path})
    return graph_options.chosen_file(own_arguments).graph

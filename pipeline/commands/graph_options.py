"""Arguments of the commands that take one graph."""

import argparse
import csv
from fractions import Fraction
from typing import TYPE_CHECKING

from biasplan.exact import exact
from biasplan.model.agents import AGENTS, TIES, agent_name, any_agent_name
from biasplan.solvers import DEFAULT_MEMORY
from pipeline.console import say

if TYPE_CHECKING:
    from biasplan.files import GraphFile
    from biasplan.model.graph import TaskGraph

_READING = (
    "source", "target", "default_cost", "encoding", "decimal", "source_column", "target_column", "cost_column",
    "node_cost", "sheet", "tasks", "periods", "strain",
)  # fmt: skip
_ANY_AGENT = f"{', '.join(AGENTS)}, aware:A or believes:B:LAM; solve also takes your own MODULE.FUNCTION"


class _PointToLam(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        parser.error("there is no --lambda. Did you mean --lam?")


def add_graph_and_biases(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--b", required=True, help="present bias, at least 1")
    parser.add_argument("--lam", default="0", help="sunk-cost bias, such as 0.5 or 1/3 (default 0)")
    add_graph(parser)
    parser.add_argument("--memory-budget", default=DEFAULT_MEMORY, metavar="SIZE", help=f"default {DEFAULT_MEMORY}")


def add_graph(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "graph", metavar="GRAPH",
        help="an edge table or adjacency matrix (CSV, text, .xlsx), GraphML, GEXF, GML, DOT, DIMACS or node-link JSON",
    )  # fmt: skip
    add_agents(parser)
    parser.add_argument("--json", action="store_true", help="print JSON, with exact numbers as strings")
    add_ties_and_reading(parser)


def add_ties_and_reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--lambda", action=_PointToLam, help=argparse.SUPPRESS)
    parser.add_argument("--ties", default=TIES[0], help=f"{', '.join(TIES)} (default {TIES[0]})")
    reading = parser.add_argument_group("reading the file")
    reading.add_argument("--source", help="a name or label; default: s, else the only node without predecessors")
    reading.add_argument("--target", help="a name or label; default: t, else the only node without successors")
    reading.add_argument("--default-cost", metavar="COST", help="the cost of edges that have none")
    reading.add_argument("--encoding", help="such as cp1250, for a file that is not UTF-8, UTF-16 or Windows-1252")
    reading.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ',', to settle costs like 1,000")
    reading.add_argument("--source-column", metavar="NAME", help="where edges start: a title, or a position from 1")
    reading.add_argument("--target-column", metavar="NAME", help="where edges end")
    reading.add_argument("--cost-column", metavar="NAME", help="the column or attribute with the costs, or none")
    reading.add_argument("--node-cost", metavar="NAME", help="the nodes' attribute to charge on entering, or none")
    reading.add_argument("--sheet", metavar="NAME", help="the sheet of an .xlsx workbook")
    project = parser.add_argument_group(
        "a list of tasks", "--target-column then names the tasks' column, and --source-column the predecessors'"
    )
    project.add_argument("--tasks", action="store_true", help="each row is a task, with a duration and predecessors")
    project.add_argument("--periods", metavar="N", help="a deadline; in each period, any tasks or none may be done")
    project.add_argument("--strain", metavar="POWER", help="a period costs its work to this power (default 2)")


def add_agents(parser: argparse.ArgumentParser, choices: str = _ANY_AGENT) -> None:
    parser.add_argument("--agent", "--agents", dest="agents", action="append", metavar="NAME[,NAME]", help=choices)


def chosen_agents(arguments: argparse.Namespace, *, users_too: bool = False) -> list[str]:
    """Each once, in the order given; by default all the named ones."""
    names = [name.strip() for listed in arguments.agents or AGENTS for name in listed.split(",")]
    return list(dict.fromkeys(map(any_agent_name if users_too else agent_name, names)))


def chosen_file(arguments: argparse.Namespace) -> "GraphFile":
    """Reads the graph's file, and says what it read."""
    from biasplan.files import read_graph_file

    file = read_graph_file(arguments.graph, **{name: getattr(arguments, name) for name in _READING})
    say(file.summary)
    return file


def add_draw(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--draw", metavar="FILE", help="draw the graph and the paths to .svg, .pdf, .png or .tex (TikZ)"
    )


def add_reward(parser: argparse.ArgumentParser, *, required: bool) -> None:
    reward = parser.add_mutually_exclusive_group(required=required)
    reward.add_argument("--reward", help="the reward at the target")
    reward.add_argument("--reward-ratio", metavar="RATIO", help="the reward as a multiple of the cheapest path's cost")


def chosen_reward(arguments: argparse.Namespace, graph: "TaskGraph") -> Fraction:
    from biasplan.solvers.single import optimal_cost

    if arguments.reward is None:
        return exact(arguments.reward_ratio, "the reward ratio", least=0) * optimal_cost(graph)
    return exact(arguments.reward, "reward", least=0)


def fields(text: str) -> list[str]:
    """The parts between commas. As in a CSV file, one that has a comma goes in double quotes."""
    one_line = " ".join(text.splitlines())
    row = next(csv.reader([one_line], skipinitialspace=True), [])
    return [field.strip() for field in row]

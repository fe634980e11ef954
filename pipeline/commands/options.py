"""Arguments that several commands share."""

import argparse
import re
from typing import TYPE_CHECKING

from biasplan.errors import InputError
from biasplan.model.agents import AGENTS, TIES, agent_name
from biasplan.solvers import DEFAULT_MEMORY

if TYPE_CHECKING:
    from biasplan.model.graph import TaskGraph

_READING = (
    "source", "target", "default_cost", "encoding", "decimal", "source_column", "target_column", "cost_column", "sheet",
)  # fmt: skip


class _PointToLam(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        parser.error("there is no --lambda. Did you mean --lam?")


def add_graph_and_biases(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "graph", metavar="GRAPH",
        help="an edge table or adjacency matrix (CSV, text, .xlsx), GraphML, GEXF, GML, DOT, DIMACS or node-link JSON",
    )  # fmt: skip
    parser.add_argument("--b", required=True, help="present bias, at least 1")
    parser.add_argument("--lam", default="0", help="sunk-cost bias, such as 0.5 or 1/3 (default 0)")
    parser.add_argument("--lambda", action=_PointToLam, help=argparse.SUPPRESS)
    parser.add_argument("--ties", default=TIES[0], help=f"{', '.join(TIES)} (default {TIES[0]})")
    add_agents(parser)
    parser.add_argument("--json", action="store_true", help="print JSON, with exact numbers as strings")
    parser.add_argument("--memory-budget", default=DEFAULT_MEMORY, metavar="SIZE", help=f"default {DEFAULT_MEMORY}")
    reading = parser.add_argument_group("reading the file")
    reading.add_argument("--source", help="a name or label; default: s, else the only node without predecessors")
    reading.add_argument("--target", help="a name or label; default: t, else the only node without successors")
    reading.add_argument("--default-cost", metavar="COST", help="the cost of edges that have none")
    reading.add_argument("--encoding", help="such as cp1250, for a file that is not UTF-8, UTF-16 or Windows-1252")
    reading.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ',', to settle costs like 1,000")
    reading.add_argument("--source-column", metavar="NAME", help="where edges start: a title, or a position from 1")
    reading.add_argument("--target-column", metavar="NAME", help="where edges end")
    reading.add_argument("--cost-column", metavar="NAME", help="the column or attribute with the costs, or none")
    reading.add_argument("--sheet", metavar="NAME", help="the sheet of an .xlsx workbook")


def add_agents(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--agent", "--agents", dest="agents", action="append", metavar="NAME[,NAME]",
        help=f"{', '.join(AGENTS)}, aware:A or believes:B:LAM",
    )  # fmt: skip


def chosen_agents(arguments: argparse.Namespace) -> list[str]:
    return list(
        dict.fromkeys(agent_name(name.strip()) for names in arguments.agents or AGENTS for name in names.split(","))
    )


def chosen_graph(arguments: argparse.Namespace) -> "TaskGraph":
    from biasplan.files import read_graph

    return read_graph(arguments.graph, **{name: getattr(arguments, name) for name in _READING})


def add_draw(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--draw", metavar="FILE", help="draw the graph and the paths to .svg, .pdf, .png or .tex (TikZ)"
    )


def add_selection(parser: argparse.ArgumentParser, default_by: str) -> None:
    parser.add_argument("store", metavar="STORE")
    parser.add_argument("--by", default=default_by, metavar="COLUMN,...", help=f"the grouping (default {default_by})")
    add_where(parser, "such as 'b>=2', lam=1/2 or family=layered,deadline")


def add_where(parser: argparse.ArgumentParser, examples: str) -> None:
    joining = "repeat it, or join conditions with 'and'"
    parser.add_argument("--where", action="append", default=[], metavar="CONDITION", help=f"{examples}; {joining}")


def chosen_selection(arguments: argparse.Namespace) -> tuple[list[str], list[tuple[str, str, object]]]:
    """The grouping and the filters."""
    return [key.strip() for key in arguments.by.split(",") if key.strip()], chosen_filters(arguments)


def chosen_filters(arguments: argparse.Namespace) -> list[tuple[str, str, object]]:
    filters: list[tuple[str, str, object]] = []
    for text in arguments.where:
        for condition in re.split(r"\s+and\s+(?=\w+\s*[<>=!])", text):
            if not (match := re.fullmatch(r"\s*(\w+)\s*(==|!=|<=|>=|=|<|>)\s*(\S.*?)\s*", condition, re.DOTALL)):
                raise InputError(
                    f"cannot read --where {condition!r}. Write COLUMN, one of = != < <= > >=, and a value."
                )
            name, operator, value = match.groups()
            quoted = re.fullmatch(r"""(['"])([^'"]*)\1""", value)
            values = [quoted[2]] if quoted else [word.strip() for word in value.split(",")]
            filters.append((name, {"=": "in", "==": "in", "!=": "not in"}.get(operator, operator), values))
    return filters

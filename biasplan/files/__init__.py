"""Graph files, as people save them. Each format yields edges as text; costs and ends are settled in one place."""

import csv
import re
from importlib import import_module
from os import PathLike
from pathlib import Path

from biasplan.errors import InputError
from biasplan.exact import Number, as_decimal, exact
from biasplan.files.cells import exact_costs
from biasplan.files.listing import Listing, node_name
from biasplan.files.text import read_text
from biasplan.model.graph import TaskGraph

_BY_SUFFIX = {
    ".graphml": "graphml",
    ".xml": "graphml",
    ".gml": "gml",
    ".dot": "dot",
    ".gv": "dot",
    ".json": "node_link",
}
_BY_OPENING = {
    r"<(\?xml|graphml)": "graphml",
    r'\{\s*"': "node_link",
    r"graph\s*\[": "gml",
    r"(strict\s+)?(di)?graph\b[^\n,;]*\s*\{": "dot",
}


def read_graph(
    path: str | PathLike[str],
    *,
    source: str | None = None,
    target: str | None = None,
    default_cost: Number | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> TaskGraph:
    """Read CSV, TSV, a whitespace edge list, GraphML, GML, DOT or node-link JSON. Node names are always text.

    An end that is not given is the node ``s`` or ``t``, or else the only node without predecessors or successors.
    ``default_cost`` serves edges without one. ``encoding`` and ``decimal`` (``"."`` or ``","``) settle what a file
    leaves ambiguous.
    """
    default = None if default_cost is None else exact(default_cost, "the default cost", least=0)
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark must be '.' or ',', not {decimal!r}.")
    source, target = (None if end is None else node_name(end) for end in (source, target))
    try:
        text = read_text(Path(path), encoding)
        listing: Listing = import_module(f"biasplan.files.{_format_of(Path(path), text)}").parse(text, source)
        costs = exact_costs(listing, default, decimal)
        edges = ((edge.tail, edge.head, cost) for edge, cost in zip(listing.edges, costs, strict=True))
        return TaskGraph.from_edges(edges, source or listing.source, target or listing.target)
    except RecursionError:
        raise InputError(f"{path}: it is nested too deeply to be a graph file.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def write_csv(graph: TaskGraph, path: Path) -> None:
    """Write the edges in the plainest form that ``read_graph`` takes."""
    with open(path, "w", newline="", encoding="utf-8") as file:
        rows = [(tail, head, as_decimal(cost)) for tail, head, cost in graph.edges]
        csv.writer(file, lineterminator="\n").writerows([("source", "target", "cost"), *rows])


def _format_of(path: Path, text: str) -> str:
    opening = text[:4096].lstrip()
    guessed = (name for pattern, name in _BY_OPENING.items() if re.match(pattern, opening, re.IGNORECASE))
    return _BY_SUFFIX.get(path.suffix.lower()) or next(guessed, "delimited")

"""Graph files, as people save them. Each format yields its edges as text; one step builds the graph from those."""

import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from importlib import import_module
from os import PathLike
from pathlib import Path

from biasplan.errors import InputError
from biasplan.exact import Number, as_decimal, exact
from biasplan.files.building import build_graph
from biasplan.files.edge_list import Listing, Request, node_name
from biasplan.files.numbers import exact_costs
from biasplan.files.text import decoded, read_bytes
from biasplan.files.unsupported import refuse_foreign_text
from biasplan.model.graph import TaskGraph

_BY_SUFFIX = {
    ".graphml": "xml",
    ".gexf": "xml",
    ".xml": "xml",
    ".gml": "gml",
    ".dot": "dot",
    ".gv": "dot",
    ".json": "node_link_json",
}
_BY_OPENING = {
    r"<(\?xml|!--|!doctype|graphml|gexf|html|svg|mxfile)": "xml",
    r'\{\s*"|\[\s*(\{|\[[^\n]*,\s*[\["\d])': "node_link_json",
    r"((creator|version|#)[^\n]*\n\s*)*+graph\s*\[": "gml",
    r"(((//|#)[^\n]*|/\*.*?\*/)\s*)*+(strict\s+)?(di)?graph\b[^\n,;]*\s*\{": "dot",
    r"(c\b[^\n]*\n\s*)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+\s": "dimacs",
}
_WITH_COLUMNS = "csv", "node_link_json"


def read_graph(
    path: str | PathLike[str],
    *,
    source: str | None = None,
    target: str | None = None,
    default_cost: Number | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    source_column: str | int | None = None,
    target_column: str | int | None = None,
    cost_column: str | int | None = None,
    sheet: str | None = None,
) -> TaskGraph:
    """Read an edge table or adjacency matrix (text or .xlsx), GraphML, GEXF, GML, DOT, DIMACS or node-link JSON.

    Node names are always text. ``source`` and ``target`` are names or visible labels. An end that is not given is the
    node ``s`` or ``t``, or else the only node without predecessors or successors. ``default_cost`` serves edges without
    one. The other arguments settle what a file leaves ambiguous: ``decimal`` is ``"."`` or ``","``; a column is a
    title, an attribute's name or a position from 1; ``cost_column="none"`` gives every edge the default cost.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark must be '.' or ',', not {decimal!r}.")
    names = source, target, source_column, target_column, cost_column, sheet
    request = Request(
        Path(path),
        _checked_cost(default_cost),
        decimal,
        *(None if name is None else node_name(name) for name in names),
    )
    with _naming(path):
        return build_graph(_listing(request, encoding), request)


def read_edges(
    path: str, *, default_cost: Number | None, encoding: str | None, decimal: str | None
) -> list[tuple[str, str, Fraction]]:
    """The edges in any file that ``read_graph`` takes, although they need not make a graph."""
    request = Request(Path(path), _checked_cost(default_cost), decimal)
    with _naming(path):
        listing = _listing(request, encoding)
        if not len(listing.lines):
            raise InputError("the file has no edges.")
        costs, denominator = exact_costs(listing, request)
    return [(*listing.ends(edge), Fraction(cost, denominator)) for edge, cost in enumerate(costs.tolist())]


def write_csv(graph: TaskGraph, path: Path) -> None:
    """Write the edges in the plainest form that ``read_graph`` takes."""
    with open(path, "w", newline="", encoding="utf-8") as file:
        rows = [(tail, head, as_decimal(cost)) for tail, head, cost in graph.edges]
        csv.writer(file, lineterminator="\n").writerows([("source", "target", "cost"), *rows])


def _checked_cost(default_cost: Number | None) -> Fraction | None:
    return None if default_cost is None else exact(default_cost, "the default cost", least=0)


@contextmanager
def _naming(path: str | PathLike[str]) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise InputError(f"{path}: it is nested too deeply to be a graph file.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _listing(request: Request, encoding: str | None) -> Listing:
    content = read_bytes(request.path)
    if content.startswith(b"PK\3\4"):
        from biasplan.files.formats import xlsx

        return xlsx.parse(content, request)
    if request.sheet is not None:
        raise InputError("the file is not an .xlsx workbook, so it has no sheets. Leave out --sheet.")
    text = decoded(content, encoding, request)
    del content
    reader = _reader_of(request.path, text)
    if reader not in _WITH_COLUMNS and (request.source_column or request.target_column):
        raise InputError("this format itself marks the ends of an edge. Leave out --source-column and --target-column.")
    listing: Listing = import_module(f"biasplan.files.formats.{reader}").parse(text, request)
    return listing


def _reader_of(path: Path, text: str) -> str:
    opening, suffix = text[: 2**16].lstrip(), path.suffix.lower()
    if suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix]
    for pattern, reader in _BY_OPENING.items():
        if re.match(pattern, opening, re.IGNORECASE | re.DOTALL):
            return reader
    if suffix == ".gr" and re.search(r"^a \d+ \d+ ", opening, re.MULTILINE):
        return "dimacs"
    refuse_foreign_text(opening, suffix)
    return "csv"

"""Adjacency matrices: each row leads to the columns in which it has a cost."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import dropwhile, islice
from typing import NamedTuple

from biasplan.errors import InputError
from biasplan.files.columns import HEADS, TAILS, side_of, word
from biasplan.files.edge_list import NUMBER, UNDIRECTED, UNREADABLE, Listing, Request, node_name
from biasplan.files.tables.table import Row, trimmed

_ZERO = re.compile(r"[+-]?(0+[.,]?0*|[.,]0+)([eE][+-]?[0-9]+)?")
_INFINITE = {"inf", "+inf", "infinity", "∞"}
_BLANK = {"", "-", "–", "—", ".", "na", "n/a", "nan", "null", "none"}


class Matrix(NamedTuple):
    columns: list[str]
    names: list[str]  # of the rows
    cells: list[Row]
    corner: str = ""
    numbered: bool = False  # whether the file leaves the nodes unnamed


def find_matrix(rows: Iterable[Row], request: Request) -> Matrix | None:
    """The matrix that the rows hold, if any. It looks at few rows of a long edge table."""
    if request.source_column or request.target_column or request.cost_column not in (None, "none"):
        return None
    uncommented = (row for row in rows if row[1][0] != "#" and not row[1][0].startswith("# "))
    content = dropwhile(lambda row: len(trimmed(row[1])) == 1, uncommented)  # titles
    if (top := next(content, None)) is None:
        return None
    most = 2 * len(top[1])
    below = list(islice(content, most + 1))
    if not 0 < len(below) <= most:
        return None
    return _with_named_rows(trimmed(top[1]), below) or _square(top, below)


def matrix_listing(matrix: Matrix, request: Request) -> Listing:
    _check_names(matrix, request)
    tails, heads, lines, costs = [], [], [], []
    absent = set()
    for tail, (line, cells) in zip(matrix.names, matrix.cells, strict=True):
        if any(cells[len(matrix.columns) :]):
            raise InputError(f"line {line} is longer than the adjacency matrix is wide. Write 1,000 as 1000.")
        for head, cell in zip(matrix.columns, cells, strict=False):
            if _is_edge(cell):
                tails.append(tail)
                heads.append(head)
                lines.append(line)
                costs.append(cell)
            elif tail != head:
                absent.add(cell.lower())
    if absent & _INFINITE and any(map(_ZERO.fullmatch, absent)):
        raise InputError("the adjacency matrix has both inf and 0, so 0 could be a free edge. List the edges instead.")
    pairs = set(zip(tails, heads, strict=True))
    if pairs and all(tail != head and (head, tail) in pairs for tail, head in pairs):
        raise InputError(f"the adjacency matrix is symmetric: {UNDIRECTED}. Keep one direction of each.")
    only_ones = request.default_cost is not None and all(re.fullmatch(r"1([.,]0*)?(e\+00)?", cost) for cost in costs)
    unweighted = only_ones or request.cost_column is not None
    request.warn(
        "read as an adjacency matrix: edges lead from row to column, and 0 or blank is no edge"
        + ("; the nodes are numbered from 0" if matrix.numbered else "")
        + ("; every edge has the default cost" if unweighted else "")
    )
    listing = Listing.of(tails, heads, lines, {"cost": costs})
    return replace(listing, cost=None if unweighted else "cost", labels=dict.fromkeys(matrix.columns, ""))


def _check_names(matrix: Matrix, request: Request) -> None:
    rows, columns = set(matrix.names) - {""}, set(matrix.columns) - {""}
    if len(rows) < len(matrix.names) or len(columns) < len(matrix.columns):
        raise InputError("the adjacency matrix repeats or omits a node's name. Give each row and column its own.")
    # Only the source's column and the target's row may be left out.
    strays = [("row", name) for name in rows - columns - {"s", request.source, matrix.names[0]}]
    strays += [("column", name) for name in columns - rows - {"t", request.target, matrix.columns[-1]}]
    if strays:
        kind, name = max(strays)
        raise InputError(
            f"the adjacency matrix has {name!r} only as a {kind}. Name rows and columns alike, or give that node as "
            "the source or the target."
        )
    if totals := [name for name in rows ^ columns if word(name) in ("total", "totals", "sum", "grandtotal")]:
        raise InputError(f"the adjacency matrix has sums under {totals[0]!r}. Remove them.")
    if side_of(re.split(r"\W", matrix.corner)[0]) == 1:
        raise InputError(f"the corner {matrix.corner!r} says that edges lead from column to row. Transpose the matrix.")


def _with_named_rows(top: list[str], below: list[Row]) -> Matrix | None:
    names = [node_name(fields[0]) for _, fields in below]
    cells = [(line, fields[1:]) for line, fields in below]
    corner, *columns = titles = [node_name(title) for title in top]
    if not corner and _renamed_by_r(columns, names, cells):
        columns = names
    top_is_no_edge = len(top) > 3 or not NUMBER.fullmatch(top[-1])
    from_to = re.fullmatch(r"(from|source)(to|target)?", word(corner)) and not HEADS.intersection(map(word, columns))
    overlap = set(map(str.lower, columns)) & set(map(str.lower, names))
    marked = (overlap and not corner) or (top_is_no_edge and (set(columns) == set(names) or (overlap and from_to)))
    if set(titles) == set(names) and max(len(fields) for _, fields in cells) == len(top) > 2:  # no corner, as from R
        matrix = Matrix(titles, names, cells)
    elif len(top) > 2 and marked:
        matrix = Matrix(columns, names, cells, corner)
    else:
        return None
    # Names do not mark a matrix if many of its cells are words.
    entries = [_is_entry(cell) for _, fields in cells for cell in fields]
    return matrix if 4 * sum(entries) >= 3 * len(entries) else None


def _renamed_by_r(columns: list[str], names: list[str], cells: list[Row]) -> bool:
    """R heads the column of node 1 with V1 or X1. An edge table under those titles has no empty diagonal."""
    renamed = any(columns == [letter + name for name in names] for letter in "VX")
    return renamed and not any(_is_edge(cell) for at, (_, fields) in enumerate(cells) for cell in fields[at : at + 1])


def _square(top: Row, below: list[Row]) -> Matrix | None:
    """A matrix without names for its rows. As an edge list it would have a loop, so the two are never confused."""
    width, words = len(top[1]), set(map(word, top[1]))
    named = len(below) == width and not (words & TAILS and words & HEADS)
    rows = below if named else [top, *below]
    cells = [fields for _, fields in rows]
    if {len(cells), *map(len, cells)} != {width} or not all(_is_entry(cell) for fields in cells for cell in fields):
        return None
    if any(_is_edge(cells[at][at]) for at in range(width)):
        return None
    if width <= 3 and _is_edge(cells[0][1]) and _is_edge(cells[1][0]):
        return None
    names = [node_name(name) for name in (top[1] if named else range(width))]
    return Matrix(names, names, rows, numbered=not named)


def _is_entry(cell: str) -> bool:
    return not _is_edge(cell) or bool(NUMBER.fullmatch(cell)) or cell.startswith(UNREADABLE)


def _is_edge(cell: str) -> bool:
    return cell.lower() not in _BLANK and cell.lower() not in _INFINITE and not _ZERO.fullmatch(cell)

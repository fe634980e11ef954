"""Adjacency matrices: each row leads to the columns in which it has a cost."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from biasplan.errors import InputError
from biasplan.files.edge_list import UNREADABLE, EdgeList, is_number
from biasplan.files.options import ReadOptions
from biasplan.files.tables.header import is_numbered_by_pandas
from biasplan.files.tables.table import Row, name_in
from biasplan.files.titles import HEADS, TAILS, hinted_end, plain
from biasplan.files.unsupported import UNDIRECTED
from biasplan.files.unused import name_skipped_numbers

# The cells that mean "no edge".
_ZERO = re.compile(r"[+-]?(0+[.,]?0*|[.,]0+)([eE][+-]?[0-9]+)?")
_INFINITE = {"inf", "+inf", "infinity", "∞"}
_BLANK = {"", "-", "–", "—", ".", "na", "n/a", "nan", "null", "none"}

_ONE = r"1([.,]0*)?(e\+00)?"


class Matrix(NamedTuple):
    row_names: list[str]
    column_names: list[str]
    rows: list[Row]  # without their names
    corner: str = ""
    numbered: bool = False  # whether the file leaves the nodes unnamed
    title_rows: Sequence[Row] = ()


def find_matrix(rows: Iterable[Row], options: ReadOptions) -> Matrix | None:
    """The matrix that the rows hold, if any. It looks at few rows of a long edge table."""
    if options.end_columns or options.cost_column not in (None, "none"):
        return None
    uncommented = (row for row in rows if row.cells[0] != "#" and not row.cells[0].startswith("# "))
    title_rows = []
    for top in uncommented:
        if len(top.filled_cells()) > 1:
            break
        title_rows.append(top)
    else:
        return None
    most_rows = 2 * len(top.cells)
    below = list(islice(uncommented, most_rows + 1))
    if not 0 < len(below) <= most_rows:
        return None
    matrix = _with_named_rows(top.filled_cells(), below) or _without_named_rows(top, below)
    return matrix._replace(title_rows=title_rows) if matrix else None


def edges_of_matrix(matrix: Matrix, options: ReadOptions) -> EdgeList:
    _check_names(matrix, options)
    tails, heads, lines, costs = [], [], [], []
    marks_of_no_edge = set()
    for tail, row in zip(matrix.row_names, matrix.rows, strict=True):
        if any(row.cells[len(matrix.column_names) :]):
            raise InputError(f"line {row.line} is longer than the adjacency matrix is wide. Write 1,000 as 1000.")
        for head, cell in zip(matrix.column_names, row.cells, strict=False):
            if _is_edge(cell):
                tails.append(tail)
                heads.append(head)
                lines.append(row.line)
                costs.append(cell)
            elif tail != head:
                marks_of_no_edge.add(cell.lower())
    if marks_of_no_edge & _INFINITE and any(map(_ZERO.fullmatch, marks_of_no_edge)):
        raise InputError("the adjacency matrix has both inf and 0, so 0 could be a free edge. List the edges instead.")
    pairs = set(zip(tails, heads, strict=True))
    if pairs and all(tail != head and (head, tail) in pairs for tail, head in pairs):
        raise InputError(f"the adjacency matrix is symmetric: {UNDIRECTED}. Keep one direction of each.")

    only_ones = options.default_cost is not None and all(map(re.compile(_ONE).fullmatch, costs))
    unweighted = only_ones or options.cost_column is not None
    options.warn(
        "read as an adjacency matrix: edges lead from row to column, and 0 or blank is no edge"
        + ("; the nodes are numbered from 0" if matrix.numbered else "")
        + ("; every edge has the default cost" if unweighted else "")
    )
    name_skipped_numbers(matrix.title_rows, options)
    return replace(
        EdgeList.of(tails, heads, lines, {} if only_ones else {"cost": costs}),
        cost_column=None if unweighted else "cost",
        cost_origin="the cells of the matrix",
        labels=dict.fromkeys(matrix.column_names, ""),
    )


def _check_names(matrix: Matrix, options: ReadOptions) -> None:
    rows, columns = set(matrix.row_names) - {""}, set(matrix.column_names) - {""}
    if len(rows) < len(matrix.row_names) or len(columns) < len(matrix.column_names):
        raise InputError("the adjacency matrix repeats or omits a node's name. Give each row and column its own.")
    # Only the source's column and the target's row may be left out.
    strays = {
        "row": rows - columns - {"s", options.source, matrix.row_names[0]},
        "column": columns - rows - {"t", options.target, matrix.column_names[-1]},
    }
    for kind, names in strays.items():
        if names:
            raise InputError(
                f"the adjacency matrix has {max(names)!r} only as a {kind}. Name rows and columns alike, or give that "
                "node as the source or the target."
            )
    if totals := [name for name in rows ^ columns if plain(name) in ("total", "totals", "sum", "grandtotal")]:
        raise InputError(f"the adjacency matrix has sums under {totals[0]!r}. Remove them.")
    if hinted_end(re.split(r"\W", matrix.corner)[0]) == "head":
        raise InputError(f"the corner {matrix.corner!r} says that edges lead from column to row. Transpose the matrix.")


def _with_named_rows(top: list[str], below: list[Row]) -> Matrix | None:
    titles = [name_in(cell) for cell in top]
    names = [name_in(row.cells[0]) for row in below]
    rows = [Row(row.line, row.cells[1:]) for row in below]
    corner, *columns = titles
    if is_numbered_by_pandas(top) and _open_like_edges(rows):
        return None
    if not corner and _renamed_by_r(columns, names) and not _has_loop(rows):
        columns = names

    if set(titles) == set(names) and max(len(row.cells) for row in rows) == len(top) > 2:  # no corner, as from R
        matrix = Matrix(row_names=names, column_names=titles, rows=rows)
    elif len(top) > 2 and _names_mark_a_matrix(corner, columns, names):
        matrix = Matrix(row_names=names, column_names=columns, rows=rows, corner=corner)
    else:
        return None
    # Names do not mark a matrix if many of its cells are words.
    fitting = [_fits_a_matrix(cell) for row in rows for cell in row.cells]
    return matrix if 4 * sum(fitting) >= 3 * len(fitting) else None


def _names_mark_a_matrix(corner: str, columns: list[str], names: list[str]) -> bool:
    overlap = not {name.lower() for name in columns}.isdisjoint(name.lower() for name in names)
    if overlap and not corner:
        return True
    if len(columns) == 2 and is_number(columns[1]):  # the top row could be an edge
        return False
    corner_says_from_to = re.fullmatch(r"(from|source)(to|target)?", plain(corner))
    has_column_of_heads = HEADS.intersection(map(plain, columns))
    return set(columns) == set(names) or bool(overlap and corner_says_from_to and not has_column_of_heads)


def _renamed_by_r(columns: list[str], names: list[str]) -> bool:
    """R heads the column of node 1 with V1 or X1. It gives the same titles to an edge table."""
    return any(columns == [letter + name for name in names] for letter in "VX")


def _open_like_edges(rows: list[Row]) -> bool:
    """Whether the first two cells of each row could be the ends of an edge.

    Then, with at most three columns, they cannot be a matrix: it would have a loop, or edges both ways between its
    first two nodes.
    """
    if len(rows) == 1 and len(rows[0].cells) == 2:  # no second row to lead back
        return False
    return all(len(row.cells) in (2, 3) and all(row.cells[:2]) and any(map(_is_edge, row.cells[:2])) for row in rows)


def _without_named_rows(top: Row, below: list[Row]) -> Matrix | None:
    """A square of numbers. As an edge list it would have a loop, so the two are never confused."""
    size, words = len(top.cells), set(map(plain, top.cells))
    named = len(below) == size and not (words & TAILS and words & HEADS)
    rows = below if named else [top, *below]
    if len(rows) != size or any(len(row.cells) != size for row in rows):
        return None
    if not all(_fits_a_matrix(cell) for row in rows for cell in row.cells) or _has_loop(rows):
        return None
    if size <= 3 and _is_edge(rows[0].cells[1]) and _is_edge(rows[1].cells[0]):
        return None
    names = [name_in(cell) for cell in top.cells] if named else [str(number) for number in range(size)]
    return Matrix(row_names=names, column_names=names, rows=rows, numbered=not named)


def _has_loop(rows: list[Row]) -> bool:
    return any(at < len(row.cells) and _is_edge(row.cells[at]) for at, row in enumerate(rows))


def _fits_a_matrix(cell: str) -> bool:
    return not _is_edge(cell) or is_number(cell) or cell.startswith(UNREADABLE)


def _is_edge(cell: str) -> bool:
    return cell.lower() not in _BLANK and cell.lower() not in _INFINITE and not _ZERO.fullmatch(cell)

"""CSV, and tables with tabs, semicolons, bars or spaces between their cells."""

import csv
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from biasplan.errors import InputError
from biasplan.exact import as_decimal
from biasplan.files.edge_list import is_number
from biasplan.files.tables.table import (
    SAMPLE_ROWS,
    WHITESPACE,
    DelimitedText,
    Row,
    Table,
    kept_as_text,
    lines_of,
    split_rows,
)
from biasplan.model.graph import TaskGraph

_DELIMITERS = "\t", ";", ",", "|", WHITESPACE
_LONE_NUMBERS = re.compile(r"(?:[ \t]*[0-9.]*[ \t]*\n)*+")  # such as the weights of the nodes, above the edges


class _Fit(NamedTuple):
    """How well a delimiter splits the opening rows. More is better."""

    rows_with_a_number: int  # after two other cells
    rows_split: int


def read_table(text: str, has_header: Callable[[Table], bool]) -> Table:
    """Under the delimiter with which a header appears, or else the one that fits best."""
    delimiters: Sequence[str] = _DELIMITERS
    if declared := re.match(r'"?sep=(.)"?(?=\n)', text, re.IGNORECASE):  # Excel's way to name the delimiter
        delimiters, text = [declared[1]], text[declared.end() :]
    start = _LONE_NUMBERS.match(text).end()  # type: ignore[union-attr]  # it matches any text
    opening, first_line = text[start : start + 2**16], text.count("\n", 0, start) + 1
    tables = {
        delimiter: Table(DelimitedText(text, delimiter), _sample(opening, delimiter, first_line), delimiter)
        for delimiter in delimiters
    }
    fits = {delimiter: _fit(table) for delimiter, table in tables.items()}
    if not declared and fits["\t"].rows_split >= fits[WHITESPACE].rows_split > 0:
        del fits[WHITESPACE]  # with a tab on every row, spaces belong to the cells

    ranked = sorted(fits, key=fits.__getitem__, reverse=True)
    most_split = fits[ranked[0]].rows_split
    for delimiter in ranked:
        if 2 * fits[delimiter].rows_split >= most_split and has_header(tables[delimiter]):
            return tables[delimiter]
    # If no row splits, as after a stray quote, the commonest delimiter gives the best message.
    return tables[ranked[0] if most_split else max(fits, key=opening.count)]


def write_csv(graph: TaskGraph, path: Path) -> None:
    """Write the edges in the plainest form that ``read_graph`` takes."""
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["source", "target", "cost"])
        for tail, head, cost in graph.edges:
            writer.writerow([kept_as_text(str(tail)), kept_as_text(str(head)), as_decimal(cost)])


def _sample(opening: str, delimiter: str, first_line: int) -> list[Row]:
    sample = []
    with suppress(InputError):  # quotes make no sense under the wrong delimiter
        for row in islice(split_rows(lines_of(opening), delimiter, first_line), SAMPLE_ROWS):
            sample.append(row)
    return sample


def _fit(table: Table) -> _Fit:
    rows = [row.cells for row in table.sample if len(row.cells) > 1 and row.cells[0] != "#"]
    if table.delimiter == WHITESPACE:
        rows = [cells for cells in rows if not re.search("[,;|]", cells[0] + cells[1])]
    with_a_number = sum(any(is_number(cell) or _is_dict(cell) for cell in cells[2:]) for cells in rows)
    return _Fit(rows_with_a_number=with_a_number, rows_split=len(rows))


def _is_dict(cell: str) -> bool:
    return cell.startswith("{") and cell.endswith("}")

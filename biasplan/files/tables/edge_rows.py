"""Sorts the rows of an edge table into edges, comments and titles, and refuses those that are none of these."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from biasplan.errors import InputError
from biasplan.files.edge_list import UNREADABLE, EdgeList, is_number
from biasplan.files.tables.header import Columns
from biasplan.files.tables.table import Row, name_in
from biasplan.files.titles import plain
from biasplan.files.unsupported import UNDIRECTED

ROW_NUMBERS = "If the first field numbers the rows, as R and pandas do, open the header with the title 'row'"


class HashRow(NamedTuple):
    """A row that opens with #. Only the whole table can tell whether it is an edge or a comment."""

    line: int
    tail: str
    head: str
    cost: str


class RowSorter:
    """It passes on the edges, and keeps a note of the other rows for the next stage."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.title_rows: list[Row] = []  # above the header or, without one, above the first edge
        self.hash_rows: list[HashRow] = []
        self.ragged = False  # whether some edge has fewer cells than the header
        self._header_words = [plain(title) for title in columns.header]
        self._undirected_marks = columns.undirected_marks

    def edge_list(self, rows: Iterable[Row]) -> EdgeList:
        columns, lines = self.columns, []
        texts: list[list[str]] = [[] for _ in columns.titles]
        for line, cells in self.edges(rows):
            lines.append(line)
            for column, cell in zip(texts, cells, strict=True):
                column.append(cell)
        others = {columns.titles[at]: texts[at] for at in columns.others}
        return EdgeList.of(texts[columns.tail], texts[columns.head], lines, others)

    def edges(self, rows: Iterable[Row], first_edge: float = math.inf) -> Iterator[tuple[int, list[str]]]:
        """The line and the cells, one for each column, of every row that is an edge or may be one.

        ``first_edge`` is the line of the first edge that is not among ``rows``.
        """
        columns, width = self.columns, len(self.columns.titles)
        for row in rows:
            if row.line <= columns.header_line:
                if row.line < columns.header_line:
                    self._note_above_header(row)
                continue
            filled = row.cells if row.cells[-1] else row.filled_cells()
            cells = filled[:width] + [""] * (width - len(filled))
            tail, head = name_in(cells[columns.tail]), name_in(cells[columns.head])
            if filled[0].startswith("#"):
                if not tail or not head:
                    continue
                self._note_hash_row(row.line, tail, head, cells, filled)
            elif row.line < first_edge and not columns.header and (len(filled) == 1 or filled[0] in ("%", "//")):
                self.title_rows.append(row)
                continue
            elif self._repeats_header(tail, filled):
                continue
            else:
                if len(filled) > width:
                    raise self._too_long(row.line, filled)
                self._check_edge(row.line, tail, head, cells)
                self.ragged |= len(row.cells) < width
                first_edge = min(first_edge, row.line)
            cells[columns.tail], cells[columns.head] = tail, head
            yield row.line, cells

    def _note_above_header(self, row: Row) -> None:
        columns = self.columns
        full = len(row.cells) == len(columns.titles) and all(row.cells) and not row.cells[0].startswith("#")
        if full and (columns.cost is None or is_number(row.cells[columns.cost])):
            raise InputError(
                f"line {row.line} is an edge above the header on line {columns.header_line}. Move the header up."
            )
        self.title_rows.append(row)

    def _note_hash_row(self, line: int, tail: str, head: str, cells: list[str], filled: list[str]) -> None:
        cost_at = self.columns.cost
        if cost_at is None:
            cost_at = next((at for at in self.columns.others if is_number(cells[at])), None)
        if cost_at is not None and len(filled) > len(cells):  # too long for an edge: give it a cost that is no number
            cells[cost_at] = " | ".join(filled[len(cells) - 1 :])
        self.hash_rows.append(HashRow(line, tail, head, cost="" if cost_at is None else cells[cost_at]))

    def _repeats_header(self, tail: str, cells: list[str]) -> bool:
        """As in files joined end to end."""
        header = self.columns.header
        if not header or tail.lower() != header[self.columns.tail].lower():  # a quick test first
            return False
        return [plain(cell) for cell in cells] == self._header_words

    def _too_long(self, line: int, cells: list[str]) -> InputError:
        width, remedy = len(self.columns.titles), ""
        if not self.columns.header:
            remedy = " For more columns, add a header, or give --cost-column a position."
        elif len(cells) == width + 1 and cells[0] in ("0", "1"):
            remedy = f" {ROW_NUMBERS}."
        return InputError(
            f"line {line} has {len(cells)} fields, not {width}: {' | '.join(cells)[:80]}. "
            f"Quote names that contain the delimiter, and write numbers such as 1,000 without it.{remedy}"
        )

    def _check_edge(self, line: int, tail: str, head: str, cells: list[str]) -> None:
        if not tail or not head:
            raise InputError(
                f"line {line}: an edge lacks its source or target. Give both, or start the line with '# '."
            )
        if UNREADABLE in tail + head:
            raise InputError((tail if UNREADABLE in tail else head).removeprefix(UNREADABLE))
        if "\n" in cells[self.columns.tail] + cells[self.columns.head]:
            raise InputError(f"line {line}: a node name runs over several lines. Look for a stray quote.")
        for at, mark in self._undirected_marks.items():
            if cells[at].lower() == mark:
                raise InputError(f"line {line}: {UNDIRECTED}. Correct its column '{self._header_words[at]}'.")

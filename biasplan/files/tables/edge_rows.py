"""Sorts the rows of an edge table into edges, comments and titles, and refuses those that are none of these."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from biasplan.errors import InputError
from biasplan.files.columns import word
from biasplan.files.edge_list import NUMBER, UNDIRECTED, UNREADABLE, Listing, node_name
from biasplan.files.tables.header import Layout
from biasplan.files.tables.table import Row, trimmed

ROW_NUMBERS = "If the first field numbers the rows, as R and pandas do, open the header with the title 'row'"
_UNDIRECTED_IF = {"type": "undirected", "directed": "false"}


class Remark(NamedTuple):
    """A row that opens with #. Only the whole table can tell whether it is an edge."""

    line: int
    tail: str
    head: str
    cost: str


class Sieve:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.titles: list[Row] = []
        self.remarks: list[Remark] = []
        self.ragged = False  # whether some edge has fewer fields than the header
        self._words = [word(title) for title in layout.header]
        # For each column that can mark an edge as undirected, the word that does.
        self.undirected = {
            self._words.index(name): mark for name, mark in _UNDIRECTED_IF.items() if name in self._words
        }

    def listing(self, rows: Iterable[Row]) -> Listing:
        layout, lines = self.layout, []
        columns: list[list[str]] = [[] for _ in layout.titles]
        for line, fields in self.edges(rows):
            lines.append(line)
            for column, field in zip(columns, fields, strict=True):
                column.append(field)
        values = {layout.titles[at]: columns[at] for at in layout.others}
        return Listing.of(columns[layout.tail], columns[layout.head], lines, values)

    def edges(self, rows: Iterable[Row], first_edge: float = math.inf) -> Iterator[Row]:
        """The edges and remarks, at full width. ``first_edge`` is the line of the first edge not among ``rows``."""
        layout, width = self.layout, len(self.layout.titles)
        for line, written in rows:
            given = trimmed(written)
            if line <= layout.line:
                self._check_above_header(line, written)
                continue
            fields = given[:width] + [""] * (width - len(given))
            tail, head = node_name(fields[layout.tail]), node_name(fields[layout.head])
            if given[0].startswith("#"):
                if not tail or not head:
                    continue
                self._note_remark(Remark(line, tail, head, ""), fields, given)
            elif line < first_edge and not layout.header and (len(given) == 1 or given[0] in ("%", "//")):
                self.titles.append((line, given))
                continue
            elif self._repeats_header(tail, given):
                continue
            else:
                self._check_edge(line, tail, head, fields, given)
                self.ragged |= len(written) < width
                first_edge = min(first_edge, line)
            fields[layout.tail], fields[layout.head] = tail, head
            yield line, fields

    def _check_above_header(self, line: int, fields: list[str]) -> None:
        layout = self.layout
        if line == layout.line or len(fields) != len(layout.titles) or not all(fields) or fields[0][0] == "#":
            return
        if layout.cost is None or NUMBER.fullmatch(fields[layout.cost]):
            raise InputError(f"line {line} is an edge above the header on line {layout.line}. Move the header up.")

    def _note_remark(self, remark: Remark, fields: list[str], given: list[str]) -> None:
        at = self.layout.cost
        if at is None:
            at = next((at for at in self.layout.others if NUMBER.fullmatch(fields[at])), None)
        if at is not None and len(given) > len(fields):  # too long for an edge, so it gets a cost that is no number
            fields[at] = " | ".join(given[len(fields) - 1 :])
        self.remarks.append(remark if at is None else remark._replace(cost=fields[at]))

    def _repeats_header(self, tail: str, fields: list[str]) -> bool:
        """As in files joined end to end."""
        header = self.layout.header
        return bool(header) and tail.lower() == header[self.layout.tail].lower() and [*map(word, fields)] == self._words

    def _check_edge(self, line: int, tail: str, head: str, fields: list[str], given: list[str]) -> None:
        layout = self.layout
        if len(given) > len(fields):
            remedy = "" if layout.header else " For more columns, add a header, or give --cost-column a position."
            if layout.header and len(given) == len(fields) + 1 and given[0] in ("0", "1"):
                remedy = f" {ROW_NUMBERS}."
            raise InputError(
                f"line {line} has {len(given)} fields, not {len(fields)}: {' | '.join(given)[:80]}. "
                f"Quote names that contain the delimiter, and write numbers such as 1,000 without it.{remedy}"
            )
        if not tail or not head:
            raise InputError(
                f"line {line}: an edge lacks its source or target. Give both, or start the line with '# '."
            )
        if UNREADABLE in tail + head:
            raise InputError((tail if UNREADABLE in tail else head).removeprefix(UNREADABLE))
        if "\n" in fields[layout.tail] + fields[layout.head]:
            raise InputError(f"line {line}: a node name runs over several lines. Look for a stray quote.")
        for column, mark in self.undirected.items():
            if fields[column].lower() == mark:
                raise InputError(f"line {line}: {UNDIRECTED}. Correct its column '{self._words[column]}'.")

"""Finds an edge table's header among its opening rows, and what each column holds."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from biasplan.errors import InputError
from biasplan.files.cost_column import COST_WORDS, IN_TABLES, means_none
from biasplan.files.edge_list import is_number
from biasplan.files.options import ReadOptions
from biasplan.files.tables.other_lists import refuse_by_titles, refuse_other_rows, refuse_task_rows
from biasplan.files.tables.table import WHITESPACE, Row, Table
from biasplan.files.titles import (
    ALL_HEADS,
    ALL_TAILS,
    HEADS,
    NAME_THE_ENDS,
    TAILS,
    EndColumns,
    hinted_end,
    is_row_id,
    known_ends,
    matching_titles,
    named_column,
    plain,
)

_UNDIRECTED_IF = {"type": "undirected", "directed": "false"}  # a column's title, and the word in it


class Columns(NamedTuple):
    """What stands where in a table. Columns count from 0."""

    titles: list[str]  # all different, and made up where the table has none
    tail: int
    head: int
    cost: int | None  # as far as the user or the titles tell
    header: Sequence[str] = ()  # as written; empty if there is none
    header_line: int = 0
    guessed_header: bool = False  # whether only its place marks it as one
    guessed_ends: bool = False

    @property
    def others(self) -> list[int]:
        return [at for at in range(len(self.titles)) if at not in (self.tail, self.head)]

    @property
    def undirected_marks(self) -> dict[int, str]:
        """For each column that can mark an edge as undirected, the word that does."""
        words = [plain(title) for title in self.header]
        return {words.index(title): mark for title, mark in _UNDIRECTED_IF.items() if title in words}


def find_header(table: Table, options: ReadOptions) -> Row | None:
    """The row that has the columns which the user named, or else the usual words for the ends."""
    rows = [Row(row.line, titles) for row in table.sample if (titles := _as_titles(row, table.delimiter))]
    if names := [name for name in options.end_columns if not name.isdecimal()]:
        for row in rows:
            if all(matching_titles(name, row.cells) for name in names):
                return row
    without_cost = None
    for row in rows:
        words = set(map(plain, row.cells))
        if words.intersection(IN_TABLES) and words & ALL_TAILS and words & ALL_HEADS:
            return row
        # Years may be titles, but "from,to,3" is an edge.
        numbers = list(filter(is_number, row.cells))
        years = len(numbers) > 1 and all(re.fullmatch(r"(19|20)\d\d", number) for number in numbers)
        if words & TAILS and words & HEADS and (years or not numbers):
            without_cost = without_cost or row
    return without_cost


def find_columns(table: Table, options: ReadOptions) -> Columns:
    if header := find_header(table, options):
        if not options.end_columns:
            refuse_by_titles(header.cells)
        return _under_header(header, options, guessed=False)

    rows = [Row(row.line, row.filled_cells()) for row in table.sample]
    rows = [row for row in rows if len(row.cells) > 1 and not row.cells[0].startswith(("#", "%", "//"))]
    if rows and is_numbered_by_pandas(rows[0].cells):
        return _under_numbers(rows, options)
    if rows and not options.end_columns:
        refuse_by_titles(rows[0].cells)
        refuse_task_rows(table.sample)
    if len(rows) > 1 and _has_numbers_for_titles(rows[0].cells, options):
        return _under_header(rows[0], options, guessed=True)
    by_position = any(name.isdecimal() for name in [*options.end_columns, options.cost_column or ""])
    if not by_position:
        refuse_other_rows(table.sample)
    if len(rows) > 1 and _has_words_above_numbers(rows):
        return _under_header(rows[0], options, guessed=True)
    width = max([3, *(len(row.cells) for row in rows)]) if by_position else 3
    return without_header(width, options)


def is_numbered_by_pandas(titles: list[str]) -> bool:
    """Whether this is what pandas writes above its index and columns without titles: ,0,1,2."""
    return len(titles) > 2 and titles == ["", *map(str, range(len(titles) - 1))]


def without_header(width: int, options: ReadOptions) -> Columns:
    """The tail, the head and the cost in this order, in the columns whose positions the user did not give."""
    if missing := [name for name in options.end_columns if not name.isdecimal()]:
        raise InputError(f"no header has the column {missing[0]!r}. Check the name, or give a position from 1.")
    positions = [str(at + 1) for at in range(width)]
    names = options.source_column, options.target_column, options.cost_column
    given = [named_column(name, positions) if name and name.isdecimal() else None for name in names]
    free = [at for at in range(width) if at not in given]
    tail, head, cost = (free.pop(0) if at is None else at for at in given)
    if len({tail, head, cost}) < 3:
        raise InputError("one column cannot hold two of the source, the target and the cost. Give different ones.")
    titles = [f"column {position}" for position in positions]
    if width > 3 and options.cost_column is None:
        return Columns(titles, tail, head, cost=None)
    titles[cost] = "cost"
    return Columns(titles, tail, head, cost)


def under_titles(header: list[str], options: ReadOptions) -> Columns:
    """The columns under a row that is known to be a header."""
    tail, head = known_ends(header, options, positions=True)
    cost = _cost_by_title(header, [tail, head], options)
    guessed_ends = tail is None or head is None
    if tail is None or head is None:
        tail, head = _guessed_ends(header, tail, head, cost)
    titles = []
    for at, title in enumerate(header):
        stands_out = header.count(title) == 1 and (title or at == 0)  # a first column without a title is an index
        titles.append(title if stands_out else f"{title} (column {at + 1})".strip())
    return Columns(titles, tail, head, cost, header, guessed_ends=guessed_ends)


def _under_header(header: Row, options: ReadOptions, *, guessed: bool) -> Columns:
    columns = under_titles(header.cells, options)
    titled_cost = columns.cost is not None and len(plain(header.cells[columns.cost])) > 1  # w and c could be nodes
    confirmed = titled_cost or bool(options.source_column)
    return columns._replace(header_line=header.line, guessed_header=guessed and not confirmed)


def _under_numbers(rows: list[Row], options: ReadOptions) -> Columns:
    """After pandas' index, the columns are those of a table without a header."""
    header, *below = rows
    if options.end_columns:
        return _under_header(header, options, guessed=False)
    refuse_task_rows([Row(row.line, row.cells[1:]) for row in below])
    if options.cost_column is None and len(header.cells) == 4:
        return Columns(["", "0", "1", "cost"], tail=1, head=2, cost=3, header=header.cells, header_line=header.line)
    cost = _cost_by_title(header.cells, [1, 2], options)
    return Columns(header.cells, tail=1, head=2, cost=cost, header=header.cells, header_line=header.line)


def _as_titles(row: Row, delimiter: str | None) -> list[str]:
    """Between spaces, a comment may be a header."""
    first = row.cells[0]
    if delimiter == WHITESPACE and first.startswith("#"):
        if first == "#" and 1 < len(row.cells) <= 4 and plain(row.cells[1]) in TAILS:
            return row.filled_cells()[1:]  # "# source target cost"
        if plain(first) not in TAILS:
            return []  # "# edges from s to t"
    return row.filled_cells()


def _has_numbers_for_titles(first: list[str], options: ReadOptions) -> bool:
    """Whether the first row is a header like from,to,0.5,0.9: too long for an edge, or with the costs' title."""
    if not any(map(is_number, first)):
        return False
    name = options.cost_column or ""
    is_position = name.isdecimal() and int(name) <= len(first)
    if name and name in first and not is_position:
        return not is_number(first[0])
    words = set(map(plain, first))
    return len(first) > 3 and bool(words & TAILS and words & HEADS)


def _has_words_above_numbers(rows: list[Row]) -> bool:
    """Whether the first row has only words, and one where the rows below have their costs."""
    first, *below = (row.cells for row in rows)
    if len(first) < max(3, len(below[0])) or any(map(is_number, first)):
        return False
    places = [at for at, title in enumerate(first) if plain(title) in COST_WORDS or (at > 1 and title[:1].isalpha())]
    return any(at < len(cells) and is_number(cells[at]) for at in places for cells in below)


def _cost_by_title(header: list[str], ends: list[int | None], options: ReadOptions) -> int | None:
    if options.cost_column is None or means_none(options.cost_column, header):
        words = [plain(title) for title in header]
        cost = next((words.index(word) for word in IN_TABLES if word in words), None)
        return None if cost in ends else cost
    cost = named_column(options.cost_column, header, positions=True)
    if cost in ends:
        raise InputError(f"the column {header[cost]!r} holds an end of the edges. Give another --cost-column.")
    other_positions = [str(at + 1) for at in range(len(header)) if at not in (*ends, cost)]
    if options.cost_column in other_positions:
        options.warn(f"the costs are taken from the column with the title {header[cost]}, not the one at that place")
    return cost


def _guessed_ends(header: list[str], tail: int | None, head: int | None, cost: int | None) -> EndColumns:
    """The ends that are not known: by a hint in a title, or else the first free columns, if they are neighbours."""
    free = [
        at
        for at, title in enumerate(header)
        if at not in (tail, head, cost) and plain(title) not in COST_WORDS and not is_row_id(title)
    ]
    tails = [at for at in free if hinted_end(header[at]) == "tail"] if tail is None else [tail]
    heads = [at for at in free if hinted_end(header[at]) == "head"] if head is None else [head]
    if len(tails) == len(heads) == 1:
        return EndColumns(tails[0], heads[0])
    unhinted = [at for at in free if at not in tails + heads]
    for found in tails, heads:
        if not found and unhinted:
            found.append(unhinted.pop(0))
    if len(tails) == len(heads) == 1 and abs(tails[0] - heads[0]) == 1:
        return EndColumns(tails[0], heads[0])
    raise InputError(f"the ends of the edges are unclear among {', '.join(header)}. {NAME_THE_ENDS}.")

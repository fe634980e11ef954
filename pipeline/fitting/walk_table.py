"""Reads a table of observed walks, with the columns graph, reward and walk, and any others.

The file is decoded and split as a graph's would be. Every row is checked before anything is fitted.
"""

import os
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from biasplan.errors import InputError
from biasplan.files.costs import Notation
from biasplan.files.edge_list import UNREADABLE
from biasplan.files.formats import read_table_or_text
from biasplan.files.options import ReadOptions
from biasplan.files.tables.table import Row, Table, name_in
from biasplan.files.titles import matching_titles, plain
from biasplan.fitting.walks import Observed, checked_reward
from biasplan.model.graph import TaskGraph
from biasplan.model.routes import some_of
from pipeline.console import counted
from pipeline.fitting.written_walks import WrittenWalks

Group = tuple[str, ...]  # the values in the columns by which walks are grouped
ReadGraph = Callable[[Path], TaskGraph]

_NEEDED = "graph", "reward", "walk"
_MOST_FAULTS_SHOWN = 5


class WalkTable(NamedTuple):
    by: list[str]  # the titles of the grouping columns, as the file spells them
    groups: dict[Group, list[Observed]]  # in the order of their first rows
    graph_files: list[Path]
    summary: str  # one line on what was read


class _Columns(NamedTuple):
    titles: list[str]
    graph: int
    reward: int
    walk: int
    by: list[int]


def read_walk_table(options: ReadOptions, by: Sequence[str], read_graph: ReadGraph) -> WalkTable:
    """The graphs' files are sought from the table's folder."""
    with options.naming_the_file():
        table = _table_in(options)
        header = _header_of(table)
        if header is None:
            raise _lacks_header(table)
        columns = _columns_under(header, by)
        # Files that were joined end to end repeat their header.
        below = [row for row in table.rows if row.line > header.line and row.filled_cells() != columns.titles]
        rows = [row for row in below if not _is_comment(row)]
        if not rows:
            raise InputError("there are no walks below the header. Add a row for each.")
        rewards = [_cell(row, columns.reward) for row in rows]
        notation = Notation(rewards, options.decimal, semicolons=table.delimiter == ";")
        reader = _RowReader(columns, notation, options.path.parent, read_graph)

        groups: dict[Group, list[Observed]] = {}
        faults: dict[str, list[int]] = {}  # the lines that have each
        for row in rows:
            try:
                groups.setdefault(reader.group(row), []).append(reader.walk(row))
            except InputError as error:
                faults.setdefault(str(error), []).append(row.line)
        if faults:
            raise _listed(faults, unit="line" if table.sheet is None else "row")

    summary = f"read {options.path}: " + ("" if table.sheet is None else f"sheet {table.sheet!r}, ")
    summary += f"{counted(len(rows), 'walk')} on {counted(len(reader.graph_files), 'graph')}"
    if len(below) > len(rows):
        summary += f"; skipped {counted(len(below) - len(rows), 'comment')}"
    return WalkTable([columns.titles[at] for at in columns.by], groups, reader.graph_files, summary)


def _table_in(options: ReadOptions) -> Table:
    if not options.path.exists() or options.path.is_dir():
        raise InputError("there is no such file. Give a table with the columns graph, reward and walk.")
    table = read_table_or_text(options, has_header=lambda table: _header_of(table) is not None)
    if not isinstance(table, Table):
        raise InputError("this is no table. Give one with the columns graph, reward and walk, as CSV or .xlsx.")
    return table


def _header_of(table: Table) -> Row | None:
    return next((row for row in table.sample if set(_NEEDED) <= set(map(plain, row.cells))), None)


def _lacks_header(table: Table) -> InputError:
    nearest = max(table.sample, key=lambda row: len(set(_NEEDED) & set(map(plain, row.cells))), default=None)
    if nearest is None:
        return InputError("the table is empty. Give it the columns graph, reward and walk.")
    lacking = [name for name in _NEEDED if name not in map(plain, nearest.cells)]
    return InputError(
        f"no header has the column {lacking[0]!r}; line {nearest.line} has {some_of(nearest.filled_cells())}. "
        "A table of walks needs the columns graph (a file), reward and walk."
    )


def _columns_under(header: Row, by: Sequence[str]) -> _Columns:
    titles = header.filled_cells()

    def column(name: str) -> int:
        found = matching_titles(name, titles)
        if not found:
            raise InputError(f"there is no column {name!r}. Choose from: {some_of(list(filter(None, titles)))}.")
        if len(found) > 1:
            raise InputError(f"several columns are named {name}. Rename all but one.")
        return found[0]

    grouping = list(dict.fromkeys(map(column, by)))
    return _Columns(titles, graph=column("graph"), reward=column("reward"), walk=column("walk"), by=grouping)


def _is_comment(row: Row) -> bool:
    """A person may be called #3."""
    return row.cells[0].split(maxsplit=1)[:1] == ["#"]


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _listed(faults: dict[str, list[int]], unit: str) -> InputError:
    lines = []
    for fault, (first, *others) in faults.items():
        lines.append(f"{unit} {first}" + (f" and {len(others):,} more" if others else "") + f": {fault}")
    if len(lines) > _MOST_FAULTS_SHOWN:
        lines[_MOST_FAULTS_SHOWN:] = [f"and {counted(len(lines) - _MOST_FAULTS_SHOWN, 'other fault')}"]
    return InputError("\n  ".join(lines))


class _RowReader:
    """It reads each graph's file once, also if that fails."""

    def __init__(self, columns: _Columns, notation: Notation, folder: Path, read_graph: ReadGraph) -> None:
        self._columns, self._notation, self._folder, self._read_graph = columns, notation, folder, read_graph
        self._graphs: dict[Path, WrittenWalks | InputError] = {}

    @property
    def graph_files(self) -> list[Path]:
        return list(self._graphs)

    def group(self, row: Row) -> Group:
        return tuple(name_in(self._filled(row, column)) for column in self._columns.by)

    def walk(self, row: Row) -> Observed:
        name = self._filled(row, self._columns.graph)
        cells = self._cells_of_walk(row)
        on_graph = self._graph(name)
        reward = self._reward(self._filled(row, self._columns.reward))
        try:
            return on_graph.graph, reward, on_graph.path(cells)
        except InputError as error:
            raise InputError(f"in {name}, {error}") from None

    def _filled(self, row: Row, column: int) -> str:
        text = _cell(row, column)
        if text.startswith(UNREADABLE):
            raise InputError(text.removeprefix(UNREADABLE))
        if not text:
            hint = " The source alone stands for never starting." if column == self._columns.walk else ""
            raise InputError(f"the column {self._columns.titles[column]!r} is empty. Fill it, or delete the row.{hint}")
        return text

    def _cells_of_walk(self, row: Row) -> list[str]:
        """A walk in the last column may run on, a node to a cell, as it does if its commas are not quoted."""
        titles, walk = self._columns.titles, self._columns.walk
        beyond = [column for column in range(len(titles), len(row.cells)) if row.cells[column]]
        if beyond and walk != len(titles) - 1:
            raise InputError('there are more cells than titles. Put a walk that has commas in quotes, as in "s,v,t".')
        return [name_in(self._filled(row, column)) for column in (walk, *beyond)]

    def _reward(self, text: str) -> Fraction:
        try:
            return checked_reward(self._notation.value(text))
        except InputError as error:  # it speaks of costs
            raise InputError(str(error).replace("the cost", "the reward")) from None

    def _graph(self, name: str) -> WrittenWalks:
        spellings = name, name_in(name), name.replace("\\", "/")  # the last for a table from Windows
        paths = [self._folder / spelling for spelling in spellings]
        path = next((path for path in paths if path in self._graphs or os.path.isfile(path)), None)
        if path is None:
            raise InputError(f"there is no graph file {paths[0]}. Give its path from the folder of this table.")
        if path not in self._graphs:
            try:
                self._graphs[path] = WrittenWalks(self._read_graph(path))
            except InputError as error:
                self._graphs[path] = error
        graph = self._graphs[path]
        if isinstance(graph, InputError):
            raise InputError(str(graph))
        return graph

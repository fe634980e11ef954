"""One task, as a worker runs it: scan some draws' rows, measure them, and accumulate the totals of every table."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from biasplan.model.graph import TaskGraph
from pipeline.analysis.accumulate.bound_checks import BOUND_COLUMNS, BoundChecks, Tightest
from pipeline.analysis.accumulate.grouping import group_by
from pipeline.analysis.accumulate.totals import RunningTotals, Totals
from pipeline.analysis.measures import MeasureSet
from pipeline.analysis.scan.draws import DrawRange
from pipeline.analysis.scan.matrices import MatrixReader, SettingColumns
from pipeline.analysis.scan.subsets import Rows
from pipeline.errors import WorkError
from pipeline.store.tables import graph_from_row


class TableRequest(NamedTuple):
    measures: MeasureSet
    keys: list[str]  # the columns to group by


@dataclass(frozen=True)
class Request:
    """What to compute from one of the store's tables."""

    stored_table: str
    conditions: list[tuple[str, str, Any]]
    tables: Mapping[str, TableRequest]
    bound_keys: list[str] | None  # how to group the checks of the bounds; None checks none

    def columns(self) -> set[str]:
        needed = {name for name, _, _ in self.conditions}
        for measures, keys in self.tables.values():
            needed.update(measures.columns, keys)
        if self.bound_keys:
            needed.update(BOUND_COLUMNS, self.bound_keys)
        return needed


class FileUnseenError(Exception):
    """The file is not here, or this is another file of its name."""


_verified: set[tuple[str, int, int, int]] = set()  # a large file serves many tasks, and is hashed for the first


class StoreFile(NamedTuple):
    """Its content comes along if workers cannot see it."""

    path: Path
    sha256: str
    content: bytes | None = None

    def read(self) -> bytes:
        if self.content is not None:
            return self.content
        try:
            content, status = self.path.read_bytes(), self.path.stat()
        except OSError:
            raise FileUnseenError(self.path) from None
        identity = self.sha256, status.st_dev, status.st_ino, status.st_ctime_ns
        if identity not in _verified:
            if hashlib.sha256(content).hexdigest() != self.sha256:
                raise FileUnseenError(self.path)
            _verified.add(identity)
        return content


@dataclass(frozen=True)
class Task:
    request: Request
    ranges: list[DrawRange]
    settings: SettingColumns
    files: list[StoreFile]
    graph_files: list[StoreFile]  # for solving rows again
    losses: int = 0  # how often a worker died on it


class Reduced(NamedTuple):
    totals: dict[str, Totals]  # by the name of a table, or of a bound
    tightest: dict[str, Tightest]  # by bound


def reduce_task(task: Task) -> Reduced | None:
    """None if this worker cannot see the task's files."""
    try:
        with np.errstate(all="ignore"):  # NaN stands for undefined, and a limit may be infinite
            return _reduce(task)
    except FileUnseenError:
        return None


def _reduce(task: Task) -> Reduced:
    # Once glibc has freed a block this large, it reuses memory for smaller ones instead of mapping fresh pages.
    np.empty(31 * 2**20, np.uint8)
    request = task.request
    running: dict[str, RunningTotals] = defaultdict(RunningTotals)
    checks = BoundChecks(request.bound_keys or [], _StoredGraphs(task.graph_files).load)
    reader = MatrixReader(request.stored_table, task.ranges, request.columns(), task.settings)
    for matrix in reader.read((str(file.path), file.read()) for file in task.files):
        rows = Rows(matrix).meeting(request.conditions)
        if not rows:
            continue
        for name, totals in _table_totals(rows, request.tables):
            running[name].add(totals)
        if request.bound_keys:
            for name, totals in checks.totals(rows):
                running[name].add(totals)
    return Reduced({name: own.merged() for name, own in running.items()}, checks.tightest)


def _table_totals(rows: Rows, tables: Mapping[str, TableRequest]) -> Iterator[tuple[str, Totals]]:
    """With their table's name. Measures that several tables show are taken once."""
    showing: dict[MeasureSet, list[str]] = defaultdict(list)
    for name, table in tables.items():
        showing[table.measures].append(name)
    for measures, names in showing.items():
        for measured in measures.measure(rows):
            for name in names:
                grouping = group_by(measured.rows, tables[name].keys)
                maxima = {column: grouping.largest(values) for column, values in measured.maxima.items()}
                yield name, grouping.totals(measured.means, counts={}, maxima=maxima)


class _StoredGraphs:
    """Most tasks need no graph, so a file is read only when the search for one reaches it."""

    def __init__(self, files: list[StoreFile]) -> None:
        self._unread = iter(files)
        self._rows: dict[str, tuple[pa.Table, int]] = {}
        self._graphs: dict[str, TaskGraph] = {}

    def load(self, graph_id: str) -> TaskGraph:
        while graph_id not in self._rows:
            file = next(self._unread, None)
            if file is None:
                raise WorkError(f"the store has results of {graph_id} but not the graph. Run 'biasplan verify'.")
            table = pq.ParquetFile(pa.BufferReader(file.read())).read(use_threads=False)
            self._rows |= {name: (table, row) for row, name in enumerate(table["graph_id"].to_pylist())}
        if graph_id not in self._graphs:
            table, row = self._rows[graph_id]
            (stored,) = table.slice(row, 1).to_pylist()
            self._graphs[graph_id] = TaskGraph(graph_from_row(stored))
        return self._graphs[graph_id]

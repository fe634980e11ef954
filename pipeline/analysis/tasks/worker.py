"""One task on a worker: read some draws' rows, and reduce them to the sums of every table."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from biasplan.model.graph import TaskGraph
from pipeline.analysis.accumulate.bound_checks import BoundChecks, Tightest
from pipeline.analysis.accumulate.grouping import cells_of
from pipeline.analysis.accumulate.totals import Sums, Total
from pipeline.analysis.measures import Question
from pipeline.analysis.scan.matrices import Assembly, Settings
from pipeline.analysis.scan.subsets import Rows
from pipeline.analysis.tasks.partition import Span
from pipeline.errors import WorkError
from pipeline.store.tables import graph_from_row


@dataclass(frozen=True)
class Request:
    """What to compute from one of the store's tables."""

    table: str
    columns: tuple[str, ...]  # all that the questions, keys and conditions need
    conditions: list[tuple[str, str, Any]]
    questions: Mapping[Question, Mapping[str, list[str]]]  # the tables that answer each, with their keys
    bound_keys: list[str] | None = None  # None checks no bounds


_verified: set[tuple[str, int, int, int]] = set()  # a large file serves many tasks, and is hashed for the first


class Source(NamedTuple):
    """A file of the store. Its content comes along if workers cannot see it."""

    path: Path
    sha256: str
    content: bytes | None = None

    def read(self) -> bytes:
        if self.content is not None:
            return self.content
        try:
            content, facts = self.path.read_bytes(), self.path.stat()
        except OSError:
            raise UnseenError(self.path) from None
        if (identity := (self.sha256, facts.st_dev, facts.st_ino, facts.st_ctime_ns)) not in _verified:
            if hashlib.sha256(content).hexdigest() != self.sha256:
                raise UnseenError(self.path)
            _verified.add(identity)
        return content


class UnseenError(Exception):
    """The file is not here, or this is another file of its name."""


@dataclass(frozen=True)
class Task:
    request: Request
    spans: list[Span]
    settings: Settings
    files: list[Source]
    graph_files: list[Source]
    losses: int = 0  # how often a worker died on it


@dataclass
class Reduced:
    """The sums by table, and by bound."""

    sums: dict[str, Sums] = field(default_factory=dict)
    tightest: dict[str, Tightest] = field(default_factory=dict)


def reduce_task(task: Task) -> Reduced | None:
    """None if this worker cannot see the task's files."""
    try:
        with np.errstate(all="ignore"):  # NaN stands for undefined, and a limit may be infinite
            return _reduce(task)
    except UnseenError:
        return None


def _reduce(task: Task) -> Reduced:
    # Once glibc has freed a block this large, it reuses memory for smaller ones instead of mapping fresh pages.
    np.empty(31 * 2**20, np.uint8)
    request, totals = task.request, defaultdict[str, Total](Total)
    checks = BoundChecks(request.bound_keys or [], _Graphs(task.graph_files))
    assembly = Assembly(request.table, task.spans, request.columns, task.settings)
    for sheet in assembly.sheets((str(file.path), file.read()) for file in task.files):
        if not (rows := Rows(sheet).meeting(request.conditions)):
            continue
        for question, tables in request.questions.items():
            for own, means, maxima in question(rows):
                for name, keys in tables.items():
                    cells = cells_of(own, keys)
                    totals[name].add(cells.sums(means, maxima={key: cells.largest(x) for key, x in maxima.items()}))
        for name, sums in checks.sums(rows) if request.bound_keys else []:
            totals[name].add(sums)
    return Reduced({name: total.sums() for name, total in totals.items()}, checks.tightest)


class _Graphs:
    """Gives a graph by its id. Most tasks need none, so a file is read only when the search reaches it."""

    def __init__(self, files: list[Source]) -> None:
        self._unread = files[::-1]
        self._places: dict[str, tuple[pa.Table, int]] = {}
        self._graphs: dict[str, TaskGraph] = {}

    def __call__(self, graph_id: str) -> TaskGraph:
        while graph_id not in self._places:
            if not self._unread:
                raise WorkError(f"the store has results of {graph_id} but not the graph. Run 'biasplan verify'.")
            table = pq.ParquetFile(pa.BufferReader(self._unread.pop().read())).read(use_threads=False)
            self._places |= {name: (table, at) for at, name in enumerate(table["graph_id"].to_pylist())}
        if graph_id not in self._graphs:
            table, at = self._places[graph_id]
            self._graphs[graph_id] = TaskGraph(graph_from_row(table.slice(at, 1).to_pylist()[0]))
        return self._graphs[graph_id]

"""One task, as a worker runs it: scan some draws' rows, measure them, and accumulate the totals of every table."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from pipeline.analysis.accumulate.bound_checks import BOUND_COLUMNS, BoundChecks, Tightest
from pipeline.analysis.accumulate.grouping import group_by
from pipeline.analysis.accumulate.totals import RunningTotals, Totals
from pipeline.analysis.measures import MeasureSet
from pipeline.analysis.scan.draws import DrawRange
from pipeline.analysis.scan.files import FileUnseenError, StoredGraphs, StoreFile
from pipeline.analysis.scan.matrices import MatrixReader, SettingColumns
from pipeline.analysis.scan.subsets import Rows
from pipeline.analysis.user_measures.measuring import UserMeasures
from pipeline.analysis.user_measures.second_look import Sources
from pipeline.analysis.user_measures.users_walks import AgentNeeded, AgentNeededError


class TableRequest(NamedTuple):
    measures: MeasureSet | UserMeasures
    keys: list[str]  # the columns to group by


@dataclass(frozen=True)
class Request:
    """What to compute from one of the store's tables."""

    stored_table: str
    conditions: list[tuple[str, str, Any]]
    tables: Mapping[str, TableRequest]
    bound_keys: list[str] | None  # how to group the checks of the bounds; None checks none

    @property
    def may_need_graphs(self) -> bool:
        return bool(self.bound_keys) or any(isinstance(table.measures, UserMeasures) for table in self.tables.values())

    def columns(self) -> set[str]:
        needed = {name for name, _, _ in self.conditions}
        for measures, keys in self.tables.values():
            needed.update(measures.columns, keys)
        if self.bound_keys:
            needed.update(BOUND_COLUMNS, self.bound_keys)
        return needed


@dataclass(frozen=True)
class Task:
    request: Request
    ranges: list[DrawRange]
    settings: SettingColumns
    files: list[StoreFile]
    graph_files: list[StoreFile]  # for solving rows again
    agent_versions: Mapping[str, str]  # of users' agents, as the store records them
    agents: Mapping[str, Callable[..., Any]] = field(default_factory=dict)  # those that the driver has loaded
    losses: int = 0  # how often a worker died on it


class Reduced(NamedTuple):
    totals: dict[str, Totals]  # by the name of a table, or of a bound
    tightest: dict[str, Tightest]  # by bound


Answer = Reduced | AgentNeeded | None


def reduce_task(task: Task) -> Answer:
    """None if this worker cannot see the task's files, and ``AgentNeeded`` if it takes a user's code."""
    try:
        with np.errstate(all="ignore"):  # NaN stands for undefined, and a limit may be infinite
            return _reduce(task)
    except FileUnseenError:
        return None
    except AgentNeededError as error:
        return error.needed


def _reduce(task: Task) -> Reduced:
    # Once glibc has freed a block this large, it reuses memory for smaller ones instead of mapping fresh pages.
    np.empty(31 * 2**20, np.uint8)
    request = task.request
    running: dict[str, RunningTotals] = defaultdict(RunningTotals)
    sources = Sources(StoredGraphs(task.graph_files), task.agents)
    checks = BoundChecks(request.bound_keys or [], sources.graphs.load)
    reader = MatrixReader(request.stored_table, task.ranges, request.columns(), task.settings)
    for matrix in reader.read((str(file.path), file.read()) for file in task.files):
        rows = Rows(matrix).meeting(request.conditions)
        if not rows:
            continue
        for name, totals in _table_totals(rows, request.tables, sources):
            running[name].add(totals)
        if request.bound_keys:
            for name, totals in checks.totals(rows):
                running[name].add(totals)
    return Reduced({name: own.merged() for name, own in running.items()}, checks.tightest)


def _table_totals(rows: Rows, tables: Mapping[str, TableRequest], sources: Sources) -> Iterator[tuple[str, Totals]]:
    """With their table's name. Measures that several tables show are taken once."""
    showing: dict[MeasureSet | UserMeasures, list[str]] = defaultdict(list)
    for name, table in tables.items():
        showing[table.measures].append(name)
    for measures, names in showing.items():
        taken = measures.measure(rows, sources) if isinstance(measures, UserMeasures) else measures.measure(rows)
        for measured in taken:
            for name in names:
                grouping = group_by(measured.rows, tables[name].keys, by_agent=measured.by_agent)
                maxima = {column: grouping.largest(values) for column, values in measured.maxima.items()}
                counts = {column: grouping.count(marked) for column, marked in measured.counts.items()}
                yield name, grouping.totals(measured.means, counts=counts, maxima=maxima)

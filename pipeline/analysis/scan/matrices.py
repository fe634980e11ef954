"""Gathers rows into sheets: each column a matrix of points × graphs, the same however files order and divide them."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from biasplan.exact import from_text
from pipeline.analysis.accumulate.exact_sums import MOST_TERMS
from pipeline.analysis.scan.row_groups import RowGroup, Run, row_groups
from pipeline.analysis.scan.treatments import Coded, Column, Layout, points_of
from pipeline.analysis.tasks.partition import Span, batches
from pipeline.errors import WorkError
from pipeline.store.coverage import graph_id
from pipeline.store.tables import SCHEMAS

SHEET_ROWS = MOST_TERMS  # smaller sheets were no faster

_OF_GRAPH = {"nodes", "edges", "optimal_cost"}
_IN_RECORD = {"family", "setting_id", "graph_id", "graph_index"}
_CODES = {"status": np.int8}  # text with few words

Settings = Mapping[str, Mapping[str, Any]]  # each setting's values of the columns that it determines


class Sheet:
    """Draws that have the same points. A column's matrix is one row or column where that says all."""

    def __init__(self, spans: list[Span], stored: Collection[str], settings: Settings) -> None:
        self.points, self._spans, self._settings = points_of(spans[0].layout), spans, settings
        self.graphs = sum(span.stop - span.start for span in spans)
        self.lacking = len(self.points) * self.graphs
        self.stored = set(stored) - {*self.points.columns, *_IN_RECORD}  # the columns to take from the files
        if self.points.has_lookalikes or len(self.points.bases) > 1:
            self.stored.add("reward_exact")
        self._matrices: dict[str, np.ndarray] = {}
        self._words: dict[str, dict[str, int]] = defaultdict(dict)
        self._columns = dict(self.points.columns)

    def column(self, name: str) -> Column:
        if name not in self._columns:
            self._columns[name] = self._made(name)
        return self._columns[name]

    def _made(self, name: str) -> Column:
        if name in self._matrices:
            matrix = self._for_points(self._matrices[name]) if name in _OF_GRAPH else self._matrices[name]
            return Coded(matrix, list(self._words[name])) if name in self._words else matrix
        if name == "graph_index":
            return np.concatenate([np.arange(span.start, span.stop) for span in self._spans])[None]
        codes: dict[Any, int] = {}
        if name == "graph_id":
            draws = [(span.copies, index) for span in self._spans for index in range(span.start, span.stop)]
            ids = [graph_id(setting, index) for copies, index in draws for setting in copies]
            return Coded(self._for_points(np.arange(len(ids)).reshape(self.graphs, -1).T), ids)
        of_spans = [
            [codes.setdefault(self._settings[s][name], len(codes)) for s in span.copies] for span in self._spans
        ]
        of_graphs = np.repeat(of_spans, [span.stop - span.start for span in self._spans], axis=0)
        return Coded(self._for_points(of_graphs.T), list(codes))

    def _for_points(self, of_copies: np.ndarray) -> np.ndarray:
        return of_copies if len(of_copies) == 1 else of_copies[self.points.axes["copy"].codes]

    @cached_property
    def _filled(self) -> np.ndarray:
        return np.zeros((len(self.points), self.graphs), bool)

    def fill(self, group: RowGroup, rows: slice, places: np.ndarray, copy: int, graphs: slice) -> bool:
        """Take in rows that hold these points for one graph after another. False if any came twice."""
        at: tuple[np.ndarray, Any] = places, graphs
        if self.points.has_lookalikes:
            each = np.arange(graphs.start, graphs.stop)
            at = np.stack([self._first_free(places, graph) for graph in each], axis=1), each
        if self._filled[at].any():
            return False
        self._filled[at] = True
        self.lacking -= rows.stop - rows.start
        for name in self.stored:
            values = self._recoded(name, group.text[name], rows) if name in group.text else group.numbers[name][rows]
            if name not in self._matrices:
                height = self.points.copies if name in _OF_GRAPH else len(self.points)
                self._matrices[name] = np.empty((height, self.graphs), values.dtype)
            if name in _OF_GRAPH:
                self._matrices[name][copy, graphs] = values[:: len(places)]
            else:
                self._matrices[name][at] = values.reshape(-1, len(places)).T
        if not self.lacking and self.points.has_lookalikes:
            self._sort_lookalikes()
        return self.lacking > 0 or (self.lacking == 0 and bool(self._filled.all()))

    def _recoded(self, name: str, column: Coded, rows: slice) -> np.ndarray:
        words = self._words[name]
        codes, kind = [words.setdefault(word, len(words)) for word in column.values], _CODES.get(name, np.int32)
        if codes == list(range(len(codes))):
            return column.codes[rows].astype(kind)
        return np.array(codes, kind).take(column.codes[rows])

    def _first_free(self, places: np.ndarray, graph: int) -> np.ndarray:
        """Rows whose ratios look alike take their points as they come, until ``_sort_lookalikes``."""
        taken, found = self._filled[:, graph].tolist(), []
        for place in places.tolist():
            found.append(taken.index(False, place))
            taken[found[-1]] = True
        return np.array(found)

    def _sort_lookalikes(self) -> None:
        rewards = np.array([*map(from_text, self._words["reward_exact"])], object)
        ranks = rewards.argsort().argsort()[self._matrices["reward_exact"]]
        order = np.lexsort((ranks, np.broadcast_to(self.points.looks[:, None], ranks.shape)), axis=0)
        for name in self.stored - _OF_GRAPH:
            self._matrices[name] = np.take_along_axis(self._matrices[name], order, axis=0)


class _Berth(NamedTuple):
    """Where a setting's graphs ``start`` up to ``stop`` belong."""

    start: int
    stop: int
    sheet: int
    copy: int
    column: int


class Assembly:
    """Routes the rows of some files to the sheets of some spans, and hands each sheet on as soon as it is whole."""

    def __init__(self, table: str, spans: Iterable[Span], columns: Collection[str], settings: Settings) -> None:
        self._table, stored = table, set(columns).intersection(SCHEMAS[table].names)
        alike: dict[Layout, list[Span]] = defaultdict(list)
        for span in spans:
            alike[span.layout].append(span)
        self._sheets: dict[int, Sheet] = {}
        self._berths: dict[str, list[_Berth]] = defaultdict(list)
        for number, batch in enumerate(batch for own in alike.values() for batch in batches(own, SHEET_ROWS)):
            self._sheets[number], column = Sheet(batch, stored, settings), 0
            for span in batch:
                for copy, setting in enumerate(span.copies):
                    self._berths[setting].append(_Berth(span.start, span.stop, number, copy, column))
                column += span.stop - span.start
        for berths in self._berths.values():
            berths.sort()
        self._settings = sorted(self._berths)
        self._read = set().union(*(sheet.stored for sheet in self._sheets.values()))
        every = [sheet.points for sheet in self._sheets.values()]
        words = {"ties": {rule for own in every for rule in own.axes["ties"].values}}
        words["reward_basis"] = {basis for own in every for basis in own.bases}
        self._constants = {name: min(own) for name, own in words.items() if len(own) == 1}
        if "absolute" in words["reward_basis"]:
            self._read.add("reward_exact")

    def sheets(self, files: Iterable[tuple[str, bytes]]) -> Iterator[Sheet]:
        """From each file's name and content."""
        for name, content in files:
            for group in row_groups(content, self._table, self._read, self._constants, self._wanted):
                known: dict[Any, np.ndarray | None] = {}
                for run in group.runs():
                    for berth in self._overlapping(run.setting, run.start, run.stop):
                        if not self._route(group, run, berth, known):
                            raise WorkError(f"{name} has rows that its record lacks. Run 'biasplan verify'.")
                        if not self._sheets[berth.sheet].lacking:
                            yield self._sheets.pop(berth.sheet)
        if self._sheets:
            raise WorkError(f"{name} lacks rows that its record lists. Run 'biasplan verify'.")

    def _route(self, group: RowGroup, run: Run, berth: _Berth, known: dict[Any, np.ndarray | None]) -> bool:
        if (sheet := self._sheets.get(berth.sheet)) is None:
            return False
        if (key := (run.pattern, sheet.points, berth.copy)) not in known:
            known[key] = sheet.points.find(group.labels(run.pattern) | {"copy": Coded(np.zeros(1, int), [berth.copy])})
        start, stop = max(run.start, berth.start), min(run.stop, berth.stop)
        rows = slice(*(run.first + (index - run.start) * len(run.pattern) for index in (start, stop)))
        graphs = slice(*(berth.column + index - berth.start for index in (start, stop)))
        return (places := known[key]) is not None and sheet.fill(group, rows, places, berth.copy, graphs)

    def _wanted(self, first: str, last: str, least: int, most: int) -> bool:
        settings = self._settings[bisect_left(self._settings, first) : bisect_right(self._settings, last)]
        return any(self._overlapping(setting, least, most + 1) for setting in settings)

    def _overlapping(self, setting: str, start: int, stop: int) -> list[_Berth]:
        berths = self._berths.get(setting, [])
        low = bisect_right(berths, start, key=lambda berth: berth.stop)
        return berths[low : bisect_left(berths, stop, key=lambda berth: berth.start)]

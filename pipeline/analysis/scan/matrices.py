"""Gathers stored rows into data matrices, which are the same however the files order and divide the rows.

In a ``DataMatrix`` each stored column is an array of treatments × graphs. A mean within graphs is then a sum along one
axis, and pairing two agents is picking two sets of treatments: neither needs a hash table or a join.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from biasplan.exact import from_text
from pipeline.analysis.scan.categorical import Categorical, Column
from pipeline.analysis.scan.draws import DrawRange, batches
from pipeline.analysis.scan.row_groups import Contents, RowGroup, Stretch, row_groups
from pipeline.analysis.scan.treatments import Treatments, VersionedGrid, treatments_of
from pipeline.errors import WorkError
from pipeline.store.coverage import graph_id
from pipeline.store.tables import SCHEMAS

MATRIX_ROWS = 2**20  # as many terms as an exact sum takes at once; smaller matrices were no faster

_OF_A_GRAPH = {"nodes", "edges", "optimal_cost"}  # the same under all treatments
_IN_THE_RECORDS = {"family", "setting_id", "graph_id", "graph_index"}

SettingColumns = Mapping[str, Mapping[str, Any]]  # each setting's values of the columns that it determines


class MismatchError(Exception):
    """A file holds a row that its record does not list, or holds a row twice."""


class DataMatrix:
    """The rows of some draws that all had the same treatments.

    A column that depends only on the treatment has the shape (treatments, 1), and one that depends only on the graph
    (1, graphs), so that all broadcast together.
    """

    def __init__(self, ranges: list[DrawRange], columns: Collection[str], settings: SettingColumns) -> None:
        self._ranges, self._settings = ranges, settings
        self.treatments = treatments_of(ranges[0].grids)
        self.graphs = sum(own.draws for own in ranges)
        self.missing_rows = len(self.treatments) * self.graphs
        self.to_read = set(columns) - self.treatments.columns.keys() - _IN_THE_RECORDS
        if self.treatments.has_lookalikes or len(self.treatments.reward_bases) > 1:
            self.to_read.add("reward_exact")
        if len(self.treatments.reward_bases) > 1:
            self.to_read.add("optimal_cost")  # to pair rows
        self._arrays: dict[str, np.ndarray] = {}
        self._code_of_word: dict[str, dict[str, int]] = defaultdict(dict)  # for each text column
        self._columns = dict(self.treatments.columns)

    def column(self, name: str) -> Column:
        if name not in self._columns:
            self._columns[name] = self._from_files(name) if name in self._arrays else self._from_records(name)
        return self._columns[name]

    def fill(self, group: RowGroup, rows: slice, treatments: np.ndarray, version: int, graphs: slice) -> None:
        """Take in rows that hold these treatments for one graph after another."""
        entries: tuple[np.ndarray, Any] = treatments, graphs
        if self.treatments.has_lookalikes:
            each = np.arange(graphs.start, graphs.stop)
            entries = np.stack([self._free_lookalikes(treatments, graph) for graph in each], axis=1), each
        if self._filled[entries].any():
            raise MismatchError
        self._filled[entries] = True
        self.missing_rows -= rows.stop - rows.start

        for name in self.to_read:
            values = self._recoded(name, group.text[name], rows) if name in group.text else group.numbers[name][rows]
            if name not in self._arrays:
                height = self.treatments.versions if name in _OF_A_GRAPH else len(self.treatments)
                self._arrays[name] = np.empty((height, self.graphs), values.dtype)
            if name in _OF_A_GRAPH:
                self._arrays[name][version, graphs] = values[:: len(treatments)]
            else:
                self._arrays[name][entries] = values.reshape(-1, len(treatments)).T

        if self.missing_rows <= 0:
            if self.missing_rows < 0 or not self._filled.all():  # a row came twice within one graph
                raise MismatchError
            if self.treatments.has_lookalikes:
                self._sort_lookalikes()

    @cached_property
    def _filled(self) -> np.ndarray:
        return np.zeros((len(self.treatments), self.graphs), bool)

    def _from_files(self, name: str) -> Column:
        array = self._by_treatment(self._arrays[name]) if name in _OF_A_GRAPH else self._arrays[name]
        return Categorical(array, list(self._code_of_word[name])) if name in self._code_of_word else array

    def _from_records(self, name: str) -> Column:
        if name == "graph_index":
            return np.concatenate([np.arange(own.start, own.stop) for own in self._ranges])[None]
        if name == "graph_id":
            ids = [
                graph_id(setting, index)
                for own in self._ranges
                for index in range(own.start, own.stop)
                for setting in own.versions
            ]
            by_graph = np.arange(len(ids)).reshape(self.graphs, -1)
            return Categorical(self._by_treatment(by_graph.T), ids)
        code_of_value: dict[Any, int] = {}
        by_range = []
        for own in self._ranges:
            values = [self._settings[setting][name] for setting in own.versions]
            by_range.append([code_of_value.setdefault(value, len(code_of_value)) for value in values])
        by_graph = np.repeat(by_range, [own.draws for own in self._ranges], axis=0)
        return Categorical(self._by_treatment(by_graph.T), list(code_of_value))

    def _by_treatment(self, by_version: np.ndarray) -> np.ndarray:
        """An array of versions × graphs, made to broadcast to treatments × graphs."""
        return by_version if len(by_version) == 1 else by_version[self.treatments.factors["version"].codes]

    def _recoded(self, name: str, column: Categorical, rows: slice) -> np.ndarray:
        """Each row group has codes of its own for its words."""
        code_of_word = self._code_of_word[name]
        codes = [code_of_word.setdefault(word, len(code_of_word)) for word in column.levels]
        kind = np.int8 if name == "status" else np.int32
        if codes == list(range(len(codes))):
            return column.codes[rows].astype(kind)
        return np.array(codes, kind).take(column.codes[rows])

    def _free_lookalikes(self, treatments: np.ndarray, graph: int) -> np.ndarray:
        """Rows whose reward ratios look alike take their treatments as they come, until ``_sort_lookalikes``."""
        taken, found = self._filled[:, graph].tolist(), []
        for first in treatments.tolist():
            free = taken.index(False, first)
            taken[free] = True
            found.append(free)
        return np.array(found)

    def _sort_lookalikes(self) -> None:
        """Put each graph's lookalikes in the order of their exact rewards, which is that of their ratios."""
        rewards = np.array([from_text(word) for word in self._code_of_word["reward_exact"]], object)
        ranks = rewards.argsort().argsort()[self._arrays["reward_exact"]]
        label_keys = np.broadcast_to(self.treatments.label_keys[:, None], ranks.shape)
        order = np.lexsort((ranks, label_keys), axis=0)
        for name in self.to_read - _OF_A_GRAPH:
            self._arrays[name] = np.take_along_axis(self._arrays[name], order, axis=0)


class _Destination(NamedTuple):
    """Where a setting's graphs ``start`` up to ``stop`` belong."""

    start: int
    stop: int
    matrix: int
    version: int
    position: int  # of graph ``start`` in that matrix

    def positions_of(self, start: int, stop: int) -> slice:
        return slice(self.position + start - self.start, self.position + stop - self.start)


class MatrixReader:
    """Reads the rows of some draws into matrices, and hands each on as soon as it is whole, to keep memory small."""

    def __init__(
        self, table: str, ranges: Iterable[DrawRange], columns: Collection[str], settings: SettingColumns
    ) -> None:
        self._table = table
        self._unfinished: dict[int, DataMatrix] = {}
        self._destinations: dict[str, list[_Destination]] = defaultdict(list)

        on_grids: dict[tuple[VersionedGrid, ...], list[DrawRange]] = defaultdict(list)
        for own in ranges:
            on_grids[own.grids].append(own)
        stored = set(columns).intersection(SCHEMAS[table].names)
        for alike in on_grids.values():
            for batch in batches(alike, MATRIX_ROWS):
                self._add(DataMatrix(batch, stored, settings), batch)
        for destinations in self._destinations.values():
            destinations.sort()
        self._setting_ids = sorted(self._destinations)

        matrices = self._unfinished.values()
        self._to_read = set().union(*(matrix.to_read for matrix in matrices))
        words = {
            "ties": {rule for matrix in matrices for rule in matrix.treatments.factors["ties"].levels},
            "reward_basis": {basis for matrix in matrices for basis in matrix.treatments.reward_bases},
        }
        self._constants = {name: min(own) for name, own in words.items() if len(own) == 1}
        if "absolute" in words["reward_basis"]:
            self._to_read.add("reward_exact")

    def read(self, files: Iterable[tuple[str, bytes]]) -> Iterator[DataMatrix]:
        """From each file's name and content."""
        for name, content in files:
            try:
                for group in row_groups(content, self._table, self._to_read, self._constants, self._is_wanted):
                    yield from self._distribute(group)
            except MismatchError:
                raise WorkError(f"{name} has rows that its record lacks. Run 'biasplan verify'.") from None
        if self._unfinished:
            raise WorkError(f"{name} lacks rows that its record lists. Run 'biasplan verify'.")

    def _add(self, matrix: DataMatrix, ranges: list[DrawRange]) -> None:
        number, position = len(self._unfinished), 0
        self._unfinished[number] = matrix
        for own in ranges:
            for version, setting in enumerate(own.versions):
                self._destinations[setting].append(_Destination(own.start, own.stop, number, version, position))
            position += own.draws

    def _distribute(self, group: RowGroup) -> Iterator[DataMatrix]:
        """Put a row group's rows where they belong, and give the matrices that this completes."""
        found: dict[tuple[range, Treatments, int], np.ndarray] = {}  # many stretches have one pattern
        for stretch in group.stretches():
            for destination in self._overlapping(stretch.setting, stretch.start, stretch.stop):
                matrix = self._unfinished.get(destination.matrix)
                if matrix is None:
                    raise MismatchError
                key = stretch.pattern, matrix.treatments, destination.version
                if key not in found:
                    found[key] = _treatments_in(group, stretch, matrix.treatments, destination.version)

                start, stop = max(stretch.start, destination.start), min(stretch.stop, destination.stop)
                rows, graphs = stretch.rows_of(start, stop), destination.positions_of(start, stop)
                matrix.fill(group, rows, found[key], destination.version, graphs)
                if matrix.missing_rows == 0:
                    yield self._unfinished.pop(destination.matrix)

    def _is_wanted(self, contents: Contents) -> bool:
        ids = self._setting_ids
        settings = ids[bisect_left(ids, contents.first_setting) : bisect_right(ids, contents.last_setting)]
        return any(self._overlapping(setting, contents.first_graph, contents.last_graph + 1) for setting in settings)

    def _overlapping(self, setting: str, start: int, stop: int) -> list[_Destination]:
        destinations = self._destinations.get(setting, [])
        first = bisect_right(destinations, start, key=lambda destination: destination.stop)
        end = bisect_left(destinations, stop, key=lambda destination: destination.start)
        return destinations[first:end]


def _treatments_in(group: RowGroup, stretch: Stretch, treatments: Treatments, version: int) -> np.ndarray:
    """The treatment of each row of one of the stretch's graphs."""
    labels = group.labels(stretch.pattern)
    labels["version"] = Categorical(np.zeros(1, int), [version])
    found = treatments.find(labels)
    if found is None:
        raise MismatchError
    return found

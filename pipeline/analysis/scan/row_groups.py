"""Decodes Parquet row groups, and finds from the rows themselves which graphs and treatments they hold.

A sweep writes one graph after another, each with the same treatments in the same order. Such a stretch of rows is
already a matrix, so only its first graph's labels need to be looked up. Rows in any other order make short stretches,
which are slower but just as right.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.analysis.scan.categorical import Categorical, Column
from pipeline.analysis.scan.treatments import FACTOR_OF_TEXT_COLUMN
from pipeline.store.tables import SCHEMAS

_IDENTIFYING = {"setting_id", "graph_index", "reward_basis", "reward_ratio", *FACTOR_OF_TEXT_COLUMN}


class Contents(NamedTuple):
    """What a file's footer says of a row group: the least and greatest setting and graph index."""

    first_setting: str
    last_setting: str
    first_graph: int
    last_graph: int


class Stretch(NamedTuple):
    """Graphs ``start`` up to ``stop`` of a setting. Each has the same treatments as the rows ``pattern``."""

    setting: str
    start: int
    stop: int
    first_row: int
    pattern: range

    def rows_of(self, start: int, stop: int) -> slice:
        """The rows of some of these graphs."""
        first = self.first_row + (start - self.start) * len(self.pattern)
        return slice(first, first + (stop - start) * len(self.pattern))


class RowGroup:
    """Its columns are in ``text`` and ``numbers``."""

    def __init__(self, rows: pa.Table, constants: Mapping[str, str]) -> None:
        columns = {name: _column(rows[name]) for name in rows.column_names}
        columns |= {name: Categorical(np.zeros(len(rows), np.int8), [word]) for name, word in constants.items()}
        self.text = {name: column for name, column in columns.items() if isinstance(column, Categorical)}
        self.numbers = {name: column for name, column in columns.items() if not isinstance(column, Categorical)}
        self._factors = {factor: self.text[name].codes for name, factor in FACTOR_OF_TEXT_COLUMN.items()}
        if "reward_basis" in self.text:
            self._factors["reward"] = self._reward_codes()

    def stretches(self) -> Iterator[Stretch]:
        settings, indices = self.text["setting_id"], self.numbers["graph_index"]
        new_graph = (indices[1:] != indices[:-1]) | (settings.codes[1:] != settings.codes[:-1])
        first_rows = np.append(0, np.flatnonzero(new_graph) + 1)
        lengths = np.diff(first_rows, append=len(indices))
        # For each graph, in relation to the one before it:
        same_treatments = self._same_treatments(first_rows, lengths)
        is_next = np.append(False, (np.diff(indices[first_rows]) == 1) & (np.diff(settings.codes[first_rows]) == 0))

        for first, end in _unbroken(same_treatments & is_next):
            row = int(first_rows[first])
            if not same_treatments[first]:
                pattern = range(row, row + lengths[first])
            start = int(indices[row])
            yield Stretch(settings.levels[settings.codes[row]], start, start + end - first, row, pattern)

    def labels(self, rows: range) -> dict[str, Categorical]:
        """What these rows say of each factor but the version."""
        labels = {}
        for name, factor in FACTOR_OF_TEXT_COLUMN.items():
            used, codes = np.unique(self._factors[factor][rows.start : rows.stop], return_inverse=True)
            labels[factor] = Categorical(codes, [self.text[name].levels[code] for code in used])
        if "reward" in self._factors:
            used, codes = np.unique(self._factors["reward"][rows.start : rows.stop], return_inverse=True)
            labels["reward"] = Categorical(codes, [self._reward_label(code) for code in used.tolist()])
        else:  # the table of sufficient rewards is recorded as if at a reward of 0
            labels["reward"] = Categorical(np.zeros(1, int), ["0"])
        return labels

    def _same_treatments(self, first_rows: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """Whether each graph has the treatments of the one before, in the same order."""
        same = np.append(False, lengths[1:] == lengths[:-1])
        for first, end in _unbroken(same):
            graphs, row = end - first, first_rows[first]
            for codes in self._factors.values():
                by_graph = codes[row : row + graphs * lengths[first]].reshape(graphs, -1)
                differs = by_graph[1:] != by_graph[:-1]
                if differs.any():
                    same[first + 1 : end] &= ~differs.any(axis=1)
        return same

    def _reward_codes(self) -> np.ndarray:
        """A ratio as it is, and an absolute reward as a negative number that stands for its text."""
        basis, ratios = self.text["reward_basis"], self.numbers["reward_ratio"]
        if "absolute" not in basis.levels or "reward_exact" not in self.text:
            return ratios
        is_absolute = basis.codes == basis.levels.index("absolute")
        return np.where(is_absolute, -1 - self.text["reward_exact"].codes, ratios)

    def _reward_label(self, code: float) -> float | str:
        return self.text["reward_exact"].levels[int(-1 - code)] if code < 0 else code


def row_groups(
    content: bytes,
    table: str,
    columns: Collection[str],
    constants: Mapping[str, str],
    is_wanted: Callable[[Contents], bool],
) -> Iterator[RowGroup]:
    """The wanted row groups of a file, with these columns and those that identify a row.

    ``constants`` are text columns that have one value in all rows of interest, and so are not decoded.
    """
    schema = SCHEMAS[table]
    needed = _IDENTIFYING.union(columns).intersection(schema.names)
    constants = {name: word for name, word in constants.items() if name in needed}
    text = [field.name for field in schema if pa.types.is_dictionary(field.type)]
    file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=text, pre_buffer=False)
    for number in range(file.num_row_groups):
        footer = file.metadata.row_group(number)
        settings = footer.column(schema.get_field_index("setting_id")).statistics
        indices = footer.column(schema.get_field_index("graph_index")).statistics
        if footer.num_rows and is_wanted(Contents(settings.min, settings.max, indices.min, indices.max)):
            known = constants | ({"setting_id": settings.min} if settings.min == settings.max else {})
            yield RowGroup(file.read_row_group(number, sorted(needed - known.keys()), use_threads=False), known)


def _unbroken(continues: np.ndarray) -> Iterator[tuple[int, int]]:
    """The first and the end position of each sequence in which every entry continues the one before."""
    return pairwise([*np.flatnonzero(~continues).tolist(), len(continues)])


def _column(chunks: pa.ChunkedArray) -> Column:
    """By way of DLPack, because ``to_numpy`` imports pandas."""
    array = chunks.chunk(0) if chunks.num_chunks == 1 else chunks.combine_chunks()
    if pa.types.is_dictionary(array.type):
        return Categorical(np.from_dlpack(array.indices), array.dictionary.to_pylist())
    if array.null_count:  # the rows of a user's agent become NaN
        return array.to_numpy(zero_copy_only=False)
    if array.type == pa.bool_():
        return np.from_dlpack(array.cast(pa.uint8())).view(bool)
    return np.from_dlpack(array)

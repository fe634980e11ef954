"""Decodes Parquet row groups, and finds from the rows themselves which graphs and points they hold."""

from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.analysis.scan.treatments import TEXT_AXES, Coded, Column
from pipeline.store.tables import SCHEMAS


class Run(NamedTuple):
    """Graphs ``start`` up to ``stop``, from row ``first`` on. Each has the same points as the rows ``pattern``."""

    setting: str
    start: int
    stop: int
    first: int
    pattern: range


class RowGroup:
    def __init__(self, rows: pa.Table, constants: Mapping[str, str]) -> None:
        columns = {name: _column(rows[name]) for name in rows.column_names}
        columns |= {name: Coded(np.zeros(len(rows), np.int8), [word]) for name, word in constants.items()}
        self.text = {name: column for name, column in columns.items() if isinstance(column, Coded)}
        self.numbers = {name: column for name, column in columns.items() if not isinstance(column, Coded)}
        self._axes = {axis: self.text[name].codes for name, axis in TEXT_AXES.items()}
        if "reward_basis" in self.text:
            self._axes["reward"] = self._rewards()

    def _rewards(self) -> np.ndarray:
        """A ratio as it is, and an absolute reward as a negative number that stands for its text."""
        basis, ratios = self.text["reward_basis"], self.numbers["reward_ratio"]
        if "absolute" not in basis.values or "reward_exact" not in self.text:
            return ratios
        return np.where(basis.codes == basis.values.index("absolute"), -1 - self.text["reward_exact"].codes, ratios)

    def runs(self) -> Iterator[Run]:
        settings, indices = self.text["setting_id"], self.numbers["graph_index"]
        changes = (indices[1:] != indices[:-1]) | (settings.codes[1:] != settings.codes[:-1])
        firsts = np.append(0, np.flatnonzero(changes) + 1)
        lengths = np.diff(firsts, append=len(indices))
        repeats = np.append(False, lengths[1:] == lengths[:-1])  # whether a graph has the points of the one before
        for low, high in _stretches(repeats):
            for axis in self._axes.values():
                graphs = axis[firsts[low] :][: (high - low) * lengths[low]].reshape(high - low, -1)
                if (differs := graphs[1:] != graphs[:-1]).any():
                    repeats[low + 1 : high] &= ~differs.any(axis=1)
        follows = np.append(False, (np.diff(indices[firsts]) == 1) & (np.diff(settings.codes[firsts]) == 0))
        for low, high in _stretches(repeats & follows):
            first = int(firsts[low])
            if not repeats[low]:
                pattern = range(first, first + lengths[low])
            start = int(indices[first])
            yield Run(settings.values[settings.codes[first]], start, start + high - low, first, pattern)

    def labels(self, rows: range) -> dict[str, Coded]:
        """What these rows say of each axis of their points."""
        labels = {"reward": Coded(np.zeros(1, int), ["0"])}  # the one that the table of rewards is recorded at
        words = {axis: self.text[name].values for name, axis in TEXT_AXES.items()}
        for axis, column in self._axes.items():
            distinct, codes = np.unique(column[rows.start : rows.stop], return_inverse=True)
            if axis == "reward":
                values = [self.text["reward_exact"].values[int(-1 - x)] if x < 0 else x for x in distinct.tolist()]
            else:
                values = [words[axis][code] for code in distinct]
            labels[axis] = Coded(codes, values)
        return labels


def row_groups(
    content: bytes,
    table: str,
    columns: Collection[str],
    constants: Mapping[str, str],
    wanted: Callable[[str, str, int, int], bool],
) -> Iterator[RowGroup]:
    """Those of a file that are ``wanted``, by their least and greatest setting and graph index.

    ``constants`` are text columns that have one value in all rows of interest, and so are not decoded.
    """
    schema = SCHEMAS[table]
    needed = {*columns, *TEXT_AXES, "setting_id", "graph_index", "reward_basis", "reward_ratio"} & {*schema.names}
    constants = {name: word for name, word in constants.items() if name in needed}
    text = [field.name for field in schema if pa.types.is_dictionary(field.type)]
    file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=text, pre_buffer=False)
    for number in range(file.num_row_groups):
        facts = file.metadata.row_group(number)
        ids, indices = (facts.column(schema.get_field_index(name)).statistics for name in ("setting_id", "graph_index"))
        if facts.num_rows and wanted(ids.min, ids.max, indices.min, indices.max):
            known = constants | ({"setting_id": ids.min} if ids.min == ids.max else {})
            yield RowGroup(file.read_row_group(number, sorted(needed - {*known}), use_threads=False), known)


def _stretches(continues: np.ndarray) -> Iterator[tuple[int, int]]:
    return pairwise([*np.flatnonzero(~continues).tolist(), len(continues)])


def _column(chunks: pa.ChunkedArray) -> Column:
    array = chunks.chunk(0) if chunks.num_chunks == 1 else chunks.combine_chunks()
    if pa.types.is_dictionary(array.type):
        return Coded(np.from_dlpack(array.indices), array.dictionary.to_pylist())
    # Unlike ``to_numpy``, this does not import pandas.
    return np.from_dlpack(array.cast(pa.uint8())).view(bool) if array.type == pa.bool_() else np.from_dlpack(array)

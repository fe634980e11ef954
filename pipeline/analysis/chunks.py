"""Reads a store in chunks of whole graphs, wherever their rows lie, so that pairs and per-graph means are local."""

import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pipeline.analysis.intervals import bootstrap_weights
from pipeline.store.coverage import Block, joined
from pipeline.store.reading import Filters, file_schema, selection, setting_columns
from pipeline.store.snapshot import Snapshot

MOST_ROWS, MOST_GRAPHS = 1_500_000, 4096

Range = tuple[str, int, int]


class Coded(NamedTuple):
    codes: np.ndarray
    values: list[Any]


class Chunk:
    """The selected rows of some graphs. ``graph`` numbers each row's graph within the chunk."""

    def __init__(self, ranges: list[Range], table: pa.Table, graph: np.ndarray, settings: pa.Table) -> None:
        self._ranges, self.table, self.graph, self._settings = ranges, table, graph, settings
        self._coded: dict[str, Coded] = {}

    @cached_property
    def weights(self) -> np.ndarray:
        return np.concatenate([bootstrap_weights(*graphs) for graphs in self._ranges])

    def coded(self, name: str) -> Coded:
        """A stored column or a family parameter, as positions in its distinct values. NaN counts as missing."""
        if name not in self._coded:
            if name in self.table.column_names:
                self._coded[name] = _coded(self.table[name])
            else:
                settings, of_setting = self.coded("setting_id"), _coded(self._settings[name])
                places = pc.index_in(pa.array(settings.values), self._settings["setting_id"]).to_numpy()
                self._coded[name] = Coded(of_setting.codes[places][settings.codes], of_setting.values)
        return self._coded[name]

    @cached_property
    def instance(self) -> np.ndarray:
        """Equal for rows that differ only in the agent."""
        columns = map(self.coded, ("ties", "b_exact", "lam_exact", "reward_exact", "reward_ratio"))
        return _combined(self.graph, [(codes, len(values)) for codes, values in columns])

    @cached_property
    def point_hash(self) -> np.ndarray:
        """Tells grid points apart across graphs and chunks. Sums of these show whether graphs cover the same points."""
        rows = Rows(self)
        parts = [rows["b"].view(np.uint64), rows["lam"].view(np.uint64)]
        if "reward" in self.table.column_names:
            by_ratio = rows.among("reward_basis", ["ratio"])
            parts.append(np.where(by_ratio, -1 - rows["reward_ratio"], rows["reward"]).view(np.uint64))
        for codes, words in map(self.coded, ("agent", "ties")):
            parts.append(np.array([zlib.crc32(word.encode()) for word in words], np.uint64)[codes])
        mixed = np.zeros(len(self.graph), np.uint64)
        for part in parts:
            mixed ^= part
            mixed ^= mixed >> 32
            mixed *= np.uint64(0x9E3779B97F4A7C15)
        return (mixed >> 26).astype(np.int64)


class Rows:
    """Some of a chunk's rows. ``rows[name]`` is a numeric column."""

    def __init__(self, chunk: Chunk, places: np.ndarray | slice = slice(None)) -> None:
        self.chunk, self.places = chunk, places
        self._columns: dict[str, np.ndarray] = {}
        self._of_agents: dict[tuple[str, ...], Rows] = {}

    def __len__(self) -> int:
        return len(self.chunk.graph if isinstance(self.places, slice) else self.places)

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._columns:
            self._columns[name] = self.chunk.table[name].to_numpy()[self.places]
        return self._columns[name]

    def where(self, chosen: np.ndarray) -> "Rows":
        """The rows picked by a mask or by positions."""
        if isinstance(self.places, slice):
            return Rows(self.chunk, np.flatnonzero(chosen) if chosen.dtype == bool else chosen)
        return Rows(self.chunk, self.places[chosen])

    def among(self, name: str, wanted: Sequence[Any]) -> np.ndarray:
        codes, values = self.chunk.coded(name)
        return np.array([value in wanted for value in values]).take(codes[self.places])

    def of_agents(self, *agents: str) -> "Rows":
        if agents not in self._of_agents:
            self._of_agents[agents] = self.where(self.among("agent", agents))
        return self._of_agents[agents]

    def grouped(self, keys: Sequence[str]) -> Coded:
        """Each row's group, and each group's values of the keys."""
        columns = [self.chunk.coded(key) for key in keys]
        groups = _dense(
            _combined(np.zeros(len(self), np.int64), [(c.codes[self.places], len(c.values)) for c in columns])
        )
        sample = np.empty(groups.max(initial=-1) + 1, np.int64)
        sample[groups] = np.arange(len(self.chunk.graph))[self.places]
        values = [[column.values[code] for code in column.codes[sample]] for column in columns]
        return Coded(groups, list(zip(*values, strict=True)) if keys else [()] * len(sample))

    def paired(self, agent: str, rival: str) -> tuple["Rows", "Rows"]:
        """The two agents' rows on the same graphs and grid points, side by side."""
        own, other = self.of_agents(agent), self.of_agents(rival)
        own_keys, other_keys = self.chunk.instance[own.places], self.chunk.instance[other.places]
        if np.array_equal(own_keys, other_keys):
            return own, other
        partner = pc.index_in(own_keys, pa.array(other_keys)).fill_null(-1).to_numpy()
        return own.where(partner >= 0), other.where(partner[partner >= 0])

    def records(self) -> list[dict[str, Any]]:
        return self.chunk.table.take(np.arange(len(self.chunk.graph))[self.places]).to_pylist()


def scan(view: Snapshot, table: str, columns: Sequence[str], filters: Filters | None) -> Iterator[Rows]:
    """Chunks in an order and of an extent that depend on which rows the store holds, not on how files divide them."""
    settings, stored = setting_columns(view), file_schema(table)
    chosen, tested = selection(filters, stored, settings)
    names = [name for name in stored.names if name in {*columns, *tested, "setting_id", "graph_index"}]
    homes: dict[str, list[tuple[Block, Path]]] = defaultdict(list)
    for number, part in sorted(view.parts.items()):
        for block in part.blocks:
            if block.table == table:
                homes[block.setting].append((block, view.path(table, number)))
    for ranges in _chunk_ranges({setting: [block for block, _ in found] for setting, found in homes.items()}):
        paths = [path for name, low, high in ranges for b, path in homes[name] if b.start < high and low < b.stop]
        pieces = [piece for path in dict.fromkeys(paths) for piece in _row_groups(path, names, stored, ranges)]
        rows = pa.concat_tables([piece if not filters else piece.filter(chosen) for piece in pieces])
        del pieces
        if len(rows):
            rows = rows.unify_dictionaries().combine_chunks()
            yield Rows(Chunk(ranges, rows.drop_columns("graph"), rows["graph"].to_numpy(), settings))


def _chunk_ranges(blocks: dict[str, list[Block]]) -> Iterator[list[Range]]:
    ranges: list[Range] = []
    rows = graphs = 0
    for setting in sorted(blocks):
        change: dict[int, int] = defaultdict(int)
        for block in joined(blocks[setting]):
            change[block.start] += len(block.grid)
            change[block.stop] -= len(block.grid)
        each = 0  # rows for each graph
        for start, stop in pairwise(sorted(change)):
            each += change[start]
            while each and start < stop:
                if ranges and (rows + each > MOST_ROWS or graphs == MOST_GRAPHS):
                    yield ranges
                    ranges, rows, graphs = [], 0, 0
                count = min(stop - start, max(1, (MOST_ROWS - rows) // each), MOST_GRAPHS - graphs)
                joins = ranges and ranges[-1][::2] == (setting, start)
                ranges.append((setting, ranges.pop()[1] if joins else start, start + count))
                start, rows, graphs = start + count, rows + count * each, graphs + count
    if ranges:
        yield ranges


def _row_groups(path: Path, names: list[str], stored: pa.Schema, ranges: list[Range]) -> Iterator[pa.Table]:
    """The rows of these graphs in one file, with their number within the chunk as the column ``graph``."""
    offsets = np.cumsum([0, *(stop - start for _, start, stop in ranges)])
    with pq.ParquetFile(path, read_dictionary=[field.name for field in stored if field.type == pa.string()]) as file:
        for group in range(file.num_row_groups):
            facts = file.metadata.row_group(group)
            ids, indices = (
                facts.column(stored.get_field_index(name)).statistics for name in ("setting_id", "graph_index")
            )
            near = [
                (name, low, high, offset)
                for (name, low, high), offset in zip(ranges, offsets, strict=False)
                if ids.min <= name <= ids.max and low <= indices.max and indices.min < high
            ]
            if not near:
                continue
            rows = file.read_row_group(group, names, use_threads=False)
            (codes, settings), index = _coded(rows["setting_id"]), rows["graph_index"].to_numpy()
            graph = np.full(len(rows), -1)
            for name, low, high, offset in near:
                if name in settings:
                    inside = (codes == settings.index(name)) & (low <= index) & (index < high)
                    np.copyto(graph, index - low + offset, where=inside)
            rows = rows.append_column("graph", pa.array(graph))
            yield rows if graph.min() >= 0 else rows.filter(graph >= 0)


def _coded(column: pa.ChunkedArray) -> Coded:
    if not pa.types.is_dictionary(column.type):
        column = column.dictionary_encode(null_encoding="encode")
    encoded = column.combine_chunks()
    return Coded(
        encoded.indices.to_numpy(), [None if value != value else value for value in encoded.dictionary.to_pylist()]
    )


def _combined(key: np.ndarray, digits: list[tuple[np.ndarray, int]]) -> np.ndarray:
    """One integer for each distinct combination."""
    for codes, base in digits:
        if base > 1:
            key = (key if key.max(initial=0) < 2**62 // base else _dense(key)) * base + codes
    return key


def _dense(key: np.ndarray) -> np.ndarray:
    return pa.array(key).dictionary_encode().indices.to_numpy().astype(np.int64)

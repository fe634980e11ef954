"""A store's files as a worker gets them, and the graphs in them."""

import hashlib
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from biasplan.arithmetic.widths import integer_array
from biasplan.exact import from_text
from biasplan.model.batch import GraphBatch
from biasplan.model.graph import TaskGraph
from pipeline.errors import WorkError
from pipeline.store.tables import graph_from_row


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


class StoredGraphs:
    """Most tasks need no graph, so a file is read only when the search for one reaches it."""

    def __init__(self, files: list[StoreFile]) -> None:
        self._files, self._unread = files, iter(files)
        self._tables: list[pa.Table] = []
        self._places: dict[str, tuple[int, int]] = {}  # of each graph: its table and row
        self._last: dict[str, TaskGraph] = {}

    def load(self, graph_id: str) -> TaskGraph:
        if graph_id not in self._last:
            table, row = self._place(graph_id)
            (stored,) = self._tables[table].slice(row, 1).to_pylist()
            self._last = {graph_id: TaskGraph(graph_from_row(stored))}
        return self._last[graph_id]

    def batch(self, graph_ids: Sequence[str]) -> GraphBatch:
        """Without the names of nodes."""
        places = groupby(map(self._place, graph_ids), key=itemgetter(0))
        rows = pa.concat_tables(self._tables[table].take([row for _, row in own]) for table, own in places)

        def numbers(column: pa.ChunkedArray) -> np.ndarray:
            return np.from_dlpack(column.combine_chunks().cast(pa.int64())).copy()

        edge_counts = numbers(pc.list_value_length(rows["tails"]))
        costs = numbers(pc.list_flatten(rows["costs"]))
        if big_costs := pc.list_flatten(rows["big_costs"]).to_pylist():
            is_big = np.repeat(numbers(pc.list_value_length(rows["big_costs"])) > 0, edge_counts)
            small_costs, costs = costs, np.empty(len(is_big), object)
            costs[~is_big], costs[is_big] = small_costs, [*map(_integer, big_costs)]
        return GraphBatch(
            sizes=numbers(rows["nodes"]),
            sources=numbers(rows["source"]),
            targets=numbers(rows["target"]),
            edge_counts=edge_counts,
            tails=numbers(pc.list_flatten(rows["tails"])),
            heads=numbers(pc.list_flatten(rows["heads"])),
            costs=costs,
            denominators=integer_array([*map(_integer, rows["denominator"].to_pylist())]),
        )

    def denominators(self, graph_ids: Sequence[str]) -> list[int]:
        """Every cost in a graph is a whole multiple of one over its denominator."""
        try:
            return [self._denominator_of_graph[graph_id] for graph_id in graph_ids]
        except KeyError as error:
            raise _missing(error.args[0]) from None

    def common_denominator(self, below: int) -> int | None:
        """Of all graphs in the files, if they have one that small."""
        common = 1
        for denominator in self._distinct_denominators.values():
            common = math.lcm(common, denominator)
            if common >= below:
                return None
        return common

    @property
    def finest_cost(self) -> Fraction:
        """No cost above 0 is less."""
        return Fraction(1, max(self._distinct_denominators.values(), default=1))

    def _place(self, graph_id: str) -> tuple[int, int]:
        while graph_id not in self._places:
            file = next(self._unread, None)
            if file is None:
                raise _missing(graph_id)
            table = pq.ParquetFile(pa.BufferReader(file.read())).read(use_threads=False)
            self._places |= {name: (len(self._tables), row) for row, name in enumerate(table["graph_id"].to_pylist())}
            self._tables.append(table)
        return self._places[graph_id]

    @cached_property
    def _distinct_denominators(self) -> dict[str, int]:
        chunks = [chunk for table in self._columns("denominator") for chunk in table["denominator"].chunks]
        return {text: _integer(text) for chunk in chunks for text in chunk.dictionary.to_pylist()}

    @cached_property
    def _denominator_of_graph(self) -> dict[str, int]:
        return {
            graph_id: self._distinct_denominators[text]
            for table in self._columns("graph_id", "denominator")
            for graph_id, text in zip(table["graph_id"].to_pylist(), table["denominator"].to_pylist(), strict=True)
        }

    def _columns(self, *names: str) -> list[pa.Table]:
        files = [pq.ParquetFile(pa.BufferReader(file.read()), read_dictionary=["denominator"]) for file in self._files]
        return [file.read(list(names), use_threads=False) for file in files]


def _integer(text: str) -> int:
    try:
        return int(text)
    except ValueError:  # Python limits the digits that it reads
        return int(from_text(text))


def _missing(graph_id: str) -> WorkError:
    return WorkError(f"the store has results of {graph_id} but not the graph. Run 'biasplan verify'.")

"""The store's Parquet tables: their fixed schemas, and how they are written."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from biasplan.arithmetic.ratios import Ratios
from biasplan.arithmetic.widths import integer_array
from biasplan.exact import from_text
from biasplan.model.arrays import Arrays
from biasplan.model.batch import GraphBatch
from pipeline.store import arrow

# Text is a dictionary in memory, for speed. In the files it is plain text, which sorts and compares as users expect.
_TEXT = pa.dictionary(pa.int32(), pa.string())
_FLOAT, _COUNT = pa.float64(), pa.int32()

_GRAPH = {"family": _TEXT, "setting_id": _TEXT, "graph_id": _TEXT, "graph_index": pa.int64()}
_GRAPH |= {"nodes": _COUNT, "edges": _COUNT}
_AGENT = {"agent": _TEXT, "ties": _TEXT, "believed_b": _FLOAT, "believed_lam": _FLOAT}
_COLUMNS = {
    "results": {
        **_GRAPH,
        **dict.fromkeys(["b", "lam", "reward", "reward_ratio"], _FLOAT),
        **_AGENT,
        "status": _TEXT,
        **dict.fromkeys(["cost", "payoff", "optimal_cost", "gap", "gap_bound"], _FLOAT),
        **dict.fromkeys(["steps", "switches"], _COUNT),
        **dict.fromkeys(["b_exact", "lam_exact", "reward_exact", "reward_basis"], _TEXT),
    },
    "rewards": {
        **_GRAPH,
        **dict.fromkeys(["b", "lam"], _FLOAT),
        **_AGENT,
        **dict.fromkeys(["optimal_cost", "least_reward", "safe_reward"], _FLOAT),
        **dict.fromkeys(["more_reward_hurts", "payoff_drops"], pa.bool_()),
        **dict.fromkeys(["b_exact", "lam_exact", "least_reward_exact", "safe_reward_exact"], _TEXT),
    },
    "graphs": {
        "graph_id": pa.string(),
        **dict.fromkeys(["nodes", "source", "target"], _COUNT),
        **dict.fromkeys(["tails", "heads"], pa.list_(_COUNT)),
        "costs": pa.list_(pa.int64()),
        "denominator": pa.string(),
        **dict.fromkeys(["big_costs", "names"], pa.list_(pa.string())),
    },
}
NULL_FOR_USERS_AGENTS = "gap_bound", "switches"
SCHEMAS = {
    table: pa.schema(pa.field(name, kind, nullable=name in NULL_FOR_USERS_AGENTS) for name, kind in columns.items())
    for table, columns in _COLUMNS.items()
}

ROW_GROUP = 2**18
# Measured column by column: without a dictionary these are about as small, and two to four times quicker to write.
_PLAIN = {"nodes", "edges", "reward", "believed_b", "optimal_cost", "gap_bound", "steps", "switches"}


def writer_options(table: str) -> dict[str, Any]:
    options: dict[str, Any] = {"compression": "zstd", "store_schema": False}
    if table == "graphs":
        return options | {"use_dictionary": False, "write_statistics": ["graph_id"]}
    return options | {
        "use_dictionary": [name for name in SCHEMAS[table].names if name not in _PLAIN],
        "write_statistics": ["family", "setting_id", "graph_index"],
        "write_batch_size": 2**15,
        "max_rows_per_page": ROW_GROUP,
    }


class Encoder:
    """Builds one Parquet file in memory, gathering small tables into row groups of a useful size."""

    def __init__(self, table: str) -> None:
        self._sink = pa.BufferOutputStream()
        self._writer = pq.ParquetWriter(self._sink, SCHEMAS[table], **writer_options(table))
        self._waiting: list[pa.Table] = []
        self._rows_waiting = self._bytes_waiting = self.rows = 0

    def add(self, rows: pa.Table) -> None:
        self._waiting.append(rows)
        self.rows += len(rows)
        self._rows_waiting += len(rows)
        self._bytes_waiting += rows.get_total_buffer_size()
        if self._rows_waiting >= ROW_GROUP // 2 or self._bytes_waiting >= 2**25:
            self._write_row_group()

    @property
    def size(self) -> int:
        """The bytes written so far."""
        return self._sink.tell()

    def finish(self) -> bytes:
        self._write_row_group()
        self._writer.close()
        return self._sink.getvalue().to_pybytes()

    def _write_row_group(self) -> None:
        if self._rows_waiting:
            # Parquet drops dictionary encoding if the dictionary changes inside a row group.
            self._writer.write_table(pa.concat_tables(self._waiting).unify_dictionaries().combine_chunks())
        self._waiting, self._rows_waiting, self._bytes_waiting = [], 0, 0


def decode(table: str, content: bytes) -> Iterator[pa.Table]:
    """A file's row groups, in the schema that ``Encoder`` takes."""
    text = [field.name for field in SCHEMAS[table] if field.type == _TEXT]
    file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=text)
    return (file.read_row_group(at, use_threads=False).cast(SCHEMAS[table]) for at in range(file.num_row_groups))


def graph_rows(ids: Sequence[str], graphs: GraphBatch) -> pa.Table:
    """A graph with a cost beyond int64 has all its costs as text in ``big_costs``, and none in ``costs``."""
    counts = graphs.edge_counts
    is_big = np.maximum.reduceat(graphs.costs, graphs.first_edge[:-1]) > np.iinfo(np.int64).max
    on_a_big_graph = np.repeat(is_big, counts)
    small_costs = graphs.costs[~on_a_big_graph].astype(np.int64, copy=False)
    big_costs = arrow.integers_as_text(graphs.costs[on_a_big_graph].tolist())
    denominators = arrow.fractions(Ratios(graphs.denominators, np.ones(1, np.int64)))
    names = [own or () for own in graphs.names or [()] * len(graphs)]

    def nodes(numbers: np.ndarray) -> pa.Array:
        return arrow.numbers(numbers.astype(np.int32))

    columns = {
        "graph_id": arrow.strings(ids),
        "nodes": nodes(graphs.sizes),
        "source": nodes(graphs.sources),
        "target": nodes(graphs.targets),
        "tails": arrow.lists(nodes(graphs.tails), counts),
        "heads": arrow.lists(nodes(graphs.heads), counts),
        "costs": arrow.lists(arrow.numbers(small_costs), counts * ~is_big),
        "denominator": arrow.coded(*denominators).cast(pa.string()),
        "big_costs": arrow.lists(big_costs, counts * is_big),
        "names": arrow.lists(arrow.strings([*map(str, chain.from_iterable(names))]), np.array([*map(len, names)])),
    }
    schema = SCHEMAS["graphs"]
    return pa.Table.from_arrays([columns[name] for name in schema.names], schema=schema)


def graph_from_row(row: dict[str, Any]) -> Arrays:
    return Arrays(
        size=row["nodes"],
        source=row["source"],
        target=row["target"],
        tails=np.array(row["tails"], np.int64),
        heads=np.array(row["heads"], np.int64),
        costs=integer_array(row["costs"] or [int(from_text(cost)) for cost in row["big_costs"]]),
        denominator=int(from_text(row["denominator"])),
        names=row["names"] or None,
    )

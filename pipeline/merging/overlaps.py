"""Finds which of a part's rows earlier parts hold too, and refuses them if they disagree."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import or_
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from pipeline.errors import WorkError
from pipeline.store.coverage import graph_ranges, setting_of
from pipeline.store.records import Part
from pipeline.store.snapshot import Snapshot

# The ratio tells apart the rows of a graph with C_o = 0, whose rewards are all 0.
_IDENTITY = "graph_id", "ties", "agent", "b_exact", "lam_exact", "reward_exact", "reward_ratio"
_THEIRS = " there"  # ends the names of their columns in a join


class StoredPart(NamedTuple):
    """``record`` speaks of the chosen settings only."""

    view: Snapshot
    number: int
    record: Part

    def path(self, table: str) -> Path:
        return self.view.path(table, self.number)


class _Range(NamedTuple):
    start: int
    stop: int
    place: int  # of the part that has these graphs


def earlier_neighbours(parts: Sequence[StoredPart]) -> list[list[StoredPart]]:
    """For each part, those before it that have some of its graphs."""
    by_setting = defaultdict(list)
    for place, part in enumerate(parts):
        for graphs in graph_ranges(part.record.blocks):
            by_setting[graphs.setting].append(_Range(graphs.start, graphs.stop, place))
    neighbours: list[set[int]] = [set() for _ in parts]
    for ranges in by_setting.values():
        still_open: list[_Range] = []
        for current in sorted(ranges):
            still_open = [other for other in still_open if other.stop > current.start]
            for other in still_open:
                earlier, later = sorted([current.place, other.place])
                neighbours[later].add(earlier)
            still_open.append(current)
    return [[parts[place] for place in sorted(places)] for places in neighbours]


def check_graphs(part: StoredPart, earlier: Sequence[StoredPart]) -> None:
    """Refuses the part if an earlier one has another graph under one of its ids."""
    for other in _with_another_file("graphs", part, earlier):
        for rows in _row_groups(part.path("graphs")):
            chosen = [name for name in rows["graph_id"].to_pylist() if setting_of(name) in part.record.settings]
            theirs = pq.read_table(other.path("graphs"), filters=_among("graph_id", chosen), partitioning=None)
            ours = rows.take(pc.index_in(theirs["graph_id"], rows["graph_id"]))
            if not ours.equals(theirs):
                pairs = zip(ours.to_pylist(), theirs.to_pylist(), strict=True)
                name = next(one["graph_id"] for one, another in pairs if one != another)
                raise _disagreement(part, other, f"the graph {name}")


def held_rows(table: str, part: StoredPart, earlier: Sequence[StoredPart]) -> np.ndarray:
    """A mask of the rows in the part's file that an earlier part has too. They must agree in every column."""
    facts = part.record.files[table]
    if any(other.record.files.get(table) == facts for other in earlier):  # a copy of the same file
        return np.ones(facts.rows, bool)
    held = np.zeros(facts.rows, bool)
    start = 0
    for rows in _row_groups(part.path(table)):
        ours = _comparable(rows).append_column("place", pa.array(np.arange(start, start + len(rows))))
        start += len(rows)
        keys = [name for name in _IDENTITY if name in rows.column_names]
        for other in _with_another_file(table, part, earlier):
            theirs = pq.read_table(other.path(table), filters=_near(rows, part.record), partitioning=None)
            both = ours.join(_comparable(theirs), keys, join_type="inner", right_suffix=_THEIRS)
            if difference := _first_difference(both, keys):
                raise _disagreement(part, other, difference)
            held[both["place"].to_numpy()] = True
    return held


def _first_difference(both: pa.Table, keys: list[str]) -> str | None:
    """In words, from a join of our rows with theirs."""
    for their_name in both.column_names:
        if not their_name.endswith(_THEIRS):
            continue
        name = their_name.removesuffix(_THEIRS)
        differing = both.filter(pc.not_equal(both[name], both[their_name]))
        if len(differing):
            (row,) = differing.slice(0, 1).to_pylist()
            where = " ".join(f"{key.removesuffix('_exact')}={row[key]}" for key in keys if key != "reward_ratio")
            return f"{name} ({row[name]} or {row[their_name]}) at {where}"
    return None


def _with_another_file(table: str, part: StoredPart, earlier: Sequence[StoredPart]) -> list[StoredPart]:
    """Those whose file of this table needs comparing with the part's: both have one, and the checksums differ."""
    if table not in part.record.files:
        return []
    return [other for other in earlier if other.record.files.get(table) not in (None, part.record.files[table])]


def _row_groups(path: Path) -> Iterator[pa.Table]:
    with pq.ParquetFile(path) as file:
        yield from map(file.read_row_group, range(file.num_row_groups))


def _among(column: str, words: Sequence[str]) -> ds.Expression:
    return ds.field(column).isin(pa.array(words, pa.string()))


def _near(rows: pa.Table, record: Part) -> ds.Expression:
    """A test that the graphs of these rows pass, and that the statistics of most other row groups fail."""
    settings_by_span = defaultdict(list)
    for span in rows.group_by("setting_id").aggregate([("graph_index", "min"), ("graph_index", "max")]).to_pylist():
        if span["setting_id"] in record.settings:
            settings_by_span[span["graph_index_min"], span["graph_index_max"]].append(span["setting_id"])
    index = ds.field("graph_index")
    tests = [
        _among("setting_id", settings) & (index >= low) & (index <= high)
        for (low, high), settings in settings_by_span.items()
    ]
    return reduce(or_, tests, ds.scalar(False))


def _comparable(rows: pa.Table) -> pa.Table:
    """A ratio and an absolute reward that coincide are one row, and NaN must equal itself."""
    if "reward_ratio" not in rows.column_names:
        return rows
    for name in "reward_ratio", "believed_b", "believed_lam":
        rows = rows.drop_columns(name).append_column(name, pc.if_else(pc.is_nan(rows[name]), -1.0, rows[name]))
    return rows.drop_columns("reward_basis")


def _disagreement(part: StoredPart, other: StoredPart, subject: str) -> WorkError:
    return WorkError(
        f"{other.view.root} and {part.view.root} disagree on {subject}. Nothing was merged. "
        "Run 'biasplan verify' on both, or leave that setting out with --where."
    )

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
from pipeline.store.coverage import graph_ranges
from pipeline.store.records import Part
from pipeline.store.snapshot import Snapshot

# The ratio tells apart the rows of a graph with C_o = 0, whose rewards are all 0.
_IDENTITY = "graph_id", "ties", "agent", "b_exact", "lam_exact", "reward_exact", "reward_ratio"


class StoredPart(NamedTuple):
    """``record`` speaks of the chosen settings only."""

    view: Snapshot
    number: int
    record: Part

    def path(self, table: str) -> Path:
        return self.view.path(table, self.number)


def earlier_neighbours(parts: Sequence[StoredPart]) -> list[list[StoredPart]]:
    """For each part, those before it that have some of its graphs."""
    ranges = defaultdict(list)
    for place, part in enumerate(parts):
        for setting, start, stop in graph_ranges(part.record.blocks):
            ranges[setting].append((start, stop, place))
    neighbours: list[set[int]] = [set() for _ in parts]
    for own in ranges.values():
        reaching: list[tuple[int, int]] = []
        for start, stop, place in sorted(own):
            reaching = [(end, other) for end, other in reaching if end > start]
            for _, other in reaching:
                neighbours[max(place, other)].add(min(place, other))
            reaching.append((stop, place))
    return [[parts[place] for place in sorted(places)] for places in neighbours]


def check_graphs(part: StoredPart, earlier: Sequence[StoredPart]) -> None:
    for other in _with_another_file("graphs", part, earlier):
        for rows in _row_groups(part.path("graphs")):
            chosen = [name for name in rows["graph_id"].to_pylist() if name.split("-")[0] in part.record.settings]
            theirs = pq.read_table(other.path("graphs"), filters=_among("graph_id", chosen), partitioning=None)
            ours = rows.take(pc.index_in(theirs["graph_id"], rows["graph_id"]))
            if not ours.equals(theirs):
                pairs = zip(ours.to_pylist(), theirs.to_pylist(), strict=True)
                name = next(one["graph_id"] for one, another in pairs if one != another)
                raise _disagreement(part, other, f"the graph {name}")


def held_rows(table: str, part: StoredPart, earlier: Sequence[StoredPart]) -> np.ndarray:
    """A mask of the rows in the part's file that an earlier part has too."""
    facts = part.record.files[table]
    if any(other.record.files.get(table) == facts for other in earlier):
        return np.ones(facts.rows, bool)
    held, passed = np.zeros(facts.rows, bool), 0
    for rows in _row_groups(part.path(table)):
        ours = _comparable(rows).append_column("place", pa.array(np.arange(passed, passed := passed + len(rows))))
        keys = [name for name in _IDENTITY if name in rows.column_names]
        for other in _with_another_file(table, part, earlier):
            theirs = pq.read_table(other.path(table), filters=_near(rows, part.record), partitioning=None)
            both = ours.join(_comparable(theirs), keys, join_type="inner", right_suffix=" there")
            for name in [name.removesuffix(" there") for name in both.column_names if name.endswith(" there")]:
                for row in both.filter(pc.not_equal(both[name], both[f"{name} there"]))[:1].to_pylist():
                    where = " ".join(
                        f"{key.removesuffix('_exact')}={row[key]}" for key in keys if key != "reward_ratio"
                    )
                    raise _disagreement(part, other, f"{name} ({row[name]} or {row[f'{name} there']}) at {where}")
            held[both["place"].to_numpy()] = True
    return held


def _with_another_file(table: str, part: StoredPart, earlier: Sequence[StoredPart]) -> list[StoredPart]:
    facts = part.record.files.get(table)
    return [other for other in earlier if facts and other.record.files.get(table) not in (None, facts)]


def _row_groups(path: Path) -> Iterator[pa.Table]:
    with pq.ParquetFile(path) as file:
        yield from map(file.read_row_group, range(file.num_row_groups))


def _among(column: str, words: Sequence[str]) -> ds.Expression:
    return ds.field(column).isin(pa.array(words, pa.string()))


def _near(rows: pa.Table, record: Part) -> ds.Expression:
    """A test that the graphs of these rows pass, and that the statistics of most other row groups fail."""
    spans = rows.group_by("setting_id").aggregate([("graph_index", "min"), ("graph_index", "max")]).to_pylist()
    spans = [span for span in spans if span["setting_id"] in record.settings]
    index, tests = ds.field("graph_index"), [ds.scalar(False)]
    for low, high in {(span["graph_index_min"], span["graph_index_max"]) for span in spans}:
        own = [s["setting_id"] for s in spans if (s["graph_index_min"], s["graph_index_max"]) == (low, high)]
        tests.append(_among("setting_id", own) & (index >= low) & (index <= high))
    return reduce(or_, tests)


def _comparable(rows: pa.Table) -> pa.Table:
    """A ratio and an absolute reward that coincide are one row, and NaN must equal itself."""
    if "reward_ratio" not in rows.column_names:
        return rows
    ratio = pc.if_else(pc.is_nan(rows["reward_ratio"]), -1.0, rows["reward_ratio"])
    return rows.drop_columns(["reward_basis", "reward_ratio"]).append_column("reward_ratio", ratio)


def _disagreement(part: StoredPart, other: StoredPart, subject: str) -> WorkError:
    return WorkError(
        f"{other.view.root} and {part.view.root} disagree on {subject}. Nothing was merged. "
        "Run 'biasplan verify' on both, or leave that setting out with --where."
    )

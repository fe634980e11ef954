"""Turns row-level measurements into estimates by group, each with its n and its interval, in bounded memory.

Rows are first averaged within each graph. An estimate is the mean of those per-graph values.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from biasplan.model.agents import agent_order
from pipeline.analysis import intervals
from pipeline.analysis.chunks import Rows

# Each estimate keeps its replicates. Groups beyond this many wait for another pass over the store.
MOST_GROUPS = 3000

Columns = Mapping[str, np.ndarray]


class Estimator:
    def __init__(self, keys: Sequence[str]) -> None:
        self.keys = list(dict.fromkeys(keys))
        self._finished: list[pd.DataFrame] = []
        self._done: set[tuple[Any, ...]] = set()
        self._begin_pass()

    def add(self, rows: Rows, means: Columns, *, totals: Columns | None = None, maxima: Columns | None = None) -> None:
        """Take in one chunk's measurements. A boolean one is a proportion; NaN marks a row where one is undefined."""
        if not len(rows):
            return
        codes, groups = rows.grouped(self.keys)
        measured = [("point", "sum", rows.chunk.point_hash[rows.places]), ("rows", "count", codes)]
        for how, columns in ("mean", means), ("sum", totals or {}), ("max", maxima or {}):
            measured += [(name, how, values) for name, values in columns.items()]
        self._kinds |= {
            name: "share" if how == "mean" and values.dtype == bool else how for name, how, values in measured
        }
        table = pa.table({name: _with_nulls(values) for name, _, values in measured})
        table = table.append_column("cell", pa.array(rows.chunk.graph[rows.places] * len(groups) + codes))
        reduced = table.group_by("cell", use_threads=False).aggregate([(name, how) for name, how, _ in measured])
        graph, group = np.divmod(reduced["cell"].to_numpy(), len(groups))
        slot = np.array([self._slot(key) for key in groups])[group]
        if (kept := slot >= 0).any():
            per_graph = {name: reduced[f"{name}_{how}"].to_numpy()[kept] for name, how, _ in measured}
            self._accumulate(graph[kept], slot[kept], per_graph, rows.chunk.weights)

    def end_pass(self) -> bool:
        """Whether some groups need another pass."""
        if self._slots:
            self._finished.append(self._estimates())
        self._done |= set(self._slots)
        again = self._overflowed
        self._begin_pass()
        return again

    def frame(self) -> pd.DataFrame:
        return in_order(pd.concat(self._finished, ignore_index=True), self.keys) if self._finished else pd.DataFrame()

    def _begin_pass(self) -> None:
        self._slots: dict[tuple[Any, ...], int] = {}
        self._sums: dict[str, np.ndarray] = {}
        self._kinds: dict[str, str] = {}
        self._overflowed = False

    def _slot(self, key: tuple[Any, ...]) -> int:
        if key in self._done:
            return -1
        if key not in self._slots and len(self._slots) == MOST_GROUPS:
            self._overflowed = True
            return -1
        return self._slots.setdefault(key, len(self._slots))

    def _accumulate(self, graph: np.ndarray, slot: np.ndarray, per_graph: Columns, weights: np.ndarray) -> None:
        def fold(name: str, operation: Callable[..., Any], values: Any, initial: float = 0) -> None:
            operation(self._sums.setdefault(name, np.full(MOST_GROUPS, initial)), slot, values)

        fold("graphs", np.add.at, 1)
        fold("least point", np.minimum.at, per_graph["point"], np.iinfo(np.int64).max)
        fold("most point", np.maximum.at, per_graph["point"], np.iinfo(np.int64).min)
        present, column = np.unique(slot, return_inverse=True)

        def resampled(values: np.ndarray) -> np.ndarray:
            matrix = np.zeros((len(present), len(weights)))
            matrix[column, graph] = values
            return matrix @ weights

        everywhere = None
        for name, values in per_graph.items():
            kind = self._kinds[name]
            if kind == "max":
                fold(name, np.fmax.at, values, np.nan)
            elif kind in ("sum", "count"):
                fold(name, np.add.at, values)
            else:
                defined = ~np.isnan(values)
                values = np.where(defined, values, 0)
                fold(name, np.add.at, values, 0.0)
                fold(f"{name} n", np.add.at, defined.astype(int))
                fold(f"{name} fractional", np.add.at, (values % 1 != 0).astype(int))
                if defined.all() and everywhere is None:
                    everywhere = resampled(defined)
                for part, sums in (
                    ("top", resampled(values)),
                    ("bottom", everywhere if defined.all() else resampled(defined)),
                ):
                    if f"{name} {part}" not in self._sums:
                        self._sums[f"{name} {part}"] = np.zeros((MOST_GROUPS, intervals.REPLICATES))
                    self._sums[f"{name} {part}"][present] += sums

    def _estimates(self) -> pd.DataFrame:
        sums = {name: values[: len(self._slots)] for name, values in self._sums.items()}
        columns: dict[str, Any] = {key: [group[at] for group in self._slots] for at, key in enumerate(self.keys)}
        equal = sums["least point"] == sums["most point"]
        columns |= {"graphs": sums["graphs"], "rows": sums["rows"], "coverage": np.where(equal, "equal", "unequal")}
        for name, kind in self._kinds.items():
            if kind in ("mean", "share"):
                n = sums[f"{name} n"]
                with np.errstate(divide="ignore", invalid="ignore"):
                    mean = sums[name] / n
                    ends = intervals.percentile(sums[f"{name} top"] / sums[f"{name} bottom"], n)
                    if kind == "share":
                        ends = np.where(sums[f"{name} fractional"] == 0, intervals.wilson(mean, n), ends)  # type: ignore[assignment]
                low, high = np.where(n > 1, [np.minimum(ends[0], mean), np.maximum(ends[1], mean)], np.nan)
                columns |= {name: mean, f"{name}_low": low, f"{name}_high": high, f"{name}_n": n}
            elif name not in ("point", "rows"):
                columns[name] = sums[name]
        return pd.DataFrame(columns)


def in_order(frame: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Sorted by the keys, with agents in their usual order."""

    def rank(column: pd.Series) -> pd.Series:
        return column.map(sorted(set(column), key=agent_order).index) if column.name == "agent" else column

    return frame.sort_values(list(keys), key=rank, ignore_index=True, kind="stable") if len(keys) else frame


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """Undefined where the divisor is 0 or infinite."""
    with np.errstate(over="ignore"):
        return np.divide(top, bottom, out=np.full(len(top), np.nan), where=(bottom > 0) & (bottom < np.inf))


def _with_nulls(values: np.ndarray) -> pa.Array:
    return pa.array(values.view(np.uint8) if values.dtype == bool else values, from_pandas=True)

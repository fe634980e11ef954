"""Reduces measurements of rows to sums by group. A cell is the rows of one draw in one group.

A cell's rows are added one by one in the order of their points, so its mean is the same float in any sheet.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipeline.analysis.accumulate.exact_sums import power_sums
from pipeline.analysis.accumulate.totals import Key, Moments, Scale, Sums
from pipeline.analysis.scan.subsets import Rows, combinations
from pipeline.analysis.scan.treatments import AXES, Coded

SHARE, SIZE, SIGNED = Scale(0, 1, share=True), Scale(0, np.inf), Scale(-np.inf, np.inf)
ONE = np.ones((1, 1))


class Measure(NamedTuple):
    """A value for each row, NaN where it is undefined."""

    values: np.ndarray
    scale: Scale
    fixed: np.ndarray  # marks the points at which the model dictates the value
    unit: np.ndarray | None = None  # of each graph; dividing its mean by this spares dividing its rows
    # How far from the usual value an exception may lie: a factor for each point, and one for each graph.
    reach: tuple[np.ndarray, np.ndarray] = ONE, ONE


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """Undefined where the divisor is 0 or infinite."""
    usable = (bottom > 0) & (bottom < np.inf)
    return top / (bottom if usable.all() else np.where(usable, bottom, np.nan))


class Cells(ABC):
    """The cells come group by group, and ``_starts`` has the first of each group."""

    _groups: list[Key]
    _starts: np.ndarray
    _grids: np.ndarray  # the hash of each cell's points

    @abstractmethod
    def _means(self, measure: Measure) -> np.ndarray:
        """Of each cell."""

    @abstractmethod
    def count(self, marked: np.ndarray) -> np.ndarray:
        """Each group's marked rows."""

    @abstractmethod
    def largest(self, values: np.ndarray) -> np.ndarray:
        """Of each group, NaN aside."""

    def largest_product(self, of_points: np.ndarray, of_graphs: np.ndarray) -> np.ndarray:
        return self.largest(of_points * of_graphs)

    @abstractmethod
    def histogram(self, bins: np.ndarray, count: int) -> np.ndarray:
        """Each group's rows in each of ``count`` bins."""

    def sums(
        self,
        means: Mapping[str, Measure],
        counts: dict[str, np.ndarray] | None = None,
        maxima: dict[str, np.ndarray] | None = None,
    ) -> Sums:
        graphs, rows, least, most = self._extent
        moments = {name: self._moments(measure, graphs) for name, measure in means.items()}
        return Sums(self._groups, graphs, rows, least, most, moments, counts or {}, maxima or {})

    @cached_property
    def _extent(self) -> tuple[np.ndarray, ...]:
        grids = (extreme.reduceat(self._grids, self._starts) for extreme in (np.minimum, np.maximum))
        return np.diff(self._starts, append=len(self._grids)), self.count(np.ones((1, 1), bool)), *grids

    def _moments(self, measure: Measure, n: np.ndarray) -> Moments:
        values = self._means(measure)
        least, most = (extreme.reduceat(values, self._starts) for extreme in (np.fmin, np.fmax))
        if not (finite := np.isfinite(values)).all():  # an infinite value shows in the extremes
            n, values = np.add.reduceat(values == values, self._starts, dtype=np.int64), np.where(finite, values, 0)
        powers, reach = power_sums(values, self._starts, 3), self.largest_product(*measure.reach)
        return Moments(measure.scale, n, self.count(~measure.fixed), least, most, reach, powers)


def cells_of(rows: Rows, keys: Sequence[str]) -> Cells:
    columns = [rows.coded(key) for key in keys]
    regular = rows.kept is None and rows.sheet.points.copies == 1 and all(1 in codes.shape for codes, _ in columns)
    return (_Crossed if regular else _Scattered)(rows, columns, rows.sheet.points.hashes(keys)[rows.places, None])


def _keys(rows: Rows, columns: Sequence[Coded], points: np.ndarray, graphs: np.ndarray) -> list[Key]:
    own = [
        [values[c] for c in np.broadcast_to(codes, rows.shape)[points, graphs].tolist()] for codes, values in columns
    ]
    return list(zip(*own, strict=True)) if columns else [()]


class _Crossed(Cells):
    """Each group is some of the points on some of the graphs, so that a cell's sum is a sum of rows of the matrix."""

    def __init__(self, rows: Rows, columns: Sequence[Coded], hashes: np.ndarray) -> None:
        self._shape = height, width = rows.shape
        self._of_point, points = combinations([codes[:, 0] for codes, _ in columns if len(codes) > 1], (height,))
        self._of_graph, graphs = combinations([codes[0] for codes, _ in columns if len(codes) == 1], (width,))
        self._groups = _keys(rows, columns, points.repeat(len(graphs)), np.tile(graphs, len(points)))
        self._sizes, self._widths = np.bincount(self._of_point), np.bincount(self._of_graph)
        self._order = np.argsort(self._of_graph, kind="stable") if len(graphs) > 1 else None
        self._starts = (np.arange(len(points))[:, None] * width + np.cumsum(self._widths) - self._widths).ravel()
        order, firsts = np.argsort(self._of_point, kind="stable"), np.cumsum(self._sizes) - self._sizes
        # For each size: the sets of points that have it, and their members.
        alike = (np.flatnonzero(self._sizes == size) for size in np.unique(self._sizes))
        self._sets = [(own, order[firsts[own, None] + np.arange(self._sizes[own[0]])]) for own in alike]
        self._in_order = len(self._sets) == 1 and bool((np.diff(self._of_point) >= 0).all())
        self._grids = self._flat(self._reduced(np.add, hashes))
        self._averaged = self._averages = np.empty(0)

    def _reduced(self, operation: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Over each set of points."""
        values, kind = values.repeat(self._shape[0], axis=0) if len(values) == 1 else values, values.dtype
        if kind == np.bool_:
            values, kind = values.view(np.uint8), np.min_scalar_type(self._sizes.max())
        reduced = np.empty((len(self._sizes), values.shape[1]), kind)
        for own, members in self._sets:
            stack = values.reshape(*members.shape, -1) if self._in_order else values[members]
            if values.shape[1] == 1 or not stack.flags.c_contiguous:
                # Along the axis that is fastest in memory, ``reduce`` would add in pairs.
                reduced[own] = operation.accumulate(stack, axis=1, dtype=kind)[:, -1]
            else:
                reduced[own] = operation.reduce(stack, axis=1, dtype=kind)
        return reduced

    def _flat(self, reduced: np.ndarray) -> np.ndarray:
        if reduced.shape[1] == 1:
            return reduced.repeat(self._shape[1])
        return (reduced if self._order is None else reduced.take(self._order, axis=1)).ravel()

    def _means(self, measure: Measure) -> np.ndarray:
        if measure.values is not self._averaged:  # a value and its normalised twin come one after the other
            self._averaged = values = measure.values
            self._averages = self._reduced(np.add, values) / self._sizes[:, None]
            if np.isnan(self._averages).any():
                defined = values == values
                self._averages = self._reduced(np.add, np.where(defined, values, 0)) / self._reduced(np.add, defined)
        return self._flat(self._averages if measure.unit is None else ratio(self._averages, measure.unit))

    def count(self, marked: np.ndarray) -> np.ndarray:
        counts = self._sizes[:, None] * marked if len(marked) == 1 else self._reduced(np.add, marked)
        if counts.shape[1] == 1:
            return (counts * self._widths).ravel()
        return np.add.reduceat(self._flat(counts), self._starts, dtype=np.int64)

    def largest(self, values: np.ndarray) -> np.ndarray:
        return np.fmax.reduceat(self._flat(self._reduced(np.fmax, values)), self._starts)

    def largest_product(self, of_points: np.ndarray, of_graphs: np.ndarray) -> np.ndarray:
        in_order = np.broadcast_to(of_graphs[0], self._shape[1])[slice(None) if self._order is None else self._order]
        by_graphs = np.fmax.reduceat(in_order, np.cumsum(self._widths) - self._widths)
        return (self._reduced(np.fmax, of_points) * by_graphs).ravel()

    def histogram(self, bins: np.ndarray, count: int) -> np.ndarray:
        places = np.broadcast_to(bins, self._shape) + self._of_point[:, None] * len(self._widths) * count
        if len(self._widths) > 1:
            places += self._of_graph * count
        return np.bincount(places.ravel(), minlength=len(self._groups) * count).reshape(-1, count)


class _Scattered(Cells):
    """Any grouping of any rows. Where copies of a draw share a point, their mean stands for it."""

    def __init__(self, rows: Rows, columns: Sequence[Coded], hashes: np.ndarray) -> None:
        self._shape = rows.shape
        self._kept = slice(None) if rows.kept is None else np.flatnonzero(rows.kept)
        point, graph = (self._own(axis) for axis in np.indices(rows.shape, sparse=True))
        self._group, samples = combinations([self._own(codes) for codes, _ in columns], point.shape)
        self._groups = _keys(rows, columns, point[samples], graph[samples])
        self._cell, samples = combinations([self._group, graph])
        self._starts, self._graph = np.searchsorted(self._group[samples], np.arange(len(self._groups))), graph[samples]
        self._grids, self._instance = np.zeros(len(samples), np.uint64), None
        if rows.sheet.points.copies > 1:
            instances, _ = combinations([rows.sheet.points.key({*AXES} - {"copy"})[rows.places]])
            self._instance, samples = combinations([self._cell, instances[point]])
            self._cell, point = self._cell[samples], point[samples]
        np.add.at(self._grids, self._cell, hashes[point, 0])

    def _own(self, values: np.ndarray) -> np.ndarray:
        return np.broadcast_to(values, self._shape).ravel()[self._kept]

    def _means(self, measure: Measure) -> np.ndarray:
        values, unit = measure.values, measure.unit
        if unit is not None and self._instance is not None:  # copies may differ in it
            values, unit = ratio(values, unit), None
        terms, defined = self._own(values), None
        if (undefined := terms != terms).any():
            terms, defined = np.where(undefined, 0, terms), ~undefined
        if self._instance is not None:
            copies = np.bincount(self._instance, defined)
            terms, defined = np.bincount(self._instance, terms) / np.maximum(copies, 1), copies > 0
        means = np.bincount(self._cell, terms) / np.bincount(self._cell, defined)
        return means if unit is None else ratio(means, unit[0, self._graph])

    def count(self, marked: np.ndarray) -> np.ndarray:
        return np.bincount(self._group[self._own(marked)], minlength=len(self._groups))

    def largest(self, values: np.ndarray) -> np.ndarray:
        largest = np.full(len(self._groups), np.nan)
        np.fmax.at(largest, self._group, self._own(values))
        return largest

    def histogram(self, bins: np.ndarray, count: int) -> np.ndarray:
        places = self._group * count + self._own(bins)
        return np.bincount(places, minlength=len(self._groups) * count).reshape(-1, count)

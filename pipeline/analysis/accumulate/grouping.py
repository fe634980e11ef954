"""The group-by, in two stages: the mean of each graph's rows within a group, then totals over the group's graphs.

The rows of one graph in one group are a cluster, as in cluster sampling, and its mean is one observation. A cluster's
rows are added one by one in the order of their treatments, so its mean is the same float in any matrix and under both
implementations: the quick one for the usual groupings, and the general one.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipeline.analysis.accumulate.exact_sums import power_sums
from pipeline.analysis.accumulate.totals import Group, MeasureTotals, Totals
from pipeline.analysis.measures import Measure, Reach, ratio
from pipeline.analysis.scan.categorical import Categorical, combinations
from pipeline.analysis.scan.subsets import Rows


def group_by(rows: Rows, keys: Sequence[str], *, by_agent: bool = True) -> "Grouping":
    """Unless ``by_agent``, graphs count as run on the same grid whichever agents these rows are of."""
    columns = [rows.categorical(key) for key in keys]
    hashes = rows.matrix.treatments.hashes(keys if by_agent else [*keys, "agent"])[rows.treatments]
    is_complete = rows.kept is None and rows.matrix.treatments.versions == 1
    by_treatment_or_graph = all(1 in column.codes.shape for column in columns)
    if is_complete and by_treatment_or_graph:
        return _CrossedGrouping(rows, columns, hashes)
    return _GeneralGrouping(rows, columns, hashes)


class Grouping(ABC):
    """Some rows in groups. Its methods take arrays that broadcast to those rows, and give an entry for each group."""

    _groups: list[Group]
    # The clusters are numbered group by group.
    _first_clusters: np.ndarray  # of each group
    _grid_hashes: np.ndarray  # of each cluster: the sum of its treatments' hashes

    @abstractmethod
    def count(self, marked: np.ndarray) -> np.ndarray:
        """The number of marked rows."""

    @abstractmethod
    def largest(self, values: np.ndarray) -> np.ndarray:
        """The largest value, NaN aside."""

    @abstractmethod
    def histogram(self, bins: np.ndarray, bin_count: int) -> np.ndarray:
        """The number of rows in each bin."""

    @abstractmethod
    def _cluster_means(self, measure: Measure) -> np.ndarray: ...

    @abstractmethod
    def _largest_reach(self, reach: Reach) -> np.ndarray: ...

    def totals(
        self, means: Mapping[str, Measure], *, counts: dict[str, np.ndarray], maxima: dict[str, np.ndarray]
    ) -> Totals:
        """``counts`` and ``maxima`` are by group already."""
        of_measures = {name: self._measure_totals(measure) for name, measure in means.items()}
        sizes = self._sizes
        return Totals(
            self._groups, sizes.graphs, sizes.rows, sizes.least_grid, sizes.most_grid, of_measures, counts, maxima
        )

    @cached_property
    def _sizes(self) -> "_Sizes":
        return _Sizes(
            graphs=np.diff(self._first_clusters, append=len(self._grid_hashes)),
            rows=self.count(np.ones((1, 1), bool)),
            least_grid=np.minimum.reduceat(self._grid_hashes, self._first_clusters),
            most_grid=np.maximum.reduceat(self._grid_hashes, self._first_clusters),
        )

    def _measure_totals(self, measure: Measure) -> MeasureTotals:
        means, n = self._cluster_means(measure), self._sizes.graphs
        least = np.fmin.reduceat(means, self._first_clusters)
        most = np.fmax.reduceat(means, self._first_clusters)
        finite = np.isfinite(means)
        if not finite.all():  # NaN does not count; an infinite mean counts, and shows in the extremes
            n = np.add.reduceat(~np.isnan(means), self._first_clusters, dtype=np.int64)
            means = np.where(finite, means, 0)
        return MeasureTotals(
            scale=measure.scale,
            n=n,
            free_rows=self.count(~measure.fixed),
            least=least,
            most=most,
            reach=self._largest_reach(measure.reach),
            powers=power_sums(means, self._first_clusters),
        )


class _Sizes(NamedTuple):
    graphs: np.ndarray
    rows: np.ndarray
    least_grid: np.ndarray
    most_grid: np.ndarray


class _CrossedGrouping(Grouping):
    """Each group is a set of treatments crossed with a set of graphs, so a cluster's sum runs down the matrix."""

    def __init__(self, rows: Rows, columns: Sequence[Categorical], hashes: np.ndarray) -> None:
        self._treatments, self._graphs = rows.shape
        of_treatments = [column.codes[:, 0] for column in columns if len(column.codes) > 1]
        of_graphs = [column.codes[0] for column in columns if len(column.codes) == 1]
        self._treatment_set, example_treatments = combinations(of_treatments, (self._treatments,))
        self._graph_set, example_graphs = combinations(of_graphs, (self._graphs,))
        treatment_sets, graph_sets = len(example_treatments), len(example_graphs)
        self._groups = _groups_at(
            rows, columns, example_treatments.repeat(graph_sets), np.tile(example_graphs, treatment_sets)
        )

        self._graphs_per_set = np.bincount(self._graph_set)
        self._graph_order = np.argsort(self._graph_set, kind="stable") if graph_sets > 1 else None
        self._first_graphs = np.cumsum(self._graphs_per_set) - self._graphs_per_set  # in that order
        self._first_clusters = (np.arange(treatment_sets)[:, None] * self._graphs + self._first_graphs).ravel()

        # Sets with equally many treatments are reduced together, as one stack.
        self._treatments_per_set = np.bincount(self._treatment_set)
        treatment_order = np.argsort(self._treatment_set, kind="stable")
        first_treatments = np.cumsum(self._treatments_per_set) - self._treatments_per_set
        self._stacks = []
        for size in np.unique(self._treatments_per_set):
            sets = np.flatnonzero(self._treatments_per_set == size)
            members = treatment_order[first_treatments[sets, None] + np.arange(size)]
            self._stacks.append((sets, members))
        self._is_stacked_already = len(self._stacks) == 1 and bool((np.diff(self._treatment_set) >= 0).all())

        self._grid_hashes = self._by_cluster(self._over_treatments(np.add, hashes[:, None]))
        self._last_values = self._last_means = np.empty(0)

    def count(self, marked: np.ndarray) -> np.ndarray:
        if not marked.any():  # as of the rows that break a bound
            return np.zeros(len(self._groups), np.int64)
        if len(marked) == 1:
            counts = self._treatments_per_set[:, None] * marked
        else:
            counts = self._over_treatments(np.add, marked)
        if counts.shape[1] == 1:
            return (counts * self._graphs_per_set).ravel()
        return np.add.reduceat(self._by_cluster(counts), self._first_clusters, dtype=np.int64)

    def largest(self, values: np.ndarray) -> np.ndarray:
        return np.fmax.reduceat(self._by_cluster(self._over_treatments(np.fmax, values)), self._first_clusters)

    def histogram(self, bins: np.ndarray, bin_count: int) -> np.ndarray:
        graph_sets = len(self._graphs_per_set)
        slots = np.broadcast_to(bins, (self._treatments, self._graphs))
        slots = slots + self._treatment_set[:, None] * graph_sets * bin_count
        if graph_sets > 1:
            slots += self._graph_set * bin_count
        return np.bincount(slots.ravel(), minlength=len(self._groups) * bin_count).reshape(-1, bin_count)

    def _cluster_means(self, measure: Measure) -> np.ndarray:
        values = measure.values
        if values is not self._last_values:  # a measure and its normalised form come one after the other
            means = self._over_treatments(np.add, values) / self._treatments_per_set[:, None]
            if np.isnan(means).any():
                defined = values == values
                sums = self._over_treatments(np.add, np.where(defined, values, 0))
                means = sums / self._over_treatments(np.add, defined)
            self._last_values, self._last_means = values, means
        means = self._last_means
        return self._by_cluster(means if measure.divisor is None else ratio(means, measure.divisor))

    def _largest_reach(self, reach: Reach) -> np.ndarray:
        of_graphs = np.broadcast_to(reach.of_graph[0], self._graphs)
        if self._graph_order is not None:
            of_graphs = of_graphs[self._graph_order]
        of_graph_sets = np.fmax.reduceat(of_graphs, self._first_graphs)
        return (self._over_treatments(np.fmax, reach.of_treatment) * of_graph_sets).ravel()

    def _over_treatments(self, operation: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Reduce an array of treatments × graphs to one of treatment sets × graphs."""
        if len(values) == 1:
            values = values.repeat(self._treatments, axis=0)
        kind = values.dtype
        if kind == np.bool_:
            values, kind = values.view(np.uint8), np.min_scalar_type(self._treatments_per_set.max())
        reduced = np.empty((len(self._treatments_per_set), values.shape[1]), kind)
        for sets, members in self._stacks:
            stack = values.reshape(*members.shape, -1) if self._is_stacked_already else values[members]
            if values.shape[1] == 1 or not stack.flags.c_contiguous:
                # Along the axis that is fastest in memory, ``reduce`` would add in pairs.
                reduced[sets] = operation.accumulate(stack, axis=1, dtype=kind)[:, -1]
            else:
                reduced[sets] = operation.reduce(stack, axis=1, dtype=kind)
        return reduced

    def _by_cluster(self, reduced: np.ndarray) -> np.ndarray:
        """An array of treatment sets × graphs, in the order of the clusters."""
        if reduced.shape[1] == 1:
            return reduced.repeat(self._graphs)
        if self._graph_order is not None:
            reduced = reduced.take(self._graph_order, axis=1)
        return reduced.ravel()


class _GeneralGrouping(Grouping):
    """Any grouping of any rows, by ``bincount``.

    Rows of one cluster that differ only in their version are replicates. They are averaged first, and count as one.
    """

    def __init__(self, rows: Rows, columns: Sequence[Categorical], hashes: np.ndarray) -> None:
        self._shape = rows.shape
        self._kept = slice(None) if rows.kept is None else np.flatnonzero(rows.kept)
        treatment, graph = (self._by_row(axis) for axis in np.indices(rows.shape, sparse=True))

        self._group, examples = combinations([self._by_row(column.codes) for column in columns], treatment.shape)
        self._groups = _groups_at(rows, columns, treatment[examples], graph[examples])

        # ``_cluster`` is by row, or by set of replicates if there are any.
        self._cluster, examples = combinations([self._group, graph])
        self._first_clusters = np.searchsorted(self._group[examples], np.arange(len(self._groups)))
        self._graph_of_cluster = graph[examples]

        self._replicate_set = None
        if rows.matrix.treatments.versions > 1:
            keys = rows.matrix.treatments.keys_without("version")[rows.treatments]
            unversioned = combinations([keys]).numbers
            self._replicate_set, examples = combinations([self._cluster, unversioned[treatment]])
            self._cluster, treatment = self._cluster[examples], treatment[examples]

        self._grid_hashes = np.zeros(len(self._graph_of_cluster), np.uint64)
        np.add.at(self._grid_hashes, self._cluster, hashes[treatment])

    def count(self, marked: np.ndarray) -> np.ndarray:
        return np.bincount(self._group[self._by_row(marked)], minlength=len(self._groups))

    def largest(self, values: np.ndarray) -> np.ndarray:
        largest = np.full(len(self._groups), np.nan)
        np.fmax.at(largest, self._group, self._by_row(values))
        return largest

    def histogram(self, bins: np.ndarray, bin_count: int) -> np.ndarray:
        slots = self._group * bin_count + self._by_row(bins)
        return np.bincount(slots, minlength=len(self._groups) * bin_count).reshape(-1, bin_count)

    def _cluster_means(self, measure: Measure) -> np.ndarray:
        values, divisor = measure.values, measure.divisor
        if divisor is not None and self._replicate_set is not None:  # versions may differ in their divisor
            values, divisor = ratio(values, divisor), None

        terms, defined = self._by_row(values), None
        undefined = terms != terms
        if undefined.any():
            terms, defined = np.where(undefined, 0, terms), ~undefined
        if self._replicate_set is not None:
            replicates = np.bincount(self._replicate_set, weights=defined)
            terms = np.bincount(self._replicate_set, weights=terms) / np.maximum(replicates, 1)
            defined = replicates > 0

        means = np.bincount(self._cluster, weights=terms) / np.bincount(self._cluster, weights=defined)
        return means if divisor is None else ratio(means, divisor[0, self._graph_of_cluster])

    def _largest_reach(self, reach: Reach) -> np.ndarray:
        products = reach.of_treatment * reach.of_graph
        if products.size == 1:  # as for a share; this spares a pass over the rows
            return np.full(len(self._groups), products.item())
        return self.largest(products)

    def _by_row(self, values: np.ndarray) -> np.ndarray:
        """A flat array with an entry for each kept row."""
        return np.broadcast_to(values, self._shape).ravel()[self._kept]


def _groups_at(rows: Rows, columns: Sequence[Categorical], treatments: np.ndarray, graphs: np.ndarray) -> list[Group]:
    """The group of each of some rows."""
    if not columns:
        return [()]
    values = []
    for codes, levels in columns:
        own_codes = np.broadcast_to(codes, rows.shape)[treatments, graphs]
        values.append([levels[code] for code in own_codes.tolist()])
    return list(zip(*values, strict=True))

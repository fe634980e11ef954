"""Many graphs in a few flat arrays: the unit of work from a family to a Parquet file."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Self

import numpy as np

from biasplan.arithmetic.widths import integer_array
from biasplan.model.arrays import Arrays, Node


@dataclass(frozen=True, eq=False, repr=False)
class GraphBatch:
    """The fields of ``Arrays`` with an entry for each graph, and the graphs' edges end to end."""

    sizes: np.ndarray
    sources: np.ndarray
    targets: np.ndarray
    edge_counts: np.ndarray
    tails: np.ndarray
    heads: np.ndarray
    costs: np.ndarray
    denominators: np.ndarray  # like the costs: int64, or Python integers if any overflows
    names: Sequence[Sequence[Node] | None] | None = None

    @classmethod
    def of(cls, graphs: Sequence[Arrays]) -> Self:
        counts = np.array([(graph.size, graph.source, graph.target, len(graph.costs)) for graph in graphs], np.int64)
        sizes, sources, targets, edge_counts = np.ascontiguousarray(counts.T)
        return cls(
            sizes=sizes,
            sources=sources,
            targets=targets,
            edge_counts=edge_counts,
            tails=np.concatenate([graph.tails for graph in graphs]),
            heads=np.concatenate([graph.heads for graph in graphs]),
            costs=np.concatenate([graph.costs for graph in graphs]),
            denominators=integer_array([graph.denominator for graph in graphs]),
            names=[graph.names for graph in graphs],
        )

    @cached_property
    def first_edge(self) -> np.ndarray:
        """Graph g has the edges from first_edge[g] up to first_edge[g + 1]."""
        return offsets(self.edge_counts)

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, place: int) -> Arrays:
        edges = slice(self.first_edge[place], self.first_edge[place + 1])
        costs = self.costs[edges]
        return Arrays(
            size=int(self.sizes[place]),
            source=int(self.sources[place]),
            target=int(self.targets[place]),
            tails=self.tails[edges],
            heads=self.heads[edges],
            costs=integer_array(costs.tolist()) if costs.dtype == object else costs,
            denominator=int(self.denominators[place]),
            names=None if self.names is None else self.names[place],
        )

    def where(self, kept: np.ndarray) -> "GraphBatch":
        """The graphs that a mask picks."""
        if kept.all():
            return self
        edges = np.repeat(kept, self.edge_counts)
        return GraphBatch(
            sizes=self.sizes[kept],
            sources=self.sources[kept],
            targets=self.targets[kept],
            edge_counts=self.edge_counts[kept],
            tails=self.tails[edges],
            heads=self.heads[edges],
            costs=self.costs[edges],
            denominators=self.denominators[kept],
            names=None if self.names is None else list(compress(self.names, kept)),
        )


def offsets(counts: np.ndarray) -> np.ndarray:
    """Where each of these runs starts when they lie end to end, and where the last one stops."""
    return np.concatenate([[0], np.cumsum(counts)])

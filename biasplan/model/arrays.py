"""A graph as the solvers, the store and the drawings see it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

Node: TypeAlias = Hashable


@dataclass(frozen=True, eq=False, repr=False)
class Arrays:
    """Nodes are numbered so that every edge leads to a higher number."""

    size: int
    source: int
    target: int
    tails: np.ndarray
    heads: np.ndarray
    costs: np.ndarray  # numerators: int64, or Python integers where those overflow
    denominator: int
    names: Sequence[Node] | None = None  # None stands for s, v1, v2, ..., t
    labels: Sequence[str] | None = None  # what a file shows for each node, where that is not its name

    def node_names(self) -> tuple[Node, ...]:
        if self.names is not None:
            return tuple(self.names)
        return ("s", *(f"v{number}" for number in range(1, self.size - 1)), "t")

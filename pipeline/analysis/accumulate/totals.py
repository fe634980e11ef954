"""What a table's estimates need to know of some graphs. Sums of different graphs merge exactly, in any order."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pipeline.analysis.accumulate.exact_sums import Limbs

Key = tuple[Any, ...]


class Scale(NamedTuple):
    """The values that an estimate can take."""

    lowest: float
    highest: float
    share: bool = False


@dataclass
class Moments:
    """Of one estimate's per-graph values. Each array has an entry for each group."""

    scale: Scale
    n: np.ndarray
    free_rows: np.ndarray  # the rows whose value the model does not fix
    least: np.ndarray
    most: np.ndarray
    reach: np.ndarray  # the largest of any row
    powers: list[Limbs]

    @property
    def agree(self) -> np.ndarray:
        return self.least == self.most

    @property
    def fixed(self) -> np.ndarray:
        """By the model. The data must bear that out: values that differ are never called fixed."""
        return (self.free_rows == 0) & self.agree


@dataclass
class Sums:
    """Each array has an entry for each of ``groups``."""

    groups: list[Key]
    graphs: np.ndarray
    rows: np.ndarray
    # Of the hashes of the graphs' grids: all share one grid if these two agree.
    least_grid: np.ndarray
    most_grid: np.ndarray
    means: dict[str, Moments]
    counts: dict[str, np.ndarray]
    maxima: dict[str, np.ndarray]


def merged(parts: Sequence[Sums]) -> Sums:
    """The sums of all the parts' graphs, which must be different ones."""
    if len(parts) == 1:
        return parts[0]
    slots: dict[Key, int] = {}
    places = np.array([slots.setdefault(group, len(slots)) for part in parts for group in part.groups])
    order = np.argsort(places)
    starts = np.searchsorted(places[order], np.arange(len(slots)))

    def fold(operation: np.ufunc, arrays: Sequence[np.ndarray]) -> np.ndarray:
        return operation.reduceat(np.concatenate(arrays)[order], starts)

    def limbs(each: Sequence[Limbs]) -> Limbs:
        zeros = [np.zeros(len(part.groups), np.int64) for part in parts]
        return {
            level: fold(np.add, [own.get(level, none) for own, none in zip(each, zeros, strict=True)])
            for level in set().union(*each)
        }

    def moments(each: Sequence[Moments]) -> Moments:
        return Moments(
            each[0].scale,
            fold(np.add, [own.n for own in each]),
            fold(np.add, [own.free_rows for own in each]),
            fold(np.fmin, [own.least for own in each]),
            fold(np.fmax, [own.most for own in each]),
            fold(np.fmax, [own.reach for own in each]),
            [limbs(power) for power in zip(*(own.powers for own in each), strict=True)],
        )

    return Sums(
        list(slots),
        fold(np.add, [part.graphs for part in parts]),
        fold(np.add, [part.rows for part in parts]),
        fold(np.minimum, [part.least_grid for part in parts]),
        fold(np.maximum, [part.most_grid for part in parts]),
        {name: moments([part.means[name] for part in parts]) for name in parts[0].means},
        {name: fold(np.add, [part.counts[name] for part in parts]) for name in parts[0].counts},
        {name: fold(np.fmax, [part.maxima[name] for part in parts]) for name in parts[0].maxima},
    )


class Total:
    """Sums as they arrive. They are merged many at a time, so that memory and time grow only with the groups."""

    def __init__(self) -> None:
        self._parts: list[Sums] = []
        self._groups = 0

    def add(self, part: Sums) -> None:
        self._parts.append(part)
        self._groups += len(part.groups)
        if len(self._parts) > 32 and self._groups > 2 * len(self._parts[0].groups):
            self.sums()

    def sums(self) -> Sums:
        self._parts = [merged(self._parts)]
        self._groups = len(self._parts[0].groups)
        return self._parts[0]

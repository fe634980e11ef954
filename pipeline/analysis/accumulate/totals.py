"""All that a table's estimates need to know of some graphs: counts, extremes and exact sums, for each group.

The totals of different graphs merge without rounding, so a table does not depend on how the work was divided.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.analysis.accumulate.exact_sums import ExactSums
from pipeline.analysis.measures import Scale

Group = tuple[Any, ...]  # its value of each grouping column


@dataclass
class MeasureTotals:
    """Of the graphs' means of one measure. Each array has an entry for each group."""

    scale: Scale
    n: np.ndarray  # the graphs on which the measure is defined
    free_rows: np.ndarray  # the rows whose value the model does not fix
    least: np.ndarray
    most: np.ndarray
    reach: np.ndarray  # the largest of any row
    powers: list[ExactSums]  # Σx, Σx² and Σx³

    @property
    def all_agree(self) -> np.ndarray:
        return self.least == self.most

    @property
    def fixed(self) -> np.ndarray:
        """By the model. The data must bear that out: values that differ are never called fixed."""
        return (self.free_rows == 0) & self.all_agree


@dataclass
class Totals:
    """Of one table. Each array has an entry for each of ``groups``."""

    groups: list[Group]
    graphs: np.ndarray
    rows: np.ndarray
    # Of the hashes of the graphs' grids: all were run on one grid if these two agree.
    least_grid: np.ndarray
    most_grid: np.ndarray
    means: dict[str, MeasureTotals]
    counts: dict[str, np.ndarray]
    maxima: dict[str, np.ndarray]


class RunningTotals:
    """Totals as they arrive. They are merged many at a time, so that memory and time grow only with the groups."""

    def __init__(self) -> None:
        self._parts: list[Totals] = []
        self._groups_held = 0

    def add(self, part: Totals) -> None:
        self._parts.append(part)
        self._groups_held += len(part.groups)
        if len(self._parts) > 32 and self._groups_held > 2 * len(self._parts[0].groups):
            self.merged()

    def merged(self) -> Totals:
        whole = merge(self._parts)
        self._parts, self._groups_held = [whole], len(whole.groups)
        return whole


def merge(parts: Sequence[Totals]) -> Totals:
    """The totals of all the parts' graphs, which must be different ones."""
    if len(parts) == 1:
        return parts[0]
    number_of_group: dict[Group, int] = {}
    numbers = np.array(
        [number_of_group.setdefault(group, len(number_of_group)) for part in parts for group in part.groups]
    )
    order = np.argsort(numbers)
    starts = np.searchsorted(numbers[order], np.arange(len(number_of_group)))

    def combined(operation: np.ufunc, of_parts: Sequence[np.ndarray]) -> np.ndarray:
        return operation.reduceat(np.concatenate(of_parts)[order], starts)

    def exact_sums(of_parts: Sequence[ExactSums]) -> ExactSums:
        zeros = [np.zeros(len(part.groups), np.int64) for part in parts]
        return {
            place: combined(np.add, [own.get(place, zero) for own, zero in zip(of_parts, zeros, strict=True)])
            for place in set().union(*of_parts)
        }

    def of_measure(name: str) -> MeasureTotals:
        of_parts = [part.means[name] for part in parts]
        return MeasureTotals(
            scale=of_parts[0].scale,
            n=combined(np.add, [own.n for own in of_parts]),
            free_rows=combined(np.add, [own.free_rows for own in of_parts]),
            least=combined(np.fmin, [own.least for own in of_parts]),
            most=combined(np.fmax, [own.most for own in of_parts]),
            reach=combined(np.fmax, [own.reach for own in of_parts]),
            powers=[exact_sums(power) for power in zip(*(own.powers for own in of_parts), strict=True)],
        )

    return Totals(
        groups=list(number_of_group),
        graphs=combined(np.add, [part.graphs for part in parts]),
        rows=combined(np.add, [part.rows for part in parts]),
        least_grid=combined(np.minimum, [part.least_grid for part in parts]),
        most_grid=combined(np.maximum, [part.most_grid for part in parts]),
        means={name: of_measure(name) for name in parts[0].means},
        counts={name: combined(np.add, [part.counts[name] for part in parts]) for name in parts[0].counts},
        maxima={name: combined(np.fmax, [part.maxima[name] for part in parts]) for name in parts[0].maxima},
    )

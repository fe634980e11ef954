"""The common form of all tables: a row for each group, with its labels, its sizes and its estimates."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from biasplan.model.agents import agent_order
from pipeline.analysis.accumulate.totals import Totals
from pipeline.analysis.estimate.intervals import ALPHA
from pipeline.analysis.estimate.means import estimates


def frame(totals: Totals, keys: Sequence[str], dictated: Collection[str] = (), alpha: float = ALPHA) -> pd.DataFrame:
    """``dictated`` names the measures that the grouping or a filter fixes.

    Until ``with_coverage``, the column ``coverage`` holds the hash of the group's grid, or None if its graphs differ.
    """
    grid_hashes = totals.least_grid.astype(object)
    grid_hashes[totals.least_grid != totals.most_grid] = None
    columns = {"graphs": totals.graphs, "rows": totals.rows, "coverage": grid_hashes}
    for name, own in totals.means.items():
        mean, low, high = estimates(own, dictated=name in dictated, alpha=alpha)
        columns |= {name: mean, f"{name}_low": low, f"{name}_high": high, f"{name}_n": own.n}
    columns |= {name: counts for name, counts in totals.counts.items() if name != "histogram"}
    columns |= totals.maxima

    order = group_order(totals, keys)
    return pd.DataFrame(group_labels(totals, keys, order) | {name: own[order] for name, own in columns.items()})


def with_coverage(table: pd.DataFrame) -> pd.DataFrame:
    """A table sets all its rows side by side, so one row on another grid makes them all unequal."""
    if "coverage" not in table:
        return table
    grid_hashes = set(table["coverage"])
    is_equal = len(grid_hashes) == 1 and None not in grid_hashes
    return table.assign(coverage="equal" if is_equal else "unequal")


def group_order(totals: Totals, keys: Sequence[str]) -> np.ndarray:
    """Sorts the groups by their labels, with agents in their usual order and missing values last."""
    ranks = [np.zeros(len(totals.groups), int)]  # so that there is something to sort by without keys
    for key, labels in zip(keys, zip(*totals.groups, strict=True), strict=True):
        ordered = sorted(set(labels) - {None}, key=agent_order if key == "agent" else None)
        rank_of = {label: rank for rank, label in enumerate([*ordered, None])}
        ranks.append(np.array([rank_of[label] for label in labels]))
    return np.lexsort(ranks[::-1])


def group_labels(totals: Totals, keys: Sequence[str], chosen: np.ndarray) -> dict[str, Any]:
    """The grouping columns of the groups with these numbers."""
    groups = [totals.groups[number] for number in chosen.tolist()]
    return {key: [group[position] for group in groups] for position, key in enumerate(keys)}

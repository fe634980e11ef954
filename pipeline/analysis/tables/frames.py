"""Turns the total sums into tables of estimates, each with its n and its interval."""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from biasplan.exact import as_text
from biasplan.model.agents import agent_order, awareness
from biasplan.model.bounds import BOUNDS
from pipeline.analysis.accumulate.bound_checks import EDGES, Tightest
from pipeline.analysis.accumulate.exact_sums import shape
from pipeline.analysis.accumulate.totals import Moments, Sums
from pipeline.analysis.estimate import intervals
from pipeline.analysis.measures import PAIRS, cost_envelope
from pipeline.store.reading import stored_graphs
from pipeline.store.snapshot import Snapshot


class Estimates(NamedTuple):
    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray


def estimates(moments: Moments, *, dictated: bool = False, alpha: float = intervals.ALPHA) -> Estimates:
    """``dictated`` says that the grouping or a filter fixes the value."""
    n = moments.n
    mean, deviation, skewness = shape(n, moments.powers)
    infinite = np.isinf(moments.least) | np.isinf(moments.most)
    deviation[moments.agree] = 0
    with np.errstate(all="ignore"):
        mean = np.where(infinite, moments.least + moments.most, mean)
    sample = intervals.Sample(n, mean, deviation, skewness, moments.least, moments.most, moments.reach)
    low, high = intervals.interval(sample, moments.scale, alpha)
    no_scale = low == high  # as for the gap, if C_o is 0 on every graph
    none = (n < 2) | infinite | moments.fixed | (moments.agree & dictated) | no_scale
    return Estimates(mean, *np.where(none, np.nan, [low, high]))


def frame(
    sums: Sums, keys: Sequence[str], dictated: Collection[str] = (), alpha: float = intervals.ALPHA
) -> pd.DataFrame:
    """``coverage`` holds the hash of the group's grid, or None if its graphs differ, until ``with_coverage``."""
    grids = np.where(sums.least_grid == sums.most_grid, sums.least_grid.astype(object), np.array(None))
    columns = {"graphs": sums.graphs, "rows": sums.rows, "coverage": grids}
    for name, moments in sums.means.items():
        mean, low, high = estimates(moments, dictated=name in dictated, alpha=alpha)
        columns |= {name: mean, f"{name}_low": low, f"{name}_high": high, f"{name}_n": moments.n}
    columns |= {name: own for name, own in sums.counts.items() if name != "histogram"} | sums.maxima
    order = _order(sums, keys)
    return pd.DataFrame(_labels(sums, keys, order) | {name: own[order] for name, own in columns.items()})


def with_coverage(table: pd.DataFrame) -> pd.DataFrame:
    """A table sets all its rows side by side, so one row on another grid makes them all unequal."""
    grids = set(table["coverage"])
    return table.assign(coverage="equal" if len(grids) == 1 and None not in grids else "unequal")


def with_envelope(table: pd.DataFrame) -> pd.DataFrame:
    for (agent, b, lam), own in table.groupby(["agent", "b", "lam"]):
        for column, values in cost_envelope(agent, b, lam, own["nodes"].to_numpy()).items():
            table.loc[own.index, column] = values
    return table


def with_twin(table: pd.DataFrame) -> pd.DataFrame:
    table.insert(list(table.columns).index("agent") + 1, "against", table["agent"].map(PAIRS))
    return table


def along_awareness(table: pd.DataFrame) -> pd.DataFrame:
    """The estimates by agent and b, placed on the awareness axis. Empty unless some agent is partly aware."""
    if not table["agent"].str.contains(":").any():
        return pd.DataFrame()

    def place(agent: str, b: float) -> float:
        if agent.startswith("believes:"):
            return float(Fraction(agent.split(":")[1]) - 1) / (b - 1) if b > 1 else np.nan
        return np.nan if (share := awareness(agent)) is None else float(share)

    table.insert(list(table.columns).index("graphs"), "awareness", list(map(place, table["agent"], table["b"])))
    return table.dropna(subset="awareness").reset_index(drop=True)


def of_bounds(sums: Mapping[str, Sums], keys: Sequence[str]) -> dict[str, pd.DataFrame]:
    def stacked(frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
        if not (frames := {name: own for name, own in frames.items() if len(own)}):
            return pd.DataFrame()
        return pd.concat(frames, names=["bound", None]).reset_index(0).reset_index(drop=True)

    checked = [name for name in BOUNDS if name in sums]
    return {
        "bounds": stacked({name: frame(sums[name], keys) for name in checked if BOUNDS[name].proven}),
        "printed_bound": stacked({name: frame(sums[name], keys) for name in checked if not BOUNDS[name].proven}),
        "bound_histogram": stacked({name: _histogram(sums[name], keys) for name in checked}),
    }


def _histogram(sums: Sums, keys: Sequence[str]) -> pd.DataFrame:
    order = _order(sums, keys)
    groups, bins = np.nonzero(counts := sums.counts["histogram"][order])
    ranges = {"above": np.append(-np.inf, EDGES)[bins], "up_to": EDGES[bins], "rows": counts[groups, bins]}
    return pd.DataFrame(_labels(sums, keys, order[groups]) | ranges)


def of_tightest(view: Snapshot, tightest: Mapping[str, Tightest]) -> pd.DataFrame:
    graphs, rows = stored_graphs(view, {found.case.graph_id for found in tightest.values()}), []
    for name in filter(tightest.__contains__, BOUNDS):
        _, case, value, limit, share = tightest[name]
        graph, setting = graphs[case.graph_id], view.settings[case.graph_id.partition("-")[0]]
        rows.append(
            {"bound": name, "family": setting["family"], "graph_id": case.graph_id}
            | {"nodes": len(graph.nodes), "edges": len(graph.edges), "agent": case.agent, "ties": case.ties}
            | {"b_exact": as_text(case.b), "lam_exact": as_text(case.lam), "reward_exact": as_text(case.amount(graph))}
            | {"value": value, "limit": limit, "value_over_limit": share}
        )
    return pd.DataFrame(rows)


def _order(sums: Sums, keys: Sequence[str]) -> np.ndarray:
    """Of the groups by their keys, with agents as usual and missing values last."""
    ranks = [np.zeros(len(sums.groups), int)]
    for key, column in zip(keys, zip(*sums.groups, strict=True), strict=True):
        values = sorted(set(column) - {None}, key=agent_order if key == "agent" else None)
        rank = {value: at for at, value in enumerate([*values, None])}
        ranks.append(np.array([rank[value] for value in column]))
    return np.lexsort(ranks[::-1])


def _labels(sums: Sums, keys: Sequence[str], groups: np.ndarray) -> dict[str, Any]:
    return {key: [sums.groups[group][at] for group in groups.tolist()] for at, key in enumerate(keys)}

"""The tables on the bounds: how near the rows come to each, and the nearest row."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from biasplan.exact import as_text
from biasplan.model.bounds import BOUNDS
from pipeline.analysis.accumulate.bound_checks import BIN_EDGES, Tightest
from pipeline.analysis.accumulate.totals import Totals
from pipeline.analysis.tables.frames import frame, group_labels, group_order
from pipeline.store.reading import stored_graphs
from pipeline.store.snapshot import Snapshot


def bound_tables(totals: Mapping[str, Totals], keys: Sequence[str]) -> dict[str, pd.DataFrame]:
    """From the totals under each bound's name."""
    checked = [name for name in BOUNDS if name in totals]
    return {
        "bounds": _stacked({name: frame(totals[name], keys) for name in checked if BOUNDS[name].proven}),
        "printed_bound": _stacked({name: frame(totals[name], keys) for name in checked if not BOUNDS[name].proven}),
        "bound_histogram": _stacked({name: _histogram(totals[name], keys) for name in checked}),
    }


def tightest_table(view: Snapshot, tightest: Mapping[str, Tightest]) -> pd.DataFrame:
    graphs = stored_graphs(view, {found.row.graph_id for found in tightest.values()})
    records = []
    for name in BOUNDS:
        if name not in tightest:
            continue
        found = tightest[name]
        row, graph = found.row, graphs[found.row.graph_id]
        setting, _, _ = row.graph_id.partition("-")
        records.append(
            {
                "bound": name,
                "family": view.settings[setting]["family"],
                "graph_id": row.graph_id,
                "nodes": len(graph.nodes),
                "edges": len(graph.edges),
                "agent": row.agent,
                "ties": row.ties,
                "b_exact": as_text(row.b),
                "lam_exact": as_text(row.lam),
                "reward_exact": as_text(row.reward_on(graph)),
                "value": found.value,
                "limit": found.limit,
                "value_over_limit": found.tightness,
            }
        )
    return pd.DataFrame(records)


def _stacked(by_bound: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """One table, with the bound as its first column."""
    by_bound = {name: table for name, table in by_bound.items() if len(table)}
    if not by_bound:
        return pd.DataFrame()
    return pd.concat(by_bound, names=["bound", None]).reset_index("bound").reset_index(drop=True)


def _histogram(totals: Totals, keys: Sequence[str]) -> pd.DataFrame:
    """A row for each group and bin that is not empty."""
    order = group_order(totals, keys)
    counts = totals.counts["histogram"][order]
    groups, bins = np.nonzero(counts)
    lower_edges = np.append(-np.inf, BIN_EDGES)
    columns = {"above": lower_edges[bins], "up_to": BIN_EDGES[bins], "rows": counts[groups, bins]}
    return pd.DataFrame(group_labels(totals, keys, order[groups]) | columns)

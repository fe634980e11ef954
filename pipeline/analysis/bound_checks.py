"""Checks every row against every bound. A row that seems to break one in floats is solved again, exactly."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from biasplan.exact import rounded
from biasplan.model.agents import agent_order
from biasplan.model.bounds import BOUNDS, Bound
from pipeline.analysis.chunks import Rows
from pipeline.analysis.estimator import Estimator, in_order, ratio
from pipeline.auditing import run_of_row
from pipeline.store.reading import stored_graphs
from pipeline.store.snapshot import Snapshot

BINS = 20
_ROW = "family", "graph_id", "nodes", "edges", "agent", "ties", "b_exact", "lam_exact", "reward_exact"


class BoundChecks:
    def __init__(self, view: Snapshot, by: Sequence[str]) -> None:
        self._view, self._keys = view, list(dict.fromkeys([*by, "agent"]))
        self.estimators = {name: Estimator(self._keys) for name in BOUNDS}
        self.first_pass = True
        self._counts: dict[str, Counter[tuple[Any, ...]]] = defaultdict(Counter)
        self._tightest: dict[str, tuple[tuple[Any, ...], dict[str, Any]]] = {}

    def add(self, rows: Rows) -> None:
        for name, bound in BOUNDS.items():
            for agent in sorted(filter(bound.covers, rows.chunk.coded("agent").values), key=agent_order):
                own, rival = rows.paired(agent, bound.rival) if bound.rival else (rows.of_agents(agent), None)
                if len(own):
                    self._check(name, bound, agent, own, rival)

    def _check(self, name: str, bound: Bound, agent: str, own: Rows, rival: Rows | None) -> None:
        runs = _runs(own, agent)
        with np.errstate(over="ignore", invalid="ignore"):
            sides = bound.sides(runs, None if rival is None else _runs(rival, str(bound.rival)))
        value, limit = (np.array(np.broadcast_to(side, len(own)), float) for side in sides)
        limit[np.isnan(limit)] = 0  # a reward of 0 times a sum that overflowed
        applies = np.array(np.broadcast_to(bound.applies(runs), len(own)))
        suspects, broken = np.flatnonzero(applies & (value > limit)), np.zeros(len(own), bool)
        records = own.where(suspects).records() if len(suspects) else []
        graphs = stored_graphs(self._view, {record["graph_id"] for record in records})
        for place, record in zip(suspects, records, strict=True):
            graph = graphs[record["graph_id"]]
            run = run_of_row(graph, record)
            exact = bound.sides(run, run_of_row(graph, record | {"agent": bound.rival}) if bound.rival else None)
            applies[place], broken[place] = bound.applies(run), bound.applies(run) and exact[0] > exact[1]
            value[place], limit[place] = map(rounded, exact)
        limit[~applies] = np.nan
        share = ratio(value, limit)
        totals = {"checked": applies, "violations": broken, "zero_limit": limit == 0, "infinite_limit": limit == np.inf}
        self.estimators[name].add(own, {"value_over_limit": share}, totals=totals, maxima={"largest": share})
        if self.first_pass and not np.isnan(share).all():
            self._count(name, own, share)
            self._keep_tightest(name, own, share, value, limit)

    def _count(self, name: str, own: Rows, share: np.ndarray) -> None:
        (codes, groups), defined = own.grouped(self._keys), ~np.isnan(share)
        bins = np.searchsorted(np.arange(BINS + 1) / BINS, share[defined])
        counts = np.bincount(codes[defined] * (BINS + 2) + bins)
        for cell in np.flatnonzero(counts):
            self._counts[name][*groups[cell // (BINS + 2)], cell % (BINS + 2)] += int(counts[cell])

    def _keep_tightest(self, name: str, own: Rows, share: np.ndarray, value: np.ndarray, limit: np.ndarray) -> None:
        """Of equally tight rows, the smallest graph and then the strongest biases: they make the best example."""
        top = np.flatnonzero(share == np.nanmax(share))
        order = [own["reward"], own.chunk.graph[own.places], -own["lam"], -own["b"], own["edges"]]
        ranks = [own.among("ties", ["eager"]), *order]
        place = top[np.lexsort([column[top] for column in ranks])[0]]
        rank = (-share[place], *(column[place] for column in order[:1:-1]))
        if name not in self._tightest or rank < self._tightest[name][0]:
            (record,) = own.where(np.array([place])).records()
            numbers = {"value": value[place], "limit": limit[place], "value_over_limit": share[place]}
            self._tightest[name] = rank, {"bound": name, **{key: record[key] for key in _ROW}, **numbers}

    def tables(self) -> dict[str, pd.DataFrame]:
        def stacked(names: Sequence[str]) -> pd.DataFrame:
            frames = {name: frame for name in names if len(frame := self.estimators[name].frame())}
            return (
                pd.concat(frames, names=["bound", None]).reset_index(0).reset_index(drop=True)
                if frames
                else pd.DataFrame()
            )

        counted = []
        for name in filter(self._counts.__contains__, BOUNDS):
            rows = [
                (name, *key, (step - 1) / BINS if step else -np.inf, step / BINS if step <= BINS else np.inf, count)
                for (*key, step), count in self._counts[name].items()
            ]
            frame = pd.DataFrame(rows, columns=["bound", *self._keys, "above", "up_to", "rows"])
            counted.append(in_order(frame, [*self._keys, "above"]))
        return {
            "bounds": stacked([name for name, bound in BOUNDS.items() if bound.proven]),
            "printed_bound": stacked([name for name, bound in BOUNDS.items() if not bound.proven]),
            "bound_histogram": pd.concat(counted, ignore_index=True) if counted else pd.DataFrame(),
            "tightest": pd.DataFrame([self._tightest[name][1] for name in BOUNDS if name in self._tightest]),
        }


def _runs(rows: Rows, agent: str) -> Any:
    """The rows with the attributes of a ``Run``, each an array."""
    columns = {
        name: rows[name] for name in ("b", "reward", "optimal_cost", "cost", "steps", "switches", "payoff", "gap")
    }
    return SimpleNamespace(
        **columns,
        lam=rows["lam"] * (agent not in ("naive", "sophisticated")),
        completed=rows.among("status", ["completed"]).astype(np.int32),
        ample_reward=(rows["reward_ratio"] >= rows["b"]) | (rows["optimal_cost"] == 0),
    )

"""How often the 95% intervals hold the long-run mean, on hard and ordinary sweeps, with and without ``precision``.

Each case solves one large pool of graphs, whose means stand for the truth. Samples drawn from the pool go through the
product's intervals and stopping rule. Real sweeps under other seeds confirm the figures with ``precision``.
"""

import tempfile
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from workload import BIASPLAN, Figure, command

import pipeline
from pipeline.analysis.estimate.intervals import Sample, interval
from pipeline.analysis.measures import NON_NEGATIVE, SHARE
from pipeline.sweep.driver.precision import Goal

_SAMPLES, _SWEEPS = 2000, 600
_SIZES, _CAP = (30, 200, 1000), 1_000_000
_SCALES = {"completed": SHARE, "normalised_gap": NON_NEGATIVE, "mean_gap": NON_NEGATIVE}
_WATCHED = "completed", "normalised_gap"


class Case(NamedTuple):
    overrides: str
    pool: int
    precision: float


_ONE_POINT = "grid.lam=1/4 grid.reward_ratio=2 grid.agents=[optimal,naive]"
_LOGNORMAL = "family.costs.kind=lognormal family.costs.sigma=2"
_CASES = {
    "layered, b = 1.05": Case(f"family=layered grid.b=1.05 {_ONE_POINT}", 500_000, 0.005),
    "layered, b = 1.02": Case(f"family=layered grid.b=1.02 {_ONE_POINT}", 1_000_000, 0.005),
    "layered, σ = 2, b = 1.2": Case(f"family=layered {_LOGNORMAL} grid.b=1.2 {_ONE_POINT}", 300_000, 0.005),
    "layered, σ = 2, b = 2": Case(f"family=layered {_LOGNORMAL} grid.b=2 {_ONE_POINT}", 300_000, 0.02),
    "series-parallel, σ = 2, b = 2": Case(f"family=series_parallel {_LOGNORMAL} grid.b=2 {_ONE_POINT}", 300_000, 0.02),
    "layered, default grid": Case("family=layered", 30_000, 0.02),
    "deadline, default grid": Case("family=deadline", 30_000, 0.02),
}


class Pool:
    """Each estimate's value on each graph, as a matrix of biased agents × graphs."""

    def __init__(self, store: str) -> None:
        columns = ["graph_index", "agent", "b", "status", "gap", "optimal_cost"]
        rows = pipeline.load(store, columns=columns, filters=[("agent", "!=", "optimal")])
        rows = rows.assign(completed=rows.status == "completed", mean_gap=rows.gap)
        graphs = rows.groupby(["agent", "graph_index"])[["completed", "mean_gap", "optimal_cost"]].mean()
        graphs["normalised_gap"] = graphs.mean_gap / graphs.optimal_cost.where(graphs.optimal_cost > 0)
        self.agents = list(graphs.index.unique("agent"))
        self.values = {name: graphs[name].to_numpy().reshape(len(self.agents), -1) for name in _SCALES}
        self.truth = {name: np.nanmean(values, axis=1) for name, values in self.values.items()}
        self._optimal_cost, self._at_stake = graphs.optimal_cost[self.agents[0]].to_numpy(), rows.b.max() - 1

    def intervals(self, graphs: np.ndarray) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        reach = {"completed": 1, "normalised_gap": self._at_stake}
        reach["mean_gap"] = self._at_stake * self._optimal_cost[graphs].max()
        return {
            name: interval(_sample(self.values[name][:, graphs], reach[name]), scale) for name, scale in _SCALES.items()
        }

    def covered(self, intervals: dict[str, tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
        return np.array([(low <= self.truth[n]) & (self.truth[n] <= high) for n, (low, high) in intervals.items()])

    def intervals_in(self, table: pd.DataFrame) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        own = table.set_index("agent").loc[self.agents]
        return {name: (own[f"{name}_low"].to_numpy(), own[f"{name}_high"].to_numpy()) for name in _SCALES}


def interval_coverage() -> Iterator[Figure]:
    """Each figure is the least coverage of any biased agent's completion rate, mean gap or normalised gap."""
    for name, case in _CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            yield from _of_case(name, case, folder)


def _of_case(name: str, case: Case, folder: str) -> Iterator[Figure]:
    def figure(how: str, covered: list[np.ndarray], detail: str) -> Figure:
        shares = 100 * np.mean(covered, axis=0)
        return Figure(f"{name}, {how}: coverage in %", shares.min(), "≥ 92", f"at most {shares.max():.1f}; {detail}")

    sweep = [BIASPLAN, "sweep", "executor=local", *case.overrides.split()]
    command([*sweep, f"graphs={case.pool}", f"store={folder}/pool"])
    pool, rng = Pool(f"{folder}/pool"), np.random.default_rng(0)
    real = pool.intervals_in(pipeline.summary(f"{folder}/pool", "agent", [("graph_index", "<", 200)]))
    np.testing.assert_allclose([*pool.intervals(np.arange(200)).values()], [*real.values()], rtol=1e-6, atol=1e-12)

    for size in _SIZES:
        covered = [pool.covered(pool.intervals(rng.integers(case.pool, size=size))) for _ in range(_SAMPLES)]
        yield figure(f"{size:,} graphs", covered, f"{_SAMPLES:,} samples")

    stopped = [_until_precise(pool, case, rng) for _ in range(_SAMPLES)]
    covered = [pool.covered(pool.intervals(graphs)) for graphs in stopped]
    median = np.median([len(graphs) for graphs in stopped])
    yield figure(f"precision={case.precision}", covered, f"{_SAMPLES:,} samples, of {median:,.0f} graphs in the median")

    seeds = f"seed=[{','.join(map(str, range(1, _SWEEPS + 1)))}]"
    command([*sweep, seeds, f"precision={case.precision}", f"graphs={_CAP}", f"store={folder}/sweeps"])
    table = pipeline.summary(f"{folder}/sweeps", ["seed", "agent"])
    covered = [pool.covered(pool.intervals_in(own)) for _, own in table.groupby("seed")]
    yield figure("real sweeps", covered, f"{_SWEEPS} seeds, of {table.graphs.median():,.0f} graphs in the median")


def _until_precise(pool: Pool, case: Case, rng: np.random.Generator) -> np.ndarray:
    """The graphs that a sweep with ``precision`` would stop at."""
    order: Any = SimpleNamespace(block=SimpleNamespace(stop=_CAP))
    goal, graphs = Goal(order, case.precision, 200), np.empty(0, int)
    while goal.half_width is None:
        graphs = np.append(graphs, rng.integers(case.pool, size=goal.graphs - len(graphs)))
        intervals = pool.intervals(graphs)
        goal.take(max((high - low).max() / 2 for low, high in map(intervals.__getitem__, _WATCHED)))
    return graphs


def _sample(values: np.ndarray, reach: float) -> Sample:
    n, mean = np.isfinite(values).sum(axis=1), np.nanmean(values, axis=1)
    centred = np.nan_to_num(values - mean[:, None])
    deviation = np.sqrt((centred**2).sum(axis=1) / n)
    skewness = (centred**2 * centred).sum(axis=1) / n / np.where(deviation > 0, deviation**3, 1)
    return Sample(n, mean, deviation, skewness, np.nanmin(values, 1), np.nanmax(values, 1), np.full(len(n), reach))

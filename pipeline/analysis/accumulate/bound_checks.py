"""Checks every row against every bound, and finds the row that comes nearest to each.

A bound says value ≤ limit, and its formulas run on whole columns of floats. A row that seems to break one is solved
again exactly before it counts. A row's tightness is its value over its limit.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache, partial
from itertools import product
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from biasplan.exact import rounded
from biasplan.model.agents import TIES, agent_order
from biasplan.model.bounds import BOUNDS, Bound, Run, geometric_sum
from biasplan.model.graph import TaskGraph
from biasplan.solvers.single import optimal_cost, solve_run
from pipeline.analysis.accumulate.grouping import Grouping, group_by
from pipeline.analysis.accumulate.totals import Totals
from pipeline.analysis.measures import Measure, Scale, acts_like_twin, acts_optimally, ratio
from pipeline.analysis.scan.subsets import Rows
from pipeline.analysis.scan.treatments import Reward
from pipeline.store.coverage import graph_id

# The histogram of tightness. Bin k holds the values above edge k−1, up to edge k.
_STEPS = 20
BIN_EDGES = np.append(np.arange(_STEPS + 1) / _STEPS, np.inf)

_RUN_COLUMNS = "reward", "optimal_cost", "cost", "steps", "switches", "payoff", "gap"
BOUND_COLUMNS = *_RUN_COLUMNS, "status", "reward_ratio", "edges"


@geometric_sum.register
def geometric_sums(x: np.ndarray, k: np.ndarray) -> np.ndarray:
    """G(x, k) from a table of plain products and sums, which unlike powers are the same on every machine."""
    rates, which_rate = np.unique(x, return_inverse=True)
    columns = np.max(k) + 2
    terms = np.ones((len(rates), columns))  # for each rate: 0, 1, 1+x, (1+x)², …
    terms[:, 0] = 0
    terms[:, 2:] = 1 + rates[:, None]
    with np.errstate(over="ignore"):
        terms[:, 1:] = terms[:, 1:].cumprod(axis=1)
        return terms.cumsum(axis=1).take(which_rate.reshape(x.shape) * columns + k)


class ExactRow(NamedTuple):
    """All that it takes to solve a stored row again."""

    graph_id: str
    agent: str
    ties: str
    b: Fraction
    lam: Fraction
    reward: Reward

    def reward_on(self, graph: TaskGraph) -> Fraction:
        return self.reward.value * optimal_cost(graph) if self.reward.relative else self.reward.value

    def solved(self, graph: TaskGraph, agent: str) -> Run:
        return solve_run(graph, agent, b=self.b, lam=self.lam, reward=self.reward_on(graph), ties=self.ties)


class Tightest(NamedTuple):
    """A candidate for a bound's tightest row. The one with the least ``rank`` wins."""

    rank: tuple[Any, ...]
    row: ExactRow
    value: float
    limit: float
    tightness: float


class _Checked(NamedTuple):
    """Some rows against one bound. The limit is NaN where it does not apply."""

    value: np.ndarray
    limit: np.ndarray
    applies: np.ndarray
    broken: np.ndarray


class BoundChecks:
    """``tightest`` holds the tightest row so far for each bound."""

    def __init__(self, keys: Sequence[str], load_graph: Callable[[str], TaskGraph]) -> None:
        self._keys, self._load_graph = keys, load_graph
        self.tightest: dict[str, Tightest] = {}

    def totals(self, rows: Rows) -> Iterator[tuple[str, Totals]]:
        """With the name of their bound, for each agent that it covers."""
        # Several bounds speak of the same rows.
        as_runs, grouped = cache(_as_runs), cache(partial(group_by, keys=self._keys))
        for (name, bound), agent in product(BOUNDS.items(), rows.agents()):
            if not bound.covers(agent):
                continue
            own, rival = rows.paired(agent, bound.rival) if bound.rival else (rows.of_agents(agent), None)
            if own:
                checked = self._check(bound, own, as_runs(own), None if rival is None else as_runs(rival))
                yield name, self._totals(name, own, grouped(own), checked)

    def _check(self, bound: Bound, rows: Rows, runs: Any, rival_runs: Any) -> _Checked:
        value, limit = (np.atleast_2d(np.asarray(side, float)) for side in bound.sides(runs, rival_runs))
        if np.isnan(limit).any():  # a reward of 0 times a sum that overflowed
            limit = np.where(np.isnan(limit), 0, limit)
        applies = np.atleast_2d(bound.applies(runs))
        if not applies.all():
            limit = np.where(applies, limit, np.nan)
        checked = _Checked(value, limit, applies, broken=np.zeros((1, 1), bool))

        suspects = rows.mask(value > limit)
        if suspects.any():
            checked = _Checked(*(np.broadcast_to(array, rows.shape).copy() for array in checked))
            for treatment, graph in np.argwhere(suspects).tolist():
                self._check_exactly(bound, _exact_row(rows, treatment, graph), checked, (treatment, graph))
        return checked

    def _check_exactly(self, bound: Bound, row: ExactRow, checked: _Checked, at: tuple[int, int]) -> None:
        """Overwrite one entry of ``checked``."""
        graph = self._load_graph(row.graph_id)
        run = row.solved(graph, row.agent)
        value, limit = bound.sides(run, row.solved(graph, bound.rival) if bound.rival else None)
        applies = bool(bound.applies(run))
        checked.value[at] = rounded(value)
        checked.limit[at] = rounded(limit) if applies else np.nan
        checked.applies[at] = applies
        checked.broken[at] = applies and value > limit

    def _totals(self, name: str, rows: Rows, grouping: Grouping, checked: _Checked) -> Totals:
        bound = BOUNDS[name]
        # A bound that only says yes or no has a limit of 0, and no tightness.
        tightness = ratio(checked.value, checked.limit) if (checked.limit > 0).any() else np.full((1, 1), np.nan)
        counts = {
            "checked": grouping.count(checked.applies),
            "violations": grouping.count(checked.broken),
            "zero_limit": grouping.count(checked.limit == 0),
            "infinite_limit": grouping.count(checked.limit == np.inf),
        }
        largest = grouping.largest(tightness)
        if np.isnan(largest).all():
            counts["histogram"] = np.zeros((len(largest), len(BIN_EDGES)), np.int64)
        else:
            with_undefined = grouping.histogram(_bins(tightness), len(BIN_EDGES) + 1)
            counts["histogram"] = with_undefined[:, :-1]
            self._keep_tightest(name, rows, checked, tightness, float(np.nanmax(largest)))

        scale = Scale(-np.inf if bound.rival else 0, 1 if bound.proven else np.inf)
        fixed = acts_like_twin(rows) if bound.rival else acts_optimally(rows)
        means = {"value_over_limit": Measure(tightness, scale, fixed=fixed)}
        return grouping.totals(means, counts=counts, maxima={"largest": largest})

    def _keep_tightest(self, name: str, rows: Rows, checked: _Checked, tightness: np.ndarray, top: float) -> None:
        """Of equally tight rows, the smallest graph and then the strongest biases: they make the best example."""
        if name in self.tightest and top < self.tightest[name].tightness:
            return
        codes, setting_ids = rows.categorical("setting_id")
        alphabetical = np.argsort(np.argsort(setting_ids))[codes]
        preferences = rows["edges"], -rows["b"], -rows["lam"], alphabetical, rows["graph_index"], rows["reward"]
        for treatment, graph in _least(rows.mask(tightness == top), preferences):
            row, stored = _exact_row(rows, treatment, graph), partial(rows.value, treatment=treatment, graph=graph)
            rank = (
                -top,
                stored("edges"),
                -stored("b"),
                -stored("lam"),
                agent_order(row.agent),
                stored("setting_id"),
                stored("graph_index"),
                stored("reward"),
                TIES.index(row.ties),
            )
            value = float(np.broadcast_to(checked.value, rows.shape)[treatment, graph])
            limit = float(np.broadcast_to(checked.limit, rows.shape)[treatment, graph])
            keep_tighter(self.tightest, name, Tightest(rank, row, value, limit, top))


def keep_tighter(tightest: dict[str, Tightest], bound: str, candidate: Tightest) -> None:
    tightest[bound] = min(tightest.get(bound, candidate), candidate)


def _least(marked: np.ndarray, columns: Sequence[np.ndarray]) -> Iterator[tuple[int, int]]:
    """The marked rows that are least by the first column, of those the least by the second, and so on."""
    for column in columns:
        if column.min() < column.max():
            constant_along = tuple(axis for axis, length in enumerate(column.shape) if length == 1)
            least = column[marked.any(axis=constant_along, keepdims=True)].min()
            marked = marked & (column == least)
    return (divmod(at, marked.shape[1]) for at in np.flatnonzero(marked).tolist())


def _bins(tightness: np.ndarray) -> np.ndarray:
    """Each value's bin, and one past the last for NaN. It works in place, as it runs on every row."""
    bins = tightness * _STEPS
    bins.clip(0, _STEPS + 1, out=bins)
    np.ceil(bins, out=bins)
    rounded_down = tightness > bins / _STEPS  # the product can round down onto an edge
    if rounded_down.any():
        bins[rounded_down & (bins <= _STEPS)] += 1
    np.fmin(bins, len(BIN_EDGES), out=bins)
    return bins.astype(np.intp)


def _exact_row(rows: Rows, treatment: int, graph: int) -> ExactRow:
    level = partial(rows.matrix.treatments.level, treatment=rows.treatments[treatment])
    name = graph_id(rows.value("setting_id", treatment, graph), rows.value("graph_index", treatment, graph))
    return ExactRow(name, level("agent"), level("ties"), level("b"), level("lam"), level("reward"))


def _as_runs(rows: Rows) -> Any:
    """The rows with the attributes of a ``Run``, each an array."""
    return SimpleNamespace(
        **{name: rows[name] for name in _RUN_COLUMNS},
        b=rows["own b"],
        lam=rows["own lam"],
        believed_b=rows["believed_b"],
        completed=rows.equals("status", "completed").view(np.int8),
        ample_reward=(rows["reward_ratio"] >= rows["b"]) | (rows["optimal_cost"] == 0),
    )

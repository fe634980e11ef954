"""Checks every row against every bound. A row that seems to break one in floats is solved again, exactly."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache, partial
from itertools import product
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from biasplan.exact import rounded
from biasplan.model.agents import TIES, agent_order
from biasplan.model.bounds import BOUNDS, Bound, Run
from biasplan.model.graph import TaskGraph
from biasplan.solvers.single import optimal_cost, solve_run
from pipeline.analysis.accumulate.grouping import Cells, Measure, cells_of, ratio
from pipeline.analysis.accumulate.totals import Scale, Sums
from pipeline.analysis.measures import acts_like_twin, acts_optimally
from pipeline.analysis.scan.subsets import Rows
from pipeline.analysis.scan.treatments import Reward
from pipeline.store.coverage import graph_id

BINS = 20
EDGES = np.append(np.arange(BINS + 1) / BINS, np.inf)  # bin k holds the values above edge k−1, up to edge k
_NUMBERS = "reward", "optimal_cost", "cost", "steps", "switches", "payoff", "gap"
COLUMNS = *_NUMBERS, "status", "reward_ratio", "edges"


class Case(NamedTuple):
    """One row, exactly."""

    graph_id: str
    agent: str
    ties: str
    b: Fraction
    lam: Fraction
    reward: Reward

    def amount(self, graph: TaskGraph) -> Fraction:
        return self.reward.value * optimal_cost(graph) if self.reward.relative else self.reward.value

    def run(self, graph: TaskGraph, agent: str) -> Run:
        return solve_run(graph, agent, b=self.b, lam=self.lam, reward=self.amount(graph), ties=self.ties)


class Tightest(NamedTuple):
    """The least of these is the tightest row."""

    rank: tuple[Any, ...]
    case: Case
    value: float
    limit: float
    share: float


class BoundChecks:
    """``tightest`` holds the tightest row so far for each bound."""

    def __init__(self, keys: Sequence[str], graph: Callable[[str], TaskGraph]) -> None:
        self._keys, self._graph = keys, graph
        self.tightest: dict[str, Tightest] = {}

    def sums(self, rows: Rows) -> Iterator[tuple[str, Sums]]:
        # Several bounds speak of the same rows.
        runs, cells = cache(_runs), cache(partial(cells_of, keys=self._keys))
        for (name, bound), agent in product(BOUNDS.items(), rows.agents()):
            if bound.covers(agent):
                own, rival = rows.paired(agent, bound.rival) if bound.rival else (rows.of_agents(agent), None)
                if own:
                    yield name, self._check(name, own, cells(own), runs(own), None if rival is None else runs(rival))

    def _check(self, name: str, own: Rows, cells: Cells, runs: Any, rival: Any) -> Sums:
        bound = BOUNDS[name]
        value, limit = (np.atleast_2d(np.asarray(side, float)) for side in bound.sides(runs, rival))
        if np.isnan(limit).any():  # a reward of 0 times a sum that overflowed
            limit = np.where(np.isnan(limit), 0, limit)
        applies, broken = np.atleast_2d(bound.applies(runs)), np.zeros((1, 1), bool)
        if not applies.all():
            limit = np.where(applies, limit, np.nan)
        if (suspects := own.marked(value > limit)).any():
            value, limit, applies, broken = (
                np.broadcast_to(x, own.shape).copy() for x in (value, limit, applies, broken)
            )
            for at in zip(*np.nonzero(suspects), strict=True):
                applies[at], broken[at], value[at], limit[at] = self._exactly(bound, _case(own, *at))
        share = ratio(value, limit)
        marks = {"checked": applies, "violations": broken, "zero_limit": limit == 0, "infinite_limit": limit == np.inf}
        counts = {column: cells.count(marked) for column, marked in marks.items()}
        largest = cells.largest(share)
        if np.isnan(top := np.fmax.reduce(largest)):
            counts["histogram"] = np.zeros((len(largest), len(EDGES)), np.int64)
        else:
            counts["histogram"] = cells.histogram(_bins(share), len(EDGES) + 1)[:, :-1]
            self._keep_tightest(name, own, share, top, value, limit)
        scale = Scale(-np.inf if bound.rival else 0, 1 if bound.proven else np.inf)
        measure = Measure(share, scale, acts_like_twin(own) if bound.rival else acts_optimally(own))
        return cells.sums({"value_over_limit": measure}, counts, {"largest": largest})

    def _exactly(self, bound: Bound, case: Case) -> tuple[bool, bool, float, float]:
        """Whether the bound applies, whether it is broken, the value and the limit."""
        graph = self._graph(case.graph_id)
        run = case.run(graph, case.agent)
        value, limit = bound.sides(run, case.run(graph, bound.rival) if bound.rival else None)
        if not bound.applies(run):
            return False, False, rounded(value), np.nan
        return True, value > limit, rounded(value), rounded(limit)

    def _keep_tightest(
        self, name: str, own: Rows, share: np.ndarray, top: float, value: np.ndarray, limit: np.ndarray
    ) -> None:
        """Of equally tight rows, the smallest graph and then the strongest biases: they make the best example."""
        if name in self.tightest and top < self.tightest[name].share:
            return
        codes, settings = own.coded("setting_id")
        by_name = np.argsort(np.argsort(settings))[codes]
        columns = own["edges"], -own["b"], -own["lam"], by_name, own["graph_index"], own["reward"]
        for at in _least(own.marked(share == top), columns):
            case = _case(own, *at)
            edges, *place = (own.value(key, *at) for key in ("edges", "setting_id", "graph_index", "reward"))
            rank = -top, edges, -own.value("b", *at), -own.value("lam", *at), agent_order(case.agent), *place
            sides = (float(np.broadcast_to(side, own.shape)[at]) for side in (value, limit, share))
            found = Tightest((*rank, TIES.index(case.ties)), case, *sides)
            self.tightest[name] = min(self.tightest.get(name, found), found)


def _least(marked: np.ndarray, columns: Sequence[np.ndarray]) -> Iterator[tuple[int, int]]:
    """The marked rows that are least by the first column, of those the least by the second, and so on."""
    for column in columns:
        if column.min() < column.max():
            along = tuple(axis for axis, length in enumerate(column.shape) if length == 1)
            marked = marked & (column == column[marked.any(axis=along, keepdims=True)].min())
    return (divmod(at, marked.shape[1]) for at in np.flatnonzero(marked).tolist())


def _bins(share: np.ndarray) -> np.ndarray:
    """Each value's bin, and one past the last for NaN."""
    scaled = share * BINS
    np.ceil(scaled.clip(0, BINS + 1, out=scaled), out=scaled)
    if (missed := share > scaled / BINS).any():  # the product can round down onto an edge
        scaled[missed & (scaled <= BINS)] += 1
    return np.fmin(scaled, BINS + 2, out=scaled).astype(np.intp)


def _case(rows: Rows, point: int, graph: int) -> Case:
    axes = (rows.sheet.points.value(axis, rows.places[point]) for axis in ("agent", "ties", "b", "lam", "reward"))
    return Case(graph_id(*(rows.value(name, point, graph) for name in ("setting_id", "graph_index"))), *axes)


def _runs(rows: Rows) -> Any:
    """The rows with the attributes of a ``Run``, each an array."""
    return SimpleNamespace(
        **{name: rows[name] for name in _NUMBERS},
        b=rows["own b"],
        lam=rows["own lam"],
        completed=rows.is_("status", "completed").view(np.int8),
        ample_reward=(rows["reward_ratio"] >= rows["b"]) | (rows["optimal_cost"] == 0),
    )

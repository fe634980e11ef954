"""One task on a worker: generate, solve and encode, batch by batch, until the work or the time runs out."""

import os
import time
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from biasplan.errors import InputError, TooLargeError
from biasplan.grids.batch_adjacency import BatchAdjacency
from biasplan.grids.grid import Grid
from biasplan.grids.ratios import Ratios
from biasplan.grids.results import GridResults
from biasplan.grids.reward_sets import RewardSets
from pipeline.executors.shipping import in_words
from pipeline.store.coverage import Block, graph_id, joined, without
from pipeline.store.outbox import is_large
from pipeline.store.records import Part, Piece
from pipeline.store.tables import ROW_GROUP, Encoder, graph_rows
from pipeline.store.writer import deliver
from pipeline.sweep.graph_sources import Numbered, draw
from pipeline.sweep.settings import Setting
from pipeline.sweep.worker.rows import result_rows, reward_rows, tallies

_BATCH_EDGES = 2**18
_BATCH_GROWTH = 8  # batches start at one graph, as nothing says in advance how long one takes
_QUICK_SECONDS = 0.01
_MOST_BYTES, _MOST_BYTES_SENT = 2**27, 2**25  # bound the worker's memory, and the driver's


@dataclass(frozen=True)
class Order:
    """Rows to compute. ``twins`` are grids held already, whose rewards are given the other way and may coincide."""

    block: Block
    setting: Setting
    solver: str
    budget: int
    twins: tuple[Grid, ...] = ()
    precision: float | None = None  # if set, the block is only the most that may be computed

    def between(self, start: int, stop: int) -> "Order":
        return replace(self, block=self.block._replace(start=start, stop=stop))


@dataclass(frozen=True)
class Task:
    orders: list[Order]
    seconds: float
    losses: int = 0  # how often a worker died on these graphs
    inbox: Path | None = None  # where workers that see the store write their files
    workers: int = 1

    @property
    def rows(self) -> int:
        return sum(order.block.rows for order in self.orders)


@dataclass
class Report:
    piece: Piece = field(default_factory=lambda: Piece(Part()))
    undone: dict[int, int] = field(default_factory=dict)  # by an order's place in the task, its first graph not done
    seconds: float = 0.0
    big_integer_graphs: int = 0
    is_large: bool = False

    @classmethod
    def of_nothing(cls, task: Task) -> "Report":
        return cls(undone={place: order.block.start for place, order in enumerate(task.orders)})

    def leftover(self, task: Task) -> list[Order]:
        return [task.orders[at].between(start, task.orders[at].block.stop) for at, start in self.undone.items()]


def run_task(task: Task) -> Report:
    began = time.monotonic()
    inbox = task.inbox if task.inbox and os.access(task.inbox, os.W_OK) else None
    worker = _Worker(began + task.seconds, _MOST_BYTES if inbox else _MOST_BYTES_SENT)
    for place, order in enumerate(task.orders):
        reached = order.block.start if place and worker.must_stop() else worker.fill(order)
        if reached < order.block.stop:
            worker.report.undone[place] = reached
    report = worker.finish()
    report.is_large = is_large(report.piece, task.workers)
    if inbox and report.is_large:
        deliver(report.piece, inbox)
    report.seconds = time.monotonic() - began
    return report


class _Worker:
    def __init__(self, deadline: float, most_bytes: int) -> None:
        self.report, self._deadline, self._most_bytes = Report(), deadline, most_bytes
        self._first_count = 1
        self._record = self.report.piece.record
        self._encoders: dict[str, Encoder] = {}
        self._stored: dict[str, set[int]] = defaultdict(set)

    def must_stop(self) -> bool:
        size = sum(encoder.size for encoder in self._encoders.values())
        return time.monotonic() >= self._deadline or size >= self._most_bytes

    def fill(self, order: Order) -> int:
        """Do at least one graph of the order. Returns the first one not done."""
        block = order.block
        self._record.settings[block.setting] = order.setting.description
        start, count = block.start, self._first_count
        while True:
            began, stop = time.monotonic(), min(start + count, block.stop)
            edges = self._do_batch(order, range(start, stop))
            now = time.monotonic()
            if start == block.start:  # a task's settings tend to be alike
                self._first_count = _BATCH_GROWTH if now - began < _QUICK_SECONDS else 1
            if stop == block.stop or self.must_stop():
                return stop
            growth = min(_BATCH_GROWTH, _BATCH_EDGES / max(edges, 1), (self._deadline - now) / (now - began))
            start, count = stop, max(1, min(int(count * growth), ROW_GROUP // len(block.grid)))

    def finish(self) -> Report:
        self._record.blocks = joined(self._record.blocks)
        for table, encoder in self._encoders.items():
            self.report.piece.attach(table, encoder.finish(), encoder.rows)
        return self.report

    def _do_batch(self, order: Order, indices: range) -> int:
        """Returns how many edges its graphs had."""
        batch, failures = draw(order.setting.graph, indices)
        for index, error in failures.items():
            self._fail(order, index, error)
        if batch is None:
            return 0
        for some, grid in self._apart_from_twins(order, batch):
            self._solve(order, some, grid)
        return len(batch.graphs.costs)

    def _apart_from_twins(self, order: Order, batch: Numbered) -> list[tuple[Numbered, Grid]]:
        """What is left to do, given that on some graphs a ratio and an absolute reward are one point."""
        grid = order.block.grid
        if not order.twins:
            return [(batch, grid)]
        optimal_costs = Ratios(
            BatchAdjacency(batch.graphs, grid.ties[0]).shortest, batch.graphs.denominators
        ).fractions()
        left = {cost: without(grid, order.twins, cost) for cost in set(optimal_costs)}
        members: dict[Grid, np.ndarray] = defaultdict(lambda: np.zeros(len(optimal_costs), bool))
        for place, cost in enumerate(optimal_costs):
            if left[cost] != [grid]:
                self._record.optimal_costs[graph_id(order.setting.id, batch.indices[place])] = cost
            for own in left[cost]:
                members[own][place] = True
        return [(batch.where(chosen), own) for own, chosen in members.items()]

    def _solve(self, order: Order, batch: Numbered, grid: Grid) -> None:
        failures: dict[int, Exception] = {}
        if order.block.table == "rewards":
            found: RewardSets | GridResults = RewardSets(batch.graphs, grid, order.budget, failures.__setitem__)
        else:
            found = GridResults(batch.graphs, grid, order.solver, order.budget, failures.__setitem__)
        if failures:
            for place, error in failures.items():
                self._fail(order, int(batch.indices[place]), error)
            if found.solved.any():  # solving the others again is cheap beside a failure, and leaves no gaps
                self._solve(order, batch.where(found.solved), grid)
            return
        if isinstance(found, RewardSets):
            self._add("rewards", reward_rows(order.setting, batch.indices, found))
        else:
            self._add_results(order.setting, batch, found)
        for run in np.split(batch.indices, np.flatnonzero(np.diff(batch.indices) > 1) + 1):
            self._record.blocks.append(order.block._replace(start=int(run[0]), stop=int(run[-1]) + 1, grid=grid))

    def _add_results(self, setting: Setting, batch: Numbered, results: GridResults) -> None:
        self._add("results", result_rows(setting, batch.indices, results))
        stored, indices = self._stored[setting.id], batch.indices.tolist()
        new = batch.where(np.array([index not in stored for index in indices]))
        if len(new.indices):
            self._add("graphs", graph_rows([graph_id(setting.id, index) for index in new.indices.tolist()], new.graphs))
            stored.update(indices)
        self._record.absorb(Part(tallies={(setting.id, agent): tally for agent, tally in tallies(results).items()}))
        self.report.big_integer_graphs += int(results.big_integers.sum())

    def _add(self, table: str, rows: pa.Table) -> None:
        if table not in self._encoders:
            self._encoders[table] = Encoder(table)
        self._encoders[table].add(rows)

    def _fail(self, order: Order, index: int, error: Exception) -> None:
        reason = str(error) if isinstance(error, InputError | TooLargeError) else in_words(error)
        self._record.failures.append((order.between(index, index + 1).block, reason))

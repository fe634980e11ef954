"""Cuts the missing rows into tasks, and decides what becomes of those that fail. It knows nothing of processes.

A task stops when its time is up and hands the rest back, so batches are sized by time without any forecast.
"""

import math
from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from biasplan.grids.grid import Grid
from pipeline.store.coverage import Block, Coverage
from pipeline.store.records import Part, Piece
from pipeline.sweep.tasks import Order, Report, Task

_FIRST_ROWS = 2**23  # for a task, until the rate is known
_USUAL_RATE = 2_000_000  # rows a second on one core, until it is known
_TELLING_GRAPHS = 100  # a first task of fewer may be mostly start-up, such as a plug-in's imports
_MOST_ORDERS = 256
_LEAST_SECONDS = 0.25  # below this a task's fixed costs start to show
_WORTH_A_CORE = 30  # seconds of work; a new node takes about that long to be of use
_MOST_LOSSES = 3
_MOST_FAILURES = 200  # in a row, after which a setting is given up
_MOST_WEIGHT = 50  # a failure that is slow, or kills its worker, counts for up to this many
_GIVEN_UP = "not tried, as the setting's other graphs kept failing"


class _Kind(NamedTuple):
    """Rows that differ only in their graph, and so may all fail for one reason."""

    table: str
    setting: str
    grid: Grid

    @classmethod
    def of(cls, block: Block) -> "_Kind":
        return cls(block.table, block.setting, block.grid)


def missing_orders(orders: Iterable[Order], coverage: Coverage) -> list[Order]:
    """The parts of the orders that neither the coverage nor an earlier order has. The coverage then has them too."""
    return [
        replace(order, block=block, twins=twins) for order in orders for block, twins in coverage.claim(order.block)
    ]


def distinct_rows(orders: list[Order]) -> int:
    """Rows that several orders ask for are counted once."""
    orders_for = Counter((order.block.table, order.setting.id) for order in orders)
    # Most settings have one order, and need no comparing of grids.
    alone = [order for order in orders if orders_for[order.block.table, order.setting.id] == 1]
    shared = [order for order in orders if orders_for[order.block.table, order.setting.id] > 1]
    return _rows(alone) + _rows(missing_orders(shared, Coverage([], {})))


def untried_first(orders: list[Order], failures: Iterable[tuple[Block, str]]) -> list[Order]:
    """So that graphs which are known to fail do not make a sweep give up on the others."""
    failed = Coverage((block for block, reason in failures if reason != _GIVEN_UP), {})
    return sorted(orders, key=lambda order: failed.has_all(order.block))


class Schedule:
    """Rows and graphs count as done once they are computed, have failed, or are given up."""

    def __init__(self, orders: Iterable[Order], most_graphs: int | None) -> None:
        self._queue = deque(orders)
        self._retries: list[Task] = []
        self._most_graphs = most_graphs
        self.total_rows = self._queued_rows = _rows(self._queue)
        self.done_rows = 0
        self.graphs_left = _graphs(self._queue)
        self._timed_seconds = 0.0
        self._timed_rows = 0
        self._latest_rate = 0.0  # rows a second on one core
        self._has_worked: set[tuple[str, str]] = set()  # tables and settings
        self._failures_in_a_row: Counter[_Kind] = Counter()
        self._hopeless: set[_Kind] = set()

    def next_task(self, workers: int, seconds: float) -> Task | None:
        """None if all work is handed out, although some may yet come back."""
        if self._retries:
            self._retries.sort(key=lambda task: (task.losses, -task.rows))  # what settles a question soonest goes first
            return replace(self._retries.pop(), seconds=seconds)
        if not self._queue:
            return None
        # Tasks shrink towards the end, so that all workers finish together.
        fair_share = max(self._queued_rows // workers, int(self._latest_rate * _LEAST_SECONDS), 1)
        ample = max(_FIRST_ROWS, int(2 * self._latest_rate * seconds))
        return Task(self._take_from_queue(min(fair_share, ample)), seconds)

    def useful_cores(self) -> int:
        seconds_left = (self.total_rows - self.done_rows) / (self._latest_rate or _USUAL_RATE)
        return math.ceil(seconds_left / _WORTH_A_CORE)

    def seconds_a_row(self) -> float:
        """On one core, over the tasks so far. It is 0 until they have shown that."""
        return self._timed_seconds / max(self._timed_rows, 1)

    def finished(self, task: Task, report: Report) -> None:
        """Adds to the report's failures whatever is given up with it."""
        leftover = report.leftover(task)
        self._queue.extendleft(reversed(leftover))
        self._queued_rows += _rows(leftover)
        rows_done = task.rows - _rows(leftover)
        graphs_done = _graphs(task.orders) - _graphs(leftover)
        if self.done_rows or graphs_done >= _TELLING_GRAPHS:
            self._timed_seconds += report.seconds
            self._timed_rows += rows_done
        self.done_rows += rows_done
        self.graphs_left -= graphs_done
        if rows_done:
            self._latest_rate = rows_done / report.seconds if report.seconds else 0.0
        self._count_failures(task, report)
        if self._hopeless:
            self._give_up(report.piece.record)

    def lost(self, task: Task, reason: str) -> Report | None:
        """A worker died. Retry in parts, which corners a graph that kills workers; then report that one as failed."""
        if any(_Kind.of(order.block) in self._hopeless for order in task.orders):
            return Report.of_nothing(task)
        if _graphs(task.orders) > 1:
            self._retries += [replace(task, orders=orders) for orders in self._split(task.orders)]
            return None
        if task.losses + 1 < _MOST_LOSSES:
            self._retries.append(replace(task, losses=task.losses + 1))
            return None
        (order,) = task.orders
        record = Part(settings={order.block.setting: order.setting.description}, failures=[(order.block, reason)])
        return Report(Piece(record))

    def _take_from_queue(self, rows: int) -> list[Order]:
        """Orders of about this many rows, in whole graphs."""
        orders: list[Order] = []
        graphs = self._most_graphs or rows
        while self._queue and rows > 0 and graphs > 0 and len(orders) < _MOST_ORDERS:
            order = self._queue.popleft()
            block = order.block
            count = min(block.graphs, graphs, math.ceil(rows / len(block.grid)))
            if count < block.graphs:
                self._queue.appendleft(order.between(block.start + count, block.stop))
            orders.append(order.between(block.start, block.start + count))
            rows -= count * len(block.grid)
            graphs -= count
        self._queued_rows -= _rows(orders)
        return orders

    def _split(self, orders: list[Order]) -> tuple[list[Order], list[Order]]:
        if len(orders) > 1:
            middle = len(orders) // 2
            return orders[:middle], orders[middle:]
        (order,) = orders
        block = order.block
        # Until some graph of the setting has worked, all may be fatal, and one at a time shows that soonest.
        has_worked = (block.table, block.setting) in self._has_worked
        cut = (block.start + block.stop) // 2 if has_worked else block.start + 1
        return [order.between(block.start, cut)], [order.between(cut, block.stop)]

    def _count_failures(self, task: Task, report: Report) -> None:
        record = report.piece.record
        worked = {(block.table, block.setting) for block in record.blocks}
        self._has_worked |= worked
        for kind in list(self._failures_in_a_row):
            if (kind.table, kind.setting) in worked:
                del self._failures_in_a_row[kind]
        failed = [block for block, _ in record.failures if (block.table, block.setting) not in worked]
        for block in failed:
            tenths_of_a_second = int(10 * report.seconds / len(failed))
            weight = _MOST_WEIGHT if task.losses else min(1 + tenths_of_a_second, _MOST_WEIGHT)
            self._failures_in_a_row[_Kind.of(block)] += weight
        self._hopeless |= {kind for kind, count in self._failures_in_a_row.items() if count >= _MOST_FAILURES}

    def _give_up(self, record: Part) -> None:
        """Moves all waiting orders of the hopeless kinds to the record's failures."""

        def spared(orders: Iterable[Order]) -> list[Order]:
            kept = []
            for order in orders:
                if _Kind.of(order.block) in self._hopeless:
                    record.settings[order.block.setting] = order.setting.description
                    record.failures.append((order.block, _GIVEN_UP))
                    self.done_rows += order.block.rows
                    self.graphs_left -= order.block.graphs
                else:
                    kept.append(order)
            return kept

        self._queue = deque(spared(self._queue))
        self._queued_rows = _rows(self._queue)
        retries = [replace(task, orders=spared(task.orders)) for task in self._retries]
        self._retries = [task for task in retries if task.orders]


def _rows(orders: Iterable[Order]) -> int:
    return sum(order.block.rows for order in orders)


def _graphs(orders: Iterable[Order]) -> int:
    return sum(order.block.graphs for order in orders)

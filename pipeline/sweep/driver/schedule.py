"""Cuts the missing rows into tasks. It knows nothing of processes.

A task stops when its time is up and hands the rest back, so batches are sized by time without any forecast.
"""

import math
from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import replace
from typing import TypeAlias

from biasplan.grids.grid import Grid
from pipeline.store.coverage import Block, Coverage
from pipeline.store.records import Part, Piece
from pipeline.sweep.worker.run_task import Order, Report, Task

_FIRST_ROWS = 2**23  # for a task, until the rate is known
_USUAL_RATE = 2_000_000  # rows a second on one core, until it is known
_MOST_ORDERS = 256
_LEAST_SECONDS = 0.25  # below this a task's fixed costs start to show
_WORTH_A_CORE = 30  # seconds of work; a new node takes about that long to be of use
_MOST_LOSSES = 3
# A setting is given up after this many failures in a row. Slow ones, and those that kill workers, count for more.
_MOST_FAILURES, _MOST_WEIGHT = 200, 50
_GIVEN_UP = "not tried, as the setting's other graphs kept failing"

_Kind: TypeAlias = tuple[str, str, Grid]


def missing_orders(orders: Iterable[Order], coverage: Coverage) -> list[Order]:
    """The parts of the orders that neither the store nor an earlier order covers."""
    return [replace(order, block=b, twins=twins) for order in orders for b, twins in coverage.claim(order.block)]


def untried_first(orders: list[Order], failures: Iterable[tuple[Block, str]]) -> list[Order]:
    """So that graphs which are known to fail do not make a sweep give up on the others."""
    failed = Coverage((block for block, reason in failures if reason != _GIVEN_UP), {})
    return sorted(orders, key=lambda order: next(failed.missing(order.block), None) is None)


class Schedule:
    def __init__(self, orders: Iterable[Order], most_graphs: int | None) -> None:
        self._orders = deque(orders)
        self._retries: list[Task] = []
        self._most_graphs = most_graphs
        self._rows_a_second = 0.0
        self._has_worked: set[tuple[str, str]] = set()
        self._failures_in_a_row: Counter[_Kind] = Counter()
        self._hopeless: set[_Kind] = set()
        self._queued_rows = self.total_rows = sum(order.block.rows for order in self._orders)
        self.done_rows = 0

    def next_task(self, workers: int, seconds: float) -> Task | None:
        """None if all work is handed out, although some may yet come back."""
        if self._retries:
            self._retries.sort(key=lambda task: (task.losses, -task.rows))  # what settles a question soonest goes first
            return replace(self._retries.pop(), seconds=seconds)
        # Tasks shrink towards the end, so that all workers finish together.
        rows = max(self._queued_rows // workers, int(self._rows_a_second * _LEAST_SECONDS), 1)
        rows = min(rows, max(_FIRST_ROWS, int(2 * self._rows_a_second * seconds)))
        graphs, orders = self._most_graphs or rows, list[Order]()
        while self._orders and rows > 0 and graphs > 0 and len(orders) < _MOST_ORDERS:
            order = self._orders.popleft()
            start, stop = order.block.start, order.block.stop
            cut = min(stop, start + min(graphs, -(-rows // len(order.block.grid))))
            if cut < stop:
                self._orders.appendleft(order.between(cut, stop))
            orders.append(order.between(start, cut))
            rows, graphs = rows - orders[-1].block.rows, graphs - (cut - start)
        task = Task(orders, seconds)
        self._queued_rows -= task.rows
        return task if orders else None

    def useful_cores(self) -> int:
        return math.ceil((self.total_rows - self.done_rows) / (self._rows_a_second or _USUAL_RATE) / _WORTH_A_CORE)

    def finished(self, task: Task, report: Report) -> None:
        """Adds to the report's failures whatever is given up with it."""
        leftover = report.leftover(task)
        for order in reversed(leftover):
            self._queued_rows += order.block.rows
            self._orders.appendleft(order)
        done = task.rows - sum(order.block.rows for order in leftover)
        self.done_rows += done
        if done:
            self._rows_a_second = done / report.seconds if report.seconds else 0.0
        self._count_failures(task, report)
        if self._hopeless:
            self._give_up(report.piece.record)

    def lost(self, task: Task, reason: str) -> Report | None:
        """A worker died. Retry in parts, which corners a graph that kills workers; then report that one as failed."""
        first, block = task.orders[0], task.orders[0].block
        if any(_kind(order.block) in self._hopeless for order in task.orders):
            return Report.of_nothing(task)
        if len(task.orders) > 1:
            halves = [task.orders[: len(task.orders) // 2], task.orders[len(task.orders) // 2 :]]
        elif block.stop - block.start > 1:
            # Until some graph of the setting has worked, all may be fatal, and one at a time shows that soonest.
            cut = (block.start + block.stop) // 2 if block[:2] in self._has_worked else block.start + 1
            halves = [[first.between(block.start, cut)], [first.between(cut, block.stop)]]
        elif task.losses + 1 < _MOST_LOSSES:
            self._retries.append(replace(task, losses=task.losses + 1))
            return None
        else:
            return Report(Piece(Part(settings={block.setting: first.setting.description}, failures=[(block, reason)])))
        self._retries += [replace(task, orders=half) for half in halves]
        return None

    def _count_failures(self, task: Task, report: Report) -> None:
        record = report.piece.record
        worked = {block[:2] for block in record.blocks}
        self._has_worked |= worked
        for kind in [kind for kind in self._failures_in_a_row if kind[:2] in worked]:
            del self._failures_in_a_row[kind]
        failures = [block for block, _ in record.failures if block[:2] not in worked]
        weight = (
            _MOST_WEIGHT if task.losses else min(1 + int(10 * report.seconds / max(len(failures), 1)), _MOST_WEIGHT)
        )
        for block in failures:
            self._failures_in_a_row[_kind(block)] += weight
        self._hopeless |= {kind for kind, count in self._failures_in_a_row.items() if count >= _MOST_FAILURES}

    def _give_up(self, record: Part) -> None:
        def spared(orders: Iterable[Order]) -> list[Order]:
            kept = []
            for order in orders:
                if _kind(order.block) in self._hopeless:
                    record.settings[order.block.setting] = order.setting.description
                    record.failures.append((order.block, _GIVEN_UP))
                    self.done_rows += order.block.rows
                else:
                    kept.append(order)
            return kept

        self._orders = deque(spared(self._orders))
        self._queued_rows = sum(order.block.rows for order in self._orders)
        self._retries = [replace(task, orders=left) for task in self._retries if (left := spared(task.orders))]


def _kind(block: Block) -> _Kind:
    return block.table, block.setting, block.grid

"""Cuts the missing rows into tasks. It knows nothing of processes.

A task stops when its time is up and hands the rest back, so batches are sized by time without any forecast.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace

from pipeline.store.coverage import Coverage
from pipeline.store.records import Part, Piece
from pipeline.sweep.task import Order, Report, Task

_MOST_ROWS = 2**23  # bounds a file's size, and with it the driver's memory
_MOST_ORDERS = 64
_LEAST_SECONDS = 0.25  # below this a task's fixed costs start to show
_MOST_LOSSES = 3


def missing_orders(orders: Iterable[Order], coverage: Coverage) -> list[Order]:
    """The parts of the orders that neither the store nor an earlier order covers."""
    return [replace(order, block=b, twins=twins) for order in orders for b, twins in coverage.claim(order.block)]


class Schedule:
    def __init__(self, orders: Iterable[Order], seconds: float, most_graphs: int | None) -> None:
        self._orders = deque(orders)
        self._retries: list[Task] = []
        self._seconds, self._most_graphs = seconds, most_graphs
        self._rows_a_second = 0.0
        self._queued_rows = self.total_rows = sum(order.block.rows for order in self._orders)
        self.done_rows = 0

    def next_task(self, workers: int) -> Task | None:
        """None if all work is handed out, although some may yet come back."""
        if self._retries:
            return self._retries.pop()
        # Tasks shrink towards the end, so that all workers finish together.
        rows = min(_MOST_ROWS, max(self._queued_rows // workers, int(self._rows_a_second * _LEAST_SECONDS), 1))
        graphs, orders = self._most_graphs or rows, list[Order]()
        while self._orders and rows > 0 and graphs > 0 and len(orders) < _MOST_ORDERS:
            order = self._orders.popleft()
            start, stop = order.block.start, order.block.stop
            cut = min(stop, start + min(graphs, -(-rows // len(order.block.grid))))
            if cut < stop:
                self._orders.appendleft(order.between(cut, stop))
            orders.append(order.between(start, cut))
            rows, graphs = rows - orders[-1].block.rows, graphs - (cut - start)
        task = Task(orders, self._seconds)
        self._queued_rows -= task.rows
        return task if orders else None

    def finished(self, task: Task, report: Report) -> None:
        for order in reversed(report.leftover):
            self._requeue(order)
        done = task.rows - sum(order.block.rows for order in report.leftover)
        self.done_rows += done
        self._rows_a_second = done / report.seconds if report.seconds else 0.0

    def lost(self, task: Task, reason: str) -> Report | None:
        """A worker died. Retry in halves, which corners a graph that kills workers; then report that one as failed."""
        first, block = task.orders[0], task.orders[0].block
        if len(task.orders) > 1:
            halves = [task.orders[: len(task.orders) // 2], task.orders[len(task.orders) // 2 :]]
        elif (middle := (block.start + block.stop) // 2) > block.start:
            halves = [[first.between(block.start, middle)], [first.between(middle, block.stop)]]
        elif task.losses + 1 < _MOST_LOSSES:
            self._retries.append(replace(task, losses=task.losses + 1))
            return None
        else:
            return Report(Piece(Part(settings={block.setting: first.setting.description}, failures=[(block, reason)])))
        self._retries += [replace(task, orders=half) for half in halves]
        return None

    def _requeue(self, order: Order) -> None:
        self._queued_rows += order.block.rows
        self._orders.appendleft(order)

"""Keeps an executor busy with orders, and commits what comes back."""

from dataclasses import replace
from pathlib import Path

from pipeline.console import Progress
from pipeline.executors import Executor, Lost
from pipeline.executors.interface import TICK_SECONDS
from pipeline.interrupts import held_back
from pipeline.store.outbox import Outbox
from pipeline.store.writer import Writer, has_arrived
from pipeline.sweep.config import Sweep
from pipeline.sweep.driver.schedule import Schedule
from pipeline.sweep.worker.run_task import Order, Report, Task

_BIG_INTEGERS = (
    "note: some graphs need big integers, which are exact but far slower. "
    "Shorter fractions in the grid, or a coarser cost resolution, keep a sweep compiled."
)


class Computation:
    """``rows`` counts the rows computed so far."""

    def __init__(self, sweep: Sweep, writer: Writer) -> None:
        self._sweep, self._writer, self._outbox = sweep, writer, Outbox(writer.commit)
        self._inbox: Path | None = None
        self._told_of_big_integers = False
        self.rows = 0

    def run(self, orders: list[Order], executor: Executor[Task, Report]) -> None:
        schedule = Schedule(orders, self._sweep.batch_graphs)
        with self._writer.inbox() as self._inbox, Progress(schedule.total_rows, "rows") as progress:
            try:
                while schedule.done_rows < schedule.total_rows:
                    executor.ask_for(schedule.useful_cores())
                    while executor.has_room() and (task := self._next_task(schedule, executor.workers)):
                        executor.submit(task)
                    for task, result in executor.collect():
                        with held_back():
                            self._take(task, result, schedule, progress)
                    with held_back():
                        self._outbox.flush_if_due(within=TICK_SECONDS)
                    progress.show(schedule.done_rows)
            finally:
                with held_back():
                    self._outbox.flush()

    def _next_task(self, schedule: Schedule, workers: int) -> Task | None:
        seconds = self._outbox.task_seconds(workers, alone=self._sweep.executor.kind == "local")
        task = schedule.next_task(workers, self._sweep.batch_seconds or seconds)
        return task and replace(task, inbox=self._inbox, workers=workers)

    def _take(self, task: Task, result: Report | Lost, schedule: Schedule, progress: Progress) -> None:
        report = schedule.lost(task, result.reason) if isinstance(result, Lost) else result
        if report is None:
            return
        if not has_arrived(report.piece):
            self._inbox, report = None, Report.of_nothing(task)
        schedule.finished(task, report)
        record = report.piece.record
        if record.blocks or record.failures or record.optimal_costs:
            self._outbox.add(report.piece, report.seconds, is_large=report.is_large)
            self.rows += sum(block.rows for block in record.blocks)
        if report.big_integer_graphs and not self._told_of_big_integers:
            progress.say(_BIG_INTEGERS)
            self._told_of_big_integers = True

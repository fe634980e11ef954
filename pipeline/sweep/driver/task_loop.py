"""Keeps an executor busy with tasks, and commits what comes back."""

from dataclasses import replace
from pathlib import Path

from pipeline.console import Progress
from pipeline.executors import Executor, Lost
from pipeline.executors.auto import SAMPLE_SECONDS
from pipeline.executors.interface import TICK_SECONDS
from pipeline.interrupts import held_back
from pipeline.store.coverage import Block
from pipeline.store.outbox import Outbox
from pipeline.store.writer import Writer, has_arrived
from pipeline.sweep.config import Sweep
from pipeline.sweep.driver.schedule import Schedule
from pipeline.sweep.tasks import Order, Report, Task


class TaskLoop:
    """The computing for one store. ``rows_to_follow`` are known to be needed afterwards, for other stores."""

    def __init__(self, sweep: Sweep, writer: Writer, rows_to_follow: int) -> None:
        self._sweep = sweep
        self._writer = writer
        self._rows_to_follow = rows_to_follow
        self._outbox = Outbox(writer.commit)
        self._inbox: Path | None = None
        self.rows_computed = 0
        self.big_integer_graphs: list[Block] = []

    def run(self, orders: list[Order], executor: Executor[Task, Report]) -> None:
        schedule = Schedule(orders, self._sweep.batch_graphs)
        with self._writer.inbox() as self._inbox, Progress(schedule.total_rows, "rows") as progress:
            try:
                while schedule.done_rows < schedule.total_rows:
                    self._hand_out(schedule, executor, progress)
                    for task, result in executor.collect():
                        with held_back():
                            self._take(task, result, schedule, progress)
                    with held_back():
                        self._outbox.flush_if_due(within=TICK_SECONDS)
                    progress.show(schedule.done_rows)
            finally:
                with held_back():
                    self._outbox.flush()

    def _hand_out(self, schedule: Schedule, executor: Executor[Task, Report], progress: Progress) -> None:
        executor.ask_for(schedule.useful_cores())
        rows_left = schedule.total_rows - schedule.done_rows + self._rows_to_follow
        executor.expect(rows_left * schedule.seconds_a_row(), tasks_at_once=schedule.graphs_left + self._rows_to_follow)
        was_in_process = executor.is_in_process
        while executor.has_room():
            task = schedule.next_task(executor.workers, self._task_seconds(executor))
            if task is None:
                break
            executor.submit(replace(task, inbox=self._inbox, workers=executor.workers))
        if executor.is_in_process != was_in_process:
            progress.measure_afresh()

    def _task_seconds(self, executor: Executor[Task, Report]) -> float:
        seconds = self._outbox.task_seconds(executor.workers, alone=executor.is_in_process)
        seconds = self._sweep.batch_seconds or seconds
        if executor.is_in_process and self._sweep.executor.kind == "auto" and not self.rows_computed:
            return min(seconds, 1.1 * SAMPLE_SECONDS)  # the first result decides whether Ray starts
        return seconds

    def _take(self, task: Task, result: Report | Lost, schedule: Schedule, progress: Progress) -> None:
        report = schedule.lost(task, result.reason) if isinstance(result, Lost) else result
        if report is None:  # it goes out again
            return
        if not has_arrived(report.piece):
            self._inbox = None  # from now on the files travel
            report = Report.of_nothing(task)
        schedule.finished(task, report)
        record = report.piece.record
        if record.blocks or record.failures or record.optimal_costs:
            self._outbox.add(report.piece, report.seconds + report.seconds_loading, is_large=report.is_large)
            self.rows_computed += sum(block.rows for block in record.blocks)
        self.big_integer_graphs += report.big_integer_graphs
        if report.seconds_loading > report.seconds / 4:
            progress.measure_afresh()

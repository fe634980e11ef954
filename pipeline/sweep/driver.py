"""Runs a sweep: makes the store contain what the configs ask for, computing only what is missing."""

import platform
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version

from biasplan import __version__
from pipeline.console import Progress, say
from pipeline.executors import Executor, Lost, open_executor
from pipeline.executors.host import source_hash
from pipeline.interrupts import held_back
from pipeline.store.coverage import Coverage
from pipeline.store.layout import DAMAGED
from pipeline.store.records import Run
from pipeline.store.snapshot import Snapshot
from pipeline.store.writer import Writer, open_writer
from pipeline.sweep.config import Sweep
from pipeline.sweep.schedule import Schedule, missing_orders
from pipeline.sweep.task import Order, Report, Task, run_task


def run_sweep(sweep: Sweep, command: str) -> tuple[int, Snapshot]:
    """Returns the number of rows computed, and the records of the store afterwards."""
    with shared_executor([sweep]) as executor:
        return fill_store(sweep, command, executor)


@contextmanager
def shared_executor(sweeps: list[Sweep]) -> Iterator[Callable[[], Executor[Task, Report]]]:
    """The one executor of a command's sweeps. It starts when it is first called for, which may be never."""
    modules = {module for sweep in sweeps for order in sweep.orders for module in order.setting.modules}
    with ExitStack() as stack:
        yield cache(lambda: stack.enter_context(open_executor(sweeps[0].executor, run_task, modules)))


def fill_store(sweep: Sweep, command: str, executor: Callable[[], Executor[Task, Report]]) -> tuple[int, Snapshot]:
    """``run_sweep`` on a shared executor."""
    with open_writer(sweep.store) as writer:
        found = writer.found
        for damage in found.damage:
            say(f"warning: {damage}; its part is set aside in {DAMAGED}/ and counts as missing")
        _mention_changed_sources(sweep, found)
        orders = missing_orders(sweep.orders, found.coverage())
        asked_before = Coverage((block for run in found.runs for block in run.wanted), {})
        if orders or missing_orders(sweep.orders, asked_before):
            writer.record_run(_provenance(sweep, command))
        return _compute(sweep, orders, writer, executor()) if orders else 0, writer.records()


def _compute(sweep: Sweep, orders: list[Order], writer: Writer, executor: Executor[Task, Report]) -> int:
    schedule = Schedule(orders, sweep.batch_seconds, sweep.batch_graphs)
    computed, told = 0, False
    with Progress(schedule.total_rows, "rows") as progress:
        try:
            while schedule.done_rows < schedule.total_rows:
                while executor.has_room() and (task := schedule.next_task(executor.workers)):
                    executor.submit(task)
                results = executor.collect()
                with held_back():
                    for task, result in results:
                        if report := schedule.lost(task, result.reason) if isinstance(result, Lost) else result:
                            schedule.finished(task, report)
                            computed += sum(block.rows for block in report.piece.record.blocks)
                            writer.add(report.piece)
                            if report.big_integer_graphs and not told:
                                progress.say(_BIG_INTEGERS)
                                told = True
                    writer.flush(only_if_due=True)
                progress.show(schedule.done_rows)
        finally:
            with held_back():
                writer.flush()
    return computed


_BIG_INTEGERS = (
    "note: some graphs need big integers, which are exact but far slower. "
    "Shorter fractions in the grid, or a coarser cost resolution, keep a sweep compiled."
)


def _mention_changed_sources(sweep: Sweep, found: Snapshot) -> None:
    def origin(description: dict[str, object]) -> str:
        return repr(description | {"version": None})

    stored = {origin(description) for description in found.whole.settings.values()}
    new = (order.setting for order in sweep.orders if order.setting.id not in found.whole.settings)
    changed = (setting.description for setting in new if origin(setting.description) in stored)
    for name in dict.fromkeys(description["parameters"].get("path", description["target"]) for description in changed):
        say(f"note: {name} has changed. Its graphs get new ids, and the store keeps the rows of the old ones too.")


def _provenance(sweep: Sweep, command: str) -> Run:
    versions = {"biasplan": __version__, "source": source_hash(), "python": platform.python_version()}
    versions |= {name: version(name) for name in ("numpy", "numba", "pyarrow", "networkx", "hydra-core", "ray")}
    settings = {order.setting.id: order.setting.description for order in sweep.orders}
    started = datetime.now(UTC).isoformat(timespec="seconds")
    return Run(command, started, versions, sweep.configs, settings, [order.block for order in sweep.orders])

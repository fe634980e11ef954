"""Runs a sweep: makes the store contain what the configs ask for, computing only what is missing."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from biasplan.grids.grid import Grid
from pipeline.console import say
from pipeline.executors import Executor, open_executor
from pipeline.store.coverage import Coverage
from pipeline.store.provenance import new_run
from pipeline.store.snapshot import Snapshot
from pipeline.store.writer import open_writer
from pipeline.sweep.config import Sweep
from pipeline.sweep.driver.precision import Goal, PrecisionGauge, Rounds
from pipeline.sweep.driver.schedule import missing_orders, untried_first
from pipeline.sweep.driver.task_loop import Computation
from pipeline.sweep.worker.run_task import Report, Task, run_task


class Filled(NamedTuple):
    """``sweep`` has the graphs that its goals came to, and ``after`` the records of the store."""

    sweep: Sweep
    after: Snapshot
    computed: int
    goals: list[Goal]


@contextmanager
def shared_executor(sweeps: list[Sweep]) -> Iterator[Callable[[], Executor[Task, Report]]]:
    """The one executor of a command's sweeps. It starts when it is first called for, which may be never."""
    modules = {module for sweep in sweeps for order in sweep.orders for module in order.setting.modules}
    with ExitStack() as stack:
        yield cache(lambda: stack.enter_context(open_executor(sweeps[0].executor, run_task, modules)))


def fill_store(
    sweep: Sweep,
    command: str,
    executor: Callable[[], Executor[Task, Report]],
    new_gauge: Callable[[Grid], PrecisionGauge],
) -> Filled:
    with open_writer(sweep.store) as writer:
        found, rounds, computation = writer.found, Rounds(sweep.orders, new_gauge), Computation(sweep, writer)
        _mention_changed_sources(sweep, found)
        covered, asked = found.coverage(), Coverage((block for run in found.runs for block in run.wanted), {})
        run = new_run(command, sweep.configs)
        run.settings = {order.setting.id: order.setting.description for order in sweep.orders}
        while True:
            wanted = rounds.orders()
            missing = missing_orders(wanted, covered)
            if missing_orders(wanted, asked) or missing:
                writer.record_runs(replace(run, wanted=[order.block for order in wanted]))
            if missing:
                computation.run(untried_first(missing, found.whole.failures), executor())
            if not rounds.advance(writer.records()):
                return Filled(replace(sweep, orders=wanted), writer.records(), computation.rows, rounds.goals)


def _mention_changed_sources(sweep: Sweep, found: Snapshot) -> None:
    def origin(description: dict[str, object]) -> str:
        return repr(description | {"version": None})

    stored = {origin(description) for description in found.whole.settings.values()}
    new = (order.setting for order in sweep.orders if order.setting.id not in found.whole.settings)
    changed = (setting.description for setting in new if origin(setting.description) in stored)
    for name in dict.fromkeys(description["parameters"].get("path", description["target"]) for description in changed):
        say(f"note: {name} has changed. Its graphs get new ids, and the store keeps the rows of the old ones too.")

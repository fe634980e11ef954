"""Runs the sweeps of one command, one store after another, and prints how each ended."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from biasplan.arithmetic.compiled import announcing_compilation
from pipeline.console import say, say_compiling
from pipeline.executors import Executor, open_executor
from pipeline.store.paths import holds_store
from pipeline.sweep.config import Sweep
from pipeline.sweep.driver.closing_lines import print_closing_lines
from pipeline.sweep.driver.dry_run import estimate
from pipeline.sweep.driver.fill_store import fill_store
from pipeline.sweep.driver.precision import PrecisionGauge
from pipeline.sweep.tasks import Order, Report, Task
from pipeline.sweep.worker.run_task import run_task


def run_all(sweeps: list[Sweep], command: str, new_gauge: Callable[[Order], PrecisionGauge]) -> int:
    """Returns the exit code."""
    if sweeps[0].dry_run:
        with announcing_compilation(say_compiling):
            print(estimate(sweeps))
        return 0
    exit_code = 0
    rows_needed = [_rows_surely_needed(sweep) for sweep in sweeps]
    with _shared_executor(sweeps) as executor:
        for place, sweep in enumerate(sweeps):
            began = time.monotonic()
            try:
                filled = fill_store(sweep, command, executor, new_gauge, sum(rows_needed[place + 1 :]))
            except KeyboardInterrupt:
                say(f"Finished rows are kept in {sweep.store}. Run the same command to go on.")
                raise
            if place:
                print()
            exit_code = max(exit_code, print_closing_lines(filled, time.monotonic() - began))
    return exit_code


@contextmanager
def _shared_executor(sweeps: list[Sweep]) -> Iterator[Callable[[], Executor[Task, Report]]]:
    """The one executor of a command's sweeps. It starts when it is first called for, which may be never."""
    modules = {module for sweep in sweeps for order in sweep.orders for module in order.setting.modules}
    modules |= {module for sweep in sweeps for order in sweep.orders for one in order.agents for module in one.modules}
    with ExitStack() as stack:

        @cache
        def executor() -> Executor[Task, Report]:
            return stack.enter_context(open_executor(sweeps[0].executor, run_task, modules))

        yield executor


def _rows_surely_needed(sweep: Sweep) -> int:
    """As far as that is known without reading the store or measuring a precision."""
    return 0 if holds_store(sweep.store) else sum(order.block.rows for order in sweep.orders if not order.precision)

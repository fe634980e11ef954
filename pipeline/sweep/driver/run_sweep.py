"""Runs the sweeps of one command, one store after another, and prints how each ended."""

import time
from collections.abc import Callable

from biasplan.grids.grid import Grid
from pipeline.console import say
from pipeline.sweep.config import Sweep
from pipeline.sweep.driver import closing_lines
from pipeline.sweep.driver.fill_store import fill_store, shared_executor
from pipeline.sweep.driver.precision import PrecisionGauge


def run_all(sweeps: list[Sweep], command: str, new_gauge: Callable[[Grid], PrecisionGauge]) -> int:
    """Returns the exit code."""
    if sweeps[0].dry_run:
        print(closing_lines.estimate(sweeps))
        return 0
    code = 0
    with shared_executor(sweeps) as executor:
        for place, sweep in enumerate(sweeps):
            began = time.monotonic()
            try:
                filled = fill_store(sweep, command, executor, new_gauge)
            except KeyboardInterrupt:
                say(f"Finished rows are kept in {sweep.store}. Run the same command to go on.")
                raise
            print("\n" * bool(place), end="")
            code = max(code, closing_lines.report(filled, time.monotonic() - began))
    return code

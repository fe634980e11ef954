"""From the configs of a command's jobs to filled stores: for the command line, and for Python."""

import shlex
import time
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from biasplan.errors import InputError
from pipeline.compose.jobs import Call, compose
from pipeline.console import say
from pipeline.errors import WorkError
from pipeline.interrupts import listening
from pipeline.sweep.config import Sweep
from pipeline.sweep.driver import closing_lines
from pipeline.sweep.driver.fill_store import fill_store, shared_executor
from pipeline.sweep.driver.stored_ids import prepared_sweeps


def run_sweep(
    overrides: Sequence[str] = (), multirun: bool = False, *, config_dir: str | PathLike[str] | None = None
) -> Path:
    """Do what ``biasplan sweep`` does with these overrides, such as ``["graphs=100"]``, and return the store's path.

    A generator from a notebook cell is ``family._target_=__main__.NAME``. If this program has started Ray, the sweep
    uses it. Raises ``WorkError`` where the command would exit with 1; the rows that were finished are kept.
    """
    if isinstance(overrides, str) or not all(isinstance(override, str) for override in overrides):
        raise InputError(f'give the overrides as a list of texts, such as ["graphs=100"], not {overrides!r}.')
    flags = ["-m"] * multirun + ([] if config_dir is None else ["--config-dir", str(config_dir)])

    def run(configs: list[dict[str, Any]]) -> Path:
        first, *others = prepared_sweeps(configs)
        if others:
            raise InputError("these jobs name several stores, but run_sweep fills one. Call it once for each.")
        if run_all([first], shlex.join(["biasplan", "sweep", *flags, *overrides])):
            raise WorkError(f"some graphs failed or broke a proven bound. See 'biasplan status {first.store}'.")
        return first.store

    with listening():
        return compose(Call("config", overrides, multirun, config_dir)).run(run)


def run_all(sweeps: list[Sweep], command: str) -> int:
    """Returns the exit code."""
    if sweeps[0].dry_run:
        print(closing_lines.estimate(sweeps))
        return 0
    code = 0
    with shared_executor(sweeps) as executor:
        for place, sweep in enumerate(sweeps):
            began = time.monotonic()
            try:
                filled = fill_store(sweep, command, executor)
            except KeyboardInterrupt:
                say(f"Finished rows are kept in {sweep.store}. Run the same command to go on.")
                raise
            print("\n" * bool(place), end="")
            code = max(code, closing_lines.report(filled, time.monotonic() - began))
    return code

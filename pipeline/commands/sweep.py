"""``biasplan sweep``: the Hydra application. ``run_sweep`` is the same for Python."""

import argparse
import shlex
import threading
from collections.abc import Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from biasplan.errors import InputError
from pipeline.commands.quoting import with_expression_quoted
from pipeline.compose.arguments import add_hydra_arguments, run_command
from pipeline.errors import WorkError
from pipeline.interrupts import listening

if TYPE_CHECKING:
    from pipeline.sweep.driver.precision import PrecisionGauge
    from pipeline.sweep.tasks import Order

_EXAMPLES = """\
  biasplan sweep family=layered family.layers=20 graphs=1000 'grid.b=[1.5,2]' 'grid.lam=[0,1/2]' store=outputs/demo
  biasplan sweep -m family=layered,deadline seed=0,1
  biasplan sweep family=file family.path=gym.csv 'grid.reward=[19]'
  biasplan sweep precision=0.001 'measure=payoff(doubly_naive) > payoff(naive)' graphs=100000
  biasplan sweep experiment=bounds ray.address=auto
  biasplan sweep family=layered --cfg job      (shows the keys of a family and of the grid)
"""

# Hydra's state, the import path, the environment and the random state that plug-ins use belong to the whole process.
_one_sweep_at_a_time = threading.RLock()


def configure(parser: argparse.ArgumentParser) -> None:
    add_hydra_arguments(parser, "config", _EXAMPLES)


def run(arguments: argparse.Namespace) -> int:
    arguments.overrides = with_expression_quoted(arguments.overrides, "measure")
    return run_command(arguments, partial(_sweep, command=shlex.join(["biasplan", *arguments.words])))


def _sweep(configs: list[dict[str, Any]], command: str) -> int:
    from pipeline.sweep.driver.run_sweep import run_all
    from pipeline.sweep.driver.stored_ids import prepared_sweeps

    return run_all(prepared_sweeps(configs), command, _precision_gauge)


def run_sweep(
    overrides: Sequence[str] = (), multirun: bool = False, *, config_dir: str | PathLike[str] | None = None
) -> Path:
    """Do what ``biasplan sweep`` does with these overrides, such as ``["graphs=100"]``, and return the store's path.

    A generator from a notebook cell is ``family._target_=__main__.NAME``. If this program has started Ray, the sweep
    uses it. Raises ``WorkError`` where the command would exit with 1; the rows that were finished are kept.
    Calls from several threads take turns.
    """
    from pipeline.compose.jobs import Call, compose
    from pipeline.plugins.functions import import_path_put_back
    from pipeline.sweep.driver.run_sweep import run_all
    from pipeline.sweep.driver.stored_ids import prepared_sweeps

    if isinstance(overrides, str) or not all(isinstance(override, str) for override in overrides):
        raise InputError(f'give the overrides as a list of texts, such as ["graphs=100"], not {overrides!r}.')
    flags = ["-m"] * multirun + ([] if config_dir is None else ["--config-dir", str(config_dir)])

    def run(configs: list[dict[str, Any]]) -> Path:
        first, *others = prepared_sweeps(configs)
        if others:
            raise InputError("these jobs name several stores, but run_sweep fills one. Call it once for each.")
        if run_all([first], shlex.join(["biasplan", "sweep", *flags, *overrides]), _precision_gauge):
            raise WorkError(f"some graphs failed or broke a proven bound. See 'biasplan status {first.store}'.")
        return first.store

    with _one_sweep_at_a_time, listening(), import_path_put_back():
        return compose(Call("config", with_expression_quoted(overrides, "measure"), multirun, config_dir)).run(run)


def _precision_gauge(order: "Order") -> "PrecisionGauge":
    from pipeline.analysis.precision import HalfWidths  # slow to import, and most sweeps ask for no precision

    return HalfWidths(order.block.grid, order.measure)

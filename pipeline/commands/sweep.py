"""``biasplan sweep``: the Hydra application."""

import argparse
import shlex
import time
from functools import partial
from typing import Any

from pipeline.compose.arguments import add_hydra_arguments, run_command
from pipeline.console import say

_EXAMPLES = """\
  biasplan sweep family=layered family.layers=20 graphs=1000 'grid.b=[1.5,2]' 'grid.lam=[0,1/2]' store=outputs/demo
  biasplan sweep -m family=layered,deadline seed=0,1
  biasplan sweep family=file family.path=gym.csv 'grid.reward=[19]' executor=local
  biasplan sweep experiment=bounds ray.address=auto
  biasplan sweep family=layered --cfg job      (shows the keys of a family and of the grid)
"""


def configure(parser: argparse.ArgumentParser) -> None:
    add_hydra_arguments(parser, "config", _EXAMPLES)


def run(arguments: argparse.Namespace) -> int:
    return run_command(arguments, partial(_sweep, command=shlex.join(["biasplan", *arguments.words])))


def _sweep(configs: list[dict[str, Any]], command: str) -> int:
    from pipeline.sweep import closing
    from pipeline.sweep.driver import fill_store, shared_executor
    from pipeline.sweep.preparing import prepared_sweeps

    sweeps, code = prepared_sweeps(configs), 0
    if sweeps[0].dry_run:
        print(closing.estimate(sweeps))
        return 0
    with shared_executor(sweeps) as executor:
        for place, sweep in enumerate(sweeps):
            began = time.monotonic()
            try:
                computed, after = fill_store(sweep, command, executor)
            except KeyboardInterrupt:
                say(f"Finished rows are kept in {sweep.store}. Run the same command to go on.")
                raise
            print("\n" * bool(place), end="")
            code = max(code, closing.report(sweep, after, computed, time.monotonic() - began))
    return code

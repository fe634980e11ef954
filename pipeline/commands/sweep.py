"""``biasplan sweep``: the Hydra application."""

import argparse
import shlex
from functools import partial
from typing import Any

from pipeline.compose.arguments import add_hydra_arguments, run_command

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
    from pipeline.sweep.driver.run_sweep import run_all
    from pipeline.sweep.driver.stored_ids import prepared_sweeps

    return run_all(prepared_sweeps(configs), command)

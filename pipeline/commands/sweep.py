"""``biasplan sweep``: the Hydra application."""

import argparse
import shlex
import time

from pipeline.compose import add_hydra_arguments, compose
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
    if not (configs := compose(arguments)):
        return 0
    from pipeline.plugins import allow_imports_from
    from pipeline.sweep import closing
    from pipeline.sweep.config import checked_sweep
    from pipeline.sweep.driver import run_sweep

    allow_imports_from(arguments.config_dir)
    sweep = checked_sweep(configs)
    if sweep.dry_run:
        print(closing.estimate(sweep))
        return 0
    began = time.monotonic()
    try:
        computed, after = run_sweep(sweep, shlex.join(["biasplan", *arguments.words]))
    except KeyboardInterrupt:
        say(f"Finished rows are kept in {sweep.store}. Run the same command to go on.")
        raise
    return closing.report(sweep, after, computed, time.monotonic() - began)

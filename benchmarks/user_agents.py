"""Sweeps with an agent that a user wrote, against the time spent inside its function. All times are CPU times."""

import gc
import os
import tempfile
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

from three_line_agent import hasty
from workload import Figure

from biasplan import AGENTS
from biasplan.grids.results import GridResults
from pipeline.cli import main
from pipeline.sweep.worker import run_task

ONE_POINT = ["grid.b=2", "grid.lam=1/2", "grid.reward_ratio=1.5"]
WORKLOADS = (
    ("the default sweep", ["graphs=1000"]),
    ("layered graphs on the default grid", ["family=layered", "graphs=500"]),
    # The worst case: five calls bear all the work of setting up a graph's options.
    ("default graphs on one grid point", ["graphs=10000", *ONE_POINT]),
)
_ROUNDS = 3
_situations: list[SimpleNamespace] = []


def recording(at: Any) -> Any:
    options = [SimpleNamespace(cost=option.cost, distance=option.distance) for option in at.options]
    _situations.append(SimpleNamespace(options=options, b=at.b, lam=at.lam, reward=at.reward, sunk=at.sunk))
    return hasty(at)


def users_agent() -> Iterator[Figure]:
    """The time inside is that of replaying all the calls in a tight loop, since a clock around each would add to it."""
    for name, overrides in WORKLOADS:
        _sweep(overrides, [*AGENTS, f"{__name__}.recording"])
        gc.freeze()  # so that the sweeps' collections do not go through the recorded calls
        alone, beside, inside = [], [], []
        for _ in range(_ROUNDS):
            alone.append(_sweep(overrides, AGENTS))
            beside.append(_sweep(overrides, [*AGENTS, "three_line_agent.hasty"]))
            inside.append(_cpu_seconds(deque, map(hasty, _situations), 0))
        gc.unfreeze()
        _situations.clear()
        without, with_it = (min(whole for whole, _ in times) for times in (alone, beside))
        detail = f"{with_it:.2f} s with it, {without:.2f} s without, {min(inside):.2f} s inside"
        measure = f"a three-line agent, {name}: added time against time inside it"
        yield Figure(measure, (with_it - without) / min(inside), "≤ 2", detail)
        by_themselves, beside_it = (min(built_in for _, built_in in times) for times in (alone, beside))
        detail = f"{beside_it:.3f} s against {by_themselves:.3f} s"
        yield Figure("the built-in agents beside it: time against alone", beside_it / by_themselves, "≤ 1.2", detail)


def _sweep(overrides: list[str], agents: Sequence[str]) -> tuple[float, float]:
    """The whole sweep's time, and the part in which built-in agents are solved."""
    built_in = []

    def timed(*arguments: Any) -> GridResults:
        began = time.process_time()
        results = GridResults(*arguments)
        built_in.append(time.process_time() - began)
        return results

    def run(store: Path) -> None:
        if main(["sweep", *overrides, f"grid.agents=[{','.join(agents)}]", "executor=local", f"store={store}"]):
            raise RuntimeError("the sweep failed")

    with (
        tempfile.TemporaryDirectory() as folder,
        open(os.devnull, "w") as nowhere,
        redirect_stdout(nowhere),
        redirect_stderr(nowhere),
        patch.object(run_task, "GridResults", timed),
    ):
        return _cpu_seconds(run, Path(folder)), sum(built_in)


def _cpu_seconds(job: Callable[..., object], *arguments: Any) -> float:
    began = time.process_time()
    job(*arguments)
    return time.process_time() - began

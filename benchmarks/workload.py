"""The standard workload, and how things are timed."""

import atexit
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from biasplan import TaskGraph
from biasplan.families import Costs, layered

B = [Fraction(quarters, 4) for quarters in range(5, 13)]
LAM = [Fraction(quarters, 4) for quarters in range(8)]
RATIOS = [Fraction(quarters, 4) for quarters in range(4, 12)]
GRID = {"b": B, "lam": LAM, "reward_ratio": RATIOS}
ROWS_PER_GRAPH = 6 * len(B) * len(LAM) * len(RATIOS)

RELEASE, LAST_RELEASE = "1b103c4", "9027a11"
BIASPLAN = str(Path(sys.executable).parent / "biasplan")
SWEEP = ["sweep", "family=layered", "family.layers=20", "family.width=5", "family.costs.kind=uniform", "grid=fine"]
# Start-up is what a sweep of one graph takes, once the kernels are loaded.
_TIMED_SWEEP = """
import sys, time
from pipeline.cli import main
store, graphs, *overrides = sys.argv[1:]
def seconds(store, graphs):
    began = time.perf_counter()
    if main(["sweep", *overrides, "executor=local", f"store={store}", f"graphs={graphs}"]):
        sys.exit(1)
    return time.perf_counter() - began
seconds(store + "-warm", int(graphs) // 10)
start_up = min(seconds(f"{store}-{turn}", 1) for turn in range(2))
print(seconds(store, graphs), start_up)
"""


class Figure(NamedTuple):
    measure: str
    value: float
    target: str  # such as "≥ 2000"; empty where there is none
    detail: str

    @property
    def met(self) -> bool:
        return not self.target or (self.value - float(self.target[1:])) * (1 if self.target[0] == "≥" else -1) >= 0


def standard_graphs(
    count: int, *, seed: int = 0, most_cost: int = 100, layers: int = 20, width: int = 5
) -> list[TaskGraph]:
    rng, costs = np.random.RandomState(seed), Costs(high=most_cost)
    return [layered(rng, layers=layers, width=width, degree=3, costs=costs) for _ in range(count)]


@cache
def released(commit: str = RELEASE) -> dict[str, str]:
    """An environment in which ``BIASPLAN`` and ``sys.executable`` run a release, taken from git's history."""
    folder = tempfile.mkdtemp(prefix="biasplan-released-")
    atexit.register(shutil.rmtree, folder)
    archive = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parent.parent)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return os.environ | {"PYTHONPATH": folder, "PYTHONSAFEPATH": "1"}


def best_seconds(*jobs: Callable[[], object], rounds: int = 5) -> list[float]:
    """The least time of each job. They take turns, so that a slow spell of the machine hits them alike."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(rounds):
        for job, own in zip(jobs, times, strict=True):
            began = time.perf_counter()
            job()
            own.append(time.perf_counter() - began)
    return [min(own) for own in times]


def command(words: Sequence[str], *, cores: int | None = None, **options: object) -> str:
    """Run a command, on the first ``cores`` cores if given, and return its output."""
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    done = subprocess.run(
        words, capture_output=True, text=True, preexec_fn=lambda: os.sched_setaffinity(0, allowed), **options
    )
    if done.returncode:
        raise RuntimeError(f"{' '.join(words)} failed:\n{done.stderr}")
    return done.stdout


class SweepTime(NamedTuple):
    whole: float
    start_up: float


def time_sweep(store: str, graphs: int, overrides: Sequence[str], **options: Any) -> SweepTime:
    """The seconds of a local sweep on one core, in a process of its own."""
    output = command([sys.executable, "-c", _TIMED_SWEEP, store, str(graphs), *overrides], cores=1, **options)
    return SweepTime(*map(float, output.split()[-2:]))


def micros_a_graph(times: Sequence[SweepTime], graphs: int) -> float:
    """The best whole time less the best start-up. The best difference would reward a slow start-up."""
    return (min(run.whole for run in times) - min(run.start_up for run in times)) / graphs * 1e6


def peak_memory(words: Sequence[str], **options: Any) -> tuple[float, float]:
    """Seconds, and the peak resident megabytes of a biasplan command's own process."""
    script = (
        "import sys; from pipeline.cli import main; code = main(sys.argv[1:]);"
        "print(next(line for line in open('/proc/self/status') if 'VmHWM' in line).split()[1]); sys.exit(code)"
    )
    began = time.perf_counter()
    kibibytes = int(command([sys.executable, "-c", script, *words], **options).split()[-1])
    return time.perf_counter() - began, kibibytes * 1024 / 1e6


def check_equal(one: Path, other: Path, *, graphs_below: int | None = None) -> None:
    """Raises unless two stores have the same rows, of all graphs or of the first ones of each setting."""
    import duckdb

    for table in {path.parent.name for store in (one, other) for path in store.glob("*/*.parquet")}:
        # Each part has its own copy of a graph.
        rows = "select {} * from read_parquet(?)".format("distinct" * (table == "graphs"))
        if graphs_below:
            rows += f" where split_part(graph_id, '-', 2)::bigint < {graphs_below}"
        query = f"select count(*), sum(hash(own)) from ({rows}) own"
        if len({duckdb.execute(query, [f"{store / table}/*.parquet"]).fetchone() for store in (one, other)}) > 1:
            raise RuntimeError(f"the table {table} differs from the release's")

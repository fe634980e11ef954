"""Campaigns of faults, and what one task costs the driver."""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, chdir
from itertools import product
from pathlib import Path

from workload import Figure, command

sys.path.append(str(Path(__file__).parent.parent / "tests" / "support"))

_DRIVER_COST = """
import os, statistics, sys, time, psutil
from pipeline.cli import main
from pipeline.store.writer import Writer
from pipeline.sweep.tasks import Task
from pipeline.sweep.driver import run_sweep, task_loop
from pipeline.sweep.worker import run_task as task
def padded(work):
    began, report = time.monotonic(), task.run_task(work)
    time.sleep(max(0, began + float(os.environ["TASK_SECONDS"]) - time.monotonic()))
    return report
run_sweep.run_task = padded
if sys.argv[1] == "apart":  # as if no worker saw the store
    task_loop.replace = lambda task, inbox, workers: Task(task.orders, task.seconds, task.losses, None, workers)
marks, sizes, waits, commit, processes = [], [], [], Writer.commit, [psutil.Process()]
def timed(self, piece):
    began = time.perf_counter()
    commit(self, piece)
    if piece.size > 2**20:
        waits.append(time.perf_counter() - began)
        processes[1:] = processes[1:] or [p for p in processes[0].children() if "on_ray" in " ".join(p.cmdline())]
        marks.append(sum(sum(process.cpu_times()[:2]) for process in processes))
        sizes.append(piece.size)
Writer.commit = timed
main(sys.argv[2:])
print((marks[-1] - marks[2]) / (len(marks) - 3), statistics.median(waits), statistics.median(sizes))
"""


def kills(count: int = 25) -> Iterator[Figure]:
    from running import kill_campaign

    for executor in "ray", "local":
        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            stores, with_progress = kill_campaign(Path(folder), executor, kills=count, graphs=150_000)
        detail = f"{with_progress} on partly filled stores, of {stores} stores; {time.perf_counter() - began:.0f} s"
        yield Figure(f"kills that lost and doubled nothing, executor={executor}", count, "", detail)


def cluster_faults() -> Iterator[Figure]:
    from clusters import Hosts, fault_campaign

    with tempfile.TemporaryDirectory() as folder, chdir(folder), ExitStack() as stack:
        counts = fault_campaign(Hosts(stack), faults=52, seed=0)
    detail = ", ".join(f"{kind}: {count}" for kind, count in counts.items())
    yield Figure("faults across three hosts, after which the rows equalled a local run's", 52, "", detail)


def partition() -> Iterator[Figure]:
    """One of two hosts is cut off for good early in a sweep. The other could have done all that was left."""
    from clusters import SLOW_PLUG_IN, SLOW_SWEEP, Hosts
    from running import stored_rows, wait_until

    graphs = 4000
    with tempfile.TemporaryDirectory() as folder, chdir(folder), ExitStack() as stack:
        Path("slow.py").write_text(SLOW_PLUG_IN)
        hosts = Hosts(stack)
        line = f"{SLOW_SWEEP} graphs={graphs} ray.address={hosts.address}"
        seconds, left = [], []
        for store, workers in ("alone", 1), ("cut", 2):
            sweep = hosts.run(f"{line} store={store} ray.workers={workers}")
            wait_until(lambda: stored_rows(store) > 48 * 1000)  # noqa: B023
            if store == "cut":
                hosts.set_link("near", "down")
            began = time.perf_counter()
            left.append(48 * graphs - stored_rows(store))
            sweep.finish()
            seconds.append(time.perf_counter() - began)
    needed = seconds[0] * left[1] / left[0]
    detail = f"{seconds[1]:.0f} s against {needed:.0f} s"
    yield Figure("a host cut off: seconds beyond what the other needs anyway", seconds[1] - needed, "≤ 45", detail)


def driver_cost() -> Iterator[Figure]:
    """CPU time of the command's process and of the one that speaks to Ray, from one finished task to the next.

    That includes what they use while they wait. So to compare sizes, tasks are padded to the same time.
    """
    for folder_is, graphs, seconds in ("shared", 2000, 0), *product(["shared", "apart"], [2000, 20_000], [2.5]):
        with tempfile.TemporaryDirectory() as folder:
            sweep = ["sweep", f"graphs={graphs * 24}", f"batch.graphs={graphs}", "batch.seconds=60", f"store={folder}"]
            sweep.append("executor=ray")
            env = os.environ | {"TASK_SECONDS": str(seconds)}
            output = command([sys.executable, "-c", _DRIVER_COST, folder_is, *sweep], env=env)
        used, waited, size = map(float, output.split()[-3:])
        measure = (
            f"driver's CPU ms for each task of {size / 1e6:.1f} MB, folder {folder_is}{', padded' * bool(seconds)}"
        )
        yield Figure(measure, used * 1e3, "", f"a commit takes {waited * 1e3:.1f} ms")

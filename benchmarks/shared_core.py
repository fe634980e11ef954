"""Two sweeps that run at once on one core, compared by CPU time.

A virtual machine's speed can change twofold within seconds, which decides a close race between sweeps that take turns.
Sweeps that share a core meet the same changes. CPU time leaves out waits for the disk, so the timed rows stay as well.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from floats import FLOAT_PLUG_IN, WHOLE_PLUG_IN, write_plug_in
from sweeps import WORKLOADS
from workload import LAST_RELEASE, Figure, released

_REPEATED_SWEEP = """
import contextlib, io, statistics, sys, tempfile, time
from pipeline.cli import main
graphs, *overrides = sys.argv[1:]
def cpu_seconds(graphs):
    said = io.StringIO()
    with tempfile.TemporaryDirectory() as store, contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
        began = time.process_time()
        if main(["sweep", *overrides, "executor=local", f"store={store}", f"graphs={graphs}"]):
            sys.exit(said.getvalue())
        return time.process_time() - began
cpu_seconds(graphs)
print("warm", flush=True)
input()
end, own = time.monotonic() + 40, []
while time.monotonic() < end:
    own.append(cpu_seconds(graphs) - cpu_seconds(1))
print(statistics.fmean(own))
"""


class _Side(NamedTuple):
    overrides: Sequence[str]
    env: dict[str, str] | None = None


def sharing_a_core() -> Iterator[Figure]:
    for workload in WORKLOADS:
        sides = _Side(workload.words), _Side(workload.words, released(LAST_RELEASE))
        yield _ratio(f"{workload.name}: CPU time against {LAST_RELEASE}", workload.graphs, sides, "")
    sides = _Side(FLOAT_PLUG_IN), _Side(WHOLE_PLUG_IN)
    yield _ratio("a plug-in with float costs: CPU time against whole ones", 3000, sides, "≤ 1.5")


def _ratio(measure: str, graphs: int, sides: tuple[_Side, _Side], target: str) -> Figure:
    with tempfile.TemporaryDirectory() as folder:
        write_plug_in(folder)
        processes = [_warmed_up(side, graphs, folder) for side in sides]
        for process in processes:
            print(file=process.stdin, flush=True)
        first, second = (float(process.communicate()[0]) for process in processes)
    return Figure(f"sharing a core, {measure}", first / second, target, f"{first:.2f} against {second:.2f} s")


def _warmed_up(side: _Side, graphs: int, folder: str) -> subprocess.Popen[str]:
    """A process on the first core, which waits for a line of input before it starts to time."""
    words = [sys.executable, "-c", _REPEATED_SWEEP, str(graphs), *side.overrides]
    process = subprocess.Popen(
        words, cwd=folder, env=side.env, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )
    os.sched_setaffinity(process.pid, [min(os.sched_getaffinity(0))])
    if not process.stdout.readline():
        raise RuntimeError(f"the sweep of {' '.join(side.overrides)} failed")
    return process

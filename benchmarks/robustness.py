"""A campaign of kills, and what one task costs the driver."""

import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from workload import SWEEP, Figure, command

sys.path.append(str(Path(__file__).parent.parent / "tests" / "support"))

_DRIVER_CPU = """
import sys, time
from pipeline.cli import main
from pipeline.store.writer import Writer
marks, sizes, add = [], [], Writer.add
def timed(self, piece):
    add(self, piece)
    marks.append(time.process_time())
    sizes.append(sum(map(len, piece.contents.values())))
Writer.add = timed
main(sys.argv[1:])
print((marks[-1] - marks[0]) / (len(marks) - 1), sorted(sizes)[len(sizes) // 2])
"""


def kills() -> Iterator[Figure]:
    from running import kill_campaign

    for executor in "ray", "local":
        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            stores, with_progress = kill_campaign(Path(folder), executor, kills=100, graphs=60_000)
        detail = f"{with_progress} on partly filled stores, of {stores} stores; {time.perf_counter() - began:.0f} s"
        yield Figure(f"kills that lost and doubled nothing, executor={executor}", 100, "", detail)


def driver_cost() -> Iterator[Figure]:
    """CPU time of the whole driver process, Ray's threads included, from one finished task to the next."""
    for name, batch in (
        ("2-second tasks", "batch.seconds=2"),
        ("tasks of 100,000 rows, which it merges", "batch.graphs=33"),
    ):
        with tempfile.TemporaryDirectory() as folder:
            output = command([sys.executable, "-c", _DRIVER_CPU, *SWEEP, "graphs=40000", batch, f"store={folder}"])
        seconds, size = map(float, output.split()[-2:])
        yield Figure(f"driver's CPU ms for each task: {name}", seconds * 1e3, "", f"{size / 1e6:.2f} MB a task")

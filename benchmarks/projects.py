"""Twelve tasks over six periods, as whole commands."""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from workload import BIASPLAN, Figure, best_seconds, peak_memory

DAYS = 3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8
PREDECESSORS = {
    "twelve links": {2: "0", 3: "0", 4: "1", 5: "2 3", 6: "4", 7: "4", 8: "5", 9: "6", 10: "7", 11: "8 9"},
    "four links": {3: "0", 7: "1 2", 11: "7"},
    "no links": {},
}
PROJECT = ["--tasks", "--periods", "6", "--b", "2", "--lam", "1/2", "--reward-ratio", "1.5"]


def twelve_tasks() -> Iterator[Figure]:
    """The fewer the links, the larger the graph. The kernels are compiled beforehand."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plan.csv")
        for name, predecessors in PREDECESSORS.items():
            _write(path, DAYS, predecessors)
            seconds, megabytes = min(peak_memory(["solve", str(path), *PROJECT]) for _ in range(2))
            measure = f"solve, six agents, 12 tasks with {name} over 6 periods: seconds"
            yield Figure(measure, seconds, "≤ 5" if predecessors else "≤ 15", f"{megabytes:.0f} MB")

        def refused() -> None:
            with open(os.devnull, "w") as nowhere:
                if subprocess.call([BIASPLAN, "solve", str(path), *PROJECT], stderr=nowhere) != 2:
                    raise RuntimeError("the project was not refused")

        _write(path, DAYS * 5, PREDECESSORS["four links"])
        yield Figure("refusing 60 tasks over 6 periods: seconds", best_seconds(refused)[0], "≤ 1", "")


def _write(path: Path, days: tuple[int, ...], predecessors: dict[int, str]) -> None:
    rows = [f"{task},chapter {task},{own} days,{predecessors.get(task, '')}" for task, own in enumerate(days)]
    path.write_text("\n".join(["ID,Name,Duration,Predecessors", *rows]))

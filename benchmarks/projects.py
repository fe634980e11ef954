"""Twelve tasks over six periods, as whole commands."""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from workload import BIASPLAN, Figure, peak_memory

DAYS = 3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8
PREDECESSORS = {
    "twelve links": {2: "0", 3: "0", 4: "1", 5: "2 3", 6: "4", 7: "4", 8: "5", 9: "6", 10: "7", 11: "8 9"},
    "four links": {3: "0", 7: "1 2", 11: "7"},
    "no links": {},
}
PROJECT = ["--tasks", "--periods", "6", "--b", "2", "--lam", "1/2", "--reward-ratio", "1.5"]


def twelve_tasks() -> Iterator[Figure]:
    """The fewer the links, the larger the graph. Each runs twice, since the first run may compile kernels."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plan.csv")
        words = ["solve", str(path), *PROJECT]
        for name, predecessors in PREDECESSORS.items():
            _write(path, DAYS, predecessors)
            peak_memory(words)
            began = _cpu_seconds_of_commands()
            _, megabytes = peak_memory(words)
            seconds = _cpu_seconds_of_commands() - began
            measure = f"solve, six agents, 12 tasks with {name} over 6 periods: CPU seconds"
            yield Figure(measure, seconds, "≤ 5" if predecessors else "≤ 15", f"{megabytes:.0f} MB")

        _write(path, DAYS * 5, PREDECESSORS["four links"])
        began = _cpu_seconds_of_commands()
        if "and the limit is" not in subprocess.run([BIASPLAN, *words], capture_output=True, text=True).stderr:
            raise RuntimeError("the project was not refused")
        yield Figure("refusing 60 tasks over 6 periods: CPU seconds", _cpu_seconds_of_commands() - began, "≤ 1", "")


def _cpu_seconds_of_commands() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _write(path: Path, days: tuple[int, ...], predecessors: dict[int, str]) -> None:
    rows = [f"{task},chapter {task},{own} days,{predecessors.get(task, '')}" for task, own in enumerate(days)]
    path.write_text("\n".join(["ID,Name,Duration,Predecessors", *rows]))

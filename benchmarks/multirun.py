"""What a multirun costs apart from its rows."""

import tempfile
from collections.abc import Iterator
from functools import partial

from workload import BIASPLAN, Figure, best_seconds, command, released

_JOBS = {
    "1,000 seeds": ["seed=range(0,1000)"],
    "10 sizes, 10 widths, 10 seeds": [
        "family=layered",
        "family.layers=range(2,12)",
        "family.width=range(1,11)",
        "seed=range(0,10)",
    ],
}


def finished_multirun() -> Iterator[Figure]:
    """Each version repeats the command on a store that it has filled itself."""
    for name, overrides in _JOBS.items():
        with tempfile.TemporaryDirectory() as folder:
            words = [BIASPLAN, "sweep", "-m", *overrides, "graphs=2", "executor=local"]
            ours = partial(command, [*words, "store=ours"], cwd=folder)
            theirs = partial(command, [*words, "store=released"], cwd=folder, env=released())
            for fill in ours, theirs:
                fill()
            now, before = best_seconds(ours, theirs, rounds=2)
            yield Figure(
                f"repeating a finished 1,000-job multirun ({name}), against the release",
                now / before,
                "≤ 0.25",
                f"{now:.1f} s against {before:.1f} s",
            )

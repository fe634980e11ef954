"""The time of a whole report, most of which is drawing."""

import tempfile
from collections.abc import Iterator

from workload import BIASPLAN, RELEASE, Figure, best_seconds, command, released


def default_report() -> Iterator[Figure]:
    """The command, start-up included, on one core. The release makes the store, so that both can read it."""
    with tempfile.TemporaryDirectory() as folder:
        command([BIASPLAN, "sweep", "executor=local", f"store={folder}/store"], env=released())
        report = [BIASPLAN, "report", f"{folder}/store", "--out"]
        before, now = best_seconds(
            lambda: command([*report, f"{folder}/before"], cores=1, env=released()),
            lambda: command([*report, f"{folder}/now"], cores=1),
            rounds=3,
        )
    detail = f"{now:.1f} s against {before:.1f} s"
    yield Figure(f"report on the default store: speed against {RELEASE}", before / now, "≥ 3", detail)

"""What the search finds from random graphs, on five seeds, and the largest subset-sum instance that solves."""

import json
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from solver import subset_sum_instance
from workload import BIASPLAN, Figure, command

from biasplan import TooLargeError, solve
from biasplan.constructions import tight_fan

SEEDS = 5


def _seeds_above(measure: str, goal: float, target: str, *overrides: str) -> Figure:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        command(
            [BIASPLAN, "search", "-m", f"seed=range({SEEDS})", *overrides, "executor=ray", f"out={folder}"], cores=2
        )
        seconds = (time.perf_counter() - began) / SEEDS
        scores = [json.loads(path.read_text())["score"] for path in sorted(Path(folder).glob("*/result.json"))]
    detail = f"`{' '.join(overrides)}`: {', '.join(f'{score:.3f}' for score in scores)}; {seconds:.0f} s each"
    return Figure(f"seeds of {SEEDS} that {measure}", sum(score > goal for score in scores), target, detail)


def known_cases() -> Iterator[Figure]:
    for bound in "doubly_over_sophisticated", "sophisticated_over_doubly", "doubly_naive_gain":
        yield _seeds_above("reach 95% of the limit", 0.95, "≥ 4", f"objective={bound}")
    yield _seeds_above("find an abandonment", 0, "≥ 4", "objective=abandonment", "agent=singly_sophisticated")


def open_cases() -> Iterator[Figure]:
    graph, b, lam, reward = tight_fan(n=6)
    fan = float(solve(graph, "doubly_naive", b=b, lam=lam, reward=reward).cost / reward)
    longer = "evaluations=400000"
    yield _seeds_above(
        f"beat the 8-node fan's cost of {fan:.3f} R", fan, "", "objective=cost", "agent=doubly_naive", longer
    )
    biases = "b=[4,8,16,32,64]", "lam=[1,2,4,8,16]"
    yield _seeds_above("break the printed bound", 1, "", "objective=singly_gap_printed", *biases, "nodes=14", longer)


def largest_subset_sum() -> Iterator[Figure]:
    for budget in "1GiB", "16GiB":
        items, seconds = 15, 0.0
        while True:
            graph, b, lam, reward = subset_sum_instance(items + 1, 30)
            began = time.perf_counter()
            try:
                outcome = solve(graph, "doubly_sophisticated", b=b, lam=lam, reward=reward, memory_budget=budget)
            except TooLargeError:
                limit = f"refused after {time.perf_counter() - began:.1f} s"
                break
            if (taken := time.perf_counter() - began) > 60:
                limit = f"{taken:.0f} s"
                break
            if outcome.status != "completed":
                raise RuntimeError("the solver missed the subset")
            items, seconds = items + 1, taken
        yield Figure(
            f"most 30-bit items solved in a minute, in {budget}", items, "", f"{seconds:.1f} s; one more: {limit}"
        )

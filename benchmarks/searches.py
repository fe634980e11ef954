"""What the search finds from random graphs, on five seeds, and the largest subset-sum instance that solves."""

import json
import math
import tempfile
import time
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import cycle, product
from pathlib import Path

from solver import subset_sum_instance
from workload import BIASPLAN, Figure, command

from biasplan import TaskGraph, TooLargeError, solve
from biasplan.constructions import lagging_fan, tight_fan

SEEDS = 5
SINGLY = "singly_sophisticated"
FAN_POINTS = ("2", "1"), ("4", "4"), ("8", "1")
FAN_REWARD = 10**8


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


def _whole_fan(stages: str, nodes: int, b: Fraction, lam: Fraction) -> list[tuple[str, str, int]]:
    """A fan whose stages are lagging (L) or trapped (T) in turn, as many as fit, and then lagging.

    The search needs whole costs. Each is rounded, with a unit or two to spare, so that the agent stays on the rim.
    """
    kinds, room = [], nodes - 2
    for kind in cycle(stages):
        if not room:
            break
        kinds.append(kind if room >= 3 else "L")
        room -= 3 if kinds[-1] == "T" else 1
    edges = []
    tail, perceived = "s", Fraction(FAN_REWARD)
    value = perceived  # the most at which the agent would still take the rim
    for i, kind in enumerate(kinds, 1):
        if kind == "L":
            distance = perceived // b
            way_out = [(f"v{i}", "t", distance)]
        else:
            next_perceived = (perceived + lam * value / b) / (1 + lam / b**2) - 2 * lam  # less what rounding may lose
            gate = next_perceived // b
            finish = math.ceil(gate / b)
            distance = gate - 2
            way_out = [(f"v{i}", f"w{i}", distance - finish), (f"w{i}", "t", finish)]
            way_out += [(f"w{i}", f"z{i}", 0), (f"z{i}", "t", gate)]
        rim = (value - distance) // b
        edges += [(tail, f"v{i}", rim), *way_out]
        tail, perceived, value = f"v{i}", perceived + lam * rim, b * (distance - 2)
    return edges


def _cost(graph: TaskGraph, b: Fraction, lam: Fraction, reward: int) -> float:
    return float(solve(graph, SINGLY, b=b, lam=lam, reward=reward).cost / reward)


def singly_from_fans(
    points: Sequence[tuple[str, str]] = FAN_POINTS, sizes: Sequence[int] = (10, 20, 30)
) -> Iterator[Figure]:
    """Whether a search that sets out from a fan beats the lagging fan of its size. It runs on one core, without Ray."""
    for (b_text, lam_text), nodes in product(points, sizes):
        b, lam = Fraction(b_text), Fraction(lam_text)
        lagging = _cost(lagging_fan(n=nodes - 2, b=b, lam=lam).graph, b, lam, reward=1)
        shares = {}
        for stages in ("L", "T", "TL", "LLLLT") if lam <= b / (b - 1) else ("L",):
            edges = _whole_fan(stages, nodes, b, lam)
            with tempfile.TemporaryDirectory() as folder:
                start = Path(folder, "start.csv")
                start.write_text("".join(f"{tail},{head},{cost}\n" for tail, head, cost in edges))
                limits = f"nodes={nodes}", f"edges={4 * nodes}", f"max_cost={10**12}", "evaluations=20000"
                question = "objective=cost", f"agent={SINGLY}", f"b={b}", f"lam={lam}", f"start={start}"
                options = "chains=2", "slack=0", "executor=local", f"out={folder}"
                command([BIASPLAN, "search", *question, *limits, *options])
                (path,) = Path(folder).glob("*/result.json")
                found = json.loads(path.read_text())["score"]
            shares[stages] = _cost(TaskGraph.from_edges(edges), b, lam, FAN_REWARD) / lagging, found / lagging
        measure = f"highest cost found over the lagging fan's, at b = {b}, λ = {lam} on {nodes} nodes"
        detail = "; ".join(f"{stages}: {first:.6f} to {last:.6f}" for stages, (first, last) in shares.items())
        yield Figure(measure, max(last for _, last in shares.values()), "≤ 1", detail)

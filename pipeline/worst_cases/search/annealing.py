"""Chains of simulated annealing that run in rounds. Each round's draws depend only on the seed, chain and round."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass

from pipeline.errors import WorkError
from pipeline.executors import Executor, Lost
from pipeline.worst_cases.search.candidates import Space
from pipeline.worst_cases.search.scoring import Objective, Scored

ROUND = 500
_HOTTEST, _COLDEST = 0.05, 0.001  # the relative loss that a chain readily accepts, at first and at last


@dataclass(frozen=True)
class Leg:
    """One chain's share of a round."""

    chain: int
    space: Space
    objective: Objective
    start: Scored | None
    evaluations: int
    temperature: float
    seed: str


def run_leg(leg: Leg) -> tuple[Scored, Scored]:
    """Where the chain ended, and the best that it saw."""
    rng = random.Random(leg.seed)
    current = best = leg.start or leg.objective.best(leg.space.draw(rng))
    for _ in range(leg.evaluations - (leg.start is None)):
        # While there is nothing to climb, fresh graphs find a foothold sooner than small moves do.
        fresh = current.score <= 0 and rng.random() < 0.2
        tried = leg.objective.best(leg.space.draw(rng) if fresh else leg.space.neighbour(current.candidate, rng))
        allowed = abs(current.score) * leg.temperature * rng.expovariate(1) if math.isfinite(current.score) else 0
        if tried.score >= current.score - allowed:
            current = tried
        if tried.score > best.score:
            best = tried
    return current, best


def anneal(
    executor: Executor[Leg, tuple[Scored, Scored]],
    space: Space,
    objective: Objective,
    evaluations: int,
    chains: int,
    seed: int,
) -> Iterator[tuple[int, Scored]]:
    """After each round: the evaluations used, and the best so far."""
    states: list[Scored | None] = [None] * chains
    used, best = 0, None
    while used < evaluations:
        spend, progress = min(ROUND * chains, evaluations - used), used / evaluations
        temperature = _HOTTEST * (_COLDEST / _HOTTEST) ** progress
        shares = [(spend + chain) // chains for chain in range(chains)]
        legs = [
            Leg(c, space, objective, states[c], shares[c], temperature, f"{seed}:{c}:{used}") for c in range(chains)
        ]
        results = _run_all(executor, [leg for leg in legs if leg.evaluations])
        for chain, (current, seen) in results.items():
            states[chain] = current
            best = seen if best is None or seen.score > best.score else best
        ranked = sorted(results, key=lambda chain: results[chain][1].score)
        if len(ranked) > 1:  # the worst chain starts afresh at first, and later takes over from the best
            states[ranked[0]] = None if progress < 0.25 else results[ranked[-1]][1]
        used += spend
        if best:
            yield used, best


def _run_all(executor: Executor[Leg, tuple[Scored, Scored]], legs: list[Leg]) -> dict[int, tuple[Scored, Scored]]:
    """By chain, so that the order in which workers finish cannot break a tie."""
    results: dict[int, tuple[Scored, Scored]] = {}
    waiting, losses = legs[::-1], 0
    while len(results) < len(legs):
        while waiting and executor.has_room():
            executor.submit(waiting.pop())
        for leg, result in executor.collect():
            if not isinstance(result, Lost):
                results[leg.chain] = result
            elif (losses := losses + 1) > 3 * len(legs):
                raise WorkError(f"the search keeps losing work: {result.reason}. Try executor=local to see why.")
            else:
                waiting.append(leg)
    return dict(sorted(results.items()))

"""Chains of simulated annealing that run in rounds. Each round's draws depend only on the seed, chain and round.

A chain accepts a move that loses the share x of its score with probability exp(−x / temperature). After each round
the worst chain starts afresh or, later in the search, from the best graph of the round.
"""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pipeline.errors import WorkError
from pipeline.executors import Executor, Lost
from pipeline.worst_cases.search.candidates import Space
from pipeline.worst_cases.search.scoring import Objective, Scored

ROUND = 500  # evaluations of each chain
_HOTTEST, _COLDEST = 0.05, 0.001  # the relative loss that a chain readily accepts, at first and at last
_RESTARTS_UNTIL = 0.25  # the share of the evaluations during which the worst chain starts afresh


@dataclass(frozen=True)
class ChainTask:
    """One chain's share of a round."""

    chain: int
    space: Space
    objective: Objective
    start: Scored | None
    evaluations: int
    temperature: float
    seed: str


class ChainResult(NamedTuple):
    last: Scored
    best: Scored


def run_chain(task: ChainTask) -> ChainResult:
    """This is what a worker runs."""
    rng = random.Random(task.seed)
    space, objective = task.space, task.objective
    current = best = task.start or objective.best(space.first(rng))
    moves = task.evaluations if task.start else task.evaluations - 1
    for _ in range(moves):
        # While there is nothing to climb, fresh graphs find a foothold sooner than small moves do.
        fresh = current.score <= 0 and rng.random() < 0.2
        tried = objective.best(space.draw(rng) if fresh else space.neighbour(current.candidate, rng))
        allowed_loss = abs(current.score) * task.temperature * rng.expovariate(1) if math.isfinite(current.score) else 0
        if tried.score >= current.score - allowed_loss:
            current = tried
        if tried.score > best.score:
            best = tried
    return ChainResult(current, best)


def anneal(
    executor: Executor[ChainTask, ChainResult],
    space: Space,
    objective: Objective,
    evaluations: int,
    chains: int,
    seed: int,
) -> Iterator[tuple[int, Scored]]:
    """After each round: the evaluations used, and the best so far."""
    starts: list[Scored | None] = [None] * chains
    best = None
    used = 0
    while used < evaluations:
        this_round = min(ROUND * chains, evaluations - used)
        progress = used / evaluations
        temperature = _HOTTEST * (_COLDEST / _HOTTEST) ** progress
        tasks = []
        for chain, start in enumerate(starts):
            share = (this_round + chain) // chains
            if share:
                tasks.append(ChainTask(chain, space, objective, start, share, temperature, f"{seed}:{chain}:{used}"))
        results = _run_all(executor, tasks)
        for chain, result in results.items():
            starts[chain] = result.last
            if best is None or result.best.score > best.score:
                best = result.best
        if len(results) > 1:
            worst, *_, leader = sorted(results, key=lambda chain: results[chain].best.score)
            starts[worst] = None if progress < _RESTARTS_UNTIL else results[leader].best
        used += this_round
        if best:
            yield used, best


def _run_all(executor: Executor[ChainTask, ChainResult], tasks: list[ChainTask]) -> dict[int, ChainResult]:
    """By chain, so that the order in which workers finish cannot break a tie."""
    results: dict[int, ChainResult] = {}
    waiting = tasks[::-1]
    losses = 0
    while len(results) < len(tasks):
        while waiting and executor.has_room():
            executor.submit(waiting.pop())
        for task, result in executor.collect():
            if not isinstance(result, Lost):
                results[task.chain] = result
                continue
            losses += 1
            if losses > 3 * len(tasks):
                raise WorkError(f"the search keeps losing work: {result.reason}. Try executor=local to see why.")
            waiting.append(task)
    return dict(sorted(results.items()))

"""Runs one search from its config, and writes what it finds."""

import math
from collections.abc import Iterator
from pathlib import Path

from biasplan.model.bounds import BOUNDS
from pipeline.console import Progress, say
from pipeline.errors import WorkError
from pipeline.executors import Executor
from pipeline.executors.in_process import working_clock
from pipeline.interrupts import held_back
from pipeline.worst_cases.search.annealing import ChainResult, ChainTask, anneal
from pipeline.worst_cases.search.config import Search
from pipeline.worst_cases.search.scoring import Objective, Scored
from pipeline.worst_cases.search.shrinking import shrink
from pipeline.worst_cases.witnesses import draw_witness, new_folder, solve_command, write_result


def run_search(search: Search, executor: Executor[ChainTask, ChainResult]) -> int:
    """Returns the exit code. The best so far is on disk after every round; an interrupt still shrinks it."""
    best = folder = None
    used = 0
    try:
        with Progress(search.evaluations, "graphs") as progress:
            for _, used, found in rounds(search, executor):
                if found is not best and found.score > -math.inf:
                    with held_back():
                        best = found
                        folder = folder or new_folder(search.out, search.objective.name)
                        _write(search, folder, best, used, finished=False)
                progress.show(used, f"  best {float(found.score):.6g}")
    except KeyboardInterrupt:
        if best and folder:
            say(f"The best so far is in {folder}. Shrinking it; interrupt again to skip that.")
            _conclude(search, folder, best, used)
        raise
    if best is None or folder is None:
        say(f"error: {search.objective.name} was undefined on all graphs tried. Raise evaluations, or change b or lam.")
        return 1
    return _conclude(search, folder, best, used)


def rounds(search: Search, executor: Executor[ChainTask, ChainResult]) -> Iterator[tuple[int, int, Scored]]:
    """After each round: the place of its objective, the evaluations used in all, and that objective's best so far.

    The objectives take turns, with equal shares of the evaluations.
    """
    executor.ask_for(search.chains)
    began, used_before = working_clock(), 0
    for place, objective in enumerate(search.objectives):
        share = (search.evaluations + place) // len(search.objectives)
        for own, found in anneal(executor, search.space, objective, share, search.chains, search.seed):
            used = used_before + own
            yield place, used, found
            seconds_left = (working_clock() - began) / used * (search.evaluations - used)
            executor.expect(seconds_left, tasks_at_once=search.chains)
        used_before += share


def shrunk_and_rechecked(search: Search, objective: Objective, found: Scored) -> Scored:
    best = shrink(found.candidate, objective, search.slack)
    if objective.recomputed(best) != best.score:
        raise WorkError(
            "the result did not hold up when it was recomputed. Your own objective must be deterministic, and your own "
            "agent may draw only from at.rng."
        )
    return best


def _conclude(search: Search, folder: Path, found: Scored, used: int) -> int:
    objective = search.objective
    best = shrunk_and_rechecked(search, objective, found)
    with held_back():  # as one block, since after an interrupt each such block ends by raising it again
        _write(search, folder, best, used, finished=True)
        witness = objective.witness(best)
        draw_witness(folder, witness)
        graph = witness.graph
        print(f"{objective.name}: {float(best.score):.6g} after shrinking, {float(found.score):.6g} before")
        print(f"{len(graph.nodes)} nodes, {len(graph.edges)} edges; {used:,} evaluations; rechecked with Algorithm 2")
        print(f"written to {folder}\n{solve_command(folder, witness)}")
    bound = BOUNDS.get(objective.name)
    if bound and best.score > 1:
        if bound.proven:
            say("error: this breaks a proven bound.")
            return 1
        say("This is a counterexample to the bound as printed.")
    return 0


def _write(search: Search, folder: Path, best: Scored, used: int, *, finished: bool) -> None:
    facts = {"objective": search.objective.name, "score": float(best.score)}
    facts |= {"evaluations": used, "shrunk_and_rechecked": finished}
    write_result(folder, search.objective.witness(best), facts, search.config)

"""Runs one search from its config, and writes what it finds."""

import math
from pathlib import Path

from biasplan.model.bounds import BOUNDS
from pipeline.console import Progress, say
from pipeline.errors import WorkError
from pipeline.executors import Executor
from pipeline.executors.in_process import working_clock
from pipeline.interrupts import held_back
from pipeline.worst_cases.search.annealing import ChainResult, ChainTask, anneal
from pipeline.worst_cases.search.config import Search
from pipeline.worst_cases.search.scoring import Scored
from pipeline.worst_cases.search.shrinking import shrink
from pipeline.worst_cases.witnesses import draw_witness, new_folder, solve_command, write_result


def run_search(search: Search, executor: Executor[ChainTask, ChainResult]) -> int:
    """Returns the exit code. The best so far is on disk after every round; an interrupt still shrinks it."""
    best = folder = None
    used = 0
    rounds = anneal(executor, search.space, search.objective, search.evaluations, search.chains, search.seed)
    executor.ask_for(search.chains)
    began = working_clock()
    try:
        with Progress(search.evaluations, "graphs") as progress:
            for used, found in rounds:
                if found is not best and found.score > -math.inf:
                    with held_back():
                        best = found
                        folder = folder or new_folder(search.out, search.objective.name)
                        _write(search, folder, best, used, finished=False)
                seconds_left = (working_clock() - began) / used * (search.evaluations - used)
                executor.expect(seconds_left, tasks_at_once=search.chains)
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


def _conclude(search: Search, folder: Path, found: Scored, used: int) -> int:
    objective = search.objective
    best = shrink(found.candidate, objective, search.slack)
    if objective.recomputed(best) != best.score:
        raise WorkError(f"the result in {folder} did not hold up when recomputed. Is the objective deterministic?")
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

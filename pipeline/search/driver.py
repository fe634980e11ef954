"""Runs one search from its config, and writes what it finds."""

import json
import math
import shlex
from pathlib import Path
from typing import Any

from biasplan import __version__
from biasplan.exact import as_decimal, as_text
from biasplan.files import write_csv
from biasplan.model.bounds import BOUNDS
from biasplan.presentation.drawing import draw
from biasplan.solvers.single import solve
from pipeline.console import Progress, say
from pipeline.errors import WorkError
from pipeline.executors import Executor
from pipeline.interrupts import held_back
from pipeline.search.annealing import Leg, anneal
from pipeline.search.config import Search
from pipeline.search.objectives import Scored
from pipeline.search.shrinking import shrink


def run_search(search: Search, executor: Executor[Leg, tuple[Scored, Scored]]) -> int:
    """Returns the exit code. The best so far is on disk after every round; an interrupt still shrinks it."""
    best, used, folder = None, 0, None
    try:
        with Progress(search.evaluations, "graphs") as progress:
            for used, found in anneal(
                executor, search.space, search.objective, search.evaluations, search.chains, search.seed
            ):
                if found is not best and found.score > -math.inf:
                    with held_back():
                        best, folder = found, folder or _new_folder(search)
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


def _conclude(search: Search, folder: Path, found: Scored, used: int) -> int:
    objective = search.objective
    best = shrink(found.candidate, objective, search.slack)
    if objective.recomputed(best) != best.score:
        raise WorkError(f"the result in {folder} did not hold up when recomputed. Is the objective deterministic?")
    command, graph = _write(search, folder, best, used, finished=True), best.candidate.graph()
    point: dict[str, Any] = {
        "b": best.candidate.b,
        "lam": best.candidate.lam,
        "reward": best.reward,
        "ties": objective.ties,
    }
    outcomes = {agent: solve(graph, agent, **point) for agent in objective.agents}
    for kind in "svg", "pdf":
        draw(graph, outcomes, folder / f"graph.{kind}")
    print(f"{objective.name}: {float(best.score):.6g} after shrinking, {float(found.score):.6g} before")
    print(f"{len(graph.nodes)} nodes, {len(graph.edges)} edges; {used:,} evaluations; rechecked with Algorithm 2")
    print(f"written to {folder}\n{command}")
    if (bound := BOUNDS.get(objective.name)) and best.score > 1:
        say(
            "error: this breaks a proven bound."
            if bound.proven
            else "This is a counterexample to the bound as printed."
        )
        return int(bound.proven)
    return 0


def _new_folder(search: Search) -> Path:
    """Never one that holds an earlier result."""
    search.folder.mkdir(parents=True, exist_ok=True)
    number = 1
    while True:
        try:
            (folder := search.folder / f"{search.objective.name}-{number}").mkdir()
        except FileExistsError:
            number += 1
        else:
            return folder


def _write(search: Search, folder: Path, best: Scored, used: int, *, finished: bool) -> str:
    """Returns the command that shows the result."""
    candidate, objective, graph = best.candidate, search.objective, best.candidate.graph()
    point = {
        "b": as_decimal(candidate.b),
        "lam": as_decimal(candidate.lam),
        "reward": str(best.reward),
        "ties": objective.ties,
    }
    flags = [
        word for name, value in (point | {"agent": ",".join(objective.agents)}).items() for word in (f"--{name}", value)
    ]
    command = shlex.join(["biasplan", "solve", str(folder / "graph.csv"), *flags, "--explain"])
    result = {
        "objective": objective.name,
        "score": float(best.score),
        **point,
        "edges": graph.edges,
        "command": command,
    }
    result |= {"evaluations": used, "shrunk_and_rechecked": finished, "biasplan": __version__, "config": search.config}
    with held_back():
        write_csv(graph, partial := folder / ".partial")
        partial.replace(folder / "graph.csv")
        partial.write_text(json.dumps(result, default=as_text, indent=1) + "\n")
        partial.replace(folder / "result.json")
    return command

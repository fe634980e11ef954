"""Runs one search from its config, and writes what it finds."""

import json
import math
import shlex
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from biasplan import __version__
from biasplan.errors import InputError, one_of
from biasplan.exact import as_decimal, as_text, whole
from biasplan.families.costs import share
from biasplan.files import write_csv
from biasplan.grids.grid import make_grid
from biasplan.model.agents import TIES
from biasplan.model.bounds import BOUNDS
from biasplan.presentation.drawing import draw
from biasplan.presentation.scene import MAX_EDGES, MAX_NODES
from biasplan.solvers.single import solve
from pipeline.console import Progress, say
from pipeline.errors import WorkError
from pipeline.executors import Executor, ExecutorOptions, executor_options
from pipeline.interrupts import held_back
from pipeline.keys import section
from pipeline.search.annealing import Leg, anneal
from pipeline.search.candidates import Space
from pipeline.search.objectives import Objective, Scored, make_objective
from pipeline.search.shrinking import shrink

_KEYS = "objective agent rival b lam ties nodes edges max_cost evaluations chains seed slack out executor ray".split()  # noqa: SIM905


@dataclass(frozen=True)
class Search:
    config: dict[str, Any]
    objective: Objective
    space: Space
    evaluations: int
    chains: int
    seed: int
    slack: Fraction
    folder: Path
    executor: ExecutorOptions


def checked_search(config: dict[str, Any]) -> Search:
    def count(key: str, least: int) -> int:
        return whole(config[key], key, least=least)

    section(config, "the config", _KEYS)
    ties, grid = one_of("tie rule", config["ties"], TIES), make_grid(b=config["b"], lam=config["lam"], reward=0)
    objective = make_objective(str(config["objective"]), config["agent"], config["rival"], ties)
    space = Space(grid.b, grid.lam, count("nodes", 2), count("edges", 1), count("max_cost", 1))
    if space.nodes > MAX_NODES or space.edges > MAX_EDGES or space.max_cost > 10**12:
        raise InputError(f"the search takes at most {MAX_NODES} nodes, {MAX_EDGES} edges and costs of 10^12.")
    out = Path(str(config["out"])).expanduser()
    if any(path.is_file() for path in [out, *out.parents]):
        raise InputError(f"out must be a folder, but there is a file at or above {out}.")
    effort = count("evaluations", 1), count("chains", 1), count("seed", 0)
    return Search(config, objective, space, *effort, share(config["slack"], "slack"), out, executor_options(config))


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

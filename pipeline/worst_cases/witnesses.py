"""The folder in which ``search`` and ``prove`` leave an instance: its graph, its drawing and ``result.json``."""

import json
import shlex
from fractions import Fraction
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from biasplan import __version__
from biasplan.errors import InputError
from biasplan.exact import as_decimal, as_text
from biasplan.files import write_csv
from biasplan.model.agents import Agent, is_users
from biasplan.model.bounds import Run
from biasplan.model.graph import TaskGraph
from biasplan.presentation.drawing import draw
from biasplan.solvers.single import solve, solve_run
from pipeline.compose.checks import lasting_path
from pipeline.interrupts import held_back
from pipeline.plugins.agents import find_agent


class Witness(NamedTuple):
    graph: TaskGraph
    agents: tuple[str, ...]
    b: Fraction
    lam: Fraction
    reward: Fraction
    ties: str

    @property
    def point(self) -> dict[str, Any]:
        return {"b": self.b, "lam": self.lam, "reward": self.reward, "ties": self.ties}

    def runs(self, solver: str = "steps") -> list[Run]:
        return [solve_run(self.graph, _walker(agent), solver=solver, **self.point) for agent in self.agents]


def checked_out(value: Any) -> Path:
    out = lasting_path(value, "out")
    if any(path.is_file() for path in [out, *out.parents]):
        raise InputError(f"out must be a folder, but there is a file at or above {out}.")
    return out


def new_folder(out: Path, name: str) -> Path:
    """Never one that holds an earlier result."""
    out.mkdir(parents=True, exist_ok=True)
    numbers = count(1)
    while True:
        folder = out / f"{name}-{next(numbers)}"
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        return folder


def solve_command(folder: Path, witness: Witness) -> str:
    options = _spelt(witness) | {"agent": ",".join(dict.fromkeys(witness.agents))}
    flags = [word for name, value in options.items() for word in (f"--{name}", value)]
    if not any(map(is_users, witness.agents)):  # whose reasoning cannot be told
        flags.append("--explain")
    return shlex.join(["biasplan", "solve", str(folder / "graph.csv"), *flags])


def write_result(folder: Path, witness: Witness | None, facts: dict[str, Any], config: dict[str, Any]) -> None:
    """Each file is replaced whole. Exact numbers among the ``facts`` become strings."""
    instance: dict[str, Any] = dict.fromkeys(["b", "lam", "reward", "ties", "edges", "command"])
    with held_back():
        partial = folder / ".partial"
        if witness:
            instance = _spelt(witness) | {"edges": witness.graph.edges, "command": solve_command(folder, witness)}
            write_csv(witness.graph, partial)
            partial.replace(folder / "graph.csv")
        result = facts | instance | {"biasplan": __version__, "config": config}
        partial.write_text(json.dumps(result, default=as_text, indent=1) + "\n")
        partial.replace(folder / "result.json")


def draw_witness(folder: Path, witness: Witness) -> None:
    outcomes = {agent: solve(witness.graph, _walker(agent), **witness.point) for agent in witness.agents}
    for kind in "svg", "pdf":
        draw(witness.graph, outcomes, folder / f"graph.{kind}")


def _walker(agent: str) -> Agent:
    return find_agent(agent) if is_users(agent) else agent


def _spelt(witness: Witness) -> dict[str, str]:
    return {name: value if name == "ties" else as_decimal(value) for name, value in witness.point.items()}

"""How long ``biasplan prove`` takes on two cores, how far it gets, and the singly sophisticated agent's worst cost."""

import json
import tempfile
import time
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

from workload import BIASPLAN, Figure, command

from biasplan import solve
from biasplan.constructions import lagging_fan
from biasplan.model.bounds import BOUNDS

PROVEN = [name for name, bound in BOUNDS.items() if bound.proven]
SINGLY = "singly_sophisticated"
POINTS = ("3/2", "1/2"), ("2", "1/2"), ("2", "2"), ("3", "1/2"), ("4", "2")


def _prove(*overrides: str) -> tuple[float, dict[str, Any]]:
    """The seconds of the whole command, Ray's start included, and its result."""
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        command([BIASPLAN, "prove", *overrides, "executor=ray", f"out={folder}"], cores=2)
        (path,) = Path(folder).glob("*/result.json")
        return time.perf_counter() - began, json.loads(path.read_text())


def _bracket(size: dict[str, Any]) -> str:
    return f"{float(Fraction(size['low'])):.4f} to {float(Fraction(size['high'])):.4f}" if size["low"] else "no score"


def proof_times() -> Iterator[Figure]:
    for nodes, allowed in (6, 60), (7, 600):
        for name in PROVEN:
            seconds, result = _prove(f"objective={name}", "b=2", "lam=1/2", f"nodes={nodes}")
            if result["verdict"] != "proved":
                raise RuntimeError(f"{name} is {result['verdict']} for {nodes} nodes")
            yield Figure(f"seconds to prove `{name}` for {nodes} nodes", seconds, f"≤ {allowed}", _bracket(result))
    seconds, result = _prove("objective=abandonment", f"agent={SINGLY}", "b=2", "lam=1/2", "nodes=5")
    fewest = min(size["nodes"] for size in result["sizes"] if Fraction(size["high"]) > 0)
    for target in "≥ 5", "≤ 5":
        yield Figure("fewest nodes for a singly sophisticated agent to abandon", fewest, target, f"{seconds:.0f} s")


def largest_proofs(seconds: int = 60) -> Iterator[Figure]:
    for name in PROVEN:
        _, result = _prove(f"objective={name}", "b=2", "lam=1/2", "nodes=20", f"time_limit={seconds}")
        size = [size for size in result["sizes"] if size["high"] is not None][-1]
        yield Figure(f"most nodes for which `{name}` is proved in {seconds} s", size["nodes"], "≥ 6", _bracket(size))


def singly_worst_costs() -> Iterator[Figure]:
    for b, lam in POINTS:
        _, result = _prove("objective=cost", f"agent={SINGLY}", f"b={b}", f"lam={lam}", "nodes=7", "tolerance=1/1000")
        for size in result["sizes"][1:]:
            graph = lagging_fan(n=size["nodes"] - 2, b=b, lam=lam).graph
            fan = solve(graph, SINGLY, b=b, lam=lam, reward=1).cost
            measure = f"worst cost less the lagging fan's, at most, at b = {b}, λ = {lam} on {size['nodes']} nodes"
            excess = float(Fraction(size["high"]) - fan)
            yield Figure(measure, excess, "≤ 0.001", f"{_bracket(size)}; the fan's is {float(fan):.4f}")

"""How long ``biasplan prove`` takes on two cores, how far it gets, and the singly sophisticated agent's worst cost."""

import json
import os
import tempfile
import time
from collections.abc import Iterator, Sequence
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
EIGHT_NODE_POINTS = ("2", "1/2"), ("2", "2"), ("2", "3"), ("4", "2"), ("8", "32")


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


def _proof_on_one_core(measure: str, *overrides: str) -> Figure:
    """1 if it is proved, and 0 if not. It runs without Ray."""
    with tempfile.TemporaryDirectory() as folder:
        began = os.times().children_user
        command([BIASPLAN, "prove", *overrides, "executor=local", f"out={folder}"])
        seconds = os.times().children_user - began
        (path,) = Path(folder).glob("*/result.json")
        verdict = json.loads(path.read_text())["verdict"]
    return Figure(f"proofs {measure}", verdict == "proved", "≥ 1", f"{verdict} in {seconds:.0f} CPU seconds")


def _singly_cost_is_at_most(limit: Fraction, name: str, b: str, lam: str, nodes: int) -> Figure:
    measure = f"that no graph of {nodes} nodes exceeds {name}, {float(limit):.4f} R, at b = {b}, λ = {lam}"
    return _proof_on_one_core(measure, f"claim=cost({SINGLY}) <= {limit}*R", f"b={b}", f"lam={lam}", f"nodes={nodes}")


def singly_against_lagging_fan(
    points: Sequence[tuple[str, str]] = EIGHT_NODE_POINTS, nodes: int = 8
) -> Iterator[Figure]:
    for b, lam in points:
        fan = solve(lagging_fan(n=nodes - 2, b=b, lam=lam).graph, SINGLY, b=b, lam=lam, reward=1).cost
        yield _singly_cost_is_at_most(fan, "the lagging fan's cost", b, lam, nodes)


def singly_beyond_lagging_fan(nodes: int = 8) -> Iterator[Figure]:
    """Where λ ≥ b² there is no lagging fan. The limit is that of a walk without traps, where μ is rational."""
    for b, mu in (Fraction(2), Fraction(3, 2)), (Fraction(4), Fraction(2)):
        lam = b * b * mu * (mu - 1) / (b - mu)
        limit = ((1 + lam / b) * mu ** (nodes - 2) - 1) / lam
        yield _singly_cost_is_at_most(limit, "the limit without traps", str(b), str(lam), nodes)


def tight_cost_proofs(nodes: int = 7) -> Iterator[Figure]:
    """The tight cost bounds, for the agents that ``proof_times`` leaves out."""
    questions = [
        ("naive_cost_tight", agent) for agent in (SINGLY, "sophisticated", "doubly_sophisticated", "aware:1/2")
    ]
    for name, agent in [*questions, ("any_belief_cost", "believes:3:0")]:
        overrides = f"objective={name}", f"agent={agent}", "b=2", "lam=1/2", f"nodes={nodes}"
        yield _proof_on_one_core(f"of `{name}` for {agent} on {nodes} nodes", *overrides)

"""Floats against whole numbers on the same shapes: 6 × 4 layered graphs, with 360 rows a graph."""

import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from workload import TIMED_SWEEP, Figure, best_seconds, command, peak_memory

from biasplan import TaskGraph, solve_grid
from biasplan.families import layered

_GRAPHS, _ROWS = 500, 360
_SHORT_DECIMALS = {"b": [1.5, 2, 3], "lam": [0, 0.25, 0.5, 1], "reward_ratio": [1.1, 1.25, 1.5, 1.75, 2]}
_FLOAT_GRIDS = {
    "linspace": {
        "b": np.linspace(4 / 3, 3, 3),
        "lam": np.linspace(0, 1, 4),
        "reward_ratio": np.linspace(8 / 7, 2, 5),
    },
    "logspace": {
        "b": np.logspace(0.1, 0.5, 3),
        "lam": np.logspace(-2, 0, 4),
        "reward_ratio": np.logspace(0.04, 0.3, 5),
    },
    "1/β": {
        "b": 1 / np.array([0.9, 0.7, 0.3]),
        "lam": 1 / np.array([9, 7, 3, 1.1]),
        "reward_ratio": 1 / np.array([0.9, 0.8, 0.7, 0.6, 0.5]),
    },
}
_PLUG_IN = """
from biasplan import TaskGraph
from biasplan.families import layered

SHAPES = [[edge[:2] for edge in layered(seed, layers=6, width=4).edges] for seed in range(16)]

def graph(rng, floats):
    shape = SHAPES[rng.randint(len(SHAPES))]
    costs = rng.exponential(50, len(shape)) if floats else rng.randint(101, size=len(shape))
    return TaskGraph.from_edges((tail, head, cost) for (tail, head), cost in zip(shape, costs.tolist()))
"""


def _edge_lists() -> dict[str, list[list[tuple]]]:
    rng = np.random.RandomState(0)
    shapes = [layered(rng, layers=6, width=4).edges for _ in range(_GRAPHS)]
    draws: dict[str, Callable[[], float]] = {
        "whole": partial(rng.randint, 101),
        "uniform": partial(rng.uniform, 0, 100),
        "exponential": partial(rng.exponential, 50),
        "lognormal": partial(rng.lognormal, 3, 2),
    }
    return {name: [[(u, v, draw()) for u, v, _ in edges] for edges in shapes] for name, draw in draws.items()}


def float_grids() -> Iterator[Figure]:
    """Each row gives the worst of its kinds of floats."""
    graphs = {name: [*map(TaskGraph.from_edges, lists)] for name, lists in _edge_lists().items()}
    grids = {"short": _SHORT_DECIMALS} | _FLOAT_GRIDS
    cases = list(product(graphs, grids))
    jobs = [partial(solve_grid, graphs[costs], **grids[grid]) for costs, grid in cases]
    each = {case: seconds / _GRAPHS / _ROWS * 1e6 for case, seconds in zip(cases, best_seconds(*jobs), strict=True)}
    whole, float_costs = each["whole", "short"], [name for name in graphs if name != "whole"]
    for name, chosen, target in (
        ("float costs", product(float_costs, ["short"]), "≤ 4"),
        ("linspace, logspace or 1/β on all axes", product(["whole"], _FLOAT_GRIDS), "≤ 4"),
        ("float costs and a float grid", product(float_costs, _FLOAT_GRIDS), "≤ 8"),
    ):
        times = [each[case] for case in chosen]
        detail = f"{min(times):.2f} to {max(times):.2f} µs a row against {whole:.2f}"
        yield Figure(f"solve_grid, {name}: time against whole numbers", max(times) / whole, target, detail)


def float_edges() -> Iterator[Figure]:
    def build(lists: list[list[tuple]]) -> None:
        for edges in lists:
            TaskGraph.from_edges(edges)

    whole, *floats = best_seconds(*(partial(build, lists) for lists in _edge_lists().values()), rounds=9)
    detail = f"{max(floats) / _GRAPHS * 1e6:.0f} against {whole / _GRAPHS * 1e6:.0f} µs a graph"
    yield Figure("from_edges with floats: time against whole numbers", max(floats) / whole, "≤ 2", detail)


def float_sweeps() -> Iterator[Figure]:
    """The plug-in does as little as one can, so that it hides little of the difference."""
    graphs = 6000
    plug_in = ["family=custom", "family._target_=shapes.graph"]
    built_in = ["family=layered", "family.costs.kind=uniform"]
    sweeps = {
        "whole plug-in": [*plug_in, "+family.floats=false"],
        "float plug-in": [*plug_in, "+family.floats=true"],
        "whole family": built_in,
        "float family": [*built_in, "family.costs.resolution=0"],
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "shapes.py").write_text(_PLUG_IN)
        micros = dict.fromkeys(sweeps, np.inf)
        for turn, (name, overrides) in product(range(3), sweeps.items()):
            words = [sys.executable, "-c", TIMED_SWEEP, f"{name}{turn}", str(graphs), *overrides]
            micros[name] = min(micros[name], float(command(words, cores=1, cwd=folder).split()[-1]) / graphs * 1e6)
        whole_peak, float_peak = (
            peak_memory(["sweep", *sweeps[name], f"graphs={graphs}", "executor=local", f"store={name}"], cwd=folder)[1]
            for name in ("whole plug-in", "float plug-in")
        )
    for kind, name, target in ("plug-in", "a plug-in", "≤ 1.5"), ("family", "layered, resolution=0", ""):
        whole, floats = micros[f"whole {kind}"], micros[f"float {kind}"]
        detail = f"{floats:.0f} against {whole:.0f} µs a graph; {_ROWS / floats:.2g} million rows a second"
        yield Figure(f"whole sweep of {name}: float costs against whole ones", floats / whole, target, detail)
    detail = f"{float_peak:.0f} against {whole_peak:.0f} MB"
    yield Figure("peak memory of the plug-in's sweep: the same", float_peak / whole_peak, "≤ 2", detail)

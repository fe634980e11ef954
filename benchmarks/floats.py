"""Floats against whole numbers on the same shapes: 6 × 4 layered graphs, with 360 rows a graph."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from workload import (
    BIASPLAN,
    LAST_RELEASE,
    Figure,
    SweepTime,
    best_seconds,
    check_equal,
    command,
    micros_a_graph,
    peak_memory,
    released,
    time_sweep,
)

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
from numpy.random import RandomState

from biasplan import TaskGraph
from biasplan.families import layered

SHAPES = [[edge[:2] for edge in layered(RandomState(seed), layers=6, width=4).edges] for seed in range(16)]

def graph(rng, floats):
    shape = SHAPES[rng.randint(len(SHAPES))]
    costs = rng.exponential(50, len(shape)) if floats else rng.randint(101, size=len(shape))
    return TaskGraph.from_edges((tail, head, cost) for (tail, head), cost in zip(shape, costs.tolist()))
"""
WHOLE_PLUG_IN = ["family=custom", "family._target_=shapes.graph", "+family.floats=false"]
FLOAT_PLUG_IN = ["family=custom", "family._target_=shapes.graph", "+family.floats=true"]


def write_plug_in(folder: str) -> None:
    """Sweeps that run in this folder can then use ``WHOLE_PLUG_IN`` and ``FLOAT_PLUG_IN``."""
    Path(folder, "shapes.py").write_text(_PLUG_IN)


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
    built_in = ["family=layered", "family.costs.kind=uniform"]
    sweeps = {
        "whole plug-in": WHOLE_PLUG_IN,
        "float plug-in": FLOAT_PLUG_IN,
        "whole family": built_in,
        "float family": [*built_in, "family.costs.resolution=0"],
    }
    with tempfile.TemporaryDirectory() as folder:
        write_plug_in(folder)
        times: dict[str, list[SweepTime]] = {name: [] for name in sweeps}
        for turn, (name, overrides) in product(range(3), sweeps.items()):
            times[name].append(time_sweep(f"{name}{turn}", graphs, overrides, cwd=folder))
        whole_peak, float_peak = (
            peak_memory(["sweep", *sweeps[name], f"graphs={graphs}", "executor=local", f"store={name}"], cwd=folder)[1]
            for name in ("whole plug-in", "float plug-in")
        )
    for kind, name, target in ("plug-in", "a plug-in", "≤ 1.5"), ("family", "layered, resolution=0", ""):
        whole, floats = (micros_a_graph(times[f"{costs} {kind}"], graphs) for costs in ("whole", "float"))
        detail = f"{floats:.0f} against {whole:.0f} µs a graph; {_ROWS / floats:.2g} million rows a second"
        yield Figure(f"whole sweep of {name}: float costs against whole ones", floats / whole, target, detail)
    detail = f"{float_peak:.0f} against {whole_peak:.0f} MB"
    yield Figure("peak memory of the plug-in's sweep: the same", float_peak / whole_peak, "≤ 2", detail)


def compile_times() -> Iterator[Figure]:
    """A first sweep with an empty cache, less the same sweep with a full one."""

    def seconds_compiling(overrides: list[str], environment: dict[str, str]) -> float:
        with tempfile.TemporaryDirectory() as folder:
            words = [BIASPLAN, "sweep", "family=layered", "executor=local", "graphs=20", *overrides]
            place = {"cwd": folder, "env": environment | {"NUMBA_CACHE_DIR": f"{folder}/cache"}}
            jobs = (partial(command, [*words, f"store={store}"], **place) for store in ("cold", "warm"))
            cold, warm = best_seconds(*jobs, rounds=1)
        return cold - warm

    sides = ([], dict(os.environ)), ([], released(LAST_RELEASE)), (["family.costs.resolution=0"], dict(os.environ))
    ours, theirs, floats = np.min([[seconds_compiling(*side) for side in sides] for _ in range(2)], axis=0)
    detail = f"{ours:.1f} against {theirs:.1f} s; {floats:.1f} s for floats"
    yield Figure(f"compiling for whole numbers: time against {LAST_RELEASE}", ours / theirs, "", detail)


def floats_on_ray() -> Iterator[Figure]:
    """100,000 float-cost graphs on a linspace grid. The first 300 must have the rows that the last release gives."""
    graphs, sample = 100_000, 300
    grid = [f"grid.{axis}={values.tolist()}" for axis, values in _FLOAT_GRIDS["linspace"].items()]
    words = [BIASPLAN, "sweep", *FLOAT_PLUG_IN, *grid]
    with tempfile.TemporaryDirectory() as folder:
        write_plug_in(folder)
        began = time.perf_counter()
        ours = [*words, f"graphs={graphs}", "executor=ray", "store=ours"]
        messages = subprocess.run(ours, cwd=folder, capture_output=True, text=True, check=True).stderr
        seconds = time.perf_counter() - began
        if "big integers" in messages:
            raise RuntimeError("some graphs took the slow path")
        command([*words, f"graphs={sample}", "executor=local", "store=theirs"], cwd=folder, env=released(LAST_RELEASE))
        check_equal(Path(folder, "ours"), Path(folder, "theirs"), graphs_below=sample)
    detail = f"all compiled; the first {sample} graphs have the rows of {LAST_RELEASE}"
    yield Figure(f"{graphs:,} float-cost graphs on a linspace grid, on Ray: seconds", seconds, "", detail)

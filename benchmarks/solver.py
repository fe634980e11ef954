"""The solver against its baselines, and how it scales."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from itertools import pairwise, product

import numpy as np
from baselines import AlgorithmOne, shortest_paths
from workload import GRID, LAM, RATIOS, B, Figure, best_seconds, standard_graphs

from biasplan import solve, solve_grid
from biasplan.arithmetic.widths import INT64
from biasplan.constructions import Instance, subset_sum
from biasplan.model.graph import arrays_of
from biasplan.solvers.adjacency import Adjacency
from biasplan.solvers.single import optimal_cost

_DOUBLY = "doubly_sophisticated"


def against_algorithm_one() -> Iterator[Figure]:
    graphs, few = standard_graphs(500), 3
    tables = [(AlgorithmOne(graph), optimal_cost(graph)) for graph in graphs[:few]]

    def baseline() -> list[int]:
        return [
            table.cost(b, lam, ratio * cheapest)
            for table, cheapest in tables
            for b, lam, ratio in product(B, LAM, RATIOS)
        ]

    if baseline() != solve_grid(graphs[:few], agents=_DOUBLY, **GRID).cost.tolist():
        raise RuntimeError("the baseline and solve_grid disagree")
    theirs, ours = best_seconds(baseline, lambda: solve_grid(graphs, agents=_DOUBLY, **GRID), rounds=3)
    theirs, ours = theirs / few, ours / len(graphs)
    detail = f"{ours * 1e3:.3f} ms against {theirs * 1e3:,.0f} ms a graph"
    yield Figure("solve_grid, doubly sophisticated: times faster than Algorithm 1", theirs / ours, "≥ 2000", detail)


def against_shortest_paths() -> Iterator[Figure]:
    graphs, points = standard_graphs(500), len(B) * len(LAM)
    networks = [Adjacency(arrays_of(graph), "procrastinate").network(INT64) for graph in graphs]
    first, head, cost = (np.stack([network[field] for network in networks]) for field in range(3))
    first = first.astype(np.uint32)  # unsigned indices spare the baseline numba's check for negative ones
    if shortest_paths(first, head, cost, 1) != sum(map(optimal_cost, graphs)):
        raise RuntimeError("the baseline and the solver disagree")
    theirs, ours = best_seconds(lambda: shortest_paths(first, head, cost, points), lambda: solve_grid(graphs, **GRID))
    each = 1e6 / len(graphs) / points
    detail = f"{ours * each:.2f} µs against {theirs * each:.3f} µs"
    yield Figure("solve_grid, six agents: shortest-path passes for each (b, λ)", ours / theirs, "≤ 60", detail)


def large_costs() -> Iterator[Figure]:
    small, large = best_seconds(
        *(partial(solve_grid, standard_graphs(500, most_cost=most), **GRID) for most in (100, 10**9))
    )
    yield Figure(
        "costs up to 10^9: time against costs up to 100", large / small, "≤ 1.3", f"{large:.3f} s against {small:.3f} s"
    )


def scaling() -> Iterator[Figure]:
    """Graphs grow in depth, which lengthens the walks too. Smaller ones are timed in numbers, and counted singly."""
    sizes = 400, 4_000, 40_000, 400_000
    batches = [standard_graphs(400_000 // edges, layers=round(edges / 15)) for edges in sizes]
    seconds = best_seconds(*(partial(solve_grid, graphs, **GRID) for graphs in batches), rounds=4)
    peaks = []
    for graphs in batches:
        tracemalloc.start()
        solve_grid(graphs[0], **GRID)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    each = [1e3 * total / len(graphs) for total, graphs in zip(seconds, batches, strict=True)]
    for name, values, unit in ("time", each, "ms"), ("memory", peaks, "MB"):
        growth = max(larger / smaller for smaller, larger in pairwise(values))
        detail = f"{', '.join(f'{value:.3g}' for value in values)} {unit} at 400 to 400,000 edges"
        yield Figure(f"ten times the edges: {name}, worst step", growth, "≤ 13", detail)


def subset_sum_instance(items: int, bits: int) -> Instance:
    """Random items, and a total that every other one of them makes up."""
    sizes = np.random.RandomState(items).randint(2 ** (bits - 1), 2**bits, items).tolist()
    return subset_sum(items=sizes, total=sum(sizes[::2]))


def subset_sums() -> Iterator[Figure]:
    for items, bits in (100, 6), (14, 30):
        graph, b, lam, reward = subset_sum_instance(items, bits)
        jobs = [
            partial(solve, graph, _DOUBLY, b=b, lam=lam, reward=reward, solver=s)
            for s in ("steps", "table", "recursive")
        ]
        if not jobs[0]() == jobs[1]() == jobs[2]():
            raise RuntimeError("the solvers disagree")
        steps, table, recursive = best_seconds(*jobs, rounds=2)
        detail = f"steps {steps:.3f} s, table {table:.3f} s, recursive {recursive:.2f} s"
        measure = f"subset sum, {items} items of {bits} bits: time against the better of the paper's two"
        yield Figure(measure, steps / min(table, recursive), "≤ 2", detail)

"""Random task graphs: one function for each family.

Each takes a NumPy ``Generator`` or ``RandomState``, or a seed, and returns a ``TaskGraph``. Every graph has a path to
its target. The nodes are named s, v1, v2, …, t.

Beneath ``@family`` a function draws a whole batch at once, in arrays whose first axis is the graph.
"""

import math
import operator
from functools import lru_cache
from itertools import pairwise

import numpy as np

from biasplan.arithmetic.compiled import run_compiled
from biasplan.arithmetic.decimals import on_one_denominator
from biasplan.arithmetic.widths import integer_array
from biasplan.errors import InputError
from biasplan.exact import Number, exact, rounded, share, whole
from biasplan.families import splitting_kernel
from biasplan.families.costs import Costs, draw_costs
from biasplan.families.draws import Draws, family
from biasplan.model.batch import GraphBatch, offsets

__all__ = ["Costs", "deadline", "fan", "layered", "random_dag", "series_parallel"]

MAX_EDGES = 5 * 10**7
_UNIFORM = Costs()
_INTERPRETED_EDGES = 2000


@family
def layered(rng: Draws, *, layers: int = 20, width: int = 5, degree: int = 3, costs: Costs = _UNIFORM) -> GraphBatch:
    """``layers`` layers of ``width`` nodes. s leads to the whole first layer, and the whole last layer leads to t.

    Every other node leads to min(degree, width) distinct nodes of the next layer, chosen uniformly. An edge into
    layer i has the depth i/(layers + 1).

    >>> layered(0, layers=20, width=5, degree=3)
    <TaskGraph from 's' to 't': 102 nodes, 295 edges>
    """
    layers, width = whole(layers, "layers", least=1), whole(width, "width", least=1)
    degree, inner = min(whole(degree, "degree", least=1), width), (layers - 1) * width
    _check_size(layers * width * degree)
    # Floyd's sampling, for all nodes at once: draw k runs up to last[k], and is last[k] if it was drawn before.
    last = np.arange(width - degree, width)
    picks = (_uniform(rng, degree, inner) * (last[:, None] + 1)).astype(np.int64)
    for k in range(1, degree):
        drawn_before = (picks[:, :k] == picks[:, k, None]).any(axis=1)
        picks[:, k][drawn_before] = last[k]
    tails, heads, depth = (np.tile(edges, (rng.graphs, 1)) for edges in _layers(layers, width, degree))
    picks_by_node = np.sort(picks.transpose(0, 2, 1))
    heads[:, width:-width] += picks_by_node.reshape(rng.graphs, -1)
    return _batch(tails, heads, *_costs(costs, rng, depth))


@family
def random_dag(rng: Draws, *, n: int = 30, reach: int = 4, p: Number = 0.5, costs: Costs = _UNIFORM) -> GraphBatch:
    """Nodes 0 to n−1 on a line, each joined to the next, and with chance p to each other one within ``reach``.

    A reach of n or more gives the classical random DAG with a backbone. An edge into node i has the depth i/(n − 1).

    >>> random_dag(0, n=5, reach=5, p=1)
    <TaskGraph from 's' to 't': 5 nodes, 10 edges>
    """
    n = whole(n, "n", least=2)
    reach = min(whole(reach, "reach", least=1), n - 1)
    _check_size(n * reach)
    present = _uniform(rng, n - 1, reach) < float(share(p, "p"))
    present[:, :, 0] = True
    present &= np.arange(1, n)[:, None] + np.arange(reach) < n
    counts = present.sum(axis=(1, 2))
    _, tails, skipped = np.nonzero(present)
    heads = tails + skipped + 1
    return _batch(tails, heads, *draw_costs(costs, rng, counts, heads / (n - 1)), counts)


@family
def series_parallel(rng: Draws, *, n: int = 40, series_share: Number = 0.6, costs: Costs = _UNIFORM) -> GraphBatch:
    """From s → t, n − 1 times pick an edge uniformly: cut it in two with chance ``series_share``, else double it.

    An edge's depth is the most edges on a path from s to its head, relative to that of t.

    >>> len(series_parallel(0, n=40).edges)
    40
    """
    n = whole(n, "n", least=1)
    _check_size(n)
    newest_edge = np.tile(np.arange(n - 1), rng.graphs)
    picked = rng.integers(np.full(rng.graphs, n - 1), newest_edge).reshape(rng.graphs, -1)
    cuts = _uniform(rng, n - 1) < float(share(series_share, "series_share"))
    run = run_compiled if rng.graphs * n > _INTERPRETED_EDGES else operator.call
    tails, heads = np.empty((2, rng.graphs, n), np.int64)
    following, rank = np.empty((2, n + 1), np.int64)
    run(splitting_kernel.split_edges, picked, cuts, tails, heads, following, rank)
    by_tail_and_head = np.sort(tails * (n + 1) + heads)
    tails, heads = np.divmod(by_tail_and_head, n + 1)
    levels = np.zeros((rng.graphs, n + 1), np.int64)
    run(splitting_kernel.count_levels, tails, heads, levels)
    depth = np.take_along_axis(levels, heads, axis=1) / levels.max(axis=1, keepdims=True)
    return _batch(tails, heads, *_costs(costs, rng, depth))


@family
def deadline(
    rng: Draws,
    *,
    weeks: int = 6,
    projects: int = 4,
    most_per_week: int = 3,
    effort: Costs = Costs(low=10, high=30),  # noqa: B008  (frozen)
    strain: Costs = Costs(low=2, high=20),  # noqa: B008
) -> GraphBatch:
    """The course example: do all projects within the weeks, at most ``most_per_week`` in one.

    A node is a week and a count of projects done from which the course can still be passed. Each graph draws one
    convex cost of a week's work: none is free, the first project costs a draw from ``effort``, and each further one
    costs a draw from ``strain`` more than the one before.

    >>> deadline(0, weeks=4, projects=3, most_per_week=2)
    <TaskGraph from 's' to 't': 12 nodes, 22 edges>
    """
    weeks, projects = whole(weeks, "weeks", least=1), whole(projects, "projects", least=1)
    most = min(whole(most_per_week, "most_per_week", least=1), projects)
    if projects > weeks * most:
        raise InputError(f"{projects} projects do not fit in {weeks} weeks at {most} a week. Allow more of either.")
    _check_size(weeks * projects * most)
    tails, heads, done = _course(weeks, projects, most)
    first, first_unit = _costs(effort, rng, np.ones((rng.graphs, 1)))
    extra, extra_unit = _costs(strain, rng, np.ones((rng.graphs, most)))
    extra[:, 0] = 0
    dearest_project = (int(first.max()) + 1) * extra_unit + most * (int(extra.max()) + 1) * first_unit
    if float in (first.dtype, extra.dtype):
        first, extra, first_unit, extra_unit = first / first_unit, extra / extra_unit, 1, 1
    elif most * dearest_project >= 2**63:
        first, extra = first.astype(object), extra.astype(object)
    with np.errstate(over="ignore"):
        marginal = first * extra_unit + np.cumsum(extra, axis=1) * first_unit
        of_work = np.cumsum(np.hstack([np.zeros_like(first), marginal]), axis=1)
    return _batch(tails, heads, of_work[:, done], first_unit * extra_unit)


@family
def fan(
    rng: Draws,
    *,
    n: int = 12,
    growth: Number = 0.3,
    rim: Number = 0.6,
    resolution: Number = 0.001,
) -> GraphBatch:
    """The paper's fan with random costs: a rim s → v1 → … → vn, and a spoke from each of those nodes to t.

    The first spoke costs 1, and each next one 1 + growth·U times as much. The rim edge out of a node costs rim·U times
    its spoke. Each U is uniform on [0, 1), and each cost is rounded to the nearest multiple of ``resolution``, unless
    that is 0.

    >>> fan(0, n=8)
    <TaskGraph from 's' to 't': 10 nodes, 17 edges>
    """
    n, step = whole(n, "n", least=1), exact(resolution, "resolution", least=0)
    _check_size(2 * n)
    with np.errstate(over="ignore", invalid="ignore"):
        factors = 1 + rounded(exact(growth, "growth", least=0)) * _uniform(rng, n)
        spokes = np.cumprod(np.hstack([np.full((rng.graphs, 1), rounded(1 / step) if step else 1.0), factors]), axis=1)
        rims = spokes[:, :-1] * rounded(exact(rim, "rim", least=0)) * _uniform(rng, n)
        drawn = np.hstack([spokes, rims])
    if not np.isfinite(drawn).all():
        raise InputError("the fan's costs grow past 1e308. Lower n or growth.")
    tails = np.concatenate([np.arange(n + 1), np.arange(n)])
    heads = np.concatenate([np.full(n + 1, n + 1), np.arange(1, n + 1)])
    if step == 0:
        return _batch(tails, heads, drawn, 1)
    drawn = np.rint(drawn)
    fits = (int(drawn.max()) + 1) * step.numerator < 2**63
    units = drawn.astype(np.int64) if fits else np.frompyfunc(int, 1, 1)(drawn)
    return _batch(tails, heads, units * step.numerator, step.denominator)


@lru_cache(maxsize=2)
def _layers(layers: int, width: int, degree: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Tails, heads and depths, with each inner edge leading to the first node of the next layer."""
    inner = (layers - 1) * width
    ends, middle = np.arange(1, width + 1), np.repeat(np.arange(inner), degree)
    tails = np.concatenate([np.zeros(width, np.int64), middle + 1, inner + ends])
    heads = np.concatenate([ends, (middle // width + 1) * width + 1, np.full(width, inner + width + 1)])
    return tails, heads, ((heads - 1) // width + 1) / (layers + 1)


@lru_cache(maxsize=2)
def _course(weeks: int, projects: int, most: int) -> np.ndarray:
    """Tails, heads and projects done, for each edge."""
    states = [
        (week, done)
        for week in range(weeks + 1)
        for done in range(max(0, projects - (weeks - week) * most), min(projects, week * most) + 1)
    ]
    number = {state: place for place, state in enumerate(states)}
    edges = [
        (number[week, done], number[week + 1, done + work], work)
        for week, done in states
        for work in range(most + 1)
        if (week + 1, done + work) in number
    ]
    return np.array(edges, np.int64).T


def _uniform(rng: Draws, *shape: int) -> np.ndarray:
    return rng.uniform(np.full(rng.graphs, math.prod(shape))).reshape(rng.graphs, *shape)


def _costs(costs: Costs, rng: Draws, depth: np.ndarray) -> tuple[np.ndarray, int]:
    numerators, denominator = draw_costs(costs, rng, np.full(rng.graphs, depth.shape[1]), depth.ravel())
    return numerators.reshape(depth.shape), denominator


def _batch(
    tails: np.ndarray, heads: np.ndarray, costs: np.ndarray, denominator: int, counts: np.ndarray | None = None
) -> GraphBatch:
    """Without ``counts`` of their edges, ``costs`` has a row for each graph, and the graphs may share their ends."""
    counts = np.full(len(costs), costs.shape[1]) if counts is None else counts
    tails, heads, costs = (edges.flatten() for edges in np.broadcast_arrays(tails, heads, costs))
    targets = np.maximum.reduceat(heads, offsets(counts)[:-1])
    if costs.dtype == float:
        costs, denominators = _as_decimals(costs, counts)
    else:
        denominators = np.repeat(integer_array([denominator]), len(counts))
    return GraphBatch(
        sizes=targets + 1,
        sources=np.zeros_like(targets),
        targets=targets,
        edge_counts=counts,
        tails=tails,
        heads=heads,
        costs=costs,
        denominators=denominators,
    )


def _as_decimals(costs: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Continuous costs as numerators, and each graph's own denominator, which must not depend on its batch."""
    if not np.isfinite(costs).all():
        raise InputError("a cost is over 1e308. Lower the parameters of the costs.")
    floats, numerators, denominators = costs.tolist(), [], []
    for start, stop in pairwise(offsets(counts).tolist()):
        own, denominator = on_one_denominator(floats[start:stop])
        numerators += own
        denominators.append(denominator)
    return integer_array(numerators), integer_array(denominators)


def _check_size(edges: int) -> None:
    if edges > MAX_EDGES:
        raise InputError(f"a graph of this size could have {edges:,} edges; the limit is {MAX_EDGES:,}.")

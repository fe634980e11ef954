"""Random task graphs: one function for each family, drawn straight into arrays.

Each takes a ``numpy.random.RandomState``, whose draws NumPy keeps fixed across its versions. Every graph has a path to
its target. The nodes are named s, v1, v2, …, t.
"""

from functools import lru_cache

import numpy as np

from biasplan.errors import InputError
from biasplan.exact import Number, exact, positive, rounded, share, whole
from biasplan.families.costs import Costs
from biasplan.model.arrays import Arrays
from biasplan.model.graph import TaskGraph

__all__ = ["Costs", "deadline", "fan", "layered", "random_dag", "series_parallel"]

MAX_EDGES = 5 * 10**7
_UNIFORM = Costs()


def layered(
    rng: np.random.RandomState, *, layers: int = 20, width: int = 5, degree: int = 3, costs: Costs = _UNIFORM
) -> TaskGraph:
    """``layers`` layers of ``width`` nodes. s leads to the whole first layer, and the whole last layer leads to t.

    Every other node leads to min(degree, width) distinct nodes of the next layer, chosen uniformly. An edge into
    layer i has the depth i/(layers + 1).

    >>> layered(np.random.RandomState(0), layers=20, width=5, degree=3)
    <TaskGraph from 's' to 't': 102 nodes, 295 edges>
    """
    layers, width = whole(layers, "layers", least=1), whole(width, "width", least=1)
    degree, inner = min(whole(degree, "degree", least=1), width), (layers - 1) * width
    _check_size(layers * width * degree)
    # Floyd's sampling, for all nodes at once: draw k runs up to last[k], and is last[k] if it was drawn before.
    last = np.arange(width - degree, width)
    picks = (rng.random_sample((degree, inner)) * (last[:, None] + 1)).astype(np.int64)
    for k in range(1, degree):
        picks[k, (picks[:k] == picks[k]).any(axis=0)] = last[k]
    tails, heads, depth = _layers(layers, width, degree)
    heads = heads.copy()
    heads[width:-width] += np.sort(picks.T, axis=1).ravel()
    return _graph(tails, heads, *costs.draw(rng, depth))


def random_dag(
    rng: np.random.RandomState, *, n: int = 30, reach: int = 4, p: Number = 0.5, costs: Costs = _UNIFORM
) -> TaskGraph:
    """Nodes 0 to n−1 on a line, each joined to the next, and with chance p to each other one within ``reach``.

    A reach of n or more gives the classical random DAG with a backbone. An edge into node i has the depth i/(n − 1).

    >>> random_dag(np.random.RandomState(0), n=5, reach=5, p=1)
    <TaskGraph from 's' to 't': 5 nodes, 10 edges>
    """
    n = whole(n, "n", least=2)
    reach = min(whole(reach, "reach", least=1), n - 1)
    _check_size(n * reach)
    present = rng.random_sample((n - 1, reach)) < float(share(p, "p"))
    present[:, 0] = True
    tails, skipped = np.nonzero(present & (np.arange(1, n)[:, None] + np.arange(reach) < n))
    heads = tails + skipped + 1
    return _graph(tails, heads, *costs.draw(rng, heads / (n - 1)))


def series_parallel(
    rng: np.random.RandomState, *, n: int = 40, series_share: Number = 0.6, costs: Costs = _UNIFORM
) -> TaskGraph:
    """From s → t, n − 1 times pick an edge uniformly: cut it in two with chance ``series_share``, else double it.

    An edge's depth is the most edges on a path from s to its head, relative to that of t.

    >>> len(series_parallel(np.random.RandomState(0), n=40).edges)
    40
    """
    n = whole(n, "n", least=1)
    _check_size(n)
    picked = rng.randint(0, np.arange(1, n), dtype=np.int64).tolist() if n > 1 else []
    cuts = (rng.random_sample(n - 1) < float(share(series_share, "series_share"))).tolist()
    edges, following = [(0, 1)], [1, -1]  # ``following`` links the nodes in a topological order
    for edge, cut in zip(picked, cuts, strict=True):
        tail, head = edges[edge]
        if cut:
            middle = len(following)
            following.append(following[tail])
            following[tail], edges[edge], tail = middle, (tail, middle), middle
        edges.append((tail, head))
    rank, node = [0] * len(following), 0
    while following[node] >= 0:
        rank[following[node]], node = rank[node] + 1, following[node]
    ranked, level = sorted((rank[tail], rank[head]) for tail, head in edges), [0] * len(rank)
    for tail, head in ranked:
        level[head] = max(level[head], level[tail] + 1)
    tails, heads = np.array(ranked, np.int64).T
    return _graph(tails, heads, *costs.draw(rng, np.array(level)[heads] / level[-1]))


def deadline(
    rng: np.random.RandomState,
    *,
    weeks: int = 6,
    projects: int = 4,
    most_per_week: int = 3,
    effort: Costs = Costs(low=10, high=30),  # noqa: B008  (frozen)
    strain: Costs = Costs(low=2, high=20),  # noqa: B008
) -> TaskGraph:
    """The course example: do all projects within the weeks, at most ``most_per_week`` in one.

    A node is a week and a count of projects done from which the course can still be passed. Each graph draws one
    convex cost of a week's work: none is free, the first project costs a draw from ``effort``, and each further one
    costs a draw from ``strain`` more than the one before.

    >>> deadline(np.random.RandomState(0), weeks=4, projects=3, most_per_week=2)
    <TaskGraph from 's' to 't': 12 nodes, 22 edges>
    """
    weeks, projects = whole(weeks, "weeks", least=1), whole(projects, "projects", least=1)
    most = min(whole(most_per_week, "most_per_week", least=1), projects)
    if projects > weeks * most:
        raise InputError(f"{projects} projects do not fit in {weeks} weeks at {most} a week. Allow more of either.")
    _check_size(weeks * projects * most)
    tails, heads, done = _course(weeks, projects, most)
    (first, first_unit), (extra, extra_unit) = effort.draw(rng, np.ones(1)), strain.draw(rng, np.ones(most))
    marginal = int(first[0]) * extra_unit + np.cumsum([0, *extra[1:].tolist()], dtype=object) * first_unit
    return _graph(tails, heads, np.cumsum([0, *marginal], dtype=object)[done], first_unit * extra_unit)


def fan(
    rng: np.random.RandomState,
    *,
    n: int = 12,
    growth: Number = 0.3,
    rim: Number = 0.6,
    resolution: Number = 0.001,
) -> TaskGraph:
    """The paper's fan with random costs: a rim s → v1 → … → vn, and a spoke from each of those nodes to t.

    The first spoke costs 1, and each next one 1 + growth·U times as much. The rim edge out of a node costs rim·U times
    its spoke. Each U is uniform on [0, 1), and each cost is rounded to the nearest multiple of ``resolution``.

    >>> fan(np.random.RandomState(0), n=8)
    <TaskGraph from 's' to 't': 10 nodes, 17 edges>
    """
    n, step = whole(n, "n", least=1), positive(resolution, "resolution")
    _check_size(2 * n)
    with np.errstate(over="ignore", invalid="ignore"):
        spokes = np.cumprod(
            [rounded(1 / step), *(1 + rounded(exact(growth, "growth", least=0)) * rng.random_sample(n))]
        )
        drawn = np.rint(
            np.concatenate([spokes, spokes[:-1] * rounded(exact(rim, "rim", least=0)) * rng.random_sample(n)])
        )
    if not np.isfinite(drawn).all():
        raise InputError("the fan's costs grow past 1e308. Lower n or growth.")
    tails = np.concatenate([np.arange(n + 1), np.arange(n)])
    heads = np.concatenate([np.full(n + 1, n + 1), np.arange(1, n + 1)])
    return _graph(tails, heads, np.array([int(cost) * step.numerator for cost in drawn], object), step.denominator)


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
    moves = ((state, (state[0] + 1, state[1] + work), work) for state in states for work in range(most + 1))
    return np.array([(number[now], number[then], work) for now, then, work in moves if then in number], np.int64).T


def _graph(tails: np.ndarray, heads: np.ndarray, costs: np.ndarray, denominator: int) -> TaskGraph:
    if costs.dtype == object and costs.max() < 2**63:
        costs = costs.astype(np.int64)
    target = int(heads.max())
    return TaskGraph(Arrays(target + 1, 0, target, tails, heads, costs, denominator))


def _check_size(edges: int) -> None:
    if edges > MAX_EDGES:
        raise InputError(f"a graph of this size could have {edges:,} edges; the limit is {MAX_EDGES:,}.")

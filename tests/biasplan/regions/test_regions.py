import random
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest

from biasplan import AGENTS, InputError, TaskGraph, TooLargeError, bias_regions, read_graph, solve
from biasplan.families import Costs, deadline, layered

import reference

GYM = read_graph(reference.DATA / "gym.csv")


def area(corners):
    return sum(x * q - p * y for (x, y), (p, q) in zip(corners, corners[1:] + corners[:1], strict=True)) / 2


def mean(points):
    return tuple(sum(values) / len(points) for values in zip(*points, strict=True))


def check_against_solve(graph, agent, b, lam, **point):
    regions = bias_regions(graph, agent, b=b, lam=lam, **point)
    assert sum(area(region.corners) for region in regions) == (b[1] - b[0]) * (lam[1] - lam[0])
    probes = set(product(*([low + Fraction(high - low, 4) * k for k in range(5)] for low, high in (b, lam))))
    for region in regions:
        middle = mean(region.corners)
        assert region.contains(*middle)
        probes |= {middle, *region.corners, *map(mean, combinations(region.corners, 2))}
        probes |= {mean([middle, *[corner] * 50]) for corner in region.corners}
    for x, y in probes:
        (region,) = (region for region in regions if region.contains(x, y))
        assert region.outcome == solve(graph, agent, b=x, lam=y, **point), (x, y)
    return regions


def random_instance(seed):
    rng, draws = random.Random(seed), np.random.RandomState(seed)
    graph = rng.choice(
        [
            lambda: reference.random_graph(seed),
            lambda: deadline(draws, weeks=4, projects=3, effort=Costs(low=1, high=4), strain=Costs(low=0, high=3)),
            lambda: layered(draws, layers=3, width=3, degree=2, costs=Costs(kind="rising", high=9)),
        ]
    )()
    return graph, {
        "b": rng.choice([(1, 4), (1, 4), (1, 2), (Fraction(3, 2), 3), (2, 2)]),
        "lam": rng.choice([(0, 2), (0, 2), (Fraction(1, 2), 1), (0, 0), (1, 1)]),
        "reward": reference.cheapest(graph) * Fraction(rng.randint(6, 14), 6),
    }


@pytest.mark.parametrize("ties", reference.TIES)
def test_agrees_with_solve_at_corners_on_sides_and_inside(ties):
    for seed in range(reference.TIES.index(ties), 54, 3):
        graph, point = random_instance(seed)
        for agent in AGENTS + reference.PARTLY_AWARE:
            check_against_solve(graph, agent, ties=ties, **point)


def test_the_gym_has_its_closed_form():
    """It starts on v while b + 12 ≤ 19, which beats 4b + 10, and goes on while 12b ≤ 19 + λ."""
    done, quits = bias_regions(GYM, "doubly_naive", reward=19, b=(1, 4), lam=(0, 2))
    assert done.corners == ((1, 0), (Fraction(19, 12), 0), (Fraction(7, 4), 2), (1, 2))
    assert (done.outcome.path, quits.outcome.path) == (("s", "v", "t"), ("s", "v"))
    assert (done.contains("5/3", 1), quits.contains("5/3", 1)) == (True, False)
    assert not done.contains(1, 3)


def test_a_region_can_be_a_line_or_a_point():
    chain = TaskGraph.from_edges([("s", "v", 1), ("v", "t", 2)])
    regions = bias_regions(chain, "doubly_naive", reward=3, b=(1, 2), lam=(0, 1))
    assert [r.corners for r in regions if r.outcome.status == "completed"] == [((1, 0), (1, 1))]
    regions = check_against_solve(chain, "doubly_naive", (3, 4), (0, 1), reward=5)
    assert [r.corners for r in regions if r.outcome.status == "completed"] == [((3, 1),)]


def test_a_line_inside_the_box_can_have_its_own_walk():
    """Three ways of one value at b = 2: the middle one is never cheapest, but is listed first."""
    graph = TaskGraph.from_edges([edge for c in (2, 1, 3) for edge in [("s", c, c), (c, "t", 8 - 2 * c)]])
    regions = check_against_solve(graph, "naive", (1, 4), (0, 2), reward=99, ties="listed")
    assert [(r.outcome.path[1], len(r.corners)) for r in regions] == [(3, 4), (2, 2), (1, 4)]
    assert regions[1].corners == ((2, 0), (2, 2))


def test_deep_graphs_and_huge_costs():
    chain = TaskGraph.from_edges([(i, i + 1, 10**30) for i in range(1200)])
    regions = bias_regions(chain, "doubly_sophisticated", reward=1201 * 10**30)
    assert [(r.outcome.status, r.corners[1][0]) for r in regions] == [("completed", 2), ("never_started", 4)]


def test_too_many_regions_are_refused():
    with pytest.raises(TooLargeError, match="raise max_regions"):
        bias_regions(GYM, "doubly_naive", reward=19, max_regions=1)
    edges = [(i, i + 1, cost) for i in range(30) for cost in (0, 2 ** (29 - i) * 1001 + i)]
    doubling = TaskGraph.from_edges([*edges, (30, "t", 2**30 * 1001)], source=0)
    with pytest.raises(TooLargeError, match="smaller box"):
        bias_regions(doubling, "doubly_sophisticated", reward=2**31 * 1001, max_regions=50)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"b": (0.5, 2)}, "b must be at least 1"),
        ({"b": (3, 2)}, "Swap its ends"),
        ({"lam": (0, 1, 2)}, "not 3 values"),
        ({"lam": (0, float("inf"))}, "finite"),
        ({"reward": -1}, "at least 0"),
        ({"agent": "naiv"}, "Did you mean 'naive'"),
        ({"ties": "first"}, "unknown tie rule"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        bias_regions(GYM, **{"agent": "naive", "reward": 19} | change)

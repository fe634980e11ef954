import doctest
import os
import random
import subprocess
import sys
from collections import Counter
from fractions import Fraction
from math import comb

import networkx as nx
import numpy as np
import pytest
from scipy.stats import kstest

from biasplan import InputError, TaskGraph, constructions, families
from biasplan.families import Costs

RANDOM = [families.layered, families.random_dag, families.deadline, families.series_parallel, families.fan]


def test_the_docstring_examples():
    assert doctest.testmod(families) == (0, len(RANDOM))


@pytest.mark.parametrize("family", RANDOM)
def test_every_graph_is_a_valid_task_graph(family):
    for seed in range(30):
        graph = family(np.random.RandomState(seed))
        assert TaskGraph.from_edges(graph.edges) == graph == family(np.random.RandomState(seed))
        assert all(graph.nodes.index(tail) < graph.nodes.index(head) for tail, head, _ in graph.edges)


def test_the_smallest_graphs():
    rng = np.random.RandomState(0)
    smallest = [
        families.layered(rng, layers=1, width=1),
        families.random_dag(rng, n=2),
        families.series_parallel(rng, n=1),
        families.deadline(rng, weeks=1, projects=1),
        families.fan(rng, n=1),
    ]
    assert [len(graph.edges) for graph in smallest] == [2, 1, 1, 1, 3]


def test_layered_successors_are_distinct_and_uniform():
    graph = families.layered(np.random.RandomState(0), layers=2001, width=5, degree=3).to_networkx()
    picks = Counter(tuple(sorted(int(head[1:]) % 5 for head in graph[f"v{node}"])) for node in range(1, 10_001))
    assert len(picks) == comb(5, 3)
    assert all(900 < count < 1100 for count in picks.values())


def test_series_parallel_graphs_reduce_to_one_edge():
    for seed in range(20):
        graph = nx.DiGraph(families.series_parallel(np.random.RandomState(seed)).to_networkx())
        while middle := [node for node in graph if graph.in_degree(node) == graph.out_degree(node) == 1]:
            graph.add_edge(*graph.pred[middle[0]], *graph.succ[middle[0]])
            graph.remove_node(middle[0])
        assert list(graph.edges) == [("s", "t")]


def test_the_deadline_family_generalises_the_course():
    sizes = {"weeks": 4, "projects": 3, "most_per_week": 2}
    graph = families.deadline(
        np.random.RandomState(0), **sizes, effort=Costs(low=4, high=4), strain=Costs(low=2, high=2)
    )
    assert [edge[2] for edge in graph.edges] == [edge[2] for edge in constructions.course(full=True).graph.edges]


def test_cost_distributions():
    rng, depth = np.random.RandomState(0), np.repeat([0.25, 1], 20_000)
    uniform, unit = Costs(low="0.5", high=2, resolution="1/2").draw(rng, depth)
    assert {Fraction(int(cost), unit) for cost in set(uniform)} == {Fraction(halves, 2) for halves in (1, 2, 3, 4)}
    rising, _ = Costs("rising", high=160, power=2).draw(rng, depth)
    assert (rising[:20_000].max(), rising[20_000:].max()) == (10, 160)
    lognormal, unit = Costs("lognormal", median=20, sigma=0.5, resolution=0.001).draw(rng, depth)
    assert (np.median(lognormal) / unit, np.log(lognormal).std()) == pytest.approx((20, 0.5), rel=0.02)
    assert (Costs(low=1, free_share=0.3).draw(rng, depth)[0] == 0).mean() == pytest.approx(0.3, abs=0.01)


@pytest.mark.parametrize(
    "bad", [{"kind": "normal"}, {"low": 5, "high": 2}, {"high": 0.5}, {"free_share": 1.5}, {"high": 1e30}]
)
def test_bad_costs(bad):
    with pytest.raises(InputError):
        Costs(**bad)


def test_continuous_and_exponential_costs():
    rng, depth = np.random.RandomState(0), np.repeat([0.25, 1], 20_000)

    def drawn(*arguments, **options):
        numerators, denominator = Costs(*arguments, **options).draw(rng, depth)
        return np.array([numerator / denominator for numerator in numerators.tolist()])

    uniform, rising = drawn(low=0.1, high=0.35, resolution=0), drawn("rising", high=80, power=1.5, resolution=0)
    assert len(set(uniform)) == len(depth)
    assert kstest(uniform, "uniform", (0.1, 0.25)).pvalue > 0.01
    assert kstest(rising[:20_000], "uniform", (0, 10)).pvalue > 0.01
    assert kstest(drawn("exponential", mean=3, resolution=0), "expon", (0, 3)).pvalue > 0.01
    assert kstest(drawn("lognormal", sigma=2, resolution=0), "lognorm", (2, 0, 20)).pvalue > 0.01
    stepped = drawn("exponential", mean=30, resolution=2)
    assert not (stepped % 2).any()
    assert stepped.mean() == pytest.approx(30, rel=0.02)


def test_a_continuous_cost_is_the_shortest_decimal_of_its_float():
    graph = families.layered(np.random.RandomState(3), layers=1, width=2, costs=Costs(high=1, resolution=0))
    assert [edge[2] for edge in graph.edges] == [Fraction(repr(x)) for x in np.random.RandomState(3).rand(4).tolist()]


def test_a_continuous_cost_past_the_largest_float_is_refused():
    with pytest.raises(InputError, match="over 1e308"):
        families.layered(0, costs=Costs("lognormal", sigma=1000, resolution=0))


@pytest.mark.parametrize("family", RANDOM)
def test_a_family_takes_a_generator_or_a_seed(family):
    rng = np.random.default_rng(7)
    first, second = family(rng), family(rng)
    assert first == family(7) == family(np.int64(7)) == family(np.random.SeedSequence(7)) != second


@pytest.mark.parametrize("rng", [None, -1, 0.5, "7", True, random.Random(0)])
def test_what_is_no_generator_is_refused(rng):
    with pytest.raises(InputError, match="rng must be a NumPy Generator"):
        families.layered(rng)


def test_lognormal_costs_leave_a_generator_where_numpy_would():
    ours, theirs = np.random.RandomState(5), np.random.RandomState(5)
    for count in 3, 1, 1, 4, 7:
        costs, _ = Costs("lognormal", median=1000).draw(ours, np.ones(count))
        assert costs.tolist() == np.rint(1000 * theirs.lognormal(0, 1, count)).tolist()
    assert ours.normal() == pytest.approx(theirs.normal(), rel=1e-14)


@pytest.mark.parametrize(
    ("high", "power", "levels", "spans"),
    [(108, 3, 6, [0, 4, 14, 32, 62, 108]), (20, 1.5, 4, [2, 7, 13, 20]), (324, 4, 6, [0, 4, 20, 64, 156, 324])],
)
def test_a_rising_range_is_rounded_from_its_exact_value(high, power, levels, spans):
    """108·(5/6)³ is 62.5 and 20·(1/4)^1.5 is 2.5, and both go to the even neighbour."""
    depth = np.repeat(np.arange(1, levels + 1) / levels, 5000)
    costs, _ = Costs("rising", high=high, power=power).draw(0, depth)
    assert costs.reshape(levels, -1).max(axis=1).tolist() == spans


_DIGEST = """
import hashlib
from biasplan.families import *
graphs = [fan(0, resolution=0)]
for resolution in 0, 1, "1e-15":
    for kind in "uniform", "rising", "lognormal", "exponential":
        costs = Costs(kind, high=108, power=3, resolution=resolution)
        graphs += [layered(seed, layers=5, costs=costs) for seed in range(20)]
        graphs += [random_dag(0, costs=costs), series_parallel(0, costs=costs), deadline(0, effort=costs)]
print(hashlib.sha256(repr([graph.edges for graph in graphs]).encode()).hexdigest()[:16])
"""


def test_the_same_graphs_on_every_processor():
    from numpy._core._multiarray_umath import __cpu_dispatch__

    plain = {"NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__), "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-FMA,-AVX2"}
    for processor in {}, plain:
        digest = subprocess.check_output([sys.executable, "-c", _DIGEST], env=os.environ | processor, text=True)
        assert digest.strip() == "bc8cfa8545798a83"

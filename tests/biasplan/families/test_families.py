import doctest
from collections import Counter
from fractions import Fraction
from math import comb

import networkx as nx
import numpy as np
import pytest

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

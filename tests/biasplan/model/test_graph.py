import pickle
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from biasplan import InputError, TaskGraph
from biasplan.exact import as_decimal, as_text, exact, from_text

import reference


@pytest.mark.parametrize(
    "tenth", [0.1, "0.1", "1/10", " 1e-1 ", ".5/5", Decimal("0.1"), np.float64(0.1), np.float32(0.1)]
)
def test_a_decimal_means_what_it_says(tenth):
    assert exact(tenth) == Fraction(1, 10)


@pytest.mark.parametrize(
    "bad", [float("nan"), "inf", Decimal("Infinity"), "1/0", "1e999999999", "9" * 5000, "1_0", True, None, ""]
)
def test_what_is_no_number_is_refused(bad):
    with pytest.raises(InputError):
        exact(bad)


def test_numbers_survive_as_text_at_any_length():
    huge = Fraction(-(7**9000), 3**9500)
    assert from_text(as_text(huge)) == huge
    assert [as_decimal(Fraction(x)) for x in ("-1/8", "1/3", "20", "41/2")] == ["-0.125", "1/3", "20", "20.5"]


def test_edges_keep_their_order_and_survive_networkx_and_pickle():
    graph = TaskGraph.from_edges([("v", "t", "25/2"), ("s", "v", np.int64(1)), ("s", "v", 0.5)])
    assert graph.edges == (("v", "t", Fraction(25, 2)), ("s", "v", 1), ("s", "v", Fraction(1, 2)))
    for graph in map(reference.random_graph, range(30)):
        assert TaskGraph.from_networkx(graph.to_networkx()) == graph == pickle.loads(pickle.dumps(graph))


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([], "no edges"),
        ([("s", "t")], r"must be \(tail, head, cost\)"),
        ([("s", "t", -1)], "cost of edge s -> t must be at least 0"),
        ([("s", "s", 1), ("s", "t", 1)], "cycle: s -> s"),
        (
            [("x", "t", 1), ("s", "a", 1), ("a", "b", 1), ("b", "c", 1), ("c", "a", 1), ("c", "x", 1)],
            "cycle: c -> a -> b -> c",
        ),
        ([("s", "a", 1), ("t", "a", 1)], "'t' is unreachable"),
        ([("a", "c", 1), ("b", "c", 1)], "source could be any of: a, b"),
    ],
)
def test_bad_graphs(edges, message):
    with pytest.raises(InputError, match=message):
        TaskGraph.from_edges(edges)


def test_networkx_graphs_need_costs():
    path = nx.path_graph(3, nx.DiGraph)
    assert TaskGraph.from_networkx(path, default_cost=2).edges == ((0, 1, 2), (1, 2, 2))
    with pytest.raises(InputError, match="0 -> 1 has no cost"):
        TaskGraph.from_networkx(path)

"""pandas tables of edges, as they are and as pandas saves them."""

from fractions import Fraction

import numpy as np
import pandas as pd
import polars
import pytest

from biasplan import InputError, TaskGraph, read_graph

import reference

pytestmark = pytest.mark.filterwarnings("error")

EDGES = [("s", "v", 1), ("v", "t", 12), ("s", "t", 20)]
GRAPH = TaskGraph.from_edges(EDGES)
TITLED = pd.DataFrame(EDGES, columns=["source", "target", "cost"])


def test_the_index_and_numbered_columns_of_a_saved_table():
    assert read_graph(reference.DATA / "ordinary" / "pandas_index.csv").edges == tuple(EDGES[:2])


@pytest.mark.parametrize("edges", [EDGES, [(0, 1, 5), (1, 2, 3)], [(0, 1, 0), (1, 2, 3), (0, 2, 9)], [(0, 1, 5)]])
def test_saved_tables_without_titles_are_no_matrices(edges):
    pd.DataFrame(edges).to_csv("g.csv")
    pd.DataFrame(edges).to_excel("g.xlsx")
    wanted = tuple((str(tail), str(head), cost) for tail, head, cost in edges)
    assert read_graph("g.csv").edges == read_graph("g.xlsx").edges == wanted


@pytest.mark.parametrize(
    "frame",
    [
        TITLED,
        pd.DataFrame(EDGES),
        TITLED[["cost", "target", "source"]],
        TITLED.set_axis(["From", "To", "Weight (h)"], axis=1).assign(note="x", id=[7, 8, 9]),
        TITLED.set_axis(["u", "v", "hours"], axis=1).set_axis([5, 5, 2]),
        TITLED.set_index(["source", "target"]),
        TITLED.convert_dtypes(),
        TITLED.astype("category"),
        polars.from_pandas(TITLED),
    ],
)
def test_tables_of_edges(frame):
    assert TaskGraph.from_edges(frame) == GRAPH


@pytest.mark.parametrize("kind", [np.float64, np.float32, "Float32", str])
def test_names_and_costs_keep_their_values(kind):
    frame = pd.DataFrame({"from": [0, 1], "to": [1, 2], "cost": pd.Series([0.1, 2.5]).astype(kind)})
    graph = TaskGraph.from_edges(frame, source=0)
    assert graph.edges == ((0, 1, Fraction(1, 10)), (1, 2, Fraction(5, 2)))
    assert {type(node) for node in graph.nodes} == {int}


@pytest.mark.parametrize(
    ("frame", "warning"),
    [
        (TITLED.assign(hours=[3, 4, 5]), "row 0 has 3 in 'hours'. Pass only three columns"),
        (TITLED.set_axis(["a", "b", "cost"], axis=1), "from 'a' to 'b'"),
    ],
)
def test_choices_are_announced(frame, warning):
    with pytest.warns(UserWarning, match=warning):
        assert TaskGraph.from_edges(frame) == GRAPH


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (TITLED[:0], "no edges"),
        (TITLED[["source", "target"]], "only the columns source, target"),
        (TITLED.assign(cost=[1, None, 2]), "row 1 has no value in the column 'cost'"),
        (TITLED.assign(target=["v", None, "t"]), "row 1 has no value in the column 'target'"),
        (TITLED.rename(columns={"cost": "hours"}).assign(price=2), "'hours' or 'price'. Pass only three"),
        (TITLED.assign(Type="Undirected"), "undirected"),
        (pd.DataFrame([("A", None, 2), ("B", "A", 3)]), "task list"),
        (pd.DataFrame([("B", "A", 3)], columns=["task", "after", "days"]), "task list"),
        (pd.DataFrame(np.eye(3, k=1), index=list("svt"), columns=list("svt")), "adjacency matrix"),
    ],
)
def test_other_tables_are_refused(frame, message):
    with pytest.raises(InputError, match=message):
        TaskGraph.from_edges(frame)

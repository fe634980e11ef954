"""Files that offer two readings, visible labels, and the shapes that are refused by name."""

import json
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import pipeline
from biasplan import InputError, TaskGraph, read_graph
from biasplan.model.graph import arrays_of
from biasplan.solvers.single import optimal_cost

import reference
from graph_files import heard, read
from running import cli

pytestmark = pytest.mark.filterwarnings("error")

CASES = reference.DATA / "misread"
CHAIN = (("s", "v", 1), ("v", "t", 12))
UNIT = (("s", "v", 1), ("v", "t", 1))
ONE = {"default_cost": 1}


@pytest.mark.parametrize(
    ("name", "options", "nodes", "edges", "cheapest", "warnings"),
    [
        ("html_label.dot", {}, "s a t", 3, 1, 0),
        ("strict.dot", {}, "s v t", 2, 13, 0),
        ("nested_clusters.dot", {}, "s t", 1, 1, 0),
        ("text_label.dot", ONE, "s v t", 2, 2, 0),
        ("label_and_weight.dot", {"cost_column": "label"}, "s v t", 2, 3, 0),
        ("source_column.csv", {}, "home v w t", 4, 13, 0),
        ("duration_column.csv", {}, "s v w t", 4, 13, 0),
        ("duration_column.csv", ONE, "s v w t", 4, 13, 1),
        ("other_header.csv", {}, "s v t", 2, 13, 1),
        ("count_line.txt", {}, "1 2 3 4", 5, 13, 1),
        ("count_line.txt", ONE, "1 2 3 4", 5, 13, 1),
        ("node_weights.txt", {}, "0 1 2", 2, 7, 1),
        ("cost_after_weight.edgelist", {}, "s v t", 2, 13, 1),
        ("numpy_weights.edgelist", {}, "s v t", 2, 13.5, 0),
        ("positions.json", {}, "s v t rest", 3, 13, 0),
        ("yed_labels.graphml", {}, "n0 n1 n2 n3", 3, 13, 0),
        ("yed_labels.graphml", {"source": "n0", "target": "rest"}, "n0 n1 n2 n3", 3, 18, 0),
        ("yed_labels.graphml", {"source": "v", "target": "n3"}, "n0 n1 n2 n3", 3, 17, 0),
        ("gephi.gexf", {}, "s t", 1, 3, 0),
        ("matrix.csv", {}, "s v t", 2, 13, 1),
        ("numeric_source.csv", {"source": "1.10"}, "1.1 1.2 1.10 2", 3, 9, 0),
    ],
)
def test_files_from_other_programs(name, options, nodes, edges, cheapest, warnings):
    graph, said = heard(CASES / name, reader=read_graph, **options)
    assert (" ".join(graph.nodes), len(graph.edges), optimal_cost(graph), len(said)) == (
        nodes,
        edges,
        cheapest,
        warnings,
    )


def links(nodes, *ends):
    edges = [{"source": u, "target": v, "weight": cost} for (u, v), cost in zip(ends, (1, 12), strict=True)]
    return json.dumps({"nodes": nodes, "links": edges})


def ids(*names):
    return [{"id": name} for name in names]


def gexf(first, second, kind="directed"):
    nodes = '<nodes><node id="s"/><node id="v"/><node id="t"/></nodes>'
    edges = f'<edges><edge source="s" target="v" {first}/><edge source="v" target="t" {second}/></edges>'
    return f'<gexf><graph defaultedgetype="{kind}">{nodes}{edges}</graph></gexf>'


@pytest.mark.parametrize(
    ("content", "options", "warning"),
    [
        ("source,from,to,cost\nx,s,v,1\nx,v,t,12", {}, None),
        ("u,v,cost,source\ns,v,1,x\nv,t,12,x", {}, None),
        ("source,target,start,end,weight\ns,v,4,5,1\nv,t,4,5,12", {}, "4 in 'start', and line 2 has 5 in 'end'"),
        ("source,target,source_id,target_id,cost\ns,v,0,1,1\nv,t,1,2,12", {}, "taking the first"),
        ("source,target,from,to,cost\na,b,s,v,1\nb,c,v,t,12", {"source_column": "from"}, None),
        ("b,a,x,y\nv,s,7,1\nt,v,7,12", {"source_column": "a", "target_column": "B", "cost_column": "y"}, None),
        ("b,a,x,y\nv,s,7,1\nt,v,7,12", {"source_column": 2, "target_column": 1, "cost_column": 4}, None),
        ("v s 7 1\nt v 7 12", {"source_column": 2, "target_column": 1, "cost_column": 4}, None),
        ("1,s,v\n12,v,t", {"cost_column": 1}, None),
        ("from,to,2023,2024\ns,v,7,1\nv,t,7,12", {"cost_column": 2024}, None),
        ("from,to,cost (h),cost ($)\ns,v,1,7\nv,t,12,7", {"cost_column": "cost (h)"}, None),
        ("from,to,weight,cost\ns,v,7,1\nv,t,7,12", {}, "has 7 in 'weight'"),
        ("from,to,weight,length\ns,v,1,1.0\nv,t,12,12", {}, None),
        ("from,to,length,weight\ns,v,7,1\nv,t,7,12", {}, "from 'weight', though line 2 has 7 in 'length'"),
        ("from,to,cost,cost_usd\ns,v,1,7\nv,t,12,7", {}, "has 7 in 'cost_usd'"),
        ("from,to,cost,weight\ns,v,,7\nv,t,12,7", ONE, "has 7 in 'weight'"),
        ("id,from,to,minutes,year\n1,s,v,1,2020\n2,v,t,12,2020", {}, "has 2020 in 'year'"),
        ("from,to,toll\ns,v,1\nv,t,12", {}, "taken from 'toll'"),
        ("to_task,fromTask,cost\nv,s,1\nt,v,12", {}, "from 'fromTask' to 'to_task'"),
        ("von;nach;Kosten\ns;v;1\nv;t;12", {"cost_column": "kosten"}, "from 'von' to 'nach'"),
        ("predecessor,successor,days\ns,v,1\nv,t,12", {}, None),
        ("% asym positive\n% 2 3 3\ns v 1\nv t 12", {}, "lines 1 to 2"),
        ("5\n" * 40_000 + "s v 1\nv t 12", {}, "lines 1 to 40000"),
        ("s v {'note': \"'cost': 7\", 'weight': Fraction(2, 2)}\nv t {'weight': Decimal('12')}", {}, None),
        ("s v {'weight': 7, 'h': 1}\nv t {'weight': 7, 'h': 12}", {"cost_column": "h"}, None),
        ("from to weight\ns v {'weight': 1}\nv t {'weight': 12}", {}, None),
        ("s v {}\nv t {'duration': 12}", ONE, "taken from 'duration'"),
        ('digraph { s -> v [label="1.0", weight=1]; v -> t [label=go, weight=12, penwidth=3] }', {}, None),
        ('digraph { s -> v [label="7 h", weight=1]; v -> t [weight=12] }', {}, "has 7 h in 'label'"),
        ("digraph { s -> v [xlabel=1]; v -> t [xlabel=12] }", {}, "taken from 'xlabel'"),
        ("digraph { s -> v [label=<<b>1</b>>]; v -> t [label=12, style=invis] }", {}, "invisible"),
        (links(ids("t", "v", "s"), (2, 1), (1, 0)), {}, None),
        (links(["s", "v", "t"], (0, 1), (1, 2)), {}, None),
        (links([{"name": name} for name in "svt"], (0, 1), (1, 2)), {}, None),
        (links(ids(*"svt"), ids(*"sv"), ids(*"vt")), {}, None),
        ('{"edges": [{"from": "s", "to": "v", "source": "x"}, {"from": "v", "to": "t", "data": {"cost": 12}}]}',
         ONE, None),
        ('{"edges": [{"a": "s", "b": "v", "x": 1}, {"a": "v", "b": "t", "x": 12}]}',
         {"source_column": "a", "target_column": "b", "cost_column": "x"}, None),
        (gexf("", 'weight="12.0"'), {}, "Gephi leaves out a 1"),
        (",s,v,t\ns,,1,\nv,,,12\nt,,,", {}, "0 or blank is no edge"),
        ("Plan\nfrom/to;v;t\ns;1,0;-\nv;0;12", {}, "0 or blank is no edge"),
        ("node\tt\tv\ts\ns\tinf\t1\t0\nv\t12\t0\tinf\nt\t0\tinf\tinf", {}, "0 or blank is no edge"),
        ('"s" "v" "t"\n"s" 0 1 0\n"v" 0 0 12\n"t" 0 0 0', {}, "0 or blank is no edge"),
        ("source,t,v\ns,,1\nv,12,", {}, "0 or blank is no edge"),
        ("s,v,t\n0,1,0\n0,0,12\n0,0,0", {}, "0 or blank is no edge"),
        (",s,u,v,w,t\ns,0,0,1,0,0\nu,0,0,0,0,0\nv,0,0,0,0,12\nw,0,0,0,0,0\nt,0,0,0,0,0", {}, "adjacency matrix"),
    ],
    ids=lambda value: str(value)[:40],
)  # fmt: skip
def test_what_was_meant_is_read_and_a_choice_is_announced(content, options, warning):
    graph, said = heard(content, **options)
    assert graph.edges == CHAIN
    assert [warning in message for message in said] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("content", "options", "warning"),
    [
        ("from,to,toll\ns,v,7\nv,t,7", {"cost_column": "none"}, None),
        ("s,v,7\nv,t,7", {"cost_column": "none"}, None),
        ("id,from,to,note\n1,s,v,7\n2,v,t,x", {"cost_column": "none"}, None),
        ("from,to,year\ns,v,2020\nv,t,2021", {}, "'year' are not taken"),
        ("von,nach\ns,v\nv,t", {}, "taken for a header"),
        ("3 2\ns v\nv t", {}, "counts of nodes and edges"),
        ('digraph { s -> v [label="2nd draft"]; v -> t [label="edit (3)"] }', {}, "'label' are not taken"),
        ("digraph { s -> v [label=draft, penwidth=2]; v -> t }", {}, None),
        (",s,v,t\ns,0,1,0\nv,0,0,1\nt,0,0,0", {}, "every edge has the default cost"),
    ],
)
def test_the_default_cost_on_every_edge(content, options, warning):
    graph, said = heard(content, **ONE, **options)
    assert graph.edges == UNIT
    assert [warning in message for message in said] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ((CASES / "label_and_weight.dot").read_text(), {}, "a different number as its label, 1/2"),
        ((CASES / "predecessors.csv").read_text(), ONE, "tasks with their predecessors.*--tasks"),
        ("task,depends on\nB,A\nC,B", ONE, "predecessors"),
        ("origin,destination,from,to,cost\ns,t,8,9,1", {}, "from 'from' to 'to' or from 'origin' to 'destination'"),
        ("from,to,to,cost\ns,v,t,1", {}, "two columns named to"),
        ("source,from,head,cost\nx,s,t,1", {}, "--source-column"),
        ("child,parent\nv,s\nt,v", ONE, "not of a source and then a target"),
        ("from,to,hours,price\ns,t,1,2", {}, "'hours' or 'price'.*--cost-column"),
        ("from,to,toll\ns,t,7", ONE, "'toll'.*--cost-column none"),
        ("from,to,€\ns,t,7 €", ONE, "'€'"),
        ("from,to,year\ns,t,2020", {}, "'year'"),
        ("from,to,toll\ns,t,7", {"cost_column": "fee"}, "no column or attribute 'fee'. Choose from: from, to, toll"),
        ("s,t,7", {"source_column": "a"}, "no header has the column 'a'"),
        ("from,to,cost\ns,t,7", {"cost_column": "to"}, "holds an end"),
        ("s t {'toll': 7}", ONE, "'toll'"),
        ("digraph { s -> t [toll=7] }", ONE, "'toll'"),
        ('digraph { s -> t [label="7 days"] }', ONE, "finite number.*Costs come from 'label'"),
        ("a,b,cost,source\ns,t,1,x", {}, "unclear among a, b, cost, source"),
        ("task,hours,follows\nB,3,A", {}, "unclear"),
        ("# Undirected graph\n0 1", ONE, "undirected"),
        ("digraph { s -> t [cost=7] }", {"source_column": "a"}, "itself marks the ends"),
        ("digraph { t; s -> v [cost=7] }", {}, "the target 't' is on no edge"),
        ("digraph { a [label=s]; b [label=s]; a -> b -> t }", ONE, "several nodes have the label 's'.*a, b"),
        ("digraph { a [label=x]; a -> b -> a }", ONE, r"cycle: x \(a\) -> b"),
        ("4 3\n1 2\n2 3\n3 4", ONE, "could be an edge, or the counts"),
        ("s,t,2-Jan", {}, "date"),
        ("s,t,1", {"sheet": "a"}, "no sheets"),
        (links(ids("2", "0", "1"), (0, 1), (1, 2)), {}, "ids or positions"),
        (links(ids(*"svt"), (1, 2), (2, 3)), {}, "neither ids nor positions"),
        (gexf("", "", "undirected"), ONE, "undirected"),
        (gexf("", 'type="mutual"'), ONE, "undirected"),
        (gexf("", ""), {}, "the cost is missing"),
        ('<graphml><key id="e"/><graph edgedefault="directed"><edge source="s" target="t"><data key="e">'
         '<y:Arc><y:Arrows source="standard" target="none"/></y:Arc></data></edge></graph></graphml>', ONE, "arrow"),
        (",s,t\ns,0,1\nt,1,0", {}, "symmetric"),
        (",s,v,t\ns,0,1,0\nV,0,0,1\nt,0,0,0", {}, "'V' only as a row"),
        (",S,T,U\ns,0,1,0\nt,0,0,1\nu,0,0,0", {}, "only as a row"),
        (",s,t\ns,0,1\nt,0,0\nTotal,0,1", {}, "'Total' only as a row"),
        (",s,t,Total\ns,0,1,1\nt,0,0,0", {}, "sums under 'Total'"),
        (",s,v,t\ns,0,0,5\nv,inf,0,1\nt,inf,inf,0", {}, "both inf and 0"),
        (",s,v,t\ns,0,1,000,0\nv,0,0,1\nt,0,0,0", {}, "line 2 is longer"),
        ("to\\from,s,t\ns,0,0\nt,1,0", {}, "Transpose"),
        ("p sp 3 2\na 1 2 1\n", {}, "promises 2 arcs, but there are 1"),
        ("p sp 2 1\na 1 3 1\n", {}, "no node 3"),
        ("p max 2 1\nn 1 s\na 1 2 1\n", {}, "maximum-flow"),
        ("p edge 2 1\ne 1 2\n", ONE, "undirected DIMACS"),
        ("s v w\nv t\nw t\nt", ONE, "adjacency list"),
        ("0 1 2\n1 3\n2 3\n3", ONE, "adjacency list"),
        ("0: 1 2\n1: 3 4", ONE, "adjacency list"),
        ("node,successors\ns,v w\nv,t", ONE, "adjacency list"),
        ("s -> v 1\nv -> t 12", {}, "list of arrows"),
        ("s->v 1\nv->t 12", ONE, "list of arrows"),
        ("1 s\n2 v\n3 t\n#\n1 2 1\n2 3 12\n", ONE, "Trivial Graph Format"),
        ("*Vertices 2\n*Arcs\n1 2 1", ONE, "Pajek"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 1", {}, "Matrix Market"),
        ("graph TD\ns --> t", ONE, "Mermaid"),
        ("directed: true\nedges:\n  - [s, t, 1]", {}, "YAML"),
        ("1 0 0 1\n-1 1 0 0\n0 -1 1 0", {}, "incidence matrix"),
        ('{"elements": {"edges": []}}', {}, "Cytoscape"),
        ('{"s": {"t": 1}}', {}, "adjacency list"),
        ('[["s", "t", 1]]', {}, "bare JSON list"),
        ('{"source": "s"}\n{"source": "v"}', {}, "JSON Lines"),
        ('<?xml version="1.0"?><mxfile/>', {}, "draw.io"),
        (b"\x1f\x8b\x08", {}, "gzip"),
    ],
    ids=lambda value: str(value)[:40],
)  # fmt: skip
def test_two_readings_and_other_shapes_are_refused_by_name(content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    "content",
    [
        "1: draft,2: edit,1\n2: edit,3: send,2",
        "a->b,b->c,1\nb->c,c->d,2",
        "0 1 0\n1 2 0\n2 3 0",
        "1 2 5\n2 3 1\n3 4 1\n#\n1 3 2",
        "s,v\nv,NA",
        "0,1,4\n1,2,5\n2,3,0",
        "draft,after\nafter,end",
    ],
)
def test_edge_lists_that_resemble_other_shapes(content):
    rows = [line.split("," if "," in line else " ") for line in content.split("\n") if line != "#"]
    assert read(content, **ONE) == TaskGraph.from_edges((*row, 1)[:3] for row in rows)


def test_a_header_that_could_be_an_edge_is_announced():
    with pytest.warns(UserWarning, match="line 1 is read as an edge"):
        assert len(read("u v\ns v\nv t", **ONE).edges) == 3
    with pytest.warns(UserWarning, match="only line 3 has no cost"):
        assert len(read("1 2 5\n2 3 5\n1 3", **ONE).edges) == 3


def test_positions_that_overlap_the_ids_are_announced():
    assert read(links(ids(2, 0, 1), (0, 1), (1, 2))).nodes == ("0", "1", "2")
    with pytest.warns(UserWarning, match="no node has the id 0"):
        assert read(links(ids(1, 2, 3), (0, 1), (1, 2))).nodes == ("1", "2", "3")


LABELLED = nx.DiGraph([(0, 1, {"cost": 0.1}), (1, 2, {"cost": 12}), (2, 3, {"cost": 5})])
SHOWN = ["s", "v", "t", "the rest"]


@pytest.mark.parametrize(
    ("name", "attribute"), [("g.graphml", "label"), ("g.graphml", "name"), ("g.gexf", "label"), ("g.json", "name")]
)
def test_labels_pick_the_ends_and_ids_stay_the_names(name, attribute):
    graph = LABELLED.copy()
    nx.set_node_attributes(graph, dict(enumerate(SHOWN)), attribute)
    if name == "g.json":
        Path(name).write_text(json.dumps(nx.node_link_data(graph, edges="edges")))
    else:
        (nx.write_gexf if name == "g.gexf" else nx.write_graphml)(graph, name)
    found = read_graph(name)
    assert (found.nodes, found.target, optimal_cost(found)) == (tuple("0123"), "2", Fraction("12.1"))
    assert arrays_of(found).labels == SHOWN
    assert read_graph(name, target="the rest") == read_graph(name, target="3") != found


def test_labels_in_dot_and_gml():
    dot = r'digraph { node [label="\N"]; a [label=<<b>&#955;</b>>]; b [label="two\nlines"]; b -> c -> a }'
    assert arrays_of(read(dot, **ONE)).labels == ["two lines", "c", "λ"]
    nodes = "".join(f'node [ id {at} label "{label}" ]' for at, label in enumerate("sxxt"))
    edges = "".join(f'edge [ source {at} target {at + 1} LabelGraphics [ text "2" ] ]' for at in range(3))
    graph = read(f'Creator "yFiles"\ngraph [ directed 1 {nodes} {edges} ]', target="3")
    assert (graph.nodes, arrays_of(graph).labels, optimal_cost(graph)) == (tuple("0123"), list("sxxt"), 6)
    with pytest.warns(UserWarning, match="give --source a"):
        assert read("digraph { a [label=s]; s [label=x]; a -> s -> t }", **ONE).source == "s"


def test_commands_show_labels_beside_names_and_take_the_columns():
    line = f"{CASES}/yed_labels.graphml --b 1 --agent optimal"
    told = cli(f"solve {line} --reward 20 --explain").out
    assert "n0 → n1 → n2  s → v → t" in told
    assert "At v: sunk cost 1" in told
    assert "n0 → n1 → n2  s → v → t" in cli(f"rewards {line}").out
    assert json.loads(cli(f"solve {line} --reward 20 --json").out)["optimal"]["path"] == ["n0", "n1", "n2"]
    Path("g.csv").write_text("b,a,x,y\nv,s,7,1\nt,v,7,12")
    assert "[13, ∞)" in cli("rewards g.csv --b 1 --source-column a --target-column b --cost-column y").out
    columns = "family.source_column=a family.target_column=1 family.cost_column=y"
    cli(f"sweep family=file family.path=g.csv {columns} grid.b=2 grid.lam=0 executor=local store=s")
    assert pipeline.load_graph("s", pipeline.load("s").graph_id[0]).edges == CHAIN


def test_a_numbered_matrix_without_the_row_of_its_target():
    with pytest.warns(UserWarning, match="adjacency matrix"):
        assert read(",0,1\n0,0,3").edges == (("0", "1", 3),)


def test_dimacs():
    assert read("c a road\np sp 3 2\nc more\na 1 2 1\n\na 2 3 12\n", "g.gr").edges == (("1", "2", 1), ("2", "3", 12))


@pytest.mark.parametrize("size", [2, 3, 4, 9])
def test_the_matrices_that_numpy_and_pandas_write(size):
    rng = np.random.RandomState(size)
    costs = np.triu(rng.randint(0, 3, (size, size)) / 4, 2) + np.eye(size, k=1) * 1.5
    wanted = tuple((str(u), str(v), Fraction(costs[u, v])) for u, v in zip(*costs.nonzero(), strict=True))
    np.savetxt("plain.txt", costs)
    pd.DataFrame(costs).to_csv("named.csv")
    pd.DataFrame(costs).to_csv("header.csv", index=False)
    pd.DataFrame(costs).to_excel("named.xlsx")
    for name in "plain.txt", "named.csv", "header.csv", "named.xlsx":
        with pytest.warns(UserWarning, match="adjacency matrix"):
            assert read_graph(name).edges == wanted

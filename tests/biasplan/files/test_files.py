import json
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest

from biasplan import InputError, TaskGraph, read_graph, solve

from graph_files import read

EDGES = [
    ("s", "café #1", "2.5"),
    ("café #1", "NA", "1/3"),
    ("NA", "007", "1e3"),
    ("s", "café #1", "0"),
    ("007", "t", "4"),
]
GRAPH = TaskGraph.from_edges(EDGES)


def table(header, row, newline="\n", mark="."):
    return newline.join([*header, *(row.format(u, v, c.replace(".", mark)) for u, v, c in EDGES)]) + newline


CLEAN = table(["source,target,cost"], "{},{},{}")


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("é", "e\u0301", 1),
        CLEAN.replace("\n", "\n,,\n\n"),
        CLEAN.replace("\nNA", '\nsource,target,cost\n# a remark, with "commas\nNA'),
        CLEAN.replace("é #", "é\u00a0#", 1),
        table([], "{},{},{}"),
        table(["# edges from s to t"], '"{}" "{}" {}'),
        table(["#,source,target,cost"], "7,{},{},{}"),
        table(["# layer 3"], '"{}" "{}" {}'),
        table(["id,source,target,cost"], "#7,{},{},{}"),
        table([], "{};{};{}", mark=","),
        table([], '"{}" "{}"   {} # a remark'),
        table(["# source target cost"], '"{}" "{}" {}'),
        table(["sep=;", "Source;Target;Cost"], "{};{};{}", mark=","),
        table(["My plan, version 2,,", "", "FROM,To,Weight (h)"], '"{}","{}","{}"', mark=","),
        table(["cost\tnote\tto\tfrom"], "{2}\ta, b; c\t{1}\t{0}"),
        table([",u , v , w,"], "7, {} , {} , {} ,"),
    ],
)
def test_tables_as_people_save_them(content):
    assert read(content) == GRAPH


def test_a_code_page_is_read_with_a_warning():
    with pytest.warns(UserWarning, match="line 2 is not UTF-8"):
        assert read(CLEAN.encode("cp1252")) == GRAPH
    assert read("s,Łódź,1\nŁódź,t,1".encode("cp1250"), encoding="cp1250").nodes[1] == "Łódź"


def test_a_leading_hash_is_a_node_or_a_comment():
    assert read("s,#,1\n#,t,2").nodes == ("s", "#", "t")
    assert read("#1,#2,1\n#2,t,2").edges == (("#1", "#2", 1), ("#2", "t", 2))
    assert read("s #2\n#a remark\n#2 t", default_cost=1).edges == (("s", "#2", 1), ("#2", "t", 1))
    with pytest.warns(UserWarning, match="line 2 opens with #"):
        assert read("s,t,3\n#s,t,1").edges == (("s", "t", 3),)


def test_decimal_marks():
    assert read("s;t;1,000", decimal=",").edges[0][2] == 1
    assert read('s,t,"1,000"', decimal=".").edges[0][2] == 1000
    assert [cost for _, _, cost in read("s;t;1,250\ns;t;0,5\ns;t;1.000,5").edges] == [1.25, 0.5, 1000.5]
    assert read("s,t,1.000").edges[0][2] == 1


def test_ends():
    assert read("s\tweek 1\nweek 1\tt", default_cost=1).nodes == ("s", "week 1", "t")
    assert read("a,b,1\nb,c,1").target == "c"
    assert read("s,007,1\n007,t,1", source="007").source == "007"
    assert read("week 1,week 2\nweek 2,week 3", default_cost="1/2").edges[1] == ("week 2", "week 3", 0.5)


@pytest.mark.parametrize("suffix", [".graphml", ".gml", ".json", ".edgelist"])
def test_what_networkx_writes(suffix):
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from([("s", "é", 0.1), ("s", "é", 1e-7), ("é", "t", 3.0)])
    writers = {".graphml": nx.write_graphml, ".gml": nx.write_gml, ".edgelist": nx.write_edgelist}
    writers.get(suffix, lambda g, path: Path(path).write_text(json.dumps(nx.node_link_data(g, edges="links"))))(
        graph, f"g{suffix}"
    )
    wanted = (("s", "é", Fraction(1, 10)), ("s", "é", Fraction(1, 10**7)), ("é", "t", 3))
    assert read_graph(f"g{suffix}").edges == wanted
    assert read(Path(f"g{suffix}").read_bytes(), "no_suffix").edges == wanted


LONG = "0.10000000000000000001"
GRAPHML = """<graphml><key id="c" for="edge" attr.name="cost" attr.type="double"><default>1e3</default></key>
<graph edgedefault="{}"><edge id="e" source="v" target="t"/>
<edge id="e" source="s" target="v"><data key="c">{}</data></edge>
<edge id="e" source="s" target="v"/></graph></graphml>"""
GML = """graph [ directed {} node [ id 0 label "s" ] node [ id 1 label "v" ] node [ id 2 label "t" ]
edge [ source 1 target 2 cost 1e3 ]
edge [ source 0 target 1 cost {} ] edge [ source 0 target 1 cost 1000 ] ]"""
DOT = """{} {{ edge [label=1e3]; // a -> b
subgraph cluster {{ v:port -> t }}
"s" -> {{v}} [label="{}"]; s -> v }}"""
JSON = """{{"directed": {}, "nodes": [{{"id": "s"}}],
"edges": [{{"source": "v", "target": "t", "cost": 1e3}},
{{"source": "s", "target": "v", "cost": {}}}, {{"source": "s", "target": "v", "cost": "1000"}}]}}"""


@pytest.mark.parametrize(
    ("name", "text", "directed", "undirected"),
    [
        ("g.graphml", GRAPHML, "directed", "undirected"),
        ("g.gml", GML, 1, 0),
        ("g.dot", DOT, "digraph", "graph"),
        ("g.json", JSON, "true", "false"),
    ],
)
def test_structured_formats_keep_order_digits_and_parallel_edges(name, text, directed, undirected):
    assert read(text.format(directed, LONG), name).edges == (
        ("v", "t", 1000),
        ("s", "v", Fraction(LONG)),
        ("s", "v", 1000),
    )
    with pytest.raises(InputError, match="undirected"):
        read(text.format(undirected, 1), name)
    with pytest.raises(InputError, match="line 3, edge s -> v: the cost has more than 4000 digits"):
        read(text.format(directed, "1e999999999"), name)
    with pytest.raises(InputError, match=r"not valid|not well formed"):
        read(text.format(directed, 1)[:-12], name)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no edges"),
        ("source,target,cost\ns,v,1\nv,t,", "line 3, edge v -> t: the cost is missing"),
        ("source,target,note\ns,t,x", "the cost is missing"),
        ("s,v,abc\nv,t,1", "line 1, edge s -> v"),
        ("source,target,cost\ns,t,1,000", "line 2 has 4 fields"),
        ("s,t,1,000", "line 1 has 4 fields"),
        ("source,target,cost,note\ns,v,2\nv,t,1,000", "line 3: 1,000 could be one cost or two"),
        ('s,t,"1,000"', "line 1, edge s -> t: the cost 1,000 could mean 1000 or 1"),
        ("s;t;1.000", "could mean"),
        ("s,t,1/2/2024", "finite number"),
        ("s,#2,1\n#2,t,1,000\ns,t,5", "line 2, edge #2 -> t"),
        ("s,source\nsource,target\ntarget,t", "line 1 is an edge above the header"),
        ('source,target,cost,note\ns,t,5,"open\ns,t,1,x', "line 2: a quote is never closed"),
        ("s,,1", "lacks its source or target"),
        ('s,"v,1\nv,t,2\nv,t,3', "line 1"),
        ("s,v,1\nsource,target,cost\nv,t,1", "line 1 is an edge above the header"),
        ("source,target,cost,cost\ns,t,1,2", "two columns named cost"),
        ("Source,Target,Type,Weight\ns,t,Undirected,1", "line 2: the graph is undirected"),
        ("source,target,cost,directed\ns,v,1,True\nv,t,1,False", "line 3: the graph is undirected"),
        ("a,c,1\nb,c,1", "could be any of: a, b"),
        (b"PK\3\4", "spreadsheet"),
        ('<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entities"),
        ("digraph { s -> t [weight=1, label=5] }", "a different number as its label"),
        ("digraph { s -> t [cost=1,000] }", "could mean"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_long_chain_loads_and_solves():
    chain = read("".join(f"{i} {i + 1} 1\n" for i in range(100_000)))
    assert solve(chain, "singly_sophisticated", b=2, lam="1/2", reward=100_001).cost == 100_000

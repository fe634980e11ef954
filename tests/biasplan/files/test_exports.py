"""The habits of programs that export graphs: R, pandas, networkx, igraph, yEd and d3."""

import json

import pytest

from biasplan import InputError

from graph_files import heard, read

CHAIN = (("s", "v", 1), ("v", "t", 12))
NUMBERED = (("1", "2", 1), ("2", "3", 12))


def gml(edge):
    return f'graph [ directed 1 node [ id 0 label "s" ] node [ id 1 label "t" ] edge [ source 0 target 1 {edge} ] ]'


@pytest.mark.parametrize(
    ("content", "options", "edges", "warning"),
    [
        ("from,to,1.1,1.10\ns,v,5,1\nv,t,5,12\n", {"cost_column": "1.10"}, CHAIN, None),
        ("from,to,1,2\ns,v,5,1\nv,t,5,12\n", {"cost_column": "2"}, CHAIN, None),
        ("from,to,4,3\ns,v,5,1\nv,t,5,12\n", {"cost_column": "3"}, CHAIN, "with the title 3"),
        ("from,to,0.5,0.9\ns,v,5,1\nv,t,5,12\n", {"cost_column": 4}, CHAIN, None),
        ("a,b,10,20\ns,v,5,1\nv,t,5,12\n", {"cost_column": "20"}, CHAIN, "taken for a header"),
        ("from,to,2024\ns,v,1\nv,t,12\n", {"cost_column": "2024"}, CHAIN, None),
        ("from,to,2024\ns,v,1\nv,t,12\n", {}, CHAIN, "taken for a header"),
        ("source,target,1\ntarget,t,2\n", {}, (("source", "target", 1), ("target", "t", 2)), None),
        ("0,1,2\ns,v,1\nv,t,12\n", {}, CHAIN, "taken for a header"),
        ("0,1,2\n1,2,1\n2,3,12\n", {}, (("0", "1", 2), *NUMBERED), "pandas"),
        ('"","V1","V2","V3"\n"1","s","v",1\n"2","v","t",12\n', {}, CHAIN, "from 'V1' to 'V2'"),
        ('"","V1","V2","V3"\n"1",0,1,0\n"2",0,0,12\n"3",0,0,0\n', {}, NUMBERED, "adjacency matrix"),
        ('"","X1","X2","X3"\n"1",0,1,0\n"2",0,0,12\n"3",0,0,0\n', {}, NUMBERED, "adjacency matrix"),
        ("s,1.0,1\n1,t,2\ns,t,9\n", {}, (("s", "1.0", 1), ("1", "t", 2), ("s", "t", 9)), "one node"),
        ("s,v,1\nV,t,2\ns,t,9\n", {}, (("s", "v", 1), ("V", "t", 2), ("s", "t", 9)), "one node"),
        (gml("cost 2 height NaN"), {}, (("s", "t", 2),), None),
        (gml('cost 2 graphics [ sourceArrow "none" ]'), {}, (("s", "t", 2),), None),
        (gml('cost 2 graphics [ arrow "both" ]'), {}, (("s", "t", 2),), "both ends"),
    ],
)
def test_exports_are_read_as_meant(content, options, edges, warning):
    graph, warnings = heard(content, **options)
    assert graph.edges == edges
    assert warning in warnings[0] if warning else not warnings


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("from,to,1.1,1.10\ns,v,5,1\nv,t,5,12\n", "'1.1' or '1.10'.*--cost-column"),
        ('"from" "to" "weight"\n"1" "s" "v" 1\n"2" "v" "t" 12\n', "numbers the rows"),
        ('"X1" "X2"\n"1" 2 3\n"2" 3 4\n', "numbers the rows"),
        ("s 1\nv {'weight': 1}\nv 1\nt {'weight': 12}\nt 0\n", "adjacency list"),
        ("#make.py\n# GMT Mon Jan  1 00:00:00 2024\n# \n3\n0 1 2\n1 3\n2 3\n", "adjacency list"),
        ("(0, 0) (0, 1) {'weight': 1}\n", "tuples"),
        (gml('cost 2 graphics [ sourceArrow "standard" targetArrow "none" ]'), "arrow at the source"),
        (gml('cost 2 graphics [ arrow "first" ]'), "arrow at the source"),
        (gml("cost 2 directed 0"), "undirected"),
        ('{"options": {"type": "undirected"}, "edges": [{"source": "s", "target": "t", "cost": 1}]}', "undirected"),
    ],
)
def test_exports_are_refused_with_their_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_igraph_names_pick_the_ends_in_dot():
    graph = read("digraph { 0 [name=s]; 1 [name=t]; 0 -> 1 [weight=1]; 1 -> 2 [weight=5] }")
    assert (graph.source, graph.target) == ("0", "1")


def test_d3_links_may_hold_whole_nodes_without_ids():
    s, t = nodes = [{"name": "s", "index": 0}, {"name": "t", "index": 1}]
    assert read(json.dumps({"nodes": nodes, "links": [{"source": s, "target": t, "value": 2}]})).edges == (
        ("s", "t", 2),
    )

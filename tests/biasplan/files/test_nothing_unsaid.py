"""The two rules of every format: numbers are used or named, and a command says what it read."""

import json
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pipeline
from biasplan import InputError, read_graph
from biasplan.solvers.single import optimal_cost

import reference
from graph_files import heard, read
from running import cli

pytestmark = pytest.mark.filterwarnings("error")

CASES = reference.DATA / "ordinary"
CHAIN = (("s", "v", 1), ("v", "t", 12))
WRITERS = {
    "g.graphml": nx.write_graphml,
    "g.gexf": nx.write_gexf,
    "g.gml": nx.write_gml,
    "g.json": lambda graph, name: Path(name).write_text(json.dumps(nx.node_link_data(graph, edges="edges"))),
}


def told(line, code=0):
    """What a command says on standard error, with its warnings shown as a user would see them."""
    done, _ = heard(line, reader=cli, code=code)
    return done.err


@pytest.mark.parametrize(
    ("name", "attribute", "without", "charged"), [("node_costs.dot", "cost", 3, 4), ("node_costs.json", "weight", 2, 9)]
)
def test_costs_on_nodes_are_named_and_can_be_charged(name, attribute, without, charged):
    graph, said = heard(CASES / name, reader=read_graph)
    assert optimal_cost(graph) == without
    assert [f"entering the node, give --node-cost {attribute}" in message for message in said] == [True]
    assert read_graph(CASES / name, node_cost="none") == graph
    graph, said = heard(CASES / name, reader=read_graph, node_cost=attribute)
    assert optimal_cost(graph) == charged
    assert ["3 on the source s is not charged" in message for message in said] == [True] * (attribute == "weight")


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_names_and_charges_what_networkx_wrote(name):
    graph = nx.DiGraph([("s", "v", {"cost": 1, "risk": 7}), ("v", "t", {"cost": 12})])
    graph.nodes["v"].update(Effort=0.1, x=4.0, owner="me")
    WRITERS[name](graph, name)
    found, (on_edges, on_nodes) = heard(name, reader=read_graph)
    assert found.edges == CHAIN
    assert "has 7 in 'risk'" in on_edges
    assert "not used: node v has 0.1 in 'effort'." in on_nodes
    found = read_graph(name, cost_column="cost", node_cost="Effort")
    assert found.edges == (("s", "v", Fraction(11, 10)), ("v", "t", 12))


@settings(derandomize=True, max_examples=30, deadline=None, database=None)
@given(
    st.dictionaries(st.sampled_from("abt"), st.fractions(0, 9, max_denominator=7), min_size=1),
    st.lists(st.fractions(0, 9, max_denominator=5), min_size=5, max_size=5),
)
def test_an_edge_costs_its_own_and_its_heads(on_nodes, on_edges):
    edges = [(*ends, cost) for ends, cost in zip(["sa", "sb", "ab", "at", "bt"], on_edges, strict=True)]
    statements = [f"{node} [toll={cost}]" for node, cost in on_nodes.items()]
    statements += [f"{tail} -> {head} [cost={cost}]" for tail, head, cost in edges]
    graph = read(f"digraph {{ {'; '.join(statements)} }}", node_cost="toll")
    assert list(graph.edges) == [(tail, head, cost + on_nodes.get(head, 0)) for tail, head, cost in edges]


GRAPHML = """<graphml><key id="k" for="node" attr.name="days"><default>2</default></key><graph edgedefault="directed">
<node id="v"><data key="k">1</data></node><node id="t"/><edge source="s" target="v"/><edge source="v" target="t"/>
</graph></graphml>"""
GEXF = """<gexf><graph defaultedgetype="directed"><attributes class="node"><attribute id="0" title="days">
<default>2</default></attribute></attributes><nodes><node id="v" days="1"/><node id="t"/></nodes>
<edges><edge source="s" target="v"/><edge source="v" target="t"/></edges></graph></gexf>"""


@pytest.mark.parametrize("text", [GRAPHML, GEXF, "digraph { s; node [days=2]; v [days=1]; s -> v -> t }"])
def test_costs_only_on_nodes_with_a_default(text):
    assert read(text, node_cost="days").edges == (("s", "v", 1), ("v", "t", 2))
    assert read(text, node_cost="days", default_cost=5).edges == (("s", "v", 6), ("v", "t", 7))
    with pytest.warns(UserWarning, match="--node-cost days"), pytest.raises(InputError, match="cost is missing"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("digraph { t [days=1]; s -> t [cost=1] }", "no node has the attribute 'toll'. Choose from: .*days"),
        ("s,t,1", "no data on nodes"),
        ("digraph { t [toll=-1]; s -> t [cost=5] }", "node t: the cost must be at least 0"),
        ('digraph { t [toll="1,000"]; s -> t [cost=5] }', "node t: the cost 1,000 could mean"),
        ("digraph { t [toll=1, Toll=2]; s -> t [cost=5] }", "node t: .*finite number"),
        ("digraph { t [toll=1]; s -> v [cost=5]; v -> t }", "the cost is missing"),
    ],
)
def test_bad_costs_on_nodes(text, message):
    with pytest.raises(InputError, match=message):
        read(text, node_cost="toll")


def as_json(first=None, **rest):
    edges = [{"source": "s", "target": "v", "cost": 1, **(first or {})}, {"source": "v", "target": "t", "cost": 12}]
    return json.dumps({"edges": edges, **rest})


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("from,to,cost,hours\ns,v,1,5\nv,t,12,6", "line 2 has 5 in 'hours'"),
        ("from,to,cost,a,b\ns,v,1,,x\nv,t,12,2h30,$4", "line 3 has 2h30 in 'a', and line 3 has $4 in 'b'"),
        ("from,to,cost,note\ns,v,1,x\nv,t,12,9", "9 in 'note'"),
        ("from,to,,cost\ns,v,5,1\nv,t,6,12", "5 in '(column 3)'"),
        (",from,to,cost\n7.5,s,v,1\n9,v,t,12", "line 2 has 7.5 in ''"),
        ("node,toll\nv,50\n\nfrom,to,cost\ns,v,1\nv,t,12", "'v 50' on line 2"),
        ("50\n,s,v,t\ns,0,1,0\nv,0,0,12", "'50' on line 1"),
        ("s v {'cost': 1, 'risk': 3}\nv t {'cost': 12}", "3 in 'risk'"),
        ("digraph { s -> v [cost=1, label=3]; v -> t [cost=12] }", "3 in 'label'"),
        ("digraph { v [xlabel=<<b>4</b>>]; s -> v [cost=1]; v -> t [cost=12] }", "4 in 'xlabel'"),
        ("digraph { v [cost=inf]; s -> v [cost=1]; v -> t [cost=12] }", "node v has inf in 'cost'"),
        ("digraph { reward=19; s -> v [cost=1]; v -> t [cost=12] }", "'reward'"),
        ("digraph { s -> v [cost=1]; subgraph { fee=2; v -> t [cost=12] } }", "'fee'"),
        (as_json({"more": {"time": 5}}), "in 'more'"),
        (as_json({"data": {"cost": 5}}), "in 'data'"),
        (as_json(nodes=[{"id": "v", "data": {"cost": 5}}]), "node v has 5 in 'cost'"),
        (as_json(nodes={"v": {"cost": 5}}), "'nodes'"),
        (as_json(graph={"reward": 19}), "'reward'"),
    ],
)
def test_unused_numbers_are_named(text, named):
    graph, said = heard(text)
    assert graph.edges == CHAIN
    assert named in said[-1]


@pytest.mark.parametrize(
    "text",
    [
        "Plan for week 2\nid,from,to,cost,note,same\n1,s,v,1,see part 3,1.0\n2,v,t,12,,12 h",
        "digraph { ranksep=2; node [width=1, fontsize=9, label=7]; s -> v [cost=1, penwidth=2]; v -> t [cost=12] }",
        as_json(directed=True, nodes=[{"id": "v", "x": 1.5, "index": 0, "name": "2nd", "color": "#000"}]),
    ],
)
def test_ids_drawings_and_words_need_no_mention(text):
    assert read(text).edges == CHAIN


@pytest.mark.parametrize(
    "command",
    ["solve {} --b 2 --reward 9 --json", "rewards {} --b 2", "regions {} --reward 9", "design {} --b 2 --agent naive"],
)
def test_each_command_says_what_it_read(command):
    line = command.format(f"{CASES}/node_costs.dot --node-cost cost")
    assert cli(line).err == (
        f"read {CASES}/node_costs.dot: 4 nodes, 4 edges, source s, target t; "
        "costs from 'cost', plus each node's 'cost' on entering it\n"
    )


@pytest.mark.parametrize(
    ("text", "flags", "summary"),
    [
        ("a b 1", "", "2 nodes, 1 edge, source a, target b; costs from column 3"),
        ("s v 1\nv t", "--default-cost 0.5", "costs from column 3, and the default cost 0.5 on 1 of the edges"),
        (
            "s t 1",
            "--cost-column none --default-cost 2",
            "the default cost 2 on every edge; not used: the edges' 'cost'",
        ),
        ("from,to,a,b\ns,t,1,2", "--cost-column b", "costs from 'b'; not used: the edges' 'a'"),
        (",s,t\ns,0,1\nt,0,0", "", "costs from the cells of the matrix"),
        ("digraph { 0 [label=s]; 0 -> 1 [weight=2] }", "", "source s (0), target 1; costs from 'weight'"),
    ],
)
def test_the_line_tells_where_the_costs_came_from(text, flags, summary):
    Path("g.txt").write_text(text)
    assert told(f"solve g.txt --b 2 --reward 9 {flags}").endswith(f"{summary}\n")


def test_additions_are_told_and_pay_the_cost_of_their_head():
    Path("g.dot").write_text("digraph { t [toll=3]; s -> t [cost=50] }")
    Path("more.csv").write_text("source,target,cost\ns,t,1\n")
    done = cli("design g.dot --node-cost toll --b 1 --agent naive --additions more.csv --json")
    assert done.err.splitlines()[1] == "read more.csv: 2 nodes, 1 edge; costs from 'cost'"
    plan = json.loads(done.out)["naive"]
    assert (plan["reward"], plan["added"]) == ("4", [["s", "t", "4"]])


def test_sweeps_tell_each_file_and_charge_nodes():
    for name, toll in ("a", 3), ("b", 4):
        Path(f"{name}.dot").write_text(f"digraph {{ t [toll={toll}]; s -> t [cost=1] }}")
    point = "grid.b=2 grid.lam=0 grid.reward=99 grid.agents=optimal executor=local store=s"
    said = cli(f"sweep family=file 'family.path=*.dot' family.node_cost=toll {point}").err
    assert [line[:18] for line in said.splitlines() if line.startswith("read ")] == [
        "read a.dot: 2 node",
        "read b.dot: 2 node",
    ]
    assert sorted(pipeline.load("s").cost) == [4, 5]


def test_a_file_keeps_its_released_id():
    cli(f"sweep family=file family.path={reference.DATA}/gym.csv grid.b=2 grid.lam=0 executor=local store=s")
    rows = pipeline.load("s")
    assert set(rows.graph_id) == {"517dddd6006d582e-0"}
    assert "node_cost" not in rows

import json
import random
import shutil
import subprocess
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import networkx as nx
import pytest

from biasplan import TaskGraph, constructions, solve
from biasplan.model.fan_minor import FanMinor, fan_along
from biasplan.paper.open_questions.structure import forced_spokes
from biasplan.solvers.single import optimal_cost, solve_run

import reference
from running import cli

SINGLY = "singly_sophisticated"


def assert_is_a_minor(graph, stem, spokes):
    """By the textbook: disjoint connected sets of nodes, with an edge wherever the fan has one."""
    directed = graph.to_networkx()
    assert all(nx.is_path(directed, path) for path in [stem, *spokes])
    assert (stem[0], {spoke[-1] for spoke in spokes}) == (graph.source, {graph.target})
    skeleton = directed.to_undirected()
    hub = {node for spoke in spokes for node in spoke[1:]}
    cuts = [stem.index(spoke[0]) for spoke in spokes]
    parts = [set(stem[start:end]) for start, end in pairwise([*cuts, len(stem)])]
    assert len(hub.union(*parts)) == len(hub) + sum(map(len, parts))
    assert all(nx.is_connected(skeleton.subgraph(part)) for part in [hub, *parts])
    assert all(nx.cut_size(skeleton, *ends) for ends in [*pairwise(parts), *((part, hub) for part in parts)])


def named(graph, fan):
    return [graph.nodes[node] for node in fan.stem], [[graph.nodes[node] for node in spoke] for spoke in fan.spokes()]


def random_fan(rng):
    """A path with chords, and with exits that tend to get dearer along it."""
    edges = [("s", 0, 1)] + [(i, i + 1, rng.randint(0, 2)) for i in range(8)] + [(8, "t", 9)]
    edges += [(i, "t", i + rng.randint(0, 3)) for i in range(8) if rng.random() < 0.7]
    edges += [(*sorted(rng.sample(range(9), 2)), rng.randint(0, 3)) for _ in range(3)]
    return TaskGraph.from_edges(edges)


def test_any_walk_has_the_largest_fan_that_its_distances_show():
    sizes = set()
    for seed in range(400):
        rng = random.Random(seed)
        graph = reference.random_graph(seed) if seed % 2 else random_fan(rng)
        walked, path = [], [graph.source]
        while path[-1] != graph.target and rng.random() < 0.95:
            if leaving := [place for place, edge in enumerate(graph.edges) if edge[0] == path[-1]]:
                walked.append(rng.choice(leaving))
                path.append(graph.edges[walked[-1]][1])
        fan = fan_along(graph, walked)
        stem, spokes = named(graph, fan)
        assert_is_a_minor(graph, stem, spokes)
        assert stem == path[: len(stem)]
        distance = nx.shortest_path_length(graph.to_networkx(), target=graph.target, weight="cost")
        assert all(nx.path_weight(graph.to_networkx(), spoke, "cost") == distance[spoke[0]] for spoke in spokes)
        far = [distance[node] for node in path if node in distance and node != graph.target]
        records = [
            sum(all(far[at] < later for later in far[at + 1 : end]) for at in range(end))
            for end in range(1, len(far) + 1)
        ]
        assert fan.size == max(records)
        sizes.add(fan.size)
    assert sizes >= {1, 2, 3, 4}


@pytest.mark.parametrize(("b", "lam"), [("1.01", 30), (2, "0.1"), (2, 2), (100, 1000), (100, 10**9)])
def test_a_dear_walk_has_as_many_spokes_as_its_cost_forces(b, lam):
    graph, b, lam, reward = constructions.steady_fan(n=100, b=b, lam=lam)
    fan = fan_along(graph, solve(graph, SINGLY, b=b, lam=lam, reward=reward).edges)
    run = solve_run(graph, SINGLY, b=b, lam=lam, reward=reward)
    assert forced_spokes(run) <= fan.size == len(graph.nodes) - 2


def test_the_spokes_that_a_cost_forces():
    graph = TaskGraph.from_edges([("s", "t", 10), ("s", "v", 0), ("v", "t", 20), ("v", "w", 0), ("w", "t", 40)])
    walk = {"b": Fraction(2), "lam": Fraction(0), "reward": Fraction(80)}
    run = solve_run(graph, "naive", **walk)
    assert (run.cost, run.steps, run.optimal_cost) == (40, 3, 10)
    assert (forced_spokes(run), fan_along(graph, solve(graph, "naive", **walk).edges).size) == (2, 3)


def test_a_fan_whose_spokes_leave_the_source_allows_no_large_cost():
    for seed in range(50):
        rng = random.Random(seed)
        edges = [("s", i, rng.randint(0, 2**i)) for i in range(10)] + [(i, i + 1, rng.randint(0, 9)) for i in range(10)]
        graph = TaskGraph.from_edges(edges)
        outcome = solve(graph, SINGLY, b=2, lam=5, reward=rng.randint(20, 200))
        assert outcome.cost <= 2 * optimal_cost(graph)
        assert fan_along(graph, outcome.edges).size <= 2


@pytest.mark.parametrize(
    ("stem", "onward", "fault"),
    [
        ("s v1 v2", "v1 w1, w1 t, v2 w2, w2 z2, z2 t", None),
        ("v1 v2", "v1 w1, w1 t", "the stem is not a path from the source"),
        ("s v2", "v2 w2, w2 t", "the stem is not a path from the source"),
        ("s v1", "v1 t", "a spoke is not a path"),
        ("s v1", "v1 w1", "a spoke does not end at the target"),
        ("s v1 v2", "v1 v2, v2 w2, w2 t", "a spoke touches the stem"),
        ("s v1 w1 t", "w1 t", "a spoke touches the stem"),
    ],
)
def test_a_false_certificate_is_refused(stem, onward, fault):
    graph = constructions.trapped_fan(n=2).graph
    number = graph.nodes.index
    fan = FanMinor(tuple(map(number, stem.split())), dict(map(number, pair.split()) for pair in onward.split(",")))
    assert fan.fault_in(graph) == fault


@pytest.fixture
def command():
    graph = constructions.trapped_fan(n=3, b=2, lam=2, reward=54).graph
    Path("fan.csv").write_text("".join(f"{tail},{head},{cost}\n" for tail, head, cost in graph.edges))
    return f"solve fan.csv --b 2 --lam 2 --reward 54 --agent optimal,{SINGLY}"


def test_solve_gives_the_fan_of_each_walk(command):
    assert "fan_minor" not in cli(f"{command} --json").out
    fan = json.loads(cli(f"{command} --fan-minor --json").out)[SINGLY]["fan_minor"]
    assert fan == {"size": 3, "stem": ["s", "v1", "v2", "v3"], "spokes": [[f"v{i}", f"w{i}", "t"] for i in (1, 2, 3)]}
    assert cli(f"{command} --fan-minor").out.splitlines()[-1].split() == f"{SINGLY} 3 4 v1 → v2 → v3".split()


def test_solve_draws_the_largest_fan(command):
    cli(f"{command} --fan-minor --draw fan.svg")
    assert "#fbe28a" in Path("fan.svg").read_text()
    cli(f"{command} --fan-minor --draw fan.tex")
    picture = Path("fan.tex").read_text()
    assert "size 3, along the walk of singly sophisticated" in picture
    assert (picture.count("fill=tintFBE28A"), picture.count("fill=tintC9C9C9")) == (3, 4)
    if shutil.which("pdflatex"):
        Path("page.tex").write_text(
            r"\documentclass{article}\usepackage{tikz}\begin{document}\input{fan}\end{document}"
        )
        subprocess.run(["pdflatex", "-halt-on-error", "page.tex"], check=True, capture_output=True)

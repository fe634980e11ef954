"""The pages on users' agents, run as they stand."""

import os
import re
import subprocess
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest

from biasplan import TaskGraph, solve, solve_grid

import reference
from running import BIN, rows, sweep, typeset

DOCS = Path(__file__).parent.parent.parent / "docs"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (DOCS / page).read_text(), re.MULTILINE | re.DOTALL)


def defined(**constants):
    names = {}
    exec("\n".join(blocks("agents.md", "python")), names)
    names |= constants
    return names


def instances():
    for seed in range(40):
        graph = reference.random_graph(seed)
        for ratio in Fraction(5, 4), 2, 3:
            yield graph, {"b": Fraction(2), "lam": Fraction(1, 2), "reward": ratio * reference.cheapest(graph)}


@pytest.mark.parametrize(("own", "built_in"), [("far_sighted", "doubly_sophisticated"), ("beta_delta", "naive")])
def test_they_are_the_built_in_agents_where_the_page_says_so(own, built_in):
    agent = defined(DELTA=1)[own]
    for graph, point in instances():
        assert solve(graph, agent, **point).edges == solve(graph, built_in, **point).edges


def test_the_discounter_takes_the_first_step_of_the_best_discounted_path():
    names, differs_from_naive = defined(), 0
    for graph, point in instances():
        network, delta = graph.to_networkx(), names["DELTA"]

        def best_plan(node, graph=graph, network=network, delta=delta, point=point):
            plans = []
            for path in nx.all_simple_edge_paths(network, node, graph.target):
                costs = [network.edges[edge]["cost"] for edge in path]
                later = sum(delta**k * cost for k, cost in enumerate([*costs[1:], -point["reward"]], 1))
                plans.append((costs[0] + later / point["b"], costs[0], network.edges[path[0]]["listed_at"]))
            return min(plans)

        node, edges = graph.source, []
        while node != graph.target and (plan := best_plan(node))[0] <= 0:
            edges.append(plan[2])
            node = graph.edges[plan[2]][1]
        assert list(solve(graph, names["beta_delta"], **point).edges) == edges
        differs_from_naive += list(solve(graph, "naive", **point).edges) != edges
    assert differs_from_naive > 5


def test_the_variable_bias_is_drawn_anew_at_each_node():
    """Each edge is taken if the drawn b is at most 2, which 6 of the 11 values are. A single draw would give 6/11."""
    graph = TaskGraph.from_edges([("s", "v", 4), ("v", "t", 8)])
    frame = solve_grid([graph] * 2000, b=2, lam=0, reward=16, agents=defined()["variable_bias"])
    assert (frame.status == "completed").mean() == pytest.approx((6 / 11) ** 2, abs=0.03)


def test_a_sweep_takes_them():
    Path("paged.py").write_text("\n".join(blocks("agents.md", "python")))
    sweep("s", "'grid.agents=[paged.far_sighted,paged.variable_bias,paged.beta_delta]'")
    assert rows("s").agent.value_counts().tolist() == [48] * 3


@pytest.mark.faults
def test_the_tutorial_ends_in_a_table_of_its_measures():
    [agent] = blocks("tutorial.md", "python")
    assert len(agent.splitlines()) <= 10
    Path("my_agents.py").write_text(agent)
    script = "".join(blocks("tutorial.md", "sh"))
    environment = os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}"}
    done = subprocess.run(["sh", "-ec", script], env=environment, capture_output=True, text=True, timeout=240)
    assert done.returncode == 0, done.stderr
    assert "starting Ray" in done.stderr

    stored = rows("outputs/moody")
    payoffs = stored.pivot(index=["b", "graph_id", "lam", "reward"], columns="agent", values="payoff")
    gain = (payoffs["my_agents.moody"] - payoffs["doubly_naive"]) / payoffs.index.get_level_values("reward")
    lines = [line for line in Path("moody.tex").read_text().splitlines() if re.match(r"[0-9].*&", line)]
    for line, (_, own) in zip(lines, gain.groupby("b"), strict=True):
        estimates = list(re.finditer(r"[0-9]+\.([0-9]+)", line.partition("&")[2]))
        for shown, right in zip(estimates, (own.mean(), (own > 0).mean()), strict=True):
            assert shown[0] == f"{right:.{len(shown[1])}f}"
    assert "wins" in typeset("booktabs", [Path("moody.tex")])

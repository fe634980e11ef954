import math
import random
import tracemalloc
from fractions import Fraction
from itertools import combinations, pairwise

import numpy as np
import pytest

import biasplan
from biasplan import AGENTS, InputError, TaskGraph, TooLargeError, design, reward_stretches, solve
from biasplan.families import Costs, deadline
from biasplan.task_design import repairs
from biasplan.task_design.clock import Clock
from biasplan.task_design.formulas import Formulas
from biasplan.task_design.problem import Problem

import reference

BELOVA = TaskGraph.from_edges(
    zip("sadsbescfb", "adtbetcftf", [10, 8, 8, 10, 10, 10, 10, 10, 10, 2], strict=True), "s", "t"
)
# At b = 3 the edge from v to t makes the start look cheap, and is then too dear to take.
DECOY = TaskGraph.from_edges(zip("svvwxy", "vtwxyt", [4, 7, 2, 2, 2, 2], strict=True))
EVERY_AGENT = (*AGENTS, *reference.PARTLY_AWARE, "believes:3:0")


def random_task(seed):
    """Up to 8 edges, of which some may be additions, with costs that often tie and that tempt."""
    rng = random.Random(seed)
    target = rng.randint(3, 5)
    route = sorted({0, target, *rng.sample(range(1, target), target - 2)})
    pairs = list(pairwise(route))
    while len(pairs) < 8:
        tail = rng.randrange(target)
        pairs.append((tail, min(target, tail + rng.choice([1, 1, 2, 3]))))
    edges = [(u, v, rng.choice([0, 0, 1, 2, 3, Fraction(7, 2), 4]) * (v - u) + rng.choice([0, u])) for u, v in pairs]
    offered = rng.choice([0, 0, 2])
    own, additions = rng.sample(edges[: 8 - offered], 8 - offered), edges[8 - offered :]
    graph = TaskGraph.from_edges(own, 0, target)
    additions = [edge for edge in additions if set(edge[:2]) <= set(graph.nodes)]
    through = [edge[: rng.choice([2, 3])] for edge in rng.sample(own + additions, rng.choice([0, 0, 1, 1, 2]))]
    point = {"b": rng.choice([Fraction(3, 2), 2, 3]), "lam": rng.choice([0, Fraction(1, 2), 2])}
    return graph, {"additions": additions, "through": through}, point | {"ties": reference.TIES[seed % 3]}


def all_edited(graph, additions):
    """Each graph that edits can make, and their number."""
    edges = [*graph.edges, *additions]
    for count in range(len(edges) + 1):
        for edits in combinations(range(len(edges)), count):
            kept = [edge for place, edge in enumerate(edges) if (place < len(graph.edges)) != (place in edits)]
            try:
                yield TaskGraph.from_edges(kept, graph.source, graph.target), count
            except InputError:
                continue


def works(graph, agent, through, **point):
    outcome = solve(graph, agent, **point)
    walked = [graph.edges[place] for place in outcome.edges]
    return outcome.status == "completed" and all(any(e[: len(one)] == one for e in walked) for one in through)


def check_against_all_subgraphs(seed, agent):
    graph, asked, point = random_task(seed)
    options = [
        (stretch.low, stretch.high, edits)
        for edited, edits in all_edited(graph, asked["additions"])
        for stretch in reward_stretches(edited, agent, **point)
        if stretch.status == "completed" and works(edited, agent, asked["through"], reward=stretch.low, **point)
    ]

    def fewest(reward):
        fitting = (edits for low, high, edits in options if low <= reward and (high is None or reward < high))
        return min(fitting, default=None)

    least = min((low for low, _, _ in options), default=None)
    plan = design(graph, agent, **asked, **point)
    assert (plan and (plan.reward, plan.bound, plan.optimal)) == (least if least is None else (least, least, True))
    plans = [plan] if plan else []
    ends = sorted({end for option in options for end in option[:2] if end is not None} | {50})
    for reward in {*ends[:4], *(max(0, end - Fraction(1, 1000)) for end in ends[:3]), ends[-1]}:
        plan = design(graph, agent, reward=reward, **asked, **point)
        assert (plan and (len(plan.deleted + plan.added), plan.optimal)) == (plan and (fewest(reward), True))
        assert (plan and plan.bound) == fewest(reward)
        plans += [plan] if plan else []
    for plan in plans:
        assert works(plan.graph, agent, asked["through"], reward=plan.reward, **point)
        assert plan.outcome == solve(plan.graph, agent, reward=plan.reward, **point)
        assert sorted(plan.graph.edges + plan.deleted) == sorted(graph.edges + plan.added)
    return plans and (len(plans[0].deleted + plans[0].added), fewest(least))


@pytest.mark.parametrize("agent", EVERY_AGENT)
def test_agrees_with_trying_all_subgraphs(agent):
    first = 9 * EVERY_AGENT.index(agent)
    for seed in range(first, first + 9):
        if counts := check_against_all_subgraphs(seed, agent):
            assert counts[0] == counts[1], seed


@pytest.mark.parametrize("agent", ["naive", "doubly_sophisticated", "singly_sophisticated", "aware:1/2"])
def test_the_formulas_alone_agree_too(agent, monkeypatch):
    monkeypatch.setattr(repairs, "_MOST_EFFORT", 0)
    for seed in range(6):
        check_against_all_subgraphs(seed, agent)


def test_decoys_agree_with_the_formulas_on_graphs_that_need_them():
    helped = 0
    for seed in range(45):
        rng = random.Random(seed)
        edges = [(u, u + 1, rng.randint(2, 4) if u else 6) for u in range(8)]
        for tail in rng.choices(range(1, 7), k=7):
            head = min(8, tail + rng.randint(2, 4))
            edges.append((tail, head, 2 * (head - tail) + rng.randint(0, 3)))
        graph = TaskGraph.from_edges(rng.sample(edges, len(edges)), 0, 8)
        point = {"b": 3, "lam": rng.choice([0, "1/4"]), "ties": reference.TIES[seed % 3]}
        through = rng.sample(range(len(edges)), seed % 2)
        plan = design(graph, "doubly_naive", through=[graph.edges[place] for place in through], **point)
        places = [{at for at, edge in enumerate(graph.edges) if edge == graph.edges[place]} for place in through]
        task = Problem(graph, len(edges), places, "doubly_naive", **point)
        assert Formulas(task, Clock(math.inf)).solution(task.in_units(plan.reward) - 1, len(edges)) is None, seed
        walked = TaskGraph.from_edges([plan.graph.edges[place] for place in plan.outcome.edges], 0, 8)
        helped += solve(walked, "doubly_naive", reward=plan.reward, **point).status != "completed"
    assert helped >= 5


def test_belovas_example():
    point = {"b": 2, "reward": 36, "ties": "listed"}
    assert solve(BELOVA, "naive", **point).path == tuple("sbft")
    assert design(BELOVA, "naive", **point).graph == BELOVA
    plan = design(BELOVA, "naive", through=[("a", "d")], **point)
    assert (len(plan.deleted), plan.outcome.path) == (1, tuple("sadt"))
    assert design(BELOVA, "naive", through=[("b", "e")], **point) is None
    plan = design(BELOVA, "naive", through=[("b", "e")], additions=[("a", "b", 1)], **point)
    assert (plan.deleted, plan.added) == ((("b", "f", 2),), (("a", "b", 1),))
    assert (plan.outcome.path, plan.optimal) == (tuple("sabet"), True)


def test_a_naive_agent_can_need_an_edge_that_it_never_takes():
    plan = design(DECOY, "naive", b=3)
    assert (plan.reward, plan.deleted, plan.outcome.path) == (19, (), tuple("svwxyt"))
    assert design(DECOY, "singly_sophisticated", b=3).reward == 20


@pytest.mark.parametrize("agent", AGENTS[1:])
def test_a_deadline_graph_has_a_closed_form(agent):
    """The first week of work looks like b·c + 3c at best, where c is the cost of a project. One a week does that."""
    for seed in range(5):
        graph = deadline(np.random.RandomState(seed))
        assert design(graph, agent, b=3, lam=1).reward == reference.cheapest(graph) * 6 / 4


def test_edits_can_be_needed_at_a_higher_reward_only():
    graph = biasplan.read_graph(reference.DATA / "abandons.csv")
    edits = [len(design(graph, "sophisticated", b=2, reward=reward).deleted) for reward in (11, 12, 14)]
    assert edits == [0, 1, 0]


def test_through_tells_parallel_edges_apart_by_cost():
    graph = TaskGraph.from_edges([("s", "t", 1), ("s", "t", 2), ("s", "t", 3)])
    assert design(graph, "naive", b=2, through=[("s", "t")]).reward == 2
    plan = design(graph, "naive", b=2, through=[("s", "t", 2)])
    assert (plan.reward, plan.deleted) == (4, (("s", "t", 1),))
    assert design(graph, "naive", b=2, through=[("s", "t", 2), ("s", "t", 3)]) is None


def test_edges_on_no_route_are_left_alone():
    edges = [("r", "s", 1), ("s", "dead", 0), ("s", "t", 3), ("t", "past", 1), ("r", "t", 0)]
    graph = TaskGraph.from_edges(edges)
    for agent in AGENTS:
        assert design(graph, agent, b=2).graph == graph
    assert all(design(graph, "naive", b=2, through=[edge]) is None for edge in edges if edge[2] != 3)


def test_additions_can_bring_a_new_node():
    plan = design(BELOVA, "sophisticated", b=2, additions=[("s", "new", 1), ("new", "t", "0.5"), ("a", "t", 99)])
    assert (plan.reward, plan.deleted, len(plan.added)) == (Fraction(5, 2), (), 2)


@pytest.mark.parametrize("agent", ["doubly_naive", "doubly_sophisticated", "aware:1/2"])
def test_deep_graphs_and_huge_costs(agent):
    unit = 10**30
    graph = TaskGraph.from_edges([*((i, i + 1, unit) for i in range(1100)), (1099, "x", 0), ("x", 1100, 2 * unit)])
    plan = design(graph, agent, b=2, lam=1, through=[(1099, 1100)])
    assert (plan.reward, len(plan.deleted), plan.optimal) == (1101 * unit, 1, True)


def test_memory_does_not_grow_with_the_square_of_the_edges(monkeypatch):
    monkeypatch.setattr(repairs, "_MOST_EFFORT", 50_000)
    costs = {"effort": Costs(low=10, high=100), "strain": Costs(low=2, high=60)}
    graph = deadline(np.random.RandomState(1), weeks=36, projects=24, **costs)
    solve(graph, "sophisticated", b=2, reward=1)
    tracemalloc.start()
    try:
        assert design(graph, "sophisticated", b=2).optimal
        assert tracemalloc.get_traced_memory()[1] < 40e6
    finally:
        tracemalloc.stop()


def test_a_time_limit_gives_the_best_so_far_and_a_bound():
    graph = deadline(np.random.RandomState(0), weeks=14, projects=10)
    least = reference.cheapest(graph) * 12 / 10
    plan = design(graph, "naive", b=3, reward=least, time_limit=0.3)
    assert not plan.optimal
    assert 1 <= plan.bound < len(plan.deleted)
    assert plan.outcome.status == "completed"


def test_running_out_of_time_is_not_taken_for_a_proof():
    tempting = TaskGraph.from_edges([*DECOY.edges, ("v", "z", 0), ("z", "t", 8)])
    assert len(design(tempting, "naive", b=3, reward=19).deleted) == 1
    with pytest.raises(TooLargeError, match="no proof"):
        design(tempting, "naive", b=3, reward=19, time_limit=0)
    hurried = design(tempting, "naive", b=3, time_limit=0)
    assert (hurried.optimal, hurried.bound, hurried.reward) == (False, 19, 21)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"additions": [("e", "s", 1)]}, "with all the additions, the graph has a cycle"),
        ({"additions": [("a", "B", 1)]}, "names 'B', which is not a node"),
        ({"additions": [("a", "b")]}, r"must be \(tail, head, cost\)"),
        ({"additions": [("a", "b", -1)]}, "at least 0"),
        ({"through": [("e", "b")]}, "cannot go through 'e' -> 'b'"),
        ({"through": [("b", "e", 3)]}, "such an edge of cost 3"),
        ({"through": ("b", "e")}, "through lists edges"),
        ({"reward": -1}, "reward must be at least 0"),
        ({"time_limit": "soon"}, "time_limit must be"),
        ({"ties": "first"}, "unknown tie rule"),
        ({"agent": "naiv"}, "Did you mean 'naive'"),
        ({"graph": [("s", "t", 1)]}, "expected a TaskGraph"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        design(**{"graph": BELOVA, "agent": "naive", "b": 2} | change)

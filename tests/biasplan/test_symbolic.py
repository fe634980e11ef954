import random
import signal
import threading
from fractions import Fraction
from itertools import combinations

import pytest

from biasplan import AGENTS, InputError, TaskGraph, solve
from biasplan.model.agents import TIES, biases_of
from biasplan.symbolic import smt
from biasplan.symbolic.agents import Edge, Graph

import reference


def small_instance(rng):
    """Numbered edges in any order, with many ties, parallel edges and dead ends, and a reward near the critical."""
    size = rng.randint(3, 6)
    pairs = [(node, node + 1) for node in range(size - 1)] * rng.choice([1, 1, 2])
    pairs += rng.choices(list(combinations(range(size + 1), 2)), k=size)
    rng.shuffle(pairs)
    edges = [(u, v, Fraction(rng.choice([0, 1, 1, 2, 2, 3, 4]) * (v - u + u // 2))) for u, v in pairs]
    graph, b = TaskGraph.from_edges(edges, 0, size - 1), Fraction(rng.choice([1, "3/2", 2, 2, 2, 3]))
    reward = reference.cheapest(graph) * (1 + (b - 1) * rng.randint(0, 4) / 4) + rng.randint(0, 2)
    return graph, {"b": b, "lam": Fraction(rng.choice([0, "1/2", 1, 1, 3])), "reward": reward}


def assert_forced(model, pins, reward, graph, places, agent, point, ties):
    """The pins can hold, and leave no outcome but that of ``solve``. Edge i of the graph is ``places[i]`` here."""
    outcome = solve(graph, agent, ties=ties, **point)
    walk = model.walk(biases_of(agent, point["b"], point["lam"]), reward)
    walked = {places[edge] for edge in outcome.edges}
    same = [taken == (place in walked) for place, taken in enumerate(walk.taken)]
    same += [walk.completed == (outcome.status == "completed"), walk.switches == outcome.switches]
    same += [walk.cost == outcome.cost, walk.payoff == outcome.payoff]
    same += [model.cheapest().goes, model.cheapest().rest == reference.cheapest(graph)]
    solver = smt.Solver(*pins)
    assert solver.satisfiable() is True
    assert solver.satisfiable(smt.negation(smt.all_of(same))) is False, (graph.edges, point)


@pytest.mark.parametrize("ties", TIES)
@pytest.mark.parametrize("agent", [*AGENTS, *reference.PARTLY_AWARE])
def test_pinned_costs_and_order_force_the_outcome_of_solve(agent, ties):
    rng = random.Random(agent + ties)
    for _ in range(4):
        graph, point = small_instance(rng)
        order = rng.sample(range(len(graph.edges)), len(graph.edges))
        edges = [Edge(*graph.edges[i][:2], smt.real(f"c{i}"), rank=smt.real(f"r{i}")) for i in order]
        pins = [smt.real("R") == point["reward"]]
        for i, edge in zip(order, edges, strict=True):
            pins += [edge.cost == graph.edges[i][2], edge.rank == i]
        places = [order.index(i) for i in range(len(order))]
        assert_forced(Graph(edges, 0, graph.target, ties), pins, smt.real("R"), graph, places, agent, point, ties)


@pytest.mark.parametrize("agent", [*AGENTS, *reference.PARTLY_AWARE])
def test_pinned_edges_force_the_outcome_on_that_subgraph(agent):
    rng = random.Random(agent)
    for ties in TIES * 2:
        whole, point = small_instance(rng)
        kept = [place for place in range(len(whole.edges)) if rng.random() < 0.85]
        edges = [Edge(*edge, smt.boolean(f"e{place}")) for place, edge in enumerate(whole.edges)]
        model, pins = Graph(edges, 0, whole.target, ties), [e.present == (i in kept) for i, e in enumerate(edges)]
        try:
            graph = TaskGraph.from_edges([whole.edges[place] for place in kept], 0, whole.target)
        except InputError:
            assert smt.Solver(*pins, model.cheapest().goes).satisfiable() is False
        else:
            assert_forced(model, pins, point["reward"], graph, kept, agent, point, ties)


@pytest.mark.parametrize("name", ["published", "random"])
def test_with_no_unknowns_the_model_computes_the_outcome(name):
    """This needs no solver, so it can afford the many and larger instances on which the agents differ."""
    for number, case in enumerate(reference.cases(name)):
        graph, ties = reference.case_graph(case), TIES[number % len(TIES)]
        point, node = {key: Fraction(case[key]) for key in ("b", "lam", "reward")}, graph.nodes.index
        edges = [Edge(node(tail), node(head), cost) for tail, head, cost in graph.edges]
        model = Graph(edges, node("s"), node("t"), ties)
        for agent in [*AGENTS, *reference.PARTLY_AWARE]:
            outcome = solve(graph, agent, ties=ties, **point)
            walk = model.walk(biases_of(agent, point["b"], point["lam"]), point["reward"])
            assert {place for place, taken in enumerate(walk.taken) if taken} == set(outcome.edges)
            assert walk[1:] == (outcome.status == "completed", outcome.cost, outcome.payoff, outcome.switches)


def pigeonhole(holes=14):
    sits = [[smt.boolean(f"p{pigeon}_{hole}") for hole in range(holes)] for pigeon in range(holes + 1)]
    apart = [smt.negation(smt.all_of(pair)) for hole in zip(*sits, strict=True) for pair in combinations(hole, 2)]
    return smt.Solver(*map(smt.any_of, sits), *apart)


def test_a_solver_that_is_cut_short_gives_no_answer():
    solver = pigeonhole()
    assert solver.satisfiable(seconds=0.02) is None
    threading.Timer(0.1, signal.pthread_kill, [threading.main_thread().ident, signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        solver.satisfiable()

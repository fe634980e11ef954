import random
import signal
import threading
from fractions import Fraction
from itertools import combinations

import pytest

from biasplan import AGENTS, InputError, TaskGraph, solve
from biasplan.constructions import abandons, commitment, gym, lagging_fan, tight_fan
from biasplan.model.agents import TIES, biases_of
from biasplan.solvers.single import solve_run
from biasplan.symbolic import smt
from biasplan.symbolic.agents import Edge, Graph
from biasplan.symbolic.all_graphs import AllGraphs, walks
from pipeline.interrupts import listening

import reference

EVERY_AGENT = [*AGENTS, *reference.PARTLY_AWARE]


def small_instance(rng, size, parallel):
    """Numbered edges in any order, with many ties, and a reward near those at which the agents differ."""
    chain = [(node, node + 1) for node in range(size - 1)]
    spare = [pair for pair in combinations(range(size), 2) for _ in range(parallel - (pair in chain))]
    pairs = chain + rng.sample(spare, rng.randint(len(spare) // 2, len(spare)))
    rng.shuffle(pairs)
    edges = [(u, v, Fraction(rng.choice([0, 1, 1, 2, 2, 3, 4]) * (v - u + u // 2))) for u, v in pairs]
    graph, b = TaskGraph.from_edges(edges, 0, size - 1), Fraction(rng.choice([1, "3/2", 2, 2, 2, 3]))
    reward = reference.cheapest(graph) * (1 + (b - 1) * rng.randint(0, 4) / 4) + rng.randint(0, 2)
    return graph, {"b": b, "lam": Fraction(rng.choice([0, "1/2", 1, 1, 3])), "reward": reward}


def assert_forced(pins, facts):
    solver = smt.Solver(*pins)
    assert solver.satisfiable() is True
    assert solver.satisfiable(smt.negation(smt.all_of(facts))) is False


def pinned(graphs, graph, walked):
    """Each edge takes a free place between its ends, the walked ones first. The other places are too dear to take."""
    pins, free = [], list(graphs.edges)
    for listed in sorted(range(len(graph.edges)), key=lambda listed: listed not in walked):
        tail, head, cost = graph.edges[listed]
        edge = free.pop([edge[:2] for edge in free].index((tail, head)))
        pins += [edge.cost == cost, edge.rank == listed]
    return pins + [edge.cost == 10**6 for edge in free]


def assert_all_graphs_force_solve(graph, agent, point, ties, parallel):
    size, biases = graph.target + 1, biases_of(agent, point["b"], point["lam"])
    graphs, outcome = AllGraphs(size, ties, parallel), solve(graph, agent, ties=ties, **point)
    follows, run = graphs.run_along(outcome.path, biases)
    facts = [follows, *(smt.negation(graphs.run_along(w, biases)[0]) for w in walks(size) if w != outcome.path)]
    exact, runs = solve_run(graph, agent, ties=ties, **point), [run, graphs.run(biases)]
    for name in "completed", "cost", "steps", "switches", "payoff", "gap", "optimal_cost", "ample_reward":
        facts += [getattr(symbolic, name) == getattr(exact, name) for symbolic in runs]
    pins = [graphs.reward == point["reward"], *pinned(graphs, graph, outcome.edges)]
    assert_forced([*graphs.definitions, *pins], facts)


@pytest.mark.parametrize("ties", TIES)
@pytest.mark.parametrize("agent", EVERY_AGENT)
def test_pinned_costs_force_the_outcome_of_solve(agent, ties):
    rng = random.Random(agent + ties)
    for size, parallel in (3, 2), (4, 2), (5, 1):
        graph, point = small_instance(rng, size, parallel)
        assert_all_graphs_force_solve(graph, agent, point, ties, parallel)


LATE_SWITCH = abandons(reward=10)._replace(
    graph=TaskGraph.from_edges([("s", "u", 2), ("u", "v", 0), ("v", "t", 3), ("v", "w", 0), ("w", "t", "11/2")])
)
DELICATE = {
    "a tie with the reward": (abandons(), "singly_sophisticated"),
    "ties between edges": (tight_fan(n=3), "doubly_naive"),
    "ties and believed stops": (lagging_fan(n=3), "singly_sophisticated"),
    "foreseen sunk cost": (commitment(), "doubly_sophisticated"),
    "half foreseen sunk cost": (gym(), "believes:2:1/4"),
    "a switch two edges ahead": (LATE_SWITCH, "singly_sophisticated"),
}


@pytest.mark.parametrize("ties", TIES)
@pytest.mark.parametrize("name", DELICATE)
def test_pinned_costs_force_the_walks_that_random_graphs_rarely_show(name, ties):
    (graph, b, lam, reward), agent = DELICATE[name]
    edges = [(graph.nodes.index(tail), graph.nodes.index(head), cost) for tail, head, cost in graph.edges]
    for listed in edges, edges[::-1]:
        numbered = TaskGraph.from_edges(listed, 0, len(graph.nodes) - 1)
        assert_all_graphs_force_solve(numbered, agent, {"b": b, "lam": lam, "reward": reward}, ties, 1)


@pytest.mark.parametrize("agent", EVERY_AGENT)
def test_pinned_edges_force_the_outcome_on_that_subgraph(agent):
    rng = random.Random(agent)
    for ties in TIES:
        whole, point = small_instance(rng, 4, 2)
        kept = [place for place in range(len(whole.edges)) if rng.random() < 0.7]
        edges = [Edge(*edge, smt.boolean(f"e{place}")) for place, edge in enumerate(whole.edges)]
        model, pins = Graph(edges, 0, whole.target, ties), [e.present == (i in kept) for i, e in enumerate(edges)]
        walk = model.walk(biases_of(agent, point["b"], point["lam"]), smt.real("R"))
        try:
            graph = TaskGraph.from_edges([whole.edges[place] for place in kept], 0, whole.target)
        except InputError:
            assert_forced(pins, [smt.negation(walk.completed)])
            continue
        outcome = solve(graph, agent, ties=ties, **point)
        facts = [taken == (place in [kept[e] for e in outcome.edges]) for place, taken in enumerate(walk.taken)]
        facts += [walk.completed == (outcome.status == "completed"), walk.switches == outcome.switches]
        facts += [walk.payoff == outcome.payoff]
        assert_forced([*pins, smt.real("R") == point["reward"]], facts)


@pytest.mark.parametrize("name", ["published", "random"])
def test_with_no_unknowns_the_model_computes_the_outcome(name):
    """This needs no solver, so it can afford the many and larger instances on which the agents differ."""
    for number, case in enumerate(reference.cases(name)[:60]):
        graph, ties = reference.case_graph(case), TIES[number % len(TIES)]
        point, node = {key: Fraction(case[key]) for key in ("b", "lam", "reward")}, graph.nodes.index
        edges = [Edge(node(tail), node(head), cost) for tail, head, cost in graph.edges]
        model = Graph(edges, node("s"), node("t"), ties)
        for agent in EVERY_AGENT:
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
    with pytest.raises(KeyboardInterrupt), listening():  # a background job would ignore the signal
        solver.satisfiable(seconds=60)

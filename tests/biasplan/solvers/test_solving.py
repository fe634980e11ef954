import random
from fractions import Fraction

import pytest

from biasplan import AGENTS, InputError, TaskGraph, TooLargeError, solve
from biasplan.solvers import SOLVERS
from biasplan.solvers.deliberation import deliberate
from biasplan.solvers.single import checked_biases

import reference

GYM = reference.case_graph(reference.cases("published")[0])


def random_instance(seed, unit=1):
    rng, graph = random.Random(seed), reference.random_graph(seed, unit)
    return graph, {
        "b": rng.choice([1, Fraction(3, 2), 2, 2, 3]),
        "lam": rng.choice([0, Fraction(1, 3), Fraction(1, 2), 1, 4]),
        "reward": reference.cheapest(graph) * Fraction(rng.randint(5, 15), 6) + rng.choice([0, 0, unit]),
        "ties": rng.choice(reference.TIES),
    }


def doubling_chain(items):
    """Every subset of the items is a distinct sunk cost, and each changes what the agent does."""
    edges = [(i, i + 1, cost) for i in range(items) for cost in (0, 2 ** (items - 1 - i) * 1001 + i)]
    return TaskGraph.from_edges([*edges, (items, "t", 2**items * 1001)], source=0)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("name", ["published", "random"])
def test_shared_cases(name, solver):
    for case in reference.cases(name):
        point = {key: case[key] for key in ("b", "lam", "reward", "ties")}
        for agent, want in case["expected"].items():
            got = solve(reference.case_graph(case), agent, solver=solver, **point)
            numbers = Fraction(want["cost"]), Fraction(want["payoff"]), want["switches"]
            assert reference.facts(got) == (want["status"], tuple(want["path"]), *numbers), (case["name"], agent)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("unit", [1, 10**30])
def test_agrees_with_the_definition(solver, unit):
    for seed in range(150):
        graph, point = random_instance(seed, unit)
        for agent in AGENTS + reference.PARTLY_AWARE:
            got = solve(graph, agent, solver=solver, **point)
            assert reference.facts(got) == reference.walk(graph, agent, **point), (seed, agent)


@pytest.mark.parametrize("solver", SOLVERS)
def test_each_tie_rule_takes_its_own_edge(solver):
    graph = TaskGraph.from_edges([edge for c in (2, 1, 3) for edge in [("s", c, c), (c, "t", 8 - 2 * c)]])
    taken = [solve(graph, "naive", b=2, reward=99, ties=ties, solver=solver).path[1] for ties in reference.TIES]
    assert taken == [1, 3, 2]


def test_the_fourth_agent_type_walks_as_the_doubly_naive_one():
    for seed in range(200):
        graph, point = random_instance(seed)
        assert solve(graph, f"believes:1:{point['lam']}", **point) == solve(graph, "doubly_naive", **point)


def test_deliberations_retell_the_walk():
    for seed in range(150):
        graph, point = random_instance(seed)
        for agent in AGENTS + reference.PARTLY_AWARE:
            biases = checked_biases(agent, point["b"], point["lam"])
            decisions = deliberate(graph, biases, point["reward"], point["ties"], 2**30)
            outcome = solve(graph, agent, **point)
            assert tuple(d.chosen.edge for d in decisions if d.chosen) == outcome.edges
            assert sum(d.switched for d in decisions) == outcome.switches
            for d in decisions:
                affordable = [o.value for o in d.options if o.value is not None and o.value <= d.perceived_reward]
                assert (d.chosen and d.chosen.value) == min(affordable, default=None)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_fan_at_200_meets_its_closed_form(solver):
    b, lam, n = Fraction(2), Fraction(1, 2), 200
    base = b * (b + lam) / (b * b + lam)
    rim = [(i, i + 1, b * (b - 1) / (b * b + lam) * base**i) for i in range(n)]
    fan = TaskGraph.from_edges(rim + [(i, "t", base**i) for i in range(n + 1)], source=0)
    assert solve(fan, "doubly_naive", b=b, lam=lam, reward=b, solver=solver).cost == ((b + lam) * base**n - b) / lam
    assert solve(fan, "doubly_sophisticated", b=b, lam=lam, reward=b, solver=solver).cost == 1


@pytest.mark.parametrize("solver", SOLVERS)
def test_deep_graphs(solver):
    chain = TaskGraph.from_edges([(i, i + 1, 1) for i in range(3000)])
    for agent in AGENTS:
        assert solve(chain, agent, b=2, lam=1, reward=3001, solver=solver).cost == 3000


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_instance_over_the_budget_is_refused(solver):
    point = {"b": 3, "lam": 1, "reward": Fraction(5, 2) * 2**40 * 1001, "solver": solver}
    with pytest.raises(TooLargeError, match="memory budget of 2,000,000 bytes"):
        solve(doubling_chain(40), "doubly_sophisticated", memory_budget="2MB", **point)


def test_an_instance_that_outgrows_the_interpreter_is_still_right():
    point = {"b": 3, "lam": 1, "reward": Fraction(29, 10) * 2**18 * 1001}
    steps, table = (solve(doubling_chain(18), "doubly_sophisticated", solver=s, **point) for s in ("steps", "table"))
    assert steps == table
    assert steps.status == "completed"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"b": 0.5}, "b must be at least 1, not 0.5"),
        ({"lam": -1}, "lam must be at least 0"),
        ({"reward": float("nan")}, "reward must be a finite number"),
        ({"agent": "naiv"}, "Did you mean 'naive'"),
        ({"agent": "believes:2"}, "believes:B:LAM"),
        ({"ties": "eagre"}, "Did you mean 'eager'"),
        ({"solver": "tables"}, "Did you mean 'table'"),
        ({"memory_budget": "lots"}, "such as 500MB"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        solve(GYM, **{"agent": "naive", "b": 2, "lam": 0, "reward": 19} | change)

import math
import random
from collections import Counter
from fractions import Fraction

import pandas as pd
import pytest

import biasplan
from biasplan import AGENTS, InputError, TaskGraph, solve, solve_grid

import reference

GYM = TaskGraph.from_edges([("s", "v", 1), ("v", "t", 12), ("s", "t", 15), ("s", "dead", 0)])


def hasty(at):
    step = min(at.options, key=lambda option: option.cost)
    return step if at.b * step.cost + step.distance <= at.reward + at.lam * at.sunk else None


def coin(at):
    return at.rng.choice(at.options)


def rewritten(name, ties):
    """A built-in agent, from the model's definition."""

    def agent(at):
        b, lam, believed_b, believed_lam = reference.parameters(name, at.b, at.lam)
        rho = at.reward + lam * at.sunk

        def value(option):
            rest = at.foresee(option, b=believed_b, lam=believed_lam, reward=rho + believed_lam * option.cost)
            return b * option.cost + rest

        sign = {"procrastinate": 1, "eager": -1, "listed": 0}[ties]
        best = min(at.options, key=lambda option: (value(option), sign * option.cost))
        return best if value(best) <= rho else None

    return agent


@pytest.mark.parametrize("name", [*AGENTS, "aware:1/2"])
def test_the_built_in_agents_written_as_functions_walk_the_same(name):
    for seed in range(60):
        rng = random.Random(seed)
        graph = reference.random_graph(seed, rng.choice([1, 1, Fraction("0.12345678901234567"), 10**90]))
        point = {
            "b": rng.choice([1, "3/2", 2, 4]),
            "lam": rng.choice([0, "1/3", 2]),
            "ties": rng.choice(reference.TIES),
        }
        for ratio in Fraction(1), Fraction(3, 2), Fraction(2), Fraction(1000):
            point["reward"] = ratio * reference.cheapest(graph)
            ours, theirs = solve(graph, rewritten(name, point["ties"]), **point), solve(graph, name, **point)
            assert reference.facts(ours)[:4] == reference.walk(graph, name, **point)[:4]
            assert (ours.edges, ours.switches) == (theirs.edges, None)


@pytest.mark.parametrize("rewards", [{"reward_ratio": [1.1, 1.5, 2]}, {"reward": [0, 150, 1 / 0.003]}])
def test_a_grid_has_the_rows_of_functions_among_those_of_built_in_agents(rewards):
    graphs = [biasplan.families.deadline(seed) for seed in range(4)] + [reference.random_graph(5, 20)]
    grid = {"b": [1.5, 3], "lam": [0, 0.5], "ties": "eager", **rewards}
    functions = {name: rewritten(name, "eager") for name in ("naive", "doubly_sophisticated")}
    mixed = solve_grid(graphs, agents=[functions["naive"], "optimal", functions["doubly_sophisticated"]], **grid)
    right = solve_grid(graphs, agents=["naive", "optimal", "doubly_sophisticated"], **grid)
    unknown = ["believed_b", "believed_lam", "gap_bound", "switches"]
    pd.testing.assert_frame_equal(*(frame.drop(columns=["agent", *unknown]) for frame in (mixed, right)))
    assert mixed.agent.cat.categories.tolist() == ["agent", "optimal", "agent_2"]
    assert mixed[unknown].isna().eq(mixed.agent != "optimal", axis=0).all(axis=None)


def test_what_an_agent_sees():
    seen = []

    def watcher(at):
        seen.append((at.node, at.path, at.sunk, [(o.head, o.cost, o.distance) for o in at.options]))
        assert at.graph is GYM
        assert (at.b, at.lam, at.reward) == (Fraction(11, 10), Fraction(1, 3), 19)
        assert {type(number) for number in (at.b, at.lam, at.reward, at.sunk, at.options[0].cost)} == {Fraction}
        return at.options[0]

    outcome = solve(GYM, watcher, b=1.1, lam="1/3", reward=19)
    assert (outcome.status, outcome.payoff) == ("completed", 6)
    assert seen == [
        ("s", ("s",), 0, [("v", 1, 12), ("t", 15, 0), ("dead", 0, math.inf)]),
        ("v", ("s", "v"), 1, [("t", 12, 0)]),
    ]


def test_options_are_shared_safely():
    def meddling(at):
        assert repr(at.options[0]) == "Option(head='v', cost=Fraction(1, 1), distance=Fraction(12, 1))"
        assert list(set(at.options)) == list(at.options)
        at.options[0].cost = 0

    with pytest.raises(InputError, match="raised AttributeError"):
        solve(GYM, meddling, reward=19)


def test_each_float_is_the_nearest_and_none_overflows():
    graph = TaskGraph.from_edges([("s", "v", Fraction(10**30, 7)), ("v", "t", "1/3"), ("s", "t", "0.1")])
    [row] = solve_grid(graph, b=1, lam=0, reward=Fraction(10**30, 11), agents=lambda at: at.options[0]).itertuples()
    cost = Fraction(10**30, 7) + Fraction(1, 3)
    assert (row.cost, row.payoff, row.gap) == (
        float(cost),
        float(Fraction(10**30, 11) - cost),
        float(cost - Fraction(1, 10)),
    )
    with pytest.raises(biasplan.TooLargeError, match="float column"):
        solve_grid(TaskGraph.from_edges([("s", "t", 10**308)]), b=1, lam=0, reward_ratio=2, agents=lambda at: None)


def test_a_dead_end_ends_the_walk_and_none_stops_it():
    lost = solve(GYM, lambda at: at.options[-1], reward=19)
    assert (lost.status, lost.path) == ("abandoned", ("s", "dead"))
    assert solve(GYM, hasty, b=2, reward=19).status == "never_started"


def test_a_random_agent_depends_on_its_row_alone():
    many = solve_grid([GYM] * 300, b=[1, 2], lam=0, reward=[19, 20], agents=["naive", coin])
    alone = solve_grid([GYM] * 300, b=2, lam=0, reward=20, agents=coin)
    assert many.query("agent == 'coin' and b == 2 and reward == 20").cost.tolist() == alone.cost.tolist()
    assert alone.cost[0] == solve(GYM, coin, b=2, reward=20).cost
    assert all(70 < count < 130 for count in Counter(alone.cost).values())
    assert many.query("agent == 'coin' and b == 1 and reward == 20").cost.tolist() != alone.cost.tolist()


def dividing(at):
    if at.node == "v":
        return 1 / (at.sunk - 1)
    return at.options[0]


@pytest.mark.parametrize(
    ("agent", "message"),
    [
        (
            dividing,
            rf"node v, .*agents.py, line {dividing.__code__.co_firstlineno + 2}\), the agent dividing raised Zero",
        ),
        (lambda at: "v", "node s, .* returned 'v', but must return one of at.options or None"),
        (lambda at: at.options, "must return one of at.options"),
        (lambda at, kept=[]: kept.append(at.options[0]) or kept[0], "must return one of at.options"),
        (lambda at: at.foresee(at.options[0], b=0, lam=0, reward=1), "the foreseen b must be at least 1"),
        (lambda: None, "raised TypeError"),
    ],
)
def test_a_faulty_agent_is_named_with_its_graph_node_and_line(agent, message):
    with pytest.raises(InputError, match=f"on graph 0, at .*{message}"):
        solve_grid(GYM, b=2, lam=0, reward=19, agents=agent)


def test_what_reasons_about_an_agent_needs_a_built_in_one():
    for refusing in (
        lambda: biasplan.design(GYM, hasty, b=2),
        lambda: biasplan.bias_regions(GYM, hasty, reward=19),
        lambda: biasplan.completing_rewards(GYM, hasty, b=2),
        lambda: solve(GYM, "my_agents.hasty", reward=1),
    ):
        with pytest.raises(InputError, match="needs a built-in agent"):
            refusing()

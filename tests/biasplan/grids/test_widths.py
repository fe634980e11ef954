"""Floats and other long numbers on the compiled path, against the model's definition in Fractions."""

import math
import subprocess
import sys
from contextlib import nullcontext
from fractions import Fraction
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from biasplan import AGENTS, TaskGraph, completing_rewards, solve_grid
from biasplan.arithmetic.widths import BIG, WIDTHS
from biasplan.grids import results, reward_sets
from biasplan.grids.batch_adjacency import by_width
from biasplan.grids.grid import make_grid
from biasplan.model.agents import biases_of
from biasplan.model.batch import GraphBatch
from biasplan.solvers import steps
from biasplan.solvers.adjacency import Adjacency
from biasplan.solvers.single import outcome_of

import reference
from reference import check_grid

EVERYONE = (*AGENTS, "aware:1/3", f"believes:{Fraction('1.2345678901234567')}:7/10")
SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=25)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # such as the one for the slow path


def with_costs(graph, cost_of):
    edges = [(tail, head, cost_of(cost)) for tail, head, cost in graph.edges]
    return TaskGraph.from_edges(edges, graph.source, graph.target)


def beside(x):
    return [math.nextafter(x, 0), x, math.nextafter(x, math.inf)]


@pytest.mark.parametrize("float_costs", [False, True])
@pytest.mark.parametrize(
    "grid",
    [
        ([2, "1.5"], [0, "1/2"], [1, "1.75"]),
        (np.linspace(1, 3, 4)[1:3], np.linspace(0, 1, 4)[:2], np.linspace(1, 2, 8)[2::3]),
        ([1 / 0.9, 1 / 0.7], np.logspace(-3, 0.5, 3)[1:], [1 / 0.7, 2**0.5]),
    ],
)
def test_float_costs_and_float_grids(float_costs, grid):
    rng = np.random.RandomState(1)
    graphs = [reference.random_graph(seed, 6) for seed in range(8)]
    if float_costs:
        graphs = [with_costs(graph, lambda cost: int(cost) * rng.lognormal(0, 0.3)) for graph in graphs]
    check_grid(graphs, *grid, EVERYONE)


@SEEDED
@given(st.integers(0, 10**6), st.floats(0.001, 1000), st.floats(2.001, 4))
def test_planted_ties(seed, unit, b):
    """Scaling by a long decimal keeps all the exact ties of a small whole-number graph."""
    graph = reference.random_graph(seed, Fraction(str(unit)))
    check_grid([graph], [2, b], [0, "1/2"], [1, 2, b], ["doubly_naive", "singly_sophisticated", "doubly_sophisticated"])


@SEEDED
@given(st.integers(1, 10**14), st.integers(1, 10**14), st.integers(101, 400))
def test_ties_between_edges_missed_by_one_unit_in_the_last_place(first, later, hundredths):
    """The agent values s -> t at b·(first + later), and the way through v at b·first + b·later."""
    b, now = Fraction(hundredths, 100), Fraction(first, 10**13)
    rest = Fraction(later // 1000 + 1, 10**10)
    graphs = [
        TaskGraph.from_edges([("s", "t", direct), ("s", "v", float(now)), ("v", "t", float(b * rest))])
        for direct in beside(float(now + rest))
    ]
    frame = solve_grid(graphs, b=b, lam=0, reward=10**4, agents="naive", ties=["procrastinate", "eager"])
    assert frame.steps.tolist() == [1, 1, 2, 1, 2, 2]
    check_grid(graphs, [b], [0, 0.1 + 0.2], [4], AGENTS)


@SEEDED
@given(st.floats(0.001, 1000), st.floats(1.001, 4))
def test_ties_with_the_reward_missed_by_one_unit_in_the_last_place(cost, b):
    frame = solve_grid(TaskGraph.from_edges([("s", "t", cost)]), b=b, lam=0, reward_ratio=beside(b), agents="naive")
    assert frame.status.tolist() == ["never_started", "completed", "completed"]


@pytest.fixture
def widths_used(monkeypatch):
    """Notes the widths that batches choose, without changing them."""
    used = []

    def noting(graphs, largest_number):
        masks = by_width(graphs, largest_number)
        used.extend(masks)
        return masks

    monkeypatch.setattr(results, "by_width", noting)
    monkeypatch.setattr(reward_sets, "by_width", noting)
    return used


def last_unit_of(width, width_at):
    low, high = 1, 2**300
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if WIDTHS.index(width_at(middle)) <= WIDTHS.index(width) else (low, middle)
    return low


def tight_chain(unit):
    """Its dearest path is nearly the bound that the choice of a width relies on."""
    edges = [(node, node + 1, unit - node % 2) for node in range(7)]
    return TaskGraph.from_edges([*edges, (0, 2, unit), (3, 7, unit), (5, 6, unit // 2)])


@pytest.mark.parametrize(("width", "wider"), list(pairwise(WIDTHS)), ids=lambda width: width.bits)
@pytest.mark.parametrize(("b", "ratios"), [(3, [1, 3]), (4001, [1, 2])], ids=["scoring decides", "walking decides"])
def test_both_sides_of_each_widths_limit(width, wider, b, ratios, widths_used):
    grid = make_grid(b=b, lam=[0, 2 * b], reward_ratio=ratios, agents=AGENTS)

    def width_at(unit):
        batch = GraphBatch.of([tight_chain(unit)._arrays])
        (chosen,) = by_width(batch, results.magnitude_bound(grid))
        return chosen

    last = last_unit_of(width, width_at)
    for unit, expected in (last, width), (last + 1, wider):
        with pytest.warns(UserWarning, match="big integers") if expected is BIG else nullcontext():
            check_grid([tight_chain(unit)], grid.b, grid.lam, ratios)
        assert widths_used[-1] is expected


@pytest.mark.parametrize(("width", "wider"), list(pairwise(WIDTHS)), ids=lambda width: width.bits)
def test_reward_sets_on_both_sides_of_each_widths_limit(width, wider, widths_used):
    grid = make_grid(b=[3, 1.1], lam=[0, 2], reward=0, agents=[*AGENTS, "aware:1/2"])

    def width_at(unit):
        batch = GraphBatch.of([tight_chain(unit)._arrays])
        (chosen,) = by_width(batch, reward_sets.magnitude_bound(grid))
        return chosen

    last = last_unit_of(width, width_at)
    graphs = [tight_chain(last), tight_chain(last + 1)]
    sets = reward_sets.RewardSets(GraphBatch.of([graph._arrays for graph in graphs]), grid, 2**30, pytest.fail)
    assert widths_used == [width, wider]
    assert sets.big_integers.tolist() == [False, wider is BIG]
    agents = list(zip(sets.walkers, grid.biased_agents(), strict=True))
    for (place, graph), (walker, (agent, b, lam)) in product(enumerate(graphs), agents):
        intervals = completing_rewards(graph, agent, b=b, lam=lam)
        least, safe = (found.at((place, 0, [walker])).fractions()[0] for found in (sets.least, sets.safe))
        assert (least, safe) == (intervals[0][0], intervals[-1][0])
        assert reference.walk(graph, agent, b, lam, least)[0] == "completed"
        assert reference.walk(graph, agent, b, lam, least - Fraction(1, 10**6))[0] != "completed"


@pytest.mark.parametrize("unit", [2**70, 2**130], ids=["128", "192"])
def test_one_graph_runs_compiled_at_a_wide_width(unit):
    for seed, agent in product(range(12), EVERYONE[:-1]):
        graph, point = reference.random_graph(seed, unit), (Fraction(2), Fraction(1, 3))
        reward, adjacency = reference.cheapest(graph) * Fraction(7, 4), Adjacency(graph._arrays, "eager")
        walk = steps.walk(adjacency, biases_of(agent, *point), reward, 2**30)
        found = reference.facts(outcome_of(graph, adjacency, walk, reward))
        assert found == reference.walk(graph, agent, *point, reward, "eager")
        low = completing_rewards(graph, agent, b=2, lam="1/3")[0][0]
        assert reference.walk(graph, agent, *point, low)[0] == "completed"
        assert not low or reference.walk(graph, agent, *point, low - 1)[0] != "completed"


def test_only_a_graph_beyond_the_widest_takes_the_slow_path():
    rng = np.random.RandomState(2)
    graphs = [with_costs(reference.random_graph(seed), lambda _: rng.exponential()) for seed in range(5)]
    graphs[2] = with_costs(graphs[2], lambda _: 10.0 ** rng.choice([-300, 0, 300]))
    graphs.append(reference.random_graph(7))
    with pytest.warns(UserWarning, match="1 of 6 graphs needed big integers"):
        check_grid(graphs, [2], [0.1], [1.5])


def test_costs_in_the_middle_of_two_floats_round_to_the_even_one():
    costs = [2**53 + 1, 2**53 + 3, 2**100 + 2**47, 2**100 + 2**47 + 1, Fraction(2**53 + 1, 2**80)]
    check_grid([TaskGraph.from_edges([("s", "t", cost)]) for cost in costs], [1, 2, 3], [0], [0, 2, 3])


def test_whole_numbers_load_no_wide_kernel():
    script = """
import biasplan
from biasplan.arithmetic import compiled
biasplan.solve_grid(biasplan.TaskGraph.from_edges([(0, 1, 10**9)]), b=1.01, lam=0.5, reward_ratio=1.5)
assert {bits for _, bits in compiled._loaded} == {64}
"""
    subprocess.run([sys.executable, "-c", script], check=True)

from fractions import Fraction

import numpy as np
import pytest

from biasplan import AGENTS, InputError, TaskGraph, TooLargeError, solve_grid
from biasplan.families import Costs, deadline, layered
from biasplan.grids.grid import exact_range
from biasplan.solvers import SOLVERS

import reference
from reference import check_grid as check


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("solver", SOLVERS)
def test_every_float_is_the_one_nearest_the_definition(solver):
    graphs = [reference.random_graph(seed) for seed in range(40 if solver == "steps" else 5)]
    agents = AGENTS + reference.PARTLY_AWARE
    check(graphs, [1, "1.01", 2, 3], [0, "1/3", 4], ["7/3", "0.9", 1, "3/2"], agents, solver=solver)


@pytest.mark.filterwarnings("error")
def test_generated_graphs_with_long_walks():
    rng = np.random.RandomState(0)
    graphs = [layered(rng, layers=24, width=1), layered(rng, layers=4, costs=Costs(high=10**9)), deadline(rng)]
    check(graphs, [2, "5/4"], ["1/2", "1/4"], [Fraction(n, 8) for n in range(8, 20)])


@pytest.mark.filterwarnings("error")
def test_many_denominators_stay_on_int64():
    check([reference.random_graph(3)], [2], [Fraction(1, n) for n in range(40, 100)], ["3/2"])


@pytest.mark.parametrize("unit", [10**15, 2**58, 10**30, Fraction(1, 10**30)])
@pytest.mark.filterwarnings("error")
def test_exact_and_compiled_at_large_magnitudes(unit):
    check([reference.random_graph(seed, unit) for seed in range(8)], [2, "1.01"], [0, "1/3"], [1, "7/5"])


@pytest.mark.parametrize("unit", [10**80, Fraction(1, 10**80)])
def test_exact_at_any_magnitude(unit):
    with pytest.warns(UserWarning, match="big integers"):
        check([reference.random_graph(seed, unit) for seed in range(8)], [2, "1.01"], [0, "1/3"], [1, "7/5"])


def test_shared_cases_on_the_compiled_path():
    for case in reference.cases("published") + reference.cases("random"):
        frame = solve_grid(reference.case_graph(case), **{key: case[key] for key in ("b", "lam", "reward", "ties")})
        for row in frame.itertuples():
            want = case["expected"][row.agent]
            assert (row.status, row.steps, row.switches) == (want["status"], len(want["path"]) - 1, want["switches"])
            assert (row.cost, row.payoff) == (float(Fraction(want["cost"])), float(Fraction(want["payoff"])))


@pytest.mark.parametrize("length", [1700, 1750, 1760, 2200])
def test_a_bound_near_and_past_the_largest_float(length):
    chain = TaskGraph.from_edges([(i, i + 1, 1) for i in range(length)])
    bound = length + Fraction(2 * length, 2) * (Fraction(3, 2) ** length - 1) * 2
    frame = solve_grid(chain, b=2, lam=1, reward_ratio=2, agents="doubly_naive")
    assert frame.gap_bound[0] == (float(bound) if bound < 2**1024 else np.inf)


def test_a_cost_past_the_largest_float_is_refused():
    with pytest.raises(TooLargeError, match="too large for a float"):
        solve_grid(TaskGraph.from_edges([("s", "t", "1e400")]), b=2, lam=0, reward_ratio=2)


def test_ranges_are_exact_and_equal_values_count_once():
    graph = TaskGraph.from_edges([("s", "t", 0)])
    frame = solve_grid(graph, b=[1.5, "3/2"], lam={"start": 0, "stop": 0.3, "step": 0.1}, reward=1, agents="naive")
    assert frame.lam.tolist() == [0, 0.1, 0.2, 0.3]
    assert frame.reward_ratio.isna().all()


def test_an_even_range_is_exact():
    assert exact_range("b", {"start": 1, "stop": 3, "num": 7}) == [Fraction(thirds, 3) for thirds in range(3, 10)]
    assert exact_range("b", {"start": 2, "stop": 2, "num": 1}) == [2]


@pytest.mark.parametrize(
    ("ends", "message"),
    [({}, "either step"), ({"num": 3, "step": 1}, "either step"), ({"num": 1}, "at least 2"), ({"num": 2.5}, "whole")],
)
def test_bad_ranges(ends, message):
    with pytest.raises(InputError, match=message):
        solve_grid(reference.random_graph(0), b={"start": 1, "stop": 3, **ends}, lam=0, reward=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"b": []}, "grid is empty"), ({"reward": 3}, "either"), ({"lam": {"start": 0, "stop": 1, "step": 0}}, "step")],
)
def test_bad_grids(change, message):
    with pytest.raises(InputError, match=message):
        solve_grid(reference.random_graph(0), **{"b": 2, "lam": 0, "reward_ratio": 1} | change)

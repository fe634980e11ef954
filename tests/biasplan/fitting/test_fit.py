import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize_scalar

from biasplan import AGENTS, InputError, TaskGraph, fit, log_likelihood
from biasplan.families import Costs, deadline, layered, series_parallel
from biasplan.fitting.choosing import Candidate, Hypothesis, best_tasks, hypotheses_of, overlaps_of
from biasplan.fitting.recovery import Experiment, recover, simulated_walks

from reference import cheapest

ONE_EDGE = TaskGraph.from_edges([("s", "t", 4)])


def tasks_on(graphs):
    return [Candidate(graph, cheapest(graph) * Fraction(5 + place % 7, 4)) for place, graph in enumerate(graphs)]


@cache
def varied_tasks():
    rising = Costs(kind="rising")
    return tasks_on([deadline(seed) if seed % 2 else layered(seed, layers=6, costs=rising) for seed in range(30)])


def experiment(agent, walks, tasks=None, noise=0.02):
    biases = Hypothesis(agent, Fraction(2), Fraction(3, 4)).biases
    truth = Hypothesis(agent, biases.b, biases.lam)
    return Experiment(tasks or varied_tasks(), truth, noise, walks, AGENTS, "procrastinate", seed=0)


@pytest.mark.parametrize("agent", AGENTS)
def test_many_walks_give_back_the_agent_and_its_biases(agent):
    found = recover(experiment(agent, 1500))
    assert found.wins
    assert found.b_error < 0.03
    assert found.lam_error < 0.2


def test_the_table_is_ordered_and_agrees_with_log_likelihood():
    walks = simulated_walks(experiment("doubly_sophisticated", 300))
    table = fit(walks)
    promised = ["agent", "b", "b_low", "b_high", "lam", "lam_low", "lam_high", "noise", "log_likelihood", "bic"]
    assert list(table.columns) == [*promised, "noise_low", "noise_high", "ruled_out"]
    assert table.bic.is_monotonic_increasing
    assert list(table.ruled_out) == list(table.bic >= table.bic[0] + 6)
    parameters = dict(zip(AGENTS, [1, 2, 2, 3, 3, 3], strict=True))
    assert len(table.dropna()) >= 4
    for row in table.dropna().itertuples():
        at_estimate = log_likelihood(walks, row.agent, b=row.b, lam=row.lam, noise=row.noise)
        assert row.log_likelihood == pytest.approx(at_estimate)
        assert row.bic == pytest.approx(parameters[row.agent] * math.log(300) - 2 * at_estimate)
    best = table.set_index("agent").log_likelihood + 1e-6
    assert best.doubly_naive >= best.naive - 1e-6 >= best.optimal - 2e-6
    assert min(best.singly_sophisticated, best.doubly_sophisticated) >= best.sophisticated - 1e-6


def best_over_noise(walks, agent, **biases):
    def loss(log_noise):
        return -log_likelihood(walks, agent, noise=math.exp(log_noise), **biases)

    return -minimize_scalar(loss, bounds=(-8, 3), method="bounded").fun


def test_one_edge_at_two_rewards_has_a_closed_form():
    # The log odds of going are (R − 4b)/(τR): log 1/3 at R = 6 and log 3 at R = 12, so b = 2 and 1/τ = 3·log 3.
    counts = {(6, "st"): 25, (6, "s"): 75, (12, "st"): 75, (12, "s"): 25}
    walks = [(ONE_EDGE, reward, list(path)) for (reward, path), count in counts.items() for _ in range(count)]
    table = fit(walks)
    best = table.iloc[0]
    assert best.agent == "naive"
    assert best.b == pytest.approx(2, abs=0.002)
    assert best.noise == pytest.approx(1 / (3 * math.log(3)), rel=0.002)
    assert best.log_likelihood == pytest.approx(150 * math.log(3 / 4) + 50 * math.log(1 / 4), abs=1e-3)

    def above_the_drop(b):
        return best_over_noise(walks, "naive", b=b) - best.log_likelihood + 3.841 / 2

    assert best.b_low == pytest.approx(brentq(above_the_drop, 1.5, 2, xtol=1e-4), abs=0.003)
    assert best.b_high == pytest.approx(brentq(above_the_drop, 2, 2.6, xtol=1e-4), abs=0.003)

    # Nothing is ever sunk, and there is no future self: λ is unknown, and so is what the agent believes.
    with_lam = table[table.agent.str.contains("ly_")]
    assert with_lam.lam.isna().all()
    assert (with_lam.lam_low == 0).all()
    assert (with_lam.lam_high == math.inf).all()
    assert list(table.agent[table.ruled_out]) == ["optimal"]


def test_the_interval_of_the_noise_is_that_of_a_binomial():
    walks = [(ONE_EDGE, 8, ["s", "t"])] * 80 + [(ONE_EDGE, 8, ["s"])] * 20
    (row,) = fit(walks, agents="optimal").itertuples()

    def above_the_drop(going):
        return 80 * math.log(going / 0.8) + 20 * math.log((1 - going) / 0.2) + 3.841 / 2

    goings = brentq(above_the_drop, 0.8, 0.99), 0.8, brentq(above_the_drop, 0.5, 0.8)
    noises = [0.5 / math.log(going / (1 - going)) for going in goings]
    assert [row.noise_low, row.noise, row.noise_high] == pytest.approx(noises, rel=0.005)


def test_walks_without_a_mistake_give_ranges_and_no_points():
    walks = [(ONE_EDGE, 6, ["s"]), (ONE_EDGE, 12, ["s", "t"])] * 20
    (row,) = fit(walks, agents=["naive"]).itertuples()
    assert math.isnan(row.b)
    assert (row.b_low, row.b_high) == pytest.approx((1.5, 3), abs=0.005)
    assert math.isnan(row.noise)
    assert row.noise_low == 0 < row.noise_high < 1


def test_someone_who_never_starts_has_no_upper_bound():
    (row,) = fit([(ONE_EDGE, 8, ["s"])] * 30, agents="sophisticated").itertuples()
    assert math.isnan(row.b)
    assert (row.b_low, row.b_high) == pytest.approx((2, math.inf), abs=0.005)


def test_no_point_of_a_grid_beats_the_fit_where_edges_are_parallel():
    tasks = tasks_on([series_parallel(seed, n=8) for seed in range(4)])
    walks = simulated_walks(experiment("doubly_sophisticated", 40, tasks, noise=0.1))
    (row,) = fit(walks, agents="doubly_sophisticated").itertuples()
    grid = product([1.5, 2, 2.5], [0, 0.75, 2])
    assert all(best_over_noise(walks, row.agent, b=b, lam=lam) <= row.log_likelihood + 1e-6 for b, lam in grid)
    (optimal,) = fit(walks, agents="optimal").itertuples()
    assert optimal.log_likelihood == pytest.approx(best_over_noise(walks, "optimal"), abs=1e-5)


def test_a_fit_does_not_depend_on_the_unit_of_cost_or_on_threads():
    def in_units(unit):
        return [
            (TaskGraph.from_edges((tail, head, cost * unit) for tail, head, cost in graph.edges), reward * unit, path)
            for graph, reward, path in simulated_walks(experiment("naive", 24, varied_tasks()[:6]))
        ]

    with ThreadPoolExecutor() as threads:
        whole, again, wide = threads.map(fit, map(in_units, [1, 1, Fraction(10**20 + 1, 10**19)]))
    pd.testing.assert_frame_equal(whole, again, check_exact=True)
    pd.testing.assert_frame_equal(whole, wide)


def test_only_named_agents_are_fitted():
    for agents, message in ("aware:1/2", "Choose from: optimal"), ([], "no agents"):
        with pytest.raises(InputError, match=message):
            fit([(ONE_EDGE, 8, ["s"])], agents=agents)


def test_overlaps_are_those_of_the_chances_of_paths():
    graph = TaskGraph.from_edges([("s", "v", 1), ("s", "v", 3), ("v", "t", 4), ("s", "t", 5), ("s", "x", 0)], "s", "t")
    hypotheses = hypotheses_of(["naive", "doubly_naive"], [Fraction(2)], [Fraction(0), Fraction(1)])
    assert [one.agent for one in hypotheses] == ["naive", "doubly_naive"]
    logs = [
        [log_likelihood([(graph, 9, list(path))], agent, b=b, lam=lam, noise=0.2) for agent, b, lam in hypotheses]
        for path in ("s", "sv", "svt", "st", "sx")
    ]
    overlaps = overlaps_of([Candidate(graph, Fraction(9))], hypotheses, 0.2, "procrastinate")
    assert overlaps.tolist() == [[pytest.approx(np.exp(np.mean(logs, axis=1)).sum())]]


def test_the_chosen_rewards_are_those_between_the_agents_thresholds():
    hypotheses = hypotheses_of(["naive"], [Fraction(1), Fraction(2), Fraction(3)], [Fraction(0)])
    rewards = [2, 6, 6.1, 10, 20, 100]  # the three agents go from 4, 8 and 12 on
    overlaps = overlaps_of([Candidate(ONE_EDGE, Fraction(str(r))) for r in rewards], hypotheses, 0.02, "procrastinate")
    assert sorted(round(rewards[place]) for place in best_tasks(overlaps, 2)) == [6, 10]
    with pytest.raises(InputError, match="cannot choose 7 tasks from 6"):
        best_tasks(overlaps, 7)

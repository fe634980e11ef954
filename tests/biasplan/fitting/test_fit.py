import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import chi2

from biasplan import AGENTS, InputError, TaskGraph, fit, log_likelihood
from biasplan.families import Costs, deadline, layered, series_parallel
from biasplan.fitting.choosing import Candidate, Hypothesis, best_tasks, hypotheses_of, overlaps_of
from biasplan.fitting.estimates import ranked_fits
from biasplan.fitting.landscape import landscape_of
from biasplan.fitting.recovery import Experiment, Recovery, prospects_of, recover, simulated_walks
from biasplan.fitting.search import searched_surfaces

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
    is_less_likely = table.log_likelihood <= table.log_likelihood[0] - 3
    assert list(table.ruled_out) == list((table.bic >= table.bic[0] + 6) & is_less_likely)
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


def test_no_number_of_walks_rules_out_a_bias_on_which_they_say_nothing():
    counts = {(6, "st"): 2500, (6, "s"): 7500, (12, "st"): 7500, (12, "s"): 2500}
    walks = [(ONE_EDGE, reward, list(path)) for (reward, path), count in counts.items() for _ in range(count)]
    table = fit(walks).set_index("agent")
    assert table.bic.doubly_naive - table.bic.naive == pytest.approx(math.log(20_000))
    assert list(table.index[table.ruled_out]) == ["optimal"]
    assert table.b.naive == pytest.approx(2, abs=0.002)


def test_biases_that_only_trade_off_have_no_estimates():
    # Everybody takes the first step. The second has the log odds (R + λ − 4b)/(τR), and they are even.
    chain = TaskGraph.from_edges([("s", "v", 1), ("v", "t", 4)])
    walks = [(chain, 8, list("sv")), (chain, 8, list("svt"))] * 50
    (row,) = fit(walks, agents="doubly_naive").itertuples()
    assert math.isnan(row.b)
    assert math.isnan(row.lam)
    # On 4b = 8 + λ, from λ = 0 until the first step, worth b + 4, is no longer taken at b = 4.
    assert (row.b_low, row.b_high) == pytest.approx((2, 4), abs=0.05)
    assert (row.lam_low, row.lam_high) == pytest.approx((0, 8), abs=0.2)


def test_the_drops_are_95_percent_quantiles():
    smooth, jumping = searched_surfaces([(ONE_EDGE, 8, ["s"])], ["doubly_naive", "sophisticated"], "eager")
    assert [chi2.cdf(2 * smooth.drops[biases], biases) for biases in (1, 2)] == pytest.approx([0.95] * 2, abs=1e-4)

    def larger_of_two(x):
        return (1 - math.exp(-x)) ** 2

    def sum_of_two_such(x):
        return quad(lambda first: 2 * (math.exp(-first) - math.exp(-2 * first)) * larger_of_two(x - first), 0, x)[0]

    assert [larger_of_two(jumping.drops[1]), sum_of_two_such(jumping.drops[2])] == pytest.approx([0.95] * 2, abs=1e-4)


def test_a_landscape_is_the_likelihood_around_the_whole_region():
    walks = simulated_walks(experiment("doubly_naive", 40, varied_tasks()[:8], noise=0.1))
    (surface,) = searched_surfaces(walks, ["doubly_naive"], "procrastinate")
    (row,) = ranked_fits([surface])
    b, lam, below_best, border = landscape_of(surface)
    for i, j in (0, -1), (30, 5), (-1, 0):
        at_point = best_over_noise(walks, "doubly_naive", b=b[i], lam=lam[j])
        assert below_best[i, j] == pytest.approx(row.log_likelihood - at_point, abs=1e-4)
    assert below_best[[0, -1]].min() > border > below_best.min()
    assert ranked_fits([surface]) == [row]


def test_prospects_count_a_bias_only_for_those_who_have_it():
    def person(agent, error, covers):
        truth = Hypothesis(agent, Fraction(2), Fraction(1))
        return Recovery(truth, covers, False, error, 2 * error, covers, covers, covers_noise=True)

    people = [person("optimal", 0, True), person("naive", 0.1, True), person("doubly_naive", 0.3, False)]
    assert prospects_of(people) == pytest.approx((2 / 3, 0, 0.2, 0.6, 0.5, 0, 1))
    assert math.isnan(prospects_of(people[:2]).lam_error)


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


def test_the_spike_at_a_round_bias_is_found():
    agent = "doubly_sophisticated"
    # Small whole costs tie often at b = 2, and these walks are far less likely just beside it.
    graphs = [layered(seed, layers=4, width=3, costs=Costs(kind="rising", high=10)) for seed in range(20)]
    walks = simulated_walks(experiment(agent, 400, tasks_on(graphs)))
    below, at_truth, above = (best_over_noise(walks, agent, b=b, lam=0.75) for b in (1.999, 2, 2.001))
    assert at_truth > max(below, above) + 5
    (row,) = fit(walks, agents=agent).itertuples()
    assert row.b == 2
    assert row.log_likelihood >= at_truth - 1e-6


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

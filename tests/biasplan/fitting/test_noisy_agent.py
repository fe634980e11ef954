"""The chances of walks, against the noisy agent written straight from its definition."""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from scipy.stats import chisquare

from biasplan import AGENTS, InputError, TaskGraph, TooLargeError, log_likelihood, simulate, solve
from biasplan.families import Costs, layered

from reference import PARTLY_AWARE, TIES, cheapest, parameters, random_graph

FORK = TaskGraph.from_edges([("s", "v", 1), ("v", "t", 4), ("s", "t", 4), ("t", "beyond", 0)], "s", "t")


def enumerated(graph, agent, b, lam, reward, noise, ties):
    """The chance of every path."""
    b, lam, believed_b, believed_lam = parameters(agent, b, lam)

    def leaving(node):
        return [(head, cost) for tail, head, cost in graph.edges if tail == node]

    @cache
    def believed_cost(node, rho):
        if node == graph.target:
            return 0
        options = []
        for place, (head, cost) in enumerate(leaving(node)):
            if (rest := believed_cost(head, rho + believed_lam * cost)) is not None:
                order = {"procrastinate": cost, "eager": -cost, "listed": 0}[ties]
                options.append((believed_b * cost + rest, order, place, cost + rest))
        return min(options)[-1] if options and min(options)[0] <= rho else None

    chances = defaultdict(float)

    def go_on(path, sunk, chance):
        if path[-1] == graph.target:
            chances[path] += chance
            return
        rho, values = reward + lam * sunk, []
        for head, cost in leaving(path[-1]):
            rest = believed_cost(head, rho + believed_lam * cost)
            values.append(b * cost + (rho if rest is None else rest))
        *weights, stopping = (math.exp(-(value - min([*values, rho])) / reward / noise) for value in [*values, rho])
        total = sum(weights) + stopping
        chances[path] += chance * stopping / total
        for (head, cost), weight in zip(leaving(path[-1]), weights, strict=True):
            go_on((*path, head), sunk + cost, chance * weight / total)

    go_on((graph.source,), 0, 1.0)
    return chances


def instance(seed, unit=1):
    graph, agents = random_graph(seed, unit), AGENTS + PARTLY_AWARE
    reward = (cheapest(graph) + unit) * Fraction(7 + seed % 9, 7)
    return graph, agents[seed % len(agents)], Fraction(2 + seed % 4, 2), Fraction(seed % 5, 2), reward


@pytest.mark.parametrize(("unit", "seeds"), [(1, 150), (Fraction(10**20 + 1, 10**19), 25), (10**90, 25)])
def test_the_chances_of_all_walks_are_those_of_an_enumeration_and_add_up_to_one(unit, seeds):
    for seed in range(seeds):
        graph, agent, b, lam, reward = instance(seed, unit)
        ties = TIES[seed % 3]
        expected = enumerated(graph, agent, b, lam, reward, 0.3, ties)
        found = {
            path: math.exp(log_likelihood([(graph, reward, path)], agent, b=b, lam=lam, noise=0.3, ties=ties))
            for path in expected
        }
        assert found == pytest.approx(expected, rel=1e-9, abs=1e-250)
        assert sum(found.values()) == pytest.approx(1)


@pytest.mark.parametrize("agent", AGENTS)
def test_walks_on_several_graphs_and_rewards_add_their_logarithms(agent):
    walks, expected = [], 0
    for reward in Fraction(31, 3), Fraction(20), Fraction(45, 7):
        for graph in map(random_graph, range(12)):
            for path, chance in enumerated(graph, agent, Fraction(2), Fraction(1), reward, 2, "eager").items():
                walks += [(graph, reward, path)] * len(path)
                expected += math.log(chance) * len(path)
    assert log_likelihood(walks, agent, b=2, lam=1, noise=2, ties="eager") == pytest.approx(expected, rel=1e-10)


def test_believed_selves_follow_the_tie_rule():
    # At v the believed self values both routes at 4, but one truly costs 2 and the other 3.
    graph = TaskGraph.from_edges([("s", "v", 0), ("v", "t", 2), ("v", "w", 1), ("w", "t", 2)])
    for ties, rest in ("procrastinate", 3), ("eager", 2), ("listed", 2):
        found = log_likelihood([(graph, 5, ["s"])], "sophisticated", b=2, noise=1, ties=ties)
        assert found == pytest.approx(-math.log(1 + math.exp((5 - rest) / 5)))


@pytest.mark.parametrize("seed", [4, 5, 14, 27, 38, 49])
def test_simulated_frequencies_match_the_chances(seed):
    graph, agent, b, lam, reward = instance(seed)
    chances, rng = enumerated(graph, agent, b, lam, reward, 0.5, "procrastinate"), np.random.default_rng(seed)
    drawn = Counter(simulate(graph, agent, b=b, lam=lam, reward=reward, noise=0.5, rng=rng).path for _ in range(600))
    common = sorted(chances, key=chances.get, reverse=True)[: sum(chance > 0.02 for chance in chances.values()) - 1]
    observed, expected = [drawn[path] for path in common], [600 * chances[path] for path in common]
    assert chisquare([*observed, 600 - sum(observed)], [*expected, 600 - sum(expected)]).pvalue > 0.001


@pytest.mark.parametrize("agent", AGENTS)
def test_the_exact_agent_is_the_limit_of_no_noise(agent):
    for seed in range(25):
        graph = layered(seed, layers=5, width=3, costs=Costs(kind="rising", resolution=0))  # floats, so without ties
        point = {"b": 2, "lam": 0.7}
        reward = cheapest(graph) * Fraction(11 + seed % 10, 10)
        exact = solve(graph, agent, reward=reward, **point)
        assert simulate(graph, agent, reward=reward, noise=1e-300, rng=seed, **point) == exact
        assert log_likelihood([(graph, reward, exact.path)], agent, noise=1e-300, **point) == 0


def test_tiny_noise_tells_an_exact_tie_from_a_near_one():
    tied = TaskGraph.from_edges([("s", "v", 0.1), ("v", "t", 0.2), ("s", "t", 0.3)])
    assert log_likelihood([(tied, 1, ["s", "t"])], "optimal", noise=1e-200) == pytest.approx(math.log(1 / 2))
    near = TaskGraph.from_edges([("s", "v", 0.1), ("v", "t", 0.2), ("s", "t", Fraction(3, 10) + Fraction(1, 10**25))])
    assert log_likelihood([(near, 1, ["s", "t"])], "optimal", noise=1e-200) == pytest.approx(-1e175)


def test_a_seed_repeats_a_walk():
    graph = layered(0)
    first, again, other = (simulate(graph, "naive", b=2, reward=900, noise=0.05, rng=seed) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("walks", "message"),
    [
        ([], "no walks"),
        ([(FORK, 9)], r"walks\[0\] must be \(graph, reward, path\)"),
        ((FORK, 9, ["s"]), r"walks\[0\] must be"),
        ([(FORK, 9, ["s"]), (FORK, 0, ["s"])], r"walks\[1\]: the reward must be above 0"),
        ([(FORK, 9, "svt")], "must list nodes"),
        ([(FORK, 9, [])], "begin at the source"),
        ([(FORK, 9, ["v", "t"])], "begin at the source"),
        ([(FORK, 9, ["s", "x"])], "names 'x'"),
        ([(FORK, 9, ["s", "v", "v"])], "from 'v' to 'v'"),
        ([(FORK, 9, ["s", "t", "beyond"])], "after the target"),
    ],
)
def test_bad_walks_are_refused(walks, message):
    with pytest.raises(InputError, match=message):
        log_likelihood(walks, "naive", b=2, noise=0.1)


def test_what_has_no_chances_is_refused():
    for noise in 0, -1, "1e-400":
        with pytest.raises(InputError, match="noise must be"):
            simulate(FORK, "naive", reward=9, noise=noise, rng=0)
    with pytest.raises(InputError, match="above 0"):
        simulate(FORK, "naive", reward=0, noise=0.1, rng=0)
    with pytest.raises(TooLargeError, match="1e100"):
        log_likelihood([(FORK, "1e-400", ["s"])], "naive", noise=0.1)
    doubling = TaskGraph.from_edges([(n, n + 1, cost) for n in range(18) for cost in (0, 2**n)])
    with pytest.raises(TooLargeError, match="parallel edges"):
        log_likelihood([(doubling, 9, range(19))], "naive", noise=0.1)

"""Our theorems against the model's definition and brute force, and the paper's checks of them against sabotage."""

import math
import random
import re
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from biasplan import TaskGraph, constructions, solve
from biasplan.model.bounds import BOUNDS
from biasplan.model.fan_minor import FanMinor
from biasplan.paper.checking import Checker, Refuted
from biasplan.paper.open_questions import complexity, growth, structure
from biasplan.solvers.single import optimal_cost, solve_run

import reference

SINGLY, DOUBLY = "singly_sophisticated", "doubly_sophisticated"
CHECKS = {
    claim.name.removesuffix(" (ours)"): (module, claim.check)
    for module in (complexity, growth, structure)
    for claim in module.CLAIMS
}

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
biases = st.sampled_from([Fraction(b) for b in ("1.000001", "1.01", "4/3", 2, 3, 10, 1000)])
sunk_biases = st.sampled_from([Fraction(lam) for lam in ("1e-6", "0.01", "1/2", 1, 2, 30, 10**6)])
shares = st.sampled_from([Fraction(share) for share in ("1e-6", "1/10", "1/2", "0.999999", 1)])
picks = st.tuples(st.integers(0, 3), st.integers(0, 3))
games = st.sampled_from([2, 4, 6]).flatmap(lambda moves: st.lists(picks, min_size=moves, max_size=moves))


def rim(n):
    return "s", *(f"v{i}" for i in range(1, n + 1))


def walked(instance, agent, ties="procrastinate"):
    """By the definition, and by the solver too."""
    graph, b, lam, reward = instance
    facts = reference.walk(graph, agent, b, lam, reward, ties)
    assert reference.facts(solve(graph, agent, b=b, lam=lam, reward=reward, ties=ties)) == facts
    return facts[:3]


def winning_totals(pairs):
    """Backwards, as sets, which shares nothing with the minimax of the paper's check."""
    totals = {0}
    for turn, (one, other) in reversed(list(enumerate(pairs))):
        after_one, after_other = {total + one for total in totals}, {total + other for total in totals}
        totals = after_one & after_other if turn % 2 else after_one | after_other
    return totals


@seeded
@given(games, biases, sunk_biases, st.sampled_from(reference.TIES), st.integers(0, 12))
def test_the_agent_plays_the_subset_sum_game(pairs, b, lam, ties, any_total):
    for total in {0, any_total, *sorted(winning_totals(pairs))[:1]}:
        won = total in winning_totals(pairs)
        assert complexity.first_player_wins(pairs, total) == won
        game = constructions.subset_sum_game(pairs=pairs, total=total, b=b, lam=lam)
        status, path, _ = walked(game, DOUBLY, ties)
        assert game.reward > b * optimal_cost(game.graph)
        assert (status, path == ("c0", "g0", "t")) == ("completed", won)
        status, _, _ = walked(
            constructions.subset_sum_game(pairs=pairs, total=total, b=b, lam=lam, entrance=True), DOUBLY, ties
        )
        assert status == ("completed" if won else "never_started")


def test_the_agent_decides_quantified_formulas():
    """The whole chain of docs/worst_cases.md, from ∃x0 ∀x1 ∃x2 ∀x3 and clauses of three literals."""

    def holds(clauses, values=()):
        if len(values) == 4:
            return all(any(values[x] == sign for x, sign in clause) for clause in clauses)
        return (all if len(values) % 2 else any)(holds(clauses, (*values, value)) for value in (False, True))

    rng, answers = random.Random(0), set()
    for _ in range(30):
        clauses = [[(x, rng.random() < 0.5) for x in rng.sample(range(4), 3)] for _ in range(4)]
        digits = [10**j for j in range(len(clauses))]
        pairs = [
            [
                sum(digit for digit, clause in zip(digits, clauses, strict=True) if (x, sign) in clause)
                for sign in (False, True)
            ]
            for x in range(4)
        ]
        for digit in digits:
            pairs += [(0, digit), (0, 0), (0, digit), (0, 0)]
        graph, b, lam, reward = constructions.subset_sum_game(pairs=pairs, total=3 * sum(digits), entrance=True)
        assert (solve(graph, DOUBLY, b=b, lam=lam, reward=reward).status == "completed") == holds(clauses)
        answers.add(holds(clauses))
    assert answers == {False, True}


def test_the_numbers_of_the_reduction_are_as_long_as_the_game():
    for moves, bits in product((2, 200), (1, 300)):
        game = constructions.subset_sum_game(pairs=[(0, 2**bits)] * moves, total=2**bits, b=2, entrance=True)
        assert math.lcm(*(cost.denominator for _, _, cost in game.graph.edges)).bit_length() < 2 * moves + bits + 20


@seeded
@given(biases, shares, st.integers(1, 6), st.sampled_from(["procrastinate", "listed"]))
def test_the_trapped_fan_grows_by_gamma(b, share, n, ties):
    lam = share * b / (b - 1)
    last = (b * (b + lam) / (b * b + lam)) ** n
    cost = 7 * ((last - 1) / lam + last * (2 * b - 1) / b**2)
    path = (*rim(n), f"w{n}", f"z{n}", "t")
    assert walked(constructions.trapped_fan(n=n, b=b, lam=lam, reward=7), SINGLY, ties) == ("completed", path, cost)


def test_the_trapped_fan_needs_its_tie_rule():
    assert walked(constructions.trapped_fan(), SINGLY, "eager")[1] == ("s", "v1", "w1", "t")


@settings(seeded, max_examples=20)
@given(biases.filter(lambda b: b <= 3), sunk_biases, st.sampled_from([1, Fraction(3, 2)]), shares)
def test_the_deep_trapped_fan_keeps_the_agent_on_the_rim(b, lam, pessimism, share):
    believed_b, eps = pessimism * b, share * lam / (2 * (b + lam))
    fan = constructions.deep_trapped_fan(n=3, b=b, lam=lam, believed_b=believed_b, eps=eps)
    _, path, cost = walked(fan, f"believes:{believed_b}:0")
    nearly_gamma = 1 + (1 - eps) * (believed_b * (b + lam) / (b * believed_b + lam) - 1)
    assert path[:4] == rim(3)
    assert cost > (nearly_gamma**3 - 1) / lam


@seeded
@given(biases, shares.filter(lambda share: share < 1), st.sampled_from(reference.TIES))
def test_the_steady_fan_grows_by_mu(b, share, ties):
    mu = 1 + share * (b - 1)
    lam = b * b * mu * (mu - 1) / (b - mu)
    low, high = constructions.mu_bracket(b, lam)
    assert low <= mu < high <= low + (mu - 1) / 1000
    assert mu < b * (b + lam) / (b * b + lam) < mu**2
    rate = 1 + (mu - 1) * Fraction(99, 100) if ties == "eager" else mu  # below μ nothing rests on a tie
    fan = constructions.steady_fan(n=5, b=b, lam=lam, growth=rate)
    assert walked(fan, SINGLY, ties) == ("completed", (*rim(5), "t"), (rate**5 - 1) / lam + rate**4 / b)


@seeded
@given(st.integers(0, 10**6), biases | st.just(Fraction(1)), sunk_biases | st.just(Fraction(0)), biases, sunk_biases)
def test_the_cost_bounds_hold_for_any_beliefs(seed, b, lam, believed_b, believed_lam):
    graph, larger = reference.random_graph(seed), max(b, believed_b)
    gamma = larger * (b + lam) / (b * larger + lam)
    for ties, ratio in product(reference.TIES, (1, (1 + b) / 2, b, larger)):
        agent, reward = f"believes:{believed_b}:{believed_lam}", ratio * optimal_cost(graph)
        run = solve_run(graph, agent, b=b, lam=lam, reward=reward, ties=ties)
        limit = reward / b * (1 + (1 - 1 / larger) * sum(gamma**i for i in range(1, run.steps))) * (run.steps > 0)
        assert run.cost <= limit == BOUNDS["any_belief_cost"].limit(run)
        assert BOUNDS["naive_cost_tight"].applies(run) == (believed_b <= b)
        assert believed_b > b or BOUNDS["naive_cost_tight"].limit(run) == limit


@pytest.fixture(scope="module")
def checker():
    """One for all, since it remembers its walks."""
    return Checker("steps")


def sabotaged(build, edges, factor):
    """With the costs of the edges that match "tail head" multiplied, or with those edges gone if the factor is None."""

    def perturbed(**arguments):
        instance = build(**arguments)
        kept = []
        for tail, head, cost in instance.graph.edges:
            if not re.fullmatch(edges, f"{tail} {head}"):
                kept.append((tail, head, cost))
            elif factor is not None:
                kept.append((tail, head, cost * factor))
        return instance._replace(graph=TaskGraph.from_edges(kept, instance.graph.source, "t"))

    return perturbed


UP, DOWN = 1 + Fraction(1, 10**12), 1 - Fraction(1, 10**12)
PERTURBATIONS = [
    *[
        (check, "subset_sum_game", edges, factor)
        for check in ("finding the path is PSPACE-hard", "completion is PSPACE-hard")
        for edges, factor in [
            (r"c\d t", UP),
            (r"c\d g\d", DOWN),
            ("w t", Fraction(1, 2)),
            (r"g[1-9] t", 2),
            ("c. v", None),
        ]
    ],
    ("completion is PSPACE-hard", "subset_sum_game", "s c0", Fraction(9, 10)),
    ("completion is PSPACE-hard", "subset_sum_game", "s c0", Fraction(11, 10)),
    *[
        ("the trapped fan", "trapped_fan", edges, factor)
        for edges, factor in product([r"\w+ v\d+", r"v\d+ w\d+", r"w\d+ t", r"z\d+ t"], [UP, DOWN])
    ],
    *[
        (check, "deep_trapped_fan", edges, factor)
        for check in ("the deep trapped fan", "a pessimist's growth")
        for edges, factor in [(r"\w+ v\d+", UP), (r"z\w+ t", UP), (r"w\w+ z\w+", None)]
    ],
    *[
        (check, build, edges, factor)
        for check, build in [("the lagging fan", "lagging_fan"), ("the steady fan", "steady_fan")]
        for edges, factor in product([r"\w+ v\d+", r"v\d+ t"], [UP, DOWN])
    ],
    ("only traps beat μ", "trapped_fan", r"w\d+ z\d+", None),
    ("only traps beat μ", "trapped_fan", r"z\d+ t", UP),
    ("exponential cost needs a fan", "lagging_fan", r"v(?!40 )\d+ t", None),
    ("exponential cost needs a fan", "trapped_fan", r"z\d+ t", UP),
    ("a fan allows exponential cost", "steady_fan", r"v\d+ t", UP),
    ("a fan allows exponential cost", "steady_fan", r"\w+ v\d+", DOWN),
]
SHRUNK_BOUNDS = {"tight upper bound": "naive_cost_tight", "upper bound for any beliefs": "any_belief_cost"}


@pytest.mark.parametrize(("name", "build", "edges", "factor"), PERTURBATIONS)
def test_a_check_fails_if_its_construction_is_perturbed(monkeypatch, checker, name, build, edges, factor):
    module, check = CHECKS[name]
    check(checker)
    monkeypatch.setattr(module, build, sabotaged(getattr(module, build), edges, factor))
    with pytest.raises(Refuted):
        check(checker)


@pytest.mark.parametrize(("name", "bound"), SHRUNK_BOUNDS.items())
def test_a_check_fails_if_its_bound_is_any_lower(monkeypatch, checker, name, bound):
    right = BOUNDS[bound]
    monkeypatch.setitem(BOUNDS, bound, replace(right, limit=lambda run: right.limit(run) * DOWN))
    with pytest.raises(Refuted):
        CHECKS[name][1](checker)


def test_every_check_is_perturbed():
    assert {name for name, *_ in PERTURBATIONS} | set(SHRUNK_BOUNDS) == set(CHECKS)


def test_the_check_of_traps_fails_with_a_lower_mu(monkeypatch, checker):
    monkeypatch.setattr(
        growth, "mu_bracket", lambda b, lam: (1, 1 + (constructions.mu_bracket(b, lam)[0] - 1) * 9 / 10)
    )
    with pytest.raises(Refuted, match="it pays"):
        CHECKS["only traps beat μ"][1](checker)


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda fan: FanMinor(fan.stem, fan.onward | {fan.stem[-1]: fan.stem[0]}), "is not a path"),
        (
            lambda fan: FanMinor(
                fan.stem, {node: head for node, head in fan.onward.items() if node not in fan.rim[:-2]}
            ),
            "2 spokes",
        ),
    ],
)
def test_the_check_of_fans_fails_on_a_spoilt_certificate(monkeypatch, checker, spoil, fault):
    right = structure.fan_along
    monkeypatch.setattr(structure, "fan_along", lambda *arguments: spoil(right(*arguments)))
    with pytest.raises(Refuted, match=fault):
        CHECKS["exponential cost needs a fan"][1](checker)

import json
from fractions import Fraction

import pytest

from biasplan import InputError, constructions, solving
from biasplan.paper import checked_claims
from biasplan.solvers import steps

import reference
from running import cli

PUBLISHED = {
    "gym": constructions.gym(),
    "course": constructions.course(),
    "course_full": constructions.course(full=True),
    "two_routes": constructions.two_routes(),
    "commitment": constructions.commitment(),
    "rescue": constructions.rescue(),
    "fan": constructions.tight_fan(),
    "abandons": constructions.abandons(),
    "ladder": constructions.ladder(eps="1e-6"),
    "subset_sum_yes": constructions.subset_sum(),
    "subset_sum_no": constructions.subset_sum(total=9),
    "relapse": constructions.relapse(),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_constructions_are_the_published_instances(name):
    case = next(case for case in reference.cases("published") if case["name"] == name)
    assert PUBLISHED[name] == (reference.case_graph(case), *(Fraction(case[key]) for key in ("b", "lam", "reward")))


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("ladder", {"b": 2}),
        ("ladder", {"eps": 1}),
        ("two_routes", {"lam": 0}),
        ("commitment", {"eps": 5}),
        ("tight_fan", {"n": 0}),
        ("lagging_fan", {"lam": 4}),
        ("subset_sum", {"lam": 1}),
        ("subset_sum", {"b": 2}),
        ("subset_sum", {"items": [1.5]}),
        ("trapped_fan", {"b": 2, "lam": "2.001"}),
        ("trapped_fan", {"b": 1}),
        ("trapped_fan", {"lam": 0}),
        ("deep_trapped_fan", {"believed_b": "1.5"}),
        ("deep_trapped_fan", {"eps": "1/2"}),
        ("deep_trapped_fan", {"b": 10**4, "lam": 10**6}),
        ("steady_fan", {"b": 2, "lam": 6, "growth": "1.501"}),
        ("steady_fan", {"growth": 1}),
        ("subset_sum_game", {"pairs": []}),
        ("subset_sum_game", {"pairs": [(1, 2)]}),
        ("subset_sum_game", {"pairs": [1, 2]}),
        ("subset_sum_game", {"pairs": ["12", "34"]}),
        ("subset_sum_game", {"pairs": [(1, 2, 3), (0, 0)]}),
        ("subset_sum_game", {"pairs": [(1, -2), (0, 0)]}),
        ("subset_sum_game", {"total": 1.5}),
        ("subset_sum_game", {"entrance": "no"}),
        ("subset_sum_game", {"b": 1}),
        ("subset_sum_game", {"lam": 0}),
    ],
)
def test_constructions_check_their_range(name, arguments):
    with pytest.raises(InputError):
        getattr(constructions, name)(**arguments)


def test_every_claim_is_accounted_for():
    findings = json.loads(cli("paper --json").out)
    assert len(findings) == 56
    corrected = {finding["claim"]: finding["computed"] for finding in findings if finding["verdict"] == "corrected"}
    assert len(corrected) == 7
    assert "printed 52, computed 56" in corrected["singly sophisticated upper bound"]


BREAKAGES = {
    "equality stops": lambda layout, biases, reward: (biases, reward * (1 - Fraction(1, 10**12))),
    "no sunk cost": lambda layout, biases, reward: (biases._replace(lam=Fraction(0)), reward),
    "too much foresight": lambda layout, biases, reward: (biases._replace(believed_lam=biases.lam), reward),
    "present bias too strong": lambda layout, biases, reward: (
        biases._replace(b=biases.b * Fraction(1001, 1000)),
        reward,
    ),
}


@pytest.mark.parametrize("solver", ["steps", "table"])
@pytest.mark.parametrize("breakage", BREAKAGES)
def test_the_paper_fails_if_a_solver_is_broken(monkeypatch, breakage, solver):
    def broken(layout, biases, reward, budget):
        return steps.walk(layout, *BREAKAGES[breakage](layout, biases, reward), budget)

    monkeypatch.setitem(solving.WALKERS, solver, broken)
    assert any(claim.verdict == "FAILED" for claim in checked_claims(solver))
    if breakage == "no sunk cost":  # the command goes through all claims, so once for each solver will do
        assert "FAILED" in cli(f"paper --solver {solver}", code=1).out


@pytest.mark.parametrize(("b", "lam"), [(2, "1/2"), (3, "1/2"), (2, "3.5"), ("1.1", 1)])
def test_the_lagging_fan_costs_what_its_recurrence_says_up_to_100(b, lam):
    b, lam = Fraction(b), Fraction(lam)
    earlier = perceived = Fraction(1)
    for n in range(1, 101):
        earlier, perceived = perceived, (1 - lam / b**2) * perceived + lam / b * earlier
        graph = constructions.lagging_fan(n=n, b=b, lam=lam).graph
        outcome = solving.solve(graph, "singly_sophisticated", b=b, lam=lam, reward=1)
        assert (outcome.status, len(outcome.edges), outcome.switches) == ("completed", n + 1, n - 1)
        assert outcome.cost == (perceived - 1) / lam + earlier / b
    if b > 2:
        ladder = constructions.ladder(n=25, b=b, lam=lam).graph
        assert len(ladder.nodes) == len(graph.nodes)
        assert solving.solve(ladder, "singly_sophisticated", b=b, lam=lam, reward=1).cost < outcome.cost

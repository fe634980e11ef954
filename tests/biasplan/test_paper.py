import json
from fractions import Fraction

import pytest

from biasplan import InputError, constructions, solving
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
        ("subset_sum", {"lam": 1}),
        ("subset_sum", {"b": 2}),
        ("subset_sum", {"items": [1.5]}),
    ],
)
def test_constructions_check_their_range(name, arguments):
    with pytest.raises(InputError):
        getattr(constructions, name)(**arguments)


def test_every_claim_is_accounted_for():
    findings = json.loads(cli("paper --json").out)
    assert len(findings) == 43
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
    assert "FAILED" in cli(f"paper --solver {solver}", code=1).out

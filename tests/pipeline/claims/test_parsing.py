import subprocess
import sys
from fractions import Fraction

import pytest

from biasplan import InputError
from biasplan.model.bounds import Run
from pipeline.claims.evaluation import Constants, Exactly, UndefinedError
from pipeline.claims.parsing import parse_claim, parse_measures

B, LAM = Fraction(2), Fraction(1, 2)
RUN = Run(
    B,
    LAM,
    reward=Fraction(10),
    optimal_cost=Fraction(4),
    completed=False,
    cost=Fraction(3),
    steps=1,
    switches=0,
    believed_b=B,
)
ON_RUN = Exactly([RUN], Constants(B, LAM))


def number(text):
    try:
        return ON_RUN.value(parse_measures({"x": text})["x"].root)
    except UndefinedError:
        return None


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("gap − payoff·λ", Fraction(21, 2)),
        ("0.1*R + b^-1", Fraction(3, 2)),
        ("-cost^2/C_o", Fraction(-9, 4)),
        ("max(1, cost, abs(payoff - 1)) - min(R, C_o)", 0),
        ("(R > C_o) + completes", 1),
        ("cost if completes", None),
        ("cost if completes else R", 10),
        ("max(cost if not completes, 1)", 3),
        ("R/(b - 2)", None),
        ("0^-1", None),
    ],
)
def test_numbers(text, value):
    assert number(text) == value


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("cost < C_o < R", True),
        ("cost > R if completes", True),
        ("cost > R if not completes", False),
        ("R/0 > 1", None),
        ("not R/0 > 1", None),
        ("R/0 > 1 or R > 1", True),
        ("R/0 > 1 or R < 1", None),
        ("R/0 > 1 and R < 1", False),
    ],
)
def test_conditions(text, truth):
    assert ON_RUN.truth(parse_claim(text, "naive", None).condition) is truth


def test_names_and_agents():
    measures = parse_measures(["a: cost(aware:0.5) - cost(my.cost)", "cost(aware:1/2) - cost"])
    assert {name: own.agents for name, own in measures.items()} == {
        "a": ("aware:1/2", "my.cost"),
        "measure": ("aware:1/2", "agent"),
    }


@pytest.mark.parametrize(
    "measures",
    [{"x": 1}, {1: "R"}, [len], 3, "-" * 400 + "R", "(" * 240 + "R" + ")" * 240, "0<(" * 30 + "R" + ")<1" * 30, "R\0"],
)
def test_odd_input_gets_an_error_of_ours(measures):
    with pytest.raises(InputError):
        parse_measures(measures)


def test_an_analysis_loads_no_solver_of_formulas():
    script = "import sys, pipeline.analysis.analyse, pipeline.claims.premises; print(*sys.modules)"
    assert "z3" not in subprocess.check_output([sys.executable, "-c", script], text=True).split()

"""A measure on each single row, against the model worked out in Fractions."""

import math
import operator
import os
import sys
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pipeline
from pipeline.analysis.user_measures import second_look, solving

import reference
from analysed import unequal_grids
from running import rows, sweep

AGENTS = "naive", "doubly_naive", "doubly_sophisticated"
GRID = f"grid.agents=[{','.join(AGENTS)}] grid.b=[1.5,2] grid.lam=[0,1/3] grid.reward_ratio=[0.9,1.5,2]"
POINT = ["graph_id", "b_exact", "lam_exact", "reward_exact", "ties"]
HAIR = Fraction(1, 10**25)
# At b = 3/2 the naive agent takes the way through v, which is dearer by less than a float can show.
NEAR_TIE = [("s", "t", 2), ("s", "v", 1), ("v", "t", 1 + HAIR)]
FILES = {
    "near_tie": NEAR_TIE,
    "whole": [("s", "t", 4), ("s", "v", 1), ("v", "w", 1), ("w", "t", 3)],
    "below_floats": [(tail, head, Fraction(cost, 10**400)) for tail, head, cost in NEAR_TIE],
    "large": [("s", "t", 2 * 10**17), ("s", "v", 10**17), ("v", "t", 10**17 + 1)],
}


def write_graph(name):
    edges = "".join(f"{tail},{head},{cost}\n" for tail, head, cost in FILES[name])
    Path(f"{name}.csv").write_text(f"from,to,cost\n{edges}")


def instances(store):
    """For each graph and grid point: all that a measure can speak of, from the definition of the model."""
    found = {}
    for key in rows(store)[POINT].drop_duplicates().itertuples(index=False, name=None):
        graph_id, *numbers, ties = key
        graph, (b, lam, reward) = pipeline.load_graph(store, graph_id), map(Fraction, numbers)
        cheapest = reference.cheapest(graph)
        found[key] = at = SimpleNamespace(
            b=b, lam=lam, R=reward, C_o=cheapest, cost={}, payoff={}, gap={}, completes={}
        )
        for agent in AGENTS:
            status, _, at.cost[agent], at.payoff[agent], _ = reference.walk(graph, agent, b, lam, reward, ties)
            at.completes[agent] = status == "completed"
            at.gap[agent] = max(reward - cheapest, 0) - at.payoff[agent]
    return found


@pytest.fixture(scope="module", params=["whole", "continuous", "files", "long grid", "absolute", "both bases"])
def solved(request, tmp_path_factory):
    os.chdir(folder := tmp_path_factory.mktemp("exact"))
    small = f"family=layered family.layers=3 family.costs.kind=uniform {GRID} graphs=5"
    match request.param:
        case "whole":
            sweep("s", f"{small} family.costs.high=3 family.costs.resolution=1/3 grid.ties=[eager,procrastinate]")
        case "continuous":
            sweep("s", f"{small} family.costs.resolution=0")
        case "files":
            for name in FILES:
                write_graph(name)
            sweep("s", f"family=file family.path=*.csv {GRID}")
        case "long grid":
            sweep("s", f"{small} grid.b=[1.5,1.50000000000000000001] grid.reward_ratio=[1.5,1.50000000000000000001]")
        case "absolute":
            sweep("s", f"{small} family.costs.resolution=0 grid.reward=[0,90,400/3] grid.ties=[eager,listed]")
        case "both bases":  # at R = 8 = 2·C_o the naive agent has a row of one kind, and the others of the other
            write_graph("whole")
            sweep("s", f"family=file family.path=whole.csv {GRID} grid.agents=naive grid.reward=[8,3.6,6]")
            sweep("s", f"family=file family.path=whole.csv {GRID}")
    return folder / "s", instances(folder / "s")


def by_point(store, text):
    return pipeline.summary(store, POINT, measures={"x": text}, executor="local").set_index(POINT)["x"]


def strict(function):
    """Undefined, as None, where any argument is or where it divides by zero."""

    def applied(*values):
        try:
            return None if None in values else function(*values)
        except ZeroDivisionError:
            return None

    return applied


def joined(form, function):
    """An expression is its text, and its value as a function of an instance."""
    return lambda *parts: (
        form.format(*(text for text, _ in parts)),
        lambda at: function(*(value(at) for _, value in parts)),
    )


def of_agent(name, agent):
    return f"{name}({agent})", lambda at: getattr(at, name)[agent]


def chosen(then, test, otherwise=None):
    return None if test is None else then if test else otherwise


def both(one, other):
    return False if False in (one, other) else one and other


def either(one, other):
    return True if True in (one, other) else None if None in (one, other) else False


SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq, "!=": operator.ne}
BINARY = {"({}+{})": operator.add, "({}-{})": operator.sub, "({}*{})": operator.mul, "({}/{})": operator.truediv}
BINARY |= {"min({},{})": min, "max({},{})": max}
UNARY = {"abs({})": abs, "(-{})": operator.neg}

amounts = st.builds(of_agent, st.sampled_from(["cost", "payoff", "gap"]), st.sampled_from(AGENTS))
names = st.sampled_from(["R", "C_o", "b", "lam"]).map(lambda name: (name, lambda at: getattr(at, name)))
literals = st.sampled_from(["0", "1", "1.5", "0.1", "1e-25"]).map(lambda text: (text, lambda at: Fraction(text)))
completions = st.builds(of_agent, st.just("completes"), st.sampled_from(AGENTS))


def comparisons(sides):
    return st.one_of(st.builds(joined(f"({{}}{sign}{{}})", strict(test)), sides, sides) for sign, test in SIGNS.items())


def compounds(parts):
    return st.one_of(
        *(st.builds(joined(form, strict(function)), parts, parts) for form, function in BINARY.items()),
        *(st.builds(joined(form, strict(function)), parts) for form, function in UNARY.items()),
        st.builds(joined("({} if {})", chosen), parts, completions),
        st.builds(joined("({} if {} else {})", chosen), parts, comparisons(amounts), parts),
    )


atoms = comparisons(st.recursive(amounts | amounts | names | literals, compounds, max_leaves=4))
conditions = st.one_of(
    atoms,
    st.builds(joined("{} and {}", both), atoms, atoms | completions),
    st.builds(joined("not ({} or {})", lambda *parts: strict(operator.not_)(either(*parts))), atoms, atoms),
)


def assert_agrees(solved, text, value, tolerance=0):
    store, found = solved
    measured = by_point(store, text)
    assert len(measured) == len(found)
    for key, at in found.items():
        expected = math.nan if value(at) is None else float(value(at))
        assert measured[key] == pytest.approx(expected, rel=tolerance, abs=0, nan_ok=True), (text, key)


@unequal_grids
@settings(derandomize=True, deadline=None, database=None, max_examples=20)
@given(conditions)
def test_any_condition_is_decided_exactly(solved, condition):
    assert_agrees(solved, *condition)


@unequal_grids
@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("payoff(doubly_naive) > payoff(naive)", lambda at: at.payoff["doubly_naive"] > at.payoff["naive"]),
        ("cost(naive) > C_o", lambda at: at.cost["naive"] > at.C_o),
        ("gap(naive) > 0", lambda at: at.gap["naive"] > 0),
        ("R == b*C_o", lambda at: at.b * at.C_o == at.R),
        ("cost(naive)^2 <= C_o*cost(naive)", lambda at: at.cost["naive"] ** 2 <= at.C_o * at.cost["naive"]),
        (
            "cost(naive) == C_o or not completes(naive)",
            lambda at: not at.completes["naive"] or at.cost["naive"] == at.C_o,
        ),
        (
            "gap(naive)/(cost(naive) - C_o) if completes(naive)",
            lambda at: 1 if at.completes["naive"] and at.cost["naive"] != at.C_o else None,
        ),
        ("cost(naive)/R", lambda at: at.cost["naive"] / at.R if at.R else None),
        ("completes(doubly_naive) - completes(naive)", lambda at: at.completes["doubly_naive"] - at.completes["naive"]),
    ],
)
def test_ties_and_near_ties(solved, text, value, monkeypatch):
    monkeypatch.setattr(solving, "_INTERPRETED_ROWS", 0)  # the test above solves without the compiled kernels
    assert_agrees(solved, text, value, tolerance=1e-9)


def test_the_floats_alone_would_get_a_near_tie_wrong():
    write_graph("near_tie")
    sweep("s", "family=file family.path=near_tie.csv grid.b=1.5 grid.lam=0 grid.reward_ratio=2")
    assert rows("s").cost.nunique() == 1
    assert by_point("s", "cost(naive) > cost(optimal)").item() == 1


def test_ties_of_whole_costs_are_proved_without_solving(store, monkeypatch):
    monkeypatch.delattr(second_look.SecondLook, "amounts")
    measures = ["a: payoff(doubly_naive) > payoff(naive)", "c: gap/C_o <= (b - 1)", "d: cost/(R - cost(naive))"]
    table = pipeline.summary(store, measures=measures, executor="local")
    assert table["a"].between(0, 0.2).all()


MY_AGENTS = """
def cheapest_step(at):
    return min(at.options, key=lambda option: option.cost)

def coin(at):
    return at.options[at.rng.randint(len(at.options))]

def last_listed(at):
    return at.options[-1]
"""


@pytest.mark.parametrize("resolution", [1, 0])
def test_a_users_agent_needs_no_file(resolution):
    Path("mine.py").write_text(MY_AGENTS)
    family = f"family=layered family.layers=2 family.degree=2 family.costs.resolution={resolution}"
    sweep("s", f"{family} grid.agents=[optimal,mine.coin]")
    Path("mine.py").write_text("raise SystemExit('it was imported')")
    del sys.modules["mine"]
    own = rows("s").query("agent == 'mine.coin'")
    is_optimal = (own.gap == 0).mean()  # a gap's float is 0 only if the gap is
    assert 0 < is_optimal < 1
    for text in "cost(mine.coin) == cost(optimal)", "payoff >= payoff(optimal)":
        table = pipeline.summary("s", filters={"agent": "mine.coin"}, measures={"x": text})
        assert table["x"].item() == pytest.approx(is_optimal)


@pytest.mark.parametrize("executor", ["local", "processes"])
def test_a_users_agent_walks_again_where_two_paths_share_a_float(executor):
    Path("mine.py").write_text(MY_AGENTS)
    Path("g.csv").write_text(f"from,to,cost\ns,t,1\ns,t,{1 + HAIR}\n")
    sweep("s", "family=file family.path=g.csv grid.agents=[mine.cheapest_step,mine.last_listed,mine.coin]")
    share = (rows("s").gap > 0).groupby(rows("s").agent).mean()
    assert list(share > 0) == [False, True, True]
    assert share["mine.coin"] < 1
    table = pipeline.summary("s", "agent", measures={"x": "cost > C_o"}, executor=executor)
    pd.testing.assert_series_equal(table.set_index("agent")["x"], share, check_names=False)

    for code, message in (MY_AGENTS.replace("-1", "0"), "code has changed"), ("", "cannot import mine.last_listed"):
        Path("mine.py").write_text(code)
        sys.modules.pop("mine", None)
        with pytest.raises(ValueError, match=f"too close to call.*{message}"):
            pipeline.summary("s", measures="cost(mine.last_listed) > C_o", executor=executor)

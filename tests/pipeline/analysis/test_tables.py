"""The tables, against plain pandas on the stored rows."""

import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pipeline
from pipeline.analysis.precision import HalfWidths
from pipeline.store.snapshot import sound_snapshot

import reference
from analysed import KNOWING, unequal_grids
from running import sweep

TWINS = {"doubly_naive": "naive", "singly_sophisticated": "sophisticated", "doubly_sophisticated": "sophisticated"}


def over(top, bottom):
    return top / bottom.where((bottom > 0) & (bottom < np.inf))


def pairs(rows, agent, rival):
    keys = ["graph_id", "ties", "b_exact", "lam_exact", "reward_exact", "reward_ratio"]
    both = rows[rows.agent == agent].merge(rows[rows.agent == rival][[*keys, "payoff"]], on=keys)
    return both.assign(gain=both.payoff_x - both.payoff_y)


def bound_sides(rows):
    """Each bound's rows, with their value and limit."""

    def sides(own, value, limit):
        return own.assign(value=own.eval(value), limit=own.eval(limit))

    def series(x, terms):
        return [sum((1 + rate) ** k for k in range(count)) for rate, count in zip(x, terms, strict=True)]

    own_lam = rows.lam * ~rows.agent.isin(["naive", "sophisticated"])
    rows = rows.assign(done=(rows.status == "completed") * 1, own_lam=own_lam)
    rows["walked"], rows["printed"] = series(rows.own_lam / rows.b, rows.steps), series(rows.lam, rows.switches)
    powers = series(rows.own_lam * (rows.b - 1) / (rows.b**2 + rows.own_lam), rows.steps)
    rows["fanned"] = (1 - 1 / rows.b) * powers + (rows.steps > 0) / rows.b
    rows["optimistic"] = np.where(rows.believed_b <= rows.b, 1, np.nan)
    larger = np.maximum(rows.b, rows.believed_b)
    powers = series(rows.own_lam * (larger - 1) / (rows.b * larger + rows.own_lam), rows.steps)
    rows["widely_fanned"] = (1 - 1 / larger) * powers + (rows.steps > 0) / larger
    knowing, singly = rows[rows.agent.isin(KNOWING)], rows[rows.agent == "singly_sophisticated"]
    knowing = knowing.assign(
        ample=np.where((knowing.reward_ratio >= knowing.b) | (knowing.optimal_cost == 0), 1, np.nan)
    )
    spread = "(b - 1) * optimal_cost"
    return {
        "sophisticated_gap": sides(knowing, "gap", spread),
        "never_abandons": sides(knowing, "steps * (1 - done)", "0"),
        "ample_reward_completes": sides(knowing, "1 - done", "0 * ample"),
        "ample_reward_cost": sides(knowing, "cost", "b * optimal_cost * ample"),
        "doubly_over_sophisticated": sides(pairs(rows, *KNOWING[::-1]), "gain", spread),
        "sophisticated_over_doubly": sides(pairs(rows, *KNOWING), "gain", spread),
        "naive_cost": sides(rows[rows.agent.str.contains("naive|:")], "cost", "reward / b * walked"),
        "naive_cost_tight": sides(rows[rows.agent != "optimal"], "cost", "reward / b * fanned * optimistic"),
        "any_belief_cost": sides(rows[rows.agent.str.contains(":")], "cost", "reward / b * widely_fanned"),
        "doubly_naive_gain": sides(pairs(rows, "doubly_naive", "naive"), "gain", "reward * (b - 1) / b"),
        "singly_gap": sides(singly, "gap", "gap_bound"),
        "singly_over_doubly": sides(pairs(rows, "singly_sophisticated", "doubly_sophisticated"), "gain", spread),
        "singly_gap_printed": sides(singly, "gap", "reward * (printed + 1)"),
    }


def assert_estimates(table, rows, keys, means, **totals):
    """``means`` gives each estimate's value on each row; ``totals`` gives a value and how rows combine."""
    keys = list(dict.fromkeys(keys))
    rows = rows.assign(**means, **{name: values for name, (values, _) in totals.items()}, draw=rows.graph_id)
    graphs = rows.groupby([*keys, "draw"], dropna=False)[list(means)].mean().groupby(keys, dropna=False)
    groups = rows.groupby(keys, dropna=False)
    wanted = graphs.mean().join(graphs.count().add_suffix("_n")).assign(graphs=graphs.size(), rows=groups.size())
    wanted = wanted.assign(**{name: groups[name].agg(how) for name, (_, how) in totals.items()}).reset_index()
    assert {name.removesuffix("_low") for name in table if name.endswith("_low")} == set(means)
    table, wanted = (own.sort_values(keys, ignore_index=True)[wanted.columns] for own in (table, wanted))
    pd.testing.assert_frame_equal(table, wanted, check_dtype=False, rtol=1e-12, atol=1e-13)


def assert_pandas_agrees(store, by, filters=None):
    tables, rows, keys = pipeline.analyse(store, by, filters), pipeline.load(store, filters=filters), [*by, "agent"]
    tightest = tables.pop("tightest").set_index("bound")
    groupings = {"summary": [], "biases": ["b", "lam"], "reward_curves": ["reward_ratio"], "awareness": ["b"]}
    chosen = {"reward_curves": rows.reward_basis == "ratio", "awareness": rows.agent.str.match("doubly|aware")}
    for name in set(groupings) & set(tables):
        own = rows[chosen[name]] if name in chosen else rows
        means = {"completed": own.status == "completed", "abandoned": own.status == "abandoned", "mean_gap": own.gap}
        means["normalised_gap"] = over(own.gap, own.optimal_cost)
        assert_estimates(tables.pop(name), own, keys + groupings[name], means)

    both = pd.concat([pairs(rows, *twins) for twins in TWINS.items()], ignore_index=True)
    means = {"helped": both.gain > 0, "harmed": both.gain < 0, "unchanged": both.gain == 0, "mean_gain": both.gain}
    means["normalised_gain"] = over(both.gain, both.optimal_cost)
    assert_estimates(tables.pop("interaction"), both, keys, means)
    assert_estimates(tables.pop("interaction_by_lam"), both, [*keys, "lam"], means)

    own = rows[rows.agent.isin(["doubly_naive", "singly_sophisticated"])]
    paid, more = over(own.cost, own.reward), ["b", "lam", "nodes"]
    assert_estimates(tables.pop("growth"), own, keys + more, {"cost_over_reward": paid}, largest=(paid, "max"))

    if "sufficient_rewards" in tables:
        own = pipeline.load(store, filters=filters, table="rewards")
        least, safe = over(own.least_reward, own.optimal_cost), over(own.safe_reward, own.optimal_cost)
        means = {"least_ratio": least, "safe_ratio": safe, "non_monotone": own.more_reward_hurts}
        means["payoff_can_drop"] = own.payoff_drops
        assert_estimates(tables.pop("sufficient_rewards"), own, [*keys, "b"], means, largest_safe_ratio=(safe, "max"))

    bounds, histogram = pd.concat([tables.pop("bounds"), tables.pop("printed_bound")]), tables.pop("bound_histogram")
    for name, own in bound_sides(rows).items():
        share = over(own.value, own.limit)
        marks = {"checked": own.limit.notna(), "violations": own.value > own.limit * (1 + 1e-12)}
        marks |= {"zero_limit": own.limit == 0, "infinite_limit": own.limit == np.inf}
        totals = {column: (marked, "sum") for column, marked in marks.items()} | {"largest": (share, "max")}
        assert_estimates(bounds[bounds.bound == name], own, keys, {"value_over_limit": share}, **totals)
        assert tightest.value_over_limit.get(name, np.nan) == pytest.approx(share.max(), nan_ok=True)
        counted = histogram[histogram.bound == name]
        assert counted.rows.sum() == share.count()
        for edge in np.arange(21) / 20:  # a value on an edge may be rounded to either side
            above = counted.rows[counted.above >= edge].sum()
            assert (share > edge * (1 + 1e-12)).sum() <= above <= (share > edge * (1 - 1e-12)).sum()
    assert not tables


@unequal_grids
@pytest.mark.parametrize(
    ("by", "filters"),
    [
        (["family"], None),
        (["layers", "ties", "believed_lam"], [("b", ">", "3/2"), ("agent", "!=", "optimal")]),
        (["status", "steps"], [("edges", ">", 20), ("gap", "<", 5), ("graph_index", "not in", [0, 3])]),
    ],
    ids=["plain", "by settings and points", "by outcomes"],
)
def test_pandas_reproduces_every_table(store, by, filters):
    assert_pandas_agrees(store, by, filters)


@unequal_grids
def test_pandas_reproduces_a_store_whose_rewards_are_given_both_ways():
    line = "family=layered family.layers=2 family.costs.high=3 graphs=16 grid.b=2 grid.lam=2"
    sweep("s", f"{line} 'grid.agents=[naive,sophisticated]' 'grid.reward=[0,2,4]'")
    sweep("s", f"{line} 'grid.reward_ratio=[1,2]'")
    assert pairs(pipeline.load("s"), "doubly_naive", "naive").shape[0] > 16
    assert_pandas_agrees("s", ["family"])


@unequal_grids
def test_pandas_reproduces_a_store_of_the_first_release():
    shutil.copytree(reference.DATA / "store_format_1", "s")
    assert_pandas_agrees("s", ["family"])


@unequal_grids
def test_rewards_that_round_to_one_float_stay_apart():
    """The naive agent needs R = 4 here, and sunk cost lets its twin go on from a hair less."""
    Path("g.csv").write_text("s,v,1\nv,t,2")
    line, hair = "family=file family.path=g.csv grid.b=2 grid.lam=1", Fraction(4, 3) - Fraction(1, 10**30)
    sweep("s", f"{line} grid.agents=naive 'grid.reward_ratio=[4/3,{hair}]'")
    sweep("s", f"{line} 'grid.reward_ratio=[{hair},4/3]'")
    assert pipeline.load("s").reward_ratio.nunique() == 1
    assert_pandas_agrees("s", ["family"])


def test_agents_have_their_place_on_the_awareness_axis(tables):
    places = dict(zip(tables["awareness"].agent, tables["awareness"].awareness, strict=True))
    assert places == {"doubly_naive": 0, "aware:1/2": 0.5, "doubly_sophisticated": 1}


def test_the_half_width_of_a_prefix_is_that_of_its_summary(store):
    sweep("s", "family=layered family.costs.free_share=0.35 graphs=10 grid.lam=2 grid.b=2")
    table = pipeline.summary("s")
    wanted = max(table.eval(f"{name}_high - {name}_low").max() / 2 for name in ("completed", "normalised_gap"))
    small = sound_snapshot("s")
    view = sound_snapshot(store)
    (_, setting, _, _, grid), rounds = small.whole.blocks[0], HalfWidths(small.whole.blocks[0].grid)
    assert HalfWidths(grid).largest(view, [setting, "absent"], 10) == {setting: wanted, "absent": np.inf}
    widths = [rounds.largest(view, list(view.settings), graphs)[setting] for graphs in (1, 4, 10, 10, 24)]
    assert widths[0] == np.inf > widths[1] > widths[2] == wanted == widths[3] > widths[4]


def test_each_belief_is_checked_against_the_cost_bounds_that_cover_it():
    sweep("s", "graphs=20 'grid.b=[3/2,2,3]' grid.lam=1 'grid.agents=[believes:2:0,aware:2]'")
    bounds, sides = pipeline.analyse("s", ["b"])["bounds"], bound_sides(pipeline.load("s"))
    for name in "naive_cost_tight", "any_belief_cost":
        own = sides[name]
        means = {"value_over_limit": over(own.value, own.limit)}
        assert_estimates(bounds[bounds.bound == name], own, ["b", "agent"], means, checked=(own.limit.notna(), "sum"))
    tight = bounds.query("bound == 'naive_cost_tight' and checked > 0")
    assert tight[["agent", "b"]].values.tolist() == [["believes:2:0", 2], ["believes:2:0", 3]]


def test_the_printed_bound_is_reported_apart():
    sweep("s", "family=relapse grid.b=8 grid.lam=30")
    tables = pipeline.analyse("s")
    assert (tables["printed_bound"].violations.sum(), tables["bounds"].violations.sum()) == (1, 0)
    assert tables["tightest"].set_index("bound").loc["singly_gap_printed", ["value", "limit"]].tolist() == [56, 52]
    assert tables["summary"].completed_low.isna().all()


def test_a_row_that_breaks_a_bound_only_in_floats_is_cleared():
    Path("g.csv").write_text("s,t,30")
    assert 33 / 1.1 < 30
    sweep("s", "family=file family.path=g.csv grid.b=1.1 grid.reward_ratio=1.1")
    row = pipeline.analyse("s")["bounds"].query("bound == 'naive_cost'").iloc[0]
    assert (row.violations, row.largest) == (0, 1)


@unequal_grids
def test_growth_curves_are_those_of_the_constructions():
    sweep("s", "-m family=tight_fan,ladder 'family.n=[1,5,20]' grid.b=3 grid.lam=1/2")
    growth = pipeline.analyse("s", ["family", "n"])["growth"]
    own = growth[(growth.family == "ladder") == (growth.agent == "singly_sophisticated")]
    assert own.construction.tolist() == pytest.approx(own.cost_over_reward.tolist())
    assert len(own) == 6
    assert (growth.largest <= growth.upper_bound).all()
    fans = own[own.family == "tight_fan"]
    assert fans.tight_bound.tolist() == pytest.approx(fans.largest.tolist())
    assert (growth.largest <= growth.tight_bound * (1 + 1e-12)).all()

"""Unlike grids are marked, repeated draws count once, and what is fixed has no interval."""

import sys
from pathlib import Path

import pandas as pd
import pytest

import pipeline

from analysed import KNOWING, unequal_grids
from running import cli, sweep, typeset


def coverage(*arguments):
    return set(pipeline.summary("s", *arguments).coverage)


def assert_marked(*arguments):
    with pytest.warns(UserWarning, match="different grid points"):
        assert coverage(*arguments) == {"unequal"}


@pytest.mark.filterwarnings("error")
def test_graphs_on_different_grids_are_never_pooled_in_silence():
    sweep("s")
    assert_marked("agent", {"status": "completed"})
    sweep("s", "graphs=3 grid.b=3")
    assert_marked()
    assert coverage(["agent", "b"]) == coverage("agent", {"b": 2}) == {"equal"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("one", "other", "unlike", "like"),
    [
        ("grid.agents=naive grid.b=3", "grid.agents=sophisticated grid.b=1.1", ["agent"], ["agent", "b"]),
        ("grid.b=2", "grid.b=3 grid.reward_ratio=3", ["agent", "b", "lam"], ["b", "reward_ratio"]),
        ("grid.reward_ratio=2", "family=layered grid.reward=2", ["family"], ["family", "reward"]),
        ("seed=1", "seed=2 grid.ties=eager", ["seed"], ["ties"]),
    ],
    ids=["agents", "a cell's rewards", "a ratio and a reward", "tie rules"],
)
def test_groups_on_different_grids_are_never_compared_in_silence(one, other, unlike, like):
    sweep("s", one)
    sweep("s", other)
    assert_marked(unlike)
    assert coverage(like) == {"equal"}


def test_an_edited_plug_in_repeats_its_draws_and_they_count_once():
    for layers, overrides in (4, "graphs=5 grid.b=2"), (5, "graphs=8"):
        Path("mine.py").write_text(
            f"import biasplan\ndef make(rng): return biasplan.families.layered(rng, layers={layers})"
        )
        sys.modules.pop("mine", None)
        sweep("s", f"family=custom family._target_=mine.make reward_sets=true {overrides}")
    rows = pipeline.load("s").eval("completed = status == 'completed'\nmean_gap = gap")
    assert rows.graph_id.nunique() == 13
    with pytest.warns(UserWarning, match=r"repeated draws: 5 .*mine\.make"):
        tables = pipeline.analyse("s")
    for name in "summary", "biases", "interaction", "bounds", "sufficient_rewards":
        assert (set(tables[name].graphs), set(tables[name].coverage)) == ({8}, {"equal"})
    points = rows.groupby(["agent", "graph_index", "b", "lam", "reward_ratio"])[["completed", "mean_gap"]].mean()
    wanted = points.groupby(["agent", "graph_index"]).mean().groupby("agent").mean()
    pd.testing.assert_frame_equal(tables["summary"].set_index("agent").loc[wanted.index, wanted.columns], wanted)
    assert tables["summary"].rows.sum() == len(rows)
    with pytest.warns(UserWarning, match="repeated draws"):
        assert sorted(pipeline.summary("s", "setting_id", {"b": 2}).graphs) == [5, 8]
    assert set(pipeline.summary("s", filters={"setting_id": rows.setting_id[rows.graph_index.idxmax()]}).graphs) == {8}


def test_one_graph_under_several_names_counts_once():
    for name, cost in ("a.csv", 1), ("b.csv", 1), ("c.csv", 5):
        Path(name).write_text(f"s,v,{cost}\nv,t,9")
    sweep("s", "family=file 'family.path=*.csv'")
    sweep("two", "family=file 'family.path=\"[ac].csv\"'")
    with pytest.warns(UserWarning, match=r"repeated draws: 1 .*a\.csv, b\.csv\)"):
        table = pipeline.summary("s")
    pd.testing.assert_frame_equal(table.drop(columns="rows"), pipeline.summary("two").drop(columns="rows"))


@pytest.mark.filterwarnings("error")
def test_a_construction_that_ignores_the_biases_is_one_graph():
    sweep("s", "family=gym")
    assert pipeline.load("s").graph_id.nunique() == 4
    assert set(pipeline.summary("s").graphs) == {1}


def without_interval(table, estimate):
    assert table[f"{estimate}_low"].isna().equals(table[f"{estimate}_high"].isna())
    return table[table[f"{estimate}_low"].isna()]


def test_what_the_model_fixes_has_no_interval(tables):
    by_lam, outcomes, bounds = tables["interaction_by_lam"], tables["summary"], tables["bounds"]
    for name in "helped", "harmed", "unchanged", "mean_gain", "normalised_gain":
        assert without_interval(by_lam, name).index.equals(by_lam.index[by_lam.lam == 0])
    assert set(without_interval(outcomes, "completed").agent) == {"optimal"}
    assert set(without_interval(outcomes, "abandoned").agent) == {"optimal", *KNOWING}
    assert set(without_interval(outcomes, "normalised_gap").agent) == {"optimal"}
    assert set(without_interval(tables["sufficient_rewards"], "non_monotone").agent) == {
        "optimal",
        "naive",
        "doubly_naive",
    }
    assert set(without_interval(bounds, "value_over_limit").value_over_limit_n) == {0}


@unequal_grids
def test_neither_has_what_the_grid_or_the_selection_fixes():
    sweep("s", "'grid.b=[1,2]' 'grid.reward_ratio=[1/2,3/2]' grid.agents=doubly_naive")
    table = pipeline.summary("s", ["b", "reward_ratio"]).set_index(["b", "reward_ratio"])
    assert list(without_interval(table, "mean_gap").index) == [(1, 0.5), (1, 1.5), (2, 0.5)]
    assert list(without_interval(table, "completed").index) == [(1, 0.5), (1, 1.5), (2, 0.5)]
    assert pipeline.summary("s", "status").completed_low.isna().all()
    table = pipeline.summary("s", "agent", [("status", "!=", "abandoned")])
    assert (table.abandoned_high.isna().all(), table.completed_high.notna().all()) == (True, True)


def test_no_table_has_an_interval_without_width():
    """Each graph is one path, so nothing happens: all agents complete at the larger reward, none at the smaller."""
    line = "family=layered family.width=1 family.costs.low=1 grid.b=1.1 grid.lam=1 grid.reward_ratio=[1/2,2]"
    sweep("s", f"{line} graphs=50 reward_sets=true")
    tables = pipeline.analyse("s")
    for name, table in tables.items():
        for low in [column for column in table if column.endswith("_low")]:
            assert not (table[low.removesuffix("low") + "high"] - table[low] < 1e-6).any(), (name, low)
    naive = tables["summary"].set_index("agent").loc["naive"]
    assert (naive.normalised_gap, naive.completed) == (0, 0.5)
    unseen = 1 - 0.025 ** (1 / 50)  # the largest share of graphs that a sample of 50 may well miss
    assert naive.normalised_gap_high == pytest.approx(0.1 * unseen, rel=0.01)
    assert naive.mean_gap_high == pytest.approx(0.1 * pipeline.load("s").optimal_cost.max() * unseen, rel=0.01)
    assert naive.completed_low == pytest.approx(0.5 - 0.5 * unseen, rel=0.01)
    assert (tables["interaction"].normalised_gain_low < 0).all()


PLUG_INS = """
import numpy as np
from biasplan import TaskGraph, families

def own_seed(rng): return families.layered(np.random.RandomState(7))
def swallows(**options): return own_seed(options.get("rng"))
def mostly_one(rng): return TaskGraph.from_edges([("s", "t", 1 + (rng.rand() < 0.05))], source="s", target="t")
"""
ONE_GRAPH = "gave one and the same graph in 100 draws"


@pytest.mark.parametrize(
    ("name", "draws"),
    [("own_seed", "graphs=100 batch.graphs=30"), ("swallows", f"graphs=5 'seed={[*range(20)]}'")],
    ids=["its own seed", "under many seeds"],
)
def test_a_plug_in_that_ignores_its_rng_is_named_wherever_statistics_are_shown(name, draws):
    Path("mine.py").write_text(PLUG_INS)
    said = sweep("s", f"family=custom family._target_=mine.{name} grid.agents=optimal grid.reward_ratio=2 {draws}")
    assert f"warning: mine.{name} {ONE_GRAPH}" in said.err
    Path("mine.py").unlink()  # the stored graphs are the evidence
    assert ONE_GRAPH in cli("summary s").err
    with pytest.warns(UserWarning, match=ONE_GRAPH):
        tables = pipeline.analyse("s")
    assert all(ONE_GRAPH in pipeline.to_latex(table.head(3)) for table in tables.values())
    assert ONE_GRAPH in cli("report s").err
    assert all(ONE_GRAPH in Path("s/report", file).read_text() for file in ("index.html", "summary.tex", "methods.tex"))
    assert "Caution" in typeset("booktabs", [Path("s/report/summary.tex")])


@pytest.mark.filterwarnings("error")
def test_a_small_family_may_repeat_a_graph():
    Path("mine.py").write_text(PLUG_INS)
    assert "warning" not in sweep("s", "family=custom family._target_=mine.mostly_one graphs=100").err
    assert "warning" not in sweep("s", "family=layered family.width=1 family.costs.low=100 graphs=100").err
    assert "warning" in sweep("s", "family=custom family._target_=mine.own_seed graphs=100").err
    assert "Caution" not in pipeline.to_latex(pipeline.summary("s", filters={"family": ["mostly_one", "layered"]}))

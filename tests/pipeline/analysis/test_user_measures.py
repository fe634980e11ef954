"""Users' measures in tables: their grouping, filters, intervals and refusals."""

import io
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pipeline
from biasplan import InputError
from pipeline.analysis.scan import matrices
from pipeline.analysis.tasks import selection

from analysed import WHOLE, unequal_grids
from running import cli, sweep

SAVED, WINS = "(cost(naive) - cost(doubly_naive))/R", "payoff(doubly_naive) > payoff(naive)"
BOTH = {"saved": SAVED, "wins": WINS}
PARTS = "", "_low", "_high", "_n"


def side_by_side(store):
    point = ["family", "graph_id", "nodes", "b", "lam", "reward_ratio", "reward", "ties"]
    return pipeline.load(store).pivot(index=point, columns="agent", values=["cost", "payoff", "status"])


def graph_means(values, by):
    return values.astype(float).groupby([*by, "graph_id"]).mean().groupby(by).agg(["mean", "count"])


def test_a_measure_is_the_mean_of_the_graphs_means_and_counts_what_it_leaves_out(store):
    wide = side_by_side(store).query("b >= 2")
    reward = wide.index.get_level_values("reward")
    saved = (wide.cost.naive - wide.cost.doubly_naive) / reward.where(reward > 0)
    table = pipeline.summary(store, ["family", "lam"], [("b", ">=", 2)], measures=BOTH)
    expected = graph_means(saved, ["family", "lam"])
    assert list(table["saved"]) == pytest.approx(list(expected["mean"]))
    assert list(table["saved_n"]) == list(expected["count"])
    assert list(table["saved_undefined"]) == list(saved.isna().groupby(["family", "lam"]).sum())
    assert table["saved_undefined"].any()
    assert table["rows"].sum() == len(wide)
    assert list(pipeline.summary(store, measures=BOTH).columns[:5]) == ["family", "graphs", "rows", "coverage", "saved"]


@pytest.mark.parametrize("by", [["family"], ["family", "b", "lam"]])
def test_built_in_columns_written_as_measures_get_the_same_intervals(store, by):
    tables = pipeline.analyse(store, by)
    own = {"completed": "completes", "mean_gap": "gap", "normalised_gap": "gap/C_o"}
    paired = {"helped": WINS, "mean_gain": "payoff(doubly_naive) - payoff(naive)"}
    for built_in, measures, keys in [
        (tables["summary"], own, [*by, "agent"]),
        (tables["interaction"].query("agent == 'doubly_naive'"), paired, by),
    ]:
        table = pipeline.summary(store, keys, measures=measures)
        for column in [name + part for name in measures for part in PARTS]:
            np.testing.assert_allclose(table[column], built_in[column], rtol=1e-9, atol=1e-12, err_msg=column)


@unequal_grids
def test_filters_choose_rows_and_named_agents_are_looked_up_beside_them(store):
    wide = side_by_side(store)
    gain = wide.payoff.sophisticated - wide.payoff.naive
    table = pipeline.summary(store, filters={"agent": "sophisticated"}, measures="payoff - payoff(naive)")
    assert list(table["measure"]) == pytest.approx(list(graph_means(gain, ["family"])["mean"]))

    filters, measures = {"agent": "naive", "status": "abandoned"}, "payoff(sophisticated) - payoff(naive)"
    expected = graph_means(gain[wide.status.naive == "abandoned"], ["family"])["mean"]
    assert list(pipeline.summary(store, filters=filters, measures=measures)["measure"]) == pytest.approx(list(expected))
    with pytest.raises(InputError, match="whose status is meant"):
        pipeline.summary(store, filters={"status": "abandoned"}, measures=measures)


@pytest.mark.filterwarnings("ignore:repeated draws")
def test_two_versions_of_a_draw_are_each_solved_on_their_own_graph():
    plug_in = "from biasplan import families\ndef own(rng): return families.layered(rng, layers={}, costs=COSTS)\n"
    for layers in 2, 3:
        Path("mine.py").write_text(plug_in.format(layers) + "COSTS = families.Costs(resolution=0)")
        sys.modules.pop("mine", None)
        sweep("s", "family=custom family._target_=mine.own graphs=12 grid.lam=2")
    tables = pipeline.analyse("s", measures={"helped": WINS, "harmed": WINS.replace(">", "<")})
    built_in = tables["interaction"].query("agent == 'doubly_naive'")
    columns = ["graphs", "rows", *(name + part for name in ("helped", "harmed") for part in PARTS)]
    assert tables["measures"][columns].to_numpy().tolist() == built_in[columns].to_numpy().tolist()
    assert (built_in["helped"] + built_in["harmed"]).item() > 0


def test_if_is_an_implication_in_a_condition_and_a_filter_in_a_number(store):
    wide = side_by_side(store)
    completed, is_free = wide.status.naive == "completed", wide.cost.naive == 0
    measures = {"claim": "cost(naive) == 0 if completes(naive)", "among": "1*(cost(naive) == 0) if completes(naive)"}
    with pytest.warns(UserWarning, match="the measure claim, like a claim 'A if B', counts as true") as warned:
        table = pipeline.summary(store, measures=measures)
    assert len(warned) == 1
    assert list(table["claim"]) == pytest.approx(list(graph_means(is_free | ~completed, ["family"])["mean"]))
    assert list(table["among"]) == pytest.approx(list(graph_means(is_free[completed], ["family"])["mean"]))


def test_a_point_that_lacks_an_agent_is_counted_and_named():
    sweep("s", "grid.agents=naive")
    sweep("s", "grid.agents=doubly_naive grid.b=2")
    with pytest.warns(UserWarning, match="the measure wins lacks one of its agents on 24 rows"):
        table = pipeline.summary("s", measures={"wins": WINS})
    assert table[["rows", "wins_undefined"]].to_numpy().tolist() == [[48, 24]]
    assert table["wins"].item() == pipeline.summary("s", filters={"b": 2}, measures={"wins": WINS})["wins"].item()


def test_nothing_seen_gives_an_interval_unless_the_model_fixes_the_value():
    sweep("s", "family=layered graphs=30 grid.b=[1,1.001] grid.lam=[0,1/4] grid.reward_ratio=2")
    measures = BOTH | {
        "in_thousands": f"1000*{SAVED}",
        "hinge": "max(gap(naive) - 10, 0)",
        "excess": "cost(naive)/C_o - 1",
        "stays": "completes(doubly_naive) - completes(naive)",
    }
    table = pipeline.summary("s", ["b", "lam"], measures=measures)
    assert not table[list(measures)].to_numpy().any()
    for name in measures:
        is_open = [False, False, name in ("hinge", "excess"), True]
        assert list(table[f"{name}_high"] > 0) == list(table[f"{name}_high"].notna()) == is_open, name
    last = table.iloc[-1]
    assert last["in_thousands_high"] == pytest.approx(1000 * last["saved_high"])
    assert last["saved_low"] < 0 == last["hinge_low"] == last["wins_low"]


def test_intervals_cover_a_measure_that_is_rarely_other_than_zero():
    """The normalised gap, by way of costs. Its long-run mean is from 300,000 graphs under seed 0."""
    grid = "grid.b=1.05 grid.lam=1/4 grid.reward_ratio=2 grid.agents=[optimal,naive]"
    sweep("s", f"family=layered {grid} graphs=200 'seed={[*range(1, 41)]}'")
    table = pipeline.summary("s", "seed", measures={"x": "cost(naive)/cost(optimal) - 1"})
    assert (table["x"] == 0).any()
    assert ((table["x_low"] <= 3.6e-5) & (table["x_high"] >= 3.6e-5)).sum() >= 37


def test_tables_do_not_depend_on_how_the_work_is_divided(store, monkeypatch):
    measures = BOTH | {"odd": "gap(naive)/(cost(naive) - C_o)"}
    wanted = pipeline.analyse(store, measures=measures)
    pd.testing.assert_frame_equal(wanted["measures"], pipeline.summary(store, measures=measures), check_exact=True)
    assert list(wanted["measures_by_biases"].columns[:3]) == ["family", "b", "lam"]
    sweep("s", WHOLE)
    monkeypatch.setattr(selection, "TASK_ROWS", 1400)
    monkeypatch.setattr(matrices, "MATRIX_ROWS", 1250)
    for other, executor in ("s", "local"), (store, "processes"):
        table = pipeline.summary(other, measures=measures, executor=executor, workers=2)
        pd.testing.assert_frame_equal(table, wanted["measures"], check_exact=True)


def test_the_command_takes_measures(store):
    done = cli("summary", store, "--measure", f"saved: {SAVED}", "--measure", "cost(aware:1/2) > R", "--format", "csv")
    table = pd.read_csv(io.StringIO(done.out))
    assert list(table["saved"]) == pytest.approx(list(pipeline.summary(store, measures=BOTH)["saved"]))
    assert table["measure_high"].between(0, 1).all()


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        ("x: cost(niave)", "Did you mean 'naive'"),
        ("x: cost(mine.hasty)", "needs the agent mine.hasty, but the graphs chosen have rows of only optimal, naive"),
        ("x: cost(rival)", "needs a name such as cost(naive)"),
        ("x: open('made', 'w')", "is not a number"),
        ("x: __import__('os').mkdir('made')", "is not a number"),
        ("x: ", "cannot read the measure x"),
        ("x: gap^0.5", "nor one whole power"),
        ("x: 2^b", "exponent in 2^b is too large or not whole"),
        ("x: (1e200*R)^2", "too large for a float"),
        ("x: 1e400*R", "too large for a float"),
        ("=cmd|x: R", "name a measure by a word"),
        ("graphs: R", "cannot be called graphs"),
        ("family: R", "cannot be called family"),
        ("one: R", "two measures are called one"),
        ("one_low: R", "belongs to the measure one"),
    ],
)
def test_bad_measures(store, measure, message):
    assert message in cli("summary", store, "--measure", "one: 1", "--measure", measure, code=2).err
    assert not list(Path().iterdir())

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy.stats import binomtest

import pipeline
from pipeline.analysis import chunks, estimator

from running import cli, sweep

AGENTS = "'grid.agents=[optimal,naive,sophisticated,doubly_naive,singly_sophisticated,doubly_sophisticated,aware:1/2]'"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Filled in two goes, so that a graph's rows are not side by side; some of its graphs have C_o = 0."""
    store = tmp_path_factory.mktemp("analysis") / "b=2 [x]"
    line = "-m family=layered,random_dag family.costs.free_share=0.35 graphs=40 'grid.lam=[0,2]' reward_sets=true"
    sweep(store, f"{line} 'grid.agents=[doubly_naive,sophisticated]' grid.b=2")
    sweep(store, f"{line} {AGENTS}")
    return store


@pytest.fixture(scope="module")
def tables(store):
    return pipeline.analyse(store)


@pytest.fixture(scope="module")
def frame(store):
    frame = pipeline.load(store)
    assert 0 < (frame.optimal_cost == 0).mean() < 0.5
    cheapest = frame.optimal_cost.where(frame.optimal_cost > 0)
    statuses = {status: frame.status == status for status in ("completed", "abandoned")}
    return frame.assign(**statuses, mean_gap=frame.gap, normalised_gap=frame.gap / cheapest, cheapest=cheapest)


def assert_means(table, frame, keys, names):
    per_graph = frame.groupby([*keys, "graph_id"])[names].mean().groupby(keys)
    table = table.set_index(keys).sort_index()
    pd.testing.assert_frame_equal(table[names], per_graph.mean().astype(float), check_index_type=False)
    assert table[[f"{name}_n" for name in names]].to_numpy().tolist() == per_graph.count().to_numpy().tolist()
    assert table.rows.tolist() == frame.groupby(keys).size().tolist()


def pairs(frame, agent, rival):
    keys = ["graph_id", "b", "lam", "reward_ratio"]
    both = frame[frame.agent == agent].merge(frame[frame.agent == rival][[*keys, "payoff"]], on=keys)
    return both.assign(mean_gain=both.payoff_x - both.payoff_y)


@pytest.mark.parametrize(
    ("name", "more"), [("summary", []), ("biases", ["b", "lam"]), ("reward_curves", ["reward_ratio"])]
)
def test_outcomes_agree_with_pandas(tables, frame, name, more):
    assert_means(
        tables[name], frame, ["family", "agent", *more], ["completed", "abandoned", "mean_gap", "normalised_gap"]
    )


def test_interaction_growth_and_rewards_agree_with_pandas(store, tables, frame):
    twins = [
        ("doubly_naive", "naive"),
        ("singly_sophisticated", "sophisticated"),
        ("doubly_sophisticated", "sophisticated"),
    ]
    both = pd.concat(pairs(frame, *twin) for twin in twins)
    both = both.assign(helped=both.mean_gain > 0, harmed=both.mean_gain < 0, unchanged=both.mean_gain == 0)
    assert both.helped.any()
    assert_means(tables["interaction"], both, ["family", "agent"], ["helped", "harmed", "unchanged", "mean_gain"])
    paid = frame[frame.agent.isin(["doubly_naive", "singly_sophisticated"])].eval("cost_over_reward = cost / reward")
    assert_means(tables["growth"], paid, ["family", "agent", "b", "lam", "nodes"], ["cost_over_reward"])
    sets = pipeline.load(store, table="rewards").eval(
        "least_ratio = least_reward / optimal_cost\nnon_monotone = more_reward_hurts"
    )
    assert_means(tables["sufficient_rewards"], sets, ["family", "agent", "b"], ["least_ratio", "non_monotone"])
    assert dict(zip(tables["awareness"].agent, tables["awareness"].awareness, strict=True)) == {
        "doubly_naive": 0, "aware:1/2": 0.5, "doubly_sophisticated": 1,
    }  # fmt: skip


def test_bounds_agree_with_pandas(tables, frame):
    def of(*agents):
        return frame[frame.agent.isin(agents)]

    knowing = "sophisticated", "doubly_sophisticated"
    measured = {
        "sophisticated_gap": of(*knowing).eval("value = gap\nlimit = gap_bound"),
        "singly_gap": of("singly_sophisticated").eval("value = gap\nlimit = gap_bound"),
        "naive_cost": of("naive", "doubly_naive", "aware:1/2").eval("value = cost\nlimit = gap_bound - gap - payoff"),
        "doubly_naive_gain": pairs(frame, "doubly_naive", "naive").eval(
            "value = mean_gain\nlimit = reward * (1 - 1 / b)"
        ),
        "ample_reward_cost": of(*knowing).eval("value = cost\nlimit = b * optimal_cost * (reward_ratio >= b)"),
    }
    assert tables["bounds"].bound.nunique() == 10
    assert not tables["bounds"].violations.any()
    for name, rows in measured.items():
        rows = rows.assign(value_over_limit=rows.value / rows.limit.where(rows.limit > 0))
        assert_means(tables["bounds"].query("bound == @name"), rows, ["family", "agent"], ["value_over_limit"])
        assert tables["tightest"].set_index("bound").value_over_limit[name] == pytest.approx(
            rows.value_over_limit.max()
        )
        counts = tables["bound_histogram"].query("bound == @name")
        assert (counts.rows.sum(), counts.query("above >= 0").rows.sum()) == (
            rows.value_over_limit.count(),
            (rows.value_over_limit > 0).sum(),
        )


def test_small_chunks_and_several_passes_change_nothing(store, tables, monkeypatch):
    monkeypatch.setattr(chunks, "MOST_ROWS", 1000)
    monkeypatch.setattr(estimator, "MOST_GROUPS", 20)
    for name, table in pipeline.analyse(store).items():
        pd.testing.assert_frame_equal(table, tables[name])


def test_one_grid_point_gives_wilson_intervals(store):
    line = "--by agent --where 'b=2 and lam>1' --where reward_ratio=5/4 --where family=layered --format csv"
    for row in pd.read_csv(io.StringIO(cli(f"summary {line}", store).out)).itertuples():
        wanted = binomtest(round(row.completed * 40), 40).proportion_ci(method="wilson")
        assert (row.graphs, row.rows, row.completed_low, row.completed_high) == pytest.approx((40, 40, *wanted))


@pytest.mark.parametrize(("graphs", "least"), [(10, 0.9), (100, 0.93)])
def test_intervals_cover_the_truth_when_rows_of_a_graph_are_correlated(graphs, least):
    """Intervals over rows would cover about half the time here."""
    rng, samples, points = np.random.default_rng(0), 600, 20
    result = estimator.Estimator(["nodes"])
    for sample in range(samples):
        graph = np.repeat(np.arange(graphs), points)
        chance = rng.beta(1.2, 1.8, graphs)[graph]
        constants = {"b": 1.0, "lam": 0.0, "nodes": sample, "agent": "naive", "ties": "eager"}
        table = pa.table({name: [value] * len(graph) for name, value in constants.items()})
        rows = chunks.Rows(chunks.Chunk([(str(sample), 0, graphs)], table, graph, None))
        coins = rng.random(graphs)[graph] < 0.4
        result.add(
            rows,
            {"pooled": rng.random(len(graph)) < chance, "coin": coins, "mean": chance + rng.normal(0, 0.1, len(graph))},
        )
    result.end_pass()
    for name in "pooled", "coin", "mean":
        assert least <= result.frame().eval(f"{name}_low <= 0.4 <= {name}_high").mean() <= 0.99, name


def test_unequal_coverage_is_never_silent():
    sweep("s")
    sweep("s", "graphs=3 grid.b=3")
    with pytest.warns(UserWarning, match="different grid points"):
        assert set(pipeline.summary("s").coverage) == {"unequal"}
    assert set(pipeline.summary("s", ["agent", "b"]).coverage) == {"equal"}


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


def test_growth_curves_are_those_of_the_constructions():
    sweep("s", "-m family=tight_fan,ladder 'family.n=[1,5,20]' grid.b=3 grid.lam=1/2")
    growth = pipeline.analyse("s", ["family", "n"])["growth"]
    own = growth[(growth.family == "ladder") == (growth.agent == "singly_sophisticated")]
    assert own.construction.tolist() == pytest.approx(own.cost_over_reward.tolist())
    assert len(own) == 6
    assert (growth.largest <= growth.upper_bound).all()

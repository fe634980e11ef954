"""The tables, against plain pandas on the stored rows."""

import hashlib
import importlib
import json
import os
import pickle
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow.parquet as pq
import pytest

import pipeline
from pipeline.analysis import bound_checks, execution, plan, questions, sheets
from pipeline.analysis.precision import HalfWidths
from pipeline.analysis.reduction import reduce_task
from pipeline.analysis.selection import Selection
from pipeline.store import records
from pipeline.store.snapshot import sound_snapshot

import reference
from running import Launched, cli, sweep

AGENTS = "'grid.agents=[optimal,naive,sophisticated,doubly_naive,singly_sophisticated,doubly_sophisticated,aware:1/2]'"
FAMILIES = "-m family=layered,random_dag family.costs.free_share=0.35 reward_sets=true"
WHOLE = f"{FAMILIES} graphs=24 'grid.lam=[0,2]' {AGENTS} 'grid.ties=[procrastinate,eager]'"
TWINS = {"doubly_naive": "naive", "singly_sophisticated": "sophisticated", "doubly_sophisticated": "sophisticated"}
KNOWING = "sophisticated", "doubly_sophisticated"

unequal_grids = pytest.mark.filterwarnings("ignore:.*different grid points", "ignore:sufficient rewards are left out")


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Filled in three goes and many parts, so that a graph's rows lie apart; some of its graphs have C_o = 0."""
    store = tmp_path_factory.mktemp("analysis") / "b=2 [x]"
    sweep(store, f"{FAMILIES} graphs=24 'grid.lam=[2,0]' 'grid.agents=[doubly_naive,sophisticated]' grid.b=2")
    sweep(store, f"{FAMILIES} graphs=9 grid.lam=2 'grid.reward_ratio=[2,1.25]' grid.ties=eager")
    sweep(store, f"{WHOLE} batch.graphs=10")
    assert len(list((store / "results").iterdir())) > 2
    assert 0 < (pipeline.load(store).optimal_cost == 0).mean() < 0.5
    return store


@pytest.fixture(scope="module")
def tables(store):
    return pipeline.analyse(store)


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

    rows = rows.assign(done=(rows.status == "completed") * 1, own_lam=rows.lam * (rows.agent != "naive"))
    rows["walked"], rows["printed"] = series(rows.own_lam / rows.b, rows.steps), series(rows.lam, rows.switches)
    powers = series(rows.own_lam * (rows.b - 1) / (rows.b**2 + rows.own_lam), rows.steps)
    rows["fanned"] = (1 - 1 / rows.b) * powers + (rows.steps > 0) / rows.b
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
        "naive_cost_tight": sides(rows[rows.agent.str.contains("naive")], "cost", "reward / b * fanned"),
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


def assert_identical(tables, others):
    assert list(tables) == list(others)
    for name, table in tables.items():
        pd.testing.assert_frame_equal(table, others[name], check_exact=True)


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


def rewrite(store, change):
    """Other rows in each results file, with a record to match."""
    for path in Path(store, "results").iterdir():
        pq.write_table(change(pq.read_table(path)), path, row_group_size=700)
        record = Path(store, "parts", path.name).with_suffix(".json")
        body, content = json.loads(record.read_text())["body"], path.read_bytes()
        body["files"]["results"] |= {"size": len(content), "sha256": hashlib.sha256(content).hexdigest()}
        record.write_bytes(records.seal(body))


def test_tables_do_not_depend_on_parts_row_order_or_task_size(store, tables, monkeypatch):
    sweep("s", WHOLE)
    assert_identical(pipeline.analyse("s"), tables)
    rewrite("s", lambda rows: rows.sort_by([("agent", "descending"), ("graph_id", "ascending"), ("b", "descending")]))
    assert_identical(pipeline.analyse("s"), tables)
    monkeypatch.setattr(plan, "TASK_ROWS", 1400)
    monkeypatch.setattr(sheets, "SHEET_ROWS", 1250)  # which leaves some graphs alone on a sheet
    assert_identical(pipeline.analyse(store), tables)


@unequal_grids
@pytest.mark.parametrize("graphs", [1, 2, 5])
def test_a_graphs_mean_is_one_float_on_any_sheet(store, graphs, monkeypatch):
    """On some small sheets the filter keeps every row, and they are summed another way."""
    asked = store, "graph_id", [("graph_index", "!=", 3)]
    wanted = pipeline.summary(*asked)
    monkeypatch.setattr(sheets, "SHEET_ROWS", 112 * graphs)
    pd.testing.assert_frame_equal(pipeline.summary(*asked), wanted, check_exact=True)


def test_worker_processes_give_the_same_tables(store, tables, monkeypatch):
    Path("pipeline.py").write_text("raise SystemExit('the wrong pipeline')")
    monkeypatch.setattr(plan, "TASK_ROWS", 2000)
    assert_identical(pipeline.analyse(store, executor="processes", workers=2), tables)
    assert not [child for child in psutil.Process().children() if "pipeline.executors.processes" in child.cmdline()]


def test_a_task_that_kills_every_worker_ends_in_an_error(store, monkeypatch):
    Path("deadly.py").write_text("import os\ndef reduce_task(task): os._exit(9)")
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(execution, "reduce_task", importlib.import_module("deadly").reduce_task)
    assert "lost 3 times: its worker died (exit status 9)" in cli("summary --executor processes", store, code=1).err


ON_RAY = """
import os, pickle, sys, pipeline
from pathlib import Path
from pipeline.analysis import execution, plan, reduction

def dies_once(task, mark=Path("died").absolute()):
    if not mark.exists():
        mark.touch()
        os._exit(1)
    return reduction.reduce_task(task)

plan.TASK_ROWS, execution.reduce_task = 1000, dies_once
Path("tables").write_bytes(pickle.dumps(pipeline.analyse(sys.argv[1], executor="ray", workers=2)))
"""


@pytest.mark.faults
def test_ray_gives_the_same_tables_although_a_worker_dies_and_none_sees_the_store(store, tables):
    Path("script.py").write_text(ON_RAY)
    folder = os.open(store, os.O_RDONLY)  # only the driver has this path
    done = Launched(f"script.py /proc/self/fd/{folder}/.", program=[sys.executable], pass_fds=[folder]).finish()
    os.close(folder)
    assert "starting Ray with 2 workers" in done.err
    assert Path("died").exists()
    assert_identical(pickle.loads(Path("tables").read_bytes()), tables)


def test_a_worker_uses_only_the_very_files_and_needs_no_pandas(store):
    view = sound_snapshot(store)
    asked = {questions.outcomes: {"summary": ["agent"]}}
    (task,) = Selection(view, "results", None).tasks(bound_checks.COLUMNS, asked, ["agent"])
    script = "import pickle, sys; work, task = pickle.load(sys.stdin.buffer); print(work(task).sums['summary'].rows"
    script += ".sum(), 'pandas' in sys.modules)"
    said = subprocess.check_output([sys.executable, "-c", script], input=pickle.dumps((reduce_task, task)))
    assert said.decode().split() == [str(view.rows("results")), "False"]
    task.files[0] = task.files[0]._replace(path=task.files[1].path)
    assert reduce_task(task) is None


@pytest.mark.parametrize(
    ("change", "executor"),
    [(lambda rows: rows.slice(1), "local"), (lambda rows: rows.take([1, *range(1, len(rows))]), "processes")],
    ids=["lost", "doubled"],
)
def test_rows_that_do_not_match_their_record_are_refused(change, executor):
    sweep("s")
    rewrite("s", lambda rows: change(rows) if len(rows) else rows)
    assert "its record" in cli(f"summary s --executor {executor}", code=1).err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--executor rey", "Did you mean 'ray'"),
        ("--workers 0", "error: workers must"),
        ("--address nowhere", "error: address must be auto or HOST:PORT"),
        ("--executor local --address auto", "would not use it"),
    ],
)
def test_bad_executor_flags_are_explained(store, flags, cause):
    assert cause in cli(f"summary {flags}", store, code=2).err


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
    assert growth.tight_bound.notna().equals(growth.agent == "doubly_naive")

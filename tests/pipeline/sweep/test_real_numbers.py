"""Sweeps of floats, of continuous costs, and of graphs that once depended on the processor."""

import shutil
from fractions import Fraction
from pathlib import Path

import pytest

import pipeline

import reference
from running import Launched, assert_same_rows, cli, file_states, rows, sweep

_CONTINUOUS = "family=layered family.layers=3 family.costs.kind=exponential family.costs.resolution=0"
_FLOAT_GRID = "'grid.b=[1.1111111111111112,1.4285714285714286]' 'grid.lam={start:0,stop:1,num:4}'"
_CUBIC = (
    "family=layered family.layers=5 family.costs.power=3 family.costs.high=108 "
    "grid.b=2 grid.lam=0 grid.reward_ratio=1.5 grid.agents=naive graphs=15"
)


def test_continuous_costs_on_a_float_grid_are_compiled_and_exact():
    done = sweep("s", f"{_CONTINUOUS} {_FLOAT_GRID} reward_sets=true")
    assert "big integers" not in done.err
    frame = rows("s")
    assert sorted(set(frame.lam_exact)) == ["0", "1", "1/3", "2/3"]
    for graph_id, own in frame.groupby("graph_id"):
        graph = pipeline.load_graph("s", graph_id)
        for row in own.sample(30, random_state=0).itertuples():
            status, _, cost, payoff, _ = reference.walk(graph, row.agent, row.b_exact, row.lam_exact, row.reward_exact)
            assert (row.status, row.cost, row.payoff) == (status, float(cost), float(payoff))
            assert row.reward_exact == str(Fraction(str(row.reward_ratio)) * reference.cheapest(graph))
    cli("verify s --sample 20")
    sweep("one_by_one", f"{_CONTINUOUS} {_FLOAT_GRID} reward_sets=true batch.graphs=1")
    for table in "results", "rewards", "graphs":
        assert_same_rows("s", "one_by_one", table)


def test_the_mean_counts_in_the_id_of_exponential_costs_only():
    sweep("s", "family=layered 'family.costs.kind=[uniform,exponential]' 'family.costs.mean=[5,20]'")
    settings = pipeline.load("s", ["setting_id", "costs_kind"]).drop_duplicates()
    assert sorted(settings.costs_kind) == ["exponential", "exponential", "uniform"]


def test_a_sweep_counts_the_graphs_beyond_the_widest_integers():
    for name, cost in ("near", "0.1234567890123456"), ("far", "1e-300"):
        Path(f"{name}.csv").write_text(f"s,v,{cost}\nv,t,1e3\ns,t,1001\n")
    assert "1 graph " in sweep("s", "family=file 'family.path=*.csv' reward_sets=true").err


@pytest.mark.parametrize("more", ["grid.b=3", "reward_sets=true"])
def test_a_store_of_another_processors_graphs_never_gets_rows_of_ours_under_their_ids(more):
    """Release 9027a11 wrote it without AVX-512, and so took 108·(5/6)³ = 62.5 for 63."""
    shutil.copytree(reference.DATA / "store_of_another_processor", "old")
    cli("verify old")
    assert "nothing new computed" in sweep("old", _CUBIC).out
    before = file_states("old")
    assert "use a new store" in sweep("old", f"{_CUBIC} {more}", code=2).err
    assert file_states("old").keys() == before.keys()
    sweep("old", f"{_CUBIC} graphs=20")
    assert len(rows("old")) == 20

    sweep("new", _CUBIC)
    sweep("new", f"{_CUBIC} {more}")
    assert "disagree on the graph" in cli("merge old new --into both", code=1).err


def test_kernels_run_uncompiled_when_numba_is_told_so():
    line = "sweep -m family=layered,series_parallel 'family.costs.resolution=[0,1]' graphs=3"
    line += " grid.b=2 reward_sets=true executor=local"
    done = Launched(f"{line} store=plain", env={"NUMBA_DISABLE_JIT": "1"}).finish()
    assert "warning" not in done.err.lower()
    cli(f"{line} store=compiled")
    for table in "results", "rewards", "graphs":
        assert_same_rows("plain", "compiled", table)


@pytest.mark.parametrize("digits", [30, 5000])  # Python refuses to print an integer of over 4,300
def test_long_costs_are_stored_whole(digits):
    Path("plug.py").write_text(
        "import biasplan, fractions\n"
        "def chain():\n"
        f"    return biasplan.TaskGraph.from_edges([(0, 1, 2), (1, 2, fractions.Fraction(1, 10**{digits}))])"
    )
    sweep("s", "family=custom family._target_=plug.chain graphs=1")
    stored = pipeline.load_graph("s", rows("s").graph_id[0])
    assert [cost for _, _, cost in stored.edges] == [2, Fraction(1, 10**digits)]

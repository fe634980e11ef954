import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import pipeline
from biasplan import InputError
from pipeline.analysis.estimate.intervals import of_mean, of_share
from pipeline.sweep.driver.precision import Goal

from running import assert_same_rows, cli, file_states, rows, sweep


def half_width(store, **filters):
    table = pipeline.summary(store, by="agent", filters=filters)
    return np.nanmax([(table[f"{name}_high"] - table[f"{name}_low"]) / 2 for name in ("completed", "normalised_gap")])


def test_each_setting_stops_at_its_own_size_wherever_and_however_it_is_run():
    line = "-m family=fan,deadline,gym precision=0.02 graphs=1e6"
    assert "precision: reached in 2 of 2 settings" in sweep("s", line).out
    sizes = rows("s").groupby("family").graph_id.nunique()
    assert sizes["fan"] != sizes["deadline"]
    for family in "fan", "deadline":
        assert 0.015 < half_width("s", family=family) <= 0.02
    assert "s: complete" in (status := cli("status s").out)
    assert status.count("biasplan sweep") == 1
    before = file_states("s")
    assert "nothing new computed" in sweep("s", line).out
    assert file_states("s") == before

    sweep("resumed", "family=fan graphs=333 'grid.b=[2]'")
    sweep("resumed", f"{line} batch.graphs=97")
    assert_same_rows("resumed", "s")
    sweep("larger", "graphs=3000")
    assert f"with {sizes['deadline']:,} graphs" in sweep("larger", "precision=0.02 graphs=1e6").out


def test_a_setting_that_hits_the_cap_is_named():
    done = sweep("s", "precision=0.001 graphs=300 reward_sets=true")
    assert f"hit the cap of 300 graphs at ±{half_width('s'):.2g}, short of ±0.001: deadline" in done.out
    assert rows("s").graph_index.max() == rows("s", "rewards").graph_index.max() == 299
    assert "precision must be above 0" in sweep("s", "precision=0", code=2).err


@pytest.mark.parametrize(("b", "long_run_gap"), [(1.05, 3.6e-05), (1.02, 6.2e-07)])
def test_a_sweep_that_sees_few_losses_or_none_still_covers_the_mean(b, long_run_gap):
    """The long-run normalised gaps are from 300,000 and 600,000 graphs under seed 0."""
    line = f"family=layered grid.b={b} grid.lam=1/4 grid.reward_ratio=2 grid.agents=[optimal,naive]"
    sweep("s", f"{line} precision=0.005 graphs=1e6 'seed={[*range(1, 41)]}'")
    table = pipeline.summary("s", "seed", {"agent": "naive"})
    assert (table.normalised_gap == 0).any()
    assert (table.mean_gap_high > 0).all()
    assert ((table.normalised_gap_low <= long_run_gap) & (long_run_gap <= table.normalised_gap_high)).sum() >= 37


def test_a_sweep_from_python():
    line = ["graphs=3", "executor=local", "store=s", "seed=0,1"]
    assert pipeline.run_sweep(line, multirun=True) == Path("s")
    cli("sweep -m graphs=3 executor=local store=same seed=0,1")
    assert_same_rows("s", "same")
    for bad, message in (line, "-m"), ("graphs=3", "a list"):
        with pytest.raises(InputError, match=message):
            pipeline.run_sweep(bad)
    with pytest.raises(pipeline.WorkError, match="some graphs failed"):
        pipeline.run_sweep([*line[:3], "family=layered", "family.layers=300", "memory_budget=10kB"])


@pytest.mark.parametrize(
    ("draw", "truth", "precision"),
    [
        (lambda rng, n: 1.0 * (rng.random(n) < 0.1), 0.1, 0.02),
        (lambda rng, n: rng.binomial(60, rng.beta(1, 3, n)) / 60 * (rng.random(n) < 0.04), 0.01, 0.005),
        (lambda rng, n: rng.gamma(0.5, 4, n), 2, 0.2),
        (lambda rng, n: rng.lognormal(0, 1, n), np.exp(0.5), 0.15),
    ],
    ids=["whole graphs", "rare and clustered", "gamma", "lognormal"],
)
def test_intervals_keep_their_coverage_where_a_sweep_would_stop(draw, truth, precision):
    samples = draw(np.random.default_rng(0), (1500, 4000))
    goals = [Goal(SimpleNamespace(block=SimpleNamespace(stop=4000)), precision, 200) for _ in samples]
    ends = np.zeros((2, len(samples)))
    while sizes := [goal.graphs for goal in goals if goal.half_width is None]:
        places = [at for at, goal in enumerate(goals) if goal.half_width is None and goal.graphs == min(sizes)]
        values = samples[places, : min(sizes)]
        moments = np.full(len(places), min(sizes)), values.mean(axis=1), values.std(axis=1)
        with np.errstate(all="ignore"):
            is_share = truth < 1
            ends[:, places] = of_share(*moments) if is_share else of_mean(*moments, stats.skew(values, axis=1))
        for at in places:
            goals[at].take((ends[1, at] - ends[0, at]) / 2)
    assert len({goal.graphs for goal in goals}) > 3
    assert np.mean((ends[0] <= truth) & (truth <= ends[1])) >= 0.93


SAVED = "(cost(naive) - cost(doubly_naive))/R"


def test_precision_can_aim_at_a_measure():
    line = f"precision=0.004 'measure=saved: {SAVED}' graphs=1e5 grid.agents=[naive,doubly_naive]"
    assert "precision: reached in 1 of 1 settings" in sweep("s", line).out
    table = pipeline.summary("s", measures={"saved": SAVED}).iloc[0]
    assert 0.003 < (table["saved_high"] - table["saved_low"]) / 2 <= 0.004 < half_width("s")
    sweep("resumed", "graphs=333 grid.b=2 grid.agents=[optimal,doubly_naive]")
    assert f"with {table['graphs']:,} graphs" in sweep("resumed", line).out


def test_a_measure_that_nothing_defines_is_never_precise():
    overrides = ["precision=0.1", "measure=cost(naive) if R < C_o", "graphs=250", "executor=local", "store=s"]
    assert rows(pipeline.run_sweep(overrides)).graph_index.max() == 249


def test_a_measure_follows_an_edited_agent():
    line = "precision=0.1 'measure=completes(mine.first)' grid.agents=mine.first graphs=300"
    for choice in "at.options[0]", "None":
        Path("mine.py").write_text(f"def first(at): return {choice}")
        sys.modules.pop("mine", None)
        assert "reached in 1 of 1 settings, with 200 graphs" in sweep("s", line).out


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("measure=gap", "Add precision=WIDTH"),
        ("precision=0.1 'measure=gap(aware:1/2)'", "needs the agent aware:1/2, but the grid has only optimal"),
        ("precision=0.1 'measure=gap +'", "cannot read the measure"),
    ],
)
def test_a_faulty_measure_is_refused_before_any_work(overrides, message):
    assert message in sweep("s", overrides, code=2).err
    assert not Path("s").exists()

"""A plug-in's draws keep their ids, and an id keeps its graph."""

import json
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import pipeline
from biasplan import InputError
from pipeline.compose.jobs import Call, compose
from pipeline.sweep.config import checked_sweeps

import reference
from running import rows, sweep

LINE = "family=custom family._target_=mine.step"
RELEASED = '''"""One step."""
import biasplan

def step(rng, label=None):
    """Its cost is random."""
    cost = int(rng.randint(1, 10**6))
    return biasplan.TaskGraph.from_edges([("s", "t", cost)])
'''
THROUGH_A_SET = """
import biasplan

def step(rng):
    return biasplan.TaskGraph.from_edges(
        edge for name in {} for edge in [("s", name, int(rng.randint(1, 99))), (name, "t", 1)]
    )
"""


@pytest.fixture(autouse=True)
def _fixed_hash_seed(monkeypatch):
    """It spares the new processes that look for sets."""
    monkeypatch.setenv("PYTHONHASHSEED", "0")


def edit(code):
    Path("mine.py").write_text(code)
    sys.modules.pop("mine", None)


def costs(store):
    return rows(store).groupby("graph_id").optimal_cost.agg(set).to_dict()


def test_an_unchanged_plug_in_gets_the_ids_of_the_release_in_a_new_store_too():
    edit(RELEASED)
    sweep("s", f"{LINE} graphs=2")
    assert costs("s") == costs(reference.DATA / "store_of_a_plug_in")


@pytest.mark.parametrize("change", [("", ""), ("random", "drawn"), ("cost", "effort")])
def test_a_released_store_extends_under_its_ids(change):
    shutil.copytree(reference.DATA / "store_of_a_plug_in", "s")
    before = costs("s")
    edit(RELEASED.replace(*change))
    assert "has changed" not in sweep("s", f"{LINE} graphs=4").err
    assert before.items() < costs("s").items()
    assert (len(before), len(costs("s")), rows("s").setting_id.nunique()) == (2, 4, 1)
    assert "nothing new computed" in sweep("s", f"{LINE} graphs=4").out


def test_an_edit_that_changes_one_late_graph_gives_new_ids():
    edit(RELEASED)
    sweep("s", LINE)
    last = int(rows("s").query("graph_index == 5").optimal_cost.iloc[0])
    edited = RELEASED.replace('"t", cost', f'"t", cost + (cost == {last})')
    sweep("short", f"{LINE} graphs=2")
    edit(edited)
    assert "has changed" in sweep("s", LINE).err
    assert len(costs("s")) == 12

    sweep("short", LINE)  # here the edit touches nothing stored, but going back would
    assert len(costs("short")) == 6
    edit(RELEASED)
    assert "another version of mine.step" in sweep("short", LINE, code=2).err


def test_a_plug_in_that_goes_through_a_set_is_refused(monkeypatch):
    monkeypatch.delenv("PYTHONHASHSEED")
    edit(THROUGH_A_SET.format('{"left", "right"}'))
    assert "write sorted(...) around the set" in sweep("s", LINE, code=2).err
    assert not Path("s").exists()
    edit(THROUGH_A_SET.format('sorted({"left", "right"})'))
    assert "warning" not in sweep("s", LINE).err


def test_a_worker_whose_first_graph_differs_draws_none():
    edit(RELEASED)
    (checked,) = checked_sweeps(compose(Call("config", LINE.split())).configs)
    draw = checked.orders[0].setting.graph
    assert draw(3) != draw(4)
    with pytest.raises(InputError, match="other graphs in another process"):
        replace(draw, first_graph="the hash of another graph")(3)


@pytest.mark.parametrize(
    ("labels", "column"),
    [
        (["007", "7"], ["007", "7"]),
        (["1.1", "1.10"], ["1.1", "1.10"]),
        (["7", 7], ["'7'", "7"]),
        ([2**64, 2**64 + 1], [str(2**64), str(2**64 + 1)]),
        (["1/4", 2], [0.25, 2]),
    ],
)
def test_parameters_that_differ_are_never_pooled(labels, column):
    edit(RELEASED)
    sweep("s", f"{LINE} '+family.label={json.dumps(labels)}'")
    assert sorted(set(pipeline.load("s").label)) == column
    table = pipeline.summary("s", by=["label"], filters={"agent": "naive"})
    assert (sorted(table.label), list(table.graphs)) == (column, [6, 6])
    assert pipeline.load("s", filters={"label": column[0]}).graph_id.nunique() == 6

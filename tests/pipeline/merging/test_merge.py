import json
import random
import shutil
from pathlib import Path

import pandas as pd
import pytest

import pipeline
from pipeline.store.records import Part, Piece, seal
from pipeline.store.snapshot import undamaged_snapshot
from pipeline.store.tables import Encoder, decode

import reference
from running import assert_same_rows, cli, crashes, file_states, rows, stored_rows, sweep


def tallies(store):
    return {key: pytest.approx(tally) for key, tally in undamaged_snapshot(store).whole.tallies.items()}


@pytest.mark.parametrize("seed", range(3))
def test_a_merge_equals_the_same_sweeps_into_one_store(seed):
    rng = random.Random(seed)
    for store in "aabbc":
        axes = {"b": [1.5, 2, 3], "agents": ["naive", "optimal", "doubly_naive"], "reward_ratio": [1, 1.25, 2]}
        line = " ".join("grid.{}=[{},{}]".format(axis, *rng.sample(values, 2)) for axis, values in axes.items())
        line += f" -m family=fan,layered graphs={rng.randint(2, 6)} reward_sets={rng.choice(['true', 'false'])}"
        sweep(store, line)
        sweep("all", line)
    before = file_states("a") | file_states("b")
    cli("merge a b --into c")
    assert file_states("a") | file_states("b") == before
    for table in "results", "rewards":
        assert_same_rows("c", "all", table)
    assert tallies("c") == undamaged_snapshot("all").whole.tallies
    cli("verify c --sample 20")
    status = cli("status c").out
    assert (status.count("biasplan sweep"), status.count("biasplan merge a b --into c")) == (5, 1)
    assert "c: complete" in status
    after = file_states("c")
    assert "; 0 added" in cli("merge b a --into c").out
    assert file_states("c") == after


@pytest.mark.parametrize("order", ["a b", "b a"])
def test_a_ratio_and_a_reward_that_coincide_are_merged_into_one_row(order):
    Path("free.csv").write_text("s,t,0")
    gym = f"family=file 'family.path=[{reference.DATA}/gym.csv,free.csv]'"
    sweep("a", f"{gym} 'grid.reward_ratio=[1,2]'")
    sweep("b", f"{gym} 'grid.reward=[0,19,26]'")
    cli(f"merge {order} --into c")
    assert rows("c").reward.value_counts().to_dict() == {0: 96, 13: 24, 19: 48, 26: 48}
    assert "c: complete" in cli("status c").out
    assert "nothing new computed" in sweep("c", f"{gym} 'grid.reward=[26]'").out
    cli("verify c --sample 10")


def test_where_leaves_out_settings_and_their_requests_and_files_are_compacted():
    shutil.copytree(reference.DATA / "store_format_1", "old")
    for graphs in 2, 4:
        sweep("s", f"-m family=fan,deadline seed=0,1 graphs={graphs}")
    sweep("s", "family=layered family.layers=300 memory_budget=10kB", code=1)
    cli("merge s old --into c --where 'family!=layered,tight_fan' --where 'seed!=1'")
    assert "c: complete" in (status := cli("status c").out)
    assert "failed:" not in status
    frame = pipeline.load("c")
    assert frame.groupby("family").size().to_dict() == {"deadline": 4 * 48, "fan": 4 * 48, "file": 6}
    assert len(list(Path("c/graphs").iterdir())) == 1
    assert set(pd.read_parquet("c/graphs").graph_id) == set(frame.graph_id)
    assert "incomplete" in cli("merge s --into d --where 'layers>6'").err
    cli("merge s --into e --forget-missing")
    assert "e: complete" in cli("status e").out
    assert_same_rows("e", "s")


@pytest.mark.parametrize(("table", "column", "other"), [("results", "gap", "gap_bound"), ("graphs", "heads", "tails")])
def test_stores_that_disagree_are_refused(table, column, other):
    sweep("a")
    sweep("b", "graphs=8" + " grid.b=3" * (table == "graphs"))
    (stored,) = decode(table, (path := Path(f"b/{table}/part-000001.parquet")).read_bytes())
    encoder, record = Encoder(table), Path("b/parts/part-000001.json")
    encoder.add(stored.set_column(stored.schema.get_field_index(column), stored.field(column), stored[other]))
    piece = Piece(Part.from_json(json.loads(record.read_text())["body"]))
    piece.attach(table, encoder.finish(), len(stored))
    path.write_bytes(piece.contents[table])
    record.write_bytes(seal(piece.record.to_json()))
    assert (
        f"a and b disagree on {'gap' if table == 'results' else 'the graph'}" in cli("merge a b --into c", code=1).err
    )
    assert not Path("c").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a --into a", "would change the source"),
        ("a --into a/inner", "would change the source"),
        ("a absent --into c", "no store at absent"),
        ("a --into c --where b=2", "whole settings"),
        ("a --into c --where week=2", "Did you mean 'weeks'"),
        ("a --into c --where family=fan", "no setting"),
        ("a --into s3://bucket/c", "address"),
    ],
)
def test_bad_merges_change_nothing(line, message):
    sweep("a", "graphs=1")
    before = file_states(".")
    assert message in cli(f"merge {line}", code=2).err
    assert file_states(".") == before


@pytest.mark.faults
def test_a_merge_that_crashes_at_any_change_to_the_disk_is_finished_by_the_same_command():
    for store, line in ("a", "graphs=3 reward_sets=true"), ("b", "graphs=5"):
        sweep(store, line)
        sweep("whole", line)
    for _ in crashes("merge a b --into"):
        assert stored_rows("crashing") in (0, 5 * 48)
        assert "warning" not in cli("merge a b --into crashing").err
        for table in "results", "rewards":
            assert_same_rows("crashing", "whole", table)

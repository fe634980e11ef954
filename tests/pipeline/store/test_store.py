import json
import os
import random
import resource
import shutil
import signal
import sys
import time
import warnings
from collections import Counter
from fractions import Fraction
from itertools import product
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars
import pyarrow.dataset as ds
import pytest

import pipeline
from biasplan.grids.grid import make_grid
from pipeline.store.coverage import Block, Coverage
from pipeline.store.records import Part, Piece, seal
from pipeline.store.tables import Encoder, decode
from pipeline.store.writer import open_writer

import reference
from running import (
    KEY,
    SMALL_GRID,
    Launched,
    assert_same_rows,
    cli,
    crashes,
    file_states,
    kill_campaign,
    rows,
    stored_rows,
    sweep,
    wait_until,
)  # fmt: skip


def test_a_second_run_computes_and_writes_nothing_and_does_not_import_ray():
    sweep("s")
    before = file_states("s")
    script = "import sys; from pipeline.cli import main; sys.exit(main(sys.argv[1:]) + 5 * ('ray' in sys.modules))"
    line = f"sweep store=s graphs=4 {SMALL_GRID} 'grid.b=[3/2]' 'grid.lam=[0.5]' family.effort.low=1e1"
    assert "nothing new computed" in Launched(line, program=[sys.executable, "-c", script]).finish().out
    assert file_states("s") == before


def test_an_extended_store_equals_a_fresh_one():
    steps = {
        "'grid.agents=[naive]'": 6 * 8,
        "'grid.agents=[naive]' graphs=9": 3 * 8,
        "'grid.agents=[naive,optimal]' graphs=7 'grid.b=[2,3]'": 7 * 12,
        "-m graphs=10 'grid.b=[1.5,2,3]' family=deadline,fan": 2 * 10 * 72 - 9 * 8 - 7 * 12,
    }
    for overrides, new in steps.items():
        assert f"; {new:,} computed" in sweep("s", overrides).out
    sweep("fresh", overrides)
    assert_same_rows("s", "fresh")


@pytest.mark.parametrize("order", [1, -1])
def test_a_ratio_and_a_reward_that_coincide_are_one_row(order):
    gym = f"family=file family.path={reference.DATA}/gym.csv"
    for overrides in [f"{gym} 'grid.reward_ratio=[1,2]'", f"{gym} 'grid.reward=[19,26]'"][::order]:
        sweep("s", overrides)
    assert Counter(rows("s").reward) == {13: 24, 19: 24, 26: 24}
    assert "nothing new computed" in sweep("s", overrides).out
    assert "s: complete" in cli("status s").out


def test_coverage_is_set_arithmetic():
    def cells(block):
        return list(product(range(block.start, block.stop), block.grid.b, block.grid.lam, block.grid.agents))

    for seed in range(100):
        rng, coverage, held = random.Random(seed), Coverage([], {}), set()
        for _ in range(8):
            axes = {"b": [1, 2, 3], "lam": [0, 1, 2], "agents": ["naive", "optimal"]}
            grid = make_grid(
                reward=1, **{axis: rng.sample(all_, rng.randint(1, len(all_))) for axis, all_ in axes.items()}
            )
            wanted = Block("results", "x", *sorted(rng.sample(range(9), 2)), grid)
            found = [cell for block, _ in coverage.claim(wanted) for cell in cells(block)]
            assert sorted(found) == sorted(set(cells(wanted)) - held)
            held.update(found)


def test_files_stay_few():
    began = time.monotonic()
    sweep("s", "-m seed=range(500) graphs=1 grid.b=2 grid.lam=1 grid.reward_ratio=2 family=fan")
    for seed in range(500, 503):
        sweep("s", f"seed={seed} graphs=1")
    assert rows("s").setting_id.nunique() == 503
    assert len([path for path in Path("s").rglob("[!.]*") if path.is_file()]) <= 3 + 3 * (
        3 + (time.monotonic() - began) // 2 + 1
    )


def flip_a_byte(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize("harm", [lambda path: os.truncate(path, 100), flip_a_byte, Path.unlink])
@pytest.mark.parametrize(
    "name", ["results/part-000001.parquet", "graphs/part-000001.parquet", "parts/part-000001.json", "store.json"]
)
def test_damage_is_named_and_repaired(name, harm):
    sweep("s")
    shutil.copytree("s", "sound")
    harm(Path("s", name))
    with pytest.raises(pipeline.WorkError, match=Path(name).stem):
        pipeline.load("s")
    for command in "status", "verify", "summary", "report":
        assert Path(name).stem in "".join(cli(f"{command} s", code=1)[1:])
    assert Path(name).stem in sweep("s").err
    assert_same_rows("s", "sound")
    assert name == "store.json" or not Path("s", name).exists(), "a name must never stand for two files"
    cli("verify s --sample 5")


def test_only_the_damaged_part_is_recomputed_and_a_stray_copy_is_set_aside():
    line = (
        "graphs=400 grid=fine 'grid.b=[{start:1,stop:8,step:1}]' 'grid.lam=[{start:0,stop:31,step:1}]' batch.graphs=200"
    )
    sweep("s", line)
    assert len(list(Path("s/results").iterdir())) == 3
    os.truncate("s/results/part-000002.parquet", 0)
    shutil.copy("s/results/part-000001.parquet", "s/results/copy.parquet")
    assert f"; {200 * 3072:,} computed" in sweep("s", line).out
    assert pd.read_parquet("s/results", columns=["graph_index"]).value_counts().tolist() == [3072] * 400
    assert len(list(Path("s/damaged").glob("*/*"))) == 4


def test_verify_finds_a_wrong_row_behind_sound_checksums():
    sweep("s", "graphs=1")
    (table,) = decode("results", Path("s/results/part-000001.parquet").read_bytes())
    encoder = Encoder("results")
    encoder.add(table.set_column(table.schema.get_field_index("cost"), table.field("cost"), table["payoff"]))
    piece = Piece(Part.from_json(json.loads(Path("s/parts/part-000001.json").read_text())["body"]))
    piece.attach("results", encoder.finish(), len(table))
    Path("s/results/part-000001.parquet").write_bytes(piece.contents["results"])
    Path("s/parts/part-000001.json").write_bytes(seal(piece.record.to_json()))
    assert "cost is" in cli("verify s", code=1).out


def test_failed_graphs_are_recorded_and_the_rest_goes_on():
    line = "family=layered 'family.layers=[2,300]' graphs=3"
    done = sweep("s", f"{line} memory_budget=10kB", code=1)
    assert "memory budget of 10,000 bytes" in done.err
    assert "-0 to 2 (layered layers=300" in done.err
    assert set(rows("s").nodes) == {10}
    assert all(word in cli("status s").out for word in ("incomplete", "memory budget", "unfinished", "numba"))
    with pytest.warns(UserWarning, match="incomplete: 144 rows"):
        pipeline.load("s")
    assert "incomplete" in cli("summary s").err
    sweep("s", "family=fan")
    assert "; 144 computed" in sweep("s", line).out
    assert "failed:" not in cli("status s").out


def test_a_second_writer_is_refused():
    with open_writer(Path("s")):
        assert "another sweep is writing" in sweep("s", code=1).err
    sweep("s")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [("notes.txt", "mine", "not a biasplan store"), ("store.json", '{"biasplan_format": 2}', "Upgrade biasplan")],
)
def test_other_folders_are_refused_untouched(name, content, message):
    Path("s").mkdir()
    Path("s", name).write_text(content)
    before = file_states("s")
    assert message in sweep("s", code=2).err
    assert message in cli("status s", code=2).err
    assert file_states("s") == before


@pytest.mark.parametrize("earlier", [0, 3])
@pytest.mark.faults
def test_a_crash_at_every_change_to_the_disk(earlier, monkeypatch):
    sweep("whole", "reward_sets=true")
    if earlier:
        sweep("earlier", f"graphs={earlier}")
        monkeypatch.setenv("DELIVER", "")
    for _ in crashes(f"sweep executor=local graphs=6 {SMALL_GRID} reward_sets=true store=", "earlier" * bool(earlier)):
        assert stored_rows("crashing") in (earlier * 48, 6 * 48)
        if stored_rows("crashing"):
            cli("verify crashing --sample 5")
        in_view = file_states("crashing")
        assert "warning" not in sweep("crashing", "reward_sets=true").err
        assert {path: in_view[path] for path in in_view if path.suffix == ".parquet"}.items() <= file_states(
            "crashing"
        ).items()
        assert_same_rows("crashing", "whole")
        assert_same_rows("crashing", "whole", "rewards")


@pytest.mark.faults
def test_random_kills(tmp_path):
    _, partial = kill_campaign(tmp_path, "local", kills=2)
    assert partial


@pytest.mark.faults
def test_a_full_disk_keeps_what_was_committed():
    sweep("s")
    before, line = rows("s"), f"sweep executor=local store=s graphs=3000 {SMALL_GRID}"
    done = Launched(line, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))).finish(code=1)
    assert "Committed rows are safe" in done.err
    pd.testing.assert_frame_equal(rows("s"), before)
    cli(line)
    assert len(rows("s").drop_duplicates(KEY)) == stored_rows("s") == 3000 * 48


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.faults
def test_readers_see_a_whole_table_during_a_sweep_and_after_an_interrupt(stop):
    command = Launched(f"sweep executor=local store=s graphs=1e7 {SMALL_GRID} grid.agents=naive batch.seconds=0.1")
    wait_until(lambda: stored_rows("s"))
    with pytest.warns(UserWarning, match="incomplete"):
        seen = pipeline.load("s", KEY)
    command.send_signal(stop)
    assert "Run the same command" in command.finish(code=130).err
    assert 0 < len(seen.drop_duplicates()) == len(seen) <= len(rows("s").drop_duplicates(KEY)) == stored_rows("s")


def test_a_growing_store_leaves_its_files_and_open_datasets_as_they_were():
    shutil.copytree(reference.DATA / "store_format_1", "s")
    for graphs in 3, 4, 5:
        before = {path: state for path, state in file_states("s").items() if path.name.startswith("part-")}
        rows_before = (dataset := ds.dataset("s/results")).to_table()
        sweep("s", f"graphs={graphs} reward_sets=true")
        assert before.items() < file_states("s").items()
        assert dataset.to_table().to_pandas().equals(rows_before.to_pandas())


@pytest.mark.faults
@pytest.mark.slow
def test_every_library_reads_a_store_hundreds_of_times_during_a_sweep():
    """The sweep's small pieces wait 2 s, so it is run again and again to commit often."""
    script = (
        "import sys; from pipeline.cli import main\nfor n in range(9, 999, 9): main([*sys.argv[1:], f'graphs={n}'])"
    )
    line = f"sweep executor=local store=s {SMALL_GRID} reward_sets=true"
    command = Launched(line, program=[sys.executable, "-c", script], stdout=-3, stderr=-3)
    readers = {
        "pandas": lambda: pd.read_parquet("s/results", columns=["graph_index"]).graph_index,
        "arrow": lambda: ds.dataset("s/results").to_table(["graph_index"])["graph_index"].to_numpy(),
        "polars": lambda: polars.scan_parquet("s/results/*.parquet").select("graph_index").collect().to_series(),
        "duckdb": lambda: duckdb.sql("select graph_index from 's/results/*.parquet'").fetchnumpy()["graph_index"],
        "biasplan": lambda: pipeline.load("s", ["graph_index"]).graph_index,
    }
    wait_until(lambda: stored_rows("s"))
    sizes = []
    with warnings.catch_warnings(action="ignore"):
        while command.poll() is None and (len(sizes) < 200 * len(readers) or len(set(sizes)) <= 20):
            for name, read in readers.items():
                counts = np.bincount(read())
                assert set(counts) == {48}, name
                sizes.append(len(counts))
    command.kill_all()
    command.wait()
    assert sizes == sorted(sizes)
    assert len(set(sizes)) > 20


def test_readers_take_no_lock_and_write_nothing():
    sweep("s")
    before = file_states("s")
    script = "import sys; sys.modules['fcntl'] = None; import pipeline; print(len(pipeline.load('s')))"
    assert Launched("", program=[sys.executable, "-c", script]).finish().out == "288\n"
    assert file_states("s") == before


def test_a_commit_that_the_release_left_half_done_is_finished():
    """It rewrote a part under its own name, results first."""
    sweep("s", "graphs=2")
    sweep("later", "graphs=5")
    Path("later/results/part-000001.parquet").replace("s/results/part-000001.parquet")
    Path("later/graphs/part-000001.parquet").replace("s/.staging/graphs-1")
    Path("later/parts/part-000001.json").replace("s/.staging/parts-1")
    assert pipeline.load_graph("s", pipeline.load("s").graph_id.iloc[-1])
    assert "; 48 computed" in sweep("s").out
    assert "files: 5 match" in cli("verify s --sample 5").out


@pytest.mark.parametrize("name", ["results/desktop.ini", "graphs/Thumbs.db", "results/@eaDir/x", "results/a.parquet"])
def test_a_file_that_is_not_parquet_gets_a_warning(name):
    sweep("s")
    Path("s", name).parent.mkdir(exist_ok=True)
    Path("s", name).write_text("[.ShellClassInfo]")
    with pytest.warns(UserWarning, match="ignoring what is not Parquet"):
        assert len(pipeline.load("s")) == 288
    for done in cli("summary s"), cli("status s"), cli("verify s --sample 1"), sweep("s", "graphs=7"):
        assert name.split("/")[1] in done.out + done.err
    assert Path("s", name).exists()


def test_a_part_copied_in_by_hand_is_damage_if_it_overlaps():
    sweep("s")
    sweep("other", "graphs=9")
    for path in Path("other").glob("*/part-000001.*"):
        shutil.copy(path, Path("s", path.parent.name, f"part-000007{path.suffix}"))
    for command in "status", "summary":
        assert "part-000007.parquet repeats rows" in "".join(cli(f"{command} s", code=1)[1:])
    sweep("s", "graphs=9")
    assert_same_rows("s", "other")


def test_a_setting_on_which_everything_fails_is_given_up():
    done = sweep("s", "family=layered 'family.layers=[300,2]' graphs=1000 memory_budget=10kB batch.graphs=40", code=1)
    assert "not tried" in done.err
    assert " to 999 (layered layers=300" in done.err.split("not tried")[1]
    assert rows("s").nodes.value_counts().to_dict() == {10: 48_000}


def test_the_store_of_format_1_opens_and_extends():
    shutil.copytree(reference.DATA / "store_format_1", "s")
    frame = pipeline.load("s")
    assert frame.groupby("family").size().to_dict() == {"deadline": 48, "file": 6, "tight_fan": 6}
    gym = frame[frame.family == "file"].set_index("agent")
    assert (gym.cost["doubly_sophisticated"], gym.status["naive"]) == (14, "abandoned")
    fan = frame[frame.family == "tight_fan"].iloc[0]
    assert pipeline.load_graph("s", fan.graph_id).edges[fan.n.astype(int)][2] == Fraction(10, 9) ** 30
    assert len(pipeline.load("s", table="rewards")) == 24
    assert "84 recomputed" in cli("verify s").out
    line = "graphs=3 'grid.lam=[1/2]'"
    assert "; 24 computed" in sweep("s", line).out
    sweep("fresh", line)
    pd.testing.assert_frame_equal(rows("s").query("family == 'deadline'").reset_index(drop=True), rows("fresh"))

"""The tables are the same however the work is divided and run."""

import hashlib
import importlib
import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pyarrow.parquet as pq
import pytest

import pipeline
from pipeline.analysis import measures
from pipeline.analysis.scan import matrices
from pipeline.analysis.tasks import execution, selection
from pipeline.analysis.tasks.selection import Selection
from pipeline.analysis.tasks.worker import TableRequest, reduce_task
from pipeline.store import records
from pipeline.store.snapshot import sound_snapshot

from analysed import WHOLE, unequal_grids
from running import Launched, cli, sweep


def assert_identical(tables, others):
    assert list(tables) == list(others)
    for name, table in tables.items():
        pd.testing.assert_frame_equal(table, others[name], check_exact=True)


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
    monkeypatch.setattr(selection, "TASK_ROWS", 1400)
    monkeypatch.setattr(matrices, "MATRIX_ROWS", 1250)  # which leaves some graphs alone in a matrix
    assert_identical(pipeline.analyse(store), tables)


@unequal_grids
@pytest.mark.parametrize("graphs", [1, 2, 5])
def test_a_graphs_mean_is_one_float_in_any_matrix(store, graphs, monkeypatch):
    """In some small matrices the filter keeps every row, and they are summed another way."""
    asked = store, "graph_id", [("graph_index", "!=", 3)]
    wanted = pipeline.summary(*asked)
    monkeypatch.setattr(matrices, "MATRIX_ROWS", 112 * graphs)
    pd.testing.assert_frame_equal(pipeline.summary(*asked), wanted, check_exact=True)


def test_worker_processes_give_the_same_tables(store, tables, monkeypatch):
    Path("pipeline.py").write_text("raise SystemExit('the wrong pipeline')")
    monkeypatch.setattr(selection, "TASK_ROWS", 2000)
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
from pipeline.analysis.tasks import execution, selection, worker

def dies_once(task, mark=Path("died").absolute()):
    if not mark.exists():
        mark.touch()
        os._exit(1)
    return worker.reduce_task(task)

selection.TASK_ROWS, execution.reduce_task = 1000, dies_once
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
    asked = {"summary": TableRequest(measures.OUTCOMES, ["agent"])}
    (task,) = Selection(view, "results", None).tasks(asked, ["agent"])
    script = "import pickle, sys; work, task = pickle.load(sys.stdin.buffer); print(work(task).totals['summary'].rows"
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

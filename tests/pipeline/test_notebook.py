import os
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from running import BIN, rows

EXAMPLE = Path(__file__).parent.parent.parent / "docs" / "example.ipynb"


@pytest.mark.faults
def test_the_example_runs_in_a_real_kernel_and_an_edited_cell_is_noticed(monkeypatch):
    monkeypatch.setenv("PATH", f"{BIN}:{os.environ['PATH']}")
    monkeypatch.setenv("IPYTHONDIR", os.getcwd())
    notebook = nbformat.read(EXAMPLE, as_version=4)
    define, sweep = (cell.source for cell in notebook.cells if "def chore" in cell.source or "run_sweep" in cell.source)
    on_ray = next(cell for cell in notebook.cells if cell.source == sweep)
    on_ray.source = sweep.replace('"graphs=300"', '"graphs=300", "executor=ray"')
    sweep = sweep.replace('"graphs=300"', '"graphs=300", "executor=local"')
    # The first graph stays as it is, so only the code shows the edit.
    edited = define.replace("    do_it =", "    effort += effort == 39\n    do_it =")
    notebook.cells += map(nbformat.v4.new_code_cell, [define, sweep, edited, sweep])
    NotebookClient(notebook, timeout=200).execute()
    outputs = [cell.get("outputs", []) for cell in notebook.cells]
    texts = ["".join(output.get("text", "") for output in own) for own in outputs]
    assert all(words in texts[3] for words in ("starting Ray", "100%", "108,000 computed"))
    assert "Warning" not in "".join(texts)
    assert sum("image/png" in output.get("data", {}) for own in outputs for output in own) == 2
    assert "At day 0: sunk cost 0" in texts[8]
    assert "nothing new computed" in texts[-3]
    assert "__main__.chore has changed" in texts[-1]
    assert rows("outputs/chore").setting_id.value_counts().tolist() == [108_000] * 2

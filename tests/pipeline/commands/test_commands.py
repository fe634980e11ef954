import json
import os
import shutil
import sys
from pathlib import Path

import pytest

import biasplan
import pipeline

import reference
from running import Launched, cli, rows, sweep

GYM = f"{reference.DATA}/gym.csv --b 2 --lam 1/2"


def test_solve_prints_the_published_outcomes_without_loading_a_heavy_library():
    heavy = "{'numba', 'pandas', 'ray', 'hydra', 'networkx', 'matplotlib'}"
    script = (
        f"import sys; from pipeline.cli import main; sys.exit(main(sys.argv[1:]) or len({heavy} & set(sys.modules)))"
    )
    done = Launched(f"solve {GYM} --reward 19 --json", program=[sys.executable, "-c", script]).finish()
    assert json.loads(done.out) == reference.cases("published")[0]["expected"]


def test_the_gym_story_is_told():
    story = cli(f"solve {GYM} --reward 19 --explain --agent doubly_naive,doubly_sophisticated").out
    told = [
        "to v: perceived cost 2·1 + 12 = 14",
        "At v: sunk cost 1, perceived reward 19 + 0.5·1 = 19.5",
        "Stops: 24 > 19.5",
        "Switch: it had planned v → t",
        "to v: ruled out, as it expects to stop there, seeing a reward of 19.5 and a cost of 24",
        "Goes to w: 18 ≤ 19",
        "Goes to t: 20 ≤ 21",
        "payoff 19 − 14 = 5",
    ]
    places = [story.index(sentence) for sentence in told]
    assert places == sorted(places)


def test_ties_and_changed_expectations_are_told():
    story = cli(
        f"solve {reference.DATA}/abandons.csv --b 2 --lam 1/2 --reward 11 --explain "
        "--agent aware:0.5 --agent naive,singly_sophisticated"
    ).out
    assert "Tie between t and w" in story
    assert "expects its later selves to go v → w → t" in story
    assert "sophisticated agents with b = 1.5, λ = 0.25" in story


def test_any_row_of_a_store_is_explained_drawn_and_saved():
    sweep("s", "grid.lam=1/3")
    row = rows("s").iloc[70]
    line = f"explain s {row.graph_id} --reward {row.reward} --lam {row.lam} --agent {row.agent}"
    assert "Give --b one of: 1.5, 2" in cli(line, code=2).err
    table = cli(f"{line} --b {row.b} --draw g.svg --save g.csv").out.splitlines()
    assert table[3].split()[:3] == [row.agent, row.status, f"{row.cost:g}"]
    assert biasplan.read_graph("g.csv") == pipeline.load_graph("s", row.graph_id)
    assert Path("g.svg").stat().st_size


def test_rewards():
    line = f"rewards {reference.DATA}/abandons.csv --b 2"
    assert "\nsophisticated completes for R in [11, 12) and [14, ∞)" in cli(f"{line} --plot p.pdf").out
    assert Path("p.pdf").read_bytes().startswith(b"%PDF")
    found = json.loads(cli(f"{line} --json").out)["sophisticated"]
    assert found["completing"] == [["11", "12"], ["14", None]]
    assert found["stretches"][1] == {
        "low": "11",
        "high": "12",
        "status": "completed",
        "path": list("suvt"),
        "cost": "9",
    }


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solv", "Did you mean 'solve'"),
        (f"solve {GYM} --reward 19 --lambda 1", "Did you mean --lam"),
        (f"solve {GYM} --reward 19 --agent niave", "Did you mean 'naive'"),
        (f"solve {GYM} --reward 19 --draw g.jpg", "End the name in"),
        (f"solve {GYM} --reward 19 --draw absent/g.svg", "folder that exists"),
        ("solve absent.csv --b 2 --reward 1", "absent.csv: No such file"),
        ("report absent", "no store at absent"),
    ],
)
def test_bad_input(line, message):
    assert message in cli(line, code=2).err
    assert not list(Path().iterdir())


@pytest.mark.faults
def test_kernels_compile_once_when_workers_start_cold_on_a_read_only_install(tmp_path):
    install = shutil.copytree(
        Path(biasplan.__file__).parent, tmp_path / "install" / "biasplan", ignore=shutil.ignore_patterns("__pycache__")
    )
    for package in "solvers", "grids":
        (install / package / "__pycache__").touch()  # unwritable even for root
    script = (
        "import biasplan as p; print(p.solve_grid(p.constructions.gym().graph, b=2, lam=0.5, reward=19).cost.sum())"
    )
    env = {"PYTHONPATH": str(install.parent), "XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_DEBUG_CACHE": "1"}
    workers = [
        Launched("", program=[sys.executable, "-c", script], env=env | {"NUMBA_CACHE_DIR": ""}) for _ in range(2)
    ]
    outputs = [worker.finish().out for worker in workers]
    assert all(output.endswith("29.0\n") for output in outputs)
    assert sum(output.count("data saved") for output in outputs) == 3
    assert os.listdir("cache") == ["numba"]


@pytest.mark.faults
def test_a_damaged_kernel_cache_is_compiled_again(tmp_path):
    script = "from biasplan.families.draws import *; print(Streams(1, [2]).uniform(np.array([1]))[0])"
    env = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    right = Launched("", program=[sys.executable, "-c", script], env=env).finish()
    for pattern, harm in (
        ("*.nb?", lambda content: b""),
        ("*.nbc", lambda content: content[:900] + bytes(900) + content[1800:]),
    ):
        files = list(Path("cache").rglob(f"*uniform{pattern}"))
        assert files
        for path in files:
            path.write_bytes(harm(path.read_bytes()))
        assert Launched("", program=[sys.executable, "-c", script], env=env).finish() == right


def test_a_terminal_without_greek_letters():
    done = Launched(f"solve {GYM} --reward 19", env={"PYTHONIOENCODING": "ascii"}).finish()
    assert "\\u03bb = 0.5" in done.out

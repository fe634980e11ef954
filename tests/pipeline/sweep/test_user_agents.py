import importlib
import json
import random
import shutil
import signal
import sys
from contextlib import ExitStack
from pathlib import Path

import duckdb
import pandas as pd
import polars
import pytest
from matplotlib.text import Text

import pipeline

import reference
from clusters import Hosts, has_namespaces
from running import Launched, assert_same_rows, cli, rows, stored_rows, sweep, typeset, wait_until

AGENTS = """
def hasty(at):
    step = min(at.options, key=lambda option: option.cost)
    return step if at.b * step.cost + step.distance <= at.reward + at.lam * at.sunk else None


def like_naive(at):
    best = min(at.options, key=lambda option: (at.b * option.cost + option.distance, option.cost))
    return best if at.b * best.cost + best.distance <= at.reward else None


def coin(at):
    return at.options[at.rng.randint(len(at.options))]


def fragile(at):
    if at.node == "s" and sum(cost for *_, cost in at.graph.edges) % 2:
        return {}["key"]
    return at.options[0]
"""
GYM = reference.DATA / "gym.csv"


@pytest.fixture(autouse=True)
def _my_agents():
    write(AGENTS)


def write(code):
    Path("my_agents.py").write_text(code)
    sys.modules.pop("my_agents", None)


def agents(*names):
    return f"'grid.agents=[{','.join(names)}]'"


@pytest.mark.filterwarnings("ignore:some tables pool")
def test_a_function_gets_the_rows_of_the_agent_that_it_copies_and_nulls_for_the_rest():
    sweep("s", agents("naive", "my_agents.like_naive") + " reward_sets=true")
    Path("my_agents.py").unlink()
    frame = rows("s")
    own, built_in = (frame[frame.agent == name].reset_index(drop=True) for name in ("my_agents.like_naive", "naive"))
    unknown = ["agent", "believed_b", "believed_lam", "gap_bound", "switches"]
    pd.testing.assert_frame_equal(own.drop(columns=unknown), built_in.drop(columns=unknown))
    assert own[unknown[1:]].isna().all(axis=None)
    assert built_in[unknown].notna().all(axis=None)
    nulls = "select count(*) from 's/results/*.parquet' where switches is null and gap_bound is null"
    assert duckdb.sql(nulls).fetchall() == [(48,)]
    assert polars.read_parquet("s/results/*.parquet")["switches"].null_count() == 48
    assert set(rows("s", "rewards").agent) == {"naive"}

    table = pipeline.summary("s", by="agent").set_index("agent")
    assert table.index.tolist() == ["naive", "my_agents.like_naive"]
    assert table.mean_gap.nunique() == table.completed.nunique() == 1
    assert pipeline.summary("s", by="agent", filters=[("switches", "<", 99)]).agent.tolist() == ["naive"]
    assert pipeline.summary("s", by=["agent", "switches"]).groupby("agent").rows.sum().tolist() == [48, 48]
    assert "48 more are of your own agents" in cli("verify s").out
    assert "leaving out" in cli("explain s --b 2 --lam 0 --reward-ratio 2", frame.graph_id[0]).err


def test_it_shows_in_the_report_under_its_name():
    sweep("s", agents("naive", "doubly_naive", "my_agents.like_naive"))
    cli("report s")
    assert "my_agents.like_naive" in Path("s/report/index.html").read_text()
    figures = pipeline.figures(pipeline.analyse("s")).values()
    assert "my_agents.like_naive" in {text.get_text() for figure in figures for text in figure.findobj(Text)}
    Path("table.tex").write_text(cli("summary s --format latex").out)
    assert "my agents.like naive" in typeset("booktabs", [Path("table.tex")]).replace("_", " ")


def test_no_theorem_narrows_its_intervals():
    sweep("s", agents("naive", "my_agents.like_naive") + " grid.b=1 grid.reward_ratio=0.5")
    table = pipeline.summary("s", by="agent")
    assert (table.mean_gap_high > 0).tolist() == (table.abandoned_high > 0).tolist() == [False, True]


def test_a_released_store_takes_its_rows():
    shutil.copytree(reference.DATA / "store_format_1", "old")
    before = len(rows("old"))
    sweep("old", agents("my_agents.hasty"))
    assert rows("old").switches.isna().sum() == len(pipeline.load("old")) - before == 48
    cli("merge old --into new")
    assert_same_rows("old", "new")


def test_a_random_agent_does_not_depend_on_batches_or_on_the_rest_of_the_grid():
    sweep("whole", agents("naive", "my_agents.coin"))
    sweep("pieces", agents("my_agents.coin") + " grid.b=2 graphs=4 batch.graphs=1")
    sweep("pieces", agents("my_agents.coin", "naive") + " batch.graphs=5")
    assert_same_rows("whole", "pieces")
    assert rows("whole").query("agent != 'naive'").cost.nunique() > 12
    cli("merge whole pieces --into both")
    assert_same_rows("whole", "both")


def test_an_edited_agent_never_mixes_with_its_old_rows():
    line = agents("naive", "my_agents.hasty")
    sweep("s", line)
    write(f"# a comment\n{AGENTS}\ndef another(at):\n    return None\n")
    assert "nothing new computed" in sweep("s", line).out

    write(AGENTS.replace("at.b * step.cost +", "_weight(at) * step.cost +") + "def _weight(at):\n    return 1\n")
    assert "my_agents.hasty has changed" in sweep("s", line).err
    sweep("apart", line)
    write(Path("my_agents.py").read_text().replace("return 1", "return 9"))
    dry_run = sweep("s", f"{line} dry_run=true").out
    assert "rows to compute: 48\n" in dry_run
    sweep("s", line)
    assert rows("s").agent.value_counts().tolist() == [48] * 4
    write(AGENTS)
    assert "nothing new computed" in sweep("s", line).out
    assert "rows of edited agents: my_agents.hasty.v" in cli("summary s").err
    assert "different code under the name my_agents.hasty" in cli("merge s apart --into both", code=1).err


@pytest.mark.parametrize(
    "definition",
    [
        "import functools\ndef nth(at, n): return at.options[n]\nmade = functools.partial(nth, n=0)",
        "import factory\nmade = factory.nth(n=0)",
    ],
)
def test_an_agent_that_is_made_from_another_function_has_the_version_of_its_own_file(definition):
    Path("factory.py").write_text("def nth(n): return lambda at: at.options[n]")
    write(definition)
    sweep("s", agents("my_agents.made"))
    write(definition.replace("n=0", "n=-1"))
    assert "my_agents.made has changed" in sweep("s", agents("my_agents.made")).err


@pytest.mark.parametrize(("old", "new", "name"), [("min(", "max(", "weighing"), ("9, 10", "1, 10", "DELTA")])
def test_a_module_that_was_edited_after_its_import_must_be_reloaded(old, new, name):
    code = (
        "from fractions import Fraction\nDELTA = Fraction(9, 10)\n"
        "def weighing(at): return min(at.options, key=lambda one: one.cost + DELTA * one.distance)"
    )
    write(code)
    sweep("s", agents("my_agents.weighing"))
    Path("my_agents.py").write_text(f"# a comment\n\n{code}".replace(", key", ",\n   key"))
    assert "nothing new computed" in sweep("s", agents("my_agents.weighing")).out
    Path("my_agents.py").write_text(code.replace(old, new))
    assert f"my_agents.{name} is not as its file defines it" in sweep("s", agents("my_agents.weighing"), code=2).err
    sys.path.append(str(Path.cwd()))
    importlib.reload(sys.modules["my_agents"])
    assert "has changed" in sweep("s", agents("my_agents.weighing")).err


@pytest.mark.filterwarnings("ignore:.*is incomplete")
def test_a_global_generator_is_noticed_on_any_graph_and_left_as_it_was():
    sweep("first", agents("naive") + " family=layered graphs=1")
    parity = sum(cost for *_, cost in pipeline.load_graph("first", rows("first").graph_id[0]).edges) % 2
    write(
        "import random\ndef sly(at):\n    total = sum(cost for *_, cost in at.graph.edges)\n"
        f"    return at.options[0] if total % 2 == {parity} else random.choice(at.options)"
    )
    before = random.getstate()
    assert (
        "drew from a global generator" in sweep("s", agents("my_agents.sly") + " family=layered graphs=30", code=1).err
    )
    assert random.getstate() == before
    kept = [pipeline.load_graph("s", name).edges for name in rows("s").graph_id.unique()]
    assert len(kept) > 5
    assert {sum(cost for *_, cost in edges) % 2 for edges in kept} == {parity}


def test_where_it_fails_the_other_rows_are_kept():
    done = sweep("s", agents("naive", "my_agents.fragile", "my_agents.hasty") + " family=layered graphs=60", code=1)
    counts = rows("s").groupby("agent").graph_id.nunique()
    assert counts["naive"] == counts["my_agents.hasty"] == 60 > counts["my_agents.fragile"] > 0
    failed = set(rows("s").graph_id) - set(rows("s").query("agent == 'my_agents.fragile'").graph_id)
    assert "at node s, with b = 1.5 and λ = 0 (my_agents.py, line 18), the agent fragile raised KeyError" in done.err
    assert min(failed, key=lambda name: int(name.split("-")[1])) in done.err
    assert len(done.err.splitlines()) < 30

    write(AGENTS.replace('{}["key"]', "None"))
    assert "merge --forget-missing" in sweep("s", agents("my_agents.fragile") + " family=layered graphs=60").err
    cli("merge s --into complete --forget-missing")
    assert "incomplete" not in cli("status complete").out


@pytest.mark.parametrize(
    ("code", "more", "message"),
    [
        (
            "import random\ndef odd(at): return at.options[random.random() < 1e-9]",
            "",
            "only from at.rng",
        ),
        ("calls = []\ndef odd(at): return at.options[0] if calls else calls.append(1)", "", "keep nothing"),
        ("def odd(at): return max(at.options, key=lambda one: hash(one.head))", "", "another process"),
        ("def odd(graph, b): pass", "", "must take one argument"),
        ("def other(at): pass", "", "cannot import my_agents.odd"),
        ("def odd(at): pass", "reward_sets=true", "needs a built-in agent"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_is_written(code, more, message):
    write(code)
    assert message in sweep("s", f"{agents('my_agents.odd')} {more}", code=2).err
    assert not Path("s").exists()


def test_a_name_without_its_module_is_told_the_form():
    assert "your own MODULE.FUNCTION" in sweep("s", agents("hasty"), code=2).err


def test_on_one_graph():
    line = f"{GYM} --b 2 --lam 1/2 --reward 19 --agent naive,my_agents.like_naive"
    naive, copy = json.loads(cli(f"solve {line} --json").out).values()
    assert copy == naive | {"switches": None}
    assert "None" not in cli(f"solve {line} --draw walks.svg").out
    for refused in f"solve {line} --explain", f"design {line}", f"regions {GYM} --reward 19 --agent my_agents.hasty":
        assert "needs a built-in agent" in cli(refused, code=2).err


@pytest.mark.faults
def test_an_interrupted_sweep_on_ray_resumes_to_the_same_rows():
    line = f"sweep {agents('naive', 'my_agents.coin')} graphs=3000 batch.seconds=0.1"
    killed = Launched(f"{line} executor=ray store=s")
    wait_until(lambda: stored_rows("s") or killed.poll() is not None)
    killed.send_signal(signal.SIGKILL)
    killed.communicate()
    killed.assert_nothing_left()
    assert 0 < stored_rows("s") < 3000 * 120
    Launched(f"{line} executor=ray store=s").finish()
    cli(f"{line} executor=local store=whole")
    assert_same_rows("s", "whole")


CELL = """
import functools, sys
import pipeline
def nth(at, n):
    return at.options[(n + at.rng.randint(2)) % len(at.options)]
second = functools.partial(nth, n=1)
pipeline.run_sweep(["grid.agents=[my_agents.coin,__main__.second]", "graphs=60", "batch.graphs=3", *sys.argv[1:]])
"""


@pytest.mark.faults
def test_agents_from_a_module_and_from_a_cell_run_on_hosts_without_their_file():
    if not has_namespaces():
        pytest.skip("needs the right to make namespaces")
    program = [sys.executable, "-c", CELL]
    with ExitStack() as stack:
        hosts = Hosts(stack)
        hosts.stop("near")  # which shares the folder
        hosts.run(f"ray.address={hosts.address} store=far", program).finish()
    Launched("executor=local store=here", program=program).finish()
    assert_same_rows("far", "here")
    assert rows("far").agent.value_counts().tolist() == [3600] * 2

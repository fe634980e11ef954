import io
import json
import math
import os
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest

import biasplan
import pipeline
from pipeline.errors import WorkError
from pipeline.executors import ExecutorOptions
from pipeline.fitting.jobs import run_jobs

from running import Launched, cli, typeset

EXAMPLE = Path(__file__).parents[2] / "data" / "simulated" / "simulated_walks.csv"
ODD_NAME = "=A&B_1 50% $x$"


@pytest.fixture(autouse=True)
def _walks(_own_folder):
    """On one edge of cost 4. The first person has b = 2, by a closed form; the second makes no mistake."""
    Path("edge.csv").write_text("source,target,cost\ns,t,4\n")
    rows = ["ann,edge.csv,6,s t", *["ann,edge.csv,6,s", "ann,edge.csv,12,s t"] * 3, "ann,edge.csv,12,s"] * 25
    rows += [f"{ODD_NAME},edge.csv,6,s", f"{ODD_NAME},edge.csv,12,s t"] * 20
    Path("walks.csv").write_text("\n".join(["subject,graph,reward,walk", *rows]))


def fit(options="", code=0):
    return cli(f"fit walks.csv --executor local {options}", code=code)


def test_the_example_gives_back_the_simulated_people_and_the_numbers_of_the_library():
    table = pd.read_csv(io.StringIO(cli("fit --by subject --format csv --executor local", str(EXAMPLE)).out))
    observed = pd.read_csv(EXAMPLE)
    for subject, own in observed.groupby("subject"):
        truth, best = own.iloc[0], table[table.subject == subject].iloc[0]
        assert best.agent == truth.simulated_agent
        assert best.b == pytest.approx(truth.simulated_b, abs=0.25)
        assert best.lam_low <= truth.simulated_lam <= best.lam_high
    graphs = {name: biasplan.read_graph(EXAMPLE.parent / name) for name in set(own.graph)}
    expected = biasplan.fit((graphs[row.graph], row.reward, row.walk.split(",")) for row in own.itertuples())
    pd.testing.assert_frame_equal(table[expected.columns].tail(6).reset_index(drop=True), expected, rtol=1e-9)


def test_the_printed_table_says_what_the_walks_cannot_tell():
    lines = [" ".join(line.split()) for line in fit("--by subject").out.splitlines()]
    assert lines[1].startswith("ann 200 naive 2.000 [")
    assert lines[1].endswith(f"{150 * math.log(3 / 4) + 50 * math.log(1 / 4):.1f} 235.5 best")
    assert "unbounded [0, ∞)" in lines[3]
    assert lines[3].endswith("not separated")
    assert lines[6].startswith(f"{ODD_NAME} 40 naive flat [1.500, 3.000] – flat [0, ")
    assert "optimal" not in "".join(lines)

    together = fit("--agents optimal,naive,sophisticated").out
    assert "With 240 walks, naive and sophisticated cannot be separated." in together
    assert together.count(" best\n") == 2
    assert "every agent but naive is ruled out" in fit("--agents optimal,naive").out


def test_the_files_hold_the_same_fits_and_names_stay_text():
    printed = fit("--by subject --json --out f.csv --out f.json --out f.tex --plot f.svg").out
    assert printed == Path("f.json").read_text()
    records, table = json.loads(printed, parse_constant=pytest.fail), pd.read_csv("f.csv")
    assert len(records) == len(table) == 12
    assert (records[-1]["subject"], table.subject.iloc[-1]) == (ODD_NAME, f"'{ODD_NAME}")
    assert list(table.bic) == pytest.approx([record["bic"] for record in records])
    assert [record["lam_high"] is None for record in records] == list(table.lam_high == math.inf)
    assert all(words in Path("f.svg").read_text() for words in ["95% region", "=A&amp;B_1 50% $x$", "λ unbounded"])
    assert fit("--by subject --json").out == printed  # drawing changes nothing
    text = typeset("booktabs", [Path("f.tex")])
    assert all(words in text for words in ["=A&B", "50% $x$", "doubly naive", "unbounded", "∞", "235.5"])


def test_a_figure_without_groups_has_the_agents_with_both_biases():
    fit("--plot f.svg")
    figure = Path("f.svg").read_text()
    assert [agent for agent in biasplan.AGENTS if f">{agent.replace('_', ' ')}<" in figure] == [*biasplan.AGENTS[3:]]


def test_a_group_named_like_a_result_does_not_replace_it():
    Path("walks.csv").write_text("agent,graph,reward,walk\nme,edge.csv,6,s\n")
    (record,) = json.loads(fit("--by agent --agent naive --json").out)
    assert (record["by_agent"], record["agent"]) == ("me", "naive")


def test_graphs_are_read_with_the_options_of_the_other_commands():
    expected = fit("--agent naive").out
    Path("edge.csv").write_text("source,target\nr,s\ns,t\n")
    assert fit("--agent naive --default-cost 4").out == expected


@pytest.mark.parametrize("executor", ["processes", pytest.param("ray", marks=pytest.mark.faults)])
def test_every_executor_gives_the_same_fits(executor):
    run = Launched(f"fit walks.csv --by subject --out there.csv --plot there.png --executor {executor} --workers 2")
    run.finish()
    done = fit("--by subject --out here.csv --plot here.png")
    assert "100%  240 walks" in done.err
    for suffix in "csv", "png":
        assert Path(f"there.{suffix}").read_bytes() == Path(f"here.{suffix}").read_bytes()


def test_a_job_whose_worker_dies_runs_again_but_not_for_ever():
    def run(commands):
        options = ExecutorOptions("processes", address=None, workers=2, wait_seconds=60)
        return run_jobs(os.system, commands, options, doing="running", sizes=[1] * len(commands), unit="jobs")

    assert run(["test -e died || { touch died; kill -9 $PPID; }", "exit 1"]) == [0, 256]
    assert Path("died").exists()
    with pytest.raises(WorkError, match="lost 3 times"):
        run(["kill -9 $PPID"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--out walks.csv", "would overwrite"),
        ("--out ./edge.csv", "would overwrite"),
        ("--out fits.xls", "End the name in .csv, .json, .tex"),
        ("--plot nowhere/f.pdf", "a folder that exists"),
        ("--plot f.pdf --agent naive", "needs an agent with both biases"),
        ("--agent aware:1/2", "unknown agent to fit"),
        ("--json --format csv", "cannot both be printed"),
        ("--width wide", "the width must be"),
        ("--ties lazy", "unknown tie rule"),
        ("--by person", "no column 'person'"),
        ("--workers 0", "workers must be at least 1"),
    ],
)
def test_bad_options_are_refused_before_anything_is_fitted(options, message):
    err = fit(options, code=2).err
    assert message in err
    assert "fitting" not in err


def choose(options, code=0):
    return cli(f"choose --executor local {options}", code=code)


def test_the_chosen_rewards_lie_between_thresholds_and_more_walks_tell_more():
    Path("graphs").mkdir()
    Path("edge.csv").rename("graphs/edge.csv")
    # The three agents go from the rewards 4, 8 and 12 on.
    line = "graphs --agent naive --b 1,2,3 --reward 2,6,10,20,100 --count 2 --noise 0.2 --walks 20,2000 --people 9"
    facts = json.loads(choose(f"{line} --json").out)
    assert {(task["graph"], task["reward"], task["reward_ratio"]) for task in facts["tasks"]} == {
        ("graphs/edge.csv", "6", "3/2"),
        ("graphs/edge.csv", "10", "5/2"),
    }
    few, many = facts["simulation"]
    assert (few["walks"], many["walks"], many["lam_error"]) == (20, 2000, None)
    assert 3 * many["b_error"] < few["b_error"]
    assert f"{many['b_error']:.3f}" in choose(line).out.splitlines()[-3]


def test_the_folder_has_a_sweeps_graphs_and_walks_that_fit_reads():
    family = "family=deadline family.weeks=3 family.projects=2"
    line = f"{family} --graphs 4 --count 3 --walks 7 --people 2 --agents naive,doubly_naive --json"
    facts = json.loads(choose(f"{line} --out tasks").out)
    store = pipeline.run_sweep([*family.split(), "graphs=4", "executor=local", "store=store", "grid.b=[2]"])
    ids = pipeline.load(store, columns=["graph_id"]).graph_id.unique()
    for task, row in zip(facts["tasks"], pd.read_csv("tasks/tasks.csv").itertuples(), strict=True):
        (graph_id,) = [one for one in ids if one.endswith(task["graph"].replace("deadline ", "-"))]
        assert biasplan.read_graph(task["file"]) == pipeline.load_graph(store, graph_id)
        assert (task["file"], Fraction(task["reward"])) == (f"tasks/{row.graph}", row.reward)
    fits = json.loads(cli("fit tasks/simulated_walks.csv --by simulated_agent --json --executor local").out)
    assert {(fit["simulated_agent"], fit["walks"]) for fit in fits} == {("naive", 7), ("doubly_naive", 7)}
    assert json.loads(choose(line).out)["simulation"] == facts["simulation"]


def test_graphs_of_several_settings_have_different_names():
    line = "family=layered family.layers=2,3 --graphs 2 --reward 900 --agent naive --people 0 --json"
    assert len({task["graph"] for task in json.loads(choose(line).out)["tasks"]}) == 4


def test_a_graph_whose_file_would_lose_its_ends_gets_a_warning():
    Path("long.csv").write_text("source,target,cost\na,b,1\nb,c,2\n")
    assert "--source b --target c" in choose("long.csv --source b --people 0 --out tasks").err
    assert sorted(os.listdir("tasks")) == ["graph_1.csv", "tasks.csv"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("layered", "For a family, write as in family=layered"),
        ("family=fan family=gym", "write family=A,B"),
        ("family=layred", "Did you mean"),
        ("edge.csv --count 6", "cannot choose 6 tasks from 5"),
        ("edge.csv --agent optimal", "nothing to tell apart"),
        ("edge.csv --b 2,12", "biases below 10"),
        ("edge.csv --reward 0,1", "above 0"),
        ("edge.csv --walks 0", "--walks must be at least 1"),
        ("edge.csv --out .", "new or empty folder"),
        ("edge.csv --cost-column none --default-cost 0", "every graph has a free path"),
    ],
)
def test_bad_choices_are_refused(options, message):
    assert message in choose(options, code=2).err

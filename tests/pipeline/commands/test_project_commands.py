"""A list of tasks in every command that reads a graph, and in a sweep."""

import json
from pathlib import Path

import pytest

import biasplan
import pipeline
from biasplan.presentation.figures.phase_diagram import phase_diagram

import reference
from running import cli, rows, sweep, typeset

PLAN = reference.DATA / "ordinary" / "tasks_export.csv"
PROJECT = f"{PLAN} --tasks --periods 4"
POINT = "--b 3 --lam 1/2 --reward 68.2"
NAIVE = "1: - | 2: Outline | 3: Figures | 4: gives up"
OPTIMAL = "1: Outline | 2: Figures | 3: Draft | 4: Submit"


def test_solve_shows_schedules():
    done = cli(f"solve {PROJECT} {POINT} --explain")
    assert "4 tasks, 4 periods, strain 2: 20 nodes, 52 edges" in done.err
    assert all(schedule in done.out for schedule in (NAIVE, OPTIMAL, "1: gives up"))
    assert "Abandons in period 4, with Outline + Figures done: cost 5" in done.out
    assert "{" not in done.out
    facts = json.loads(cli(f"solve {PROJECT} {POINT} --json").out)
    assert facts["naive"]["schedule"] == [[], ["Outline"], ["Figures"]]
    assert facts["optimal"]["cost"] == str(2**2 + 1 + 5**2 + 1)
    assert "Outline → Figures → gives up" in cli(f"solve {PLAN} --tasks --b 3 --reward 14 --agent naive").out


def test_an_explanation_lists_only_the_best_of_many_options():
    Path("six.csv").write_text("Task,Days\n" + "".join(f"t{task},1\n" for task in range(6)))
    told = cli("solve six.csv --tasks --periods 2 --b 1 --reward 99 --agent optimal --explain").out
    assert "and 56 more, of which none looks better" in told
    assert "Tie between 20 options" in told
    assert "Does t0 + t1 + t2: 18 ≤ 99" in told


def test_a_drawing_is_a_chart_of_the_schedules_however_large_the_graph():
    Path("wide.csv").write_text("Task,Days\n" + "".join(f"R&D_{task},1\n" for task in range(8)))
    for suffix in "svg", "tex":
        cli(f"solve wide.csv --tasks --periods 3 --b 3 --reward 42 --agent optimal,naive --draw chart.{suffix}")
    page = typeset("tikz", [Path("chart.tex")])
    assert "optimal: completed, cost 22" in page
    assert "naive: gives up in period" in page
    assert page.count("R&D") > 8


def test_rewards_regions_and_design_show_schedules_too():
    assert NAIVE in cli(f"rewards {PROJECT} --b 3 --agent naive").out
    stretches = json.loads(cli(f"rewards {PROJECT} --b 3 --agent naive --json").out)["naive"]["stretches"]
    assert stretches[0]["schedule"] == []
    assert NAIVE in cli(f"regions {PROJECT} --reward 68.2 --agent naive").out
    designed = cli(f"design {PROJECT} --b 3 --agent naive --save edited.csv").out
    assert "doing nothing in period 1" in designed
    assert OPTIMAL in designed
    assert (
        OPTIMAL
        in cli(
            "solve edited.csv --b 3 --reward 76 --agent naive --source 0:{} --target",
            "4:{Outline + Figures + Draft + Submit}",
        ).out
    )


def test_regions_takes_a_schedule_for_a_walk():
    line = f"regions {PROJECT} --reward 68.2 --agent naive --json"
    by_schedule = cli(f"{line} --walk=-,Outline,Figures").out
    assert by_schedule == cli(f"{line} --walk", "0:{},1:{},2:{Outline},3:{Outline + Figures}").out
    assert json.loads(by_schedule)["naive"]


@pytest.mark.parametrize(
    ("walk", "message"),
    [
        ("Draft", "'Draft' before a predecessor"),
        ("Outline,Outline", "twice"),
        ("Outline+Figure", "Did you mean 'Figures'"),
        ("Outline,-,-,-", "must finish all tasks in period 4"),
    ],
)
def test_an_impossible_schedule_is_refused(walk, message):
    assert message in cli(f"regions {PROJECT} --reward 68.2 --walk {walk}", code=2).err


def test_a_sweep_over_deadlines_and_strains():
    done = sweep("s", f"family=file family.path={PLAN} family.tasks=true 'family.periods=[2,4]' 'family.strain=[1,2]'")
    assert done.err.count("4 tasks") == 4
    table = pipeline.load("s").groupby(["periods", "strain"]).optimal_cost.first()
    assert table.to_dict() == {(2, 1): 9, (2, 2): 3**2 + 6**2, (4, 1): 9, (4, 2): 31}
    graph_id = rows("s").query("optimal_cost == 31").graph_id.iloc[0]
    assert pipeline.load_graph("s", graph_id) == biasplan.read_graph(PLAN, tasks=True, periods=4)
    assert OPTIMAL in cli(f"explain s {graph_id} --b 2 --lam 0 --reward-ratio 2").out
    cli("verify s")
    assert "family.tasks=true" in sweep("t", f"family=file family.path={PLAN}", code=2).err


def test_a_notebook_and_a_phase_diagram_show_schedules():
    graph = biasplan.read_graph(PLAN, tasks=True, periods=4)
    assert NAIVE in biasplan.solve(graph, "naive", b=3, reward=70)._repr_html_()
    figure = phase_diagram(graph, {"naive": biasplan.bias_regions(graph, "naive", reward=70)})
    assert any(OPTIMAL in text.get_text().replace("\n", " ") for text in figure.legends[0].get_texts())

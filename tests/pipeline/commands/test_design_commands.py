import json
from pathlib import Path

import pytest

from biasplan import AGENTS, bias_regions, read_graph, solve
from biasplan.presentation.figures.phase_diagram import phase_diagram

import reference
from running import cli

GYM = f"{reference.DATA}/gym.csv"
BELOVA = "source,target,cost\ns,a,10\na,d,8\nd,t,8\ns,b,10\nb,e,10\ne,t,10\ns,c,10\nc,f,10\nf,t,10\nb,f,2\n"
NAIVE = "design graph.csv --agent naive --b 2 --ties listed"


@pytest.fixture(autouse=True)
def _graph_file(_own_folder):
    Path("graph.csv").write_text(BELOVA)


def test_a_tie_is_told_by_the_rule_that_settles_it():
    Path("tie.csv").write_text("source,target,cost\ns,p,1\np,t,6\ns,q,3\nq,t,2\ns,r,1\nr,t,6\n")
    line = "solve tie.csv --b 2 --reward 99 --agent naive --explain --ties"
    assert "it takes the edge listed first (listed)." in cli(line, "listed").out
    assert "it takes the highest immediate cost (eager)." in cli(line, "eager").out
    assert "lowest immediate cost (procrastinate), then the edge listed first." in cli(line, "procrastinate").out


def test_design_shows_writes_and_draws_the_edits():
    Path("more.csv").write_text("source,target,cost\na,b,1\n")
    out = cli(f"{NAIVE} --reward 36 --through b,e --additions more.csv --add c,t,50 --save new.csv --draw new.svg").out
    for told in "2 edits (proved the fewest)", "delete b → f", "add a → b", "s → b → f → t", "s → a → b → e → t":
        assert told in out
    assert solve(read_graph("new.csv"), "naive", b=2, reward=36, ties="listed").path == tuple("sabet")
    assert all(word in Path("new.svg").read_text() for word in ("deleted", "added", "before", "after"))


@pytest.mark.parametrize(
    "content",
    [
        b"a,b,0.5\n",
        b"cost,to,from\n1/2,b,a\n",
        "Source;Target;Cost\r\na;b;0,5\r\n".encode("utf-16"),
        b"a\tb\t.5",
        b"digraph { a -> b [cost=0.5] }",
    ],
)
def test_additions_are_read_as_graph_files_are(content):
    Path("more.txt").write_bytes(content)
    facts = json.loads(cli(f"{NAIVE} --reward 36 --through b,e --additions more.txt --json").out)
    assert facts["naive"]["added"] == [["a", "b", "1/2"]]


def test_design_says_when_nothing_helps_and_writes_nothing():
    assert "no edits suffice" in cli(f"{NAIVE} --reward 36 --through b,e --save new.csv").out
    assert json.loads(cli(f"{NAIVE} --reward-ratio 1 --json").out) == {"naive": None}
    assert not Path("new.csv").exists()


def test_design_finds_each_agents_least_reward():
    facts = json.loads(cli(f"design {GYM} --b 2 --lam 1/2 --json").out)
    assert [facts[agent]["reward"] for agent in AGENTS] == ["13", "20", "20", "18", "20", "18"]
    assert facts["doubly_naive"]["deleted"] == [["s", "v", "1"]]
    assert (facts["naive"]["before"]["status"], facts["naive"]["after"]["path"]) == ("abandoned", ["s", "w", "t"])


def test_design_marks_what_it_had_no_time_to_prove():
    assert (
        "R = 24 with no edit (not proved: the time ran out; the least reward is at least 20)"
        in cli(f"design {GYM} --b 2 --agent naive --time-limit 0").out
    )


def test_design_says_how_to_read_a_graph_whose_ends_became_unclear():
    Path("named.csv").write_text(Path(GYM).read_text().replace("\ns,", "\nhome,"))
    assert "--source=home" in cli("design named.csv --b 2 --agent naive --save new.csv").err


def test_regions_prints_exact_conditions():
    out = cli(f"regions {GYM} --reward 19 --agent doubly_naive").out
    assert "12b ≤ 19 + λ  completed  13    s → v → t" in out
    facts = json.loads(cli(f"regions {GYM} --reward 19 --b 1:2 --lam 1 --json").out)
    assert [(one["corners"], one["where"]) for one in facts["doubly_naive"]] == [
        ([["1", "1"], ["5/3", "1"]], "b ≤ 5/3"),
        ([["5/3", "1"], ["2", "1"]], "b > 5/3"),
    ]


def test_regions_explains_a_walk():
    lines = cli(f"regions {GYM} --reward 19 --walk s,w,t").out.splitlines()
    told = dict(line.split(maxsplit=1) for line in lines[3:])
    assert told["naive"] == told["doubly_naive"] == "none in this box"
    assert told["sophisticated"] == "b > 19/12 and b ≤ 1.9"
    assert told["doubly_sophisticated"] == "b ≤ 2.25 and 12b > 19 + λ and 10b ≤ 19 + 4λ"
    Path("tie.csv").write_text('source,target,cost\ns,"x,y",2\n"x,y",t,4\ns,p,1\np,t,6\ns,q,3\nq,t,2\n')
    assert cli("regions tie.csv --reward 99 --ties listed --agent naive --walk", 's,"x,y",t').out.endswith("b = 2\n")


def test_the_phase_diagram_has_a_panel_for_each_agent_and_one_key_for_each_walk():
    graph = read_graph(GYM)
    figure = phase_diagram(graph, {agent: bias_regions(graph, agent, reward=19) for agent in AGENTS})
    assert [panel.get_title() for panel in figure.axes] == [agent.replace("_", " ") for agent in AGENTS]
    assert sorted(text.get_text() for text in figure.axes[-1].texts) == ["1", "2", "4"]
    assert [text.get_text() for text in figure.legends[0].get_texts()][2:] == [
        "3. s→v: abandoned, cost 1",
        "4. never started",
    ]
    cli(f"regions {GYM} --reward 13 --agent naive --lam 0 --plot line.pdf")
    assert Path("line.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("design graph.csv --b 2 --save new.csv", "name one with --agent"),
        (f"{NAIVE} --save graph.csv", "would overwrite"),
        (f"{NAIVE} --add a,b", "TAIL,HEAD,COST"),
        (f"{NAIVE} --add t,s,1", "cycle"),
        (f"{NAIVE} --additions missing.csv", "missing.csv: No such file"),
        (f"{NAIVE} --additions /dev/null", "has no edges"),
        (f"{NAIVE} --through s,t", "cannot go through"),
        ("regions graph.csv --reward 36 --walk s,x", "not a node"),
        ("regions graph.csv --reward 36 --walk a,d", "must begin at the source"),
        ("regions graph.csv --reward 36 --walk s,t", "no edge does"),
        ("regions graph.csv --reward 36 --b 3:2", "Swap its ends"),
        ("regions graph.csv --reward 36 --plot map.jpg", "End the name in"),
    ],
)
def test_bad_input(line, message):
    assert message in cli(line, code=2).err
    assert Path("graph.csv").read_text() == BELOVA

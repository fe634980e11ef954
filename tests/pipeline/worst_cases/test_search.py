import json
import shlex
import signal
from fractions import Fraction
from pathlib import Path

import pytest

from biasplan import read_graph
from pipeline.compose.jobs import Call, compose
from pipeline.worst_cases.search import annealing
from pipeline.worst_cases.search.candidates import Space
from pipeline.worst_cases.search.scoring import make_objective

import reference
from running import Launched, cli, wait_until

CONJECTURE = """
import biasplan

def overpays(graph, b, lam, reward):
    return biasplan.solve(graph, "naive", b=b, reward=reward).cost / reward

def faulty(graph, b, lam, reward):
    return "high"
"""


def result(out="o"):
    (path,) = Path(out).glob("*/result.json")
    found = json.loads(path.read_text())
    graph = read_graph(path.with_name("graph.csv"))
    return found, graph, lambda agent: reference.walk(graph, agent, found["b"], found["lam"], found["reward"])


@pytest.mark.parametrize(
    ("objective", "agent", "rival"),
    [
        ("doubly_over_sophisticated", "doubly_sophisticated", "sophisticated"),
        ("sophisticated_over_doubly", "sophisticated", "doubly_sophisticated"),
        ("doubly_naive_gain", "doubly_naive", "naive"),
    ],
)
@pytest.mark.faults
def test_the_search_comes_close_to_tight_bounds(objective, agent, rival):
    done = cli(f"search objective={objective} evaluations=8000 chains=2 nodes=5 executor=local out=o")
    found, graph, walk = result()
    limit = Fraction(found["reward"]) / 2 if rival == "naive" else reference.cheapest(graph)
    assert 0.95 < float((walk(agent)[3] - walk(rival)[3]) / limit) == found["score"] <= 1
    assert len(graph.nodes) <= 4
    assert agent in cli("", *shlex.split(done.out.splitlines()[-1])[1:]).out
    assert list(Path("o").glob("*/graph.svg"))


def test_the_search_finds_an_abandonment():
    cli("search objective=abandonment agent=singly_sophisticated evaluations=8000 executor=local out=o")
    assert result()[2]("singly_sophisticated")[0] == "abandoned"


def test_a_search_sets_out_from_the_given_graph():
    Path("fan.csv").write_text("from,to,cost\nearlier,s,1\ns,v,1/4\nv,t,1/2\nv,nowhere,0\nt,later,1\n")
    search = "search objective=cost agent=singly_sophisticated start=fan.csv evaluations=1 chains=1 executor=local"
    assert "read fan.csv" in cli(f"{search} slack=0 out=o").err
    found, graph, _ = result()
    assert (found["score"], [cost for _, _, cost in graph.edges]) == (0.75, [1, 2])
    assert "needs at least nodes=3 and max_cost=2" in cli(f"{search} nodes=2 max_cost=1", code=2).err


@pytest.mark.faults
def test_a_conjecture_is_refuted_alike_on_both_executors():
    Path("conjecture.py").write_text(CONJECTURE)
    line = "search objective=conjecture.overpays evaluations=1500 chains=2"
    Launched(f"{line} out=ray executor=ray").finish()
    cli(f"{line} out=local executor=local")
    (found, graph, walk), (_, same, _) = result("ray"), result("local")
    assert graph == same
    assert walk("naive")[2] > Fraction(found["reward"])


def test_a_list_of_seeds_gives_a_search_for_each():
    cli("search 'seed=[3,4]' evaluations=50 chains=1 nodes=3 executor=local out=2026_12_20")
    results = sorted(Path("2026_12_20").glob("*/result.json"))
    assert [json.loads(path.read_text())["config"]["seed"] for path in results] == [3, 4]


class Batched:
    """An executor that finishes all its tasks at once, forwards or backwards."""

    def __init__(self, order):
        self.order, self.tasks, self.seen = order, [], []

    def has_room(self):
        return True

    def submit(self, task):
        self.tasks.append(task)
        self.seen.append(task)

    def collect(self):
        tasks, self.tasks = self.tasks[:: self.order], []
        return [(task, annealing.run_chain(task)) for task in tasks]


def test_the_order_in_which_chains_finish_changes_nothing(monkeypatch):
    monkeypatch.setattr(annealing, "ROUND", 5)
    space = Space((Fraction(2),), (Fraction(1, 2),), 6, 12, 100)
    tied = make_objective("abandonment", "sophisticated", None, "eager")  # it never does, so all chains tie
    forwards, backwards = Batched(1), Batched(-1)
    for executor in forwards, backwards:
        assert len(list(annealing.anneal(executor, space, tied, evaluations=60, chains=3, seed=0))) == 4
    assert forwards.seen == backwards.seen


@pytest.mark.faults
def test_an_interrupted_search_keeps_its_best():
    command = Launched(
        "search objective=difference agent=doubly_naive rival=naive evaluations=1e9 chains=1 executor=local out=o"
    )
    wait_until(lambda: list(Path().glob("o/*/result.json")))
    command.send_signal(signal.SIGTERM)
    assert "written to" in command.finish(code=130).out
    assert list(Path("o").glob("*/graph.svg"))
    found, _, walk = result()
    assert found["shrunk_and_rechecked"]
    assert found["score"] == float((walk("doubly_naive")[3] - walk("naive")[3]) / Fraction(found["reward"]))


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("objective=naive_cots", "Did you mean 'naive_cost'"),
        ("objective=difference agent=naive", "rival=NAME"),
        ("objective=singly_gap agent=naive", "is about singly_sophisticated"),
        ("objective=conjecture.faulty", "must return a number"),
        ("start=absent.csv", "absent.csv"),
        ("nodes=1", "nodes must be at least 2"),
        ("-m nodes=1,3 slack=2 b=0", "the config has 3 faults"),
    ],
)
def test_bad_input(overrides, message):
    Path("conjecture.py").write_text(CONJECTURE)
    assert message in cli(f"search {overrides}", code=2).err
    assert not Path("outputs").exists()


@pytest.mark.parametrize(
    ("overrides", "out"), [([], "doubly_over_sophisticated-8-24"), (["claim='cost(naive) <= max(R, 1)'"], "None-16-48")]
)
def test_the_defaults_can_be_interpolated(overrides, out):
    (config,) = compose(Call("search", [*overrides, "out=${objective}-${nodes}-${edges}"])).configs
    assert config["out"] == out


def test_the_documented_counterexample_to_the_printed_bound():
    graph, reward = read_graph(reference.DATA / "printed_bound.csv"), 192
    status, _, cost, _, switches = reference.walk(graph, "singly_sophisticated", 8, 16, reward)
    assert (status, switches) == ("completed", 1)
    assert cost - reference.cheapest(graph) == 413 > 2 * reward

"""Searches for a counterexample to a claim, and searches with users' own agents."""

import json
import shlex
import signal
from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path

import pytest

from biasplan import read_graph, solve
from pipeline.claims.parsing import parse_claim
from pipeline.worst_cases.search.candidates import Candidate
from pipeline.worst_cases.search.claim_scoring import FAILS, claim_parts
from pipeline.worst_cases.search.scoring import make_objective

import reference
from clusters import Hosts, has_namespaces
from running import Launched, cli, sweep, wait_until

AGENTS = """
import random

def hasty(at):
    step = min(at.options, key=lambda option: option.cost)
    return step if at.b * step.cost + step.distance <= at.reward + at.lam * at.sunk else None

def demanding(at):
    return at.options[0] if at.reward >= 7 * at.options[0].cost + 3 else None

def coin(at):
    return at.options[at.rng.randint(len(at.options))]

def faulty(at):
    return "left"

def forgetful(at):
    return at.options[0] if random.random() < 0.5 else None
"""
ONE_EDGE = Candidate(((0, 1, 10),), Fraction(2), Fraction(1, 2))


@pytest.fixture(autouse=True)
def _my_agents(monkeypatch, tmp_path):
    Path("mine.py").write_text(AGENTS)
    monkeypatch.syspath_prepend(tmp_path)


def search(overrides, *words, code=0):
    return cli(f"search executor=local chains=2 out=o {overrides}", *words, code=code)


def result(out="o"):
    (path,) = Path(out).glob("*/result.json")
    found = json.loads(path.read_text())
    return found, read_graph(path.with_name("graph.csv")) if found["edges"] else None


def test_a_counterexample_is_shrunk_confirmed_and_written():
    done = search("evaluations=1e6 nodes=7", "claim=cost(doubly_naive)/R <= 1 if completes(doubly_naive)")
    found, graph = result()
    status, _, cost, _, _ = reference.walk(graph, "doubly_naive", found["b"], found["lam"], found["reward"])
    assert (found["verdict"], found["shrunk_and_rechecked"], status) == ("refuted", True, "completed")
    assert Fraction(found["parts"][0]["left"]) == cost / Fraction(found["reward"]) > 1
    assert len(graph.nodes) <= 5
    assert found["evaluations"] < 10_000
    assert found["command"] in done.out
    assert "completed" in cli("", *shlex.split(found["command"])[1:]).out
    assert {path.name for path in Path("o/claim-1").iterdir()} == {"graph.csv", "graph.svg", "graph.pdf", "result.json"}


def test_a_true_claim_gets_its_closest_call_for_each_part_and_is_never_called_proved():
    done = search("evaluations=1200 nodes=4", "claim=0 <= gap(sophisticated) <= (b - 1)*C_o")
    found, _ = result()
    assert found["verdict"] == "unsettled"
    assert "prove" not in done.out + done.err + json.dumps(found["parts"])
    assert done.out.count("the closest call is") == 2
    upper = found["parts"][1]
    assert 0.8 < Fraction(upper["left"]) / Fraction(upper["right"]) <= 1


def test_a_premise_that_nothing_met_is_named():
    done = search("evaluations=20", "claim=cost(naive) <= 0 if cost(sophisticated) > R")
    assert "no graph tried meets the premise cost(sophisticated) > R" in done.out
    assert "up to 16 nodes" in done.out
    assert result()[1] is None


@pytest.mark.parametrize(
    ("claim", "reward"),
    [
        ("R != 3*C_o + 1", 31),
        ("abs(R - 3*C_o - 1) > 0", 31),
        ("max(R - 33, 31 - R) > 0", 31),
        ("not completes(naive) if 3*C_o < R < 3*C_o + 2", 31),
        ("payoff(naive) <= 1000", 1011),
        ("cost(naive) < R", 0),
        ("completes(naive) if R >= 2*C_o", None),
        ("cost(naive)/R <= 0.5", None),
        ("R - payoff(naive) >= 0.1*cost(naive)*10", None),
    ],
)
def test_the_least_failing_reward_is_found_wherever_it_lies(claim, reward):
    (part,) = claim_parts(parse_claim(claim, None, None), "procrastinate")
    assert (part.best(ONE_EDGE).score == FAILS) == (reward is not None)
    assert reward is None or part.best(ONE_EDGE, exactly=True).reward == reward


def test_the_reward_at_which_a_users_agent_sets_out_is_found():
    found = make_objective("cost", "mine.demanding", None, "procrastinate").best(ONE_EDGE, exactly=True)
    assert (found.reward, found.score) == (73, Fraction(10, 73))


def test_a_users_agent_and_rival_are_searched():
    search("objective=difference agent=mine.demanding rival=mine.hasty evaluations=100 nodes=4")
    found, graph = result()
    import mine

    one, other = (solve(graph, own, b=2, lam="1/2", reward=found["reward"]) for own in (mine.demanding, mine.hasty))
    assert 0 < found["score"] == float((one.payoff - other.payoff) / Fraction(found["reward"]))


def test_the_witness_of_a_random_agent_repeats_from_its_file():
    search("evaluations=40 nodes=6 max_cost=50", "claim=cost(mine.coin) <= R + 5*C_o + 20")
    found, _ = result()
    outcome = json.loads(cli("", *shlex.split(found["command"])[1:], "--json").out)["mine.coin"]
    assert (found["verdict"], outcome["cost"]) == ("refuted", found["parts"][0]["left"])


@pytest.mark.faults
def test_a_users_agent_is_searched_and_measured_on_a_host_that_lacks_its_file():
    if not has_namespaces():
        pytest.skip("needs the right to make namespaces")
    line = "search 'claim=cost(mine.hasty) <= 3*R' evaluations=300 nodes=5 chains=2"
    cli(f"{line} out=local executor=local")
    sweep("s", "family=layered family.layers=3 family.costs.resolution=0 grid.agents=[naive,mine.hasty]")
    measuring = "summary s --measure 'alike: cost(mine.hasty) == cost(naive)' --format csv"
    with ExitStack() as stack:
        hosts = Hosts(stack)
        hosts.stop("near")
        hosts.run(f"{line} out=ray ray.address={hosts.address}").finish()
        assert hosts.run(f"{measuring} --address {hosts.address}").finish().out == cli(measuring).out
    assert result("ray")[1] == result("local")[1]


@pytest.mark.faults
def test_an_interrupted_search_keeps_its_closest_call():
    command = Launched("search 'claim=cost(sophisticated) <= R' nodes=4 evaluations=1e9 chains=1 executor=local out=o")
    wait_until(lambda: list(Path().glob("o/*/result.json")))
    command.send_signal(signal.SIGTERM)
    assert "no counterexample" in command.finish(code=130).out
    assert result()[0]["shrunk_and_rechecked"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["claim=cost(naive)"], "is not a statement"),
        (["claim=True"], "asserts nothing"),
        (["claim=R > 0", "objective=cost"], "not both"),
        (["claim=R <= 2^lam"], "not whole"),
        (["claim=cost(mine.absent) <= R"], "cannot import mine.absent"),
        (["claim=cost <= R", "agent=mine.faulty"], "(mine.py, line 14), the agent faulty returned 'left'"),
        (["objective=naive_cost", "agent=mine.hasty"], "not mine.hasty"),
    ],
)
def test_bad_input(words, message):
    assert message in search("", *words, code=2).err
    assert not Path("o").exists()


def test_a_claim_that_is_never_defined_is_an_error():
    assert "undefined on all graphs" in search("evaluations=4", "claim=R/(b - 2) <= 1", code=1).err


def test_an_agent_that_cannot_be_repeated_refutes_nothing():
    done = search("evaluations=4", "claim=cost(mine.forgetful) <= 0", code=2)
    assert "Draw only from at.rng" in done.err

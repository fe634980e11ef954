import json
import shlex
import signal
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from biasplan import read_graph
from biasplan.model.agents import biases_of
from biasplan.model.bounds import BOUNDS
from pipeline.errors import WorkError
from pipeline.executors import Lost
from pipeline.worst_cases.proving import driver
from pipeline.worst_cases.proving.cases import Answer, answer
from pipeline.worst_cases.proving.prover import Prover
from pipeline.worst_cases.proving.questions import Point, Question

import reference
from running import BIN, Launched, cli, wait_until

TIGHT = [
    *("sophisticated_gap", "doubly_over_sophisticated", "sophisticated_over_doubly"),
    *("doubly_naive_gain", "singly_over_doubly", "naive_cost_tight", "naive_cost", "ample_reward_cost"),
]


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing takes longer than these small proofs."""
    monkeypatch.setattr(driver, "draw_witness", lambda *_: None)


def result():
    """The newest."""
    path = max(Path("o").glob("*/result.json"), key=lambda path: path.stat().st_mtime_ns)
    return json.loads(path.read_text()) | {"folder": path.parent}


def prove(line, *words, code=0):
    done = cli(f"prove executor=local out=o {line}", *words, code=code)
    return result() | {"text": done.out}


def walk(found, agent):
    """(status, path, cost, payoff, switches) on the witness, by the definition."""
    graph = read_graph(found["folder"] / "graph.csv")
    return reference.walk(graph, agent, found["b"], found["lam"], found["reward"], found["ties"])


def size(found):
    return len(read_graph(found["folder"] / "graph.csv").nodes)


@pytest.mark.parametrize("name", [name for name, bound in BOUNDS.items() if bound.proven])
def test_every_proven_bound_is_proved(name, undrawn):
    found = prove(f"objective={name} nodes=4")
    assert found["verdict"] == "proved"
    assert Fraction(found["high"]) <= 1
    assert name not in TIGHT or Fraction(99, 100) < Fraction(found["low"]) <= Fraction(found["high"]) == 1


@pytest.mark.parametrize("name", TIGHT)
def test_a_tight_bound_made_two_percent_smaller_is_refuted(name, monkeypatch, undrawn):
    bound = BOUNDS[name]
    monkeypatch.setitem(BOUNDS, name, replace(bound, limit=lambda run: bound.limit(run) * Fraction(49, 50)))
    found = prove(f"objective={name} nodes=5", code=1)
    assert (found["verdict"], found["high"]) == ("refuted", None)
    assert 1 < Fraction(found["low"]) <= Fraction(50, 49)
    assert "proved for" not in found["text"]


@pytest.mark.parametrize("agent", ["singly_sophisticated", "doubly_sophisticated", "aware:1/2", "believes:2:3"])
def test_the_tight_cost_bound_is_proved_for_agents_that_believe_no_more_than_b(agent, undrawn):
    found = prove(f"objective=naive_cost_tight agent={agent} nodes=4")
    assert (found["verdict"], found["vacuous"]) == ("proved", False)


def test_the_tight_cost_bound_is_about_the_doubly_naive_agent_by_default(undrawn):
    assert "(doubly_naive)" in prove("objective=naive_cost_tight nodes=2")["text"]


def test_the_tight_cost_bound_says_nothing_of_a_pessimist(undrawn):
    assert prove("objective=naive_cost_tight agent=believes:3:0 nodes=3")["vacuous"]


def test_a_singly_sophisticated_agent_needs_five_nodes_to_abandon():
    found = prove("objective=abandonment agent=singly_sophisticated b=2 lam=1/2 nodes=5")
    assert "needs exactly 5 nodes to abandon at a positive cost" in found["text"]
    assert [(size["low"], size["high"]) for size in found["sizes"][:3]] == [(None, "0")] * 3
    status, _, cost, _, _ = walk(found, "singly_sophisticated")
    assert (status, size(found)) == ("abandoned", 5)
    assert 0 < cost / Fraction(found["reward"]) == Fraction(found["low"]) >= Fraction(found["high"]) - Fraction(1, 100)
    assert "abandoned" in cli("", *shlex.split(found["command"])[1:]).out
    assert (found["folder"] / "graph.svg").exists()


def test_the_bracket_holds_the_known_supremum_over_all_points(undrawn):
    found = prove("objective=cost agent=doubly_naive 'b=[2,3]' nodes=4 tolerance=1e-4")
    fan = (1 + (Fraction(10, 9) + Fraction(10, 9) ** 2) / 2) / 2
    assert Fraction("1.0864") < Fraction(found["low"]) <= fan <= Fraction(found["high"]) == Fraction("1.0865")
    assert (found["b"], found["lam"]) == ("2", "0.5")
    assert "(b, λ): (2, 0.5), (3, 0.5)" in found["text"]


def test_a_difference_is_bracketed(undrawn):
    found = prove("objective=difference agent=doubly_naive rival=naive nodes=3 ties=eager")
    gain = (walk(found, "doubly_naive")[3] - walk(found, "naive")[3]) / Fraction(found["reward"])
    assert Fraction(49, 100) < gain == Fraction(found["low"]) < Fraction(found["high"]) == Fraction(1, 2)


@pytest.mark.parametrize(
    ("claim", "fewest_nodes"),
    [
        ("cost(naive) <= R", None),  # it takes 5
        ("cost(doubly_naive) ≤ R", 4),
        ("cost(naive) <= 7.5", 2),
        ("cost(optimal) < R", 2),
        ("payoff(aware:1) >= 0", None),
        ("C_o <= cost(naive) <= b^2*C_o if completes(naive)", None),
        ("C_o <= cost(naive)", 2),
        ("completes(sophisticated) - completes(optimal) <= 0", None),
        ("(cost(naive) if completes(naive) else C_o) >= C_o", None),
        ("payoff(optimal) == max(R - C_o, 0) and not gap(naive) < 0", None),
        ("abs(payoff(naive) - payoff(doubly_naive)) <= min(R, C_o)/100", 3),
        ("completes(sophisticated) or R < (1 + 2*λ)*C_o", None),
    ],
)
def test_claims(claim, fewest_nodes, undrawn):
    found = prove("nodes=4", f"claim={claim}")
    assert found["verdict"] == ("refuted" if fewest_nodes else "proved")
    assert not fewest_nodes or size(found) == fewest_nodes
    assert found["vacuous"] is (None if fewest_nodes else False)
    assert "vacuous" not in found["text"]


OVERPAYS, FREE = "cost(naive) > R", "cost(naive) <= 0"  # to overpay takes 5 nodes


@pytest.mark.parametrize(
    ("claim", "premise", "wholly"),
    [
        (f"{FREE} if {OVERPAYS}", OVERPAYS, True),
        (f"not {OVERPAYS} or {FREE}", OVERPAYS, True),
        (f"{FREE} or not {OVERPAYS}", OVERPAYS, True),
        (f"not ({OVERPAYS} and not {FREE})", OVERPAYS, True),
        (f"True if cost(naive) <= R else {FREE}", "not (cost(naive) <= R)", True),
        (f"({FREE} if R > 1) if R < 1", "R < 1 and R > 1", True),
        (f"{FREE} if b > 2", "b > 2", True),
        (f"{FREE} or cost(naive) <= R", "not (cost(naive) <= R)", False),
        (f"{FREE} if {OVERPAYS} else gap(naive) >= 0", OVERPAYS, False),
        (f"gap(naive) >= 0 and ({FREE} if {OVERPAYS})", OVERPAYS, False),
    ],
)
def test_a_premise_that_no_graph_meets_is_named(claim, premise, wholly):
    found = prove("nodes=3", f"claim={claim}")
    assert "proved" not in found["text"]
    assert f"meets the premise {premise}, so {FREE} holds only vacuously" in found["text"]
    assert ("in part" not in found["text"]) == wholly
    assert (found["verdict"], found["vacuous"], found["edges"]) == ("proved", True, None)
    assert found["unmet_premises"] == [{"premise": premise, "conclusion": FREE, "points": [{"b": "2", "lam": "1/2"}]}]


def test_a_premise_is_judged_at_each_point_and_for_the_size_asked():
    """Only sunk-cost bias makes an agent overpay on 4 nodes, and nothing does on 3."""
    claim = "claim=cost(doubly_naive) <= 2*R if cost(doubly_naive) > R"
    assert prove("nodes=3 'lam=[0,0.5]'", claim)["vacuous"] is True
    found = prove("nodes=4 'lam=[0,0.5]'", claim)
    assert found["vacuous"] is False
    assert [unmet["points"] for unmet in found["unmet_premises"]] == [[{"b": "2", "lam": "0"}]]
    assert "proved for up to 4 nodes\n  at (b, λ) = (2, 0), no graph of up to 4 nodes meets" in found["text"]


def test_a_premise_keeps_its_exact_numbers():
    assert prove("nodes=2", "claim=R > 0 if 1 < R < 1.00000000000000000001")["vacuous"] is False


def test_a_bound_that_never_applies_holds_only_vacuously(monkeypatch, undrawn):
    assert prove("objective=ample_reward_cost nodes=3")["vacuous"] is False
    never = replace(BOUNDS["ample_reward_cost"], statement="cost ≤ b·C_o if R < 0", applies=lambda run: run.reward < 0)
    monkeypatch.setitem(BOUNDS, "ample_reward_cost", never)
    found = prove("objective=ample_reward_cost nodes=3")
    assert found["vacuous"] is True
    assert "meets the premise R < 0, so cost ≤ b·C_o holds only vacuously" in found["text"]


@pytest.mark.parametrize(
    ("ties", "verdict"), [("procrastinate", "refuted"), ("listed", "refuted"), ("eager", "proved")]
)
def test_the_tie_rule_decides_whether_a_supremum_is_attained(ties, verdict, undrawn):
    """The fan's cost is attained only if the agent puts off the work on an exact tie."""
    assert prove(f"nodes=4 ties={ties}", "claim=cost(doubly_naive) < 88/81*R or R == 0")["verdict"] == verdict


def test_parallel_edges_are_covered_only_where_it_is_said(undrawn):
    """An agent that foresees its sunk cost may bind itself with the dear twin of a free edge."""
    claim = "claim=cost(naive) > 0 if completes(aware:1) and not (completes(naive) or completes(sophisticated))"
    alone, twice = prove("nodes=3", claim), prove("nodes=3 parallel=2", claim)
    assert (alone["verdict"], twice["verdict"]) == ("proved", "refuted")
    assert (alone["scope"]["parallel_edges"], twice["scope"]["parallel_edges"]) == (1, 2)
    assert "parallel edges: not covered" in alone["text"]
    assert prove("nodes=2 objective=singly_gap")["scope"]["parallel_edges"] == "any"


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("claim=cost(naive) * R <= 1", "cost(naive) * R is not linear"),
        ("claim=cost(naive) / R <= 2", "is not linear"),
        ("claim=2 ** C_o <= R", "is not linear"),
        ("claim=R <= 9^9^9^9", "exponent"),
        ("claim=R <= R / (b - 2)", "divides by zero"),
        ("claim=open('made', 'w') <= R", "is not a number"),
        ("claim=R.real <= 1", "is not a number"),
        ("claim=cost(naive)", "is not a statement"),
        ("claim=cost(naive) <= 2R", "cannot read"),
        ("claim=cost <= R", "needs agent=NAME"),
        ("claim=cost(niave) <= R", "Did you mean 'naive'"),
        ("claim=cost(naive) <= C_0", "unknown name in the claim 'C_0'"),
        ("objective=singly_gap agent=naive", "is about singly_sophisticated"),
        ("claim=cost(mine.hasty) <= R", "prove needs a built-in agent"),
        ("objective=cost agent=mine.hasty", "prove needs a built-in agent"),
        ("claim=(cost(naive) if completes(naive)) <= R", "needs an else"),
        ("objective=my.function", "or use search"),
        ("objective=naive_cost tolerance=0", "tolerance must be above 0"),
        ("objective=naive_cost nodes=1", "nodes must be at least 2"),
        ("nodes=4", "give either objective"),
    ],
)
def test_bad_input(word, message):
    words = [word] if word.startswith("claim") else word.split()
    assert message in cli("prove", *words, code=2).err
    assert not list(Path().iterdir())


class Unreliable:
    """Answers for the walk 0, 1, 2 are replaced by ``failure``, that many times."""

    def __init__(self, failure, times):
        self.failure, self.times, self.queries = failure, times, []

    def ask_for(self, cores):
        pass

    def has_room(self):
        return len(self.queries) < 3

    def submit(self, query):
        self.queries.append(query)

    def collect(self):
        query = self.queries.pop()
        fails = query.case.walk == (0, 1, 2) and self.times > 0
        self.times -= fails
        return [(query, self.failure if fails else answer(query))]


@pytest.mark.parametrize("failure", [Lost("its worker died"), Answer(None)])
def test_a_case_without_an_answer_is_retried_and_never_counts_as_proved(failure):
    question = Question("cost", ("naive",), "eager", (Point(Fraction(2), Fraction(0)),))
    lucky, unlucky = (
        Prover(question, Fraction(1, 100), 1e12, Unreliable(failure, n), lambda *_: None) for n in (2, 99)
    )
    lucky.run(3)
    assert lucky.brackets[-1].high == Fraction(3, 4)
    with pytest.raises(WorkError, match="failed 3 times"):
        unlucky.run(3)
    assert [bracket.high for bracket in unlucky.brackets] == [Fraction(1, 2), None]


def test_a_witness_that_solve_does_not_confirm_is_an_error(monkeypatch, undrawn):
    monkeypatch.setattr("pipeline.worst_cases.proving.cases.biases_of", lambda _, b, lam: biases_of("optimal", b, lam))
    assert "z3 and solve disagree" in cli("prove executor=local objective=cost agent=naive", code=1).err


def test_a_time_limit_gives_the_bracket_so_far(undrawn):
    found = prove("objective=cost agent=singly_sophisticated nodes=12 time_limit=1")
    assert (found["verdict"], found["high"]) == ("unsettled", None)
    assert "unsettled for 12 nodes" in found["text"]
    assert "proved for" not in found["text"]


@pytest.mark.faults
def test_an_interrupt_on_ray_gives_the_bracket_so_far():
    command = Launched("prove objective=cost agent=doubly_naive nodes=14 out=o ray.workers=2")
    wait_until(lambda: list(Path().glob("o/*/result.json")) and len(result()["sizes"]) > 3)
    command.send_signal(signal.SIGINT)
    assert "unsettled for 14 nodes" in command.finish(code=130).out
    command.assert_nothing_left()
    found = result()
    assert (found["high"], found["sizes"][2]["high"]) == (None, "109/100")
    assert walk(found, "doubly_naive")[2] == Fraction(found["low"]) * Fraction(found["reward"])


@pytest.mark.parametrize(
    ("claim", "answers"), [("gap(sophisticated) <= C_o", {"unsat"}), ("gap(naive) <= C_o/2", {"sat", "unsat"})]
)
def test_the_exported_cases_give_the_same_answers_outside(claim, answers, undrawn):
    scripts = sorted((prove("nodes=3 smtlib=true", f"claim={claim}")["folder"] / "smtlib").iterdir())
    assert {subprocess.check_output([BIN / "z3", script], text=True).strip() for script in scripts} == answers


def test_z3_is_loaded_only_when_used():
    modules = "biasplan, pipeline.cli, pipeline.commands.prove, pipeline.worst_cases.search.driver"
    script = f"import sys, {modules}; print(*sys.modules)"
    assert "z3" not in subprocess.check_output([sys.executable, "-c", script], text=True).split()

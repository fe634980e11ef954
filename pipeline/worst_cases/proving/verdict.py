"""What a proof attempt established, and of what: in words, and for ``result.json``."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from biasplan.exact import as_decimal
from biasplan.symbolic import smt
from pipeline.console import text_table
from pipeline.worst_cases.objectives import PLAIN
from pipeline.worst_cases.proving.config import Job
from pipeline.worst_cases.proving.prover import Bracket, Prover
from pipeline.worst_cases.proving.questions import Point

_LAST_DIGIT = Fraction(1, 10**9)


@dataclass(frozen=True)
class Verdict:
    job: Job
    prover: Prover

    @property
    def last(self) -> Bracket:
        return self.prover.brackets[-1]

    @property
    def high(self) -> Fraction | None:
        """For the size that was asked for."""
        return self.last.high if self.last.nodes == self.job.nodes else None

    @property
    def word(self) -> str:
        if self.prover.refuted:
            return "refuted"
        return "unsettled" if self.high is None else "proved"

    @property
    def vacuous(self) -> bool | None:
        """Whether a proved statement has a premise that nothing in the scope meets."""
        if self.word != "proved" or not self.job.question.statement:
            return None
        return any(len(points) == len(self.job.question.points) for points in self.last.unmet.values())

    def facts(self) -> dict[str, Any]:
        question = self.job.question
        scope = {
            "nodes": self.job.nodes,
            "agents": question.agents,
            "points": [point._asdict() for point in question.points],
            "ties": question.ties,
            "parallel_edges": "any" if question.covers_all_parallel_edges else question.parallel,
        }
        sizes = [{"nodes": size.nodes, "low": size.low, "high": size.high} for size in self.prover.brackets]
        unmet = [
            {"premise": premise.text, "conclusion": premise.conclusion, "points": [point._asdict() for point in points]}
            for premise, points in self.last.unmet.items()
        ]
        return {
            "objective": question.name,
            "statement": question.statement,
            "verdict": self.word,
            "vacuous": self.vacuous,
            "unmet_premises": unmet if self.word == "proved" else [],
            "low": self.last.low,
            "high": self.high,
            "sizes": sizes,
            "scope": scope,
            "solver": smt.SOLVER,
        }

    def text(self) -> str:
        question = self.job.question
        subject = question.statement or PLAIN[question.name]
        lines = [f"{question.name} ({', '.join(question.agents)}): {subject}", *self._conclusions()]
        if question.has_score and any(size.best for size in self.prover.brackets):
            rows = [
                (size.nodes, _shown(size.low, "none"), _shown(size.high, "not proved")) for size in self.prover.brackets
            ]
            lines += ["", text_table(["nodes", "witness", "at most"], rows, left=0), ""]
        return "\n".join([*lines, *self._scope()])

    def _conclusions(self) -> list[str]:
        if self.prover.refuted:
            return [f"refuted: a counterexample has {self.last.nodes} nodes, and none has fewer"]
        if self.high is None:
            return self._unsettled()
        question = self.job.question
        lines = [self._proved(), *self._vacuities(self.last)] if question.statement else []
        if self.last.best:
            lines.append(self._supremum())
        if question.name == "abandonment":
            lines.append(self._abandonment())
        return lines

    @property
    def _score(self) -> str:
        return "value / limit" if self.job.question.statement else "score"

    def _unsettled(self) -> list[str]:
        lines = [f"unsettled for {self.job.nodes} nodes"]
        if settled := [size for size in self.prover.brackets if size.high is not None]:
            lines[0] += f"; settled up to {settled[-1].nodes}"
            lines += self._vacuities(settled[-1])
        if self.last.best:
            lines.append(f"the highest {self._score} is at least {_shown(self.last.low)}")
        return lines

    def _supremum(self) -> str:
        low, high = self.last.low, self.high
        opening = "tightness" if self.job.question.statement else f"proved for up to {self.last.nodes} nodes"
        ends = f"exactly {_shown(low)}" if low == high else f"between {_shown(low)} and {_shown(high)}"
        so_far = "" if self.last.closed else " so far"
        return f"{opening}: the supremum of the {self._score} is {ends}{so_far}"

    def _abandonment(self) -> str:
        paying = [size.nodes for size in self.prover.brackets if size.low]
        if paying:
            return f"it needs exactly {paying[0]} nodes to abandon at a positive cost"
        if self.last.best:
            return "it never abandons at a positive cost"
        return f"proved: it never abandons on up to {self.last.nodes} nodes"

    def _proved(self) -> str:
        question, last = self.job.question, self.last
        if not self.vacuous:
            return f"proved for up to {last.nodes} nodes"
        never_met = [last.unmet.get(premise) == list(question.points) for premise in question.premises]
        if all(never_met) and not question.asserts_outright:
            return f"holds only vacuously for up to {last.nodes} nodes"
        return f"holds for up to {last.nodes} nodes, but in part only vacuously"

    def _vacuities(self, size: Bracket) -> list[str]:
        lines = []
        for premise, points in size.unmet.items():
            everywhere = len(points) == len(self.job.question.points)
            where = "" if everywhere else f"at (b, λ) = {_points(points)}, "
            lines.append(
                f"  {where}no graph of up to {size.nodes} nodes meets the premise {premise.text}, "
                f"so {premise.conclusion} holds only vacuously"
            )
        return lines

    def _scope(self) -> list[str]:
        question = self.job.question
        if question.covers_all_parallel_edges:
            parallel = "covered, in any number"
        elif question.parallel > 1:
            parallel = f"covered up to {question.parallel} for each pair of nodes, and no further"
        else:
            parallel = "not covered; they can matter to an agent that foresees sunk cost, so try parallel=2"
        return [
            f"scope: every DAG of up to {self.job.nodes} nodes, with all real costs and rewards ≥ 0",
            f"  (b, λ): {_points(question.points)}",
            f"  ties: {question.ties}, with the edges listed in any order",
            f"  parallel edges: {parallel}",
        ]


def _points(points: Iterable[Point]) -> str:
    return ", ".join(f"({as_decimal(b)}, {as_decimal(lam)})" for b, lam in points)


def _shown(number: Fraction | None, otherwise: str = "") -> str:
    """Exact if that is short. Else it is cut and not rounded, which could put a witness above its proof."""
    if number is None:
        return otherwise
    text = as_decimal(number)
    return text if len(text) <= 11 else f"{as_decimal(number // _LAST_DIGIT * _LAST_DIGIT)}…"

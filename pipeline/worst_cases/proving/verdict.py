"""What a proof attempt established, and of what: in words, for ``result.json``, and as SMT-LIB."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from biasplan.exact import as_decimal
from biasplan.symbolic import smt
from pipeline.console import text_table
from pipeline.worst_cases.proving.cases import cases_of, encode
from pipeline.worst_cases.proving.config import Job
from pipeline.worst_cases.proving.prover import Bracket, Prover
from pipeline.worst_cases.proving.questions import Point

_LAST_DIGIT = Fraction(1, 10**9)
_SCORES = {"cost": "cost / R", "abandonment": "cost / R where it abandons", "difference": "payoff difference / R"}


@dataclass(frozen=True)
class Findings:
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
    def verdict(self) -> str:
        return "refuted" if self.prover.refuted else "unsettled" if self.high is None else "proved"

    @property
    def vacuous(self) -> bool | None:
        """Whether a proved statement has a premise that nothing in the scope meets."""
        if self.verdict != "proved" or not self.job.question.statement:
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
        sizes = [{"nodes": size.nodes, "low": _low(size), "high": size.high} for size in self.prover.brackets]
        unmet = [
            {"premise": premise.text, "conclusion": premise.conclusion, "points": [point._asdict() for point in points]}
            for premise, points in self.last.unmet.items()
        ]
        return {
            "objective": question.name,
            "statement": question.statement,
            "verdict": self.verdict,
            "vacuous": self.vacuous,
            "unmet_premises": unmet if self.verdict == "proved" else [],
            "low": _low(self.last),
            "high": self.high,
            "sizes": sizes,
            "scope": scope,
            "solver": smt.SOLVER,
        }

    def text(self) -> str:
        question = self.job.question
        subject = question.statement or _SCORES[question.name]
        lines = [f"{question.name} ({', '.join(question.agents)}): {subject}", *self._conclusions()]
        if question.has_score and any(size.best for size in self.prover.brackets):
            rows = [
                (size.nodes, _cell(_low(size), "none"), _cell(size.high, "not proved")) for size in self.prover.brackets
            ]
            lines += ["", text_table(["nodes", "witness", "at most"], rows, left=0), ""]
        return "\n".join([*lines, *self._scope()])

    def _conclusions(self) -> list[str]:
        question, last = self.job.question, self.last
        if self.verdict == "refuted":
            return [f"refuted: a counterexample has {last.nodes} nodes, and none has fewer"]
        score, low = "value / limit" if question.statement else "score", _low(last)
        if self.high is None:
            lines = [f"unsettled for {self.job.nodes} nodes"]
            if settled := [size for size in self.prover.brackets if size.high is not None]:
                lines = [f"{lines[0]}; settled up to {settled[-1].nodes}", *self._vacuities(settled[-1])]
            return lines + [f"the highest {score} is at least {_cell(low)}"] * (low is not None)
        lines = [self._proved(), *self._vacuities(last)] if question.statement else []
        if low is not None:
            opening = "tightness:" if question.statement else f"proved for up to {last.nodes} nodes:"
            ends = f"exactly {_cell(low)}" if low == self.high else f"between {_cell(low)} and {_cell(self.high)}"
            lines.append(f"{opening} the supremum of the {score} is {ends}" + " so far" * (not last.closed))
        if question.name == "abandonment":
            paying = [size.nodes for size in self.prover.brackets if _low(size)]
            how = f"it needs exactly {paying[0]} nodes to abandon" if paying else "it never abandons"
            lines.append(
                f"{how} at a positive cost" if low is not None else f"proved: {how} on up to {last.nodes} nodes"
            )
        return lines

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

    def export(self, folder: Path) -> str:
        """Writes each case of the last size reached, at the threshold that was proved or still in question."""
        question, last = self.job.question, self.last
        if question.statement:
            threshold: Fraction | None = last.high if last.high is not None and question.has_score else Fraction(1)
        else:
            threshold = self.prover.level()
        cases = cases_of(question, last.nodes)
        asked = "has a score" if threshold is None else f"has value > {as_decimal(threshold)} * limit"
        folder.mkdir()
        for number, case in enumerate(cases, 1):
            heading = [
                f"{question.name} ({', '.join(question.agents)}), case {number} of {len(cases)}",
                f"{case.nodes} nodes, b = {case.point.b}, lam = {case.point.lam}, ties = {question.ties}",
                f"sat if some instance on which the first agent walks {' '.join(map(str, case.walk))} {asked}",
            ]
            script = "".join(f"; {line}\n" for line in heading) + smt.as_smtlib(encode(question, case, threshold)[1])
            (folder / f"case-{number:0{len(str(len(cases)))}}.smt2").write_text(script, encoding="utf-8")
        expected = "each is unsat" if last.high is not None else "some are sat" if self.prover.refuted else "undecided"
        return f"SMT-LIB: {len(cases):,} cases for {last.nodes} nodes in {folder}; {expected}"


def _points(points: Iterable[Point]) -> str:
    return ", ".join(f"({as_decimal(b)}, {as_decimal(lam)})" for b, lam in points)


def _low(bracket: Bracket) -> Fraction | None:
    return bracket.best.score if bracket.best else None


def _cell(number: Fraction | None, otherwise: str = "") -> str:
    """Exact if that is short. Else it is cut and not rounded, which could put a witness above its proof."""
    if number is None:
        return otherwise
    return text if len(text := as_decimal(number)) <= 11 else f"{as_decimal(number // _LAST_DIGIT * _LAST_DIGIT)}…"

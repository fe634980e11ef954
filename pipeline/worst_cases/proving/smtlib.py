"""Writes a proof's cases in SMT-LIB 2, so that another solver can check them."""

from fractions import Fraction
from pathlib import Path

from biasplan.exact import as_decimal
from biasplan.symbolic import smt
from pipeline.worst_cases.proving.cases import cases_of, encode
from pipeline.worst_cases.proving.prover import Prover
from pipeline.worst_cases.proving.questions import Question


def export(question: Question, prover: Prover, folder: Path) -> str:
    """Writes each case of the last size reached, and says what a solver should find."""
    last = prover.brackets[-1]
    cases = cases_of(question, last.nodes)
    threshold = _threshold(question, prover)
    asked = "has a score" if threshold is None else f"has value > {as_decimal(threshold)} * limit"
    digits = len(str(len(cases)))
    folder.mkdir()
    for number, case in enumerate(cases, 1):
        heading = [
            f"{question.name} ({', '.join(question.agents)}), case {number} of {len(cases)}",
            f"{case.nodes} nodes, b = {case.point.b}, lam = {case.point.lam}, ties = {question.ties}",
            f"sat if some instance on which the first agent walks {' '.join(map(str, case.walk))} {asked}",
        ]
        _, formulas = encode(question, case, threshold)
        script = "".join(f"; {line}\n" for line in heading) + smt.as_smtlib(formulas)
        (folder / f"case-{number:0{digits}}.smt2").write_text(script, encoding="utf-8")
    if last.high is not None:
        expected = "each is unsat"
    elif prover.refuted:
        expected = "some are sat"
    else:
        expected = "undecided"
    return f"SMT-LIB: {len(cases):,} cases for {last.nodes} nodes in {folder}; {expected}"


def _threshold(question: Question, prover: Prover) -> Fraction | None:
    """The one that was proved, or is still in question."""
    if not question.statement:
        return prover.level()
    proved = prover.brackets[-1].high
    return proved if proved is not None and question.has_score else Fraction(1)

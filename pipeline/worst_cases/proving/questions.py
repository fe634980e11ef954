"""What is to be proved. Every question has the form: where it applies, is value ≤ threshold · limit?

A bound is the case of threshold 1. A claim has the limit 0, and the value 1 where it fails.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from biasplan.model.agents import biases_of
from biasplan.model.bounds import BOUNDS, Bound, Run
from biasplan.symbolic import smt
from biasplan.symbolic.all_graphs import covers_parallel_edges
from pipeline.claims.parsing import Expression
from pipeline.claims.premises import implications
from pipeline.worst_cases.objectives import WITHOUT_TIGHTNESS, Sides, sides_of
from pipeline.worst_cases.proving.formulas import holds


class Point(NamedTuple):
    b: Fraction
    lam: Fraction


def exceeds(sides: Sides, threshold: Fraction | None) -> smt.Formula:
    """Whether the score is above the threshold. With none: whether there is a score at all."""
    applies, value, limit = sides
    above = smt.any_of([limit > 0, value > 0]) if threshold is None else value > threshold * limit
    return smt.all_of([applies, above])


class Premise(NamedTuple):
    """A condition under which a statement asserts something. Where no instance meets it, that holds vacuously."""

    text: str
    conclusion: str
    denial: "Question"  # that no instance meets it


@dataclass(frozen=True)
class Question:
    name: str  # of a bound or another objective of the search, or "claim"
    agents: tuple[str, ...]  # the cases are the walks of the first
    ties: str
    points: tuple[Point, ...]
    parallel: int = 1
    claim: Expression | None = None
    denies_premise: bool = False  # in place of the bound, it states that the bound never applies

    @property
    def statement(self) -> str | None:
        """What is proved or refuted. None for an objective, which is only bracketed."""
        if self.claim:
            return self.claim.text
        return BOUNDS[self.name].statement if self.name in BOUNDS else None

    @property
    def has_score(self) -> bool:
        """Otherwise the limit is 0, and the statement just holds or fails."""
        return not (self.claim or self.denies_premise or self.name in WITHOUT_TIGHTNESS)

    @property
    def premises(self) -> list[Premise]:
        if self.claim:
            return [
                Premise(premise, conclusion, replace(self, claim=denial))
                for premise, conclusion, denial, _ in implications(self.claim)
                if denial
            ]
        bound = BOUNDS.get(self.name)
        if bound is None or bound.applies is Bound.applies:
            return []
        conclusion, _, premise = bound.statement.partition(" if ")
        return [Premise(premise or f"of {self.name}", conclusion, replace(self, denies_premise=True))]

    @property
    def asserts_outright(self) -> bool:
        """Whether some part of the statement has no premise."""
        if self.claim:
            return any(part.denial is None for part in implications(self.claim))
        return not self.premises

    @property
    def covers_all_parallel_edges(self) -> bool:
        return all(covers_parallel_edges(biases_of(agent, *point)) for agent in self.agents for point in self.points)

    def sides(self, runs: list[Run], point: Point) -> Sides:
        """``runs`` has one for each of ``agents``. They may be exact or symbolic."""
        if self.claim:
            return Sides(applies=True, value=smt.either(holds(self.claim, runs, *point), 0, 1), limit=0)
        sides = sides_of(self.name, runs)
        return Sides(sides.applies, value=1, limit=0) if self.denies_premise else sides

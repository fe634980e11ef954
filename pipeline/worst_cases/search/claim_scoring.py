"""Scores a graph by how near it comes to refuting a claim.

A claim is searched part by part, since a part that often holds with equality would hide the progress on another. A
part is one conclusion under its premise, and its score is

    ∞                  where it fails
    from 0 to 1        where it holds: 1/(1 + margin), with the margin in units of the lesser of R and C_o
    from −2 to −1      where its premise is not met, by how nearly it is
    −∞                 where it is undefined

Whether it fails is decided exactly; only the margin is a float.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property
from itertools import combinations
from statistics import fmean
from typing import Any

from biasplan.errors import InputError
from biasplan.exact import rounded
from biasplan.model.bounds import Run
from pipeline.claims.evaluation import Constants, Exactly, UndefinedError
from pipeline.claims.parsing import Expression
from pipeline.claims.premises import implications
from pipeline.claims.tree import AllOf, AnyOf, Comparison, Condition, Not, Number, Operation, degree, descendants
from pipeline.worst_cases.search.candidates import Candidate
from pipeline.worst_cases.search.scoring import Objective, Scored, users_among
from pipeline.worst_cases.search.walks import Walks, changes_between

FAILS = math.inf

_FAR = 10**6  # a claim may fail only at a reward this many times beyond the last change in a walk


@dataclass(frozen=True, kw_only=True)
class ClaimPart(Objective):
    premise: Condition
    conclusion: Condition
    premise_text: str
    conclusion_text: str

    def best(self, candidate: Candidate, *, exactly: bool = False) -> Scored:
        """``exactly`` also finds the least reward at which it fails."""
        walks = Walks(candidate, self.agents, self.users, self.ties)
        constants = Constants(candidate.b, candidate.lam)
        rewards = walks.rewards()
        rewards = [0, *rewards, _FAR * rewards[-1]]
        runs_at = dict(zip(rewards, walks.runs(rewards, int), strict=True))

        switches = self._switches if exactly else self._hiding_switches
        roots = {root for switch in switches for root in _roots(switch, runs_at, constants)}
        if further := sorted(roots - runs_at.keys()):
            runs_at.update(zip(further, walks.runs(further, int), strict=True))
        scores = {reward: self._score(runs_at[reward], constants) for reward in sorted(runs_at)}
        reward = max(scores, key=scores.__getitem__)
        return Scored(scores[reward], candidate, reward)

    def score_of(self, runs: list[Run], found: Scored) -> float:
        return self._score(runs, Constants(found.candidate.b, found.candidate.lam))

    def _score(self, runs: list[Run], constants: Constants) -> float:
        instance, unit = Exactly(runs, constants), min(runs[0].reward, runs[0].optimal_cost)
        if not (applies := instance.truth(self.premise)):
            return -math.inf if applies is None else _nearness(self.premise, instance, unit) - 2
        if not (holds := instance.truth(self.conclusion)):
            return -math.inf if holds is None else FAILS
        return _nearness(self.conclusion, instance, unit)

    @cached_property
    def _switches(self) -> list[Number]:
        """Numbers at whose change of sign the part may begin to fail, or its margin turn."""
        switches: list[Number] = []
        for node in descendants(AllOf((self.premise, self.conclusion))):
            match node:
                case Comparison():
                    switches.append(node.difference)
                case Operation("abs" | "/", operands, is_constant=False):
                    switches.append(operands[-1])
                case Operation("min" | "max", operands, is_constant=False):
                    switches += [Operation("-", pair) for pair in combinations(operands, 2)]
        return [switch for switch in switches if not switch.is_constant]

    @cached_property
    def _hiding_switches(self) -> list[Number]:
        """Where a lone inequality fails between two rewards, it fails at one of them too."""
        conclusion = self.conclusion
        if isinstance(conclusion, Comparison) and conclusion.sign not in ("==", "!="):
            return [switch for switch in self._switches if switch is not conclusion.difference]
        return self._switches


def claim_parts(claim: Expression, ties: str) -> tuple[ClaimPart, ...]:
    users, parts = users_among(claim.agents), []
    for premise_text, conclusion_text, denial, assertion in implications(claim):
        asserted = assertion.condition
        for conclusion in asserted.parts if isinstance(asserted, AllOf) else [asserted]:  # as in A <= B <= C
            text = conclusion.text if isinstance(conclusion, Comparison) else conclusion_text
            parts.append(
                ClaimPart(
                    name="claim",
                    agents=claim.agents,
                    ties=ties,
                    users=users,
                    premise=Not(denial.condition) if denial else AllOf(()),
                    conclusion=conclusion,
                    premise_text=premise_text,
                    conclusion_text=text,
                )
            )
    if not parts:
        raise InputError(f"the claim {claim.text!r} asserts nothing. Write it like cost(naive) <= 2*R.")
    return tuple(parts)


def _roots(switch: Number, runs_at: dict[int, list[Run]], constants: Constants) -> Iterator[int]:
    """The rewards next to a change of its sign. Between two of ``runs_at``, the walks are those of the lower."""
    rewards = list(runs_at)

    @cache
    def sign(reward: int) -> int | None:
        below = rewards[bisect_right(rewards, reward) - 1]
        runs = runs_at[below] if below == reward else [replace(run, reward=Fraction(reward)) for run in runs_at[below]]
        try:
            value = Exactly(runs, constants).value(switch)
        except UndefinedError:
            return None
        return (value > 0) - (value < 0)

    return changes_between(rewards, sign)


def _nearness(node: Condition, instance: Exactly, unit: Any) -> float:
    """From 0 to 1, how near a condition is to the opposite of what it is."""
    match node:
        case Comparison() if unit and instance.truth(node) is not None:
            difference = node.difference
            margin = abs(Fraction(instance.value(difference)) / Fraction(unit) ** degree(difference))
            return 1 / (1 + rounded(margin))
        case Not(part):
            return _nearness(part, instance, unit)
        case AllOf(parts) | AnyOf(parts) if parts:
            truth = instance.truth(node)
            nearnesses = [_nearness(part, instance, unit) if instance.truth(part) == truth else 1 for part in parts]
            one_part_would_do = truth == isinstance(node, AllOf)
            return max(nearnesses) if one_part_would_do else fmean(nearnesses)
    return 0

"""Closes in on the highest score, one size after another: a witness from below, and a proof of every case from above.

Thresholds are multiples of the tolerance. So the one that is proved in the end is the least such multiple that no
score exceeds, in whatever order the cases finish.
"""

import math
import time
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from pipeline.errors import WorkError
from pipeline.executors import Executor, Lost
from pipeline.interrupts import held_back
from pipeline.proving.cases import Answer, Case, Query, cases_of
from pipeline.proving.examples import Example, example_of
from pipeline.proving.questions import Question

_MOST_ATTEMPTS = 3
_WHOLE_LIMIT = Fraction(1)


class OutOfTime(Exception):
    """The time limit has passed."""


@dataclass
class Bracket:
    """What is known of the graphs of up to ``nodes`` nodes."""

    nodes: int
    best: Example | None
    high: Fraction | None = None  # set only when every case is unsatisfiable above it
    closed: bool = False  # it is as narrow as was asked


class Prover:
    """``brackets`` holds only what is established, at every moment. ``report`` hears of the cases done and in all."""

    def __init__(
        self,
        question: Question,
        tolerance: Fraction,
        deadline: float,
        executor: Executor[Query, Answer],
        report: Callable[[Bracket, int, int], None],
    ) -> None:
        self._question, self._tolerance, self._deadline = question, tolerance, deadline
        self._executor, self._report = executor, report
        self.brackets = [Bracket(2, None)]

    @property
    def refuted(self) -> bool:
        best = self.brackets[-1].best
        return bool(self._question.statement and best and best.sides.exceed(_WHOLE_LIMIT))

    def run(self, nodes: int) -> None:
        """It stops at the first size with a counterexample, which therefore has the fewest nodes."""
        while True:
            bracket = self.brackets[-1]
            if self._question.statement:  # the verdict comes before the tightness
                self._prove(bracket, lambda: _WHOLE_LIMIT)
            if self._question.has_score and not self.refuted:
                self._prove(bracket, self.level)
            bracket.closed = not self.refuted
            if self.refuted or bracket.nodes == nodes:
                return
            self.brackets.append(Bracket(bracket.nodes + 1, bracket.best))

    def level(self, example: Example | None = None) -> Fraction | None:
        """The least threshold that an example, by default the best, does not exceed."""
        if (example := example or self.brackets[-1].best) is None:
            return None
        level = math.ceil(example.score / self._tolerance) * self._tolerance
        return min(level, _WHOLE_LIMIT) if self._question.statement else level

    def _prove(self, bracket: Bracket, goal: Callable[[], Fraction | None]) -> None:
        """Until no case has a score above the goal, which may rise with each witness, or the statement is refuted."""
        cases = cases_of(self._question, bracket.nodes)
        # For each case, a threshold that it does not exceed; -inf if it has no score at all.
        ceilings: dict[Case, Fraction | float] = dict.fromkeys(cases, bracket.high or math.inf)
        waiting, running, done = deque(cases), set[Query](), 0
        witnesses, failures = Counter[Case](), Counter[Case]()
        while waiting or running:
            if waiting and ceilings[waiting[0]] <= _or_lowest(goal()):
                waiting.popleft()
                done += 1
                continue
            self._report(bracket, done, len(cases))
            if time.time() >= self._deadline:
                raise OutOfTime
            if waiting and self._executor.has_room():
                case = waiting.popleft()
                threshold = self._threshold(goal(), ceilings[case], witnesses[case])
                running.add(query := Query(self._question, case, threshold, self._deadline))
                self._executor.submit(query)
                continue
            for query, answer in self._executor.collect():
                if query not in running:  # left over from an earlier job
                    continue
                running.remove(query)
                waiting.appendleft(case := query.case)
                if isinstance(answer, Lost) or answer.satisfiable is None:
                    failures[case] += time.time() < self._deadline
                    if failures[case] == _MOST_ATTEMPTS:
                        reason = answer.reason if isinstance(answer, Lost) else "z3 gave no answer"
                        raise WorkError(f"a case failed {_MOST_ATTEMPTS} times: {reason}. Try fewer nodes or workers.")
                elif answer.instance is None:
                    ceilings[case] = _or_lowest(query.threshold)
                else:
                    witnesses[case] += 1
                    found = example_of(self._question, case.point, answer.instance)
                    self._keep(bracket, found.rechecked(query.threshold))
                    if self.refuted:
                        return
        bracket.high = (goal() if self._question.has_score else None) or Fraction(0)

    def _threshold(self, goal: Fraction | None, ceiling: Fraction | float, witnesses: int) -> Fraction | None:
        """A case that keeps giving witnesses is asked for ever more, and then bisected."""
        if goal is None:
            return None
        steps = 4**witnesses - 1
        if ceiling < math.inf:
            steps = min(steps, (ceiling - goal) // (2 * self._tolerance))
        return goal + steps * self._tolerance

    def _keep(self, bracket: Bracket, found: Example) -> None:
        breaks = bool(self._question.statement and found.sides.exceed(_WHOLE_LIMIT))
        if not breaks and bracket.best and found.score <= bracket.best.score:
            return
        level = self.level(found)

        def keeps(simpler: Example) -> bool:
            if breaks:
                return bool(simpler.sides.exceed(_WHOLE_LIMIT))
            as_high = simpler.score == level if found.score == level else self.level(simpler) == level
            return bool(simpler.sides.exceed(None) and as_high)

        with held_back():
            bracket.best = found.simplified(self._question, keeps).rechecked(None)


def _or_lowest(threshold: Fraction | None) -> Fraction | float:
    return -math.inf if threshold is None else threshold

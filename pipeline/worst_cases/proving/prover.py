"""Closes in on the highest score, one size after another: a witness from below, and a proof of every case from above.

Thresholds are multiples of the tolerance. So the one that is proved in the end is the least such multiple that no
score exceeds, in whatever order the cases finish.
"""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction

from pipeline.errors import WorkError
from pipeline.executors import Executor, Lost
from pipeline.interrupts import held_back
from pipeline.worst_cases.proving.cases import Answer, Query, cases_of
from pipeline.worst_cases.proving.examples import Example, example_of
from pipeline.worst_cases.proving.questions import Point, Premise, Question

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
    unmet: dict[Premise, list[Point]] = field(default_factory=dict)  # where no instance meets a premise

    @property
    def low(self) -> Fraction | None:
        return self.best.score if self.best else None


@dataclass
class _Tally:
    """What is known of one case."""

    ceiling: Fraction | float  # proved: no score exceeds it; -inf if there is no score at all
    witnesses: int = 0
    failures: int = 0

    def threshold(self, goal: Fraction | None, tolerance: Fraction) -> Fraction | None:
        """The next to try. A case that keeps giving witnesses is asked for ever more, and then bisected."""
        if goal is None:
            return None
        steps = 4**self.witnesses - 1
        if self.ceiling < math.inf:
            steps = min(steps, (self.ceiling - goal) // (2 * tolerance))
        return goal + steps * tolerance

    def fail(self, reason: str) -> None:
        self.failures += 1
        if self.failures == _MOST_ATTEMPTS:
            raise WorkError(f"a case failed {_MOST_ATTEMPTS} times: {reason}. Try fewer nodes or workers.")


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
        self._question = question
        self._tolerance = tolerance
        self._deadline = deadline
        self._executor = executor
        self._report = report
        self.brackets = [Bracket(2, None)]

    @property
    def refuted(self) -> bool:
        best = self.brackets[-1].best
        return bool(self._question.statement and best and best.exceeds(_WHOLE_LIMIT))

    def run(self, nodes: int) -> None:
        """It stops at the first size with a counterexample, which therefore has the fewest nodes."""
        unmet = {premise: list(self._question.points) for premise in self._question.premises}
        while True:
            bracket = self.brackets[-1]
            unmet = self._still_unmet(bracket, unmet)  # first, so that no proof stands without it
            bracket.unmet = unmet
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
        example = example or self.brackets[-1].best
        if example is None:
            return None
        level = math.ceil(example.score / self._tolerance) * self._tolerance
        return min(level, _WHOLE_LIMIT) if self._question.statement else level

    def _still_unmet(self, bracket: Bracket, unmet: dict[Premise, list[Point]]) -> dict[Premise, list[Point]]:
        still: dict[Premise, list[Point]] = {}
        for premise, points in unmet.items():
            for point in points:
                if self._holds(replace(premise.denial, points=(point,)), bracket):
                    still.setdefault(premise, []).append(point)
        return still

    def _holds(self, statement: Question, bracket: Bracket) -> bool:
        """Settles another statement, for the size of this bracket."""

        def report(_: Bracket, done: int, cases: int) -> None:
            self._report(bracket, done, cases)

        prover = Prover(statement, self._tolerance, self._deadline, self._executor, report)
        prover.brackets = [Bracket(bracket.nodes, None)]
        prover._prove(prover.brackets[0], lambda: _WHOLE_LIMIT)
        return not prover.refuted

    def _prove(self, bracket: Bracket, goal: Callable[[], Fraction | None]) -> None:
        """Until no case has a score above the goal, which may rise with each witness, or the statement is refuted."""
        cases = cases_of(self._question, bracket.nodes)
        tallies = {case: _Tally(math.inf if bracket.high is None else bracket.high) for case in cases}
        waiting = deque(cases)
        running: set[Query] = set()
        self._executor.ask_for(len(cases))
        while waiting or running:
            if waiting and tallies[waiting[0]].ceiling <= _or_lowest(goal()):
                waiting.popleft()
                continue
            self._report(bracket, len(cases) - len(waiting) - len(running), len(cases))
            if time.time() >= self._deadline:
                raise OutOfTime
            if waiting and self._executor.has_room():
                case = waiting.popleft()
                query = Query(self._question, case, tallies[case].threshold(goal(), self._tolerance), self._deadline)
                running.add(query)
                self._executor.submit(query)
                continue
            for query, answer in self._executor.collect():
                if query in running:  # and not left over from an earlier job
                    running.remove(query)
                    waiting.appendleft(query.case)
                    self._learn(bracket, tallies[query.case], query, answer)
                if self.refuted:
                    return
        proved = goal() if self._question.has_score else None
        bracket.high = Fraction(0) if proved is None else proved

    def _learn(self, bracket: Bracket, tally: _Tally, query: Query, answer: Answer | Lost) -> None:
        if isinstance(answer, Lost):
            tally.fail(answer.reason)
        elif answer.instance:
            tally.witnesses += 1
            found = example_of(self._question, query.case.point, answer.instance)
            self._keep(bracket, found.rechecked(query.threshold))
        elif answer.satisfiable is False:
            tally.ceiling = _or_lowest(query.threshold)
        elif answer.late:
            raise OutOfTime
        else:
            tally.fail("z3 gave no answer")

    def _keep(self, bracket: Bracket, found: Example) -> None:
        breaks = bool(self._question.statement and found.exceeds(_WHOLE_LIMIT))
        if not breaks and bracket.best and found.score <= bracket.best.score:
            return
        level = self.level(found)

        def keeps(simpler: Example) -> bool:
            if breaks:
                return simpler.exceeds(_WHOLE_LIMIT)
            as_high = simpler.score == level if found.score == level else self.level(simpler) == level
            return simpler.exceeds(None) and as_high

        with held_back():
            bracket.best = found.simplified(self._question, keeps).rechecked(None)


def _or_lowest(threshold: Fraction | None) -> Fraction | float:
    return -math.inf if threshold is None else threshold

"""Closes the gap between the best solution found and what is proved, with the quickest method that fits the agent."""

from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from itertools import chain, cycle
from typing import TYPE_CHECKING

from biasplan.task_design import single_path
from biasplan.task_design.clock import Clock, OutOfTime
from biasplan.task_design.decoys import Decoys
from biasplan.task_design.problem import Problem, Solution
from biasplan.task_design.repairs import TooHard, repaired

if TYPE_CHECKING:
    from biasplan.task_design.formulas import Formulas

_GRACE = 1  # seconds past the limit in which needless edits may still be undone


class Minimiser:
    """For the fewest edits at ``reward``, or for the least reward if that is None.

    After ``run``, ``best`` is the best solution found. If ``proved``, there is no better one, or none if it is None.
    In any case none needs less than ``least_reward``, and none at its reward has under ``least_edits``.
    """

    def __init__(self, problem: Problem, reward: int | None, seconds: float) -> None:
        self._problem = problem
        self._reward = reward
        self._clock = Clock(seconds)
        self._tidying_clock = Clock(seconds + _GRACE)
        self.best: Solution | None = None
        self.least_reward = self.least_edits = 0
        self.proved = False

    def run(self) -> None:
        floor = self._problem.reward_floor(self._problem.edges, self._problem.distance)
        if floor is None or (self._reward is not None and self._reward < floor):
            self.proved = True
            return
        self.least_reward = floor
        try:
            if self._reward is None:
                self._lower_the_reward()
            else:
                self._lower_the_edits(self._reward)
        except OutOfTime:
            with suppress(OutOfTime):
                if self.best:
                    self._settle_for(self.best)

    def _lower_the_reward(self) -> None:
        problem = self._problem
        self.best = best = _lower(problem.lowest_on(problem.original), self._cheapest_path())
        if self.least_reward < best.reward:
            self.best = best = _lower(self._best_path(), best)
        if single_path.is_enough(problem):
            self.least_reward = best.reward
        # Try the bound, which is often right. Then halve the gap, and in between try to prove the best so far.
        shares = chain([Fraction(0)], cycle([Fraction(1, 2), Fraction(1)]))
        while self.least_reward < best.reward:
            gap = best.reward - 1 - self.least_reward
            probe = self.least_reward + int(gap * next(shares))
            if found := self._any_solution(self.least_reward, probe):
                self.best = best = _lower(problem.lowest_on(found.present), found)
            else:
                self.least_reward = probe + 1
        best = self._settle_for(best)
        self.proved = True
        self.least_edits = min(1, len(problem.edits(best)))
        with suppress(TooHard):
            self._repair_with_fewer_edits(best)

    def _lower_the_edits(self, reward: int) -> None:
        problem = self._problem
        if problem.works(problem.original, reward):
            self.best = Solution(reward, problem.original)
            self.proved = True
            return
        self.least_edits = 1
        if found := self._first_solution(reward):
            best = self._settle_for(Solution(reward, found.present))
            try:
                self._repair_with_fewer_edits(best)
            except TooHard:
                while fewer := self._formulas.solution(reward, len(problem.edits(best)) - 1):
                    best = self._settle_for(fewer)
                self.least_edits = len(problem.edits(best))
        self.proved = True

    def _first_solution(self, reward: int) -> Solution | None:
        """A subgraph that works at this reward. A single path does from its least reward on."""
        for find_path in self._cheapest_path, self._best_path:
            path = find_path()
            if path.reward <= reward:
                return path
        return None if single_path.is_enough(self._problem) else self._any_solution(reward, reward)

    def _cheapest_path(self) -> Solution:
        return single_path.best_path(self._problem, self.least_reward, clock=None)

    def _best_path(self) -> Solution:
        return single_path.best_path(self._problem, self.least_reward, self._clock)

    def _any_solution(self, least: int, most: int) -> Solution | None:
        """With any edits, at a reward in this range."""
        problem = self._problem
        if problem.biases.believed_b == 1:
            return Decoys(problem, self._clock).up_to(most)
        try:
            return repaired(problem, least, most, len(problem.edges), self._clock)
        except TooHard:
            return self._formulas.solution(most, len(problem.edges))

    def _repair_with_fewer_edits(self, best: Solution) -> None:
        while self.least_edits < len(self._problem.edits(best)):
            if fewest := repaired(self._problem, best.reward, best.reward, self.least_edits, self._clock):
                self.best = fewest
                return
            self.least_edits += 1

    def _settle_for(self, solution: Solution) -> Solution:
        """Make this the best, less each edit that it can do without. Many are tried at once, and at last each alone."""
        problem = self._problem
        self.best = solution
        at_once = len(problem.edits(solution))
        while at_once:
            edits = problem.edits(self.best)
            for start in range(0, len(edits), at_once):
                self._tidying_clock.check()
                undone = self.best.present.symmetric_difference(edits[start : start + at_once])
                if problem.works(undone, solution.reward):
                    self.best = Solution(solution.reward, undone)
            # Undoing one edit can make another needless, so the last pass repeats until it finds none.
            if at_once > 1 or problem.edits(self.best) == edits:
                at_once //= 2
        return self.best

    @cached_property
    def _formulas(self) -> "Formulas":
        from biasplan.task_design.formulas import Formulas

        return Formulas(self._problem, self._clock, self._reward)


def _lower(one: Solution | None, other: Solution) -> Solution:
    return one if one and one.reward <= other.reward else other

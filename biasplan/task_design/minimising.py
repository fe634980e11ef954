"""Closes the gap between the best solution found and what is proved, with the quickest method that fits the agent."""

from contextlib import suppress
from functools import cached_property
from itertools import chain, cycle
from typing import TYPE_CHECKING

from biasplan.task_design import single_path
from biasplan.task_design.clock import Clock, OutOfTime
from biasplan.task_design.decoys import Decoys
from biasplan.task_design.problem import Solution, Task
from biasplan.task_design.repairs import TooHard, repaired

if TYPE_CHECKING:
    from biasplan.task_design.formulas import Formulas

_GRACE = 1  # seconds past the limit in which needless edits may still be undone


class Search:
    """For the fewest edits at ``reward``, or for the least reward if that is None.

    After ``run``, ``best`` is the best solution found. If ``proved``, there is no better one, or none if it is None.
    In any case none needs less than ``least_reward``, and none at its reward has under ``least_edits``.
    """

    def __init__(self, task: Task, reward: int | None, seconds: float) -> None:
        self._task, self._reward = task, reward
        self._clock, self._tidying_clock = Clock(seconds), Clock(seconds + _GRACE)
        self.best: Solution | None = None
        self.least_reward = self.least_edits = 0
        self.proved = False

    def run(self) -> None:
        floor = self._task.reward_floor(self._task.edges, self._task.distance)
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
        task = self._task
        self.best = best = _lower(task.lowest_on(task.original), self._single_path(None))
        if self.least_reward < best.reward:
            self.best = best = _lower(self._single_path(self._clock), best)
        if single_path.is_enough(task):
            self.least_reward = best.reward
        # Try the bound, which is often right. Then halve the gap, and in between try to prove the best so far.
        halves = chain([0], cycle([1, 2]))
        while self.least_reward < best.reward:
            probe = self.least_reward + (best.reward - 1 - self.least_reward) * next(halves) // 2
            if found := self._any_solution(self.least_reward, probe):
                self.best = best = _lower(task.lowest_on(found.present), found)
            else:
                self.least_reward = probe + 1
        best = self._settle_for(best)
        self.proved, self.least_edits = True, min(1, len(task.edits(best)))
        with suppress(TooHard):
            self._repair_with_fewer_edits(best)

    def _lower_the_edits(self, reward: int) -> None:
        task = self._task
        if task.works(task.original, reward):
            self.best, self.proved = Solution(reward, task.original), True
            return
        self.least_edits = 1
        if found := self._first_solution(reward):
            best = self._settle_for(Solution(reward, found.present))
            try:
                self._repair_with_fewer_edits(best)
            except TooHard:
                while fewer := self._formulas.solution(reward, len(task.edits(best)) - 1):
                    best = self._settle_for(fewer)
                self.least_edits = len(task.edits(best))
        self.proved = True

    def _first_solution(self, reward: int) -> Solution | None:
        """A subgraph that works at this reward. A single path does from its least reward on."""
        for clock in None, self._clock:
            if (path := self._single_path(clock)).reward <= reward:
                return path
        return None if single_path.is_enough(self._task) else self._any_solution(reward, reward)

    def _single_path(self, clock: Clock | None) -> Solution:
        return single_path.best_path(self._task, self.least_reward, clock)

    def _any_solution(self, least: int, most: int) -> Solution | None:
        """With any edits, at a reward in this range."""
        task = self._task
        if task.biases.believed_b == 1:
            return Decoys(task, self._clock).up_to(most)
        try:
            return repaired(task, least, most, len(task.edges), self._clock)
        except TooHard:
            return self._formulas.solution(most, len(task.edges))

    def _repair_with_fewer_edits(self, best: Solution) -> None:
        while self.least_edits < len(self._task.edits(best)):
            if fewest := repaired(self._task, best.reward, best.reward, self.least_edits, self._clock):
                self.best = fewest
                return
            self.least_edits += 1

    def _settle_for(self, solution: Solution) -> Solution:
        """Make this the best, less each edit that it can do without. Many are tried at once, and at last each alone."""
        task, (reward, present), self.best = self._task, solution, solution
        size = len(task.edits(solution))
        while size:
            before = task.edits(self.best)
            for start in range(0, len(before), size):
                self._tidying_clock.check()
                if task.works(undone := present.symmetric_difference(before[start : start + size]), reward):
                    self.best, present = Solution(reward, undone), undone
            if size > 1 or task.edits(self.best) == before:
                size //= 2
        return self.best

    @cached_property
    def _formulas(self) -> "Formulas":
        from biasplan.task_design.formulas import Formulas

        return Formulas(self._task, self._clock, self._reward)


def _lower(one: Solution | None, other: Solution) -> Solution:
    return one if one and one.reward <= other.reward else other

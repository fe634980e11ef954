"""Finds a subgraph for any agent, by the symbolic model with the costs fixed and the edges free."""

import math
from typing import Any

from biasplan.symbolic import agents, smt
from biasplan.task_design.clock import Clock, OutOfTime
from biasplan.task_design.problem import Solution, Task


class _TimedGraph(agents.Graph):
    """The formula can grow with the number of paths, so writing it down counts against the limit too."""

    clock: Clock

    def _decide(self, *chooser: Any) -> agents.Plan:
        self.clock.check()
        return super()._decide(*chooser)


class Formulas:
    """For one reward if ``reward`` is given, else for any."""

    def __init__(self, task: Task, clock: Clock, reward: int | None = None) -> None:
        smt.start_afresh()
        self._task, self._clock = task, clock
        self._present = {edge: smt.boolean(f"present_{edge}") for edge in sorted(task.edges)}
        self._reward = smt.real("reward") if reward is None else reward
        edges = [
            agents.Edge(task.tail[edge], task.head[edge], task.scale * task.cost[edge], present)
            for edge, present in self._present.items()
        ]
        graph = _TimedGraph(edges, 0, task.target, "listed")  # the layout lists edges in the tie rule's order
        graph.clock = clock
        walk = graph.walk(task.biases, self._reward)
        strays = [taken for edge, taken in zip(self._present, walk.taken, strict=True) if edge not in task.walkable]
        self._solver = smt.Solver(walk.completed, smt.negation(smt.any_of(strays)))

    def solution(self, most_reward: int, most_edits: int) -> Solution | None:
        """One within both limits, if there is any. Unlike completion at one reward, that is monotone."""
        task, solver = self._task, self._solver
        limits = [smt.term(self._reward) <= smt.term(most_reward)]
        if most_edits < len(task.edges):
            edited = [smt.negation(kept) if edge in task.original else kept for edge, kept in self._present.items()]
            limits.append(smt.at_most(edited, most_edits))
        answer = solver.satisfiable(*limits, seconds=self._clock.left)
        if answer is None:
            raise OutOfTime
        if not answer:
            return None
        present = {edge for edge, kept in self._present.items() if solver.holds(kept)}
        return Solution(math.floor(solver.value(self._reward)), task.original - task.edges | present)

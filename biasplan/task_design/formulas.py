"""Finds a subgraph for any agent, by the symbolic model with the costs fixed and the edges free."""

import math
from typing import Any

from biasplan.symbolic import agents, smt
from biasplan.task_design.clock import Clock, OutOfTime
from biasplan.task_design.problem import Problem, Solution


class _TimedGraph(agents.Graph):
    """The formula can grow with the number of paths, so writing it down counts against the limit too."""

    def __init__(self, edges: list[agents.Edge], target: int, clock: Clock) -> None:
        super().__init__(edges, 0, target, "listed")  # the adjacency lists edges in the tie rule's order
        self._clock = clock

    def _decide(self, *chooser: Any) -> agents.Plan:
        self._clock.check()
        return super()._decide(*chooser)


class Formulas:
    """For one reward if ``reward`` is given, else for any."""

    def __init__(self, problem: Problem, clock: Clock, reward: int | None = None) -> None:
        smt.start_afresh()
        self._problem = problem
        self._clock = clock
        self._present = {edge: smt.boolean(f"present_{edge}") for edge in sorted(problem.edges)}
        self._reward = smt.real("reward") if reward is None else reward
        edges = [
            agents.Edge(problem.tail[edge], problem.head[edge], problem.scale * problem.cost[edge], present)
            for edge, present in self._present.items()
        ]
        walk = _TimedGraph(edges, problem.target, clock).walk(problem.biases, self._reward)
        strays = [taken for edge, taken in zip(self._present, walk.taken, strict=True) if edge not in problem.walkable]
        self._solver = smt.Solver(walk.completed, smt.negation(smt.any_of(strays)))

    def solution(self, most_reward: int, most_edits: int) -> Solution | None:
        """One within both limits, if there is any. Unlike completion at one reward, that is monotone."""
        problem, solver = self._problem, self._solver
        limits = [smt.term(self._reward) <= smt.term(most_reward)]
        if most_edits < len(problem.edges):
            edited = [smt.negation(kept) if edge in problem.original else kept for edge, kept in self._present.items()]
            limits.append(smt.at_most(edited, most_edits))
        answer = solver.satisfiable(*limits, seconds=self._clock.left)
        if answer is None:
            raise OutOfTime
        if not answer:
            return None
        present = {edge for edge, kept in self._present.items() if solver.holds(kept)}
        off_all_routes = problem.original - problem.edges
        return Solution(math.floor(solver.value(self._reward)), off_all_routes | present)

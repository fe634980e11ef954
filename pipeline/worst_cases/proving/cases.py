"""One case of a question, as a formula and as a task for a worker."""

import time
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from biasplan.model.agents import biases_of
from biasplan.symbolic import smt
from biasplan.symbolic.all_graphs import AllGraphs, Instance, walks
from pipeline.worst_cases.proving.questions import Point, Question, exceeds


class Case(NamedTuple):
    """All instances of up to ``nodes`` nodes in which the question's first agent walks through just these."""

    nodes: int
    point: Point
    walk: tuple[int, ...]


class Query(NamedTuple):
    """Does some instance of the case score above the threshold?"""

    question: Question
    case: Case
    threshold: Fraction | None
    deadline: float  # by time.time(), as the query may have to wait on its way to a worker


class Answer(NamedTuple):
    satisfiable: bool | None  # None if z3 did not decide
    instance: Instance | None = None
    late: bool = False  # by the worker's clock, which may run ahead


def cases_of(question: Question, nodes: int) -> list[Case]:
    """Between them they hold every instance."""
    return [Case(nodes, point, walk) for walk in walks(nodes) for point in question.points]


def encode(question: Question, case: Case, threshold: Fraction | None) -> tuple[AllGraphs, list[smt.Formula]]:
    """Formulas that hold together just for the instances of the case that score above the threshold."""
    graphs = AllGraphs(case.nodes, question.ties, 1 if question.covers_all_parallel_edges else question.parallel)
    first, *others = (biases_of(agent, *case.point) for agent in question.agents)
    follows, run = graphs.run_along(case.walk, first)
    rivals = [graphs.run(biases) for biases in others]
    # A limit may have the number of switches in an exponent, so each number gets a formula of its own.
    by_switches = [
        exceeds(question.sides([replace(run, switches=switches), *rivals], case.point), threshold)
        for switches in range(run.steps + 1)
    ]
    if len(set(by_switches)) == 1:
        above = by_switches[0]
    else:
        above = smt.any_of(smt.all_of([run.switches == k, formula]) for k, formula in enumerate(by_switches))
    return graphs, [*graphs.definitions, follows, above]


def answer(query: Query) -> Answer:
    graphs, formulas = encode(query.question, query.case, query.threshold)
    solver = smt.Solver(*formulas)
    satisfiable = solver.satisfiable(seconds=query.deadline - time.time())
    if satisfiable is None:
        return Answer(None, late=time.time() >= query.deadline)
    return Answer(satisfiable, graphs.instance(solver) if satisfiable else None)

"""Solves one instance: one graph, one agent, one reward."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from biasplan.errors import one_of
from biasplan.exact import Number, exact
from biasplan.model.agents import TIES, Biases, Status, biases_of
from biasplan.model.bounds import Run
from biasplan.model.graph import TaskGraph, arrays_of
from biasplan.model.outcome import Outcome
from biasplan.solvers import DEFAULT_MEMORY, SOLVERS, memory_bytes, replanning, steps
from biasplan.solvers.adjacency import Adjacency, Walk
from biasplan.solvers.recursive import Recursion
from biasplan.solvers.table import Table

STATUSES = tuple(Status)  # by the kernels' status codes
WALKERS: dict[str, Callable[[Adjacency, Biases, Fraction, int], Walk]] = {
    "steps": steps.walk,
    "table": partial(replanning.walk, Table),
    "recursive": partial(replanning.walk, Recursion),
}


def solve(
    graph: TaskGraph,
    agent: str,
    *,
    b: Number = 1,
    lam: Number = 0,
    reward: Number,
    ties: str = "procrastinate",
    solver: str = "steps",
    memory_budget: int | str = DEFAULT_MEMORY,
) -> Outcome:
    """Walk one agent through the graph, exactly.

    ``agent`` is one of ``AGENTS``, ``"believes:B:LAM"`` or ``"aware:A"``. ``solver`` is ``"steps"``, ``"table"``
    (the paper's Algorithm 1) or ``"recursive"`` (Algorithm 2); all give the same outcome. Raises ``TooLargeError``
    if the solver's tables would exceed ``memory_budget``.
    """
    biases, prize = checked_biases(agent, b, lam), exact(reward, "reward", least=0)
    walker, budget = WALKERS[one_of("solver", solver, SOLVERS)], memory_bytes(memory_budget)
    adjacency = adjacency_of(graph, ties)
    return outcome_of(graph, adjacency, walker(adjacency, biases, prize, budget), prize)


def solve_run(graph: TaskGraph, agent: str, *, b: Fraction, lam: Fraction, reward: Fraction, **options: Any) -> Run:
    """``solve``, answered in the terms of the bounds."""
    outcome = solve(graph, agent, b=b, lam=lam, reward=reward, **options)
    return as_run(outcome, biases_of(agent, b, lam), reward, optimal_cost(graph))


def as_run(outcome: Outcome, biases: Biases, reward: Fraction, cheapest: Fraction) -> Run:
    completed = outcome.status is Status.COMPLETED
    return Run(
        b=biases.b,
        lam=biases.lam,
        reward=reward,
        optimal_cost=cheapest,
        completed=completed,
        cost=outcome.cost,
        steps=len(outcome.edges),
        switches=outcome.switches,
    )


def optimal_cost(graph: TaskGraph) -> Fraction:
    """C_o, the cost of the cheapest path from the source to the target."""
    return adjacency_of(graph, TIES[0]).optimal_cost


def checked_biases(agent: str, b: Number, lam: Number) -> Biases:
    return biases_of(agent, exact(b, "b", least=1), exact(lam, "lam", least=0))


def adjacency_of(graph: TaskGraph, ties: str) -> Adjacency:
    """For one job on the graph, which need not wait for the compiler if the graph is small."""
    arrays = arrays_of(graph)
    return Adjacency(arrays, one_of("tie rule", ties, TIES), interpret=len(arrays.costs) <= steps.INTERPRETED_STEPS)


def outcome_of(graph: TaskGraph, adjacency: Adjacency, walk: Walk, reward: Fraction) -> Outcome:
    arrays, status = arrays_of(graph), STATUSES[walk.status]
    edges = adjacency.listed_at[walk.edges]
    path = (graph.source, *(graph.nodes[head] for head in arrays.heads[edges].tolist()))
    cost = Fraction(sum(arrays.costs[edges].tolist()), arrays.denominator)
    payoff = reward - cost if status is Status.COMPLETED else -cost
    return Outcome(status, path, cost, payoff, walk.switches, tuple(edges.tolist()))

"""Solves one instance: one graph, one agent, one reward."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from biasplan.errors import one_of
from biasplan.exact import Number, exact
from biasplan.model.agents import TIES, Agent, Biases, Status, biases_of
from biasplan.model.bounds import Run
from biasplan.model.graph import TaskGraph, arrays_of
from biasplan.model.outcome import Outcome
from biasplan.solvers import DEFAULT_MEMORY, SOLVERS, memory_bytes, replanning, steps
from biasplan.solvers.adjacency import Adjacency, Walk
from biasplan.solvers.recursive import Recursion
from biasplan.solvers.step_kernel import COMPLETED
from biasplan.solvers.table import Table

STATUSES = tuple(Status)  # by the kernels' status codes
WALKERS: dict[str, Callable[[Adjacency, Biases, Fraction, int], Walk]] = {
    "steps": steps.walk,
    "table": partial(replanning.walk, Table),
    "recursive": partial(replanning.walk, Recursion),
}


def solve(
    graph: TaskGraph,
    agent: Agent,
    *,
    b: Number = 1,
    lam: Number = 0,
    reward: Number,
    ties: str = "procrastinate",
    solver: str = "steps",
    memory_budget: int | str = DEFAULT_MEMORY,
) -> Outcome:
    """Walk one agent through the graph, exactly.

    ``agent`` is one of ``AGENTS``, ``"believes:B:LAM"``, ``"aware:A"`` or your own function. ``solver`` is
    ``"steps"``, ``"table"`` (the paper's Algorithm 1) or ``"recursive"`` (Algorithm 2); all give the same outcome.
    Raises ``TooLargeError`` if the solver's tables would exceed ``memory_budget``.
    """
    b, lam, prize = exact(b, "b", least=1), exact(lam, "lam", least=0), exact(reward, "reward", least=0)
    walk_of, budget = WALKERS[one_of("solver", solver, SOLVERS)], memory_bytes(memory_budget)
    if callable(agent):
        from biasplan.solvers.user_agents import UserAgent, Walker  # which loads NumPy's generators

        walker = Walker(graph, one_of("tie rule", ties, TIES), budget, interpret=_is_small(graph))
        end = walker.walk(UserAgent.of(agent), b, lam, prize)
        return _outcome(graph, walker.status(end), np.array(end.edges(), np.int64), prize, switches=None)
    biases, adjacency = biases_of(agent, b, lam), adjacency_of(graph, ties)
    return outcome_of(graph, adjacency, walk_of(adjacency, biases, prize, budget), prize)


def solve_run(graph: TaskGraph, agent: Agent, *, b: Fraction, lam: Fraction, reward: Fraction, **options: Any) -> Run:
    """``solve``, answered in the terms of the bounds."""
    outcome = solve(graph, agent, b=b, lam=lam, reward=reward, **options)
    biases = Biases(b, lam, b, lam) if callable(agent) else biases_of(agent, b, lam)
    return as_run(outcome, biases, reward, optimal_cost(graph))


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
        switches=outcome.switches or 0,  # no bound covers a user's agent, which has none
        believed_b=biases.believed_b,
    )


def optimal_cost(graph: TaskGraph) -> Fraction:
    """C_o, the cost of the cheapest path from the source to the target."""
    return adjacency_of(graph, TIES[0]).optimal_cost


def checked_biases(agent: str, b: Number, lam: Number) -> Biases:
    return biases_of(agent, exact(b, "b", least=1), exact(lam, "lam", least=0))


def adjacency_of(graph: TaskGraph, ties: str) -> Adjacency:
    """For one job on the graph, which need not wait for the compiler if the graph is small."""
    return Adjacency(arrays_of(graph), one_of("tie rule", ties, TIES), interpret=_is_small(graph))


def outcome_of(graph: TaskGraph, adjacency: Adjacency, walk: Walk, reward: Fraction) -> Outcome:
    return _outcome(graph, walk.status, adjacency.listed_at[walk.edges], reward, walk.switches)


def _outcome(graph: TaskGraph, status: int, edges: np.ndarray, reward: Fraction, switches: int | None) -> Outcome:
    arrays = arrays_of(graph)
    path = (graph.source, *(graph.nodes[head] for head in arrays.heads[edges].tolist()))
    cost = Fraction(sum(arrays.costs[edges].tolist()), arrays.denominator)
    payoff = reward - cost if status == COMPLETED else -cost
    return Outcome(STATUSES[status], path, cost, payoff, switches, tuple(edges.tolist()))


def _is_small(graph: TaskGraph) -> bool:
    return len(arrays_of(graph).costs) <= steps.INTERPRETED_STEPS

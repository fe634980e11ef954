"""``design``: the edits that get an agent to the target."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from biasplan.errors import InputError, TooLargeError, one_of
from biasplan.exact import Number, as_decimal, exact, rounded
from biasplan.model.agents import TIES, Status
from biasplan.model.arrays import Node
from biasplan.model.graph import Edge, TaskGraph, arrays_of
from biasplan.model.outcome import Outcome
from biasplan.solvers import DEFAULT_MEMORY, memory_bytes
from biasplan.solvers.single import solve
from biasplan.task_design import TIME_LIMIT
from biasplan.task_design.minimising import Minimiser
from biasplan.task_design.problem import Problem


@dataclass(frozen=True)
class Plan:
    """The edited graph, on which ``solve`` gives ``outcome`` at ``reward``. Added edges are listed last.

    No plan does better than ``bound``: a reward, or a number of edits if the reward was given. ``optimal`` says that
    this plan is proved to meet it and has no needless edit; it is False if the time ran out first.
    """

    graph: TaskGraph
    reward: Fraction
    deleted: tuple[Edge, ...]
    added: tuple[Edge, ...]
    outcome: Outcome
    optimal: bool
    bound: Fraction | int


def design(
    graph: TaskGraph,
    agent: str,
    *,
    b: Number = 1,
    lam: Number = 0,
    reward: Number | None = None,
    through: Iterable[Sequence[Any]] | None = None,
    additions: Iterable[tuple[Node, Node, Number]] | None = None,
    ties: str = "procrastinate",
    time_limit: Number | None = TIME_LIMIT,
    memory_budget: int | str = DEFAULT_MEMORY,
) -> Plan | None:
    """Edit the graph so that the agent completes it: at the least reward, or with the fewest edits at ``reward``.

    An edit deletes an edge or adds one of ``additions``. The walk must use each edge of ``through``: (tail, head) for
    any of several parallel edges, or (tail, head, cost). None means that no edits suffice. After ``time_limit``
    seconds the best plan so far is returned, and ``TooLargeError`` is raised if there is none.
    """
    given_reward = None if reward is None else exact(reward, "reward", least=0)
    seconds = math.inf if time_limit in (None, math.inf) else rounded(exact(time_limit, "time_limit", least=0))
    options: dict[str, Any] = {"b": b, "lam": lam, "ties": one_of("tie rule", ties, TIES)}
    options["memory_budget"] = memory_bytes(memory_budget)
    whole = _with_additions(graph, additions or ())
    required = [_places(whole, edge) for edge in through or ()]
    problem = Problem(whole, len(graph.edges), required, agent, **options)

    minimiser = Minimiser(problem, None if given_reward is None else problem.in_units(given_reward), seconds)
    minimiser.run()
    if minimiser.best is None:
        if minimiser.proved:
            return None
        raise TooLargeError("the time ran out with no plan, and no proof that there is none. Raise the time limit.")
    bound: Fraction | int
    if given_reward is None:
        planned_reward = problem.as_reward(minimiser.best.reward)
        bound = problem.as_reward(minimiser.least_reward)
    else:
        planned_reward = given_reward
        bound = minimiser.least_edits

    own = set(range(len(graph.edges)))
    edited = {problem.listed_at[edge] for edge in problem.edits(minimiser.best)}
    kept = sorted(own ^ edited)
    result = with_edges(graph, [whole.edges[place] for place in kept])
    outcome = solve(result, agent, reward=planned_reward, **options)
    walked = {kept[step] for step in outcome.edges}
    if outcome.status is not Status.COMPLETED or not all(walked & places for places in required):
        raise RuntimeError(f"solve does not confirm the plan for {agent}. This is a fault in biasplan.")
    deleted = tuple(whole.edges[place] for place in sorted(edited & own))
    added = tuple(whole.edges[place] for place in sorted(edited - own))
    return Plan(result, planned_reward, deleted, added, outcome, minimiser.proved, bound)


def with_edges(graph: TaskGraph, edges: Iterable[tuple[Node, Node, Number]]) -> TaskGraph:
    """A graph of these edges, with the ends and the labels of another."""
    other = TaskGraph.from_edges(edges, graph.source, graph.target)
    labels = arrays_of(graph).labels
    if labels is None:
        return other
    label = dict(zip(graph.nodes, labels, strict=True))
    return TaskGraph(replace(arrays_of(other), labels=[label.get(node, str(node)) for node in other.nodes]))


def _with_additions(graph: TaskGraph, additions: Iterable[tuple[Node, Node, Number]]) -> TaskGraph:
    arrays_of(graph)  # refuses what is not a graph
    offered = list(additions)
    if not offered:
        return graph
    try:
        whole = with_edges(graph, [*graph.edges, *offered])
    except InputError as error:
        raise InputError(f"with all the additions, {error}") from None
    tails, heads, _ = zip(*whole.edges[len(graph.edges) :], strict=True)
    if stray := (set(tails) ^ set(heads)).difference(graph.nodes):
        raise InputError(
            f"an addition names {min(stray, key=str)!r}, which is not a node of the graph. "
            "Check its spelling, or give a new node both an edge in and an edge out."
        )
    return whole


def _places(whole: TaskGraph, wanted: Sequence[Any]) -> set[int]:
    """The positions of the edges that one entry of ``through`` stands for."""
    if not isinstance(wanted, tuple | list) or len(wanted) not in (2, 3):
        raise InputError(f"through lists edges, as in [('b', 'e')] or [('b', 'e', 10)], but one entry is {wanted!r}.")
    edge = (*wanted[:2], *(exact(cost, "the cost of an edge in through") for cost in wanted[2:]))
    places = {place for place, other in enumerate(whole.edges) if other[: len(edge)] == edge}
    if places:
        return places
    cost = f" of cost {as_decimal(edge[2])}" if edge[2:] else ""
    raise InputError(
        f"the walk cannot go through {edge[0]!r} -> {edge[1]!r}: neither the graph nor the additions have such an "
        f"edge{cost}. Check its ends and their order."
    )

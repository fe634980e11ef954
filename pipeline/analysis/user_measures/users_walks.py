"""The exact cost of a user's agent, whose code a store lacks.

The graph's paths are tried first: if all that round to the stored cost have one exact cost, it does not matter which
the agent took. Otherwise the driver is asked for its function.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from biasplan.exact import rounded
from biasplan.model.graph import TaskGraph, arrays_of
from pipeline.analysis.scan.treatments import Reward
from pipeline.analysis.user_measures.solving import ANY_MEMORY
from pipeline.errors import WorkError

_MOST_PATH_COSTS = 20_000  # of one graph


class AgentNeeded(NamedTuple):
    """Only the code of this user's agent can tell its exact cost on this graph."""

    agent: str
    graph_id: str


class AgentNeededError(Exception):
    """It ends a task, whose answer is then ``needed``."""

    def __init__(self, needed: AgentNeeded) -> None:
        self.needed = needed


class UsersRow(NamedTuple):
    agent: str
    ties: str
    b: Fraction
    lam: Fraction
    reward: Reward


class UsersWalks:
    """The costs of users' agents on one graph."""

    def __init__(self, graph_id: str, graph: TaskGraph, functions: Mapping[str, Callable[..., Any]]) -> None:
        self._graph_id, self._graph, self._functions = graph_id, graph, functions
        self._walkers: dict[str, Any] = {}  # by tie rule

    def cost(self, row: UsersRow, stored: float) -> int:
        if row.agent in self._functions:
            return self._walked_again(row, stored)
        candidates = self._path_costs.get(stored, set())
        if len(candidates) != 1:
            raise AgentNeededError(AgentNeeded(row.agent, self._graph_id))
        return min(candidates)

    def _walked_again(self, row: UsersRow, stored: float) -> int:
        from biasplan.solvers.user_agents import UserAgent, Walker  # which loads NumPy's generators

        if row.ties not in self._walkers:
            self._walkers[row.ties] = Walker(self._graph, row.ties, ANY_MEMORY, self._graph_id, interpret=False)
        walker = self._walkers[row.ties]
        reward = row.reward.value * (walker.optimal_cost if row.reward.relative else 1)
        cost = walker.walk(UserAgent.of(self._functions[row.agent]), row.b, row.lam, reward).sunk
        if rounded(cost) != stored:
            raise WorkError(f"{row.agent} does not walk {self._graph_id} as the store says. Sweep into a new store.")
        return int(cost * arrays_of(self._graph).denominator)

    @cached_property
    def _path_costs(self) -> dict[float, set[int]]:
        """The whole costs of all paths from the source, by their floats. There are none if they are too many."""
        graph = arrays_of(self._graph)
        edges = zip(graph.tails.tolist(), graph.heads.tolist(), graph.costs.tolist(), strict=True)
        reaching: dict[int, set[int]] = defaultdict(set, {graph.source: {0}})
        count = 0
        for tail, head, cost in sorted(edges):  # nodes are numbered in topological order
            count += len(reaching[tail])
            if count > _MOST_PATH_COSTS:
                return {}
            reaching[head].update(sunk + cost for sunk in reaching[tail])
        by_float = defaultdict(set)
        for whole in set().union(*reaching.values()):
            by_float[rounded(Fraction(whole, graph.denominator))].add(whole)
        return by_float

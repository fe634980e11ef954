"""The exact amounts of rows whose floats are too close to call. All follow from C_o and the agents' costs.

A cost is a whole number over its graph's denominator. Where its float leaves only one such number, that is it.
Otherwise a built-in agent is solved again. For a user's agent, whose code a store lacks, the graph's paths are tried
first: if all that round to the stored cost have one exact cost, it does not matter which it took.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from biasplan.exact import rounded
from biasplan.model.agents import biases_of, is_users
from biasplan.model.arrays import Arrays, integer_array
from biasplan.model.graph import TaskGraph, arrays_of
from biasplan.solvers.adjacency import Adjacency
from biasplan.solvers.steps import StepSolver, Team, form_teams
from pipeline.analysis.scan.files import StoredGraphs
from pipeline.analysis.scan.treatments import Reward, Treatments
from pipeline.analysis.user_measures.points import Points
from pipeline.analysis.user_measures.rationals import Rationals
from pipeline.claims.parsing import EACH_AGENT
from pipeline.claims.tree import Amount
from pipeline.errors import WorkError

RECOVERABLE = 2**50  # below this, three roundings move a whole number by less than 1/2
FINEST = Fraction(1, 2**900)  # far from where floats lose digits

_MOST_PATH_COSTS = 20_000  # of one graph
_ANY_MEMORY = 2**60  # the sweep that made the rows has kept to its own budget
_INTERPRETED_GRAPHS = 50  # so few are solved sooner than the compiled solver loads


class Sources(NamedTuple):
    """What there is to solve a row again."""

    graphs: StoredGraphs
    agents: Mapping[str, Callable[..., Any]]  # users' functions, by their stored names


class AgentNeeded(NamedTuple):
    """Only the code of this user's agent can tell its exact cost on this graph."""

    agent: str
    graph_id: str


class AgentNeededError(Exception):
    def __init__(self, needed: AgentNeeded) -> None:
        self.needed = needed


class _Row(NamedTuple):
    agent: str
    ties: str
    b: Fraction
    lam: Fraction
    reward: Reward


class SecondLook:
    """It keeps what it finds, as several comparisons may doubt the same rows."""

    def __init__(self, points: Points, sources: Sources) -> None:
        self._points, self._sources = points, sources
        self._costs: dict[int | None, np.ndarray] = {}  # by agent, and None for C_o; -1 where still unknown

    def amounts(self, chosen: np.ndarray) -> Callable[[Amount], Rationals]:
        """The exact value of any amount on the chosen rows."""
        treatments, _ = np.nonzero(chosen)
        denominators = self._denominators[self._graph_codes[chosen]]
        zero = Rationals(np.zeros(1, np.int64), denominators)

        @cache
        def cost(agent: int | None) -> Rationals:
            return Rationals(self._whole_costs(agent, chosen), denominators)

        @cache
        def reward() -> Rationals:
            levels = self._points.treatments.factors["reward"].levels
            codes = self._points.codes("reward")[treatments]
            is_relative = np.array([level.relative for level in levels])[codes]
            unit = cost(None).where(is_relative, Rationals.of([1])) if is_relative.any() else Rationals.of([1])
            return Rationals.of([level.value for level in levels])[codes] * unit

        def payoff(agent: int) -> Rationals:
            completed = np.broadcast_to(self._points.completed(agent), chosen.shape)[chosen]
            return reward().where(completed, zero) - cost(agent)

        def amount(node: Amount) -> Rationals:
            if node.agent is None or node.column == "cost":
                return reward() if node.column == "reward" else cost(node.agent)
            if node.column == "payoff":
                return payoff(node.agent)
            return reward() - reward().least(cost(None)) - payoff(node.agent)

        return amount

    @cached_property
    def _graph_ids(self) -> list[str]:
        return list(self._points.rows.categorical("graph_id").levels)

    @cached_property
    def _graph_codes(self) -> np.ndarray:
        return np.broadcast_to(self._points.rows["graph_id"], self._points.rows.shape)

    @cached_property
    def _denominators(self) -> np.ndarray:
        return integer_array(self._sources.graphs.denominators(self._graph_ids))

    def _stored_costs(self, agent: int | None) -> np.ndarray:
        stored = self._points.stored(Amount("optimal_cost" if agent is None else "cost", agent))
        return np.broadcast_to(stored, self._points.rows.shape)

    def _whole_costs(self, agent: int | None, chosen: np.ndarray) -> np.ndarray:
        """An agent's costs, or without one C_o, times the graphs' denominators."""
        if agent not in self._costs:
            scales = np.array([float(own) if own * FINEST < 1 else np.nan for own in self._denominators.tolist()])
            with np.errstate(over="ignore"):
                scaled = self._stored_costs(agent) * scales[self._graph_codes]
            self._costs[agent] = np.where(scaled < RECOVERABLE, np.rint(scaled), -1).astype(np.int64)
        unknown = chosen & (self._costs[agent] < 0)
        if unknown.any():
            self._costs[agent] = self._costs[agent].astype(object)
            self._costs[agent][unknown] = self._solved(agent, unknown)
        return self._costs[agent][chosen]

    def _solved(self, agent: int | None, unknown: np.ndarray) -> np.ndarray:
        treatments, _ = np.nonzero(unknown)
        graph_codes, stored = self._graph_codes[unknown], self._stored_costs(agent)[unknown]
        order = np.argsort(graph_codes, kind="stable")
        by_graph = np.split(order, np.flatnonzero(np.diff(graph_codes[order])) + 1)
        interpret = len(by_graph) <= _INTERPRETED_GRAPHS

        distinct, which = np.unique(self._points.rows.treatments[treatments], return_inverse=True)
        name = "optimal" if agent is None else self._points.agents[agent]
        rows = [_row(self._points.treatments, treatment, name) for treatment in distinct]
        built_in = _BuiltInRows(rows)

        costs = np.empty(len(treatments), object)
        for own in by_graph:
            graph_id = self._graph_ids[graph_codes[own[0]]]
            graph = self._sources.graphs.load(graph_id)
            if agent is None:
                costs[own] = Adjacency(arrays_of(graph), rows[0].ties, interpret=interpret).shortest
                continue
            costs[own] = built_in.costs(arrays_of(graph), interpret=interpret)[which[own]]
            users = _UsersWalks(graph_id, graph, self._sources.agents)
            for at in own[built_in.lacks[which[own]]]:
                costs[at] = users.cost(rows[which[at]], stored[at])
        return costs


def _row(treatments: Treatments, treatment: int, agent: str) -> _Row:
    own = _Row(*(treatments.level(factor, treatment) for factor in _Row._fields))
    return own if agent == EACH_AGENT else own._replace(agent=agent)


class _BuiltInRows:
    """Solves the same rows on one graph after another. ``lacks`` marks those of users' agents."""

    def __init__(self, rows: list[_Row]) -> None:
        self.lacks = np.array([is_users(row.agent) for row in rows])
        biases = {at: biases_of(row.agent, row.b, row.lam) for at, row in enumerate(rows) if not self.lacks[at]}
        self._rewards = sorted({rows[at].reward for at in biases})
        # For each tie rule and team: the places of its rows, with the member and the reward of each.
        self._work: dict[str, list[tuple[Team, np.ndarray]]] = defaultdict(list)
        column_of = {reward: column for column, reward in enumerate(self._rewards)}
        for ties in {rows[at].ties for at in biases}:
            own = {at: walker for at, walker in biases.items() if rows[at].ties == ties}
            for members in form_teams(list(own.values())):
                number_of = {walker: number for number, walker in enumerate(members)}
                places = [(at, number_of[own[at]], column_of[rows[at].reward]) for at in own if own[at] in number_of]
                self._work[ties].append((Team(members), np.array(places).T))

    def costs(self, graph: Arrays, *, interpret: bool) -> np.ndarray:
        costs = np.empty(len(self.lacks), object)
        for ties, teams in self._work.items():
            adjacency = Adjacency(graph, ties, interpret=interpret)
            rewards = [value * adjacency.optimal_cost if relative else value for relative, value in self._rewards]
            for team, (places, members, columns) in teams:
                units = [adjacency.in_units(reward, team.scale) for reward in rewards]
                _, walked_costs, _, _ = StepSolver(adjacency, team, max(units), _ANY_MEMORY).walk_all(units).T
                costs[places] = walked_costs[columns, members]
        return costs


class _UsersWalks:
    """The costs of users' agents on one graph."""

    def __init__(self, graph_id: str, graph: TaskGraph, functions: Mapping[str, Callable[..., Any]]) -> None:
        self._graph_id, self._graph, self._functions = graph_id, graph, functions
        self._walkers: dict[str, Any] = {}  # by tie rule

    def cost(self, row: _Row, stored: float) -> int:
        if row.agent in self._functions:
            return self._walked_again(row, stored)
        candidates = self._path_costs.get(stored, set())
        if len(candidates) != 1:
            raise AgentNeededError(AgentNeeded(row.agent, self._graph_id))
        return min(candidates)

    def _walked_again(self, row: _Row, stored: float) -> int:
        from biasplan.solvers.user_agents import UserAgent, Walker  # which loads NumPy's generators

        if row.ties not in self._walkers:
            self._walkers[row.ties] = Walker(self._graph, row.ties, _ANY_MEMORY, self._graph_id, interpret=False)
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

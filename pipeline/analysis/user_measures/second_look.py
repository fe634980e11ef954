"""The exact amounts of rows whose floats are too close to call. All follow from C_o and the agents' costs.

A cost is a whole number over its graph's denominator. Where its float leaves only one such number, that is it.
Otherwise a built-in agent is solved again, and a user's agent is left to ``users_walks``.
"""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from biasplan.arithmetic.widths import integer_array
from biasplan.grids.grid import Grid
from biasplan.model.agents import is_users
from pipeline.analysis.scan.files import StoredGraphs
from pipeline.analysis.user_measures.points import Points
from pipeline.analysis.user_measures.rationals import Rationals, exact_product
from pipeline.analysis.user_measures.solving import whole_costs
from pipeline.analysis.user_measures.users_walks import UsersRow, UsersWalks
from pipeline.claims.parsing import EACH_AGENT
from pipeline.claims.tree import Amount, Number, descendants

RECOVERABLE = 2**50  # below this, three roundings move a whole number by less than 1/2
FINEST = Fraction(1, 2**900)  # far from where floats lose digits

_GRAPHS_AT_ONCE = 1024


class Sources(NamedTuple):
    """What there is to solve a row again."""

    graphs: StoredGraphs
    agents: Mapping[str, Callable[..., Any]]  # users' functions, by their stored names


class SecondLook:
    """It keeps what it finds, as several comparisons may doubt the same rows."""

    def __init__(self, points: Points, sources: Sources) -> None:
        self._points, self._sources = points, sources
        # By agent, and under None for C_o: the costs times the graphs' denominators, and where they are known.
        self._costs: dict[int | None, np.ndarray] = {}
        self._known: dict[int | None, np.ndarray] = {}

    def amounts(self, node: Number, chosen: np.ndarray) -> Callable[[Amount], Rationals]:
        """The exact value, on the chosen rows, of each amount in this part of a measure."""
        agents = {part.agent for part in descendants(node) if isinstance(part, Amount)}
        self._find_costs([None, *sorted(agent for agent in agents if agent is not None)], chosen)
        treatments, _ = np.nonzero(chosen)
        levels, codes = self._points.treatments.factors["reward"].levels, self._points.codes("reward")[treatments]
        stated_rewards = Rationals.of([level.value for level in levels])[codes]  # ratios or amounts
        denominators = self._denominators[self._graph_codes[chosen]]
        # All amounts share this bottom, so that adding them takes no products.
        bottom = exact_product(denominators, stated_rewards.bottom)
        zero = Rationals(np.zeros(1, np.int64), bottom)

        @cache
        def cost(agent: int | None) -> Rationals:
            return Rationals(exact_product(self._costs[agent][chosen], stated_rewards.bottom), bottom)

        @cache
        def reward() -> Rationals:
            is_relative = np.array([level.relative for level in levels])[codes]
            unit = np.where(is_relative, self._costs[None][chosen], denominators)  # C_o or 1, over the denominator
            return Rationals(exact_product(stated_rewards.top, unit), bottom)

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

    def _find_costs(self, agents: Sequence[int | None], chosen: np.ndarray) -> None:
        for agent in agents:
            if agent not in self._costs:
                self._costs[agent] = self._recovered(agent)
        lacking = [agent for agent in agents if not self._known[agent][chosen].all()]
        for agent in lacking:
            self._costs[agent] = self._costs[agent].astype(object, copy=False)

        to_solve = {agent: chosen & ~self._known[agent] & ~self._is_users(agent) for agent in lacking}
        self._solve(to_solve)
        for agent in lacking:
            self._walk_users(agent, chosen & ~self._known[agent] & self._is_users(agent))
            self._known[agent] |= chosen

    def _recovered(self, agent: int | None) -> np.ndarray:
        """The whole costs that the floats determine."""
        scales = np.array([float(own) if own < FINEST.denominator else np.nan for own in self._denominators.tolist()])
        with np.errstate(over="ignore"):
            scaled = self._stored_costs(agent) * scales[self._graph_codes]
        self._known[agent] = scaled < RECOVERABLE
        return np.where(self._known[agent], np.rint(scaled), 0).astype(np.int64)

    def _names(self, agent: int | None) -> np.ndarray:
        """Whose cost is meant under each treatment. For C_o, any built-in agent's solution will do."""
        name = "optimal" if agent is None else self._points.agents[agent]
        if name == EACH_AGENT:
            return np.array(self._points.rows.agents())[self._points.codes("agent")]
        return np.full(self._points.rows.shape[0], name)

    def _is_users(self, agent: int | None) -> np.ndarray:
        names, which = np.unique(self._names(agent), return_inverse=True)
        return np.array([is_users(name) for name in names.tolist()])[which, None]

    def _solve(self, wanted: Mapping[int | None, np.ndarray]) -> None:
        """A grid has one kind of reward, so the rows go by that and by tie rule."""
        rules, rewards = (self._points.treatments.factors[factor].levels for factor in ("ties", "reward"))
        is_relative = np.array([reward.relative for reward in rewards])[self._points.codes("reward")]
        for (code, ties), relative in product(enumerate(rules), (False, True)):
            alike = (self._points.codes("ties") == code) & (is_relative == relative)
            own = {agent: rows & alike[:, None] for agent, rows in wanted.items()}
            if any(rows.any() for rows in own.values()):
                self._solve_on_one_grid(own, ties, relative=relative)

    def _solve_on_one_grid(self, wanted: Mapping[int | None, np.ndarray], ties: str, *, relative: bool) -> None:
        """All agents at once, on the smallest grid that has the wanted rows."""
        factors, codes = self._points.treatments.factors, self._points.codes
        anywhere = np.any(list(wanted.values()), axis=0)
        graphs = np.unique(self._graph_codes[anywhere])
        names = np.unique(np.concatenate([self._names(agent)[rows.any(axis=1)] for agent, rows in wanted.items()]))
        axes = {factor: np.unique(codes(factor)[anywhere.any(axis=1)]) for factor in ("b", "lam", "reward")}
        b, lam, rewards = (tuple(factors[factor].levels[code] for code in axis) for factor, axis in axes.items())
        grid = Grid((ties,), tuple(names.tolist()), b, lam, tuple(reward.value for reward in rewards), relative)
        optimal, walked = self._solved(graphs, grid)

        for agent, rows in wanted.items():
            treatments, _ = np.nonzero(rows)
            graph = np.searchsorted(graphs, self._graph_codes[rows])
            name = np.searchsorted(names, self._names(agent))[treatments]
            point = [np.searchsorted(axis, codes(factor))[treatments] for factor, axis in axes.items()]
            self._costs[agent][rows] = optimal[graph] if agent is None else walked[graph, name, *point]

    def _solved(self, graphs: np.ndarray, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
        ids = [self._graph_ids[code] for code in graphs.tolist()]
        batches = (ids[start : start + _GRAPHS_AT_ONCE] for start in range(0, len(ids), _GRAPHS_AT_ONCE))
        optimal, walked = zip(*(whole_costs(self._sources.graphs.batch(own), grid) for own in batches), strict=True)
        return np.concatenate(optimal), np.concatenate(walked)

    def _walk_users(self, agent: int | None, wanted: np.ndarray) -> None:
        names, stored = self._names(agent).tolist(), self._stored_costs(agent)
        level, treatments = self._points.treatments.level, self._points.rows.treatments
        walks: dict[str, UsersWalks] = {}
        for graph, at in np.argwhere(wanted.T).tolist():  # graph by graph
            graph_id = self._graph_ids[self._graph_codes[at, graph]]
            if graph_id not in walks:
                walks = {graph_id: UsersWalks(graph_id, self._sources.graphs.load(graph_id), self._sources.agents)}
            row = UsersRow(names[at], *(level(factor, treatments[at]) for factor in ("ties", "b", "lam", "reward")))
            self._costs[agent][at, graph] = walks[graph_id].cost(row, stored[at, graph])

"""What the model says of a measure before any data: which values it can take, where it is constant, and how far an
exception may lie. Its intervals rest on these, as those of the built-in columns do.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from biasplan.exact import rounded
from pipeline.analysis.measures import EVERYWHERE_ONE, SHARE, Reach, Scale, acts_optimally
from pipeline.analysis.scan.categorical import combinations
from pipeline.analysis.user_measures.evaluation import InFloats
from pipeline.analysis.user_measures.points import Points
from pipeline.claims.parsing import EACH_AGENT
from pipeline.claims.tree import (
    Amount,
    Bias,
    Choice,
    Comparison,
    Completes,
    Condition,
    Literal,
    Node,
    Number,
    Operation,
    children,
    degree,
)

_NOISE = 1e-9  # a relative difference that comes from rounding alone


def scale_of(root: Node) -> Scale:
    if isinstance(root, Condition):
        return SHARE
    lowest, highest = _limits(root)
    return Scale(lowest, highest, is_share=(lowest, highest) == (0, 1))


def _limits(node: Number) -> tuple[float, float]:
    """By interval arithmetic, so they may be wider than the truth."""
    match node:
        case Literal(value):
            return rounded(value), rounded(value)
        case Bias(name):
            return 1 if name == "b" else 0, math.inf
        case Amount(column):
            return -math.inf if column == "payoff" else 0, math.inf
        case Choice(_, then, otherwise):
            lows, highs = zip(_limits(then), _limits(otherwise or then), strict=True)
            return min(lows), max(highs)
    lows, highs = zip(*map(_limits, node.operands), strict=True)
    match node.sign:
        case "+":
            return lows[0] + lows[1], highs[0] + highs[1]
        case "-":
            return lows[0] - highs[1], highs[0] - lows[1]
        case "negative":
            return -highs[0], -lows[0]
        case "abs":
            return 0, max(-lows[0], highs[0])
        case "min":
            return min(lows), min(highs)
        case "max":
            return max(lows), max(highs)
        case "*":
            return _limits_of_product((lows[0], highs[0]), (lows[1], highs[1]))
        case "/" if lows[1] >= 0 and highs[1] > 0:
            return _limits_of_product((lows[0], highs[0]), (1 / highs[1], 1 / lows[1] if lows[1] else math.inf))
        case "^" if lows[0] >= 0 or lows[1] == highs[1] in (2, 4, 6, 8):
            return 0, math.inf
    return -math.inf, math.inf


def _limits_of_product(one: tuple[float, float], other: tuple[float, float]) -> tuple[float, float]:
    corners = [x * y if x and y else 0 for x in one for y in other]
    return min(corners), max(corners)


def fixed_treatments(root: Node, points: Points) -> np.ndarray:
    """Marks the treatments under which the measure provably has one value on all graphs where it has any."""
    theories = _theories(points)
    too_little = [theory["too little"][:, 0] for theory in theories]
    optimal = [acts_optimally(theory)[:, 0] for theory in theories]
    is_relative = points.rows.equals("reward_basis", "ratio")[:, 0]
    walkers = []
    for place, theory in enumerate(theories):
        first_alike = np.full(len(is_relative), place)
        for earlier in reversed(range(place)):
            alike = _walk_alike(theory, theories[earlier]) | (optimal[place] & optimal[earlier])
            first_alike[alike] = earlier
        walkers.append(first_alike)

    # Many treatments have one pattern.
    which, examples = combinations([is_relative, *too_little, *optimal, *walkers])
    fixed = []
    for at in examples:
        agents = [
            _Agent(int(walker[at]), bool(is_optimal[at]), bool(stays[at]), bool(is_relative[at]))
            for walker, is_optimal, stays in zip(walkers, optimal, too_little, strict=True)
        ]
        fixed.append(_form(root, agents).is_fixed)
    return np.array(fixed)[which][:, None]


def _theories(points: Points) -> list[dict[str, np.ndarray]]:
    """For each of the measure's agents, the columns that the model gives it under the points' treatments."""
    whole = [points.treatments.theory(None if agent == EACH_AGENT else agent) for agent in points.agents]
    return [{name: column[points.rows.treatments] for name, column in own.items()} for own in whole]


def _walk_alike(one: Mapping[str, np.ndarray], other: Mapping[str, np.ndarray]) -> np.ndarray:
    same_biases = [one[name] == other[name] for name in ("own b", "own lam", "believed_b", "believed_lam")]
    return (np.all(same_biases, axis=0) | (one["agent number"] == other["agent number"]))[:, 0]


class _Agent(NamedTuple):
    walker: int  # equal for agents that walk alike
    is_optimal: bool
    has_too_little: bool
    reward_is_relative: bool

    @property
    def takes_a_cheapest_path(self) -> bool:
        return self.is_optimal and self.reward_is_relative and not self.has_too_little


class _Form(NamedTuple):
    """Parts with equal forms have equal values."""

    key: Hashable
    is_fixed: bool


_ZERO, _ONE = _Form(0, is_fixed=True), _Form(1, is_fixed=True)


def _form(node: Node, agents: Sequence[_Agent]) -> _Form:
    match node:
        case Literal(value):
            return _Form(value, is_fixed=True)
        case Bias(name):
            return _Form(name, is_fixed=True)
        case Amount(column, place):
            return _Form(column, is_fixed=False) if place is None else _form_of_amount(column, agents[place])
        case Completes(place):
            agent = agents[place]
            return _ONE if agent.takes_a_cheapest_path else _Form(("completes", agent.walker), is_fixed=False)
    sign = node.sign if isinstance(node, Operation | Comparison) else type(node).__name__
    parts = [_form(child, agents) for child in children(node)]
    are_equal = len(parts) == 2 and parts[0] == parts[1]
    if isinstance(node, Comparison) and are_equal:
        return _ONE if sign in ("==", "<=", ">=") else _ZERO
    if sign in ("-", "/") and are_equal:
        return _ZERO if sign == "-" else _ONE
    if (sign == "*" and _ZERO in parts) or (sign == "/" and parts[0] == _ZERO):
        return _ZERO
    if (sign == "AllOf" and _ZERO in parts) or (sign == "AnyOf" and _ONE in parts):
        return _ZERO if sign == "AllOf" else _ONE
    if sign == "Choice" and len(parts) == 2 and parts[1].is_fixed:
        return _Form((sign, *parts), is_fixed=True)
    return _Form((sign, *parts), is_fixed=all(part.is_fixed for part in parts))


def _form_of_amount(column: str, agent: _Agent) -> _Form:
    if agent.has_too_little or (column == "gap" and agent.is_optimal):
        return _ZERO
    if column == "cost" and agent.takes_a_cheapest_path:
        return _Form("optimal_cost", is_fixed=False)
    return _Form((column, agent.walker), is_fixed=False)


def reach_of(root: Node, points: Points, fixed: np.ndarray) -> Reach:
    """How far the measure moves when one agent slips on a graph with C_o = 1, scaled to each graph's C_o.

    If that does not move it, its own size stands in, or 1.
    """
    if isinstance(root, Condition):
        return Reach()
    with np.errstate(all="ignore"):
        values = np.broadcast_to(_InSlips(points).value(root), (len(fixed), 1 + 2 * len(points.agents)))
    values = np.where(np.isfinite(values), values, np.nan)
    moved = np.fmax.reduce(np.abs(values - values[:, :1]), axis=1, keepdims=True)
    size = np.fmax.reduce(np.abs(values), axis=1, keepdims=True)
    of_treatment = np.where(moved > _NOISE * size, moved, np.fmax(size, 1))

    power, of_graph = degree(root), EVERYWHERE_ONE
    for _ in range(abs(power)):  # a product is the same on every processor, and a power is not
        optimal_cost = points.rows["optimal_cost"]
        of_graph = of_graph * optimal_cost if power > 0 else of_graph / np.where(optimal_cost, optimal_cost, np.inf)
    return Reach(np.where(fixed, 0, of_treatment), of_graph)


class _InSlips(InFloats):
    """Treatments × cases on a graph with C_o = 1. In the first case all agents take a cheapest path.

    Each agent has two more: it overpays by what is at stake; and it never starts, if the reward may be too small.
    """

    def __init__(self, points: Points) -> None:
        super().__init__(points)
        rewards = points.treatments.factors["reward"].levels
        ratios = [rounded(reward.value) if reward.relative else 1.0 for reward in rewards]
        self._reward = np.array(ratios)[points.codes("reward")][:, None]
        self._cases = np.arange(1 + 2 * len(points.agents))
        self._at_stake = [theory["at stake"] for theory in _theories(points)]

    def completed(self, agent: int) -> np.ndarray:
        may_not_start = self._reward - 1 < self._at_stake[agent]
        return ~(may_not_start & (self._cases == 2 * agent + 2))

    def amount(self, node: Amount) -> Any:
        if node.agent is None:
            return self._reward if node.column == "reward" else EVERYWHERE_ONE
        completed, surplus = self.completed(node.agent), self._reward - 1
        excess = self._at_stake[node.agent] * (self._cases == 2 * node.agent + 1)
        match node.column:
            case "cost":
                return np.where(completed, 1 + excess, 0)
            case "payoff":
                return np.where(completed, surplus - excess, 0)
        return np.where(completed, excess, np.maximum(surplus, 0))

"""An expression on a matrix of rows: its numbers in floats, and its conditions exactly."""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from biasplan.exact import rounded
from pipeline.analysis.user_measures.enclosures import UNKNOWN, Enclosures
from pipeline.analysis.user_measures.points import Points
from pipeline.analysis.user_measures.rationals import UNDEFINED, Rationals
from pipeline.analysis.user_measures.second_look import FINEST, RECOVERABLE, SecondLook, Sources
from pipeline.claims.evaluation import Arithmetic
from pipeline.claims.tree import (
    COMPARISONS,
    AllOf,
    Amount,
    AnyOf,
    Choice,
    Comparison,
    Completes,
    Condition,
    Node,
    Not,
    Number,
    Operation,
)

_DIVISOR_ERROR = 2.0**-30  # a quotient is worked out exactly if its divisor may be off by a larger share


class Truth(NamedTuple):
    """Where neither is set, the condition is undefined."""

    holds: np.ndarray
    fails: np.ndarray


class InFloats(Arithmetic):
    """Plain floats, with NaN for undefined. A subclass supplies the amounts, and may decide comparisons better."""

    def __init__(self, points: Points) -> None:
        self.points = points
        self._truths: dict[Condition, Truth] = {}

    @abstractmethod
    def completed(self, agent: int) -> np.ndarray: ...

    def signs(self, node: Number) -> np.ndarray:
        """Numbers of the same signs, and NaN where undefined."""
        return self.value(node)

    def values(self, node: Node) -> np.ndarray:
        """A condition gives booleans, or 1, 0 and NaN if it is undefined somewhere."""
        if not isinstance(node, Condition):
            return self.value(node)
        holds, fails = self.truth(node)
        is_defined = holds | fails
        return holds if is_defined.all() else np.where(is_defined, holds, np.nan)

    def truth(self, node: Condition) -> Truth:
        if node not in self._truths:
            self._truths[node] = self._truth(node)
        return self._truths[node]

    def constant(self, node: Number) -> np.ndarray:
        values, which = self.points.constant(node)
        floats = np.array([np.nan if value is None else rounded(value) for value in values])
        if np.isinf(floats).any():
            raise FloatingPointError
        return floats[which]

    def choice(self, node: Choice) -> np.ndarray:
        holds, fails = self.truth(node.test)
        otherwise = np.nan if node.otherwise is None else np.where(fails, self.value(node.otherwise), np.nan)
        return np.where(holds, self.value(node.then), otherwise)

    def least(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return np.minimum(one, other)

    def quotient(self, node: Operation) -> np.ndarray:
        dividend, divisor = map(self.value, node.operands)
        return dividend / (divisor if divisor.all() else np.where(divisor == 0, np.nan, divisor))

    def _truth(self, node: Condition) -> Truth:
        match node:
            case Comparison(sign):
                signs = self.signs(node.difference)
                holds = COMPARISONS[sign](signs, 0)
                if signs.dtype.kind != "f":
                    return Truth(holds, ~holds)
                is_defined = ~np.isnan(signs)
                return Truth(holds & is_defined, ~holds & is_defined)
            case Completes(agent):
                completed = self.completed(agent)
                return Truth(completed, ~completed)
            case Not(part):
                holds, fails = self.truth(part)
                return Truth(holds=fails, fails=holds)
            case AllOf(parts):
                always = Truth(np.ones((1, 1), bool), np.zeros((1, 1), bool))
                truths = map(self.truth, parts)
                return reduce(
                    lambda one, other: Truth(one.holds & other.holds, one.fails | other.fails), truths, always
                )
            case AnyOf(parts):
                return self.truth(Not(AllOf(tuple(map(Not, parts)))))


class OnStoredRows(InFloats):
    """A row's value does not depend on which other rows are in its matrix."""

    def __init__(self, points: Points, sources: Sources) -> None:
        super().__init__(points)
        self._sources = sources
        self._second_look = SecondLook(points, sources)

    def amount(self, node: Amount) -> np.ndarray:
        return self.points.stored(node)

    def completed(self, agent: int) -> np.ndarray:
        return self.points.completed(agent)

    def signs(self, node: Number) -> np.ndarray:
        if self._unit is not None:
            try:
                return _InRationals(self, self._in_units, lambda array: array).value(node).signs()
            except _TooFineError:
                pass
        enclosures = self._enclosures(node)
        doubtful = self._among_usable(~enclosures.is_within(1))
        if not doubtful.any():
            return enclosures.middle
        signs = np.broadcast_to(enclosures.middle, doubtful.shape).copy()
        signs[doubtful] = self._exactly(node, doubtful).signs()
        return signs

    def quotient(self, node: Operation) -> np.ndarray:
        _, divisor = node.operands
        quotients = super().quotient(node)
        if isinstance(divisor, Amount) and not self._may_underflow:
            return quotients
        shaky = self._among_usable(~self._enclosures(divisor).is_within(_DIVISOR_ERROR))
        if shaky.any():
            quotients = np.where(shaky, np.nan, quotients)
            shaky = shaky & (np.abs(self.signs(divisor)) > 0)
        if shaky.any():
            quotients[shaky] = self._exactly(node, shaky).floats()
            if np.isinf(quotients).any():
                raise FloatingPointError
        return quotients

    def _among_usable(self, chosen: np.ndarray) -> np.ndarray:
        return np.broadcast_to(chosen & self.points.usable, self.points.rows.shape)

    def _enclosures(self, node: Number) -> Enclosures:
        with np.errstate(all="ignore"):
            return _InEnclosures(self, may_underflow=self._may_underflow).value(node)

    def _exactly(self, node: Number, chosen: np.ndarray) -> Rationals:
        """For the chosen rows, in one dimension."""

        def pick(array: np.ndarray) -> np.ndarray:
            return np.broadcast_to(array, chosen.shape)[chosen]

        return _InRationals(self, self._second_look.amounts(node, chosen), pick).value(node)

    @cached_property
    def _reward_denominators(self) -> set[int]:
        return {reward.value.denominator for reward in self.points.treatments.factors["reward"].levels}

    @cached_property
    def _may_underflow(self) -> bool:
        """Whether a stored amount can be so small that its float is 0, or has lost digits."""
        return self._sources.graphs.finest_cost / max(self._reward_denominators) < FINEST

    @cached_property
    def _unit(self) -> np.ndarray | None:
        """Every stored amount is a whole multiple of one over this. None if there is no such number that is small."""
        of_costs = self._sources.graphs.common_denominator(below=RECOVERABLE)
        unit = RECOVERABLE if of_costs is None else of_costs * math.lcm(*self._reward_denominators)
        return np.array([unit]) if unit < RECOVERABLE else None

    def _in_units(self, node: Amount) -> Rationals:
        stored, unit = self.points.stored(node), self._unit
        if unit is None or max(stored.max(), -stored.min()) >= RECOVERABLE / unit.item():
            raise _TooFineError
        units = stored * float(unit.item())
        return Rationals(np.rint(units, out=units).astype(np.int64), unit)


class _TooFineError(Exception):
    """Several multiples of the unit share one float."""


class _InRationals(Arithmetic):
    """``pick`` takes the wanted rows from an array that broadcasts to all."""

    def __init__(
        self, rows: InFloats, amounts: Callable[[Amount], Rationals], pick: Callable[[np.ndarray], np.ndarray]
    ) -> None:
        self._rows, self._amounts, self._pick = rows, amounts, pick

    def constant(self, node: Number) -> Rationals:
        values, which = self._rows.points.constant(node)
        return Rationals.of(values)[self._pick(which)]

    def amount(self, node: Amount) -> Rationals:
        return self._amounts(node)

    def choice(self, node: Choice) -> Rationals:
        holds, fails = map(self._pick, self._rows.truth(node.test))
        return _chosen(self, node, Truth(holds, fails), UNDEFINED)

    def least(self, one: Rationals, other: Rationals) -> Rationals:
        return one.least(other)


class _InEnclosures(Arithmetic):
    def __init__(self, rows: InFloats, *, may_underflow: bool) -> None:
        self._rows, self._may_underflow = rows, may_underflow

    def constant(self, node: Number) -> Enclosures:
        values, which = self._rows.points.constant(node)
        nearest = np.array([np.nan if value is None else rounded(value) for value in values])
        is_tiny = np.array([bool(value and -FINEST < value < FINEST) for value in values])
        return Enclosures.around(nearest[which], may_underflow=is_tiny[which])

    def amount(self, node: Amount) -> Enclosures:
        return Enclosures.around(self._rows.amount(node), may_underflow=self._may_underflow)

    def choice(self, node: Choice) -> Enclosures:
        return _chosen(self, node, self._rows.truth(node.test), UNKNOWN)

    def least(self, one: Enclosures, other: Enclosures) -> Enclosures:
        return one.least(other)


def _chosen(arithmetic: Arithmetic, node: Choice, truth: Truth, undefined: Any) -> Any:
    otherwise = undefined if node.otherwise is None else arithmetic.value(node.otherwise).where(truth.fails, undefined)
    return arithmetic.value(node.then).where(truth.holds, otherwise)

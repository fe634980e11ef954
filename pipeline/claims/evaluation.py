"""Works out a tree: in any arithmetic whose numbers have + − * and /, and in the exact one of a single instance."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

from biasplan.errors import InputError
from biasplan.model.bounds import Run
from pipeline.claims.tree import (
    COMPARISONS,
    AllOf,
    Amount,
    AnyOf,
    Bias,
    Choice,
    Comparison,
    Completes,
    Condition,
    Literal,
    Not,
    Number,
    Operation,
)

_BINARY = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_MOST_BITS = 10_000  # of a power


class UndefinedError(ArithmeticError):
    """A division by zero, or an ``if`` without ``else`` whose test fails."""


class Arithmetic(ABC):
    """A subclass says what its numbers are, and ``value`` combines them."""

    @abstractmethod
    def constant(self, node: Number) -> Any:
        """A number that depends on b and λ at most."""

    @abstractmethod
    def amount(self, node: Amount) -> Any: ...

    @abstractmethod
    def choice(self, node: Choice) -> Any: ...

    @abstractmethod
    def least(self, one: Any, other: Any) -> Any: ...

    def quotient(self, node: Operation) -> Any:
        dividend, divisor = map(self.value, node.operands)
        return dividend / divisor

    def value(self, node: Number) -> Any:
        match node:
            case Amount():
                return self.amount(node)
            case Choice():
                return self.choice(node)
            case Operation("/", is_constant=False):
                return self.quotient(node)
            case Operation("^", (base, Literal(exponent)), is_constant=False):
                return reduce(operator.mul, [self.value(base)] * int(exponent))
            case Operation(sign, operands, is_constant=False):
                return _applied(sign, [self.value(operand) for operand in operands], self.least)
        return self.constant(node)


class Constants:
    """The exact values of constants at one (b, λ). Whole ones are integers, with which Python is far quicker."""

    def __init__(self, b: Fraction, lam: Fraction) -> None:
        self._biases = {"b": b, "lam": lam}
        self._known: dict[Number, Fraction | int] = {}

    def __getitem__(self, node: Number) -> Fraction | int:
        if node not in self._known:
            value = self._value(node)
            self._known[node] = value.numerator if value.denominator == 1 else value
        return self._known[node]

    def _value(self, node: Number) -> Fraction | int:
        match node:
            case Literal(value):
                return value
            case Bias(name):
                return self._biases[name]
            case Operation("/", (dividend, divisor)):
                return _divided(self[dividend], self[divisor])
            case Operation("^", (base, exponent), text):
                return _power(self[base], self[exponent], text)
            case Operation(sign, operands):
                return _applied(sign, [self[operand] for operand in operands], min)
        raise ValueError(f"{node} is not constant")


class Exactly(Arithmetic):
    """On one instance, with a run for each of the expression's agents. ``value`` may raise ``UndefinedError``."""

    def __init__(self, runs: Sequence[Run], constants: Constants) -> None:
        self._runs, self._constants = runs, constants

    def truth(self, node: Condition) -> bool | None:
        """None if it is undefined."""
        match node:
            case Comparison(sign, left, right):
                try:
                    return COMPARISONS[sign](self.value(left), self.value(right))
                except UndefinedError:
                    return None
            case Completes(agent):
                return self._runs[agent].completed
            case Not(part):
                truth = self.truth(part)
                return None if truth is None else not truth
            case AllOf(parts) | AnyOf(parts):
                truths, deciding = [self.truth(part) for part in parts], isinstance(node, AnyOf)
                if deciding in truths:
                    return deciding
                return None if None in truths else not deciding

    def constant(self, node: Number) -> Fraction | int:
        return self._constants[node]

    def amount(self, node: Amount) -> Any:
        return getattr(self._runs[node.agent or 0], node.column)

    def choice(self, node: Choice) -> Any:
        chosen = {True: node.then, False: node.otherwise, None: None}[self.truth(node.test)]
        if chosen is None:
            raise UndefinedError
        return self.value(chosen)

    def least(self, one: Any, other: Any) -> Any:
        return min(one, other)

    def quotient(self, node: Operation) -> Any:
        return _divided(*map(self.value, node.operands))


def _applied(sign: str, operands: list[Any], least: Callable[[Any, Any], Any]) -> Any:
    match sign, operands:
        case "negative", [operand]:
            return -operand
        case "abs", [operand]:
            return -least(operand, -operand)
        case "min", _:
            return reduce(least, operands)
        case "max", _:
            return -reduce(least, [-operand for operand in operands])
    return _BINARY[sign](*operands)


def _divided(dividend: Fraction | int, divisor: Fraction | int) -> Fraction:
    if divisor == 0:
        raise UndefinedError
    return Fraction(dividend, divisor)


def _power(base: Fraction | int, exponent: Fraction | int, text: str) -> Fraction:
    if (
        exponent.denominator != 1
        or abs(exponent.numerator) * (base.numerator * base.denominator).bit_length() > _MOST_BITS
    ):
        raise InputError(f"the exponent in {text} is too large or not whole. Write that power as a number.")
    if base == 0 and exponent < 0:
        raise UndefinedError
    return Fraction(base) ** exponent.numerator

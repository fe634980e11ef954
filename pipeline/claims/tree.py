"""What a claim or a measure is made of. An agent is its place in the expression's list of agents."""

import operator
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

# For each name in the language, the attribute of a ``Run``, which is also the stored column.
OF_AGENT = {"cost": "cost", "payoff": "payoff", "gap": "gap"}
OF_INSTANCE = {"R": "reward", "C_o": "optimal_cost"}
BIASES = "b", "lam"

COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


@dataclass(frozen=True, eq=False)
class Literal:
    value: Fraction
    is_constant = True


@dataclass(frozen=True, eq=False)
class Bias:
    name: str
    is_constant = True  # at a grid point


@dataclass(frozen=True, eq=False)
class Amount:
    """A cost, payoff or gap of an agent, or without one the reward or the optimal cost."""

    column: str
    agent: int | None = None
    is_constant = False


@dataclass(frozen=True, eq=False)
class Operation:
    """``sign`` is one of + - * / ^, negative, min, max and abs.

    An exponent is constant. That of a base which is not constant is a positive whole ``Literal``.
    """

    sign: str
    operands: tuple["Number", ...]
    text: str = ""

    @cached_property
    def is_constant(self) -> bool:
        return all(operand.is_constant for operand in self.operands)


@dataclass(frozen=True, eq=False)
class Choice:
    """Without ``otherwise``, it is undefined where the test fails."""

    test: "Condition"
    then: "Number"
    otherwise: "Number | None"
    text: str = ""
    is_constant = False


@dataclass(frozen=True, eq=False)
class Comparison:
    sign: str
    left: "Number"
    right: "Number"
    text: str = ""

    @cached_property
    def difference(self) -> Operation:
        return Operation("-", (self.left, self.right))


@dataclass(frozen=True, eq=False)
class Completes:
    agent: int


@dataclass(frozen=True, eq=False)
class Not:
    part: "Condition"


@dataclass(frozen=True, eq=False)
class AllOf:
    """False if any part is false, even beside an undefined one. Without parts it is true."""

    parts: tuple["Condition", ...]


@dataclass(frozen=True, eq=False)
class AnyOf:
    """True if any part is true, even beside an undefined one."""

    parts: tuple["Condition", ...]


Number: TypeAlias = Literal | Bias | Amount | Operation | Choice
Condition: TypeAlias = Comparison | Completes | Not | AllOf | AnyOf
Node: TypeAlias = Number | Condition


def children(node: Node) -> tuple[Node, ...]:
    match node:
        case Operation(_, parts) | AllOf(parts) | AnyOf(parts):
            return parts
        case Choice(test, then, otherwise):
            return (test, then) if otherwise is None else (test, then, otherwise)
        case Comparison(_, left, right):
            return left, right
        case Not(part):
            return (part,)
    return ()


def descendants(node: Node) -> Iterator[Node]:
    """The node and all below it, outermost first."""
    yield node
    for child in children(node):
        yield from descendants(child)


def degree(node: Number) -> int:
    """The power of the costs' scale with which it grows. Of a sum, that is the highest among the parts that vary."""
    match node:
        case Amount():
            return 1
        case Choice(_, then, otherwise):
            return max(degree(then), degree(otherwise or then))
        case Operation("*", (left, right)):
            return degree(left) + degree(right)
        case Operation("/", (left, right)):
            return degree(left) - degree(right)
        case Operation("^", (base, Literal(exponent)), is_constant=False):
            return degree(base) * int(exponent)
        case Operation(_, operands, is_constant=False):
            return max(degree(operand) for operand in operands if not operand.is_constant)
    return 0

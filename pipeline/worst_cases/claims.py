"""A user's claim, such as ``cost(naive) <= 2*R if completes(optimal)``. It is parsed, and never run as Python."""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

from biasplan.errors import InputError, one_of
from biasplan.exact import exact
from biasplan.model.agents import agent_name
from biasplan.model.bounds import Run
from biasplan.symbolic import smt

_SPELLINGS = {"≤": "<=", "≥": ">=", "≠": "!=", "−": "-", "·": "*", "^": "**", "λ": "lam", "lambda": "lam"}
_OF_AGENT = {"cost": "cost", "payoff": "payoff", "gap": "gap", "completes": "completed"}
_OF_INSTANCE = {"R": "reward", "C_o": "optimal_cost"}
_MENTION = re.compile(rf"\b({'|'.join(_OF_AGENT)})\b(?:\s*\(([^()]*)\))?")
_COMPARISONS = {
    ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge,
    ast.Eq: operator.eq, ast.NotEq: operator.ne,
}  # fmt: skip
_LONGEST = 500  # characters
_MOST_BITS = 10_000  # of a power


@dataclass(frozen=True)
class Claim:
    text: str
    agents: tuple[str, ...]
    source: str  # in Python's syntax, with each agent as its place in ``agents``

    def holds(self, runs: list[Run], b: Fraction, lam: Fraction) -> smt.Formula:
        """``runs`` has one for each of ``agents``. They may be exact or symbolic."""
        try:
            return _Reader(self, runs, {"b": b, "lam": lam}).truth(self.tree())
        except ZeroDivisionError:
            raise InputError(f"the claim divides by zero at b = {b}, lam = {lam}. Multiply it out.") from None

    def with_names(self, source: str) -> str:
        """A part of ``source``, with each agent by its name again."""
        return _MENTION.sub(lambda mention: f"{mention[1]}({self.agents[int(mention[2])]})", source)

    def tree(self) -> ast.expr:
        try:
            return ast.parse(self.source, mode="eval").body
        except (SyntaxError, ValueError):
            raise InputError(f"cannot read the claim {self.text!r}. Write it like cost(naive) <= 2*R + C_o.") from None


def parse_claim(text: str, agent: str | None, rival: str | None) -> Claim:
    """A quantity that names no agent is ``agent``'s."""
    if len(text) > _LONGEST:
        raise InputError(f"the claim has over {_LONGEST} characters. Split it into several.")
    given = {"agent": agent, "rival": rival}
    agents = [agent_name(name) for name in (agent, rival) if name]

    def numbered(mention: re.Match[str]) -> str:
        word = (mention[2] or "agent").strip().strip("'\"")
        name = given.get(word, word)
        if name is None:
            raise InputError(f"the claim's {mention[0]} needs {word}=NAME, or a name such as {mention[1]}(naive).")
        if agent_name(name) not in agents:
            agents.append(agent_name(name))
        return f"{mention[1]}({agents.index(agent_name(name))})"

    source = " ".join(_MENTION.sub(numbered, text).split())
    for spelling, plain in _SPELLINGS.items():
        source = source.replace(spelling, plain)
    if "#" in source:
        raise InputError("a claim cannot hold a comment. Remove the # and what follows.")
    return Claim(text, tuple(agents) or ("optimal",), _with_every_else(source))


def _with_every_else(source: str) -> str:
    """Python has no ``A if B``, so each gets an ``else True`` where its brackets or the claim end."""
    pieces = []
    lacks_else = [False]  # for each open bracket
    for piece in re.split(r"(\bif\b|\belse\b|[()])", source):
        if piece in ("if", "else"):
            lacks_else[-1] = piece == "if"
        elif piece == "(":
            lacks_else.append(False)
        elif piece == ")" and len(lacks_else) > 1:
            if lacks_else[-1]:
                pieces.append(" else True")
            lacks_else.pop()
        pieces.append(piece)
    if lacks_else[-1]:
        pieces.append(" else True")
    return "".join(pieces)


@dataclass(frozen=True)
class _Reader:
    claim: Claim
    runs: list[Run]
    biases: Mapping[str, Fraction]

    def truth(self, node: ast.expr) -> smt.Formula:
        match node:
            case ast.Compare(left, signs, others) if all(type(sign) in _COMPARISONS for sign in signs):
                sides = [self.number(side) for side in [left, *others]]
                return smt.all_of(_COMPARISONS[type(sign)](*sides[at : at + 2]) for at, sign in enumerate(signs))
            case ast.BoolOp(word, parts):
                return (smt.all_of if isinstance(word, ast.And) else smt.any_of)(map(self.truth, parts))
            case ast.UnaryOp(ast.Not(), part):
                return smt.negation(self.truth(part))
            case ast.IfExp(test, then, otherwise):
                condition = self.truth(test)
                return smt.all_of(
                    [smt.implies(condition, self.truth(then)), smt.any_of([condition, self.truth(otherwise)])]
                )
            case ast.Call(ast.Name("completes"), [ast.Constant(int(place))]):
                return self.runs[place].completed
            case ast.Constant(True):
                return True
        raise self._refused(node, "is not a statement. Compare two sides with <=, <, >=, >, == or !=")

    def number(self, node: ast.expr) -> smt.Term:
        match node:
            case ast.Constant(int() | float()):
                return exact(ast.get_source_segment(self.claim.source, node), "a number in the claim")
            case ast.Name(name):
                one_of("name in the claim", name, [*_OF_AGENT, *_OF_INSTANCE, *self.biases])
                return self.biases[name] if name in self.biases else getattr(self.runs[0], _OF_INSTANCE[name])
            case ast.Call(ast.Name("cost" | "payoff" | "gap" as name), [ast.Constant(int(place))]):
                return getattr(self.runs[place], name)
            case ast.Call(ast.Name("min"), [_, _, *_] as parts, []):
                return reduce(smt.least, map(self.number, parts))
            case ast.Call(ast.Name("max"), [_, _, *_] as parts, []):
                return -reduce(smt.least, (-self.number(part) for part in parts))
            case ast.Call(ast.Name("abs"), [part], []):
                inner = self.number(part)
                return -smt.least(inner, -inner)
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, part):
                return -self.number(part) if isinstance(sign, ast.USub) else self.number(part)
            case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult() | ast.Div() | ast.Pow(), right):
                return self._operation(node)(self.number(left), self.number(right))
        raise self._refused(node, "is not a number. Use cost, payoff, gap, R, C_o, b, lam, + - * / ^, min, max and abs")

    def _operation(self, node: ast.BinOp) -> Callable[[Any, Any], smt.Term]:
        left, right = self._is_constant(node.left), self._is_constant(node.right)
        match node.op:
            case ast.Add():
                return operator.add
            case ast.Sub():
                return operator.sub
            case ast.Mult() if left or right:
                return operator.mul
            case ast.Div() if right:
                return lambda dividend, divisor: dividend * (1 / divisor)
            case ast.Pow() if left and right:
                return _power
        raise self._refused(node, "is not linear. Multiply and divide only by numbers, b and lam, as in cost <= 2*R")

    def _is_constant(self, node: ast.expr) -> bool:
        names = {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}
        return names.isdisjoint([*_OF_AGENT, *_OF_INSTANCE])

    def _refused(self, node: ast.expr, why: str) -> InputError:
        return InputError(f"in the claim, {self.claim.with_names(ast.unparse(node))} {why}.")


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if exponent.denominator != 1 or abs(exponent) * (base.numerator * base.denominator).bit_length() > _MOST_BITS:
        raise InputError("an exponent in the claim is too large or not whole. Write that power as a number.")
    return base**exponent.numerator

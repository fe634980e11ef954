"""A user's claim, such as ``cost(naive) <= 2*R if completes(optimal)``. It is parsed, and never run as Python."""

import ast
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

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
_LONGEST, _MOST_BITS = 500, 10_000


@dataclass(frozen=True)
class Claim:
    text: str
    agents: tuple[str, ...]
    source: str  # in Python's syntax, with each agent as its place in ``agents``

    def holds(self, runs: list[Run], b: Fraction, lam: Fraction) -> smt.Formula:
        """``runs`` has one for each of ``agents``. They may be exact or symbolic."""
        try:
            return _Reader(self, runs, {"b": b, "lam": lam}).truth(self._tree())
        except ZeroDivisionError:
            raise InputError(f"the claim divides by zero at b = {b}, lam = {lam}. Multiply it out.") from None

    def implications(self) -> list["Implication"]:
        """Each comparison or ``completes`` that the claim asserts, with the premise under which it does."""
        found = []
        for conditions, conclusion in _conclusions(_Statement(self._tree()), ()):
            premise = " and ".join(self._spelt(part, alone=len(conditions) == 1) for part in conditions)
            denial = replace(self, source=f"not ({premise})") if conditions else None
            found.append(Implication(self.with_names(premise), self.with_names(self._spelt(conclusion)), denial))
        return found

    def with_names(self, source: str) -> str:
        """A part of ``source``, with each agent by its name again."""
        return _MENTION.sub(lambda mention: f"{mention[1]}({self.agents[int(mention[2])]})", source)

    def _tree(self) -> ast.expr:
        try:
            return ast.parse(self.source, mode="eval").body
        except (SyntaxError, ValueError):
            raise InputError(f"cannot read the claim {self.text!r}. Write it like cost(naive) <= 2*R + C_o.") from None

    def _spelt(self, statement: "_Statement", *, alone: bool = True) -> str:
        """Cut from the source, since the tree has rounded its decimals."""
        text = str(ast.get_source_segment(self.source, statement.node))
        if statement.negated:
            return f"not ({text})"
        is_compound = isinstance(statement.node, ast.BoolOp | ast.IfExp)
        return f"({text})" if is_compound and not alone else text


class Implication(NamedTuple):
    premise: str  # empty if the conclusion is asserted outright
    conclusion: str
    denial: Claim | None  # that no instance meets the premise


class _Statement(NamedTuple):
    node: ast.expr
    negated: bool = False

    def opposite(self) -> "_Statement":
        return _Statement(self.node, not self.negated)

    def plain(self) -> "_Statement":
        """The same, with any leading ``not`` moved into ``negated``."""
        match self.node:
            case ast.UnaryOp(ast.Not(), inner):
                return _Statement(inner, not self.negated).plain()
        return self


_Premise = tuple[_Statement, ...]  # all of them hold


def _conclusions(statement: _Statement, premise: _Premise) -> Iterator[tuple[_Premise, _Statement]]:
    node, negated = statement = statement.plain()
    match node:
        case ast.IfExp(test, then, otherwise):
            condition = _Statement(test).plain()
            yield from _conclusions(_Statement(then, negated), (*premise, condition))
            yield from _conclusions(_Statement(otherwise, negated), (*premise, condition.opposite()))
        case ast.BoolOp(word, values):
            parts = [_Statement(value, negated).plain() for value in values]
            if isinstance(word, ast.Or if negated else ast.And):
                for part in parts:
                    yield from _conclusions(part, premise)
            else:
                yield from _conclusions_of_alternatives(parts, premise)
        case ast.Constant(True) if not negated:
            pass
        case _:
            yield premise, statement


def _conclusions_of_alternatives(parts: list[_Statement], premise: _Premise) -> Iterator[tuple[_Premise, _Statement]]:
    """``A or not B`` is ``A if B``. Where no ``not`` marks the premise, each part is asserted if the others fail."""
    for conclusion in [part for part in parts if not part.negated] or parts:
        others_fail = (part.opposite() for part in parts if part is not conclusion)
        yield from _conclusions(conclusion, (*premise, *others_fail))


def parse_claim(text: str, agent: str | None, rival: str | None) -> Claim:
    """A quantity that names no agent is ``agent``'s."""
    if len(text) > _LONGEST:
        raise InputError(f"the claim has over {_LONGEST} characters. Split it into several.")
    given, agents = {"agent": agent, "rival": rival}, [agent_name(name) for name in (agent, rival) if name]

    def numbered(mention: re.Match[str]) -> str:
        word = (mention[2] or "agent").strip().strip("'\"")
        if (name := given.get(word, word)) is None:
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
    pieces, lacks_else = [], [False]  # for each open bracket
    for piece in re.split(r"(\bif\b|\belse\b|[()])", source):
        if piece in ("if", "else"):
            lacks_else[-1] = piece == "if"
        elif piece == "(":
            lacks_else.append(False)
        elif piece == ")" and len(lacks_else) > 1 and lacks_else.pop():
            pieces.append(" else True")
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
                return -smt.least(inner := self.number(part), -inner)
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

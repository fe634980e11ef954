"""Takes a claim apart into what it asserts and under which premises, which may never be met."""

import ast
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from pipeline.claims.parsing import Expression


class Implication(NamedTuple):
    premise: str  # empty if the conclusion is asserted outright
    conclusion: str
    denial: Expression | None  # that no instance meets the premise
    assertion: Expression  # the conclusion alone


def implications(claim: Expression) -> list[Implication]:
    """Each comparison or ``completes`` that the claim asserts, with the premise under which it does."""
    found = []
    for conditions, asserted in _conclusions(_Statement(claim.syntax()), ()):
        premise = " and ".join(part.spelt(claim.source, alone=len(conditions) == 1) for part in conditions)
        conclusion = asserted.spelt(claim.source, alone=True)
        denial = replace(claim, source=f"not ({premise})") if conditions else None
        assertion = replace(claim, source=conclusion)
        found.append(Implication(claim.with_names(premise), claim.with_names(conclusion), denial, assertion))
    return found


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

    def spelt(self, source: str, *, alone: bool) -> str:
        """Cut from the source, since the tree has rounded its decimals."""
        text = str(ast.get_source_segment(source, self.node))
        if self.negated:
            return f"not ({text})"
        is_compound = isinstance(self.node, ast.BoolOp | ast.IfExp)
        return f"({text})" if is_compound and not alone else text


_Premise = tuple[_Statement, ...]  # all of them hold


def _conclusions(statement: _Statement, premise: _Premise) -> Iterator[tuple[_Premise, _Statement]]:
    statement = statement.plain()
    node, negated = statement
    match node:
        case ast.IfExp(test, then, otherwise):
            condition = _Statement(test).plain()
            yield from _conclusions(_Statement(then, negated), (*premise, condition))
            yield from _conclusions(_Statement(otherwise, negated), (*premise, condition.opposite()))
        case ast.BoolOp(word, values):
            parts = [_Statement(value, negated).plain() for value in values]
            asserts_each = isinstance(word, ast.Or if negated else ast.And)
            if asserts_each:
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

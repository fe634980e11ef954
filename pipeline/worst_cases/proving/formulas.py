"""A user's claim as a formula of linear arithmetic."""

from fractions import Fraction

from biasplan.errors import InputError
from biasplan.model.bounds import Run
from biasplan.symbolic import smt
from pipeline.claims.evaluation import Arithmetic, Constants, UndefinedError
from pipeline.claims.parsing import Expression
from pipeline.claims.tree import (
    COMPARISONS,
    AllOf,
    Amount,
    AnyOf,
    Choice,
    Comparison,
    Completes,
    Condition,
    Not,
    Number,
    Operation,
    descendants,
)


def check_linear(claim: Expression) -> None:
    for node in descendants(claim.condition):
        if isinstance(node, Operation) and not _is_linear(node):
            raise InputError(
                f"in the claim, {node.text} is not linear. Multiply and divide only by numbers, b and lam, as in "
                "cost <= 2*R, or use search."
            )


def holds(claim: Expression, runs: list[Run], b: Fraction, lam: Fraction) -> smt.Formula:
    """``runs`` has one for each of the claim's agents. They may be exact or symbolic."""
    try:
        return _Terms(runs, Constants(b, lam)).formula(claim.condition)
    except UndefinedError:
        raise InputError(f"the claim divides by zero at b = {b}, lam = {lam}. Multiply it out.") from None


def _is_linear(node: Operation) -> bool:
    constant = [operand.is_constant for operand in node.operands]
    return {"*": any(constant), "/": constant[-1], "^": all(constant)}.get(node.sign, True)


class _Terms(Arithmetic):
    def __init__(self, runs: list[Run], constants: Constants) -> None:
        self._runs, self._constants = runs, constants

    def formula(self, node: Condition) -> smt.Formula:
        match node:
            case Comparison(sign, left, right):
                return COMPARISONS[sign](self.value(left), self.value(right))
            case Completes(agent):
                return self._runs[agent].completed
            case Not(part):
                return smt.negation(self.formula(part))
            case AllOf(parts):
                return smt.all_of(map(self.formula, parts))
            case AnyOf(parts):
                return smt.any_of(map(self.formula, parts))

    def constant(self, node: Number) -> Fraction:
        return Fraction(self._constants[node])

    def amount(self, node: Amount) -> smt.Term:
        return getattr(self._runs[node.agent or 0], node.column)

    def choice(self, node: Choice) -> smt.Term:
        if node.otherwise is None:
            raise InputError(f"in the claim, the number {node.text} needs an else.")
        return smt.either(self.formula(node.test), self.value(node.then), self.value(node.otherwise))

    def least(self, one: smt.Term, other: smt.Term) -> smt.Term:
        return smt.least(one, other)

    def quotient(self, node: Operation) -> smt.Term:
        dividend, divisor = map(self.value, node.operands)
        if divisor == 0:
            raise UndefinedError
        return dividend * (1 / divisor)

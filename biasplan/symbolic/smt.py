"""Terms of linear real arithmetic, and a solver for them. This is the only module that imports z3.

Terms combine with + − * and comparisons. The functions here also take Python's bools and Fractions, and fold them.

A z3 context serves one thread at a time, and z3's default one may be in use by the calling program. So each thread
has a context of its own, and terms must stay in the thread that made them.
"""

import math
import threading
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from typing import Any, TypeAlias

import z3

from biasplan.exact import as_text, from_text

Term: TypeAlias = Any  # a real term, a Fraction or an int
Formula: TypeAlias = Any  # a Boolean term or a bool

SOLVER = f"z3 {z3.get_version_string()}"
_LONGEST_MILLISECONDS = 2**32 - 1


class _ThisThread(threading.local):
    context: z3.Context | None = None


_this_thread = _ThisThread()


def start_afresh() -> None:
    """Later terms cannot be combined with earlier ones, and so what z3 finds does not depend on those."""
    context = z3.Context()
    # The garbage collector may free a term in any thread. This makes z3 queue it for the thread that owns it.
    z3.Z3_enable_concurrent_dec_ref(context.ref())
    _this_thread.context = context


def _context() -> z3.Context:
    if _this_thread.context is None:
        start_afresh()
    return _this_thread.context


def real(name: str) -> Term:
    return z3.Real(name, _context())


def boolean(name: str) -> Formula:
    return z3.Bool(name, _context())


def term(value: Term) -> Term:
    """Always of the real sort: beside an integer term, z3 would round a Fraction."""
    return value if z3.is_expr(value) else z3.RealVal(as_text(value), _context())


def normal_form(value: Term) -> Term:
    """Equal sums become one term, which can be a key of a dict."""
    return z3.simplify(value, som=True, sort_sums=True) if z3.is_expr(value) else value


def all_of(formulas: Iterable[Formula]) -> Formula:
    return _join(z3.And, formulas, neutral=True)


def any_of(formulas: Iterable[Formula]) -> Formula:
    return _join(z3.Or, formulas, neutral=False)


def _join(connective: Any, formulas: Iterable[Formula], *, neutral: bool) -> Formula:
    parts = [formula for formula in formulas if formula is not neutral]
    if any(isinstance(part, bool) for part in parts):
        return not neutral
    if not parts:
        return neutral
    return connective(parts) if len(parts) > 1 else parts[0]


def negation(formula: Formula) -> Formula:
    return not formula if isinstance(formula, bool) else z3.Not(formula)


def implies(condition: Formula, consequence: Formula) -> Formula:
    return any_of([negation(condition), consequence])


def either(condition: Formula, then: Term, otherwise: Term) -> Term:
    if isinstance(condition, bool):
        return then if condition else otherwise
    return z3.If(condition, term(then), term(otherwise))


def least(one: Term, other: Term) -> Term:
    return either(one <= other, one, other)


def select(alternatives: Iterable[tuple[Formula, Term]]) -> Term:
    """The term of the alternative that holds. It means nothing if none does."""
    possible = [(condition, value) for condition, value in alternatives if condition is not False]
    selected = possible.pop()[1] if possible else 0
    for condition, value in reversed(possible):
        selected = either(condition, value, selected)
    return selected


def count(formulas: Iterable[Formula]) -> Term:
    return sum(either(formula, 1, 0) for formula in formulas)


def at_most(formulas: Iterable[Formula], most: int) -> Formula:
    """``count(formulas) <= most``, in a form that z3 decides faster but that is not standard SMT-LIB."""
    return z3.AtMost(*formulas, z3.BoolVal(False, _context()), most)


def as_smtlib(formulas: Iterable[Formula]) -> str:
    """A script in SMT-LIB 2 that asks whether the formulas can hold together."""
    solver = z3.Solver(ctx=_context())
    # Simplifying leaves only products of a number and a variable, which is all that the logic QF_LRA allows.
    solver.add(*(z3.simplify(formula, som=True) if z3.is_expr(formula) else formula for formula in formulas))
    return "(set-logic QF_LRA)\n" + str(solver.to_smt2()).partition("\n")[2]


class Solver:
    """Decides whether formulas can hold together, in exact arithmetic. ``options`` are z3's."""

    def __init__(self, *formulas: Formula, **options: Any) -> None:
        self._solver = z3.Solver(ctx=_context())
        self._solver.set(ctrl_c=False, **options)
        self.add(*formulas)

    def add(self, *formulas: Formula) -> None:
        self._solver.add(*formulas)

    def satisfiable(self, *assumed: Formula, seconds: float = math.inf) -> bool | None:
        """None if z3 gave no answer, as when the time ran out. ``assumed`` holds for this call only."""
        if seconds <= 0:
            return None
        self._solver.set(timeout=math.ceil(min(1000 * seconds, _LONGEST_MILLISECONDS)))
        in_main_thread = threading.current_thread() is threading.main_thread()
        answer = self._check_interruptibly(assumed) if in_main_thread else self._solver.check(*assumed)
        return None if answer == z3.unknown else bool(answer == z3.sat)

    def _check_interruptibly(self, assumed: Iterable[Formula]) -> z3.CheckSatResult:
        """Python handles signals only between its own instructions, so z3 works in a thread while this one waits."""
        with ThreadPoolExecutor(1) as thread:
            check = thread.submit(self._solver.check, *assumed)
            try:
                return check.result()
            finally:
                while not check.done():
                    self._solver.interrupt()

    def value(self, of: Term) -> Fraction:
        """In the solution that was found last."""
        return from_text(self._solver.model().eval(term(of), model_completion=True).as_string())

    def holds(self, formula: Formula) -> bool:
        return self.value(either(formula, 1, 0)) == 1

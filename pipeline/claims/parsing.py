"""From a user's text to a tree. Python's parser reads the syntax, and only the forms listed here are accepted."""

import ast
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice, pairwise
from typing import TypeAlias

from biasplan.errors import InputError, one_of
from biasplan.exact import exact
from biasplan.model.agents import any_agent_name
from pipeline.claims.tree import (
    BIASES,
    OF_AGENT,
    OF_INSTANCE,
    AllOf,
    Amount,
    AnyOf,
    Bias,
    Choice,
    Comparison,
    Completes,
    Condition,
    Literal,
    Node,
    Not,
    Number,
    Operation,
    descendants,
)

EACH_AGENT = "agent"  # in a measure, it stands for each of the store's agents in turn

Measures: TypeAlias = Mapping[str, str] | Iterable[str] | str

_SPELLINGS = {"≤": "<=", "≥": ">=", "≠": "!=", "−": "-", "·": "*", "^": "**", "λ": "lam", "lambda": "lam"}
_MENTION = re.compile(rf"\b({'|'.join(OF_AGENT)}|completes)\b(?:\s*\(([^()]*)\))?")
_COMPARISONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_OPERATIONS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}
_LONGEST = 500  # characters
_DEEPEST = 100  # levels of the syntax tree, which is walked by recursion
_MOST_NODES = 2000  # a chain of comparisons and an ``else`` repeat a part, so nesting them can double the tree
_HIGHEST_POWER = 8  # of an amount


@dataclass(frozen=True)
class Expression:
    text: str
    agents: tuple[str, ...]
    source: str  # in Python's syntax, with each agent as its place in ``agents``
    title: str = "the claim"  # for messages

    @cached_property
    def root(self) -> Node:
        return _Reader(self).node(self.syntax())

    @cached_property
    def condition(self) -> Condition:
        """The root, which must be a statement."""
        return _Reader(self).condition(self.syntax())

    @property
    def is_implication(self) -> bool:
        """Whether the whole is a statement ``A if B``, which holds wherever B fails."""
        match self.syntax():
            case ast.IfExp(_, then, ast.Constant(True)):
                return _is_statement(then)
        return False

    def with_names(self, source: str) -> str:
        """A part of ``source``, with each agent by its name again."""
        return _MENTION.sub(lambda mention: f"{mention[1]}({self.agents[int(mention[2])]})", source)

    def syntax(self) -> ast.expr:
        try:
            return ast.parse(self.source, mode="eval").body
        except (SyntaxError, ValueError, MemoryError):
            raise InputError(
                f"cannot read {self.title} {self.text!r}. Write it like cost(naive) <= 2*R + C_o."
            ) from None


def parse_claim(text: str, agent: str | None, rival: str | None) -> Expression:
    """A quantity that names no agent is ``agent``'s. A claim has at least one agent, whose run gives R and C_o."""
    given = {word: any_agent_name(name) for word, name in [("agent", agent), ("rival", rival)] if name}
    claim = _parse(text, "the claim", given, list(given.values()), fallback=("optimal",))
    _check_size(claim, claim.condition)
    return claim


def parse_measures(measures: Measures | None) -> dict[str, Expression]:
    """By name. Each is given under its name, or as ``NAME: EXPRESSION``; one may go without, as ``measure``."""
    if measures is None:
        return {}
    if isinstance(measures, Mapping):
        named = list(measures.items())
    else:
        is_several = isinstance(measures, Iterable) and not isinstance(measures, str)
        named = [*map(_name_and_text, measures if is_several else [measures])]
    parsed = {}
    for name, text in named:
        if not isinstance(name, str) or not re.fullmatch(r"[^\W\d]\w{0,39}", name):
            raise InputError(f"name a measure by a word of at most 40 letters, digits and _, not {name!r}.")
        if name in parsed:
            raise InputError(f"two measures are called {name}. Write each as 'NAME: EXPRESSION', with its own name.")
        if not isinstance(text, str):
            raise InputError(f"the measure {name} must be text, such as 'cost(naive)/R', not {text!r:.60}.")
        title = "the measure" if name == "measure" else f"the measure {name}"
        parsed[name] = _parse(text, title, {"agent": EACH_AGENT}, [])
        _check_size(parsed[name], parsed[name].root)
    return parsed


def check_agents(measure: Expression, available: Collection[str], which_have: str) -> None:
    if absent := [agent for agent in measure.agents if agent not in (*available, EACH_AGENT)]:
        raise InputError(
            f"{measure.title} needs the agent {absent[0]}, but {which_have} only {', '.join(available)}. "
            "Add it to the sweep's grid.agents, or name another."
        )


def _name_and_text(measure: object) -> tuple[str, object]:
    named = re.fullmatch(r"([^:()]*):(.*)", measure, re.DOTALL) if isinstance(measure, str) else None
    return (named[1].strip(), named[2].strip()) if named else ("measure", measure)


def _parse(
    text: str, title: str, given: Mapping[str, str], agents: list[str], fallback: tuple[str, ...] = ()
) -> Expression:
    """``given`` says whom the words agent and rival stand for. The agents that the text names follow ``agents``."""
    if len(text) > _LONGEST:
        raise InputError(f"{title} has over {_LONGEST} characters. Split it into several.")

    def numbered(mention: re.Match[str]) -> str:
        word = (mention[2] or "agent").strip().strip("'\"")
        if word in ("agent", "rival") and word not in given:
            setting = "" if EACH_AGENT in given.values() else f"{word}=NAME, or "
            raise InputError(f"in {title}, {mention[0]} needs {setting}a name such as {mention[1]}(naive).")
        name = given.get(word) or any_agent_name(word)
        if name not in agents:
            agents.append(name)
        return f"{mention[1]}({agents.index(name)})"

    source = " ".join(_MENTION.sub(numbered, text).split())
    for spelling, plain in _SPELLINGS.items():
        source = source.replace(spelling, plain)
    if "#" in source:
        raise InputError(f"{title} cannot hold a comment. Remove the # and what follows.")
    expression = Expression(text, tuple(agents) or fallback, _with_every_else(source), title)
    if _depth(expression.syntax()) > _DEEPEST:
        raise InputError(f"{title} is nested too deeply. Simplify it.")
    return expression


def _depth(syntax: ast.AST) -> int:
    depth, level = 0, [syntax]
    while level:
        depth, level = depth + 1, [child for node in level for child in ast.iter_child_nodes(node)]
    return depth


def _check_size(expression: Expression, root: Node) -> None:
    if any(islice(descendants(root), _MOST_NODES, None)):
        raise InputError(f"{expression.title} is nested too deeply. Simplify it.")


def _with_every_else(source: str) -> str:
    """Python has no ``A if B``, so each gets an ``else True`` where its brackets, its argument or the text end."""
    pieces = []
    lacks_else = [False]  # for each open bracket
    for piece in re.split(r"(\bif\b|\belse\b|[(),])", source):
        if piece in ("if", "else"):
            lacks_else[-1] = piece == "if"
        elif piece == "(":
            lacks_else.append(False)
        elif piece in (")", ",") and len(lacks_else) > 1:
            if lacks_else.pop():
                pieces.append(" else True")
            if piece == ",":
                lacks_else.append(False)
        pieces.append(piece)
    if lacks_else[-1]:
        pieces.append(" else True")
    return "".join(pieces)


def _is_statement(syntax: ast.expr) -> bool:
    match syntax:
        case ast.IfExp(_, then, otherwise):
            return _is_statement(then) and _is_statement(otherwise)
        case ast.Compare() | ast.BoolOp() | ast.UnaryOp(ast.Not()) | ast.Call(ast.Name("completes")):
            return True
    return isinstance(syntax, ast.Constant) and syntax.value is True


@dataclass(frozen=True)
class _Reader:
    expression: Expression

    def node(self, syntax: ast.expr) -> Node:
        return self.condition(syntax) if _is_statement(syntax) else self.number(syntax)

    def condition(self, syntax: ast.expr) -> Condition:
        match syntax:
            case ast.Compare(left, signs, others) if all(type(sign) in _COMPARISONS for sign in signs):
                return self._chain([_COMPARISONS[type(sign)] for sign in signs], [left, *others])
            case ast.BoolOp(word, parts):
                return (AllOf if isinstance(word, ast.And) else AnyOf)(tuple(map(self.condition, parts)))
            case ast.UnaryOp(ast.Not(), part):
                return Not(self.condition(part))
            case ast.IfExp(test, then, ast.Constant(True)):
                return AnyOf((Not(self.condition(test)), self.condition(then)))
            case ast.IfExp(test, then, otherwise):
                premise = self.condition(test)
                return AllOf((AnyOf((Not(premise), self.condition(then))), AnyOf((premise, self.condition(otherwise)))))
            case ast.Call(ast.Name("completes"), [ast.Constant(int(place))]):
                return Completes(place)
            case ast.Constant(True):
                return AllOf(())
        raise self._refused(syntax, "is not a statement. Compare two sides with <=, <, >=, >, == or !=")

    def number(self, syntax: ast.expr) -> Number:
        text = self._text(syntax)
        if _is_statement(syntax):
            return Choice(self.condition(syntax), Literal(Fraction(1)), Literal(Fraction(0)), text)
        match syntax:
            case ast.Constant(int() | float()):
                return Literal(exact(text, f"a number in {self.expression.title}"))
            case ast.Name(name):
                one_of(f"name in {self.expression.title}", name, [*OF_AGENT, "completes", *OF_INSTANCE, *BIASES])
                if name in BIASES or name in OF_INSTANCE:
                    return Bias(name) if name in BIASES else Amount(OF_INSTANCE[name])
            case ast.Call(ast.Name(name), [ast.Constant(int(place))]) if name in OF_AGENT:
                return Amount(OF_AGENT[name], place)
            case ast.Call(ast.Name("min" | "max" as name), [_, _, *_] as parts, []):
                return Operation(name, tuple(map(self.number, parts)), text)
            case ast.Call(ast.Name("abs"), [part], []):
                return Operation("abs", (self.number(part),), text)
            case ast.UnaryOp(ast.UAdd(), part):
                return self.number(part)
            case ast.UnaryOp(ast.USub(), part):
                return Operation("negative", (self.number(part),), text)
            case ast.BinOp(left, ast.Pow(), right):
                return self._power(syntax, self.number(left), self.number(right))
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATIONS:
                return Operation(_OPERATIONS[type(sign)], (self.number(left), self.number(right)), text)
            case ast.IfExp(test, then, ast.Constant(True)):
                return Choice(self.condition(test), self.number(then), None, text)
            case ast.IfExp(test, then, otherwise):
                return Choice(self.condition(test), self.number(then), self.number(otherwise), text)
        raise self._refused(
            syntax, "is not a number. Use cost, payoff, gap, R, C_o, b, lam, + - * / ^, min, max and abs"
        )

    def _chain(self, signs: list[str], sides: list[ast.expr]) -> Condition:
        """``A < B < C`` is ``A < B and B < C``."""
        read = [(self.number(side), self._text(side)) for side in sides]
        links = [
            Comparison(sign, left, right, f"{left_text} {sign} {right_text}")
            for sign, ((left, left_text), (right, right_text)) in zip(signs, pairwise(read), strict=True)
        ]
        return links[0] if len(links) == 1 else AllOf(tuple(links))

    def _power(self, syntax: ast.expr, base: Number, exponent: Number) -> Operation:
        if not (base.is_constant and exponent.is_constant):
            is_small = isinstance(exponent, Literal) and exponent.value in range(1, _HIGHEST_POWER + 1)
            inner = [node for node in descendants(base) if isinstance(node, Operation) and not node.is_constant]
            if not is_small or any(node.sign == "^" for node in inner):
                raise self._refused(
                    syntax, f"is not linear, nor one whole power up to {_HIGHEST_POWER}. Write it like gap^2"
                )
        return Operation("^", (base, exponent), self._text(syntax))

    def _text(self, syntax: ast.expr) -> str:
        """Cut from the source, since the syntax tree has rounded its decimals."""
        segment = str(ast.get_source_segment(self.expression.source, syntax))
        return self.expression.with_names(segment).replace(" else True", "").replace("**", "^")

    def _refused(self, syntax: ast.expr, why: str) -> InputError:
        return InputError(f"in {self.expression.title}, {self._text(syntax)} {why}.")

"""The exact costs of the edges, from their text. A decimal mark is never guessed.

A cost on a node is paid on entering the node, so it becomes part of every edge that leads there:
cost(u, v) = the edge's own cost + the cost on v.
"""

import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from biasplan.errors import InputError
from biasplan.exact import as_decimal, exact
from biasplan.files.cost_column import node_cost_attribute
from biasplan.files.edge_list import UNREADABLE, EdgeList, Numeral
from biasplan.files.options import ReadOptions
from biasplan.model.routes import scaled

_EITHER_WAY = re.compile(r"\+?[1-9][0-9]{0,2}(?P<mark>[.,])[0-9]{3}")  # 1,000 and 1.000
_WITH_THOUSANDS = {  # by decimal mark
    ".": r"\+?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?",
    ",": r"\+?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?",
}
_LAST_MARK = re.compile(r"([.,])[^.,]*$")
_PLAIN_DECIMAL = re.compile(r"([0-9]{1,40})\.([0-9]{1,40})")
_DATE_OR_TIME = r"\d+[-/.]\d+[-/.]\d+( .*)?|\d+:\d\d.*|\d\d?[-. ]+[A-Z][a-z]{2}|[A-Z][a-z]{2}[- ]\d\d?"


class Costs(NamedTuple):
    numerators: np.ndarray  # one for each edge
    denominator: int
    on_nodes: dict[str, Fraction]  # these are part of the numerators
    origin: str  # where they all came from, in words


def exact_costs(edges: EdgeList, options: ReadOptions) -> Costs:
    attribute = node_cost_attribute(edges, options)
    node_texts = {} if attribute is None else edges.node_attributes[attribute]
    default = options.default_cost
    if default is None and edges.cost_column is None and attribute is not None:
        default = Fraction(0)  # the file has all its costs on the nodes

    # A large file has few spellings, and each is read once.
    texts = edges.cost_texts().tolist()
    spellings = {text: place for place, text in enumerate(dict.fromkeys(texts))}
    notation = Notation([*spellings, *node_texts.values()], options.decimal, edges.semicolons)
    values = []
    for text in spellings:
        try:
            values.append(notation.value_or(text, default))
        except InputError as error:
            column = edges.cost_column
            hint = "" if column in (None, "cost") else f" Costs come from {column!r}; see --cost-column."
            raise edges.error(texts.index(text), f"{error}{hint}") from None
    spelling_of_edge = np.fromiter(map(spellings.__getitem__, texts), int, len(texts))
    origin = _origin(edges, default, gaps=texts.count("") if "" in spellings else 0)

    if attribute is None:
        numerators, denominator = scaled(values, len(edges))
        return Costs(numerators[spelling_of_edge], denominator, {}, origin)
    on_nodes = _node_costs(node_texts, notation)
    pairs = zip(spelling_of_edge.tolist(), edges.heads.tolist(), strict=True)
    totals = [values[spelling] + on_nodes.get(edges.names[head], 0) for spelling, head in pairs]
    numerators, denominator = scaled(totals, len(edges))
    return Costs(numerators, denominator, on_nodes, f"{origin}, plus each node's {attribute!r} on entering it")


class Notation:
    """How one file writes its numbers."""

    def __init__(self, spellings: Iterable[str], given_mark: str | None, semicolons: bool) -> None:
        self._given_mark = given_mark
        self._marks = {given_mark} if given_mark else _marks_in_use(spellings, semicolons)

    def value(self, text: str) -> Fraction | int:
        # The two commonest spellings come first, for speed.
        if text.isascii() and text.isdecimal() and len(text) < 19:
            return int(text)
        if self._marks == {"."} and (match := _PLAIN_DECIMAL.fullmatch(text)):
            units, decimals = match.groups()
            return Fraction(int(units + decimals), 10 ** len(decimals))
        if text.startswith(UNREADABLE):
            raise InputError(text.removeprefix(UNREADABLE))
        return exact(text if isinstance(text, Numeral) else self._with_decimal_point(text), "the cost", least=0)

    def value_or(self, text: str, default: Fraction | None) -> Fraction | int:
        if text:
            return self.value(text)
        if default is None:
            raise InputError("the cost is missing. Add it, or give a default cost (--default-cost).")
        return default

    def _with_decimal_point(self, text: str) -> str:
        doubtful = _EITHER_WAY.fullmatch(text)
        if doubtful and not self._given_mark and self._marks != {doubtful["mark"]}:
            large, small = text.replace(doubtful["mark"], ""), float(text.replace(",", "."))
            raise InputError(
                f"the cost {text} could mean {large} or {small:g}. "
                "Write it without a thousands mark, or give the decimal mark (--decimal)."
            )
        for mark, thousands in (".", ","), (",", "."):
            if self._marks == {mark} and re.fullmatch(_WITH_THOUSANDS[mark], text):
                text = text.replace(thousands, "")
            elif self._given_mark == mark and thousands in text:
                raise InputError(f"the cost {text} does not fit the decimal mark '{mark}'. Correct one of the two.")
        if re.fullmatch(_DATE_OR_TIME, text):
            raise InputError(
                f"the cost must be a finite number, not the date or time {text}. "
                "Spreadsheets turn 1/2 into a date: format the cells as text, and type the costs again."
            )
        return text.replace(",", ".") if text.count(",") == 1 and "." not in text else text


def _marks_in_use(spellings: Iterable[str], semicolons: bool) -> set[str]:
    """The decimal marks that the file shows beyond doubt, as in 2,5 or 0.125. Without any sign of commas, the point."""
    marked = [text for text in spellings if not text.isdecimal() and not isinstance(text, Numeral)]
    marks = set()
    for text in marked:
        last = _LAST_MARK.search(text)
        if last and text.count(last[1]) == 1 and not _EITHER_WAY.fullmatch(text):
            marks.add(last[1])
    if marks or semicolons or any("," in text for text in marked):
        return marks
    return {"."}


def _node_costs(texts: Mapping[str, str], notation: Notation) -> dict[str, Fraction]:
    costs = {}
    for node, text in texts.items():
        try:
            costs[node] = Fraction(notation.value(text))
        except InputError as error:
            raise InputError(f"node {node}: {error}") from None
    return costs


def _origin(edges: EdgeList, default: Fraction | None, gaps: int) -> str:
    """``gaps`` counts the edges that have the default cost."""
    if default is not None and gaps == len(edges):
        return f"the default cost {as_decimal(default)} on every edge"
    origin = f"costs from {edges.cost_origin or repr(edges.cost_column)}"
    if default is not None and gaps:
        origin += f", and the default cost {as_decimal(default)} on {gaps:,} of the edges"
    return origin

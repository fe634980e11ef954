"""Costs as they are written in files: with decimal points or commas, and never guessed."""

import re
from fractions import Fraction

import numpy as np

from biasplan.errors import InputError
from biasplan.exact import exact
from biasplan.files.edge_list import UNREADABLE, Listing, Numeral, Request
from biasplan.model.routes import scaled

_EITHER_WAY = re.compile(r"\+?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = {
    ".": re.compile(r"\+?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?"),
    ",": re.compile(r"\+?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?"),
}
_PLAIN_DECIMAL = re.compile(r"([0-9]{1,40})\.([0-9]{1,40})")
_DATE_OR_TIME = re.compile(r"\d+[-/.]\d+[-/.]\d+( .*)?|\d+:\d\d.*|\d\d?[-. ]+[A-Z][a-z]{2}|[A-Z][a-z]{2}[- ]\d\d?")


def exact_costs(listing: Listing, request: Request) -> tuple[np.ndarray, int]:
    """Each edge's cost as a numerator, and the common denominator. Each spelling is read once."""
    texts = [""] * len(listing.lines) if listing.cost is None else listing.values[listing.cost].tolist()
    places = {text: place for place, text in enumerate(dict.fromkeys(texts))}
    typed = [text for text in places if not isinstance(text, Numeral)]
    marks = {request.decimal} if request.decimal else _marks_in_use(typed, listing.semicolons)
    costs = []
    for text in places:
        try:
            costs.append(_cost(text, marks, request))
        except InputError as error:
            origin = "" if listing.cost in (None, "cost") else f" Costs come from {listing.cost!r}; see --cost-column."
            raise listing.error(texts.index(text), f"{error}{origin}") from None
    numerators, denominator = scaled(costs, len(texts))
    return numerators[np.fromiter(map(places.__getitem__, texts), int, len(texts))], denominator


def _marks_in_use(spellings: list[str], semicolons: bool) -> set[str]:
    """The decimal marks that the file shows beyond doubt, as in 2,5 or 0.125."""
    marked = (text for text in spellings if not text.isdecimal() and not _EITHER_WAY.fullmatch(text))
    marks = {match[1] for text in marked if (match := re.search(r"([.,])[^.,]*$", text)) and text.count(match[1]) == 1}
    return marks if marks or semicolons or any("," in text for text in spellings) else {"."}


def _cost(text: str, marks: set[str], request: Request) -> Fraction | int:
    if text.isascii() and text.isdecimal() and len(text) < 19:
        return int(text)
    if marks == {"."} and (match := _PLAIN_DECIMAL.fullmatch(text)):
        return Fraction(int(match[1] + match[2]), 10 ** len(match[2]))
    if isinstance(text, Numeral):
        return exact(text, "the cost", least=0)
    if not text:
        if request.default_cost is None:
            raise InputError("the cost is missing. Add it, or give a default cost (--default-cost).")
        return request.default_cost
    if text.startswith(UNREADABLE):
        raise InputError(text.removeprefix(UNREADABLE))
    forced = request.decimal is not None
    if (match := _EITHER_WAY.fullmatch(text)) and not forced and marks != {match[1]}:
        raise InputError(
            f"the cost {text} could mean {text.replace(match[1], '')} or {float(text.replace(',', '.')):g}. "
            "Write it without a thousands mark, or give the decimal mark (--decimal)."
        )
    for mark, other in (".", ","), (",", "."):
        if marks == {mark} and _GROUPED[mark].fullmatch(text):
            text = text.replace(other, "")
        elif forced and marks == {mark} and other in text:
            raise InputError(f"the cost {text} does not fit the decimal mark '{mark}'. Correct one of the two.")
    if _DATE_OR_TIME.fullmatch(text):
        raise InputError(
            f"the cost must be a finite number, not the date or time {text}. "
            "Spreadsheets turn 1/2 into a date: format the cells as text, and type the costs again."
        )
    return exact(text.replace(",", ".") if text.count(",") == 1 and "." not in text else text, "the cost", least=0)

"""Costs as they are written in files: with decimal points or commas, and never guessed."""

import re
from fractions import Fraction

from biasplan.errors import InputError
from biasplan.exact import exact
from biasplan.files.listing import Listing

_EITHER_WAY = re.compile(r"\+?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = {
    ".": re.compile(r"\+?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?"),
    ",": re.compile(r"\+?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?"),
}


def exact_costs(listing: Listing, default: Fraction | None, decimal: str | None) -> list[Fraction | int]:
    spellings = {edge.cost for edge in listing.edges}
    marks = {decimal} if decimal else _marks_in_use(spellings, listing.semicolons)
    known: dict[str, Fraction | int] = {} if default is None else {"": default}
    for tail, head, text, line in listing.edges:
        if text not in known:
            try:
                known[text] = _cost(text, marks, forced=decimal is not None)
            except InputError as error:
                raise InputError(f"line {line}, edge {tail} -> {head}: {error}") from None
    return [known[edge.cost] for edge in listing.edges]


def _marks_in_use(spellings: set[str], semicolons: bool) -> set[str]:
    """The decimal marks that the file shows beyond doubt, as in 2,5 or 0.125."""
    marked = (text for text in spellings if not text.isdecimal() and not _EITHER_WAY.fullmatch(text))
    marks = {match[1] for text in marked if (match := re.search(r"([.,])[^.,]*$", text)) and text.count(match[1]) == 1}
    return marks if marks or semicolons or any("," in text for text in spellings) else {"."}


def _cost(text: str, marks: set[str], *, forced: bool) -> Fraction | int:
    if text.isascii() and text.isdecimal() and len(text) < 19:
        return int(text)
    if not text:
        raise InputError("the cost is missing. Add it, or give a default cost (--default-cost).")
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
    return exact(text.replace(",", ".") if text.count(",") == 1 and "." not in text else text, "the cost", least=0)

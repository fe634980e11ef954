"""Which column or attribute holds the costs. Where two could, the choice is refused or announced."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from biasplan.errors import InputError
from biasplan.exact import exact
from biasplan.files.columns import named_column, titled, word
from biasplan.files.edge_list import NUMBER, UNREADABLE, Listing, Request

# Earlier words win where a file has several.
_SURE = "cost", "costs", "edgecost"
IN_TABLES = *_SURE, "weight", "length", "distance", "effort", "value", "w", "c"
IN_ATTRIBUTES = "cost", "weight", "value", "label"
COST_WORDS = {*IN_TABLES, "duration", "traveltime", "price", "seconds", "minutes", "hours", "days", "weeks"}

_LABEL = re.compile(r"(x|head|tail)?label\d*")
_BOOKKEEPING = re.compile(r"(edge|row|su)?(id|index|key|no|nr)|row|unnamed0|listedat|networkxkey")
_NO_COST = re.compile(
    r"year|date|timestamp|timeset|start|end|capacity|probability|rank|order|type|kind|group|class|category"
    r"|width|size|colou?r|opacity|[xyz]|(source|target|from|to)(node|id)?"
)
# 3, $3, 3 days and cost=3, but not step 3 or 3rd.
_AMOUNT = re.compile(rf"(?:\w+ ?[=:] ?|[$€£] ?)?(?P<number>{NUMBER.pattern})(?!st|nd|rd|th) ?[^\s\d]*")

_NAME_IT = "Name the costs with --cost-column"
_OR_NONE = "or give '--cost-column none' for the default cost on every edge"


def with_costs(listing: Listing, request: Request, usual: Sequence[str]) -> Listing:
    """The listing with its ``cost`` chosen. ``usual`` holds the format's own words for it."""
    titles = list(listing.values)
    if request.cost_column is None:
        return replace(listing, cost=_unnamed(listing, request, usual))
    if wants_no_costs(request, titles):
        return replace(listing, cost=None)
    return replace(listing, cost=titles[named_column(request.cost_column, titles)])


def wants_no_costs(request: Request, titles: Sequence[str]) -> bool:
    return (request.cost_column or "").lower() == "none" and not titled("none", titles)


def is_bookkeeping(title: str) -> bool:
    return title in ("", "#", "№") or bool(_BOOKKEEPING.fullmatch(word(title)))


def _unnamed(listing: Listing, request: Request, usual: Sequence[str]) -> str | None:
    words = {title: word(title) for title in listing.values if not is_bookkeeping(title)}
    found = [title for name in usual for title in words if words[title] == name]
    found = [title for title in found if words[title] != "label" or _holds_numbers(listing, title)]
    if not found:
        return _by_contents(listing, request, [title for title in words if _holds_numbers(listing, title)])
    chosen = found[0]
    if len(found) > 1 and words[found[1]] == words[chosen]:
        raise InputError(f"there are two columns named {words[chosen]}. {_NAME_IT}, or keep one.")
    for title, name in words.items():
        a_rival = "cost" in name if words[chosen] in _SURE else not _NO_COST.fullmatch(name)
        a_stand_in = request.default_cost is not None and (name in COST_WORDS or _LABEL.fullmatch(name))
        if title != chosen and (a_rival or a_stand_in) and _holds_numbers(listing, title):
            refuse = a_rival and "label" in usual and bool(_LABEL.fullmatch(name))
            _compare(listing, request, chosen, title, only_gaps=not a_rival, refuse=refuse)
    return chosen


def _by_contents(listing: Listing, request: Request, numeric: list[str]) -> str | None:
    """The choice where no title is a usual one."""
    likely = [title for title in numeric if not _NO_COST.fullmatch(word(title))]
    listed = " or ".join(map(repr, likely or numeric))
    has_default = request.default_cost is not None
    if len(likely) == 1 and (word(likely[0]) in COST_WORDS or not has_default):
        if has_default:
            request.warn(f"the costs are taken from {listed}. {_NAME_IT}, {_OR_NONE}")
        elif word(likely[0]) not in COST_WORDS:
            request.warn(f"the costs are taken from {listed}, for want of another column of numbers. {_NAME_IT}")
        return likely[0]
    if likely or (numeric and not has_default):
        raise InputError(f"the costs could be the numbers in {listed}. {_NAME_IT}, {_OR_NONE}.")
    labels = [title for title in listing.values if _LABEL.fullmatch(word(title))]
    if has_default and (unused := numeric + [t for t in labels if re.search(r"\d", "".join(listing.values[t]))]):
        request.warn(f"the numbers in {unused[0]!r} are not taken for costs. {_NAME_IT}, {_OR_NONE}")
    return None


def _holds_numbers(listing: Listing, title: str) -> bool:
    """Whether half of the column's spellings are numbers; of labels, whether any is."""
    numbers = [text[0] == UNREADABLE or bool(_AMOUNT.fullmatch(text)) for text in set(listing.values[title]) if text]
    return any(numbers) and (2 * sum(numbers) >= len(numbers) or bool(_LABEL.fullmatch(word(title))))


def _compare(listing: Listing, request: Request, chosen: str, rival: str, *, only_gaps: bool, refuse: bool) -> None:
    """Speak up if the rival gives some edge another number. ``only_gaps`` looks only at edges without a cost."""
    seen, doubt = set(), None
    for edge, (cost, other) in enumerate(zip(listing.values[chosen], listing.values[rival], strict=True)):
        if (only_gaps and cost) or (cost, other) in seen:
            continue
        seen.add((cost, other))
        if (amount := _AMOUNT.fullmatch(other)) and _value(amount["number"]) != _value(cost):
            if refuse and NUMBER.fullmatch(other):
                has = f"the {chosen} {cost} and a different number" if cost else f"no {chosen}, but a number"
                raise listing.error(edge, f"it has {has} as its {rival}, {other}. {_NAME_IT}.")
            doubt = doubt or f"line {listing.lines[edge]} has {other} in {rival!r}"
            if not refuse:
                break
    if doubt:
        request.warn(f"the costs are taken from {chosen!r}, though {doubt}. {_NAME_IT}")


def _value(text: str) -> Fraction | str:
    with suppress(InputError):
        return exact(text.replace(",", "."))
    return text

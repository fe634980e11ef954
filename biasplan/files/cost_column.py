"""Which column or attribute holds the costs. Where two could equally, the file is refused."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from biasplan.errors import InputError
from biasplan.exact import exact
from biasplan.files.edge_list import NUMBER, UNREADABLE, EdgeList, is_number
from biasplan.files.options import ReadOptions
from biasplan.files.titles import is_row_id, matching_titles, named_column, plain
from biasplan.model.routes import some_of

# The usual titles of the costs. An earlier one wins where a file has several.
IN_TABLES = "cost", "costs", "edgecost", "weight", "length", "distance", "effort", "value", "w", "c"
IN_ATTRIBUTES = "cost", "weight", "value", "label"

# Where a file has none of those, its only column of numbers is taken: these without a warning, and the next never.
COST_WORDS = {*IN_TABLES, "duration", "traveltime", "price", "seconds", "minutes", "hours", "days", "weeks"}
_NEVER_A_COST = (
    r"year|date|timestamp|timeset|start|end|capacity|probability|rank|order|type|kind|group|class|category"
    r"|width|size|colou?r|opacity|[xyz]|(source|target|from|to)(node|id)?"
)

# 3, $3, 3 days and cost=3, but not step 3 or 3rd.
AMOUNT = rf"(?:\w+ ?[=:] ?|[$€£] ?)?(?P<number>{NUMBER.pattern})(?!st|nd|rd|th) ?[^\s\d]*"

NAME_THE_COSTS = "Name the costs with --cost-column"
NAME_THE_COSTS_OR_NONE = f"{NAME_THE_COSTS}, or give '--cost-column none' for the default cost on every edge"


def with_cost_column(edges: EdgeList, options: ReadOptions, usual: Sequence[str]) -> EdgeList:
    """The edges with their ``cost_column`` chosen. ``usual`` holds the format's own titles for it."""
    titles = list(edges.columns)
    if options.cost_column is None:
        chosen = _by_title(edges, usual)
        return replace(edges, cost_column=chosen or _by_contents(edges, options))
    if means_none(options.cost_column, titles):
        return replace(edges, cost_column=None)
    return replace(edges, cost_column=titles[named_column(options.cost_column, titles)])


def node_cost_attribute(edges: EdgeList, options: ReadOptions) -> str | None:
    """The attribute of the nodes that the user wants charged. None is ever charged unasked."""
    titles = list(edges.node_attributes)
    if options.node_cost is None or means_none(options.node_cost, titles):
        return None
    if found := matching_titles(options.node_cost, titles):
        return titles[found[0]]
    remedy = f"Choose from: {some_of(titles)}" if titles else "The file has no data on nodes, so leave out --node-cost"
    raise InputError(f"no node has the attribute {options.node_cost!r}. {remedy}.")


def means_none(name: str | None, titles: Sequence[str]) -> bool:
    """Whether the user asked for no column at all, rather than for one with the title "none"."""
    return name is not None and name.lower() == "none" and not matching_titles("none", titles)


def is_label(title: str) -> bool:
    return re.fullmatch(r"(x|head|tail)?label\d*", plain(title)) is not None


def is_the_cost(text: str, cost: str) -> bool:
    """Whether a text only repeats an edge's cost, as 1.0 and "1 h" repeat 1."""
    amount = re.fullmatch(AMOUNT, text)
    return amount is not None and _value(amount["number"]) == _value(cost)


def _by_title(edges: EdgeList, usual: Sequence[str]) -> str | None:
    for word in usual:
        found = [title for title in edges.columns if plain(title) == word]
        if word == "label":
            found = [title for title in found if _holds_numbers(edges, title)]
        if len(found) > 1:
            raise InputError(f"there are two columns named {word}. {NAME_THE_COSTS}, or keep one.")
        if found:
            if word != "cost" and "label" in usual:
                _refuse_other_numbers_as_labels(edges, found[0])
            return found[0]
    return None


def _refuse_other_numbers_as_labels(edges: EdgeList, chosen: str) -> None:
    """In a drawing, the weight may only steer the picture, while the label shows the cost."""
    for title in filter(is_label, edges.columns):
        for edge, (cost, label) in enumerate(zip(edges.columns[chosen], edges.columns[title], strict=True)):
            if label != cost and is_number(label) and not is_the_cost(label, cost):
                has = f"the {chosen} {cost} and a different number" if cost else f"no {chosen}, but a number"
                raise edges.error(edge, f"it has {has} as its {title}, {label}. {NAME_THE_COSTS}.")


def _by_contents(edges: EdgeList, options: ReadOptions) -> str | None:
    """The choice where no title is a usual one."""
    numeric = [title for title in edges.columns if not is_row_id(title) and _holds_numbers(edges, title)]
    likely = [title for title in numeric if not re.fullmatch(_NEVER_A_COST, plain(title))]
    has_default = options.default_cost is not None
    if len(likely) == 1:
        title = likely[0]
        if plain(title) in COST_WORDS:
            if has_default:
                options.warn(f"the costs are taken from {title!r}. {NAME_THE_COSTS_OR_NONE}")
            return title
        if not has_default:
            options.warn(f"the costs are taken from {title!r}, for want of another column of numbers. {NAME_THE_COSTS}")
            return title
    if likely or (numeric and not has_default and options.node_cost is None):
        candidates = " or ".join(map(repr, likely or numeric))
        raise InputError(f"the costs could be the numbers in {candidates}. {NAME_THE_COSTS_OR_NONE}.")
    return None


def _holds_numbers(edges: EdgeList, title: str) -> bool:
    """Whether half of the column's spellings are amounts; of labels, whether any is."""
    spellings = set(edges.columns[title]) - {""}
    is_amount = re.compile(AMOUNT).fullmatch
    amounts = sum(text.startswith(UNREADABLE) or bool(is_amount(text)) for text in spellings)
    return amounts > 0 and (2 * amounts >= len(spellings) or is_label(title))


def _value(text: str) -> Fraction | str:
    with suppress(InputError):
        return exact(text.replace(",", "."))
    return text

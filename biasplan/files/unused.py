"""Numbers in a file that the graph does not use. Any of them may be what its author meant, so none goes unnamed.

Each gets a warning, unless the user has chosen the costs of the edges, or of the nodes, and so left the rest out.
Only ids and a drawing's coordinates are passed over.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from biasplan.files.cost_column import (
    AMOUNT,
    NAME_THE_COSTS,
    NAME_THE_COSTS_OR_NONE,
    is_label,
    is_the_cost,
    node_cost_attribute,
)
from biasplan.files.edge_list import UNREADABLE, EdgeList, is_number
from biasplan.files.options import ReadOptions
from biasplan.files.tables.table import Row
from biasplan.files.titles import LABEL_TITLES, is_row_id, plain

# An amount, anything else that opens with a number (2h30, ~3, 1-2 days), a list or mapping with one, or inf.
_HAS_NUMBER = rf"(?:{AMOUNT})$|[~≈<>(+-]? ?\.?\d|[\[{{].*(?<!\w)\d|(?i:inf(inity)?|∞)$|{UNREADABLE}"
_ID_OF_AN_END = r"(source|target|from|to|node)id"
_DRAWING = r"[fv]?[xyz]|pos|position|colou?r|viz|(label)?graphics"


class _Example(NamedTuple):
    """The first number under some title."""

    place: str  # "line 2" or "node a"
    text: str


def name_unused_numbers(edges: EdgeList, options: ReadOptions) -> str:
    """Warns of them, and returns them all in a few words; nothing if there are none."""
    on_edges, on_nodes = _on_edges(edges), _on_nodes(edges, options)
    on_graph = [title for title, text in edges.graph_attributes.items() if _may_matter(title, text)]
    if on_edges and options.cost_column is None:
        if edges.cost_column is None:
            options.warn(f"the numbers in {_listed(on_edges)} are not taken for costs. {NAME_THE_COSTS_OR_NONE}")
        else:
            options.warn(f"the costs are taken from {edges.cost_column!r}, though {_told(on_edges)}. {NAME_THE_COSTS}")
    if on_nodes and options.node_cost is None:
        likeliest = next((title for title in ("cost", "weight") if title in on_nodes), next(iter(on_nodes)))
        options.warn(
            f"numbers on nodes are not used: {_told(on_nodes)}. To charge them on entering the node, "
            f"give --node-cost {likeliest}; to leave them out, --node-cost none"
        )
    if on_graph:
        options.warn(f"the graph's own numbers in {_listed(on_graph)} are not used")
    found = {"the edges'": list(on_edges), "the nodes'": list(on_nodes), "the graph's": on_graph}
    return ", ".join(f"{whose} {_listed(titles)}" for whose, titles in found.items() if titles)


def name_unused_columns(columns: dict[str, list[str]], lines: list[int], options: ReadOptions) -> str:
    """The same for a task list's other columns. Dates are named without a warning, as every planner exports them."""
    with_digits = [title for title, cells in columns.items() if any(re.search(r"\d", cell) for cell in cells)]
    amounts: dict[str, _Example] = {}
    for title in with_digits:
        for line, cell in zip(lines, columns[title], strict=True):
            if re.fullmatch(AMOUNT, cell) and cell.count(".") < 2:
                amounts.setdefault(title, _Example(f"line {line}", cell))
    if amounts and options.cost_column is None:
        options.warn(f"some numbers are not used: {_told(amounts)}. {NAME_THE_COSTS}")
    return _listed(with_digits)


def name_skipped_numbers(rows: Iterable[Row], options: ReadOptions) -> None:
    """For the rows above a table's header. They are usually its title, but could be a table of the nodes' costs."""
    for row in rows:
        if not row.cells[0].startswith(("#", "%", "//")) and any(map(is_number, row.cells)):
            shown = " ".join(row.filled_cells())[:40]
            options.warn(f"numbers above the header are not used, such as {shown!r} on line {row.line}")
            return


def _on_edges(edges: EdgeList) -> dict[str, _Example]:
    found = {}
    for title in edges.columns:
        if title == edges.cost_column or _holds_ids(edges, title):
            continue
        if (edge := _first_with_another_number(edges, title)) is not None:
            found[title] = _Example(f"line {edges.lines[edge]}", edges.columns[title][edge])
    return found


def _holds_ids(edges: EdgeList, title: str) -> bool:
    if title == "":  # an index, unless it has fractions
        return not re.search(r"^\d*[.,/]\d*[1-9]\d*$", "\n".join(edges.columns[title]), re.MULTILINE)
    return is_row_id(title) or re.fullmatch(_ID_OF_AN_END, plain(title)) is not None


def _first_with_another_number(edges: EdgeList, title: str) -> int | None:
    """The first edge that has a number under the title, other than its cost."""
    texts, costs = edges.columns[title], edges.cost_texts()
    may_be_costs = is_label(title) and edges.cost_column is None  # then "edit (3)" counts too
    shape = re.compile(r".*\d" if may_be_costs else _HAS_NUMBER)
    numbers = set(filter(shape.match, set(texts)))
    if not numbers:
        return None
    repeats = set()
    for edge, (text, cost) in enumerate(zip(texts, costs, strict=True)):
        if text in numbers and text != cost and (text, cost) not in repeats:
            if not is_the_cost(text, cost):
                return edge
            repeats.add((text, cost))
    return None


def _on_nodes(edges: EdgeList, options: ReadOptions) -> dict[str, _Example]:
    charged, found = node_cost_attribute(edges, options), {}
    for title, texts in edges.node_attributes.items():
        if title == charged or title in LABEL_TITLES:
            continue
        for node, text in texts.items():
            if _may_matter(title, text):
                found[title] = _Example(f"node {node}", text)
                break
    return found


def _may_matter(title: str, text: str) -> bool:
    """For an attribute of a node or of the graph."""
    return bool(re.match(_HAS_NUMBER, text)) and not is_row_id(title) and not re.fullmatch(_DRAWING, plain(title))


def _listed(titles: Iterable[str]) -> str:
    return " and ".join(map(repr, titles))


def _told(examples: dict[str, _Example]) -> str:
    phrases = []
    for title, (place, text) in examples.items():
        shown = "a cell without a value" if text.startswith(UNREADABLE) else " ".join(text.split())[:40]
        phrases.append(f"{place} has {shown} in {title!r}")
    return ", and ".join(phrases)

"""The listing of a format whose edges and nodes have attributes."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from biasplan.errors import InputError
from biasplan.files.cost_column import IN_ATTRIBUTES, with_costs
from biasplan.files.edge_list import Listing, Numeral, Request, node_name

_LABELS = "label", "name", "text", "title"


class Edge(NamedTuple):
    tail: Any
    head: Any
    data: Mapping[str, Any]
    line: int


def from_attributes(
    edges: Iterable[Edge], nodes: Mapping[Any, Mapping[str, Any]], graph: Mapping[str, Any], request: Request
) -> Listing:
    """``nodes`` holds the attributes of the declared nodes, and ``graph`` the graph's own."""
    edges = list(edges)
    written: dict[str, Any] = {}
    tails, heads = list[str](), list[str]()
    values: dict[str, list[str]] = {}
    for place, (tail, head, data, line) in enumerate(edges):
        for node, side in (tail, tails), (head, heads):
            if node is None or not (name := node_name(node)):
                raise InputError(f"line {line}: an edge lacks its source or target. Give both.")
            if written.setdefault(name, node) != node and not isinstance(node, str):
                raise InputError(f"line {line}: two different nodes are both written {node}. Rename one.")
            side.append(name)
        for key, value in data.items():
            if (title := key.strip().lower()) not in values:
                values[title] = [""] * len(edges)
            column, text = values[title], _text(value)
            if text and column[place] not in ("", text):
                raise InputError(f"line {line}: the edge has two attributes named {title}. Keep one.")
            column[place] = text or column[place]
    listing = Listing.of(tails, heads, [edge.line for edge in edges], values)
    source, target = (None if graph.get(end) is None else node_name(graph[end]) for end in ("source", "target"))
    labels = {node_name(node): label_of(data) for node, data in nodes.items()}
    return with_costs(replace(listing, labels=labels, source=source, target=target), request, IN_ATTRIBUTES)


def label_of(node: Mapping[str, Any]) -> str:
    """What a program would show for a node with these attributes; empty if nothing."""
    texts = {key.lower(): node_name(value) for key, value in node.items() if isinstance(value, str | int)}
    return next((texts[key] for key in _LABELS if texts.get(key)), "")


def check_arrows(line: int, request: Request, *, at_source: bool, at_target: bool) -> None:
    if at_source and at_target:
        request.warn("an edge with arrows at both ends leads only from its source to its target. Remove the other one")
    elif at_source:
        raise InputError(
            f"line {line}: the edge is drawn with its arrow at the source, which leaves its direction in doubt. "
            "Reverse the edge, and put the arrow at its target."
        )


def _text(value: object) -> str:
    if isinstance(value, Numeral):
        return value
    return "" if value is None else str(value).strip()

"""The edge list of a format in which edges, nodes and the graph itself have attributes."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

from biasplan.errors import InputError
from biasplan.files.cost_column import IN_ATTRIBUTES, with_cost_column
from biasplan.files.edge_list import EdgeList, Numeral, node_name
from biasplan.files.options import ReadOptions
from biasplan.files.titles import LABEL_TITLES

Attributes: TypeAlias = Mapping[str, Any]


class Edge(NamedTuple):
    tail: Any
    head: Any
    attributes: Attributes
    line: int


def from_attributes(
    edges: Iterable[Edge], nodes: Mapping[Any, Attributes], graph: Attributes, options: ReadOptions
) -> EdgeList:
    """Pass on every attribute that is not the format's own structure or drawing: what is not used gets named."""
    edges = list(edges)
    tails, heads = _names_of_ends(edges)
    source, target = (None if graph.get(end) is None else node_name(graph[end]) for end in ("source", "target"))
    edge_list = replace(
        EdgeList.of(tails, heads, [edge.line for edge in edges], _columns(edges)),
        labels={node_name(node): _label(attributes) for node, attributes in nodes.items()},
        node_attributes=_by_title(nodes),
        graph_attributes={key: _text(x) for key, x in graph.items() if key not in ("source", "target", *LABEL_TITLES)},
        source=source,
        target=target,
    )
    return with_cost_column(edge_list, options, IN_ATTRIBUTES)


def check_arrows(line: int, options: ReadOptions, *, at_source: bool, at_target: bool) -> None:
    """For formats that say both where an edge leads and how it is drawn."""
    if at_source and at_target:
        options.warn("an edge with arrows at both ends leads only from its source to its target. Remove the other one")
    elif at_source:
        raise InputError(
            f"line {line}: the edge is drawn with its arrow at the source, which leaves its direction in doubt. "
            "Reverse the edge, and put the arrow at its target."
        )


def _names_of_ends(edges: list[Edge]) -> tuple[list[str], list[str]]:
    first_with_name: dict[str, Any] = {}

    def name_of(node: Any, line: int) -> str:
        name = "" if node is None else node_name(node)
        if not name:
            raise InputError(f"line {line}: an edge lacks its source or target. Give both.")
        if first_with_name.setdefault(name, node) != node and not isinstance(node, str):  # such as 1 and "1"
            raise InputError(f"line {line}: two different nodes are both written {node}. Rename one.")
        return name

    tails, heads = [], []
    for edge in edges:
        tails.append(name_of(edge.tail, edge.line))
        heads.append(name_of(edge.head, edge.line))
    return tails, heads


def _columns(edges: list[Edge]) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for place, edge in enumerate(edges):
        for key, value in edge.attributes.items():
            title, text = key.strip().lower(), _text(value)
            if title not in columns:
                columns[title] = [""] * len(edges)
            if not text:
                continue
            if columns[title][place] not in ("", text):
                raise InputError(f"line {edge.line}: the edge has two attributes named {title}. Keep one.")
            columns[title][place] = text
    return columns


def _by_title(nodes: Mapping[Any, Attributes]) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = {}
    for node, attributes in nodes.items():
        for key, value in attributes.items():
            if text := _text(value):
                name = node_name(node)
                texts = found.setdefault(key.strip().lower(), {})
                # Cost and cost are one attribute. Two values under it are named together, and refused as a cost.
                texts[name] = text if texts.get(name, text) == text else f"[{texts[name]}, {text}]"
    return found


def _label(node: Attributes) -> str:
    """What a program would show for a node with these attributes; empty if nothing."""
    texts = {key.lower(): node_name(value) for key, value in node.items() if isinstance(value, str | int)}
    return next((texts[title] for title in LABEL_TITLES if texts.get(title)), "")


def _text(value: object) -> str:
    if isinstance(value, Numeral):
        return value
    return "" if value is None else str(value).strip()

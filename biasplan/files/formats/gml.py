"""GML, through networkx."""

import re
from typing import Any

import networkx as nx

from biasplan.errors import InputError
from biasplan.files.attributes import Edge, check_arrows, from_attributes
from biasplan.files.edge_list import EdgeList, node_name
from biasplan.files.options import ReadOptions
from biasplan.files.unsupported import UNDIRECTED

_TOKENS = re.compile(
    r'"[^"]*"|#[^\n]*|\n'
    r"|\b(?P<opens>graph|edge)\s*\["
    r"|\b(?P<key>\w+)[ \t]+(?P<number>[-+.0-9][^\s\]]*|(NaN|Inf)\b)"
)
_DRAWING = "graphics", "LabelGraphics", "edgeAnchor", "hierarchic", "isGroup", "gid"  # as yEd writes them


def edge_list(text: str, options: ReadOptions) -> EdgeList:
    try:
        graph = nx.parse_gml(_prepared(text).split("\n"), label=None)
    except (nx.NetworkXError, AttributeError, TypeError, IndexError, ValueError) as error:
        reason = re.sub(r" at \((\d+), \d+\)", r" on line \1", str(error).split("\n")[0])
        raise InputError(f"the GML is not valid: {reason}.") from None
    if not graph.is_directed():
        raise InputError(f"{UNDIRECTED}. Add 'directed 1' inside 'graph [ ]'.")

    names = {node: node_name(data.get("label", data.get("name", node))) for node, data in graph.nodes(data=True)}
    if len(set(names.values()) - {""}) < len(names):  # the labels do not tell the nodes apart
        names = {node: node for node in names}
    edges = {}  # by place in the file
    for tail, head, data in graph.edges(data=True):
        place, line = data.pop("file_place"), data.pop("file_line")
        edges[place] = Edge(names[tail], names[head], data, line)
    in_order = [_checked(edges[place], options) for place in sorted(edges)]
    nodes = {names[node]: _without_drawing(data) for node, data in graph.nodes(data=True)}
    return from_attributes(in_order, nodes, _without_drawing(graph.graph), options)


def _prepared(text: str) -> str:
    """networkx would read numbers as floats, refuse parallel edges, and forget each edge's place."""
    line = 1

    def replacement(token: re.Match[str]) -> str:
        nonlocal line
        line += token[0].count("\n")
        if token["opens"] == "graph":
            return f"{token[0]} multigraph 1 "
        if token["opens"] == "edge":
            return f"{token[0]} file_place {token.start()} file_line {line} "
        if token["key"] and token["key"] not in ("directed", "multigraph"):
            key = "edge_key" if token["key"] == "key" else token["key"]
            return f'{key} "{token["number"]}"'
        return token[0]

    return _TOKENS.sub(replacement, text)


def _checked(edge: Edge, options: ReadOptions) -> Edge:
    attributes = dict(edge.attributes)
    drawing = attributes.get("graphics")
    if isinstance(drawing, dict):
        at_source = drawing.get("sourceArrow", "none") != "none" or drawing.get("arrow") in ("first", "both")
        at_target = drawing.get("targetArrow", "none") != "none" or drawing.get("arrow") in ("last", "both")
        check_arrows(edge.line, options, at_source=at_source, at_target=at_target)
    if attributes.pop("directed", 1) == 0:
        raise InputError(f"line {edge.line}: {UNDIRECTED}. Mark the edge as directed.")
    return edge._replace(attributes=_without_drawing(attributes))


def _without_drawing(attributes: dict[str, Any]) -> dict[str, Any]:
    """But with the labels, which yEd may keep only there: label, label2, and so on."""
    drawn = attributes.get("LabelGraphics")
    labels = [one for one in (drawn if isinstance(drawn, list) else [drawn]) if isinstance(one, dict) and "text" in one]
    shown = {f"label{place}" if place > 1 else "label": one["text"] for place, one in enumerate(labels, 1)}
    return shown | {key: value for key, value in attributes.items() if key not in _DRAWING}

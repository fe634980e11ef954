"""GML, through networkx."""

import re
from typing import Any

import networkx as nx

from biasplan.errors import InputError
from biasplan.files.attributes import Edge, check_arrows, from_attributes
from biasplan.files.edge_list import UNDIRECTED, Listing, Request, node_name

_TOKENS = re.compile(
    r'"[^"]*"|#[^\n]*|\n'
    r"|\b(?P<opens>graph|edge)\s*\["
    r"|\b(?P<key>\w+)[ \t]+(?P<number>[-+.0-9][^\s\]]*|(NaN|Inf)\b)"
)


def parse(text: str, request: Request) -> Listing:
    line, count = 1, 0

    def prepared(token: re.Match[str]) -> str:
        """networkx would read numbers as floats, refuse parallel edges, and forget each edge's place."""
        nonlocal line, count
        line += token[0].count("\n")
        count += 1
        if token["opens"]:
            return (
                token[0]
                + (" multigraph 1" if token["opens"] == "graph" else f" file_place {count} file_line {line}")
                + " "
            )
        if token["key"] and token["key"] not in ("directed", "multigraph"):
            return f'{"edge_key" if token["key"] == "key" else token["key"]} "{token["number"]}"'
        return token[0]

    try:
        graph = nx.parse_gml(_TOKENS.sub(prepared, text).split("\n"), label=None)
    except (nx.NetworkXError, AttributeError, TypeError, IndexError, ValueError) as error:
        reason = re.sub(r" at \((\d+), \d+\)", r" on line \1", str(error).split("\n")[0])
        raise InputError(f"the GML is not valid: {reason}.") from None
    if not graph.is_directed():
        raise InputError(f"{UNDIRECTED}. Add 'directed 1' inside 'graph [ ]'.")
    nodes = {node: _as_drawn(data) for node, data in graph.nodes(data=True)}
    names = {node: node_name(data.get("label", data.get("name", node))) for node, data in graph.nodes(data=True)}
    if len(set(names.values()) - {""}) < len(names):  # the labels do not tell the nodes apart
        names = {node: node for node in names}
    edges = []
    for tail, head, data in sorted(graph.edges(data=True), key=lambda edge: edge[2]["file_place"]):
        line, drawing = data.pop("file_line"), data.get("graphics")
        del data["file_place"]
        if isinstance(drawing, dict):
            at_source = drawing.get("sourceArrow", "none") != "none" or drawing.get("arrow") in ("first", "both")
            at_target = drawing.get("targetArrow", "none") != "none" or drawing.get("arrow") in ("last", "both")
            check_arrows(line, request, at_source=at_source, at_target=at_target)
        if data.pop("directed", 1) == 0:
            raise InputError(f"line {line}: {UNDIRECTED}. Mark the edge as directed.")
        edges.append(Edge(names[tail], names[head], _as_drawn(data), line))
    return from_attributes(edges, {names[node]: data for node, data in nodes.items()}, graph.graph, request)


def _as_drawn(data: dict[str, Any]) -> dict[str, Any]:
    """yEd may keep a label only with its drawing."""
    drawn = data.get("LabelGraphics")
    return {"label": drawn["text"]} | data if isinstance(drawn, dict) and "text" in drawn else data

"""GML, through networkx."""

import re

import networkx as nx

from biasplan.errors import InputError
from biasplan.files.listing import UNDIRECTED, Listing, from_attributes

_TOKENS = re.compile(
    r'"[^"]*"|#[^\n]*|\n'
    r"|\b(?P<opens>graph|edge)\s*\["
    r"|\b(?P<key>\w+)[ \t]+(?P<number>[-+.0-9][^\s\]]*)"
)


def parse(text: str, source: str | None) -> Listing:
    line, count = 1, 0

    def prepared(token: re.Match[str]) -> str:
        """networkx would read numbers as floats, refuse parallel edges, and forget each edge's place."""
        nonlocal line, count
        line += token[0].count("\n")
        count += 1
        if token["opens"]:
            return (
                token[0]
                + (" multigraph 1" if token["opens"] == "graph" else f" listed_at {count} on_line {line}")
                + " "
            )
        if token["key"] and token["key"] not in ("directed", "multigraph"):
            return f'{"own_key" if token["key"] == "key" else token["key"]} "{token["number"]}"'
        return token[0]

    try:
        graph = nx.parse_gml(_TOKENS.sub(prepared, text).split("\n"), label=None)
    except (nx.NetworkXError, AttributeError, TypeError, IndexError, ValueError) as error:
        reason = re.sub(r" at \((\d+), \d+\)", r" on line \1", str(error).split("\n")[0])
        raise InputError(f"the GML is not valid: {reason}.") from None
    if not graph.is_directed():
        raise InputError(f"{UNDIRECTED}. Add 'directed 1' inside 'graph [ ]'.")
    names = {node: str(data.get("label", data.get("name", node))) for node, data in graph.nodes(data=True)}
    if len(set(names.values())) < len(names):
        raise InputError("two nodes have the same label. Give each its own, or remove the labels.")
    edges = sorted(graph.edges(data=True), key=lambda edge: edge[2]["listed_at"])
    return from_attributes(((names[u], names[v], data, data["on_line"]) for u, v, data in edges), graph.graph)

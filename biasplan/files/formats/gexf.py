"""GEXF, as Gephi and networkx write it."""

from collections.abc import Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element

from biasplan.errors import InputError
from biasplan.files.attributes import Edge, from_attributes
from biasplan.files.edge_list import EdgeList
from biasplan.files.options import ReadOptions
from biasplan.files.unsupported import UNDIRECTED

_STRUCTURAL = "id", "pid", "source", "target", "type"


class _Declared(NamedTuple):
    """The attributes that the nodes, or the edges, may have."""

    titles: dict[str, str]  # by id
    defaults: dict[str, str]  # by title


def edge_list(root: Element, graph: Element, lines: Mapping[Element, int], options: ReadOptions) -> EdgeList:
    for_edges, for_nodes = _declared(graph, "edge"), _declared(graph, "node")
    edges = []
    for edge in graph.iter("edge"):
        line = lines[edge]
        if edge.get("type", graph.get("defaultedgetype", "undirected")).lower() != "directed":
            raise InputError(f'line {line}: {UNDIRECTED}. Set defaultedgetype="directed", and no other type.')
        attributes = _attributes(edge, for_edges)
        for title, value in attributes.items():
            if isinstance(value, list):
                raise InputError(
                    f"line {line}: the edge has several values of {title}, as in a dynamic graph. Keep one."
                )
        edges.append(Edge(edge.get("source"), edge.get("target"), attributes, line))
    nodes = {node.get("id"): _attributes(node, for_nodes) for node in graph.iter("node")}
    found = from_attributes(edges, nodes, {}, options)

    if found.cost_column == "weight" and options.default_cost is None:
        gaps = found.columns["weight"] == ""
        if gaps.any():
            line = found.lines[gaps][0]
            options.warn(f"edges without a weight, as on line {line}, cost 1, since Gephi leaves out a 1")
            found.columns["weight"][gaps] = "1"
    return found


def _declared(graph: Element, kind: str) -> _Declared:
    declared = _Declared(titles={}, defaults={})
    for attribute in graph.findall(f"attributes[@class='{kind}']/attribute"):
        key = attribute.get("id", "")
        title = attribute.get("title") or key
        declared.titles[key] = title
        declared.defaults[title] = attribute.findtext("default", "")
    return declared


def _attributes(element: Element, declared: _Declared) -> dict[str, str | list[str]]:
    """A list stands for an attribute with several values."""
    values = {title: [value] for title, value in element.attrib.items() if title not in _STRUCTURAL}
    for entry in element.findall("attvalues/attvalue"):
        key = entry.get("for", entry.get("id", ""))
        values.setdefault(declared.titles.get(key, key), []).append(entry.get("value", ""))
    own = {title: found[0] if len(set(found)) == 1 else found for title, found in values.items()}
    return {**declared.defaults, **own}

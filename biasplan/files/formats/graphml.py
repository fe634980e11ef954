"""GraphML, with yEd's labels. networkx's reader is not used, because its graphs reorder and can merge edges."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element

from biasplan.errors import InputError
from biasplan.files.attributes import Edge, check_arrows, from_attributes
from biasplan.files.edge_list import EdgeList
from biasplan.files.options import ReadOptions
from biasplan.files.unsupported import UNDIRECTED, unsupported

_STRUCTURAL = "id", "source", "target", "directed", "sourceport", "targetport"
_DRAWN_LABELS = "NodeLabel", "EdgeLabel", "Label.Text"


def edge_list(root: Element, graph: Element, lines: Mapping[Element, int], options: ReadOptions) -> EdgeList:
    if root.find(".//hyperedge") is not None:
        raise unsupported("a hypergraph")
    titles = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in root.findall("key")}

    def defaults_for(kind: str) -> dict[str, str]:
        keys = [key for key in root.findall("key[default]") if key.get("for") in (kind, "all", None)]
        return {titles[key.get("id")]: key.findtext("default", "") for key in keys}

    edge_defaults, node_defaults = defaults_for("edge"), defaults_for("node")
    edges = []
    for edge in graph.iter("edge"):
        line = lines[edge]
        directed = edge.get("directed", "true" if graph.get("edgedefault") == "directed" else "false")
        if directed.lower() not in ("true", "1"):
            raise InputError(f'line {line}: {UNDIRECTED}. Set edgedefault="directed".')
        if (arrows := edge.find("data//Arrows")) is not None:
            at_source, at_target = arrows.get("source", "none") != "none", arrows.get("target") != "none"
            check_arrows(line, options, at_source=at_source, at_target=at_target)
        attributes = edge_defaults | _inline(edge) | _data(edge, titles)
        edges.append(Edge(edge.get("source"), edge.get("target"), attributes, line))
    nodes = {node.get("id"): node_defaults | _inline(node) | _data(node, titles) for node in graph.iter("node")}
    return from_attributes(edges, nodes, _data(graph, titles), options)


def _inline(element: Element) -> dict[str, str]:
    return {
        title: value
        for title, value in element.attrib.items()
        if title not in _STRUCTURAL and not title.startswith("parse.")  # counts for a parser's convenience
    }


def _data(element: Element, titles: Mapping[str | None, str]) -> dict[str, str]:
    """Its values by title. The labels in yEd's drawing of it are label, label2, and so on."""
    found, drawn = {}, []
    for data in element.findall("data"):
        key = data.get("key")
        if key not in titles:
            raise InputError(f"the GraphML is not valid: there is no key {key}. Check its <key> elements.")
        if len(data):
            drawn += [part.text if part.tag in _DRAWN_LABELS else part.get("Text") for part in data.iter()]
        else:
            found[titles[key]] = data.text or ""
    labels = [text for text in drawn if text and text.strip()]
    return found | {f"label{place}" if place > 1 else "label": text for place, text in enumerate(labels, 1)}

"""GraphML, with yEd's labels. networkx's reader is not used, because its graphs reorder and can merge edges."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element

from biasplan.errors import InputError
from biasplan.files.attributes import Edge, check_arrows, from_attributes
from biasplan.files.edge_list import UNDIRECTED, Listing, Request
from biasplan.files.unsupported import unread

_STRUCTURAL = "id", "source", "target", "directed", "sourceport", "targetport"
_DRAWN_LABELS = "NodeLabel", "EdgeLabel", "Label.Text"


def listing(root: Element, graph: Element, lines: Mapping[Element, int], request: Request) -> Listing:
    if root.find(".//hyperedge") is not None:
        raise unread("a hypergraph")
    names = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in root.findall("key")}
    defaults = {
        names[key.get("id")]: key.findtext("default", "")
        for key in root.findall("key[default]")
        if key.get("for") in ("edge", "all", None)
    }
    edges = []
    for edge in graph.iter("edge"):
        if edge.get("directed", str(graph.get("edgedefault") == "directed")).lower() not in ("true", "1"):
            raise InputError(f'line {lines[edge]}: {UNDIRECTED}. Set edgedefault="directed".')
        if (arrows := edge.find("data//Arrows")) is not None:
            at_source, at_target = arrows.get("source", "none") != "none", arrows.get("target") != "none"
            check_arrows(lines[edge], request, at_source=at_source, at_target=at_target)
        inline = {name: value for name, value in edge.attrib.items() if name not in _STRUCTURAL}
        edges.append(Edge(edge.get("source"), edge.get("target"), defaults | inline | _data(edge, names), lines[edge]))
    nodes = {node.get("id"): node.attrib | _data(node, names) for node in graph.iter("node")}
    return from_attributes(edges, nodes, _data(graph, names), request)


def _data(element: Element, names: Mapping[str | None, str]) -> dict[str, str]:
    found, drawn = {}, []
    for data in element.findall("data"):
        if (key := data.get("key")) not in names:
            raise InputError(f"the GraphML is not valid: there is no key {key}. Check its <key> elements.")
        if len(data):
            drawn += [part.text if part.tag in _DRAWN_LABELS else part.get("Text") for part in data.iter()]
        else:
            found[names[key]] = data.text or ""
    labels = [text for text in drawn if text and text.strip()]
    return found | {f"label{place}" if place > 1 else "label": text for place, text in enumerate(labels, 1)}

"""GEXF, as Gephi and networkx write it."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element

from biasplan.errors import InputError
from biasplan.files.attributes import Edge, from_attributes
from biasplan.files.edge_list import UNDIRECTED, Listing, Request


def listing(root: Element, graph: Element, lines: Mapping[Element, int], request: Request) -> Listing:
    declared = graph.findall("attributes[@class='edge']/attribute")
    titles = {attribute.get("id", ""): attribute.get("title") or attribute.get("id", "") for attribute in declared}
    defaults = {titles[attribute.get("id", "")]: attribute.findtext("default", "") for attribute in declared}
    edges = []
    for edge in graph.iter("edge"):
        if edge.get("type", graph.get("defaultedgetype", "undirected")).lower() != "directed":
            raise InputError(f'line {lines[edge]}: {UNDIRECTED}. Set defaultedgetype="directed", and no other type.')
        data = defaults | _values(edge, titles, lines[edge])
        edges.append(Edge(edge.get("source"), edge.get("target"), data, lines[edge]))
    found = from_attributes(edges, {node.get("id"): node.attrib for node in graph.iter("node")}, {}, request)
    if found.cost == "weight" and request.default_cost is None and (gaps := found.values["weight"] == "").any():
        request.warn(f"edges without a weight, as on line {found.lines[gaps][0]}, cost 1, since Gephi leaves out a 1")
        found.values["weight"][gaps] = "1"
    return found


def _values(edge: Element, titles: Mapping[str, str], line: int) -> dict[str, str]:
    found = {name: value for name, value in edge.attrib.items() if name in ("weight", "label", "cost")}
    for entry in edge.findall("attvalues/attvalue"):
        key, value = entry.get("for", entry.get("id", "")), entry.get("value", "")
        if found.setdefault(title := titles.get(key, key), value) != value:
            raise InputError(f"line {line}: the edge has several values of {title}, as in a dynamic graph. Keep one.")
    return found

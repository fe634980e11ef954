"""Graphviz DOT. ``tokens`` and ``grammar`` parse it; here, what is about the task is told from what is only drawn."""

import html
import re

from biasplan.errors import InputError
from biasplan.files.attributes import from_attributes
from biasplan.files.edge_list import EdgeList
from biasplan.files.formats.dot.grammar import Attributes, DotGraph
from biasplan.files.formats.dot.tokens import Markup
from biasplan.files.options import ReadOptions
from biasplan.files.titles import LABEL_TITLES

# The attributes that only steer the drawing of each kind of thing.
_ANY = r"pos|(head_|tail_|x)?lp|_[a-z]*draw_|(label)?font\w+|\w*color\w*|penwidth|layer|showboxes|style|\w*tooltip"
_BOXES = r"margin|peripheries|orientation|gradientangle|sortv|ordering|area"
_EDGE_DRAWING = re.compile(
    rf"{_ANY}|arrow\w+|minlen|label(angle|distance)|(head|tail)(port|clip)|same(head|tail)|l(head|tail)|constraint"
)
_NODE_DRAWING = re.compile(
    rf"{_ANY}|{_BOXES}|width|height|fixedsize|sides|skew|distortion|regular|rects|vertices|samplepoints|group|pin"
)
_GRAPH_DRAWING = re.compile(
    rf"{_ANY}|{_BOXES}|(rank|node|e)?sep|size|ratio|page|pad|dpi|resolution|rotat\w+|scale|bb|l(width|height)|\w*limit1?"
    r"|searchsize|quantum|viewport|pack\w*|overlap\w*|splines|concentrate|compound|center|newrank|start|maxiter|epsilon"
    r"|K|Damping|dim(en)?|mindist|levels\w*|xdotversion"
)
_LABELS = "label", "xlabel", "headlabel", "taillabel"


def edge_list(text: str, options: ReadOptions) -> EdgeList:
    graph = DotGraph(text)
    for edge in graph.edges:
        direction = edge.attributes.get("dir", "")
        if direction not in ("forward", ""):
            raise InputError(f"line {edge.line}: dir={direction} leaves the edge's direction in doubt. Remove it.")
    if hidden := next((edge for edge in graph.edges if "invis" in edge.attributes.get("style", "")), None):
        options.warn(f"invisible edges, as on line {hidden.line}, count like any other. Remove those that only lay out")

    keys = {key for edge in graph.edges for key in edge.attributes}
    kept = {key for key in keys if key == options.cost_column or not _EDGE_DRAWING.fullmatch(key)}
    edges = []
    for edge in graph.edges:
        attributes = {key: _shown(x) if key in _LABELS else x for key, x in edge.attributes.items() if key in kept}
        edges.append(edge._replace(attributes=attributes))
    nodes = {name: _of_node(name, attributes, graph.name, options) for name, attributes in graph.nodes.items()}
    of_graphs = {key: x for key, x in graph.subgraph_attributes.items() if key not in ("source", "target")}
    of_graphs = {key: x for key, x in (of_graphs | graph.attributes).items() if not _GRAPH_DRAWING.fullmatch(key)}
    return from_attributes(edges, nodes, of_graphs, options)


def _of_node(name: str, attributes: Attributes, graph: str, options: ReadOptions) -> Attributes:
    label = attributes.get("label", attributes.get("name", r"\N")) or attributes.get("xlabel", "")
    if "record" in attributes.get("shape", "") and not isinstance(label, Markup):
        label = re.sub(r"(?<!\\)(<[^<>]*>|[{}|])", " ", label)  # its ports, and the marks between its fields
    kept = {
        key: _shown(value) if key == "xlabel" else value
        for key, value in attributes.items()
        if key == options.node_cost or not (_NODE_DRAWING.fullmatch(key) or key.lower() in LABEL_TITLES)
    }
    return kept | {"label": _shown(label, node=name, graph=graph)}


def _shown(label: str, node: str = "", graph: str = "") -> str:
    """The text that Graphviz draws for a label, on one line."""
    if isinstance(label, Markup):
        with_spaces = re.sub("(?i)<(br|/td)[^<>]*>", " ", label)
        return html.unescape(re.sub("<[^<>]*>", "", with_spaces))
    escapes = {"N": node, "G": graph, "n": " ", "l": " ", "r": " "}
    plain = re.sub(r"\\(.)", lambda escape: escapes.get(escape[1], escape[1]), label)
    return re.sub(r"&#?\w+;", lambda entity: html.unescape(entity[0]), plain)

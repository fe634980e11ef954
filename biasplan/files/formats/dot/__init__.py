"""Graphviz DOT: which attributes say something about the task, and which only about the picture."""

import html
import re

from biasplan.errors import InputError
from biasplan.files.attributes import from_attributes
from biasplan.files.edge_list import Listing, Request
from biasplan.files.formats.dot.grammar import Attributes, DotGraph
from biasplan.files.formats.dot.tokens import Markup

_DRAWING = re.compile(
    r"pos|(head_|tail_|x)?lp|_[a-z]*draw_|(label)?font\w+|\w*color\w*|penwidth|arrow\w+|minlen|label(angle|distance)"
    r"|(head|tail)(port|clip)|same(head|tail)|l(head|tail)|layer|constraint|showboxes|style|\w*tooltip"
)
_LABELS = "label", "xlabel", "headlabel", "taillabel"


def parse(text: str, request: Request) -> Listing:
    graph = DotGraph(text)
    if doubtful := next((edge for edge in graph.edges if edge.data.get("dir", "") not in ("forward", "")), None):
        raise InputError(
            f"line {doubtful.line}: dir={doubtful.data['dir']} leaves the edge's direction in doubt. Remove it."
        )
    if hidden := next((edge for edge in graph.edges if "invis" in edge.data.get("style", "")), None):
        request.warn(f"invisible edges, as on line {hidden.line}, count like any other. Remove those that only lay out")
    keys = {key for edge in graph.edges for key in edge.data}
    kept = {key for key in keys if key == request.cost_column or not _DRAWING.fullmatch(key)}
    edges = (
        edge._replace(data={key: _shown(x) if key in _LABELS else x for key, x in edge.data.items() if key in kept})
        for edge in graph.edges
    )
    nodes = {name: {"label": _node_label(name, data, graph.name)} for name, data in graph.nodes.items()}
    return from_attributes(edges, nodes, graph.attributes, request)


def _node_label(name: str, data: Attributes, graph: str) -> str:
    label = data.get("label", data.get("name", r"\N")) or data.get("xlabel", "")
    if "record" in data.get("shape", "") and not isinstance(label, Markup):
        label = re.sub(r"(?<!\\)(<[^<>]*>|[{}|])", " ", label)
    return _shown(label, node=name, graph=graph)


def _shown(label: str, node: str = "", graph: str = "") -> str:
    """The text that Graphviz draws for a label, on one line."""
    if isinstance(label, Markup):
        return html.unescape(re.sub("<[^<>]*>", "", re.sub("(?i)<(br|/td)[^<>]*>", " ", label)))
    escapes = {"N": node, "G": graph, "n": " ", "l": " ", "r": " "}
    plain = re.sub(r"\\(.)", lambda escape: escapes.get(escape[1], escape[1]), label)
    return re.sub(r"&#?\w+;", lambda entity: html.unescape(entity[0]), plain)

"""XML files: the tree, and whether its root makes it GraphML or GEXF."""

import re
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from biasplan.errors import InputError
from biasplan.files.edge_list import EdgeList
from biasplan.files.formats import gexf, graphml
from biasplan.files.options import ReadOptions
from biasplan.files.unsupported import unsupported

_READERS = {"graphml": graphml.edge_list, "gexf": gexf.edge_list}
_OTHER_ROOTS = {
    "graph": "XGMML",
    "gxl": "GXL",
    "mxfile": "a draw.io diagram",
    "mxGraphModel": "a draw.io diagram",
    "svg": "an SVG picture",
    "html": "a web page",
    "Workbook": "an XML spreadsheet",
}


def edge_list(text: str, options: ReadOptions) -> EdgeList:
    root, lines = _tree(text)
    if root.tag not in _READERS:
        raise unsupported(_OTHER_ROOTS.get(root.tag, f"XML with the root <{root.tag}>"))
    graphs = root.findall("graph")
    if len(graphs) != 1:
        raise InputError(f"the file has {len(graphs)} graphs. Save one graph in each file.")
    return _READERS[root.tag](root, graphs[0], lines, options)


def _tree(text: str) -> tuple[Element, dict[Element, int]]:
    """The document with its tags out of their namespaces, and the line of each edge."""
    parser, builder, lines = expat.ParserCreate(), TreeBuilder(), {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag == "html":  # which is seldom well formed
            raise unsupported(_OTHER_ROOTS[tag])
        element = builder.start(tag.rpartition(":")[2], attributes)
        if element.tag == "edge":
            lines[element] = parser.CurrentLineNumber

    def refuse_entity(*_: Any) -> None:
        raise InputError(f"line {parser.CurrentLineNumber}: XML entities are not supported. Write their text out.")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entity
    # White space before the declaration is an error in XML. Move it behind, which keeps the line numbers.
    text = re.sub(r"\A(\s+)(<\?xml.*?\?>)", r"\2\1", text, count=1, flags=re.DOTALL)
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(
            f"line {error.lineno}: the XML is not well formed ({expat.ErrorString(error.code)})."
        ) from None
    return builder.close(), lines

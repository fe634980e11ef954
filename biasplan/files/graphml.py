"""GraphML. networkx decodes keys and data; edges are collected here, because its graphs reorder and can merge them."""

import warnings
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from networkx import NetworkXError
from networkx.readwrite.graphml import GraphMLReader

from biasplan.errors import InputError
from biasplan.files.listing import UNDIRECTED, Listing, from_attributes

_SPACE = f"{{{GraphMLReader.NS_GRAPHML}}}"


def parse(text: str, source: str | None) -> Listing:
    root, lines = _tree(text)
    graphs = root.findall(f"{_SPACE}graph")
    if len(graphs) != 1 or root.find(f".//{_SPACE}hyperedge") is not None:
        raise InputError(f"expected one graph without hyperedges, but the file has {len(graphs)} graphs or hyperedges.")
    reader, edges = GraphMLReader(), []
    reader.python_type = dict.fromkeys(reader.python_type, str)  # numbers stay as written
    try:
        with warnings.catch_warnings(action="ignore"):
            keys, defaults = reader.find_graphml_keys(root)
        usual = {
            keys[key]["name"]: value for key, value in defaults.items() if keys[key]["for"] in ("edge", "all", None)
        }
        directed = graphs[0].get("edgedefault") == "directed"
        for edge in graphs[0].iter(f"{_SPACE}edge"):
            if edge.get("directed", str(directed)).lower() not in ("true", "1"):
                raise InputError(f'line {lines[edge]}: {UNDIRECTED}. Set edgedefault="directed".')
            edges.append(
                (edge.get("source"), edge.get("target"), usual | reader.decode_data_elements(keys, edge), lines[edge])
            )
        return from_attributes(edges, reader.decode_data_elements(keys, graphs[0]))
    except (NetworkXError, KeyError) as error:
        raise InputError(f"the GraphML is not valid: {error}. Check its <key> elements.") from None


def _tree(text: str) -> tuple[Element, dict[Element, int]]:
    """The document, and the line of each element."""
    parser, builder, lines = expat.ParserCreate(namespace_separator="}"), TreeBuilder(), {}

    def qualified(tag: str) -> str:
        return "{" + tag if "}" in tag else _SPACE + tag

    def start(tag: str, attributes: dict[str, str]) -> None:
        lines[builder.start(qualified(tag), attributes)] = parser.CurrentLineNumber

    def refuse_entity(*_: Any) -> None:
        raise InputError(f"line {parser.CurrentLineNumber}: XML entities are not supported. Write their text out.")

    parser.StartElementHandler, parser.EndElementHandler = start, lambda tag: builder.end(qualified(tag))
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse_entity
    body = text.lstrip()
    try:
        # White space before the declaration is an error in XML. Move it behind, which keeps the line numbers.
        declaration = body.find("?>") + 2 if body.startswith("<?xml") else 0
        parser.Parse(body[:declaration] + text[: len(text) - len(body)] + body[declaration:], True)
    except expat.ExpatError as error:
        raise InputError(
            f"line {error.lineno}: the XML is not well formed ({expat.ErrorString(error.code)})."
        ) from None
    return builder.close(), lines

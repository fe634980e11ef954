"""Graphviz DOT, through pydot."""

import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from biasplan.errors import InputError
from biasplan.files.listing import UNDIRECTED, Listing, from_attributes
from biasplan.files.text import line_of

MAX_CHARACTERS = 2 * 2**20  # pydot needs about half a minute for this much

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_TOKENS = re.compile(
    rf"{_QUOTED}|/\*.*?\*/|(?://|#)[^\n]*|(?P<arrow>->|--)|=(?P<gap>\s*)(?P<number>[-+.0-9](?:[^\s,;\]}}]|,[0-9])*)",
    re.DOTALL,
)


def parse(text: str, source: str | None) -> Listing:
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"DOT files are limited to {MAX_CHARACTERS >> 20} MiB. Save the graph as CSV.")
    with warnings.catch_warnings(action="ignore"):  # pydot's grammar uses deprecated pyparsing names
        from pydot.dot_parser import graphparser
        from pyparsing import ParseBaseException

        try:
            # Unquoted, pydot would read 1e3 as 1 and an attribute e3.
            quoted = _TOKENS.sub(lambda t: f'={t["gap"]}"{t["number"]}"' if t["number"] else t[0], text)
            graphs = list(graphparser.parse_string(quoted, parse_all=True))
        except ParseBaseException as error:
            raise InputError(f"line {error.lineno}: the DOT is not valid near {error.line.strip()[:40]!r}.") from None
    if len(graphs) != 1:
        raise InputError(f"the file has {len(graphs)} graphs. Keep one.")
    arrows = [token for token in _TOKENS.finditer(text) if token["arrow"]]
    if undirected := [token for token in arrows if token["arrow"] == "--" or graphs[0].get_type() != "digraph"]:
        raise InputError(f"line {line_of(text, undirected[0].start())}: {UNDIRECTED}. Write 'digraph' and '->'.")
    edges, line, position = [], 1, 0
    for (tails, heads, data), arrow in zip(_edges(graphs[0].obj_dict, {}), arrows, strict=False):
        line, position = line + text.count("\n", position, arrow.start()), arrow.start()
        if data.get("dir", "forward") != "forward":
            raise InputError(f"line {line}: dir={data['dir']} leaves the edge's direction in doubt. Remove it.")
        edges += [(tail, head, data, line) for tail in _nodes(tails, line) for head in _nodes(heads, line)]
    return from_attributes(edges, _attributes(graphs[0].obj_dict))


def _edges(graph: Mapping[str, Any], defaults: dict[str, str]) -> Iterator[tuple[Any, Any, dict[str, str]]]:
    """Edge statements in file order, each under the ``edge [...]`` defaults in force."""
    statements = [item for kind in ("nodes", "edges", "subgraphs") for group in graph[kind].values() for item in group]
    for statement in sorted(statements, key=lambda item: item["sequence"]):
        if "points" in statement:
            yield statement["points"][0], statement["points"][1], defaults | _attributes(statement)
        elif "subgraphs" in statement:
            yield from _edges(statement, defaults)
        elif statement["name"] == "edge":
            defaults = defaults | _attributes(statement)


def _nodes(end: Any, line: int) -> list[str]:
    if isinstance(end, str):
        return [_unquoted(re.match(f"{_QUOTED}|[^:]*", end, re.DOTALL)[0])]  # type: ignore[index]  # without its port
    if end["edges"] or end["subgraphs"]:
        raise InputError(f"line {line}: an edge ends in a subgraph with edges of its own. Write those apart.")
    return [_unquoted(name) for name in end["nodes"] if name not in ("node", "edge", "graph")]


def _attributes(statement: Mapping[str, Any]) -> dict[str, str]:
    return {_unquoted(key): _unquoted(str(value)) for key, value in statement["attributes"].items()}


def _unquoted(word: str) -> str:
    return word[1:-1].replace('\\"', '"') if word.startswith('"') else word

"""networkx's node-link JSON. It is read as plain JSON, because a networkx graph would reorder or merge the edges."""

import json
import re
from typing import Any

from biasplan.errors import InputError
from biasplan.files.listing import UNDIRECTED, Listing, from_attributes

_STRUCTURE = re.compile(r'"(?:[^"\\]|\\.)*"|[{}\[\]]')


def parse(text: str, source: str | None) -> Listing:
    try:
        document = json.loads(text, parse_float=str, parse_int=_integer, parse_constant=str, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: the JSON is not valid ({error.msg}).") from None
    keys = [key for key in ("edges", "links") if isinstance(document, dict) and key in document]
    if (
        len(keys) != 1
        or not isinstance(edges := document[keys[0]], list)
        or not all(isinstance(e, dict) for e in edges)
    ):
        raise InputError('expected node-link JSON: one list "edges" or "links" of objects with a source and a target.')
    if str(document.get("directed", True)).lower() not in ("true", "1"):
        raise InputError(f'{UNDIRECTED}. Set "directed": true.')
    nodes = document.get("nodes") if isinstance(document.get("nodes"), list) else []
    # In the older form nodes have only names, and edges give their positions.
    names = {
        at: node["name"]
        for at, node in enumerate(nodes)
        if isinstance(node, dict) and "name" in node and "id" not in node
    }

    def named(end: Any) -> Any:
        return names.get(end, end) if isinstance(end, int) else end

    listed = (
        (named(edge.get("source", edge.get("from"))), named(edge.get("target", edge.get("to"))), edge, line)
        for edge, line in zip(edges, _lines_of_items(text, keys[0]), strict=True)
    )
    return from_attributes(listed, document["graph"] if isinstance(document.get("graph"), dict) else {})


def _integer(digits: str) -> int | str:
    return int(digits) if len(digits) < 19 else digits


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        raise InputError(f"a JSON object repeats a key among: {', '.join(key for key, _ in pairs)[:80]}. Keep one.")
    return found


def _lines_of_items(text: str, key: str) -> list[int]:
    """The line on which each object in the top-level list ``key`` begins."""
    lines, depth, line, position, latest_key = [], 0, 1, 0, None
    for token in _STRUCTURE.finditer(text):
        if token[0] == "{" and depth == 2 and latest_key == key:
            line, position = line + text.count("\n", position, token.start()), token.start()
            lines.append(line)
        if token[0][0] != '"':
            depth += 1 if token[0] in "{[" else -1
        elif depth == 1:
            latest_key = json.loads(token[0])
    return lines

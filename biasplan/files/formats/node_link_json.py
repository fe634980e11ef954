"""networkx's node-link JSON. It is read as plain JSON, because a networkx graph would reorder or merge the edges."""

import json
import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from biasplan.errors import InputError
from biasplan.files.attributes import Edge, from_attributes
from biasplan.files.columns import NAME_THE_ENDS, known_ends
from biasplan.files.edge_list import UNDIRECTED, Listing, Numeral, Request, node_name
from biasplan.files.unsupported import unread

_STRUCTURE = re.compile(r'"(?:[^"\\]|\\.)*"|[{}\[\]]')
_NESTED = "data", "attributes", "properties", "metadata"
_OTHER_KEYS = {
    "elements": "Cytoscape JSON",
    "adjacency": "networkx's adjacency JSON",
    "children": "a tree in JSON",
    "graphs": "in the JSON Graph Format",
    "cells": "a notebook or diagram in JSON",
}


def parse(text: str, request: Request) -> Listing:
    try:
        document = json.loads(
            text, parse_float=Numeral, parse_int=_integer, parse_constant=str, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" and text[error.pos] == "{":
            raise unread("JSON Lines") from None
        raise InputError(f"line {error.lineno}: the JSON is not valid ({error.msg}).") from None
    key = _key_of_edges(document)
    if str(document.get("directed", True)).lower() not in ("true", "1"):
        raise InputError(f'{UNDIRECTED}. Set "directed": true.')
    if isinstance(options := document.get("options"), dict) and options.get("type") == "undirected":  # graphology
        raise InputError(f'{UNDIRECTED}. Set "type": "directed".')
    edges = list(_edges(document[key], _lines_of_items(text, key), request))
    listed = document["nodes"] if isinstance(document.get("nodes"), list) else []
    nodes = [_flat(node) if isinstance(node, dict) else {"id": node} for node in listed]
    ids = _ids(nodes)
    if _by_position(edges, nodes, ids, request):
        edges = [edge._replace(tail=_at(edge.tail, ids), head=_at(edge.head, ids)) for edge in edges]
    graph = document["graph"] if isinstance(document.get("graph"), dict) else {}
    return from_attributes(edges, dict(zip(map(node_name, ids), nodes, strict=True)), graph, request)


def _key_of_edges(document: Any) -> str:
    if not isinstance(document, dict):
        raise unread("a bare JSON list or value")
    keys = [key for key in ("edges", "links") if key in document]
    if not keys:
        shapes = [shape for key, shape in _OTHER_KEYS.items() if key in document]
        if isinstance(document.get("graph"), dict) and "edges" in document["graph"]:
            shapes.append(_OTHER_KEYS["graphs"])
        if document and all(isinstance(value, dict | list) for value in document.values()) and "nodes" not in document:
            shapes.append("a JSON mapping, such as an adjacency list")
        if shapes:
            raise unread(shapes[0])
    elif "_subgraph_cnt" in document:
        raise unread("Graphviz's JSON")
    if len(keys) != 1 or not isinstance(edges := document[keys[0]], list) or set(map(type, edges)) - {dict}:
        raise InputError('expected node-link JSON: one list "edges" or "links" of objects with a source and a target.')
    return keys[0]


def _edges(items: list[dict[str, Any]], lines: list[int], request: Request) -> Iterator[Edge]:
    @cache
    def ends(keys: tuple[str, ...]) -> list[str]:
        return [keys[at] for at in known_ends(keys, request) if at is not None]

    for item, line in zip(items, lines, strict=True):
        data = _flat(item)
        if len(keys := ends(tuple(data))) < 2:
            raise InputError(f"line {line}: an edge lacks its source or target. Give both. {NAME_THE_ENDS}.")
        if data.get("directed") is False or data.get("undirected") is True:
            raise InputError(f"line {line}: {UNDIRECTED}. Mark the edge as directed.")
        # A running d3 layout puts whole nodes in place of their ids.
        tail, head = (
            end.get("id", end.get("index", end)) if isinstance(end, dict) else end for end in map(data.pop, keys)
        )
        yield Edge(tail, head, data, line)


def _flat(item: dict[str, Any]) -> dict[str, Any]:
    nested = [item[key] for key in _NESTED if isinstance(item.get(key), dict)]
    return {key: value for part in [*nested, item] for key, value in part.items() if value not in nested}


def _ids(nodes: list[dict[str, Any]]) -> list[Any]:
    """In the older form nodes have only names, which need not differ. Failing those, they go by position."""
    ids = [node.get("id", node.get("name", node.get("key", place))) for place, node in enumerate(nodes)]
    if any("id" in node for node in nodes) or len(set(map(node_name, ids))) == len(ids):
        return ids
    return list(range(len(nodes)))


def _by_position(edges: list[Edge], nodes: list[dict[str, Any]], ids: list[Any], request: Request) -> bool:
    """Whether whole numbers at the ends of edges count places in the list of nodes, as older writers have it."""
    has_ids = any("id" in node or "key" in node for node in nodes)
    ends = [end for edge in edges for end in (edge.tail, edge.head)]
    if not nodes or set(map(type, ends)) != {int}:
        return not has_ids
    numbers, spelt = set(ends), set(map(node_name, ids))
    known = {number for number in numbers if str(number) in spelt}
    if min(numbers) < 0 or max(numbers) >= len(ids):
        if not known or (known < numbers and not has_ids):
            raise InputError("the edges join numbers that are neither ids nor positions from 0. Give the nodes' ids.")
        return False
    if not has_ids:
        return True
    if known == numbers:
        if str in map(type, ids) and any(node_name(ids[number]) != str(number) for number in numbers):
            raise InputError("the edges join numbers that could be ids or positions. Write ids as the nodes do.")
        return False
    if known:
        request.warn(f"no node has the id {min(numbers - known)}, so the edges' ends are taken for positions from 0")
    elif len(spelt) < len(ids):
        raise InputError("two nodes have the same id. Give each its own.")
    return True


def _at(end: Any, ids: list[Any]) -> Any:
    return ids[end] if type(end) is int and 0 <= end < len(ids) else end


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

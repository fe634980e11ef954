"""networkx's node-link JSON. It is read as plain JSON, because a networkx graph would reorder or merge the edges."""

import json
import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from biasplan.errors import InputError
from biasplan.files.attributes import Edge, from_attributes
from biasplan.files.edge_list import EdgeList, Numeral, node_name
from biasplan.files.options import ReadOptions
from biasplan.files.titles import NAME_THE_ENDS, known_ends
from biasplan.files.unsupported import UNDIRECTED, unsupported

_STRUCTURE = re.compile(r'"(?:[^"\\]|\\.)*"|[{}\[\]]')
_STRUCTURAL = "directed", "multigraph", "graph", "options", "version", "source", "target"
_NESTED = "data", "attributes", "properties", "metadata"
_OTHER_KEYS = {
    "elements": "Cytoscape JSON",
    "adjacency": "networkx's adjacency JSON",
    "children": "a tree in JSON",
    "graphs": "in the JSON Graph Format",
    "cells": "a notebook or diagram in JSON",
}


def edge_list(text: str, options: ReadOptions) -> EdgeList:
    try:
        document = json.loads(
            text, parse_float=Numeral, parse_int=_integer, parse_constant=str, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" and text[error.pos] == "{":
            raise unsupported("JSON Lines") from None
        raise InputError(f"line {error.lineno}: the JSON is not valid ({error.msg}).") from None
    key = _key_of_edges(document)
    if str(document.get("directed", True)).lower() not in ("true", "1"):
        raise InputError(f'{UNDIRECTED}. Set "directed": true.')
    if _mapping(document.get("options")).get("type") == "undirected":  # as graphology writes it
        raise InputError(f'{UNDIRECTED}. Set "type": "directed".')
    edges = list(_edges(document[key], _lines_of_items(text, key), options))
    listed = document.pop("nodes") if isinstance(document.get("nodes"), list) else []
    nodes = [_flat(node) if isinstance(node, dict) else {"id": node} for node in listed]
    ids = _ids(nodes)
    if _by_position(edges, nodes, ids, options):
        edges = [edge._replace(tail=_at(edge.tail, ids), head=_at(edge.head, ids)) for edge in edges]
    rest = {title: value for title, value in document.items() if title not in (key, *_STRUCTURAL)}
    graph = rest | _mapping(document.get("graph"))
    return from_attributes(edges, dict(zip(map(node_name, ids), nodes, strict=True)), graph, options)


def _key_of_edges(document: Any) -> str:
    if not isinstance(document, dict):
        raise unsupported("a bare JSON list or value")
    keys = [key for key in ("edges", "links") if key in document]
    if not keys:
        kinds = [kind for key, kind in _OTHER_KEYS.items() if key in document]
        if "edges" in _mapping(document.get("graph")):
            kinds.append(_OTHER_KEYS["graphs"])
        if document and all(isinstance(value, dict | list) for value in document.values()) and "nodes" not in document:
            kinds.append("a JSON mapping, such as an adjacency list")
        if kinds:
            raise unsupported(kinds[0])
    elif "_subgraph_cnt" in document:
        raise unsupported("Graphviz's JSON")
    edges = document[keys[0]] if len(keys) == 1 else None
    if not isinstance(edges, list) or not all(isinstance(edge, dict) for edge in edges):
        raise InputError('expected node-link JSON: one list "edges" or "links" of objects with a source and a target.')
    return keys[0]


def _edges(items: list[dict[str, Any]], lines: list[int], options: ReadOptions) -> Iterator[Edge]:
    @cache
    def keys_of_ends(keys: tuple[str, ...]) -> list[str]:
        return [keys[at] for at in known_ends(keys, options) if at is not None]

    for item, line in zip(items, lines, strict=True):
        data = _flat(item)
        keys = keys_of_ends(tuple(data))
        if len(keys) < 2:
            raise InputError(f"line {line}: an edge lacks its source or target. Give both. {NAME_THE_ENDS}.")
        if data.get("directed") is False or data.get("undirected") is True:
            raise InputError(f"line {line}: {UNDIRECTED}. Mark the edge as directed.")
        tail, head = (_id_of_end(data.pop(key)) for key in keys)
        yield Edge(tail, head, data, line)


def _id_of_end(end: Any) -> Any:
    """While it runs, d3 puts whole nodes in place of their ids."""
    return end.get("id", end.get("index", end)) if isinstance(end, dict) else end


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _flat(item: dict[str, Any]) -> dict[str, Any]:
    """With the values under "data" and the like lifted up. If one is overruled, its group stays, and so gets named."""
    groups = {key: item[key] for key in _NESTED if isinstance(item.get(key), dict)}
    flat: dict[str, Any] = {}
    for group in groups.values():
        flat |= group
    flat |= {key: value for key, value in item.items() if key not in groups}
    for name, group in groups.items():
        if overruled := {key: value for key, value in group.items() if flat[key] != value}:
            flat[name] = overruled
    return flat


def _ids(nodes: list[dict[str, Any]]) -> list[Any]:
    """In the older form nodes have only names, which need not differ. Failing those, they go by position."""
    ids = [node.get("id", node.get("name", node.get("key", place))) for place, node in enumerate(nodes)]
    if any("id" in node for node in nodes) or len(set(map(node_name, ids))) == len(ids):
        return ids
    return list(range(len(nodes)))


def _by_position(edges: list[Edge], nodes: list[dict[str, Any]], ids: list[Any], options: ReadOptions) -> bool:
    """Whether whole numbers at the ends of edges count places in the list of nodes, as older writers have it."""
    has_ids = any("id" in node or "key" in node for node in nodes)
    ends = [end for edge in edges for end in (edge.tail, edge.head)]
    if not nodes or set(map(type, ends)) != {int}:
        return not has_ids
    numbers, spelt = set(ends), set(map(node_name, ids))
    known = {number for number in numbers if str(number) in spelt}  # those that are some node's id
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
        options.warn(f"no node has the id {min(numbers - known)}, so the edges' ends are taken for positions from 0")
    elif len(spelt) < len(ids):
        raise InputError("two nodes have the same id. Give each its own.")
    return True


def _at(end: Any, ids: list[Any]) -> Any:
    return ids[end] if type(end) is int and 0 <= end < len(ids) else end


def _integer(digits: str) -> int | str:
    """A long one stays text, since Python refuses to convert very long ones."""
    return int(digits) if len(digits) < 19 else digits


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise InputError(f"a JSON object repeats a key among: {', '.join(key for key, _ in pairs)[:80]}. Keep one.")
    return found


def _lines_of_items(text: str, key: str) -> list[int]:
    """The line on which each object in the top-level list ``key`` begins."""
    lines = []
    depth, latest_key = 0, None
    line, counted_to = 1, 0
    for token in _STRUCTURE.finditer(text):
        if token[0] == "{" and depth == 2 and latest_key == key:
            line += text.count("\n", counted_to, token.start())
            counted_to = token.start()
            lines.append(line)
        if token[0][0] != '"':
            depth += 1 if token[0] in "{[" else -1
        elif depth == 1:
            latest_key = json.loads(token[0])
    return lines

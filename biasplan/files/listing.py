"""What every format's reader returns: edges in file order, with costs still as written."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from biasplan.errors import InputError

UNDIRECTED = "the graph is undirected, but a task graph needs a direction on every edge"


class ListedEdge(NamedTuple):
    tail: str
    head: str
    cost: str  # empty if there is none
    line: int


@dataclass
class Listing:
    edges: list[ListedEdge]
    source: str | None = None
    target: str | None = None
    semicolons: bool = False  # a sign that the file comes from a locale with decimal commas


def node_name(value: object) -> str:
    """A name without the differences that nobody sees: the kind and number of spaces, and how accents are encoded."""
    name = str(value)
    if not name.isascii():
        name = unicodedata.normalize("NFC", re.sub("[\u00ad\u200b\ufeff]", "", name))
    return " ".join(name.split())


def from_attributes(edges: Iterable[tuple[Any, Any, Mapping[str, Any], int]], graph: Mapping[str, Any]) -> Listing:
    """For formats with edge attributes. The cost is ``cost``, else ``weight``, ``value`` or ``label``."""
    listed = [(u, v, {str(k).strip().lower(): x for k, x in data.items()}, line) for u, v, data, line in edges]
    present = {key for _, _, data, _ in listed for key in data}
    key = next((key for key in ("cost", "weight", "value", "label") if key in present), "cost")
    names: dict[str, Any] = {}
    for tail, head, data, line in listed:
        for node in tail, head:
            if node is None or not node_name(node):
                raise InputError(f"line {line}: an edge lacks its source or target. Give both.")
            if names.setdefault(node_name(node), node) != node and not isinstance(node, str):
                raise InputError(f"line {line}: two different nodes are both written {node}. Rename one.")
        label = str(data.get("label", "")).strip()
        if key == "weight" and label.replace(".", "").isdecimal() and _differs(label, data.get(key)):
            raise InputError(f"line {line}: the edge has a weight and a different number as its label. Add a 'cost'.")
    source, target = (None if graph.get(end) is None else node_name(graph[end]) for end in ("source", "target"))
    return Listing(
        [
            ListedEdge(node_name(u), node_name(v), "" if data.get(key) is None else str(data[key]).strip(), line)
            for u, v, data, line in listed
        ],
        source,
        target,
    )


def _differs(label: str, weight: Any) -> bool:
    try:
        return float(label) != float(weight)
    except (TypeError, ValueError):
        return weight is None

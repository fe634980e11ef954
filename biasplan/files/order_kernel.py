"""The searches of ``Routes`` on arrays, to be compiled for graphs of millions of edges. They give the same order."""

from typing import Any, NamedTuple


class Links(NamedTuple):
    """Each node's edges, chained in file order. -1 ends a chain."""

    heads: Any
    first: Any  # by node
    following: Any  # by edge


def sort_nodes(tails: Any, links: Links, waiting: Any, order: Any) -> int:
    """Fill ``links`` and ``order``, given the in-degrees. Returns how many nodes got a place: not all, in a cycle."""
    for edge in range(len(tails) - 1, -1, -1):
        links.following[edge] = links.first[tails[edge]]
        links.first[tails[edge]] = edge
    placed = done = 0
    for node in range(len(order)):
        if waiting[node] == 0:
            order[placed] = node
            placed += 1
    while done < placed:
        edge = links.first[order[done]]
        while edge >= 0:
            head = links.heads[edge]
            waiting[head] -= 1
            if waiting[head] == 0:
                order[placed] = head
                placed += 1
            edge = links.following[edge]
        done += 1
    return placed


def spread(links: Links, order: Any, reached: Any) -> None:
    """Mark every node that a marked one leads to."""
    for node in order:
        edge = links.first[node] if reached[node] else -1
        while edge >= 0:
            reached[links.heads[edge]] = True
            edge = links.following[edge]

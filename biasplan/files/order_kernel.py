"""The searches of ``Routes`` on arrays, to be compiled for graphs of millions of edges. They give the same order."""

from typing import Any, NamedTuple


class Successors(NamedTuple):
    """Those of node u are ``heads[first[u] : first[u + 1]]``, in file order."""

    first: Any
    heads: Any


def sort_nodes(tails: Any, heads: Any, successors: Successors, waiting: Any, order: Any) -> int:
    """Fill ``successors`` and ``order``. Returns how many nodes got a place: not all, if there is a cycle.

    On entry ``waiting`` holds the in-degrees, and ``first[u]`` the place where the successors of u will end.
    """
    first = successors.first
    for edge in range(len(tails) - 1, -1, -1):
        first[tails[edge]] -= 1
        successors.heads[first[tails[edge]]] = heads[edge]
    placed = done = 0
    for node in range(len(order)):
        if waiting[node] == 0:
            order[placed] = node
            placed += 1
    while done < placed:
        for at in range(first[order[done]], first[order[done] + 1]):
            head = successors.heads[at]
            waiting[head] -= 1
            if waiting[head] == 0:
                order[placed] = head
                placed += 1
        done += 1
    return placed


def spread(successors: Successors, order: Any, reached: Any) -> None:
    """Mark every node that a marked one leads to."""
    for node in order:
        if reached[node]:
            for at in range(successors.first[node], successors.first[node + 1]):
                reached[successors.heads[at]] = True

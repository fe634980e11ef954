"""Grows series-parallel graphs. Each array has a row for each graph; plain Python that numba compiles."""

from typing import Any


def split_edges(picked: Any, cuts: Any, tails: Any, heads: Any, following: Any, rank: Any) -> None:
    """From one edge, cut or double each picked one in turn. Nodes end up numbered in a topological order.

    The last two are scratch, with room for a graph's nodes. ``following`` links the nodes in that order.
    """
    for graph in range(len(tails)):
        tail, head = tails[graph], heads[graph]
        nodes = 2
        tail[0], head[0] = 0, 1
        following[0], following[1] = 1, -1
        for step, edge in enumerate(picked[graph]):
            tail[step + 1], head[step + 1] = tail[edge], head[edge]
            if cuts[graph, step]:
                following[nodes] = following[tail[edge]]  # the new node comes right after the edge's tail
                following[tail[edge]] = nodes
                head[edge] = tail[step + 1] = nodes
                nodes += 1
        node = 0
        for place in range(nodes):
            rank[node] = place
            node = following[node]
        for edge in range(len(tail)):
            tail[edge], head[edge] = rank[tail[edge]], rank[head[edge]]


def count_levels(tails: Any, heads: Any, levels: Any) -> None:
    """Raise each node's level from 0 to the most edges on a path to it. The edges are sorted by tail."""
    for graph in range(len(tails)):
        level = levels[graph]
        for edge, head in enumerate(heads[graph]):
            level[head] = max(level[head], level[tails[graph, edge]] + 1)

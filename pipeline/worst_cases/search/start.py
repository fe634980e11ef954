"""Turns a graph file into the edges from which a search's chains set out."""

import math
from pathlib import Path

from biasplan.errors import InputError
from biasplan.files import read_graph_file
from biasplan.model.graph import arrays_of
from pipeline.console import say
from pipeline.worst_cases.search.candidates import Edge, Space, useful_edges


def read_start(path: Path, space: Space) -> tuple[Edge, ...]:
    """Fractions are scaled to whole costs. They are never rounded, since worst cases tend to rest on ties."""
    file = read_graph_file(path)
    say(file.summary)
    arrays = arrays_of(file.graph)
    tails = (arrays.tails - arrays.source).tolist()
    heads = (arrays.heads - arrays.source).tolist()
    costs = arrays.costs.tolist()
    divisor = math.gcd(arrays.denominator, *costs)
    whole_costs = [cost // divisor for cost in costs]
    edges = useful_edges(zip(tails, heads, whole_costs, strict=True), target=arrays.target - arrays.source)

    needed = {
        "nodes": 1 + max(head for _, head, _ in edges),
        "edges": len(edges),
        "max_cost": max(cost for _, _, cost in edges),
    }
    lacking = [f"{key}={least}" for key, least in needed.items() if getattr(space, key) < least]
    if lacking:
        raise InputError(f"the start {path} needs at least {' and '.join(lacking)}. Allow that, or simplify the graph.")
    return edges

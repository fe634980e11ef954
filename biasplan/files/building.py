"""From an edge list and its costs to a graph: the order of the nodes, and the two ends by name or label."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from biasplan.arithmetic.compiled import run_compiled
from biasplan.errors import InputError
from biasplan.exact import as_decimal
from biasplan.files import order_kernel
from biasplan.files.costs import Costs
from biasplan.files.edge_list import EdgeList
from biasplan.files.options import ReadOptions
from biasplan.model.graph import TaskGraph
from biasplan.model.routes import USUAL_ENDS, Numbers, Routes, some_of

COMPILED_FROM = 500_000  # edges; fewer are ordered before the compiler has loaded


class ShownEnds(NamedTuple):
    """As messages call them: by name, with any label."""

    source: str
    target: str


class _CompiledRoutes(Routes):
    """The same answers as ``Routes``, on arrays."""

    def _sorted(self) -> Numbers:
        size = len(self.shown)
        ends_of_runs = np.bincount(self.tails, minlength=size + 1).cumsum()
        self._packed = order_kernel.Successors(first=ends_of_runs, heads=np.empty_like(self.heads))
        waiting, order = np.bincount(self.heads, minlength=size), np.empty(size, int)
        placed = run_compiled(order_kernel.sort_nodes, self.tails, self.heads, self._packed, waiting, order)
        return order if placed == size else super()._sorted()  # which names a cycle

    def _not_among(self, nodes: Numbers) -> list[int]:
        return np.flatnonzero(np.bincount(nodes, minlength=len(self.shown)) == 0).tolist()

    def _reaches(self, start: int, goal: int) -> bool:
        reached = np.arange(len(self.shown)) == start
        run_compiled(order_kernel.spread, self._packed, self.order, reached)
        return bool(reached[goal])


def build_graph(edges: EdgeList, costs: Costs, options: ReadOptions) -> tuple[TaskGraph, ShownEnds]:
    """``edges`` has its nodes in order of mention."""
    names = edges.names
    labels = {name: label for name, label in edges.labels.items() if label not in ("", name)}
    shown = [f"{labels[name]} ({name})" if name in labels else name for name in names] if labels else names
    if len(edges) < COMPILED_FROM:
        routes = Routes(edges.tails.tolist(), edges.heads.tolist(), shown)
    else:
        routes = _CompiledRoutes(edges.tails, edges.heads, shown)

    given_source, given_target = options.source or edges.source, options.target or edges.target
    places = edges.places([given_source, given_target, *USUAL_ENDS.values(), *labels])
    source = _end("source", given_source, edges.labels, places, routes, options)
    target = _end("target", given_target, edges.labels, places, routes, options)
    _warn_of_split_node(edges, (source, target), options)
    if unpaid := costs.on_nodes.get(names[source]):
        options.warn(f"the cost {as_decimal(unpaid)} on the source {shown[source]} is not charged: no walk enters it")

    arrays = routes.arrays(source, target, costs.numerators, costs.denominator, names)
    if shown != names:
        arrays = replace(arrays, labels=[labels.get(names[node], names[node]) for node in routes.order])
    return TaskGraph(arrays), ShownEnds(shown[source], shown[target])


def _warn_of_split_node(edges: EdgeList, ends: tuple[int, int], options: ReadOptions) -> None:
    """One node under two spellings, as Gym and gym or pandas' 1 and 1.0, silently cuts the routes through it."""

    def with_degree_zero(degrees: np.ndarray) -> dict[str, str]:
        names = (edges.names[node] for node in np.flatnonzero(degrees == 0).tolist() if node not in ends)
        return {name.casefold().removesuffix(".0"): name for name in names}

    dead_ends = with_degree_zero(edges.out_degrees())
    unreached = with_degree_zero(edges.in_degrees()) if dead_ends else {}
    for spelling, name in unreached.items():
        if spelling in dead_ends:
            problem = f"no edge leaves {dead_ends[spelling]!r} and none leads to {name!r}"
            options.warn(f"{problem}. If they are one node, spell it one way")
            return


def _end(
    role: str,
    given: str | None,
    labels: Mapping[str, str],
    places: dict[str, int],
    routes: Routes,
    options: ReadOptions,
) -> int:
    """The number of the source or the target. A name comes before a label."""
    wanted = USUAL_ENDS[role] if given is None else given
    labelled = [name for name, label in labels.items() if label == wanted and name != wanted]
    on_edges = [name for name in labelled if name in places]
    if wanted in places:
        if on_edges:
            options.warn(
                f"the {role} is the node with the id {wanted}. For the one with that label, give --{role} {on_edges[0]}"
            )
        return places[wanted]
    if len(on_edges) > 1:
        raise InputError(f"several nodes have the label {wanted!r}. Give the {role} by its id: {some_of(on_edges)}.")
    if on_edges:
        return places[on_edges[0]]
    # A declared s or t that is on no edge is refused like a given one, rather than replaced by another node.
    declared = bool(labelled) or wanted in labels
    return routes.end(role, wanted if declared else given, {})

"""From a listing to a graph: exact costs, the two ends by name or label, and the order of the nodes."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from biasplan.errors import InputError
from biasplan.files import order_kernel
from biasplan.files.edge_list import Listing, Request
from biasplan.files.numbers import exact_costs
from biasplan.model.graph import TaskGraph
from biasplan.model.routes import NO_EDGES, USUAL_ENDS, Numbers, Routes, some_of
from biasplan.solvers.compiled import run_compiled

COMPILED_FROM = 500_000  # edges; fewer are ordered before the compiler has loaded


class _CompiledRoutes(Routes):
    def _sorted(self) -> Numbers:
        size = len(self.shown)
        ends = np.bincount(self.tails, minlength=size + 1).cumsum()
        self._packed = order_kernel.Successors(ends, np.empty_like(self.heads))
        waiting, order = np.bincount(self.heads, minlength=size), np.empty(size, int)
        if run_compiled(order_kernel.sort_nodes, self.tails, self.heads, self._packed, waiting, order) == size:
            return order
        return super()._sorted()  # which names a cycle

    def _not_among(self, nodes: Numbers) -> list[int]:
        return np.flatnonzero(np.bincount(nodes, minlength=len(self.shown)) == 0).tolist()

    def _reaches(self, start: int, goal: int) -> bool:
        reached = np.arange(len(self.shown)) == start
        run_compiled(order_kernel.spread, self._packed, self.order, reached)
        return bool(reached[goal])


def build_graph(listing: Listing, request: Request) -> TaskGraph:
    if not len(listing.lines):
        raise InputError(NO_EDGES)
    costs, denominator = exact_costs(listing, request)
    listing = _in_order_of_mention(listing)
    names = listing.names
    labels = {name: label for name, label in listing.labels.items() if label not in ("", name)}
    shown = [f"{labels[name]} ({name})" if name in labels else name for name in names] if labels else names
    if len(costs) < COMPILED_FROM:
        routes = Routes(listing.tails.tolist(), listing.heads.tolist(), shown)
    else:
        routes = _CompiledRoutes(listing.tails, listing.heads, shown)
    given = {"source": request.source or listing.source, "target": request.target or listing.target}
    places = listing.places([*given.values(), *USUAL_ENDS.values(), *labels])
    start, goal = (_end(role, name, listing.labels, places, routes, request) for role, name in given.items())
    _warn_of_split_node(listing, (start, goal), request)
    arrays = routes.arrays(start, goal, costs, denominator, names)
    if shown != names:
        arrays = replace(arrays, labels=[labels.get(names[node], names[node]) for node in routes.order])
    return TaskGraph(arrays)


def _in_order_of_mention(listing: Listing) -> Listing:
    """Nodes numbered as ``TaskGraph.from_edges`` would, without those on no edge."""
    never = 2 * len(listing.tails)
    mention = np.full(len(listing.names), never)
    np.minimum.at(mention, listing.tails, np.arange(0, never, 2))
    np.minimum.at(mention, listing.heads, np.arange(1, never, 2))
    order = np.argsort(mention, kind="stable")[: np.count_nonzero(mention < never)]
    number = np.empty(len(mention), int)
    number[order] = np.arange(len(order))
    names = np.array(listing.names, object)[order].tolist()
    return replace(listing, names=names, tails=number[listing.tails], heads=number[listing.heads])


def _warn_of_split_node(listing: Listing, ends: tuple[int, int], request: Request) -> None:
    """One node under two spellings, as Gym and gym or pandas' 1 and 1.0, silently cuts the routes through it."""

    def absent_from(side: np.ndarray) -> dict[str, str]:
        places = np.flatnonzero(np.bincount(side, minlength=len(listing.names)) == 0).tolist()
        names = (listing.names[place] for place in places if place not in ends)
        return {name.casefold().removesuffix(".0"): name for name in names}

    if dead_ends := absent_from(listing.tails):
        for key, name in absent_from(listing.heads).items():
            if key in dead_ends:
                problem = f"no edge leaves {dead_ends[key]!r} and none leads to {name!r}"
                request.warn(f"{problem}. If they are one node, spell it one way")
                return


def _end(
    role: str, given: str | None, labels: Mapping[str, str], places: dict[str, int], routes: Routes, request: Request
) -> int:
    """A name comes before a label."""
    wanted = USUAL_ENDS[role] if given is None else given
    labelled = [name for name, label in labels.items() if label == wanted and name != wanted]
    on_edges = [name for name in labelled if name in places]
    if wanted in places and on_edges:
        request.warn(
            f"the {role} is the node with the id {wanted}. For the one with that label, give --{role} {on_edges[0]}"
        )
    elif len(on_edges) > 1:
        raise InputError(f"several nodes have the label {wanted!r}. Give the {role} by its id: {some_of(on_edges)}.")
    found = [places[name] for name in (wanted, *on_edges) if name in places]
    declared = labelled or wanted in labels
    return routes.end(role, wanted if declared else given, {wanted: found[0]} if found else {})

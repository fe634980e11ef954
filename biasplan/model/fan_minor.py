"""The fan minor along a walk: the certificate that a graph has the shape which an exponential cost needs.

A fan is a path from the source, its *stem*, with *spokes*: paths to the target from some nodes of the stem, which never
touch the stem again. Those nodes are its *rim*, and the spokes' other nodes its *hub*. Contracting the hub, and the
stem between the nodes of the rim, leaves a path whose every node is joined to one hub.

A walk of m edges that costs more than m·b^k·C_o has a fan of k + 2 spokes along it, if the agent believes b′ ≤ b.
docs/worst_cases.md has the proof, and the converse. Nodes here are positions in ``graph.nodes``.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from biasplan.model.arrays import Arrays
from biasplan.model.graph import TaskGraph, arrays_of


@dataclass(frozen=True)
class FanMinor:
    """Spokes that meet go on together, so ``onward`` holds them all: the next node after each of theirs."""

    stem: tuple[int, ...]
    onward: dict[int, int]

    @property
    def rim(self) -> list[int]:
        return [node for node in self.stem if node in self.onward]

    @property
    def hub(self) -> set[int]:
        return set(self.onward.values())

    @property
    def size(self) -> int:
        return len(self.rim)

    def spokes(self) -> Iterator[list[int]]:
        for node in self.rim:
            spoke = [node]
            while spoke[-1] in self.onward:
                spoke.append(self.onward[spoke[-1]])
            yield spoke

    def fault_in(self, graph: TaskGraph) -> str | None:
        """Why this is no fan of the graph; None if it is one. It looks at neither costs nor walks."""
        arrays = arrays_of(graph)
        joined = set(zip(arrays.tails.tolist(), arrays.heads.tolist(), strict=True))
        if self.stem[:1] != (arrays.source,) or not joined.issuperset(pairwise(self.stem)):
            return "the stem is not a path from the source"
        if not joined.issuperset(self.onward.items()):
            return "a spoke is not a path"
        if self.hub - set(self.onward) != {arrays.target}:
            return "a spoke does not end at the target"
        if not self.hub.isdisjoint(self.stem):
            return "a spoke touches the stem"
        return None


def fan_along(graph: TaskGraph, walked: Sequence[int]) -> FanMinor:
    """A checked fan whose stem is the start of a walk, given by its edges, and whose spokes are cheapest paths.

    No node of a cheapest path is farther from the target than its first. So it is a spoke if all later nodes of the
    stem are farther, and the stem ends where the most nodes have that property.
    """
    arrays = arrays_of(graph)
    distance, nearer = cheapest_paths(arrays)
    visited = [arrays.source, *arrays.heads[list(walked)].tolist()]
    walk = [node for node in visited if node in nearer]  # less the target, and a last stretch that leads nowhere

    rim: list[int] = []
    before: dict[int, int | None] = {}  # the previous node of the rim, in the fan whose stem ends here
    size = {}
    for node in walk:
        while rim and distance[rim[-1]] >= distance[node]:
            rim.pop()
        before[node] = rim[-1] if rim else None
        rim.append(node)
        size[node] = len(rim)
    end = max(walk, key=size.__getitem__)

    onward: dict[int, int] = {}
    on_rim: int | None = end
    while on_rim is not None:
        node = on_rim
        while node in nearer and node not in onward:
            onward[node] = nearer[node]
            node = nearer[node]
        on_rim = before[on_rim]

    fan = FanMinor(tuple(walk[: walk.index(end) + 1]), onward)
    if fault := fan.fault_in(graph):
        raise RuntimeError(f"the fan minor failed its check: {fault}")
    return fan


def cheapest_paths(arrays: Arrays) -> tuple[dict[int, int], dict[int, int]]:
    """For the nodes that can reach the target: the distance's numerator, and the next node of a cheapest path."""
    distance = {arrays.target: 0}
    nearer = {}
    edges = zip(arrays.tails.tolist(), arrays.heads.tolist(), arrays.costs.tolist(), strict=True)
    for tail, head, cost in sorted(edges, reverse=True):
        if head in distance and (tail not in distance or cost + distance[head] < distance[tail]):
            distance[tail] = cost + distance[head]
            nearer[tail] = head
    return distance, nearer

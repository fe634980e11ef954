"""Places a DAG in columns, after Sugiyama: few crossings, straight edges, nothing overlapping.

Nodes stand in the even columns. An edge has a waypoint in every column that it passes, so it has room for its label,
and parallel edges keep apart.
"""

from collections.abc import Sequence
from itertools import combinations, pairwise


class Layering:
    """Points 0 to ``nodes`` − 1 are the nodes. ``routes`` lists the points of each edge, its ends included."""

    def __init__(self, nodes: int, edges: Sequence[tuple[int, int]]) -> None:
        self.column = [2 * layer for layer in _layers(nodes, edges)]
        self.routes = []
        for tail, head in edges:
            between = range(self.column[tail] + 1, self.column[head])
            self.routes.append([tail, *range(len(self.column), len(self.column) + len(between)), head])
            self.column += between
        self._nodes = nodes
        self._before: list[list[int]] = [[] for _ in self.column]
        self._after: list[list[int]] = [[] for _ in self.column]
        for left, right in (pair for route in self.routes for pair in pairwise(route)):
            self._after[left].append(right)
            self._before[right].append(left)
        self.columns = self._untangled()

    def heights(self, room: Sequence[float]) -> list[float]:
        """A height for each point, near its neighbours', with ``room`` for each within its column."""
        height = [0.0] * len(self.column)
        for round_ in range(120):
            for points in self.columns[:: 1 if round_ % 2 else -1]:
                offsets = [0.0]
                for upper, lower in pairwise(points):
                    offsets.append(offsets[-1] + (room[upper] + room[lower]) / 2)
                # The nearest heights that keep the order and the room, by pooling neighbours that press on each other.
                pools: list[tuple[float, int, int]] = []
                for point, offset in zip(points, offsets, strict=True):
                    linked = self._before[point] + self._after[point]
                    total, weight, size = sum(height[other] - offset for other in linked), len(linked), 1
                    while pools and pools[-1][0] / pools[-1][1] > total / weight:
                        last = pools.pop()
                        total, weight, size = total + last[0], weight + last[1], size + last[2]
                    pools.append((total, weight, size))
                levels = [total / weight for total, weight, size in pools for _ in range(size)]
                for point, level, offset in zip(points, levels, offsets, strict=True):
                    height[point] = level + offset
        return height

    def _untangled(self) -> list[list[int]]:
        columns: list[list[int]] = [[] for _ in range(max(self.column) + 1)]
        for point, column in enumerate(self.column):
            columns[column].append(point)
        place = {point: at for points in columns for at, point in enumerate(points)}
        best, fewest = columns, float("inf")
        for round_ in range(12):
            links = self._after if round_ % 2 else self._before
            for points in columns[:: -1 if round_ % 2 else 1]:
                points.sort(
                    key=lambda p: sum(map(place.__getitem__, links[p])) / len(links[p]) if links[p] else place[p]
                )
                place.update({point: at for at, point in enumerate(points)})
            if (crossings := sum(self._crossings(points, place) for points in columns)) < fewest:
                best, fewest = [list(points) for points in columns], crossings
        return best

    def _crossings(self, points: list[int], place: dict[int, int]) -> int:
        ends = [place[right] for left in points for right in sorted(self._after[left], key=place.__getitem__)]
        return sum(upper > lower for upper, lower in combinations(ends, 2))


def _layers(nodes: int, edges: Sequence[tuple[int, int]]) -> list[int]:
    """As early as possible, and then later for a node whose edges out would shorten by more than those in grow."""
    layer = [0] * nodes
    for tail, head in sorted(edges):
        layer[head] = max(layer[head], layer[tail] + 1)
    for node in reversed(range(nodes)):
        heads = [head for tail, head in edges if tail == node]
        if len(heads) > sum(head == node for _, head in edges):
            layer[node] = min(layer[head] for head in heads) - 1
    return layer

"""Places a DAG in columns, after Sugiyama: few crossings, straight edges, nothing overlapping.

Nodes stand in the even columns. An edge has a waypoint in every column that it passes, so it has room for its label,
and parallel edges keep apart.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, combinations, pairwise


class Layering:
    """Points 0 to ``nodes`` − 1 are the nodes. ``routes`` lists the points of each edge, its ends included."""

    def __init__(self, nodes: int, edges: Sequence[tuple[int, int]]) -> None:
        self.column = [2 * layer for layer in _layers(nodes, edges)]
        self.crowded = len(edges) > 60
        self.routes = []
        for tail, head in edges:
            between = range(self.column[tail] + 1, self.column[head])
            self.routes.append([tail, *range(len(self.column), len(self.column) + len(between)), head])
            self.column += between
        self._before: list[list[int]] = [[] for _ in self.column]
        self._after: list[list[int]] = [[] for _ in self.column]
        for left, right in (pair for route in self.routes for pair in pairwise(route)):
            self._after[left].append(right)
            self._before[right].append(left)
        self.columns = self._untangled()

    def heights(self, room: Sequence[float], breadth: float = math.inf) -> list[float]:
        """A height for each point, near its neighbours', with ``room`` for each within its column.

        All stay in a band of that ``breadth`` around 0, which must hold each column.
        """
        height = [0.0] * len(self.column)
        neighbours = [before + after for before, after in zip(self._before, self._after, strict=True)]
        stacks = [(points, _offsets(points, room)) for points in self.columns]
        for round_ in range(60):
            for points, offsets in stacks if round_ % 2 else reversed(stacks):
                # Each point pulls the top of its tightly packed column to where it would be level with its neighbours.
                weights = [len(neighbours[point]) for point in points]
                totals = [
                    sum(map(height.__getitem__, neighbours[point])) - weight * offset
                    for point, weight, offset in zip(points, weights, offsets, strict=True)
                ]
                least = (room[points[0]] - breadth) / 2
                most = (breadth - room[points[-1]]) / 2 - offsets[-1]
                for point, level, offset in zip(points, _rising(totals, weights), offsets, strict=True):
                    height[point] = min(max(level, least), most) + offset
        return height

    def short_edges(self) -> list[int]:
        """Those that can be straight: they join neighbouring layers, and have no parallel."""
        ends = Counter((route[0], route[-1]) for route in self.routes)
        return [edge for edge, route in enumerate(self.routes) if len(route) == 3 and ends[route[0], route[-1]] == 1]

    def _untangled(self) -> list[list[int]]:
        """The points of each column, sorted back and forth by the mean place of their neighbours."""
        columns: list[list[int]] = [[] for _ in range(max(self.column) + 1)]
        for point, column in enumerate(self.column):
            columns[column].append(point)
        place = {point: at for points in columns for at, point in enumerate(points)}
        best, fewest = columns, float("inf")
        for round_ in range(12):
            links = self._after if round_ % 2 else self._before
            for points in reversed(columns) if round_ % 2 else columns:
                centres = {point: _mean_place(links[point] or [point], place) for point in points}
                points.sort(key=centres.__getitem__)
                place.update({point: at for at, point in enumerate(points)})
            crossings = sum(self._crossings(points, place) for points in columns)
            if crossings < fewest:
                best = [list(points) for points in columns]
                fewest = crossings
        return best

    def _crossings(self, points: list[int], place: dict[int, int]) -> int:
        ends = [place[right] for left in points for right in sorted(self._after[left], key=place.__getitem__)]
        return sum(upper > lower for upper, lower in combinations(ends, 2))


def _mean_place(points: list[int], place: dict[int, int]) -> float:
    return sum(map(place.__getitem__, points)) / len(points)


def _offsets(points: list[int], room: Sequence[float]) -> list[float]:
    """How far each point is from the first when they are packed as tightly as their room allows."""
    return list(accumulate(((room[upper] + room[lower]) / 2 for upper, lower in pairwise(points)), initial=0.0))


def _rising(totals: list[float], weights: list[int]) -> list[float]:
    """The rising sequence nearest to the weighted means total/weight, by pooling adjacent violators."""
    pools: list[tuple[float, int, int]] = []  # total, weight and number of points
    for total, weight in zip(totals, weights, strict=True):
        size = 1
        while pools:
            last_total, last_weight, last_size = pools[-1]
            if last_total / last_weight <= total / weight:
                break
            pools.pop()
            total, weight, size = total + last_total, weight + last_weight, size + last_size
        pools.append((total, weight, size))
    return [total / weight for total, weight, size in pools for _ in range(size)]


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

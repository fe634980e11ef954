"""Turns a layering into positions that fit a box. Text never shrinks below 7 points.

Where a graph does not fit, it is packed tighter, then turned to run downwards, and at last sketched without names.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from biasplan.presentation.drawing.layers import Layering
from biasplan.presentation.figures.fonts import text_width

Point = complex  # x + y·j


class Sizes(NamedTuple):
    """In points."""

    node_font: float
    cost_font: float
    node_height: float
    stroke: float
    arrow_head: float
    least_gap: float  # between a node and the costs beside it
    labelled: bool = True

    def node_width(self, name: str) -> float:
        # With a tenth to spare, as TikZ and a browser set the name in a font of their own.
        return max(self.node_height, 1.1 * text_width(name, self.node_font) + self.node_height / 4)

    def cost_width(self, cost: str) -> float:
        return text_width(cost, self.cost_font) + 3


ROOMY = Sizes(node_font=9, cost_font=8, node_height=22, stroke=2.6, arrow_head=5, least_gap=12)
_TIGHT = Sizes(node_font=7, cost_font=7, node_height=14, stroke=1.8, arrow_head=3.5, least_gap=6)
_SKETCH = _TIGHT._replace(node_height=3, arrow_head=2, labelled=False)


def place(
    layering: Layering, names: Sequence[str], costs: Sequence[str], walks: Sequence[int], width: float, height: float
) -> tuple[Sizes, list[Point]]:
    """The sizes that fit, and a position for each point. ``walks`` counts the walks along each edge."""
    for sizes in ROOMY, _TIGHT:
        rooms = _rooms(layering, sizes, names, costs, walks, downwards=False)
        if at := _fitted(layering, sizes, rooms, length=width, breadth=height):
            return sizes, at
    rooms = _rooms(layering, _TIGHT, names, costs, walks, downwards=True)
    if at := _fitted(layering, _TIGHT, rooms, length=height, breadth=width):
        return _TIGHT, _turned(_staggered(layering, at, _TIGHT.cost_font))
    widest = max(map(_SKETCH.cost_width, costs))
    if width >= 9 * len(layering.columns):
        return _SKETCH, _scaled(layering, len(names), length=width - widest, breadth=height / 2)
    return _SKETCH, _turned(_scaled(layering, len(names), length=height, breadth=width - widest))


class _Room(NamedTuple):
    """The room that a point needs, along the direction of travel and across it."""

    along: float
    across: float


def _rooms(
    layering: Layering, sizes: Sizes, names: Sequence[str], costs: Sequence[str], walks: Sequence[int], downwards: bool
) -> dict[int, _Room]:
    rooms = {}
    for node, name in enumerate(names):
        width, height = sizes.node_width(name), sizes.node_height
        spare = sizes.least_gap + 4
        rooms[node] = _Room(height, width + spare) if downwards else _Room(width, height + spare)
    between = 5 if layering.crowded else 16  # the edges of one column
    if sizes is _TIGHT:
        between = 2
    for route, cost, count in zip(layering.routes, costs, walks, strict=True):
        if downwards:
            rows = min(2, len(layering.columns[layering.column[route[1]]]))
            rooms[route[1]] = _Room(rows * (sizes.cost_font + 1), sizes.cost_width(cost))
        else:
            rooms[route[1]] = _Room(sizes.cost_width(cost), sizes.cost_font + between + sizes.stroke * count)
        rooms |= dict.fromkeys(route[2:-1], _Room(0, sizes.stroke * (3 + count)))
    return rooms


def _fitted(layering: Layering, sizes: Sizes, rooms: dict[int, _Room], length: float, breadth: float) -> list[Point]:
    """Positions from left to right, or none if they do not fit."""
    spans = [max(rooms[point].along for point in points) for points in layering.columns]
    spare = length - sum(spans) - sizes.least_gap * (len(spans) - 1)
    if spare < 0 or any(sum(rooms[point].across for point in points) > breadth for points in layering.columns):
        return []
    heights = layering.heights([rooms[point].across for point in range(len(rooms))], breadth)
    gaps = [16.0] * (len(spans) - 1)  # wider where edges are steep
    for left, right in (pair for route in layering.routes for pair in pairwise(route)):
        gaps[layering.column[left]] = max(gaps[layering.column[left]], 0.6 * abs(heights[left] - heights[right]))
    share = min(1, spare / sum(gap - sizes.least_gap for gap in gaps))
    steps = [
        (before + after) / 2 + sizes.least_gap + share * (gap - sizes.least_gap)
        for (before, after), gap in zip(pairwise(spans), gaps, strict=True)
    ]
    xs = list(accumulate(steps, initial=0.0))
    return [complex(xs[column], -height) for column, height in zip(layering.column, heights, strict=True)]


def _scaled(layering: Layering, nodes: int, length: float, breadth: float) -> list[Point]:
    """Positions for a sketch, which always fit."""
    heights = layering.heights([18] * nodes + [8] * (len(layering.column) - nodes))
    step = min(30, length / (len(layering.columns) - 1))
    scale = breadth / max(breadth, max(heights) - min(heights))
    at = [complex(step * column, -scale * height) for column, height in zip(layering.column, heights, strict=True)]
    for edge in layering.short_edges():
        tail, middle, head = layering.routes[edge]
        at[middle] = (at[tail] + at[head]) / 2
    return at


def _staggered(layering: Layering, at: list[Point], font: float) -> list[Point]:
    """Costs side by side would read as one number, so they alternate between two rows."""
    shifts = {
        point: (font / 2 + 1) * (-1) ** rank
        for points in layering.columns[1::2]
        if len(points) > 1
        for rank, point in enumerate(points)
    }
    return [position + shifts.get(point, 0) for point, position in enumerate(at)]


def _turned(at: list[Point]) -> list[Point]:
    return [complex(-point.imag, -point.real) for point in at]

"""A drawing as plain shapes, measured in points, which matplotlib and TikZ render alike.

A point is a complex number: x + y·j, with y upwards.
"""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from biasplan.errors import InputError
from biasplan.exact import short_number
from biasplan.model.agents import Status
from biasplan.model.arrays import Arrays
from biasplan.model.outcome import Outcome
from biasplan.presentation.drawing.layers import Layering
from biasplan.presentation.drawing.layout import ROOMY, Point, Sizes, place
from biasplan.presentation.figures.fonts import printable, text_width, wrapped
from biasplan.presentation.figures.style import TALLEST, agent_colours

MAX_NODES = 150
MAX_EDGES = 450
NODE_HEIGHT = ROOMY.node_height
MARGIN = 4.0
LEGEND_FONT = 8.0
LEGEND_ROW = 11.0
LEGEND_LINE = 22.0  # the length of a walk's sample
LEGEND_GAP = 8  # between that and its caption
WHITE = "#FFFFFF"
_SKETCH_NOTE = "Too large for names at this width. Costs are shown along the walks, where they fit."


class Box(NamedTuple):
    centre: Point
    width: float
    text: str
    fill: str = WHITE


class Walk(NamedTuple):
    """One path, shared by all the agents that take it."""

    colour: str
    strokes: list[list[Point]]  # one along each of its edges
    in_legend: list[list[Point]]
    crosses: list[Point]  # where it gives up, in the graph and in the legend


@dataclass
class Drawing:
    sizes: Sizes
    nodes: list[Box]
    arrows: list[list[Point]]
    costs: list[Box]
    walks: list[Walk]
    captions: list[Box]  # the legend's lines, flush left


def can_draw(arrays: Arrays) -> bool:
    return arrays.size <= MAX_NODES and len(arrays.costs) <= MAX_EDGES


def drawing_of(arrays: Arrays, outcomes: Mapping[str, Outcome], width: float = math.inf) -> Drawing:
    """The graph and the walks, within ``width`` points and, if that is finite, the height of a page."""
    if not can_draw(arrays):
        raise InputError(
            f"a graph of {arrays.size:,} nodes and {len(arrays.costs):,} edges is too large to draw. "
            f"The limit is {MAX_NODES} nodes and {MAX_EDGES} edges."
        )
    agents_by_walk: dict[tuple[int, ...], list[str]] = {}
    for agent, outcome in outcomes.items():
        agents_by_walk.setdefault(outcome.edges, []).append(agent)
    walks_on = [[walk for walk in agents_by_walk if edge in walk] for edge in range(len(arrays.costs))]
    names = [_shortened(name) for name in arrays.labels or arrays.node_names()]
    costs = [short_number(Fraction(cost, arrays.denominator)) for cost in arrays.costs.tolist()]

    width -= 2 * MARGIN
    height = math.inf if width == math.inf else 72 * TALLEST - 9 * LEGEND_ROW
    layering = Layering(arrays.size, list(zip(arrays.tails.tolist(), arrays.heads.tolist(), strict=True)))
    sizes, at = place(layering, names, costs, [len(walks) for walks in walks_on], width, height)

    shown = names if sizes.labelled else [""] * len(names)
    nodes = [Box(at[node], sizes.node_width(name), name) for node, name in enumerate(shown)]
    routes = layering.routes
    lines = [_straightened([at[point] for point in route]) for route in routes]
    labels = [Box(at[route[1]], sizes.cost_width(cost), cost) for route, cost in zip(routes, costs, strict=True)]
    if not sizes.labelled:
        labels = _apart([label for label, walks in zip(labels, walks_on, strict=True) if walks], sizes.cost_font)
    elif width == math.inf and not layering.crowded:
        _straighten_short_edges(layering, lines, labels)
    arrows = [
        _arrow(nodes[route[0]], line, nodes[route[-1]], sizes.node_height)
        for route, line in zip(routes, lines, strict=True)
    ]
    drawing = Drawing(sizes, nodes, arrows, labels, walks=[], captions=[])

    left = min([point.real for point in at] + [box.centre.real - box.width / 2 for box in nodes + labels])
    legend_corner = complex(left, min(point.imag for point in at) - sizes.node_height / 2 - 14)
    colours = agent_colours([agents[-1] for agents in agents_by_walk.values()])
    crosses_at: Counter[int] = Counter()
    for walk, agents in agents_by_walk.items():
        outcome = outcomes[agents[0]]
        row = legend_corner - 1j * LEGEND_ROW * len(drawing.captions)
        strokes = [_beside(lines[edge], sizes.stroke * _lane(walk, walks_on[edge])) for edge in walk]
        sample = [[row, row + LEGEND_LINE]] if walk else []
        crosses = []
        if outcome.status is not Status.COMPLETED:
            last = int(arrays.heads[walk[-1]]) if walk else arrays.source
            above_node = at[last] + complex(9 * crosses_at[last], sizes.node_height / 2 + 5)
            crosses_at[last] += 1
            crosses = [above_node, row + (LEGEND_LINE if walk else LEGEND_LINE / 2)]
        drawing.walks.append(Walk(colours[agents[-1]], strokes, sample, crosses))
        caption = _description(agents, outcome)
        drawing.captions += _caption(caption, row + LEGEND_LINE + LEGEND_GAP, width - LEGEND_LINE - LEGEND_GAP)
    if not sizes.labelled:
        drawing.captions += _caption(_SKETCH_NOTE, legend_corner - 1j * LEGEND_ROW * len(drawing.captions), width)
    return drawing


def mark_edges(drawing: Drawing, edges: Collection[int], caption: str, colour: str, *, dash: float, gap: float) -> None:
    """Dashes along the edges, and a line of the legend."""
    if edges:
        sample = _dashes(_add_to_legend(drawing, caption), dash, gap)
        strokes = [stroke for edge in edges for stroke in _dashes(drawing.arrows[edge], dash, gap)]
        drawing.walks.append(Walk(colour, strokes, sample, crosses=[]))


def mark_nodes(drawing: Drawing, nodes: Collection[int], caption: str, colour: str) -> None:
    """A colour inside the nodes, and a line of the legend."""
    for node in nodes:
        drawing.nodes[node] = drawing.nodes[node]._replace(fill=colour)
    drawing.walks.append(Walk(colour, strokes=[], in_legend=[_add_to_legend(drawing, caption)], crosses=[]))


def _add_to_legend(drawing: Drawing, caption: str) -> list[Point]:
    """Returns the line on which the caption's sample goes."""
    last = drawing.captions[-1]
    start = last.centre - last.width / 2 - 1j * LEGEND_ROW
    drawing.captions += _caption(caption, start, math.inf)
    return [start - LEGEND_GAP - LEGEND_LINE, start - LEGEND_GAP]


def _dashes(line: list[Point], dash: float, gap: float) -> list[list[Point]]:
    along = list(accumulate((abs(end - start) for start, end in pairwise(line)), initial=0.0))
    return [list(np.interp([at, at + dash], along, line)) for at in np.arange(0, along[-1] - dash / 2, dash + gap)]


def cross(at: Point) -> list[list[Point]]:
    """The two bars that mark where a walk gives up."""
    return [[at - reach, at + reach] for reach in (3 + 3j, 3 - 3j)]


def _lane(walk: tuple[int, ...], sharing: list[tuple[int, ...]]) -> float:
    """Walks that share an edge run side by side. This is the offset from its middle, in widths of a stroke."""
    return sharing.index(walk) - (len(sharing) - 1) / 2


def _description(agents: list[str], outcome: Outcome) -> str:
    text = f"{', '.join(agents)}: {outcome.status}".replace("_", " ")
    return f"{text}, cost {short_number(outcome.cost)}" if outcome.edges else text


def _caption(text: str, start: Point, width: float) -> list[Box]:
    lines = wrapped(printable(text), width, LEGEND_FONT).split("\n")
    lengths = [text_width(line, LEGEND_FONT) for line in lines]
    return [
        Box(start + complex(length / 2, -LEGEND_ROW * row), length, line)
        for row, (line, length) in enumerate(zip(lines, lengths, strict=True))
    ]


def _apart(labels: list[Box], height: float) -> list[Box]:
    """Without each label that would touch an earlier one."""
    kept: list[Box] = []
    for label in labels:
        offsets = [(label.centre - other.centre, (label.width + other.width) / 2) for other in kept]
        if all(abs(offset.real) > reach or abs(offset.imag) > height + 1 for offset, reach in offsets):
            kept.append(label)
    return kept


def _straighten_short_edges(layering: Layering, lines: list[list[Point]], labels: list[Box]) -> None:
    """An edge between neighbouring layers becomes straight, and its label finds a clear spot."""
    direct = layering.short_edges()
    for edge in direct:
        lines[edge] = [lines[edge][0], lines[edge][-1]]
    for edge in direct * 2:  # twice, as a label that moves makes room for others
        labels[edge] = labels[edge]._replace(centre=_clear_spot(edge, lines, labels))


def _shortened(name: object) -> str:
    text = printable(name)
    return text if len(text) <= 28 else text[:18] + "…" + text[-8:]


def _straightened(points: list[Point]) -> list[Point]:
    """Without the waypoints at which a line barely turns."""
    kept = points[:1]
    for point, following in pairwise(points[1:]):
        chord = following - kept[-1]
        off_chord = abs(((point - kept[-1]) / chord).imag) * abs(chord)
        if off_chord > 0.7:
            kept.append(point)
    return [*kept, points[-1]]


def _clear_spot(edge: int, lines: list[list[Point]], labels: list[Box]) -> Point:
    """The spot nearest the middle of a straight edge that keeps its label off other lines and labels."""
    others = [segment for other, line in enumerate(lines) if other != edge for segment in pairwise(line)]

    def clearance(spot: Point) -> float:
        feet = (a + (b - a) * min(1, max(0, ((spot - a) / (b - a)).real)) for a, b in others)
        to_labels = (abs(spot - label.centre) - 6 for other, label in enumerate(labels) if other != edge)
        return min([8, *(abs(spot - foot) for foot in feet), *to_labels])

    start, end = lines[edge]
    return max((start + (end - start) * share for share in (0.48, 0.42, 0.55, 0.36, 0.62, 0.31)), key=clearance)


def _arrow(tail: Box, line: list[Point], head: Box, node_height: float) -> list[Point]:
    """The line from rim to rim, in place of from centre to centre."""
    return [_on_rim(tail, node_height, line[1]), *line[1:-1], _on_rim(head, node_height, line[-2])]


def _on_rim(node: Box, height: float, towards: Point) -> Point:
    """Where the line to ``towards`` leaves a node, which is a circle stretched sideways."""
    direction = (towards - node.centre) / abs(towards - node.centre)
    flat = (node.width - height) / 2  # half of the straight part
    radius = height / 2
    if abs(direction.real) * radius <= flat * abs(direction.imag):
        return node.centre + direction * radius / abs(direction.imag)
    return node.centre + direction * (flat * abs(direction.real) + math.sqrt(radius**2 - (flat * direction.imag) ** 2))


def _beside(line: list[Point], distance: float) -> list[Point]:
    """The parallel line at this distance, with mitred corners."""
    normals = [1j * (b - a) / abs(b - a) for a, b in pairwise(line)]
    mitres = [normals[0], *((a + b) / abs(a + b) ** 2 * 2 for a, b in pairwise(normals)), normals[-1]]
    return [point - distance * mitre for point, mitre in zip(line, mitres, strict=True)]

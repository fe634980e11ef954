"""A drawing as plain shapes, measured in points, which matplotlib and TikZ render alike."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from biasplan.errors import InputError
from biasplan.exact import short_number
from biasplan.model.agents import Status
from biasplan.model.arrays import Arrays
from biasplan.model.outcome import Outcome
from biasplan.presentation.drawing.layers import Layering
from biasplan.presentation.drawing.layout import ROOMY, Look, Point, place
from biasplan.presentation.figures.fonts import printable, text_width, wrapped
from biasplan.presentation.figures.style import TALLEST, agent_colours

MAX_NODES, MAX_EDGES = 150, 450
NODE_HEIGHT = ROOMY.node_height
KEY_LINE, KEY_FONT, KEY_ROW, MARGIN = 22.0, 8.0, 11.0, 4.0
_SKETCH_NOTE = "Too large for names at this width. Costs are shown along the walks, where they fit."


class Box(NamedTuple):
    centre: Point
    width: float
    text: str


class Walk(NamedTuple):
    """One path, shared by all the agents that take it. Its line in the legend is among the strokes of ``key``."""

    colour: str
    strokes: list[list[Point]]
    key: list[list[Point]]
    crosses: list[Point]  # where it gives up, in the graph and in the legend


@dataclass
class Scene:
    look: Look
    nodes: list[Box]
    arrows: list[list[Point]]
    costs: list[Box]
    walks: list[Walk]
    captions: list[Box]  # the legend's lines, flush left


def can_draw(arrays: Arrays) -> bool:
    return arrays.size <= MAX_NODES and len(arrays.costs) <= MAX_EDGES


def compose(arrays: Arrays, outcomes: Mapping[str, Outcome], width: float = math.inf) -> Scene:
    """The graph and the walks, within ``width`` points and, if that is finite, the height of a page."""
    if not can_draw(arrays):
        raise InputError(
            f"a graph of {arrays.size:,} nodes and {len(arrays.costs):,} edges is too large to draw. "
            f"The limit is {MAX_NODES} nodes and {MAX_EDGES} edges."
        )
    layering = Layering(arrays.size, list(zip(arrays.tails.tolist(), arrays.heads.tolist(), strict=True)))
    groups: dict[tuple[int, ...], list[str]] = {}
    for name, outcome in outcomes.items():
        groups.setdefault(outcome.edges, []).append(name)
    sharing = [[walk for walk in groups if edge in walk] for edge in range(len(arrays.costs))]
    names = [_shortened(name) for name in arrays.labels or arrays.node_names()]
    costs = [short_number(Fraction(cost, arrays.denominator)) for cost in arrays.costs.tolist()]

    width -= 2 * MARGIN
    height = math.inf if width == math.inf else 72 * TALLEST - 9 * KEY_ROW
    look, at = place(layering, names, costs, list(map(len, sharing)), width, height)
    shown = names if look.labelled else [""] * len(names)
    nodes = [Box(at[node], look.node_width(name), name) for node, name in enumerate(shown)]
    lines = [_straightened([at[point] for point in route]) for route in layering.routes]
    labels = [
        Box(at[route[1]], look.cost_width(cost), cost) for route, cost in zip(layering.routes, costs, strict=True)
    ]
    if not look.labelled:
        labels = _apart([label for label, walks in zip(labels, sharing, strict=True) if walks], look.cost_font)
    elif width == math.inf and not layering.crowded:
        _straighten_short_edges(layering, lines, labels)
    arrows = [
        [
            _on_rim(nodes[route[0]], look.node_height, line[1]),
            *line[1:-1],
            _on_rim(nodes[route[-1]], look.node_height, line[-2]),
        ]
        for route, line in zip(layering.routes, lines, strict=True)
    ]

    scene, stops = Scene(look, nodes, arrows, labels, [], []), dict[int, int]()
    left = min([point.real for point in at] + [box.centre.real - box.width / 2 for box in nodes + labels])
    corner = complex(left, min(point.imag for point in at) - look.node_height / 2 - 14)
    colours = agent_colours([agents[-1] for agents in groups.values()])
    for walk, agents in groups.items():
        outcome, key, crosses = outcomes[agents[0]], corner - 1j * KEY_ROW * len(scene.captions), []
        shifts = [look.stroke * (sharing[edge].index(walk) - (len(sharing[edge]) - 1) / 2) for edge in walk]
        strokes = [_beside(lines[edge], shift) for edge, shift in zip(walk, shifts, strict=True)]
        if outcome.status is not Status.COMPLETED:
            last = int(arrays.heads[walk[-1]]) if walk else arrays.source
            stops[last] = stops.get(last, -1) + 1
            above = at[last] + complex(9 * stops[last], look.node_height / 2 + 5)
            crosses = [above, key + KEY_LINE / (1 if walk else 2)]
        scene.walks.append(Walk(colours[agents[-1]], strokes, [[key, key + KEY_LINE]] if walk else [], crosses))
        caption = f"{', '.join(agents).replace('_', ' ')}: {outcome.status.replace('_', ' ')}"
        caption += f", cost {short_number(outcome.cost)}" if walk else ""
        scene.captions += _caption(caption, key + KEY_LINE + 8, width - KEY_LINE - 8)
    if not look.labelled:
        scene.captions += _caption(_SKETCH_NOTE, corner - 1j * KEY_ROW * len(scene.captions), width)
    return scene


def _caption(text: str, start: Point, width: float) -> list[Box]:
    lines = wrapped(printable(text), width, KEY_FONT).split("\n")
    lengths = [text_width(line, KEY_FONT) for line in lines]
    return [
        Box(start + complex(length / 2, -KEY_ROW * row), length, line)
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
    for edge in direct * 2:
        labels[edge] = labels[edge]._replace(centre=_clear_spot(edge, lines, labels))


def _shortened(name: object) -> str:
    text = printable(name)
    return text if len(text) <= 28 else text[:18] + "…" + text[-8:]


def _straightened(points: list[Point]) -> list[Point]:
    """Without the waypoints at which a line barely turns."""
    kept = points[:1]
    for point, following in pairwise(points[1:]):
        chord = following - kept[-1]
        if abs(((point - kept[-1]) / chord).imag) * abs(chord) > 0.7:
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


def _on_rim(node: Box, height: float, towards: Point) -> Point:
    """Where the line to ``towards`` leaves a node, which is a circle stretched sideways."""
    direction, flat = (towards - node.centre) / abs(towards - node.centre), (node.width - height) / 2
    radius = height / 2
    if abs(direction.real) * radius <= flat * abs(direction.imag):
        return node.centre + direction * radius / abs(direction.imag)
    return node.centre + direction * (flat * abs(direction.real) + math.sqrt(radius**2 - (flat * direction.imag) ** 2))


def _beside(line: list[Point], distance: float) -> list[Point]:
    normals = [1j * (b - a) / abs(b - a) for a, b in pairwise(line)]
    mitres = [normals[0], *((a + b) / abs(a + b) ** 2 * 2 for a, b in pairwise(normals)), normals[-1]]
    return [point - distance * mitre for point, mitre in zip(line, mitres, strict=True)]

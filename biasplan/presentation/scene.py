"""A drawing as plain shapes, measured in points, which matplotlib and TikZ render alike."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

from biasplan.errors import InputError
from biasplan.exact import short_number
from biasplan.model.agents import Status
from biasplan.model.arrays import Arrays
from biasplan.model.outcome import Outcome
from biasplan.presentation.layering import Layering
from biasplan.presentation.style import agent_colours

MAX_NODES, MAX_EDGES = 150, 450
NODE_FONT, COST_FONT, NODE_HEIGHT, STROKE = 9.0, 8.0, 22.0, 2.6
KEY_LINE, KEY_ROW = 22.0, 13.0
_CHARACTER = 0.64  # the width of a digit, in font sizes

Point = complex


class Box(NamedTuple):
    centre: Point
    width: float
    text: str


class Walk(NamedTuple):
    """One path, shared by all the agents that take it."""

    colour: str
    strokes: list[list[Point]]
    stop: Point | None  # where it gives up
    key: Point  # where its line of the legend starts
    caption: str


@dataclass
class Scene:
    nodes: list[Box]
    arrows: list[list[Point]]
    costs: list[Box]
    walks: list[Walk]


def can_draw(arrays: Arrays) -> bool:
    return arrays.size <= MAX_NODES and len(arrays.costs) <= MAX_EDGES


def compose(arrays: Arrays, outcomes: Mapping[str, Outcome]) -> Scene:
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

    texts = {node: _shortened(str(name)) for node, name in enumerate(arrays.labels or arrays.node_names())}
    widths = {node: max(NODE_HEIGHT, len(text) * NODE_FONT * _CHARACTER + 7) for node, text in texts.items()}
    room = [NODE_HEIGHT + 16] * arrays.size + [0.0] * (len(layering.column) - arrays.size)
    busy = len(arrays.costs) > 60
    for route, cost, walks in zip(layering.routes, arrays.costs.tolist(), sharing, strict=True):
        for point in route[1:-1]:
            room[point] = 8 + STROKE * len(walks)
        label = route[1]
        texts[label] = short_number(Fraction(cost, arrays.denominator))
        room[label] = (13 if busy else 24) + STROKE * len(walks)
        widths[label] = len(texts[label]) * COST_FONT * _CHARACTER + 3
    heights = layering.heights(room)
    spans = [max(widths.get(point, 0) for point in points) for points in layering.columns]
    climbs = [0.0] * len(spans)
    for left, right in (pair for route in layering.routes for pair in pairwise(route)):
        climbs[layering.column[left]] = max(climbs[layering.column[left]], abs(heights[left] - heights[right]))
    gaps = [(a + b) / 2 + max(16, 0.6 * climb) for (a, b), climb in zip(pairwise(spans), climbs, strict=False)]
    xs = list(accumulate(gaps, initial=0.0))
    at = [complex(xs[column], -height) for column, height in zip(layering.column, heights, strict=True)]

    nodes = [Box(at[node], widths[node], texts[node]) for node in range(arrays.size)]
    lines = [_straightened([at[point] for point in route]) for route in layering.routes]
    costs = [Box(at[route[1]], widths[route[1]], texts[route[1]]) for route in layering.routes]
    ends = [(route[0], route[-1]) for route in layering.routes]
    # Unless the graph is crowded, an edge between neighbouring layers is straight and its label finds a clear spot.
    direct = [e for e, route in enumerate(layering.routes) if len(route) == 3 and ends.count(ends[e]) == 1 and not busy]
    for edge in direct:
        lines[edge] = [at[end] for end in ends[edge]]
    for edge in direct * 2:
        costs[edge] = costs[edge]._replace(centre=_clear_spot(edge, lines, costs))
    arrows = [
        [_on_rim(nodes[route[0]], line[1]), *line[1:-1], _on_rim(nodes[route[-1]], line[-2])]
        for route, line in zip(layering.routes, lines, strict=True)
    ]

    walks_drawn, stops = [], dict[int, int]()
    bottom = min(point.imag for line in lines for point in line) - NODE_HEIGHT - 10
    colours = agent_colours([names[-1] for names in groups.values()])
    for row, (walk, names) in enumerate(groups.items()):
        outcome, stop = outcomes[names[0]], None
        strokes = [_beside(lines[e], STROKE * (sharing[e].index(walk) - (len(sharing[e]) - 1) / 2)) for e in walk]
        if outcome.status is not Status.COMPLETED:
            last = int(arrays.heads[walk[-1]]) if walk else arrays.source
            stops[last] = stops.get(last, -1) + 1
            stop = at[last] + complex(9 * stops[last], NODE_HEIGHT / 2 + 6)
        caption = f"{', '.join(names).replace('_', ' ')}: {outcome.status.replace('_', ' ')}"
        caption += f", cost {short_number(outcome.cost)}" if walk else ""
        key = complex(-spans[0] / 2, bottom - KEY_ROW * row)
        walks_drawn.append(Walk(colours[names[-1]], strokes, stop, key, caption))
    return Scene(nodes, arrows, costs, walks_drawn)


def _shortened(name: str) -> str:
    name = " ".join(name.split())
    return name if len(name) <= 28 else name[:18] + "…" + name[-8:]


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


def _on_rim(node: Box, towards: Point) -> Point:
    """Where the line to ``towards`` leaves a node, which is a circle stretched sideways."""
    direction, flat = (towards - node.centre) / abs(towards - node.centre), (node.width - NODE_HEIGHT) / 2
    radius = NODE_HEIGHT / 2
    if abs(direction.real) * radius <= flat * abs(direction.imag):
        return node.centre + direction * radius / abs(direction.imag)
    return node.centre + direction * (flat * abs(direction.real) + math.sqrt(radius**2 - (flat * direction.imag) ** 2))


def _beside(line: list[Point], distance: float) -> list[Point]:
    normals = [1j * (b - a) / abs(b - a) for a, b in pairwise(line)]
    mitres = [normals[0], *((a + b) / abs(a + b) ** 2 * 2 for a, b in pairwise(normals)), normals[-1]]
    return [point - distance * mitre for point, mitre in zip(line, mitres, strict=True)]

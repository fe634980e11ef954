"""The phase diagram: which walk each agent takes at each (b, λ), drawn from the exact regions."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Polygon
from matplotlib.patheffects import withStroke

from biasplan.errors import InputError
from biasplan.exact import rounded, short_number
from biasplan.model.agents import Status
from biasplan.model.graph import TaskGraph, by_label
from biasplan.model.schedules import schedule_of
from biasplan.presentation.figures.fonts import FAMILY, find_fonts, printable, text_width, wrapped
from biasplan.presentation.figures.saving import StandaloneFigure
from biasplan.regions.convex_sets import ConvexSet, coordinates
from biasplan.regions.region import Region, convex_set_of

# Cool where the agent completes, and warm and hatched where it abandons, which also tells them apart in grey.
_COLOURS = {
    Status.COMPLETED: ("#9ECAE9", "#8FD0B0", "#5B9BD0", "#CDE8C0", "#B3A9D9", "#4DB6AC", "#D6E9F8", "#A8C66C"),
    Status.ABANDONED: ("#F9C784", "#F19C8B", "#FBE79B", "#E3A6C8", "#D9A066"),
    Status.NEVER_STARTED: ("#E8E8E8",),
}
_FONT = 8
_MOST_IN_LEGEND = 24
_INCHES_WIDE = {1: 3.3, 2: 4.6, 3: 6.5}  # by the number of panels abreast
_ROOM_FOR_A_NUMBER = 0.035


class Phase(NamedTuple):
    """One walk, which looks the same in every panel."""

    number: int
    style: dict[str, Any]
    caption: str


def phase_diagram(graph: TaskGraph, maps: Mapping[str, Sequence[Region]]) -> Figure:
    """A panel for each agent's map of one box. Three abreast fill a page's width, and one a column's."""
    corners = _floats([corner for regions in maps.values() for region in regions for corner in region.corners])
    if not corners.max() < 1e300:
        raise InputError("the box is too large to plot. Choose a smaller one.")
    low, high = corners.min(axis=0), corners.max(axis=0)
    size = np.where(high > low, high - low, 1)
    phases = _phases(graph, [region for regions in maps.values() for region in regions], size)
    columns = 2 if len(maps) == 4 else min(3, len(maps))
    rows = math.ceil(len(maps) / columns)
    width = _INCHES_WIDE[columns]
    legend = _legend(list(phases.values()), width)
    panel_height = 2.3 if columns == 1 else 1.85
    figure = StandaloneFigure(figsize=(width, 0.45 + panel_height * rows + 0.16 * legend.lines), layout="constrained")

    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for place, (agent, regions) in enumerate(maps.items()):
        _fill(panels[place], regions, phases)
        _number(panels[place], regions, phases, size)
        _label(panels[place], agent, is_lowest=place + columns >= len(maps), is_leftmost=place % columns == 0)
    for panel in panels[len(maps) :]:
        panel.set_visible(False)
    for axis, start, end in zip("xy", low, high, strict=True):
        if start < end:
            panels[0].set(**{f"{axis}lim": (start, end)})
        else:  # this bias is fixed
            panels[0].set(**{f"{axis}lim": (start - 1, end + 1), f"{axis}ticks": [start]})

    drawn = figure.legend(
        legend.handles,
        legend.captions,
        loc="outside lower center",
        ncols=legend.columns,
        frameon=False,
        prop={"family": FAMILY, "size": _FONT},
        labelspacing=0.3,
    )
    for text in drawn.get_texts():
        text.set_parse_math(False)
    find_fonts([figure])
    return figure


class _Legend(NamedTuple):
    handles: list[Patch]
    captions: list[str]
    columns: int
    lines: int


def _legend(phases: list[Phase], inches: float) -> _Legend:
    listed = phases[:_MOST_IN_LEGEND]
    handles = [Patch(**phase.style) for phase in listed]
    captions = [wrapped(f"{phase.number}. {phase.caption}", 72 * inches - 40, _FONT) for phase in listed]
    widest = max(text_width(caption, _FONT) for caption in captions)
    columns = max(1, min(3, int(72 * inches / (widest + 42))))
    lines = math.ceil(sum(caption.count("\n") + 1 for caption in captions) / columns)
    if len(listed) < len(phases):
        handles.append(Patch(visible=False))
        captions.append(f"and {len(phases) - len(listed)} more walks")
        lines += 1
    return _Legend(handles, captions, columns, lines)


def _label(panel: Axes, agent: str, *, is_lowest: bool, is_leftmost: bool) -> None:
    panel.set_title(agent.replace("_", " "), size=9, family=FAMILY, pad=4)
    panel.tick_params(labelsize=_FONT, labelfontfamily=FAMILY, length=2.5, width=0.6)
    panel.spines[:].set_linewidth(0.6)
    if is_lowest:
        panel.tick_params(labelbottom=True)
        panel.set_xlabel("present bias $b$", size=9, family=FAMILY, math_fontfamily="stix")
    if is_leftmost:
        panel.set_ylabel(r"sunk-cost bias $\lambda$", size=9, family=FAMILY, math_fontfamily="stix")


def _phases(graph: TaskGraph, regions: Sequence[Region], size: np.ndarray) -> dict[tuple[int, ...], Phase]:
    """By status and cost. If the legend cannot hold them all, those with the most room come first."""
    names = dict(zip(graph.nodes, map(printable, by_label(graph).nodes), strict=True))
    colours = {status: cycle(palette) for status, palette in _COLOURS.items()}
    roomiest = sorted(regions, key=lambda region: -_spot(region, size).room)
    walks = list({region.outcome.edges: region.outcome for region in roomiest}.values())
    listed = sorted(walks[:_MOST_IN_LEGEND], key=lambda walk: (list(Status).index(walk.status), walk.cost))
    phases = {}
    for number, walk in enumerate(listed + walks[_MOST_IN_LEGEND:], 1):
        hatch = "////" if walk.status is Status.ABANDONED else None
        style = {"facecolor": next(colours[walk.status]), "edgecolor": "white", "linewidth": 0, "hatch": hatch}
        nodes = [names[node] for node in walk.path]
        path = "→".join(nodes if len(nodes) <= 14 else [*nodes[:9], "…", *nodes[-3:]])
        if schedule := schedule_of(walk.path):
            path = printable(schedule.text())
        caption = f"{path}: {walk.status}, cost {short_number(walk.cost)}" if walk.edges else "never started"
        phases[walk.edges] = Phase(number, style, caption)
    return phases


def _fill(panel: Axes, regions: Sequence[Region], phases: Mapping[tuple[int, ...], Phase]) -> None:
    for region in regions:
        corners, style = _floats(region.corners), phases[region.outcome.edges].style
        thin: dict[str, Any] = {"color": style["facecolor"], "clip_on": False}
        if len(corners) == 1:
            panel.plot(*corners.T, "o", markersize=5, markeredgecolor="black", markeredgewidth=0.6, zorder=5, **thin)
        elif len(corners) == 2:
            edged = [withStroke(linewidth=4.2, foreground="black")]
            panel.plot(*corners.T, linewidth=3, path_effects=edged, solid_capstyle="butt", zorder=4, **thin)
        else:
            # A hairline of the same colour closes the seams between the parts of one phase.
            panel.add_patch(Polygon(corners, color=style["facecolor"], linewidth=0.3, zorder=0.8))
            panel.add_patch(Polygon(corners, **style))
    panel.add_collection(LineCollection(list(_borders(regions)), colors="black", linewidths=0.5, zorder=2))


def _number(panel: Axes, regions: Sequence[Region], phases: Mapping[tuple[int, ...], Phase], size: np.ndarray) -> None:
    """Each island of a phase in which there is room, and a line or a point if its phase has no other number."""
    spots = [_spot(region, size) for region in regions]
    numbered: dict[int, list[ConvexSet]] = {}
    for region, room, centre in sorted(spots, key=lambda spot: -spot.room):
        number, style, _ = phases[region.outcome.edges]
        others = numbered.setdefault(number, [])
        piece = _closure(region)
        is_island = room > _ROOM_FOR_A_NUMBER and not any(piece.within(other) for other in others)
        if is_island or (room == 0 and not others):
            backing = {"boxstyle": "circle,pad=0.12", "facecolor": style["facecolor"], "linewidth": 0 if room else 0.5}
            text: dict[str, Any] = {"size": _FONT, "family": FAMILY, "ha": "center", "va": "center", "in_layout": False}
            b, lam = centre * size
            panel.text(b, lam, str(number), bbox=backing, zorder=1.5 if room else 6, **text)
            others.append(piece)


class _Spot(NamedTuple):
    """Where a region's number would go, in shares of the box."""

    region: Region
    room: float  # twice the area over the perimeter, which is a measure of width
    centre: np.ndarray  # of mass


def _spot(region: Region, size: np.ndarray) -> _Spot:
    corners = _floats(region.corners) / size
    here = corners - corners[0]
    onward = np.roll(here, -1, axis=0)
    twice_areas = here[:, 0] * onward[:, 1] - here[:, 1] * onward[:, 0]  # of a fan of triangles
    if len(corners) < 3 or not twice_areas.sum() > 0:
        return _Spot(region, 0, corners.mean(axis=0))
    perimeter = np.hypot(*(onward - here).T).sum()
    centre = corners[0] + twice_areas @ (here + onward) / (3 * twice_areas.sum())
    return _Spot(region, twice_areas.sum() / perimeter, centre)


def _borders(regions: Sequence[Region]) -> Iterator[np.ndarray]:
    """The segments along which two different walks meet."""
    closed = [(region.outcome.edges, _closure(region)) for region in regions if len(region.corners) > 2]
    for (walk, piece), (other_walk, other) in combinations(closed, 2):
        if walk != other_walk and (shared := piece.within(other)):
            yield _floats([coordinates(corner) for corner in shared.corners])


def _closure(region: Region) -> ConvexSet:
    corners, sides = convex_set_of(region)
    return ConvexSet(corners, tuple(side._replace(strict=False) for side in sides))


def _floats(points: Sequence[tuple[Fraction, Fraction]]) -> np.ndarray:
    return np.array([(rounded(b), rounded(lam)) for b, lam in points])

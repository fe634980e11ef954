"""The phase diagram: which walk each agent takes at each (b, λ), drawn from the exact regions."""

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
from biasplan.presentation.drawing.to_matplotlib import Picture
from biasplan.presentation.figures.fonts import FAMILY, find_fonts, printable, text_width, wrapped
from biasplan.regions.convex_sets import ConvexSet, coordinates
from biasplan.regions.region import Region, convex_set_of

# Cool where the agent completes, and warm and hatched where it abandons, which also tells them apart in grey.
_COLOURS = {
    Status.COMPLETED: ("#9ECAE9", "#8FD0B0", "#5B9BD0", "#CDE8C0", "#B3A9D9", "#4DB6AC", "#D6E9F8", "#A8C66C"),
    Status.ABANDONED: ("#F9C784", "#F19C8B", "#FBE79B", "#E3A6C8", "#D9A066"),
    Status.NEVER_STARTED: ("#E8E8E8",),
}
_FONT, _MOST_IN_LEGEND = 8, 24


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
    rows, width = -(-len(maps) // columns), (3.3, 4.6, 6.5)[columns - 1]

    listed = list(phases.values())[:_MOST_IN_LEGEND]
    captions = [wrapped(f"{phase.number}. {phase.caption}", 72 * width - 40, _FONT) for phase in listed]
    abreast = max(1, min(3, int(72 * width / (max(text_width(text, _FONT) for text in captions) + 42))))
    lines = -(-sum(text.count("\n") + 1 for text in captions) // abreast) + (len(listed) < len(phases))
    figure = Picture(
        figsize=(width, 0.45 + (2.3 if columns == 1 else 1.85) * rows + 0.16 * lines), layout="constrained"
    )
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for place, (panel, (agent, regions)) in enumerate(zip(panels, maps.items(), strict=False)):
        _paint(panel, regions, phases)
        _number(panel, regions, phases, size)
        panel.set_title(agent.replace("_", " "), size=9, family=FAMILY, pad=4)
        panel.tick_params(labelsize=_FONT, labelfontfamily=FAMILY, length=2.5, width=0.6)
        panel.spines[:].set_linewidth(0.6)
        if place + columns >= len(maps):
            panel.tick_params(labelbottom=True)
            panel.set_xlabel("present bias $b$", size=9, family=FAMILY, math_fontfamily="stix")
        if place % columns == 0:
            panel.set_ylabel(r"sunk-cost bias $\lambda$", size=9, family=FAMILY, math_fontfamily="stix")
    for panel in panels[len(maps) :]:
        panel.set_visible(False)
    for axis, start, end in zip("xy", low, high, strict=True):
        flat = {f"{axis}lim": (start - 1, end + 1), f"{axis}ticks": [start]}
        panels[0].set(**{f"{axis}lim": (start, end)} if start < end else flat)

    handles = [Patch(**phase.style) for phase in listed]
    if len(listed) < len(phases):
        handles.append(Patch(visible=False))
        captions.append(f"and {len(phases) - len(listed)} more walks")
    font = {"family": FAMILY, "size": _FONT}
    legend = figure.legend(
        handles, captions, loc="outside lower center", ncols=abreast, frameon=False, prop=font, labelspacing=0.3
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    find_fonts([figure])
    return figure


def _phases(graph: TaskGraph, regions: Sequence[Region], size: np.ndarray) -> dict[tuple[int, ...], Phase]:
    """By status and cost. If the legend cannot hold them all, those with the most room come first."""
    names = dict(zip(graph.nodes, map(printable, by_label(graph).nodes), strict=True))
    colours = {status: cycle(palette) for status, palette in _COLOURS.items()}
    roomiest = sorted(regions, key=lambda region: -_room(_floats(region.corners) / size)[0])
    walks = list({region.outcome.edges: region.outcome for region in roomiest}.values())
    walks[:_MOST_IN_LEGEND] = sorted(walks[:_MOST_IN_LEGEND], key=lambda o: (list(Status).index(o.status), o.cost))
    phases = {}
    for number, walk in enumerate(walks, 1):
        hatch = "////" if walk.status is Status.ABANDONED else None
        style = {"facecolor": next(colours[walk.status]), "edgecolor": "white", "linewidth": 0, "hatch": hatch}
        nodes = [names[node] for node in walk.path]
        path = "→".join(nodes if len(nodes) <= 14 else [*nodes[:9], "…", *nodes[-3:]])
        caption = f"{path}: {walk.status}, cost {short_number(walk.cost)}" if walk.edges else "never started"
        phases[walk.edges] = Phase(number, style, caption)
    return phases


def _paint(panel: Axes, regions: Sequence[Region], phases: Mapping[tuple[int, ...], Phase]) -> None:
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
    spots = [(*_room(_floats(region.corners) / size), region) for region in regions]
    numbered: dict[int, list[ConvexSet]] = {}
    for room, centre, region in sorted(spots, key=lambda spot: -spot[0]):
        number, style, _ = phases[region.outcome.edges]
        others, piece = numbered.setdefault(number, []), _closure(region)
        if (room > 0.035 and not any(piece.within(other) for other in others)) or (room == 0 and not others):
            backing = {"boxstyle": "circle,pad=0.12", "facecolor": style["facecolor"], "linewidth": 0 if room else 0.5}
            text: dict[str, Any] = {"size": _FONT, "family": FAMILY, "ha": "center", "va": "center", "in_layout": False}
            b, lam = centre * size
            panel.text(b, lam, str(number), bbox=backing, zorder=1.5 if room else 6, **text)
            others.append(piece)


def _room(corners: np.ndarray) -> tuple[float, np.ndarray]:
    """Twice the area over the perimeter, which is a measure of width, and the centre of mass."""
    start = corners[0]
    here, onward = corners - start, np.roll(corners - start, -1, axis=0)
    areas = here[:, 0] * onward[:, 1] - here[:, 1] * onward[:, 0]
    if len(corners) < 3 or not areas.sum() > 0:
        return 0, corners.mean(axis=0)
    return areas.sum() / np.hypot(*(onward - here).T).sum(), start + areas @ (here + onward) / (3 * areas.sum())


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

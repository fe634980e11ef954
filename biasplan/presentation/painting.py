"""Renders a scene with matplotlib."""

import io
from pathlib import Path
from typing import IO, Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, PathPatch
from matplotlib.path import Path as Curve

from biasplan.presentation.scene import COST_FONT, KEY_LINE, NODE_FONT, NODE_HEIGHT, STROKE, Point, Scene

# Fonts that journals accept, and files that are the same on every run.
_SAVING: dict[Any, Any] = {"pdf.fonttype": 42, "svg.hashsalt": "biasplan"}
_NO_DATES: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


class Picture(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        self.savefig(buffer := io.BytesIO(), format="png", dpi=110)
        return buffer.getvalue()


def save(figure: Figure, target: Path | IO[bytes], kind: str) -> None:
    dpi = min(200, 8000 / max(figure.get_size_inches()))
    with mpl.rc_context(_SAVING):
        figure.savefig(target, format=kind, dpi=dpi, metadata=_NO_DATES.get(kind))


def paint(scene: Scene) -> Figure:
    figure = Picture()
    axes = figure.add_axes((0, 0, 1, 1), frameon=False, xticks=[], yticks=[])
    text: dict[str, Any] = {"va": "center_baseline", "parse_math": False, "zorder": 5}
    corners = [point for arrow in scene.arrows for point in arrow]
    for walk in scene.walks:
        for stroke in [*walk.strokes, *([[walk.key, walk.key + KEY_LINE]] if walk.strokes else [])]:
            axes.add_patch(PathPatch(_rounded(stroke), fill=False, color=walk.colour, linewidth=STROKE, zorder=2))
        for cross in [] if walk.stop is None else [walk.stop, walk.key + KEY_LINE / (1 if walk.strokes else 2)]:
            axes.plot(cross.real, cross.imag, "x", color=walk.colour, markersize=6, markeredgewidth=2, zorder=4)
            corners.append(cross + 3j)
        label = axes.text(walk.key.real + KEY_LINE + 8, walk.key.imag, walk.caption, size=COST_FONT, **text)
        corners.append(walk.key + KEY_LINE + 8 + label.get_window_extent().width * 72 / figure.dpi - 3j)
    for arrow in scene.arrows:
        style = "-|>,head_length=5,head_width=2.2"
        axes.add_patch(FancyArrowPatch(path=_rounded(arrow), arrowstyle=style, color="black", linewidth=0.5, zorder=3))
    for centre, _, cost in scene.costs:
        backing = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none"}
        axes.text(centre.real, centre.imag, cost, size=COST_FONT, ha="center", bbox=backing, **text)
    for centre, width, name in scene.nodes:
        corner = centre - complex(width, NODE_HEIGHT) / 2
        axes.add_patch(PathPatch(_rim(centre, width), facecolor="white", linewidth=0.7, zorder=4))
        axes.text(centre.real, centre.imag, name, size=NODE_FONT, ha="center", **text)
        corners += [corner, 2 * centre - corner]
    xs, ys = [point.real for point in corners], [point.imag for point in corners]
    axes.set(xlim=(min(xs) - 8, max(xs) + 8), ylim=(min(ys) - 8, max(ys) + 8))
    figure.set_size_inches((max(xs) - min(xs) + 16) / 72, (max(ys) - min(ys) + 16) / 72)
    return figure


def _rim(centre: Point, width: float) -> Curve:
    """A circle, stretched sideways to the width."""
    half = np.exp(1j * np.linspace(-np.pi / 2, np.pi / 2, 25)) * NODE_HEIGHT / 2 + (width - NODE_HEIGHT) / 2
    points = centre + np.concatenate([half, -half, half[:1]])
    return Curve(np.column_stack([points.real, points.imag]), closed=True)


def _rounded(line: list[Point]) -> Curve:
    points, codes = [line[0]], [Curve.MOVETO]
    for before, corner, after in zip(line, line[1:], line[2:], strict=False):
        ends = [corner + (other - corner) * min(0.5, 10 / abs(other - corner)) for other in (before, after)]
        points += [ends[0], corner, ends[1]]
        codes += [Curve.LINETO, Curve.CURVE3, Curve.CURVE3]
    return Curve([(point.real, point.imag) for point in [*points, line[-1]]], [*codes, Curve.LINETO])

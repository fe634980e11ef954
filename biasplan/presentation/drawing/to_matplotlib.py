"""Renders a scene with matplotlib. Shapes of one style form one path, which draws far faster than many."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Curve
from matplotlib.text import Text

from biasplan.presentation.drawing.layout import Point
from biasplan.presentation.drawing.shapes import KEY_FONT, MARGIN, Box, Scene
from biasplan.presentation.figures.fonts import FAMILY, text_width
from biasplan.presentation.figures.saving import Picture, rendered

_HALF_CIRCLE = np.exp(1j * np.linspace(-np.pi / 2, np.pi / 2, 17))


class _Label(Text):
    """One centred line. Where we know its width, this skips matplotlib's layout, which is half of the time."""

    def draw(self, renderer: RendererBase) -> None:
        text, font = self.get_text(), self.get_fontproperties()
        if not (text.isascii() and font.get_family() == [FAMILY] and self.get_visible()):
            return super().draw(renderer)
        x, y = self.get_transform().transform(self.get_position())
        x -= renderer.points_to_pixels(text_width(text, font.get_size()) / 2)
        y = renderer.get_canvas_width_height()[1] - y if renderer.flipy() else y
        pen = renderer.new_gc()
        pen.set_foreground(self.get_color())
        renderer.draw_text(pen, x, y, text, font, 0, mtext=self)
        pen.restore()


def save(figure: Figure, target: Path, kind: str) -> None:
    target.write_bytes(rendered(figure, kind))


def paint(scene: Scene, width: float = 0) -> Picture:
    """The scene at its own size, in the middle of a figure at least ``width`` points wide."""
    figure, look = Picture(), scene.look
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1), xticks=[], yticks=[])
    axes.set_axis_off()

    def add(curves: list[Curve], fill: str, line: str, thickness: float = 0) -> None:
        if curves:
            whole = Curve.make_compound_path(*curves)
            axes.add_artist(PathPatch(whole, facecolor=fill, edgecolor=line, linewidth=thickness, clip_on=False))

    def write(boxes: list[Box], size: float) -> None:
        font = FontProperties(family=[FAMILY], size=size)
        for centre, _, text in boxes:
            baseline = centre.imag - 0.33 * size
            label = _Label(
                centre.real,
                baseline,
                text,
                horizontalalignment="center",
                fontproperties=font,
                parse_math=False,
                clip_on=False,
            )
            axes.add_artist(label)

    ink = "black" if look.labelled else "#777777"
    for walk in scene.walks:
        add([_rounded(stroke) for stroke in walk.strokes + walk.key], "none", walk.colour, look.stroke)
    add([_rounded(arrow) for arrow in scene.arrows], "none", ink, 0.5 if look.labelled else 0.3)
    add([_head(arrow, look.arrow_head) for arrow in scene.arrows], ink, "none")
    add([_rim(box, look.node_height) for box in scene.nodes], "white", "black", 0.7)
    add([_rim(box, look.cost_font) for box in scene.costs], "white", "none")
    for walk in scene.walks:
        bars = [_curve([at - reach, at + reach]) for at in walk.crosses for reach in (3 + 3j, 3 - 3j)]
        add(bars, "none", walk.colour, 2)
    write(scene.costs, look.cost_font)
    write([node for node in scene.nodes if node.text], look.node_font)
    write(scene.captions, KEY_FONT)

    corners = [point for arrow in scene.arrows for point in arrow]
    corners += [point for walk in scene.walks for line in walk.key for point in line]
    corners += [at + 3j for walk in scene.walks for at in walk.crosses]
    for boxes, height in (scene.nodes, look.node_height), (scene.costs + scene.captions, KEY_FONT):
        corners += [box.centre + side * complex(box.width, height) / 2 for box in boxes for side in (-1, 1)]
    xs, ys = np.real(corners), np.imag(corners)
    side = max(MARGIN, (width - np.ptp(xs)) / 2)
    axes.set(xlim=(xs.min() - side, xs.max() + side), ylim=(ys.min() - MARGIN, ys.max() + MARGIN))
    figure.set_size_inches((np.ptp(xs) + 2 * side) / 72, (np.ptp(ys) + 2 * MARGIN) / 72)
    return figure


def _curve(points: Any, **options: Any) -> Curve:
    return Curve(np.column_stack([np.real(points), np.imag(points)]), **options)


def _rim(box: Box, height: float) -> Curve:
    """A circle, stretched sideways to the box's width."""
    half = _HALF_CIRCLE * height / 2 + (box.width - height) / 2
    return _curve(box.centre + np.concatenate([half, -half, half[:1]]), closed=True)


def _head(arrow: list[Point], length: float) -> Curve:
    tip = arrow[-1]
    back = (arrow[-2] - tip) / (abs(arrow[-2] - tip) or 1) * length
    return _curve([tip, tip + back * (1 + 0.36j), tip + back * (1 - 0.36j), tip], closed=True)


def _rounded(line: list[Point]) -> Curve:
    points, codes = [line[0]], [Curve.MOVETO]
    for before, corner, after in zip(line, line[1:], line[2:], strict=False):
        ends = [corner + (other - corner) * min(0.5, 10 / (abs(other - corner) or 1)) for other in (before, after)]
        points += [ends[0], corner, ends[1]]
        codes += [Curve.LINETO, Curve.CURVE3, Curve.CURVE3]
    return _curve([*points, line[-1]], codes=[*codes, Curve.LINETO])

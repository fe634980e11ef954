"""Renders a drawing with matplotlib. Shapes of one style form one path, which draws far faster than many."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Curve
from matplotlib.text import Text

from biasplan.presentation.drawing.layout import Point
from biasplan.presentation.drawing.shapes import LEGEND_FONT, MARGIN, Box, Drawing, cross
from biasplan.presentation.figures.fonts import FAMILY, text_width
from biasplan.presentation.figures.saving import StandaloneFigure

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


def as_figure(drawing: Drawing, width: float = 0) -> StandaloneFigure:
    """The drawing at its own size, in the middle of a figure at least ``width`` points wide."""
    figure = StandaloneFigure()
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1), xticks=[], yticks=[])
    axes.set_axis_off()

    sizes = drawing.sizes
    ink, line_width = ("black", 0.5) if sizes.labelled else ("#777777", 0.3)
    for walk in drawing.walks:
        _add(axes, [_rounded(line) for line in walk.strokes + walk.in_legend], line=walk.colour, width=sizes.stroke)
    _add(axes, [_rounded(arrow) for arrow in drawing.arrows], line=ink, width=line_width)
    _add(axes, [_head(arrow, sizes.arrow_head) for arrow in drawing.arrows], fill=ink)
    for fill in dict.fromkeys(box.fill for box in drawing.nodes):
        rims = [_rim(box, sizes.node_height) for box in drawing.nodes if box.fill == fill]
        _add(axes, rims, fill=fill, line="black", width=0.7)
    _add(axes, [_rim(box, sizes.cost_font) for box in drawing.costs], fill="white")
    for walk in drawing.walks:
        _add(axes, [_curve(bar) for at in walk.crosses for bar in cross(at)], line=walk.colour, width=2)
    _write(axes, drawing.costs, sizes.cost_font)
    _write(axes, [node for node in drawing.nodes if node.text], sizes.node_font)
    _write(axes, drawing.captions, LEGEND_FONT)

    outermost = _outermost_points(drawing)
    xs, ys = np.real(outermost), np.imag(outermost)
    side = max(MARGIN, (width - np.ptp(xs)) / 2)
    axes.set(xlim=(xs.min() - side, xs.max() + side), ylim=(ys.min() - MARGIN, ys.max() + MARGIN))
    figure.set_size_inches((np.ptp(xs) + 2 * side) / 72, (np.ptp(ys) + 2 * MARGIN) / 72)
    return figure


def _add(axes: Axes, curves: list[Curve], *, fill: str = "none", line: str = "none", width: float = 0) -> None:
    if curves:
        whole = Curve.make_compound_path(*curves)
        axes.add_artist(PathPatch(whole, facecolor=fill, edgecolor=line, linewidth=width, clip_on=False))


def _write(axes: Axes, boxes: list[Box], size: float) -> None:
    font = FontProperties(family=[FAMILY], size=size)
    for box in boxes:
        baseline = box.centre.imag - 0.33 * size
        label = _Label(box.centre.real, baseline, box.text, horizontalalignment="center", fontproperties=font)
        label.set_parse_math(False)
        label.set_clip_on(False)
        axes.add_artist(label)


def _outermost_points(drawing: Drawing) -> list[Point]:
    points = [point for arrow in drawing.arrows for point in arrow]
    points += [point for walk in drawing.walks for line in walk.in_legend for point in line]
    points += [at + 3j for walk in drawing.walks for at in walk.crosses]
    for boxes, height in (drawing.nodes, drawing.sizes.node_height), (drawing.costs + drawing.captions, LEGEND_FONT):
        points += [box.centre + side * complex(box.width, height) / 2 for box in boxes for side in (-1, 1)]
    return points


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
    """With each corner rounded, from at most 10 points before it."""
    points = [line[0]]
    codes = [Curve.MOVETO]
    for before, corner, after in zip(line, line[1:], line[2:], strict=False):
        ends = [corner + (other - corner) * min(0.5, 10 / (abs(other - corner) or 1)) for other in (before, after)]
        points += [ends[0], corner, ends[1]]
        codes += [Curve.LINETO, Curve.CURVE3, Curve.CURVE3]
    return _curve([*points, line[-1]], codes=[*codes, Curve.LINETO])

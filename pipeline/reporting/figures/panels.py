"""Lays out panels at print size, in points. Margins come from the measured text, so nothing is drawn twice."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from biasplan.presentation.figures.fonts import FAMILY, printable, text_width, wrapped
from biasplan.presentation.figures.saving import StandaloneFigure
from pipeline.reporting.figures.styles import Legend

T = TypeVar("T")

FONT_SIZE, LINE_HEIGHT = 8.0, 10.0
_TICK = 4.5  # from an axis to the labels of its ticks
_GAP = 7.0  # after each panel
_LEGEND_SAMPLE = 30.0  # the room for a line beside its label
_TEXT: dict[str, Any] = {"size": FONT_SIZE, "family": FAMILY, "parse_math": False, "linespacing": 1.15}


def pages(items: Sequence[T], size: float) -> list[Sequence[T]]:
    """Split evenly into as few pages as hold them."""
    count = math.ceil(len(items) / max(1, int(size)))
    return [items[len(items) * page // count : len(items) * (page + 1) // count] for page in range(count)]


def columns_for(count: int, room: float) -> int:
    """How many of these panels stand in a row that has room for so many, if the rows are to be even."""
    return max(map(len, pages(range(count), room)))


def title(label: str) -> str:
    """A group's label, fit to stand over a panel."""
    text = printable(label)
    return text if len(text) <= 80 else f"{text[:39]}…{text[-40:]}"


class ColourScale(NamedTuple):
    colours: ScalarMappable
    label: str
    ticks: Sequence[float]


class _Panel(NamedTuple):
    axes: Axes
    title: str
    x_label: str
    y_label: str


class _Row(NamedTuple):
    heading: str
    panels: list[_Panel]


class _Box(NamedTuple):
    """In points from the figure's top left corner, as its height is known only at the end."""

    left: float
    top: float
    width: float
    height: float


class PanelGrid:
    """A figure of exactly ``width`` points, filled with rows of panels from the top."""

    def __init__(self, width: float, columns: int, panel_height: float) -> None:
        self._figure = StandaloneFigure()
        self._width = width
        self._columns = columns
        self._panel_height = panel_height
        self._rows: list[_Row] = []
        self._boxes: dict[Axes, _Box] = {}

    def start_row(self, heading: str = "") -> None:
        self._rows.append(_Row(heading, []))

    @property
    def at_row_start(self) -> bool:
        return not self._rows or len(self._rows[-1].panels) % self._columns == 0

    def panel(self, title: str = "", x_label: str = "", y_label: str = "") -> Axes:
        if not self._rows or len(self._rows[-1].panels) == self._columns:
            self.start_row()
        axes = self._new_axes()
        axes.spines[["top", "right"]].set_visible(False)
        self._rows[-1].panels.append(_Panel(axes, title, x_label, y_label))
        return axes

    def finish(self, legend: Legend, scale: ColourScale | None = None) -> Figure:
        """Places the panels, and under them perhaps a colour scale, and the legend."""
        margins = self._left_margins()
        panel_width = (self._width - sum(margins) - _GAP * self._columns) / self._columns
        top = 2.0
        for row in self._rows:
            top = self._place_row(row, top, margins, panel_width)
        if scale:
            top = self._place_colour_scale(scale, top)
        self._set_height(top + self._add_legend(legend))
        return self._figure

    def _new_axes(self) -> Axes:
        axes = self._figure.add_axes((0, 0, 1, 1))
        axes.tick_params(labelsize=FONT_SIZE, labelfontfamily=FAMILY, length=2.5, pad=_TICK - 2.5, width=0.6)
        axes.spines[:].set_linewidth(0.6)
        for axis in axes.xaxis, axes.yaxis:
            axis.set(major_locator=MaxNLocator(6, steps=[1, 2, 5, 10]), major_formatter=NUMBERS)
            axis.set_minor_locator(NullLocator())
            axis.set_label_coords(0, 0)  # fixed, or matplotlib measures every tick to place it
        axes.set_title("", y=1)
        return axes

    def _left_margins(self) -> list[float]:
        """For each column, the room that the ticks and labels of its y axes need."""
        margins = [0.0] * max(len(row.panels) for row in self._rows)
        for row in self._rows:
            for column, panel in enumerate(row.panels):
                labels = [text_width(label, FONT_SIZE) + _TICK + 3 for label in _tick_labels(panel.axes.yaxis)]
                needed = max(labels, default=3) + _height(self._y_label(panel))
                margins[column] = max(margins[column], needed)
        return margins

    def _place_row(self, row: _Row, top: float, margins: list[float], panel_width: float) -> float:
        """Returns the top of what follows."""
        if row.heading:
            top += self._write_centred(wrapped(row.heading, self._width - 4, FONT_SIZE), top) + 2
        titles = [wrapped(panel.title, panel_width + _GAP - 2, FONT_SIZE) for panel in row.panels]
        top += max(map(_height, titles)) + 4
        below = 0.0
        for column, panel in enumerate(row.panels):
            left = sum(margins[: column + 1]) + column * (panel_width + _GAP)
            self._boxes[panel.axes] = _Box(left, top, panel_width, self._panel_height)
            below = max(below, self._label(panel, titles[column], panel_width, margins[column]))
        return top + self._panel_height + below + 4

    def _place_colour_scale(self, scale: ColourScale, top: float) -> float:
        """Returns the top of what follows."""
        axes = self._new_axes()
        bar = self._figure.colorbar(scale.colours, axes, orientation="horizontal", ticks=scale.ticks, format=NUMBERS)
        bar.minorticks_off()
        length = min(200, self._width - 40)
        self._boxes[axes] = _Box(left=(self._width - length) / 2, top=top + 2, width=length, height=6)
        top += 8 + _TICK + LINE_HEIGHT
        return top + self._write_centred(scale.label, top) + 2

    def _set_height(self, height: float) -> None:
        """Also turns every position from points into matplotlib's shares of the figure."""
        width = self._width
        self._figure.set_size_inches(width / 72, height / 72)
        for axes, box in self._boxes.items():
            bottom = 1 - (box.top + box.height) / height
            axes.set_position((box.left / width, bottom, box.width / width, box.height / height))
        for text in self._figure.texts:
            left, top = text.get_position()
            text.set_position((left / width, 1 - top / height))

    def _write_centred(self, text: str, top: float) -> float:
        """Returns the text's height."""
        self._figure.text(self._width / 2, top, text, ha="center", va="top", **_TEXT)
        return _height(text)

    def _y_label(self, panel: _Panel) -> str:
        return wrapped(panel.y_label, self._panel_height + 8, FONT_SIZE)

    def _label(self, panel: _Panel, title: str, width: float, margin: float) -> float:
        """Returns the height that the panel needs below itself."""
        axes = panel.axes
        x_label = wrapped(panel.x_label, width + _GAP, FONT_SIZE)
        axes.set_title(title, y=1, pad=4, **_TEXT)
        axes.set_xlabel(x_label, **_TEXT)
        axes.xaxis.set_label_coords(0.5, -(_TICK + LINE_HEIGHT) / self._panel_height)
        axes.set_ylabel(self._y_label(panel), va="top", **_TEXT)
        axes.yaxis.set_label_coords((1 - margin) / width, 0.5)
        locator = axes.xaxis.get_major_locator()
        if isinstance(locator, MaxNLocator):
            locator.set_params(nbins=int(min(6, max(3, width // 22))))
        _thin_ticks(axes.xaxis, width)
        return _TICK + LINE_HEIGHT + _height(x_label)

    def _add_legend(self, legend: Legend) -> float:
        """Returns its height."""
        if not legend:
            return 0
        labels = [wrapped(label, self._width - _LEGEND_SAMPLE, FONT_SIZE) for label in legend]
        entry_width = max(text_width(label, FONT_SIZE) for label in labels) + _LEGEND_SAMPLE
        rows = math.ceil(len(labels) / max(1, self._width // entry_width))
        drawn = self._figure.legend(
            [Line2D([], [], **style) for style in legend.values()], labels, ncols=math.ceil(len(labels) / rows),
            loc="lower center", prop={"size": FONT_SIZE, "family": FAMILY}, frameon=False, borderpad=0,
            borderaxespad=0.3, labelspacing=0.3, handlelength=1.8, handletextpad=0.6, columnspacing=1.2,
        )  # fmt: skip
        for text in drawn.get_texts():
            text.set(**_TEXT)
        return rows * (max(map(_height, labels)) + 1) + 4


def _number(value: float, _: object = None) -> str:
    """Without a raised exponent, which would be too small to read."""
    digits, _, exponent = f"{value:z.6g}".partition("e")
    return (f"{digits}e{int(exponent)}" if exponent else digits).replace("-", "−")


NUMBERS = FuncFormatter(_number)


def _height(text: str) -> float:
    return LINE_HEIGHT * len(text.splitlines())


def _ticks(axis: Axis) -> list[float]:
    low, high = sorted(axis.get_view_interval())
    return [tick for tick in axis.get_majorticklocs() if low <= tick <= high]


def _tick_labels(axis: Axis) -> list[str]:
    return axis.get_major_formatter().format_ticks(_ticks(axis))


class _Tick(NamedTuple):
    value: float
    label: str
    position: float  # in points along the axis


def _thin_ticks(axis: Axis, length: float) -> None:
    """Keeps every second tick, or third, until their labels keep apart and none hangs over the figure's edge."""
    values = _ticks(axis)
    scaled = axis.get_transform().transform
    low, high = scaled(axis.get_view_interval())
    positions = (scaled(values) - low) / (high - low) * length
    ticks = [_Tick(*parts) for parts in zip(values, _tick_labels(axis), positions, strict=True)]
    ticks = [tick for tick in ticks if tick.position + text_width(tick.label, FONT_SIZE) / 2 < length + _GAP]
    if len(ticks) > 1:
        widest = max(text_width(tick.label, FONT_SIZE) for tick in ticks)
        spacing = ticks[1].position - ticks[0].position
        ticks = ticks[:: int((widest + 3) // spacing) + 1]
    axis.set_ticks([tick.value for tick in ticks], [tick.label for tick in ticks])

"""Lays out panels at print size, in points. Margins come from the measured text, so nothing is drawn twice."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from biasplan.presentation.figures.fonts import FAMILY, text_width, wrapped
from biasplan.presentation.figures.saving import StandaloneFigure

FONT, LINE = 8.0, 10.0
_TICK, _GAP, _KEY_SAMPLE = 4.5, 7.0, 30.0
_TEXT: dict[str, Any] = {"size": FONT, "family": FAMILY, "parse_math": False, "linespacing": 1.15}

Key = Mapping[str, Mapping[str, Any]]  # each label of a legend, with the style of its line


class Panel(NamedTuple):
    axes: Axes
    title: str
    x_label: str
    y_label: str


class Sheet:
    """A figure of exactly ``width`` points, filled with rows of panels from the top."""

    def __init__(self, width: float, columns: int, panel_height: float) -> None:
        self.figure, self._width = StandaloneFigure(), width
        self._columns, self._panel_height = columns, panel_height
        self._rows: list[tuple[str, list[Panel]]] = []

    def start_row(self, heading: str = "") -> None:
        self._rows.append((heading, []))

    @property
    def at_row_start(self) -> bool:
        return not self._rows or len(self._rows[-1][1]) % self._columns == 0

    def panel(self, title: str = "", x_label: str = "", y_label: str = "") -> Axes:
        if not self._rows or len(self._rows[-1][1]) == self._columns:
            self.start_row()
        axes = self._axes()
        axes.spines[["top", "right"]].set_visible(False)
        self._rows[-1][1].append(Panel(axes, title, x_label, y_label))
        return axes

    def finish(self, key: Key, scale: tuple[ScalarMappable, str, Sequence[float]] | None = None) -> Figure:
        """Places everything, with a legend below and perhaps a colour scale, given with its label and ticks."""
        lefts = [
            max(self._left_margin(panels[column]) for _, panels in self._rows if column < len(panels))
            for column in range(max(len(panels) for _, panels in self._rows))
        ]
        width = (self._width - sum(lefts) - _GAP * self._columns) / self._columns
        boxes, top = {}, 2.0
        for heading, panels in self._rows:
            if heading:
                top += self._write(wrapped(heading, self._width - 4, FONT), self._width / 2, top) + 2
            titles = [wrapped(panel.title, width + _GAP - 2, FONT) for panel in panels]
            top += max(map(_height, titles)) + 4
            below = 0.0
            for column, (panel, title) in enumerate(zip(panels, titles, strict=True)):
                left = sum(lefts[: column + 1]) + column * (width + _GAP)
                boxes[panel.axes] = left, top, width, self._panel_height
                below = max(below, self._label(panel, title, width, lefts[column]))
            top += self._panel_height + below + 4
        if scale:
            colours, label, ticks = scale
            bar = self.figure.colorbar(colours, self._axes(), orientation="horizontal", ticks=ticks, format=NUMBERS)
            bar.minorticks_off()
            length = min(200, self._width - 40)
            boxes[bar.ax] = (self._width - length) / 2, top + 2, length, 6
            top += 8 + _TICK + LINE
            top += self._write(label, self._width / 2, top) + 2
        height = top + self._legend(key)
        self.figure.set_size_inches(self._width / 72, height / 72)
        for axes, (left, top, wide, tall) in boxes.items():
            axes.set_position((left / self._width, 1 - (top + tall) / height, wide / self._width, tall / height))
        for text in self.figure.texts:
            left, top = text.get_position()
            text.set_position((left / self._width, 1 - top / height))
        return self.figure

    def _axes(self) -> Axes:
        axes = self.figure.add_axes((0, 0, 1, 1))
        axes.tick_params(labelsize=FONT, labelfontfamily=FAMILY, length=2.5, pad=_TICK - 2.5, width=0.6)
        axes.spines[:].set_linewidth(0.6)
        for axis in axes.xaxis, axes.yaxis:
            axis.set(major_locator=MaxNLocator(6, steps=[1, 2, 5, 10]), major_formatter=NUMBERS)
            axis.set_minor_locator(NullLocator())
            axis.set_label_coords(0, 0)  # fixed, or matplotlib measures every tick to place it
        axes.set_title("", y=1)
        return axes

    def _write(self, text: str, centre: float, top: float) -> float:
        self.figure.text(centre, top, text, ha="center", va="top", **_TEXT)
        return _height(text)

    def _y_label(self, panel: Panel) -> str:
        return wrapped(panel.y_label, self._panel_height + 8, FONT)

    def _left_margin(self, panel: Panel) -> float:
        ticks = max((text_width(label, FONT) + _TICK + 3 for label in _tick_labels(panel.axes.yaxis)), default=3)
        return ticks + _height(self._y_label(panel))

    def _label(self, panel: Panel, title: str, width: float, margin: float) -> float:
        """Returns the height that the panel needs below itself."""
        axes, x_label = panel.axes, wrapped(panel.x_label, width + _GAP, FONT)
        axes.set_title(title, y=1, pad=4, **_TEXT)
        axes.set_xlabel(x_label, **_TEXT)
        axes.xaxis.set_label_coords(0.5, -(_TICK + LINE) / self._panel_height)
        axes.set_ylabel(self._y_label(panel), va="top", **_TEXT)
        axes.yaxis.set_label_coords((1 - margin) / width, 0.5)
        if isinstance(locator := axes.xaxis.get_major_locator(), MaxNLocator):
            locator.set_params(nbins=int(min(6, max(3, width // 22))))
        _thin_ticks(axes.xaxis, width)
        return _TICK + LINE + _height(x_label)

    def _legend(self, key: Key) -> float:
        if not key:
            return 0
        labels = [wrapped(label, self._width - _KEY_SAMPLE, FONT) for label in key]
        fitting = max(1, int(self._width // (max(text_width(label, FONT) for label in labels) + _KEY_SAMPLE)))
        rows = -(-len(labels) // fitting)
        legend = self.figure.legend(
            [Line2D([], [], **style) for style in key.values()], labels, ncols=-(-len(labels) // rows),
            loc="lower center", prop={"size": FONT, "family": FAMILY}, frameon=False, borderpad=0,
            borderaxespad=0.3, labelspacing=0.3, handlelength=1.8, handletextpad=0.6, columnspacing=1.2,
        )  # fmt: skip
        for text in legend.get_texts():
            text.set(**_TEXT)
        return rows * (max(map(_height, labels)) + 1) + 4


def _number(value: float, _: object = None) -> str:
    """Without a raised exponent, which would be too small to read."""
    digits, _, exponent = f"{value + 0.0:.6g}".partition("e")
    return (f"{digits}e{int(exponent)}" if exponent else digits).replace("-", "−")


NUMBERS = FuncFormatter(_number)


def _height(text: str) -> float:
    return LINE * len(text.splitlines())


def _ticks(axis: Axis) -> list[float]:
    low, high = sorted(axis.get_view_interval())
    return [tick for tick in axis.get_majorticklocs() if low <= tick <= high]


def _tick_labels(axis: Axis) -> list[str]:
    return axis.get_major_formatter().format_ticks(_ticks(axis))


def _thin_ticks(axis: Axis, length: float) -> None:
    """Keeps every second tick, or third, until their labels keep apart and none hangs over the figure's edge."""
    ticks, scale = _ticks(axis), axis.get_transform().transform
    low, high = scale(axis.get_view_interval())
    spots = [
        (tick, label, (place - low) / (high - low) * length)
        for tick, label, place in zip(ticks, _tick_labels(axis), scale(ticks), strict=True)
    ]
    spots = [(tick, label, at) for tick, label, at in spots if at + text_width(label, FONT) / 2 < length + _GAP]
    if len(spots) > 1:
        widest = max(text_width(label, FONT) for _, label, _ in spots)
        spots = spots[:: int((widest + 3) // (spots[1][2] - spots[0][2])) + 1]
    axis.set_ticks([tick for tick, _, _ in spots], [label for _, label, _ in spots])

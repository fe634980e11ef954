"""How near each bound the runs came: a bar for each bound and agent, shaded by the share of runs that it holds."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from biasplan.presentation.figures.fonts import text_width
from pipeline.reporting.figures.panels import FONT_SIZE, LINE_HEIGHT, PanelGrid, columns_for, pages, title
from pipeline.reporting.figures.styles import HOLLOW, Style, hollow_legend
from pipeline.reporting.labels import groups, spoken


class _Shade(NamedTuple):
    share: float  # of the runs
    name: str
    colour: str


_SHADES = [
    _Shade(0.5, "half of the runs", "#08508c"),
    _Shade(0.9, "90%", "#4b97c9"),
    _Shade(0.99, "99%", "#9cc5e3"),
    _Shade(1, "all", "#d5e6f3"),
]
_BAR: Style = {"linewidth": 7, "solid_capstyle": "butt"}
_LARGEST: Style = {"color": "black", "marker": "o", "markersize": 3.5, "linestyle": ""}
_LEAST_PANEL, _TALLEST_PAGE, _NARROW_PAGE = 60, 520, 350  # points
_MOST_BARS = 18  # in a panel

Bar = tuple[str, str]  # a bound and an agent


def with_largest(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The histogram, with the exact largest share and the coverage that the tables of bounds give for its rows."""
    histogram = tables["bound_histogram"]
    keys = list(histogram.columns[: histogram.columns.get_loc("above")])
    checked = [tables[name] for name in ("bounds", "printed_bound") if name in tables]
    if not checked:
        return histogram.assign(largest=histogram["up_to"], coverage=None)
    return histogram.merge(pd.concat(checked)[[*keys, "largest", "coverage"]], on=keys)


def tightness(table: pd.DataFrame, keys: list[str], width: float) -> Iterator[Figure]:
    every_bar = list(dict.fromkeys(zip(table["bound"], table["agent"], strict=True)))
    two_lines = width < _NARROW_PAGE
    separator = "\n" if two_lines else " "
    labels = {(bound, agent): spoken(f"{bound}{separator}({agent})") for bound, agent in every_bar}
    bar_height = 2 * LINE_HEIGHT + 4 if two_lines else LINE_HEIGHT + 2

    label_width = max(text_width(label, FONT_SIZE) for label in labels.values())
    panels_across = max(1, (width - label_width - 8) // _LEAST_PANEL)
    panels_down = max(1, _TALLEST_PAGE // (bar_height * min(_MOST_BARS, len(every_bar)) + 45))
    group_pages = pages(list(groups(table, keys).items()), panels_across * panels_down)

    legend = {shade.name: _BAR | {"color": shade.colour} for shade in _SHADES} | {"largest": _LARGEST}
    for bars, page in product(pages(every_bar, _MOST_BARS), group_pages):
        grid = PanelGrid(width, columns_for(len(page), panels_across), bar_height * len(bars))
        for label, rows in page:
            named = bars if grid.at_row_start else []
            axes = grid.panel(title(label), "value / limit")
            axes.set_yticks(range(len(named)), [labels[bar] for bar in named])
            _draw_bars(axes, rows, bars, right=np.clip(table["largest"].max(), 1, 2))
        yield grid.finish(legend | hollow_legend(*dict(page).values()))


def _draw_bars(axes: Axes, rows: pd.DataFrame, bars: Sequence[Bar], right: float) -> None:
    histograms = {bar: bins for bar, bins in rows.groupby(["bound", "agent"], sort=False) if bar in bars}
    y = np.array([bars.index(bar) for bar in histograms])

    def ends(share: float) -> np.ndarray:
        return np.clip([_quantile(bins, share) for bins in histograms.values()], 0, right)

    for shade in reversed(_SHADES):  # the longest first, as the others lie on top
        x = np.outer(ends(shade.share), [0, 1, np.nan])  # one line, which a NaN breaks after each bar
        axes.plot(x.ravel(), np.repeat(y, 3), color=shade.colour, **_BAR)

    largest = ends(share=1)
    hollow = np.array([bins["coverage"].iloc[0] == "unequal" for bins in histograms.values()], bool)
    axes.plot(largest[~hollow], y[~hollow], clip_on=False, zorder=3, **_LARGEST)
    axes.plot(largest[hollow], y[hollow], clip_on=False, zorder=3, **_LARGEST | HOLLOW)
    axes.plot([1, 1], [-0.5, len(bars) - 0.5], color="black", linewidth=0.5, linestyle="--")
    axes.set(xlim=(0, 1.02 * right), ylim=(len(bars) - 0.5, -0.5))
    axes.tick_params("y", length=0, pad=4.5)


def _quantile(bins: pd.DataFrame, share: float) -> float:
    """The first edge of a bin with at least this share of the runs at or below it, but no more than the largest run."""
    runs_so_far = bins["rows"].to_numpy().cumsum()
    edge = bins["up_to"].to_numpy()[np.searchsorted(runs_so_far, share * runs_so_far[-1])]
    return np.minimum(edge, bins["largest"].to_numpy()[0])

"""How near each bound the runs came: a bar for each bound and agent, shaded by the share of runs that it holds."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from biasplan.presentation.figures.fonts import text_width
from pipeline.reporting import series
from pipeline.reporting.panels import FONT, LINE, Sheet
from pipeline.reporting.series import Style, pages, spoken

_SHADES = {1: "#d5e6f3", 0.99: "#9cc5e3", 0.9: "#4b97c9", 0.5: "#08508c"}
_NAMES = {0.5: "half of the runs", 0.9: "90%", 0.99: "99%", 1: "all"}
_BAR: Style = {"linewidth": 7, "solid_capstyle": "butt"}
_LARGEST: Style = {"color": "black", "marker": "o", "markersize": 3.5, "linestyle": ""}
_LEAST_PANEL, _TALLEST_BARS, _MOST_BARS = 60, 520, 18


def with_largest(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The histogram, with the exact largest share and the coverage that the tables of bounds give for its rows."""
    histogram = tables["bound_histogram"]
    keys = list(histogram.columns[: histogram.columns.get_loc("above")])
    checked = [tables[name] for name in ("bounds", "printed_bound") if name in tables]
    if not checked:
        return histogram.assign(largest=histogram["up_to"], coverage=None)
    return histogram.merge(pd.concat(checked)[[*keys, "largest", "coverage"]], on=keys)


def tightness(table: pd.DataFrame, keys: list[str], width: float) -> Iterator[Figure]:
    pairs = list(dict.fromkeys(zip(table["bound"], table["agent"], strict=True)))
    labels = {(bound, agent): spoken(f"{bound} ({agent})") for bound, agent in pairs}
    if width < 350:
        labels = {pair: label.replace(" (", "\n(") for pair, label in labels.items()}
    bar_height = 2 * LINE + 4 if width < 350 else LINE + 2
    by_group = list(series.groups(table, keys).items())
    room = max(1, (width - max(text_width(label, FONT) for label in labels.values()) - 8) // _LEAST_PANEL)
    rows_of_panels = max(1, _TALLEST_BARS // (bar_height * min(_MOST_BARS, len(pairs)) + 45))
    for bars, page in product(pages(pairs, _MOST_BARS), pages(by_group, room * rows_of_panels)):
        sheet = Sheet(width, series.columns_for(len(page), room), bar_height * len(bars))
        for label, rows in page:
            named = bars if sheet.at_row_start else []
            axes = sheet.panel(series.title(label), "value / limit")
            axes.set_yticks(range(len(named)), [labels[pair] for pair in named])
            _draw_bars(axes, rows, bars, right=np.clip(table["largest"].max(), 1, 2))
        key = {name: _BAR | {"color": _SHADES[share]} for share, name in _NAMES.items()} | {"largest": _LARGEST}
        yield sheet.finish(key | series.unequal_key(*dict(page).values()))


def _draw_bars(axes: Axes, rows: pd.DataFrame, bars: Sequence[tuple[str, str]], right: float) -> None:
    """A shade ends at the first edge of a bin with at least its share of the runs at or below."""
    places, ends, unequal = [], [], []
    for pair, bins in rows.groupby(["bound", "agent"], sort=False):
        if pair in bars:
            counted = bins["rows"].to_numpy().cumsum()
            edges = bins["up_to"].to_numpy()[np.searchsorted(counted, np.array(list(_SHADES)) * counted[-1])]
            places.append(bars.index(pair))
            ends.append(np.clip(np.minimum(edges, bins["largest"].iloc[0]), 0, right))
            unequal.append(bins["coverage"].iloc[0] == "unequal")
    y, x, hollow = np.array(places), np.reshape(ends, (-1, len(_SHADES))), np.array(unequal, bool)
    for column, colour in enumerate(_SHADES.values()):
        axes.plot(np.outer(x[:, column], [0, 1, np.nan]).ravel(), np.repeat(y, 3), color=colour, **_BAR)
    axes.plot(x[~hollow, 0], y[~hollow], clip_on=False, zorder=3, **_LARGEST)
    axes.plot(x[hollow, 0], y[hollow], clip_on=False, zorder=3, **_LARGEST | series.HOLLOW)
    axes.plot([1, 1], [-0.5, len(bars) - 0.5], color="black", linewidth=0.5, linestyle="--")
    axes.set(xlim=(0, 1.02 * right), ylim=(len(bars) - 0.5, -0.5))
    axes.tick_params("y", length=0, pad=4.5)

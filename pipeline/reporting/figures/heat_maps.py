"""An estimate over (b, λ), for each group and agent."""

import math
from collections.abc import Iterator
from itertools import product

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, SymLogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pipeline.reporting.figures.panels import ColourScale, PanelGrid, columns_for, pages, title
from pipeline.reporting.figures.styles import HOLLOW, Legend, Style, hollow_legend
from pipeline.reporting.labels import agents_in, groups, is_unequal, spoken

ESTIMATES = {"normalised_gap": "normalised gap", "completed": "completion rate", "abandoned": "abandonment rate"}
_NO_DATA = "#dddddd"
_LEAST_PANEL = 60  # points
_MOST_AGENTS = _MOST_ROWS = 5  # on a page


def heat_maps(estimate: str, table: pd.DataFrame, keys: list[str], width: float) -> Iterator[Figure]:
    """All panels have the same squares, so one that a group or an agent was not run at shows as empty."""
    table = table[(table["agent"] != "optimal") & np.isfinite(table[estimate])]
    if len(table.drop_duplicates(["b", "lam"])) < 2:
        return
    bs, lams = np.unique(table["b"]), np.unique(table["lam"])
    largest = 1 if estimate == "completed" else table[estimate].max() or 1
    scale = _colour_scale(ESTIMATES[estimate], largest)

    agent_pages = pages(agents_in(table), _MOST_AGENTS)
    most_agents = max(map(len, agent_pages))
    columns = columns_for(most_agents, (width - 30) / _LEAST_PANEL)
    rows_for_a_group = math.ceil(most_agents / columns)
    group_pages = pages(list(groups(table, keys).items()), _MOST_ROWS // rows_for_a_group)

    for page, agents in product(group_pages, agent_pages):
        grid = PanelGrid(width, columns, 55 if len(page) > 1 else 65)
        legend: Legend = {}
        for label, rows in page:
            grid.start_row(title(label))
            for agent in agents:
                own = rows[rows["agent"] == agent]
                leftmost = grid.at_row_start
                axes = grid.panel(spoken(agent), "b", "λ" if leftmost else "")
                _fill(axes, own, estimate, bs, lams, scale.colours)
                axes.set_xticks(*_some_ticks(bs, most=8))
                axes.set_yticks(*_some_ticks(lams, most=5) if leftmost else ([], []))
                legend |= hollow_legend(own)
                if len(own) < len(bs) * len(lams):
                    legend["no data"] = {"color": _NO_DATA, "marker": "s", "markersize": 7, "linestyle": ""}
        yield grid.finish(legend, scale)


def _colour_scale(label: str, largest: float) -> ColourScale:
    if largest <= 2:
        norm = Normalize(0, largest)
        ticks = list(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, largest))
    else:  # a few large gaps would leave every other square one colour
        norm = SymLogNorm(0.1, vmin=0, vmax=largest)
        top_power = int(np.log10(largest))
        powers = range(top_power, top_power // 5 - 2, -1 - top_power // 4)  # about five, however large it is
        ticks = [0, *(10.0**power for power in powers)]
    colours = mpl.colormaps["viridis"].with_extremes(bad=_NO_DATA)
    return ColourScale(ScalarMappable(norm, colours), label, [tick for tick in ticks if tick <= largest])


def _fill(
    axes: Axes, rows: pd.DataFrame, estimate: str, bs: np.ndarray, lams: np.ndarray, colours: ScalarMappable
) -> None:
    squares = np.full((len(lams), len(bs)), np.nan)
    x, y = np.searchsorted(bs, rows["b"]), np.searchsorted(lams, rows["lam"])
    squares[y, x] = rows[estimate]
    x_edges, y_edges = np.arange(len(bs) + 1) - 0.5, np.arange(len(lams) + 1) - 0.5
    axes.pcolormesh(x_edges, y_edges, colours.to_rgba(squares), edgecolors="face", linewidth=0.1)
    unequal = is_unequal(rows).to_numpy()
    if unequal.any():
        mark: Style = HOLLOW | {"color": "black", "markersize": min(3.5, 35 / max(squares.shape))}
        axes.plot(x[unequal], y[unequal], scalex=False, scaley=False, **mark)
    axes.spines[:].set_visible(False)


def _some_ticks(values: np.ndarray, most: int) -> tuple[range, list[str]]:
    """Evenly spread places among the values, and their labels."""
    places = range(0, len(values), math.ceil(len(values) / most))
    return places, [f"{values[place]:.4g}" for place in places]

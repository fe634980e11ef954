"""An estimate over (b, λ), for each group and agent."""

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

from pipeline.reporting import series
from pipeline.reporting.panels import Sheet
from pipeline.reporting.series import Style, pages, spoken

ESTIMATES = {"normalised_gap": "normalised gap", "completed": "completion rate", "abandoned": "abandonment rate"}
_NO_DATA = "#dddddd"
_LEAST_PANEL, _MOST_ROWS = 60, 5


def heat_maps(estimate: str, table: pd.DataFrame, keys: list[str], width: float) -> Iterator[Figure]:
    """All panels have the same cells, so one that a group or an agent was not run at shows as empty."""
    table = table[(table["agent"] != "optimal") & np.isfinite(table[estimate])]
    if len(table.drop_duplicates(["b", "lam"])) < 2:
        return
    bs, lams = np.unique(table["b"]), np.unique(table["lam"])
    colours, ticks = _scale(1 if estimate == "completed" else table[estimate].max() or 1)
    agent_pages = pages(series.agents_in(table), 5)
    most = max(map(len, agent_pages))
    columns = series.columns_for(most, (width - 30) / _LEAST_PANEL)
    group_pages = pages(list(series.groups(table, keys).items()), _MOST_ROWS // -(-most // columns))
    for page, agents in product(group_pages, agent_pages):
        sheet, key = Sheet(width, columns, 55 if len(page) > 1 else 65), dict[str, Style]()
        for label, rows in page:
            sheet.start_row(series.title(label))
            for agent in agents:
                first, own = sheet.at_row_start, rows[rows["agent"] == agent]
                axes = sheet.panel(spoken(agent), "b", "λ" if first else "")
                _fill(axes, own, estimate, bs, lams, colours)
                labelled = range(0, len(lams) if first else 0, -(-len(lams) // 5))
                axes.set_yticks(labelled, [f"{lams[place]:.4g}" for place in labelled])
                key |= series.unequal_key(own)
                if len(own) < len(bs) * len(lams):
                    key["no data"] = {"color": _NO_DATA, "marker": "s", "markersize": 7, "linestyle": ""}
        yield sheet.finish(key, (colours, ESTIMATES[estimate], ticks))


def _scale(largest: float) -> tuple[ScalarMappable, list[float]]:
    norm, ticks = Normalize(0, largest), list(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, largest))
    if largest > 2:  # a few large gaps would leave every other cell one colour
        norm, top = SymLogNorm(0.1, vmin=0, vmax=largest), int(np.log10(largest))
        ticks = [0, *(10.0**power for power in range(top, top // 5 - 2, -1 - top // 4))]
    colours = mpl.colormaps["viridis"].with_extremes(bad=_NO_DATA)
    return ScalarMappable(norm, colours), [tick for tick in ticks if tick <= largest]


def _fill(
    axes: Axes, rows: pd.DataFrame, estimate: str, bs: np.ndarray, lams: np.ndarray, colours: ScalarMappable
) -> None:
    cells = np.full((len(lams), len(bs)), np.nan)
    x, y = np.searchsorted(bs, rows["b"]), np.searchsorted(lams, rows["lam"])
    cells[y, x] = rows[estimate]
    edges = np.arange(len(bs) + 1) - 0.5, np.arange(len(lams) + 1) - 0.5
    axes.pcolormesh(*edges, colours.to_rgba(cells), edgecolors="face", linewidth=0.1)
    if (unequal := series.is_unequal(rows).to_numpy()).any():
        mark: Style = series.HOLLOW | {"color": "black", "markersize": min(3.5, 35 / max(cells.shape))}
        axes.plot(x[unequal], y[unequal], scalex=False, scaley=False, **mark)
    labelled = range(0, len(bs), -(-len(bs) // 8))
    axes.set_xticks(labelled, [f"{bs[place]:.4g}" for place in labelled])
    axes.spines[:].set_visible(False)

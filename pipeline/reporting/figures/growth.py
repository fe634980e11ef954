"""Cost against the size of the graph, under the bounds on its growth."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from pipeline.analysis.measures import GROWING
from pipeline.analysis.tables.theory import cost_envelope
from pipeline.reporting.figures.curves import align, draw_curve
from pipeline.reporting.figures.panels import NUMBERS, PanelGrid, columns_for, pages, title
from pipeline.reporting.figures.styles import THEORY, Legend, Style, curve_styles, hollow_legend
from pipeline.reporting.labels import groups, spoken

# The label and the style of each column of ``cost_envelope``.
_ENVELOPE: dict[str, tuple[str, Style]] = {
    "upper_bound": ("the paper's upper bound", THEORY),
    "tight_bound": ("tight bound", {"color": "silver", "linewidth": 3, "zorder": 1}),  # the fan's line runs on it
    "construction": ("the paper's construction", THEORY | {"linestyle": "--"}),
}


def growth(table: pd.DataFrame, keys: list[str], width: float) -> Iterator[Figure]:
    """A panel for each agent whose cost can grow exponentially, at one (b, λ)."""
    table = table[table["cost_over_reward"].between(0, np.inf, inclusive="neither")]
    sizes = table.groupby(["b", "lam"])["nodes"].nunique()
    if not sizes.max() > 1:
        return
    # The most sizes; then b > 2, where the ladder exists; then the steepest bound.
    b, lam = max(sizes.index, key=lambda point: _preference(sizes[point], *point))
    table = table[(table["b"] == b) & (table["lam"] == lam)]
    agents = [agent for agent in GROWING if agent in set(table["agent"])]
    for page in pages(list(groups(table, keys).items()), width / 9.6):
        page_groups = dict(page)
        grid = PanelGrid(width, columns_for(len(agents), width / 200), 125)
        styles = {label: style | {"linestyle": ""} for label, style in curve_styles(list(page_groups)).items()}
        legend = {title(label): style for label, style in styles.items()}
        legend["largest seen"] = {"color": "grey", "marker": "_", "linestyle": ""}
        panels = []
        for agent in agents:
            y_label = "mean cost / reward" if grid.at_row_start else ""
            axes = grid.panel(f"{spoken(agent)}, b = {b:.4g}, λ = {lam:.4g}", "nodes", y_label)
            legend |= _draw_envelope(axes, agent, b, lam, table["nodes"].max())
            for label, rows in page_groups.items():
                own = rows[rows["agent"] == agent]
                draw_curve(axes, own, "nodes", "cost_over_reward", styles[label], beside=own["nodes"])
                axes.plot(own["nodes"], own["largest"], "_", color=styles[label]["color"], markersize=6)
            _make_logarithmic(axes, x_too=table["nodes"].max() > 20 * table["nodes"].min())
            panels.append(axes)
        align(panels)
        yield grid.finish(legend | hollow_legend(*page_groups.values()))


def _preference(sizes: int, b: float, lam: float) -> tuple[int, bool, float]:
    return sizes, b > 2, lam / b


def _draw_envelope(axes: Axes, agent: str, b: float, lam: float, most_nodes: int) -> Legend:
    nodes = np.unique(np.geomspace(2, most_nodes, 200).round().astype(int))
    envelope = cost_envelope(agent, b, lam, nodes)
    legend = {}
    for column, (name, style) in _ENVELOPE.items():
        drawn = envelope[column] < 1e100
        if drawn.any():
            legend[name] = style
            axes.plot(nodes[drawn], envelope[column][drawn], **style)
    return legend


def _make_logarithmic(axes: Axes, *, x_too: bool) -> None:
    axes.set(yscale="log", xscale="log" if x_too else "linear")
    for axis in axes.xaxis, axes.yaxis:
        axis.set(major_formatter=NUMBERS, minor_locator=NullLocator())
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=[1] if high > 50 * low else [1, 2, 5], numticks=8))
    axes.xaxis.set_major_locator(LogLocator() if x_too else MaxNLocator(5, steps=[1, 2, 5, 10], integer=True))

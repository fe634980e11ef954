"""Figures of estimates with their intervals along an axis. Each function yields nothing if there is no such axis."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pipeline.analysis.measures import PAIRS
from pipeline.reporting.figures.panels import PanelGrid, columns_for, pages, title
from pipeline.reporting.figures.styles import HOLLOW, THEORY, Legend, Style, agent_styles, curve_styles, hollow_legend
from pipeline.reporting.labels import agents_in, groups, is_unequal, spoken

LEAST_PANEL = 110  # points, with its labels
_GUIDE: Style = {"color": "black", "linewidth": 0.4, "zorder": 0}
_MOST_AWARENESS_CURVES = 5

Guide = Callable[[Axes, str, pd.DataFrame], Legend]  # adds a line to the panel of an estimate and a group's rows


def reward_curves(table: pd.DataFrame, keys: list[str], width: float) -> Iterator[Figure]:
    estimates = {"completed": "completion rate", "normalised_gap": "normalised gap"}
    return curves_by_agent(table, keys, width, x="reward_ratio", x_label="reward / optimal cost", estimates=estimates)


def interaction(table: pd.DataFrame, keys: list[str], width: float) -> Iterator[Figure]:
    def zero_line(axes: Axes, *_: object) -> Legend:
        axes.axhline(0, **_GUIDE)
        return {}

    return curves_by_agent(
        table,
        keys,
        width,
        x="lam",
        x_label="sunk-cost bias λ",
        estimates={"helped": "share helped", "harmed": "share harmed", "normalised_gain": "normalised gain"},
        guide=zero_line,
        curve_name=lambda agent: spoken(f"{agent} vs {PAIRS[agent]}"),
    )


def sufficient_rewards(table: pd.DataFrame, keys: list[str], width: float) -> Iterator[Figure]:
    def ample_reward(axes: Axes, estimate: str, rows: pd.DataFrame) -> Legend:
        b = np.unique(rows["b"][rows["agent"].isin(["sophisticated", "doubly_sophisticated"])])
        if estimate != "least_ratio" or not len(b):
            return {}
        style: Style = THEORY | {"linestyle": "--", "marker": "_"}
        axes.plot(b, b, **style)
        return {"b, the sophisticated bound": style}

    estimates = {"least_ratio": "least reward / optimal cost", "non_monotone": "share not monotone"}
    return curves_by_agent(table, keys, width, x="b", x_label="present bias b", estimates=estimates, guide=ample_reward)


def curves_by_agent(
    table: pd.DataFrame,
    keys: list[str],
    width: float,
    *,
    x: str,
    x_label: str,
    estimates: dict[str, str],
    guide: Guide | None = None,
    curve_name: Callable[[str], str] = spoken,
) -> Iterator[Figure]:
    """A column of panels for each group, a row for each estimate (given with its label), a curve for each agent."""
    estimates = {name: label for name, label in estimates.items() if table[name].notna().any()}
    if table[x].nunique() < 2 or not estimates:
        return
    styles = agent_styles(agents_in(table))
    for page in pages(list(groups(table, keys).items()), min(3, width / LEAST_PANEL)):
        page_groups = dict(page)
        one_group = len(page_groups) == 1
        in_one_row = one_group and width >= 140 * len(estimates)
        grid = PanelGrid(width, len(estimates), 105) if in_one_row else PanelGrid(width, len(page_groups), 85)
        grid.start_row(title(*page_groups) if one_group else "")
        guides: Legend = {}
        for row, (estimate, y_label) in enumerate(estimates.items()):
            panels = []
            for column, (label, rows) in enumerate(page_groups.items()):
                axes = grid.panel(
                    title(label) if row == 0 and not one_group else "",
                    x_label if in_one_row or row == len(estimates) - 1 else "",
                    y_label if column == 0 else "",
                )
                for agent in agents_in(rows):
                    draw_curve(axes, rows[rows["agent"] == agent], x, estimate, styles[agent], beside=rows[x])
                if guide:
                    guides |= guide(axes, estimate, rows)
                panels.append(axes)
            align(panels)
        shown = pd.concat(page_groups.values())
        legend = {curve_name(agent): styles[agent] for agent in agents_in(shown)}
        yield grid.finish(legend | guides | hollow_legend(shown))


def awareness(table: pd.DataFrame, keys: list[str], width: float) -> Iterator[Figure]:
    """A curve for each of a few b. Agents with fixed beliefs get marks, as they lie on no curve."""
    if table["awareness"][table["normalised_gap"].notna()].nunique() < 2:
        return
    every_b = np.unique(table["b"])
    evenly_spread = np.linspace(0, len(every_b) - 1, _MOST_AWARENESS_CURVES).round().astype(int)
    styles = curve_styles(list(every_b[np.unique(evenly_spread)]))
    table = table[table["b"].isin(styles)]
    degrees = table["awareness"][~_has_fixed_beliefs(table)]
    room = min(3, width // LEAST_PANEL)
    for page in pages(list(groups(table, keys).items()), min(6, 3 * room)):
        grid = PanelGrid(width, columns_for(len(page), room), 105)
        legend: Legend = {}
        panels = []
        for label, rows in page:
            y_label = "normalised gap" if grid.at_row_start else ""
            axes = grid.panel(title(label), "awareness (0: naive, 1: sophisticated)", y_label)
            axes.axvline(1, **_GUIDE)
            for b, fixed in product(styles, (False, True)):
                own = rows[(rows["b"] == b) & (_has_fixed_beliefs(rows) == fixed)]
                if len(own):
                    name = f"b = {b:.4g}, fixed beliefs" if fixed else f"b = {b:.4g}"
                    legend[name] = styles[b] | {"marker": "X", "linestyle": ""} if fixed else styles[b]
                    draw_curve(axes, own, "awareness", "normalised_gap", legend[name], beside=degrees)
            panels.append(axes)
        align(panels)
        yield grid.finish(legend | hollow_legend(*dict(page).values()))


def _has_fixed_beliefs(rows: pd.DataFrame) -> pd.Series:
    return rows["agent"].str.startswith("believes:")


def draw_curve(axes: Axes, rows: pd.DataFrame, x: str, estimate: str, style: Style, *, beside: pd.Series) -> None:
    """The line breaks at an x that only the curves ``beside`` it have, so it suggests no value that was not run."""
    xs, ys = rows[x].to_numpy(float), rows[estimate].to_numpy(float)
    absent = np.setdiff1d(beside, xs)
    line_xs, line_ys = np.append(xs, absent), np.append(ys, np.full(len(absent), np.nan))
    order = np.argsort(line_xs, kind="stable")
    axes.plot(line_xs[order], line_ys[order], **style)

    # All intervals are one line, which a NaN breaks after each. That is much quicker than errorbar.
    intervals = np.column_stack([rows[f"{estimate}_low"], rows[f"{estimate}_high"], np.full(len(xs), np.nan)])
    axes.plot(np.repeat(xs, 3), intervals.ravel(), color=style["color"], linewidth=0.7)

    unequal = is_unequal(rows).to_numpy()
    if unequal.any():
        hollow: Style = style | HOLLOW | {"marker": style["marker"]}
        axes.plot(xs[unequal], ys[unequal], zorder=3, **hollow)


def align(panels: Sequence[Axes]) -> None:
    """Gives the panels one x range, and one y range unless that would flatten some of them."""
    x_ranges = np.array([axes.get_xlim() for axes in panels])
    y_ranges = np.array([axes.get_ylim() for axes in panels])
    narrowest = np.ptp(y_ranges, axis=1).min()
    share_y = panels[0].get_yscale() == "log" or np.ptp(y_ranges) <= 8 * narrowest
    for axes in panels:
        axes.set_xlim(x_ranges.min(), x_ranges.max())
        if share_y:
            axes.set_ylim(y_ranges.min(), y_ranges.max())

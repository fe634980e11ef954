"""Figures of estimates with their intervals along an axis. Each function yields nothing if there is no such axis."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from pipeline.analysis.measures import GROWING, PAIRS
from pipeline.analysis.tables.theory import cost_envelope
from pipeline.reporting import series
from pipeline.reporting.panels import NUMBERS, Sheet
from pipeline.reporting.series import Style, agents_in, groups, pages, spoken, title, unequal_key

_LEAST_PANEL = 110  # points, with its labels
_GUIDE: Style = {"color": "black", "linewidth": 0.4, "zorder": 0}
_THEORY: Style = {"color": "black", "linewidth": 0.9}
_ENVELOPE: dict[str, tuple[str, Style]] = {
    "upper_bound": ("the paper's upper bound", _THEORY),
    "tight_bound": ("tight bound", {"color": "silver", "linewidth": 3, "zorder": 1}),  # the fan's line runs on it
    "construction": ("the paper's construction", _THEORY | {"linestyle": "--"}),
}


def reward_curves(table: pd.DataFrame, keys: list[str], width: float) -> Iterator[Figure]:
    estimates = {"completed": "completion rate", "normalised_gap": "normalised gap"}
    return _by_agent(table, keys, width, ("reward_ratio", "reward / optimal cost"), estimates)


def interaction(table: pd.DataFrame, keys: list[str], width: float) -> Iterator[Figure]:
    def zero_line(axes: Axes, *_: object) -> dict[str, Style]:
        axes.axhline(0, **_GUIDE)
        return {}

    estimates = {"helped": "share helped", "harmed": "share harmed", "normalised_gain": "normalised gain"}
    names = {agent: spoken(f"{agent} vs {twin}") for agent, twin in PAIRS.items()}
    return _by_agent(table, keys, width, ("lam", "sunk-cost bias λ"), estimates, zero_line, names)


def sufficient_rewards(table: pd.DataFrame, keys: list[str], width: float) -> Iterator[Figure]:
    def corollary(axes: Axes, estimate: str, rows: pd.DataFrame) -> dict[str, Style]:
        b = np.unique(rows["b"][rows["agent"].isin(["sophisticated", "doubly_sophisticated"])])
        if estimate != "least_ratio" or not len(b):
            return {}
        style: Style = _THEORY | {"linestyle": "--", "marker": "_"}
        axes.plot(b, b, **style)
        return {"b, the sophisticated bound": style}

    estimates = {"least_ratio": "least reward / optimal cost", "non_monotone": "share not monotone"}
    return _by_agent(table, keys, width, ("b", "present bias b"), estimates, corollary)


def _by_agent(
    table: pd.DataFrame,
    keys: list[str],
    width: float,
    axis: tuple[str, str],
    estimates: dict[str, str],
    guide: Callable[[Axes, str, pd.DataFrame], dict[str, Style]] = lambda *_: {},
    names: Mapping[str, str] | None = None,
) -> Iterator[Figure]:
    """A column of panels for each group, a row for each estimate, and a curve for each agent."""
    x, x_label = axis
    estimates = {name: label for name, label in estimates.items() if table[name].notna().any()}
    if table[x].nunique() < 2 or not estimates:
        return
    styles = series.agent_styles(agents_in(table))
    for page in pages(list(groups(table, keys).items()), min(3, width / _LEAST_PANEL)):
        in_one_row = len(page) == 1 and width >= 140 * len(estimates)
        sheet = Sheet(width, len(estimates) if in_one_row else len(page), 105 if in_one_row else 85)
        sheet.start_row(title(page[0][0]) if len(page) == 1 else "")
        shown, guides = pd.concat(rows for _, rows in page), dict[str, Style]()
        for row, (estimate, y_label) in enumerate(estimates.items()):
            panels = []
            for column, (label, rows) in enumerate(page):
                axes = sheet.panel(
                    title(label) if row == 0 and len(page) > 1 else "",
                    x_label if in_one_row or row == len(estimates) - 1 else "",
                    y_label if column == 0 else "",
                )
                for agent in agents_in(rows):
                    _curve(axes, rows[rows["agent"] == agent], x, estimate, styles[agent], rows[x])
                guides |= guide(axes, estimate, rows)
                panels.append(axes)
            _align(panels)
        key = {(names or {}).get(agent, spoken(agent)): styles[agent] for agent in agents_in(shown)}
        yield sheet.finish(key | guides | unequal_key(shown))


def growth(table: pd.DataFrame, keys: list[str], width: float) -> Iterator[Figure]:
    """At one (b, λ): of those with the most sizes, the one with the steepest bound."""
    table = table[table["cost_over_reward"].between(0, np.inf, inclusive="neither")]
    sizes = table.groupby(["b", "lam"])["nodes"].nunique()
    if not sizes.max() > 1:
        return
    b, lam = max(sizes.index, key=lambda point: (sizes[point], point[0] > 2, point[1] / point[0]))
    table = table[(table["b"] == b) & (table["lam"] == lam)]
    agents = [agent for agent in GROWING if agent in set(table["agent"])]
    for page in pages(list(groups(table, keys).items()), width / 9.6):
        sheet = Sheet(width, series.columns_for(len(agents), width / 200), 125)
        styles = {label: style | {"linestyle": ""} for label, style in series.series_styles(list(dict(page))).items()}
        key, panels = {title(label): style for label, style in styles.items()}, []
        key["largest seen"] = {"color": "grey", "marker": "_", "linestyle": ""}
        nodes = np.unique(np.geomspace(2, table["nodes"].max(), 200).round().astype(int))
        for agent in agents:
            y_label = "mean cost / reward" if sheet.at_row_start else ""
            panels.append(axes := sheet.panel(f"{spoken(agent)}, b = {b:.4g}, λ = {lam:.4g}", "nodes", y_label))
            envelope = cost_envelope(agent, b, lam, nodes)
            for column, (name, style) in _ENVELOPE.items():
                if (drawn := envelope[column] < 1e100).any():
                    key[name] = style
                    axes.plot(nodes[drawn], envelope[column][drawn], **style)
            for label, rows in page:
                own = rows[rows["agent"] == agent]
                _curve(axes, own, "nodes", "cost_over_reward", styles[label], own["nodes"])
                axes.plot(own["nodes"], own["largest"], "_", color=styles[label]["color"], markersize=6)
            _logarithmic(axes, both=table["nodes"].max() > 20 * table["nodes"].min())
        _align(panels)
        yield sheet.finish(key | unequal_key(*dict(page).values()))


def awareness(table: pd.DataFrame, keys: list[str], width: float) -> Iterator[Figure]:
    if table["awareness"][table["normalised_gap"].notna()].nunique() < 2:
        return
    biases = np.unique(table["b"])
    styles = series.series_styles(list(biases[np.unique(np.linspace(0, len(biases) - 1, 5).round().astype(int))]))
    table = table[table["b"].isin(styles)]
    degrees = table["awareness"][~table["agent"].str.startswith("believes:")]
    room = min(3, width // _LEAST_PANEL)
    for page in pages(list(groups(table, keys).items()), min(6, 3 * room)):
        sheet, key, panels = Sheet(width, series.columns_for(len(page), room), 105), {}, []
        for label, rows in page:
            y_label = "normalised gap" if sheet.at_row_start else ""
            panels.append(axes := sheet.panel(title(label), "awareness (0: naive, 1: sophisticated)", y_label))
            axes.axvline(1, **_GUIDE)
            fixed = rows["agent"].str.startswith("believes:")
            for b, is_fixed in product(styles, (False, True)):
                if len(own := rows[(rows["b"] == b) & (fixed == is_fixed)]):
                    name = f"b = {b:.4g}" + ", fixed beliefs" * is_fixed
                    key[name] = styles[b] | ({"marker": "X", "linestyle": ""} if is_fixed else {})
                    _curve(axes, own, "awareness", "normalised_gap", key[name], degrees)
        _align(panels)
        yield sheet.finish(key | unequal_key(*dict(page).values()))


def _curve(axes: Axes, rows: pd.DataFrame, x: str, estimate: str, style: Style, beside: pd.Series) -> None:
    """The line breaks at an x that only the curves ``beside`` it have, so it suggests no value that was not run."""
    xs, ys = rows[x].to_numpy(float), rows[estimate].to_numpy(float)
    absent = np.setdiff1d(beside, xs)
    order = np.argsort(np.append(xs, absent), kind="stable")
    axes.plot(np.append(xs, absent)[order], np.append(ys, absent * np.nan)[order], **style)
    bars = np.column_stack([rows[f"{estimate}_low"], rows[f"{estimate}_high"], xs * np.nan])
    axes.plot(np.repeat(xs, 3), bars.ravel(), color=style["color"], linewidth=0.7)
    if (unequal := series.is_unequal(rows).to_numpy()).any():
        hollow: Style = style | series.HOLLOW | {"marker": style["marker"]}
        axes.plot(xs[unequal], ys[unequal], zorder=3, **hollow)


def _align(panels: Sequence[Axes]) -> None:
    """Gives the panels one x range, and one y range unless that would flatten some of them."""
    xs, ys = np.array([axes.get_xlim() for axes in panels]), np.array([axes.get_ylim() for axes in panels])
    alike = panels[0].get_yscale() == "log" or np.ptp(ys) <= 8 * np.ptp(ys, axis=1).min()
    for axes in panels:
        axes.set_xlim(xs.min(), xs.max())
        if alike:
            axes.set_ylim(ys.min(), ys.max())


def _logarithmic(axes: Axes, *, both: bool) -> None:
    axes.set(yscale="log", xscale="log" if both else "linear")
    for axis in axes.xaxis, axes.yaxis:
        axis.set(major_formatter=NUMBERS, minor_locator=NullLocator())
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=[1] if high > 50 * low else [1, 2, 5], numticks=8))
    axes.xaxis.set_major_locator(LogLocator() if both else MaxNLocator(5, steps=[1, 2, 5, 10], integer=True))

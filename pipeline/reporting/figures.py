"""The report's figures, as pure functions of its tables."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import product

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.colors import Normalize, SymLogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from biasplan.errors import InputError
from pipeline.analysis.bound_checks import BINS
from pipeline.analysis.questions import GROWING, PAIRS, cost_envelope
from pipeline.reporting import panels
from pipeline.reporting.panels import agent_label, agents_in, curve, grid, groups, legend, pages, plain, wrapped_grid

MOST_GROUPS = 48

_NORMALISED_GAP = "gap / $C_o$"
_HEAT = {"normalised_gap": f"mean {_NORMALISED_GAP}", "completed": "completion rate", "abandoned": "abandonment rate"}
_AXES = "agent", "b", "lam", "reward_ratio", "nodes"


def figures(tables: Mapping[str, pd.DataFrame]) -> dict[str, Figure]:
    """The figures that the tables of ``analyse`` allow, by name, at print size."""
    columns = list(tables["summary"].columns)
    by = [key for key in columns[: columns.index("graphs")] if key != "agent"]
    if (count := len(groups(tables["summary"], [key for key in by if key not in _AXES]))) > MOST_GROUPS:
        raise InputError(
            f"the grouping gives {count:,} panels; figures hold {MOST_GROUPS}. Use 'biasplan summary' or filter."
        )
    makers: dict[str, tuple[str, Callable[[pd.DataFrame, list[str]], Iterator[Figure]], list[str]]] = {
        "bound_tightness": ("bound_histogram", _tightness, []),
        **{f"heat_{estimate}": ("biases", partial(_heat_maps, estimate), ["b", "lam"]) for estimate in _HEAT},
        "reward_curves": ("reward_curves", _reward_curves, ["reward_ratio"]),
        "interaction": ("interaction_by_lam", _interaction, ["lam"]),
        "growth": ("growth", _growth, ["b", "lam", "nodes"]),
        "awareness": ("awareness", _awareness, ["b"]),
        "sufficient_rewards": ("sufficient_rewards", _sufficient_rewards, ["b"]),
    }
    made: dict[str, Figure] = {}
    with mpl.rc_context(panels.STYLE):
        for name, (table, maker, own_axes) in makers.items():
            if table in tables:
                keys = [key for key in by if key not in own_axes]
                made |= panels.numbered(name, list(maker(tables[table], keys)))
        for figure in made.values():
            figure.draw_without_rendering()  # makes the ticks while the style is in force
            figure.set_layout_engine("none")
    return made


def _tightness(table: pd.DataFrame, keys: list[str]) -> Iterator[Figure]:
    styles, edges = panels.series_styles(list(groups(table, keys))), np.arange(BINS + 1) / BINS
    for page in pages(list(table.groupby(["bound", "agent"], sort=False)), 12):
        figure, axes = wrapped_grid(len(page), 1.45)
        for panel, ((bound, agent), rows) in zip(axes, page, strict=True):
            for label, own in groups(rows, keys).items():
                shares = np.array([own["rows"][own["above"] >= edge].sum() for edge in edges]) / own["rows"].sum()
                panel.plot(
                    edges, np.where(shares > 0, shares, np.nan), label=plain(label, 40), markersize=2.5, **styles[label]
                )
            if not (rows["above"] >= 0).any():
                panel.text(0.5, 0.5, "never above 0", ha="center", transform=panel.transAxes)
            title = f"{bound.replace('_', ' ')}\n({agent_label(agent)})"
            panel.set(
                title=title,
                xlim=(-0.03, 1.03),
                xlabel="x",
                ylim=(0.5 / table["rows"].sum() * len(page), 1.5),
                yscale="log",
            )
        figure.supylabel("share of rows with value / limit above x")
        legend(figure)
        yield figure


def _heat_maps(estimate: str, table: pd.DataFrame, keys: list[str]) -> Iterator[Figure]:
    agents = [agent for agent in agents_in(table) if agent != "optimal"] or ["optimal"]
    values = table[estimate][table["agent"].isin(agents)]
    scale = Normalize(0, 1 if estimate == "completed" or not values.max() > 0 else values.max())
    if values.max() > 1:  # a few large gaps would leave every other cell one colour
        scale = SymLogNorm(0.1, vmin=0, vmax=values.max())
    colours = mpl.colormaps["viridis"].with_extremes(bad="#dddddd")
    for rows_page, agents_page in product(pages(list(groups(table, keys).items()), 5), pages(agents, 5)):
        figure, axes = grid(len(rows_page), len(agents_page), 1.2, sharex="row", sharey="row")
        for (row, (label, rows)), (column, agent) in product(enumerate(rows_page), enumerate(agents_page)):
            panel, own = axes[row, column], rows[rows["agent"] == agent]
            bs, lams = np.unique(rows["b"]), np.unique(rows["lam"])
            cells = np.full((len(lams), len(bs)), np.nan)
            x, y = np.searchsorted(bs, own["b"]), np.searchsorted(lams, own["lam"])
            cells[y, x] = own[estimate]
            image = panel.imshow(cells, colours, scale, aspect="auto", origin="lower", interpolation="none")
            uneven = (own["coverage"] == "unequal").to_numpy()
            panel.plot(x[uneven], y[uneven], "o", markersize=3, markerfacecolor="white", color="black", mew=0.5)
            for axis, ticks, most in (panel.xaxis, bs, 3), (panel.yaxis, lams, 5):
                places = range(0, len(ticks), -(-len(ticks) // most))
                axis.set_ticks(places, [f"{ticks[place]:.3g}" for place in places])
            panel.set(
                title=agent_label(agent, 14) if row == 0 else "", ylabel=f"{plain(label, 18)}\nλ" if column == 0 else ""
            )
            panel.set_xlabel("b" if row == len(rows_page) - 1 else "")
        bar = figure.colorbar(image, ax=axes, label=_HEAT[estimate], aspect=12 * len(rows_page), format="{x:g}")
        if 1 < values.max() < 100:
            bar.set_ticks([tick for tick in (0, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50) if tick <= values.max()])
        yield figure


def _by_agent(table: pd.DataFrame, keys: list[str], x: tuple[str, str], estimates: dict[str, str]) -> Iterator[Figure]:
    """A column of panels for each group, a row for each estimate, and a curve for each agent."""
    styles = panels.agent_styles(agents_in(table))
    for page in pages(list(groups(table, keys).items()), 3):
        figure, axes = grid(len(estimates), len(page), 1.6, sharey="row", sharex="col")
        for column, (label, rows) in enumerate(page):
            for (row, estimate), agent in product(enumerate(estimates), agents_in(rows)):
                curve(
                    axes[row, column],
                    rows[rows["agent"] == agent],
                    x[0],
                    estimate,
                    label=agent_label(agent),
                    **styles[agent],
                )
                axes[row, 0].set_ylabel(estimates[estimate])
            axes[0, column].set_title(plain(label, 28))
            axes[-1, column].set_xlabel(x[1])
        yield figure


def _reward_curves(table: pd.DataFrame, keys: list[str]) -> Iterator[Figure]:
    estimates = {name: _HEAT[name] for name in ("completed", "normalised_gap")}
    for figure in _by_agent(table, keys, ("reward_ratio", "reward / $C_o$"), estimates):
        legend(figure)
        yield figure


def _interaction(table: pd.DataFrame, keys: list[str]) -> Iterator[Figure]:
    estimates = {"helped": "share helped", "harmed": "share harmed", "normalised_gain": "mean gain / $C_o$"}
    for figure in _by_agent(table, keys, ("lam", "sunk-cost bias λ"), estimates):
        for panel in figure.axes:
            panel.axhline(0, color="black", linewidth=0.4, zorder=0)
            for drawn in panel.containers:
                drawn.set_label(f"{drawn.get_label()} vs {PAIRS[str(drawn.get_label()).replace(' ', '_')]}")
        legend(figure)
        yield figure


def _sufficient_rewards(table: pd.DataFrame, keys: list[str]) -> Iterator[Figure]:
    estimates = {"least_ratio": "least sufficient reward / $C_o$", "non_monotone": "share not monotone in R"}
    for figure in _by_agent(table, keys, ("b", "present bias b"), estimates):
        for panel in figure.axes[: len(figure.axes) // 2]:
            ends = [table["b"].min(), table["b"].max()]
            panel.plot(ends, ends, "_--", color="black", linewidth=0.8, label="corollary: b·$C_o$")
        legend(figure)
        yield figure


def _growth(table: pd.DataFrame, keys: list[str]) -> Iterator[Figure]:
    """At one (b, λ): of those with the most sizes, the one with the steepest bound."""
    points = table.groupby(["b", "lam"])["nodes"].nunique()
    b, lam = max(points.index, key=lambda point: (points[point], point[0] > 2, point[1] / point[0]))
    table = table[(table["b"] == b) & (table["lam"] == lam)]
    agents, styles = [a for a in GROWING if a in set(table["agent"])], panels.series_styles(list(groups(table, keys)))
    figure, axes = wrapped_grid(len(agents), 2.4)
    for panel, agent in zip(axes, agents, strict=True):
        rows = table[table["agent"] == agent]
        nodes = np.unique(np.linspace(2, rows["nodes"].max(), 200).astype(int))
        upper, reached = (np.where(y < 1e100, y, np.nan) for y in cost_envelope(agent, b, lam, nodes))
        panel.plot(nodes, upper, "-", color="black", label="upper bound")
        panel.plot(nodes, reached, "--", color="black", label="the paper's construction")
        for label, own in groups(rows[rows["cost_over_reward"] > 0], keys).items():
            curve(panel, own, "nodes", "cost_over_reward", label=plain(label, 40), linestyle="", **styles[label])
            panel.plot(own["nodes"], own["largest"], "_", color=styles[label]["color"], markersize=6)
        panel.plot([], [], "_", color="grey", markersize=6, label="largest seen")
        panel.set(title=f"{agent_label(agent)}, b = {b:.4g}, λ = {lam:.4g}", xlabel="nodes", yscale="log")
        if rows["nodes"].max() > 20 * rows["nodes"].min():
            panel.set_xscale("log")
            panel.xaxis.set(major_formatter=FuncFormatter(lambda x, _: f"{x:g}"), minor_formatter=NullFormatter())
    axes[0].set_ylabel("mean cost / reward")
    legend(figure)
    yield figure


def _awareness(table: pd.DataFrame, keys: list[str]) -> Iterator[Figure]:
    biases = np.unique(table["b"])
    biases = biases[np.unique(np.linspace(0, len(biases) - 1, 5).round().astype(int))]
    styles = panels.series_styles([f"b = {b:.4g}" for b in biases])
    for page in pages(list(groups(table, keys).items()), 6):
        figure, axes = wrapped_grid(len(page), 1.9)
        for (panel, (label, rows)), (b, name) in product(
            zip(axes, page, strict=True), zip(biases, styles, strict=False)
        ):
            own = rows[rows["b"] == b]
            fixed = own["agent"].str.startswith("believes:")
            curve(panel, own[~fixed], "awareness", "normalised_gap", label=name, **styles[name])
            if fixed.any():
                style = styles[name] | {"marker": "x", "linestyle": "", "label": f"{name}, fixed beliefs"}
                curve(panel, own[fixed], "awareness", "normalised_gap", **style)
            panel.axvline(1, color="black", linewidth=0.4, zorder=0)
            panel.set(title=plain(label, 28), xlabel="awareness")
        figure.supylabel(f"mean {_NORMALISED_GAP}")
        figure.suptitle("0: naive, 1: sophisticated, above 1: pessimistic", size=8)
        legend(figure)
        yield figure

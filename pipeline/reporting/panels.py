"""What the report's figures share: print size, panels for each group, and marks that do not rely on colour alone."""

import textwrap
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from biasplan.model.agents import AGENTS, agent_order
from biasplan.presentation.painting import Picture
from biasplan.presentation.style import agent_colours

T = TypeVar("T")

WIDTH = 6.5  # inches: the text width of a one-column paper
STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "figure.titlesize": 9,
    "figure.labelsize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_MARKERS = "os^vDP*X<>"
_COLOURS = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"


def plain(text: object, width: int = 22) -> str:
    """A label that matplotlib will not read as mathematics, wrapped to fit."""
    return "\n".join(textwrap.wrap(str(text), width, max_lines=4, placeholder="…")).replace("$", r"\$")


def agent_label(agent: str, width: int = 30) -> str:
    return plain(agent.replace("_", " "), width)


def agents_in(table: pd.DataFrame) -> list[str]:
    return sorted(set(table["agent"]), key=agent_order)


def agent_styles(agents: Sequence[str]) -> dict[str, dict[str, Any]]:
    colours, spare = agent_colours(agents), cycle(_MARKERS[len(AGENTS) :])
    return {
        a: {"color": colours[a], "marker": _MARKERS[AGENTS.index(a)] if a in AGENTS else next(spare)} for a in agents
    }


def series_styles(names: Sequence[str]) -> dict[str, dict[str, Any]]:
    return {
        name: {"color": c, "marker": m} for name, c, m in zip(names, cycle(_COLOURS), cycle(_MARKERS), strict=False)
    }


def groups(table: pd.DataFrame, keys: Sequence[str]) -> dict[str, pd.DataFrame]:
    """The table's rows for each label of the user's grouping."""

    def label(values: tuple[Any, ...]) -> str:
        shown = [
            (key, f"{x:g}" if isinstance(x, float) else x) for key, x in zip(keys, values, strict=True) if pd.notna(x)
        ]
        return ", ".join(str(x) if key == "family" else f"{key}={x}" for key, x in shown) or "others"

    if not keys:
        return {"all graphs": table}
    return {label(values): rows for values, rows in table.groupby(list(keys), dropna=False, sort=False)}


def pages(items: Sequence[T], size: int) -> list[Sequence[T]]:
    """Split evenly into as few pages as hold them."""
    count = -(-len(items) // size)
    return [items[len(items) * page // count : len(items) * (page + 1) // count] for page in range(count)]


def grid(rows: int, columns: int, height: float, **sharing: Any) -> tuple[Figure, Any]:
    figure = Picture(figsize=(min(WIDTH, 2.2 + 1.6 * columns), 1.0 + height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def wrapped_grid(count: int, height: float, columns: int = 3) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, columns)
    figure, panels = grid(-(-count // columns), columns, height, sharey=True)
    for spare in panels.ravel()[count:]:
        spare.remove()
    return figure, list(panels.ravel()[:count])


def curve(panel: Axes, rows: pd.DataFrame, x: str, estimate: str, **style: Any) -> None:
    """An estimate with its interval; a hollow marker where it pools unequal coverage."""
    rows = rows.sort_values(x, kind="stable")
    reach = np.nan_to_num([rows[estimate] - rows[f"{estimate}_low"], rows[f"{estimate}_high"] - rows[estimate]])
    panel.errorbar(rows[x], rows[estimate], np.maximum(reach, 0), elinewidth=0.7, **style)
    uneven = rows[rows["coverage"] == "unequal"]
    panel.plot(uneven[x], uneven[estimate], ls="", marker=style["marker"], mfc="white", color=style["color"], zorder=3)


def legend(figure: Figure) -> None:
    """One legend below all panels, with each label once."""
    artists: list[Any] = [artist for panel in figure.axes for artist in [*panel.containers, *panel.lines]]
    handles = {
        label: a for a in artists if not (label := str(a.get_label())).startswith(("_child", "_nolegend", "_container"))
    }
    longest = max((len(line) for label in handles for line in label.split("\n")), default=1)
    columns = max(1, min(len(handles), int(figure.get_figwidth() / (0.65 + 0.062 * longest))))
    figure.set_figheight(figure.get_figheight() + 0.15 * (len(handles) // columns))
    if handles:
        figure.legend(list(handles.values()), list(handles), loc="outside lower center", ncols=columns)


def numbered(name: str, made: Sequence[Figure]) -> Iterator[tuple[str, Figure]]:
    return ((name if len(made) == 1 else f"{name}_{number}", figure) for number, figure in enumerate(made, 1))

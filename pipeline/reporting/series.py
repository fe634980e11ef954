"""Splits a table into the groups and pages of a figure, and gives marks that do not rely on colour alone."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any, TypeVar

import pandas as pd

from biasplan.model.agents import AGENTS, agent_order, is_users
from biasplan.presentation.figures.fonts import printable
from biasplan.presentation.figures.style import agent_colours

T = TypeVar("T")
Style = dict[str, Any]

LINE: Style = {"linewidth": 1.0, "markersize": 3.5}
HOLLOW: Style = {"linestyle": "", "marker": "o", "markersize": 3.5, "markerfacecolor": "white", "markeredgewidth": 0.7}
_MARKERS = "os^vDP*X<>"
_COLOURS = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"


def spoken(name: str) -> str:
    """One of our own names, such as an agent's or a bound's. A user's agent keeps its name."""
    return name if is_users(name) else name.replace("_", " ")


def grouping(summary: pd.DataFrame) -> list[str]:
    """The columns that the user grouped by."""
    columns = list(summary.columns)
    return [key for key in columns[: columns.index("graphs")] if key != "agent"]


def groups(table: pd.DataFrame, keys: Sequence[str]) -> dict[str, pd.DataFrame]:
    """The table's rows for each label of the user's grouping."""

    def label(values: tuple[Any, ...]) -> str:
        shown = [
            (key, str(x).removesuffix(".0") if isinstance(x, float) else str(x))
            for key, x in zip(keys, values, strict=True)
            if pd.notna(x)
        ]
        return ", ".join(x if key == "family" else f"{key}={x}" for key, x in shown) or "others"

    if not keys:
        return {"all graphs": table}
    return {label(values): rows for values, rows in table.groupby(list(keys), dropna=False, sort=False)}


def title(label: str) -> str:
    text = printable(label)
    return text if len(text) <= 80 else f"{text[:39]}…{text[-40:]}"


def agents_in(table: pd.DataFrame) -> list[str]:
    return sorted(set(table["agent"]), key=agent_order)


def pages(items: Sequence[T], size: float) -> list[Sequence[T]]:
    """Split evenly into as few pages as hold them."""
    count = -(-len(items) // max(1, int(size)))
    return [items[len(items) * page // count : len(items) * (page + 1) // count] for page in range(count)]


def columns_for(count: int, room: float) -> int:
    """How many of these panels stand in a row that has room for so many, if the rows are to be even."""
    return max(map(len, pages(range(count), room)))


def agent_styles(agents: Sequence[str]) -> dict[str, Style]:
    colours, spare = agent_colours(agents), cycle(_MARKERS[len(AGENTS) :])
    markers = {agent: _MARKERS[AGENTS.index(agent)] if agent in AGENTS else next(spare) for agent in agents}
    return {agent: LINE | {"color": colours[agent], "marker": markers[agent]} for agent in agents}


def series_styles(names: Sequence[T]) -> dict[T, Style]:
    marks = zip(names, cycle(_COLOURS), cycle(_MARKERS), strict=False)
    return {name: LINE | {"color": colour, "marker": marker} for name, colour, marker in marks}


def is_unequal(rows: pd.DataFrame) -> pd.Series:
    return rows["coverage"] == "unequal"


def unequal_key(*shown: pd.DataFrame) -> dict[str, Style]:
    """A figure goes into a paper without its page, so it explains its own hollow marks."""
    marked = any(is_unequal(rows).any() for rows in shown)
    return {"hollow: on unlike grids": HOLLOW | {"color": "black"}} if marked else {}

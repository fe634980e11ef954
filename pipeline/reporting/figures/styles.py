"""Colours and markers. No two curves differ in colour alone."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any, TypeVar

import pandas as pd

from biasplan.model.agents import AGENTS
from biasplan.presentation.figures.style import agent_colours
from pipeline.reporting.labels import is_unequal

T = TypeVar("T")
Style = dict[str, Any]  # keyword arguments of matplotlib's ``plot``
Legend = dict[str, Style]  # each label, with the style of its line

CURVE: Style = {"linewidth": 1.0, "markersize": 3.5}
HOLLOW: Style = {"linestyle": "", "marker": "o", "markersize": 3.5, "markerfacecolor": "white", "markeredgewidth": 0.7}
THEORY: Style = {"color": "black", "linewidth": 0.9}
_MARKERS = "os^vDP*X<>"
_COLOURS = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"


def agent_styles(agents: Sequence[str]) -> dict[str, Style]:
    """Each of the six agents looks the same in every figure."""
    colours = agent_colours(agents)
    spare_markers = cycle(_MARKERS[len(AGENTS) :])
    styles = {}
    for agent in agents:
        marker = _MARKERS[AGENTS.index(agent)] if agent in AGENTS else next(spare_markers)
        styles[agent] = CURVE | {"color": colours[agent], "marker": marker}
    return styles


def curve_styles(names: Sequence[T]) -> dict[T, Style]:
    marks = zip(names, cycle(_COLOURS), cycle(_MARKERS), strict=False)
    return {name: CURVE | {"color": colour, "marker": marker} for name, colour, marker in marks}


def hollow_legend(*shown: pd.DataFrame) -> Legend:
    """A figure goes into a paper without its page, so it explains its own hollow marks."""
    marked = any(is_unequal(rows).any() for rows in shown)
    return {"hollow: on unlike grids": HOLLOW | {"color": "black"}} if marked else {}

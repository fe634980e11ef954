"""The report's figures, as pure functions of its tables.

To add one, write a function that yields its pages, list it in ``_FIGURES``, and give it a place in ``page.html.jinja``.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from biasplan.errors import InputError
from biasplan.presentation.figures.fonts import find_fonts
from biasplan.presentation.figures.style import MATPLOTLIB_LOCK
from pipeline.reporting.figures import curves, growth, heat_maps, tightness, user_measures
from pipeline.reporting.labels import grouping, groups, measure_names
from pipeline.reporting.widths import Width, inches

MOST_GROUPS = 48


class _Recipe(NamedTuple):
    table: str
    pages: Callable[[pd.DataFrame, list[str], float], Iterator[Figure]]  # of the table, its grouping and the points
    axes: tuple[str, ...] = ()  # columns that it plots, and so makes no panels of


_FIGURES = {
    "bound_tightness": _Recipe("bound_histogram", tightness.tightness),
    **{
        f"heat_{name}": _Recipe("biases", partial(heat_maps.heat_maps, name), ("b", "lam"))
        for name in heat_maps.ESTIMATES
    },
    "reward_curves": _Recipe("reward_curves", curves.reward_curves, ("reward_ratio",)),
    "interaction": _Recipe("interaction_by_lam", curves.interaction, ("lam",)),
    "growth": _Recipe("growth", growth.growth, ("b", "lam", "nodes")),
    "awareness": _Recipe("awareness", curves.awareness, ("b",)),
    "sufficient_rewards": _Recipe("sufficient_rewards", curves.sufficient_rewards, ("b",)),
}


class _PagesByName(dict[str, Figure]):
    """How many pages a figure needs depends on the width and the release, so its first answers to both names."""

    def __missing__(self, name: str) -> Figure:
        other = name.removesuffix("_1") if name.endswith("_1") else f"{name}_1"
        if other not in self:
            raise KeyError(name)
        return self[other]


def figures(tables: Mapping[str, pd.DataFrame], width: Width = "page") -> dict[str, Figure]:
    """The figures that the tables of ``analyse`` can fill, by name.

    ``width`` is ``"column"``, ``"page"`` or inches. Printed at that width, no text is under 7 points.
    """
    made = plot(tables, inches(width))
    find_fonts(made.values())
    return _PagesByName(made)


def plot(tables: Mapping[str, pd.DataFrame], width: float) -> dict[str, Figure]:
    """A figure that needs several pages gets a number after its name for each."""
    by = grouping(tables["summary"])
    _refuse_too_many_panels(tables["summary"], by)
    if "bound_histogram" in tables:
        tables = {**tables, "bound_histogram": tightness.with_largest(tables)}
    made: dict[str, Figure] = {}
    for name, recipe in (_FIGURES | _of_measures(tables)).items():
        if recipe.table not in tables:
            continue
        keys = [key for key in by if key not in recipe.axes]
        with MATPLOTLIB_LOCK:
            pages = list(recipe.pages(tables[recipe.table], keys, 72 * width))
        for number, page in enumerate(pages, 1):
            made[name if len(pages) == 1 else f"{name}_{number}"] = page
    return made


def _of_measures(tables: Mapping[str, pd.DataFrame]) -> dict[str, _Recipe]:
    names = measure_names(tables["measures_by_biases"]) if "measures_by_biases" in tables else []
    return {
        f"measure_{name}": _Recipe("measures_by_biases", partial(user_measures.measure_curves, name), ("b", "lam"))
        for name in names
    }


def _refuse_too_many_panels(summary: pd.DataFrame, by: list[str]) -> None:
    axes = {axis for recipe in _FIGURES.values() for axis in recipe.axes}
    panels = len(groups(summary, [key for key in by if key not in axes]))
    if panels > MOST_GROUPS:
        raise InputError(
            f"the grouping gives {panels:,} panels; figures hold {MOST_GROUPS}. Use 'biasplan summary' or filter."
        )

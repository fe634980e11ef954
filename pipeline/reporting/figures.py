"""The report's figures, as pure functions of its tables."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from biasplan.errors import InputError
from biasplan.presentation.figures.fonts import find_fonts
from biasplan.presentation.figures.style import MATPLOTLIB_LOCK
from pipeline.reporting import curves, heat_maps, tightness
from pipeline.reporting.series import grouping, groups
from pipeline.reporting.widths import Width, inches

MOST_GROUPS = 48


class _Maker(NamedTuple):
    table: str
    pages: Callable[[pd.DataFrame, list[str], float], Iterator[Figure]]
    axes: tuple[str, ...] = ()  # columns that it plots, and so makes no panels of


_MAKERS = {
    "bound_tightness": _Maker("bound_histogram", tightness.tightness),
    **{
        f"heat_{name}": _Maker("biases", partial(heat_maps.heat_maps, name), ("b", "lam"))
        for name in heat_maps.ESTIMATES
    },
    "reward_curves": _Maker("reward_curves", curves.reward_curves, ("reward_ratio",)),
    "interaction": _Maker("interaction_by_lam", curves.interaction, ("lam",)),
    "growth": _Maker("growth", curves.growth, ("b", "lam", "nodes")),
    "awareness": _Maker("awareness", curves.awareness, ("b",)),
    "sufficient_rewards": _Maker("sufficient_rewards", curves.sufficient_rewards, ("b",)),
}


class _Figures(dict[str, Figure]):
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
    return _Figures(made)


def plot(tables: Mapping[str, pd.DataFrame], width: float) -> dict[str, Figure]:
    """A figure that needs several pages gets a number after its name for each."""
    by, axes = grouping(tables["summary"]), {axis for maker in _MAKERS.values() for axis in maker.axes}
    if (count := len(groups(tables["summary"], [key for key in by if key not in axes]))) > MOST_GROUPS:
        raise InputError(
            f"the grouping gives {count:,} panels; figures hold {MOST_GROUPS}. Use 'biasplan summary' or filter."
        )
    if "bound_histogram" in tables:
        tables = {**tables, "bound_histogram": tightness.with_largest(tables)}
    made: dict[str, Figure] = {}
    for name, maker in _MAKERS.items():
        if maker.table in tables:
            with MATPLOTLIB_LOCK:
                pages = list(maker.pages(tables[maker.table], [key for key in by if key not in maker.axes], 72 * width))
            made |= {name if len(pages) == 1 else f"{name}_{number}": page for number, page in enumerate(pages, 1)}
    return made

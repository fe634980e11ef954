"""The likelihood of walks over (b, λ), with its 95% region."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from biasplan.fitting.estimates import AgentFit
from biasplan.fitting.landscape import Landscape
from biasplan.presentation.figures.fonts import FAMILY, find_fonts, printable, wrapped
from biasplan.presentation.figures.saving import StandaloneFigure

_FONT = 8
_DEEPEST = 20  # log-likelihoods further below the best all get the palest colour
_SHADES = ListedColormap(colormaps["Blues"](np.linspace(0, 0.7, 256)))  # pale enough for a black line
_INCHES_WIDE = {1: 3.3, 2: 4.8, 3: 6.5, 4: 6.5}  # by the number of panels abreast
_BORDER: dict[str, Any] = {"color": "black", "linewidth": 0.9}
_BEST: dict[str, Any] = {"marker": "o", "markersize": 4, "linestyle": "", "color": "white", "markeredgecolor": "black"}
_LABEL: dict[str, Any] = {"size": 9, "family": FAMILY, "math_fontfamily": "stix"}


class Panel(NamedTuple):
    whose: str  # the walks are; empty if they were all fitted together
    fit: AgentFit
    landscape: Landscape


def likelihood_figure(panels: Sequence[Panel]) -> Figure:
    """Each panel has its own ranges, and is shaded against its own best."""
    columns = 2 if len(panels) == 4 else min(len(panels), 3 if len(panels) <= 9 else 4)
    rows = math.ceil(len(panels) / columns)
    width = _INCHES_WIDE[columns]
    height = 0.55 + rows * (1.5 if columns == 4 else 1.9)
    figure = StandaloneFigure(figsize=(width, height), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False)
    for place, (axes, panel) in enumerate(zip(grid.flat, panels, strict=False)):
        shading = _fill(axes, panel)
        room = 72 * (width - 0.7) / columns - 15
        title = "\n".join(wrapped(printable(line), room, _FONT) for line in _title(panel) if line)
        axes.set_title(title, size=_FONT, family=FAMILY, pad=4, parse_math=False)
        if place + columns >= len(panels):
            axes.set_xlabel("present bias $b$", **_LABEL)
        if place % columns == 0:
            axes.set_ylabel(r"sunk-cost bias $\lambda$", **_LABEL)
        _style(axes)
    for axes in grid.flat[len(panels) :]:
        axes.set_visible(False)

    bar = figure.colorbar(shading, ax=grid[:2], extend="min", ticks=range(-_DEEPEST, 1, 5), aspect=20, pad=0.02)
    bar.set_label("log-likelihood, less its greatest", size=_FONT, family=FAMILY)
    _style(bar.ax)
    figure.legend(
        [Line2D([], [], **_BORDER), Line2D([], [], **_BEST)],
        ["95% region", "estimate, if the walks give one"],
        loc="outside lower center",
        ncols=2,
        frameon=False,
        prop={"family": FAMILY, "size": _FONT},
    )
    find_fonts([figure])
    return figure


def _fill(axes: Axes, panel: Panel) -> QuadMesh:
    b, lam, below_best, border = panel.landscape
    shading = axes.pcolormesh(b, lam, -below_best.T, cmap=_SHADES, vmin=-_DEEPEST, vmax=0, rasterized=True)
    if below_best.min() < border < below_best.max():
        # Without the cap, the line would cling to the inner side of a high cliff.
        capped = below_best.T.clip(max=2 * border)
        axes.contour(b, lam, capped, levels=[border], colors=_BORDER["color"], linewidths=_BORDER["linewidth"])
    if not math.isnan(panel.fit.b + panel.fit.lam):
        axes.plot(panel.fit.b, panel.fit.lam, clip_on=False, zorder=5, **_BEST)
    axes.set(xlim=(b[0], b[-1]), ylim=(lam[0], lam[-1]))
    return shading


def _title(panel: Panel) -> list[str]:
    fit = panel.fit
    remarks = ["ruled out"] if fit.ruled_out else []
    remarks += [f"{name} unbounded" for name, high in [("b", fit.b_high), ("λ", fit.lam_high)] if high == math.inf]
    agent = fit.agent.replace("_", " ")
    return [f"{panel.whose}: {agent}" if panel.whose else agent, ", ".join(remarks)]


def _style(axes: Axes) -> None:
    axes.tick_params(labelsize=_FONT, labelfontfamily=FAMILY, length=2.5, width=0.6)
    axes.spines[:].set_linewidth(0.6)

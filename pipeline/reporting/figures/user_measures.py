"""A figure for each of a user's measures."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pipeline.reporting.figures.curves import LEAST_PANEL, align, draw_curve
from pipeline.reporting.figures.panels import PanelGrid, columns_for, pages, title
from pipeline.reporting.figures.styles import Legend, curve_styles, hollow_legend
from pipeline.reporting.labels import agents_in, groups, spoken

_MOST_CURVES = 5
_AXIS_LABELS = {"b": "present bias b", "lam": "sunk-cost bias λ"}


def measure_curves(name: str, table: pd.DataFrame, keys: list[str], width: float) -> Iterator[Figure]:
    """Against the bias that has more values, with a curve for each of a few values of the other.

    There is a panel for each group, and for each agent if they differ.
    """
    if table[name].isna().all():
        return
    table = _without_repeats(table, name, [*keys, "b", "lam"])
    x, other = ("lam", "b") if table["lam"].nunique() > table["b"].nunique() else ("b", "lam")
    every_value = np.unique(table[other])
    evenly_spread = np.linspace(0, len(every_value) - 1, _MOST_CURVES).round().astype(int)
    styles = curve_styles(list(every_value[np.unique(evenly_spread)]))
    table = table[table[other].isin(styles)]

    room = min(3, width // LEAST_PANEL)
    for page in pages(_panels(table, keys), min(6, 3 * room)):
        grid = PanelGrid(width, columns_for(len(page), room), 105)
        legend: Legend = {}
        panels = []
        for label, rows in page:
            axes = grid.panel(title(label), _AXIS_LABELS[x], name if grid.at_row_start else "")
            for value, own in rows.groupby(other):
                legend[f"{'b' if other == 'b' else 'λ'} = {value:.6g}"] = styles[value]
                draw_curve(axes, own, x, name, styles[value], beside=rows[x])
            panels.append(axes)
        align(panels)
        yield grid.finish(legend | hollow_legend(*(rows for _, rows in page)))


def _without_repeats(table: pd.DataFrame, name: str, keys: list[str]) -> pd.DataFrame:
    """Beside a measure of each agent, one that names all its agents is the same in every agent's rows."""
    if "agent" not in table or table["agent"].nunique() == 1:
        return table
    distinct = table.drop_duplicates([*keys, name, f"{name}_low", f"{name}_high"])
    is_repeated = table.duplicated(keys).any() and not distinct.duplicated(keys).any()
    return distinct.drop(columns="agent") if is_repeated else table


def _panels(table: pd.DataFrame, keys: list[str]) -> list[tuple[str, pd.DataFrame]]:
    labelled = list(groups(table, keys).items())
    if "agent" not in table:
        return labelled
    return [
        (f"{label}: {spoken(agent)}", rows[rows["agent"] == agent])
        for label, rows in labelled
        for agent in agents_in(rows)
    ]

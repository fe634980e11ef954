"""A table for reading. Each column has one number of decimals, and an estimate shares a cell with its interval."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pipeline.reporting.labels import measure_names

_USUAL_DECIMALS, _MOST_DECIMALS = 3, 7
_LARGE = 1e7  # from here on, a number gets an exponent


class Shown(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    labels: int  # how many leading columns name the group


def shown(table: pd.DataFrame) -> Shown:
    estimates = [name for name in table.columns if f"{name}_low" in table]
    hidden = {f"{name}_{part}" for name in estimates for part in ("low", "high", "n")}
    hidden |= {f"{name}_undefined" for name in measure_names(table) if not table[f"{name}_undefined"].any()}
    if "coverage" in table and (table["coverage"] == "equal").all():
        hidden.add("coverage")
    header = [name for name in table.columns if name not in hidden]
    labels = _count_labels(table, header)

    columns = []
    for place, name in enumerate(header):
        if name in estimates:
            columns.append(_estimate_cells(table, name))
        elif place < labels or not _is_numeric(table[name]):
            columns.append([_label(value) for value in table[name]])
        else:
            columns.append(_number_cells(table[name]))
    return Shown(header, [list(row) for row in zip(*columns, strict=True)], labels)


def _is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf"


def _count_labels(table: pd.DataFrame, header: list[str]) -> int:
    """They end at the count of graphs, or else with the last column of text."""
    if "graphs" in header:
        return header.index("graphs")
    return max((count for count, name in enumerate(header, 1) if not _is_numeric(table[name])), default=0)


def _estimate_cells(table: pd.DataFrame, name: str) -> list[str]:
    """An estimate that rests on fewer graphs than its row says how many."""
    rows = zip(with_intervals(table, name), table[f"{name}_n"], table["graphs"], strict=True)
    return [f"{cell} n={n:,}" if n not in (0, graphs) else cell for cell, n, graphs in rows]


def _number_cells(values: pd.Series) -> list[str]:
    if values.dtype.kind != "f":
        return [f"{value:,}" for value in values]
    places = _decimals(values.to_numpy(), half_widths=np.empty(0))
    return [_number(value, places) for value in values]


def with_intervals(table: pd.DataFrame, name: str, *, keep_signs: bool = False) -> list[str]:
    """Each estimate of a column with its interval. With ``keep_signs``, no end of one is rounded to 0."""
    means, lows, highs = (table[name + part].to_numpy(float) for part in ("", "_low", "_high"))
    with np.errstate(invalid="ignore"):
        half_widths = (highs - lows) / 2
    places = _decimals(np.concatenate([means, lows, highs]) if keep_signs else means, half_widths)
    return [_with_interval(*estimate, places, keep_signs) for estimate in zip(means, lows, highs, strict=True)]


def _with_interval(mean: float, low: float, high: float, places: int, keep_signs: bool) -> str:
    if math.isnan(low):
        return _number(mean, places)
    low_text, high_text = (_number(end, places, faithful=keep_signs) for end in (low, high))
    if low < high and low_text == high_text:  # it must not pass for an interval of no width
        places = _first_digit(high - low)
        low_text, high_text = _number(low, places), _number(high, places)
    return f"{_number(mean, places)} [{low_text}, {high_text}]"


def percent(share: float) -> str:
    places = max(2, _faithful_decimals(np.array([share])))
    return f"{100 * share:.{places - 2}f}%" if _is_faithful(share, places) else f"{100 * share:.15g}%"


def _decimals(values: np.ndarray, half_widths: np.ndarray) -> int:
    """Down to the first digit of the narrowest half-width, but not past the second of the median one.

    There are more if a value would pass for 0 or 1.
    """
    values = values[np.isfinite(values)]
    size = np.abs(values).max(initial=0)
    # Narrower intervals than this come from rounding errors, in a mean of equal values.
    half_widths = half_widths[np.isfinite(half_widths)]
    half_widths = half_widths[half_widths > 1e-12 * min(size, 1)]
    if len(half_widths):
        narrowest, median = np.quantile(half_widths, [0, 0.5], method="lower")
        places = min(_first_digit(narrowest), _first_digit(median) + 1)
    else:
        places = _decimals_without_intervals(values)
    return min(max(places, _faithful_decimals(values), 0), _MOST_DECIMALS)


def _decimals_without_intervals(values: np.ndarray) -> int:
    """The usual number, or fewer if the values are large or need no more."""
    least = np.abs(values[values != 0]).min() if values.any() else 1
    most = min(_USUAL_DECIMALS, _first_digit(least) + 3)
    written_out = values[abs(values) < _LARGE]
    for places in range(most):
        if (np.round(written_out, places) == written_out).all():
            return places
    return most


def _first_digit(value: float) -> int:
    """The decimal place of the first significant digit."""
    return -math.floor(math.log10(value))


def _is_faithful(value: Any, places: int) -> Any:
    """Rarely is not never, and nearly all is not all."""
    with np.errstate(over="ignore"):
        rounded = np.round(value, places)
    return ((rounded != 0) | (value == 0)) & ((rounded != 1) | (value == 1))


def _faithful_decimals(values: np.ndarray) -> int:
    """The fewest that are faithful to all values but those that would need too many."""
    values = values[_is_faithful(values, _MOST_DECIMALS)]
    return next(places for places in range(_MOST_DECIMALS + 1) if _is_faithful(values, places).all())


def _number(value: float, places: int, *, faithful: bool = True) -> str:
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if abs(value) >= _LARGE or (faithful and abs(value) < 0.5 and not _is_faithful(value, places)):
        return f"{value:.2e}"
    return f"{value:z.{places}f}"


def _label(value: Any) -> str:
    if pd.isna(value):
        return "–"
    return f"{value:z.10g}" if isinstance(value, float) else str(value)

"""A table for reading. Each column has one number of decimals, and an estimate shares a cell with its interval."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_USUAL_DECIMALS, _MOST_DECIMALS, _LARGE = 3, 7, 1e7


class Shown(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    labels: int  # how many leading columns name the group


def shown(table: pd.DataFrame) -> Shown:
    estimates = [name for name in table.columns if f"{name}_low" in table]
    hidden = {f"{name}_{part}" for name in estimates for part in ("low", "high", "n")}
    if "coverage" in table and (table["coverage"] == "equal").all():
        hidden.add("coverage")
    names = [name for name in table.columns if name not in hidden]
    texts = [place for place, name in enumerate(names) if table[name].dtype.kind not in "iuf"]
    labels = names.index("graphs") if "graphs" in names else max(texts, default=-1) + 1

    def column(place: int, name: str) -> list[str]:
        values = table[name]
        if name in estimates:
            counts = zip(table[f"{name}_n"], table["graphs"], strict=True)
            notes = [f" n={n:,}" if 0 < n != graphs else "" for n, graphs in counts]
            return [cell + note for cell, note in zip(with_intervals(table, name), notes, strict=True)]
        if place < labels or values.dtype.kind not in "iuf":
            return [*map(_label, values)]
        if values.dtype.kind != "f":
            return [f"{value:,}" for value in values]
        places = _decimals(values.to_numpy(), np.empty(0))
        return [_number(value, places) for value in values]

    columns = [column(place, name) for place, name in enumerate(names)]
    return Shown(names, [list(row) for row in zip(*columns, strict=True)], labels)


def with_intervals(table: pd.DataFrame, name: str, *, keep_signs: bool = False) -> list[str]:
    """Each estimate of a column with its interval. With ``keep_signs``, no end of one is rounded to 0."""
    means, lows, highs = (table[name + part].to_numpy(float) for part in ("", "_low", "_high"))
    with np.errstate(invalid="ignore"):
        places = _decimals(np.concatenate([means, lows, highs]) if keep_signs else means, (highs - lows) / 2)
    cells = []
    for mean, low, high in zip(means, lows, highs, strict=True):
        ends = [_number(end, places, faithful=keep_signs) for end in (low, high)]
        own_places = places
        if low < high and ends[0] == ends[1]:  # it must not pass for an interval of no width
            own_places = _first_digit(high - low)
            ends = [_number(end, own_places) for end in (low, high)]
        cells.append(_number(mean, own_places) + ("" if math.isnan(low) else f" [{ends[0]}, {ends[1]}]"))
    return cells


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
        least = np.abs(values[values != 0]).min(initial=math.inf) if size else 1
        most = min(_USUAL_DECIMALS, _first_digit(least) + 3)
        places = next(
            (
                count
                for count in range(most)
                if (np.round(values[abs(values) < _LARGE], count) == values[abs(values) < _LARGE]).all()
            ),
            most,
        )
    return min(max(places, _faithful_decimals(values), 0), _MOST_DECIMALS)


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
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞" if value > 0 else "-∞"
    if abs(value) >= _LARGE or (faithful and abs(value) < 0.5 and not _is_faithful(value, places)):
        return f"{value:.2e}"
    return f"{value:z.{places}f}"


def _label(value: Any) -> str:
    return "–" if pd.isna(value) else f"{value + 0.0:.10g}" if isinstance(value, float) else str(value)

"""A table of estimates as text, CSV or LaTeX. Names stay text in each."""

import math
from typing import Any, NamedTuple

import pandas as pd

from biasplan.presentation.latex import latex_text
from pipeline.console import text_table

_ROWS_ON_A_PAGE = 22
_OUR_WORDS = "agent", "against", "bound"


class Shown(NamedTuple):
    """A table for reading: an estimate and its interval share a cell."""

    header: list[str]
    rows: list[list[str]]
    labels: int  # how many leading columns name the group


def shown(table: pd.DataFrame) -> Shown:
    estimates = [name for name in table.columns if f"{name}_low" in table]
    hidden = {f"{name}_{part}" for name in estimates for part in ("low", "high", "n")}
    if "coverage" in table and (table["coverage"] == "equal").all():
        hidden.add("coverage")
    names = [name for name in table.columns if name not in hidden]
    labels = names.index("graphs") if "graphs" in names else sum(table[name].dtype.kind not in "iuf" for name in names)

    def cell(row: dict[str, Any], name: str) -> str:
        if name not in estimates:
            return _plain(row[name], 10 if names.index(name) < labels else 4)
        if not row[f"{name}_n"]:
            return "–"
        low, high = row[f"{name}_low"], row[f"{name}_high"]
        interval = "" if math.isnan(low) else f" [{_plain(low)}, {_plain(high)}]"
        return _plain(row[name]) + interval + (f" n={row[f'{name}_n']:,}" if row[f"{name}_n"] != row["graphs"] else "")

    return Shown(names, [[cell(row, name) for name in names] for row in table.to_dict("records")], labels)


def to_text(table: pd.DataFrame) -> str:
    header, rows, labels = shown(table)
    return text_table(header, rows, left=labels) + "\n"


def to_csv(table: pd.DataFrame) -> str:
    """Ten significant digits. Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def inert(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and value.lstrip()[:1] in tuple("=+-@") else value

    safe = table.apply(lambda column: column if column.dtype.kind in "iufb" else column.map(inert))
    return safe.rename(columns=inert).to_csv(index=False, float_format="%.10g", lineterminator="\n")


def to_latex(table: pd.DataFrame) -> str:
    """A booktabs ``tabular`` with each interval under its estimate. A long table becomes several, a page each."""
    header, rows, labels = shown(table)

    def cell(text: str, place: int) -> str:
        if place < labels:
            return latex_text(text.replace("_", " ") if header[place] in _OUR_WORDS else text)
        return latex_text(text).replace("e{-}", "e--").replace("{-}", "$-$")

    def stacked(words: list[str]) -> str:
        return r"\shortstack[r]{" + r"\\".join(latex_text(word) + r"\strut" for word in words) + "}"

    def lines(row: list[str]) -> str:
        halves = [(text, "") if at < labels or " [" not in text else text.split(" ", 1) for at, text in enumerate(row)]
        top = " & ".join(cell(upper, at) for at, (upper, _) in enumerate(halves)) + r" \\"
        below = [rf"{{\scriptsize {cell(lower, at)}}}" if lower else "" for at, (_, lower) in enumerate(halves)]
        return top + ("[-3pt]\n" + " & ".join(below) + r" \\" if any(below) else "")

    titles = [latex_text(name) if at < labels else stacked(name.split("_")) for at, name in enumerate(header)]
    opening = [
        rf"\begin{{tabular}}{{{'l' * labels}{'r' * (len(header) - labels)}}}",
        r"\toprule",
        " & ".join(titles) + r" \\",
        r"\midrule",
    ]
    pages = [
        "\n".join([*opening, *map(lines, rows[first : first + _ROWS_ON_A_PAGE]), r"\bottomrule", r"\end{tabular}", ""])
        for first in range(0, len(rows), _ROWS_ON_A_PAGE)
    ]
    return "% Needs \\usepackage{booktabs}. Brackets hold 95% intervals over graphs.\n" + "\n".join(pages)


def _plain(value: Any, digits: int = 3) -> str:
    if isinstance(value, float):
        if math.isnan(value) or math.isinf(value):
            return "–" if math.isnan(value) else "∞" if value > 0 else "-∞"
        digits = max(digits, 7) if 0.9994 < value < 1.006 else digits  # nearly all is not all
        return f"{value:.0f}" if 10**digits <= abs(value) < 10**7 else f"{value + 0.0:.{digits}g}"
    return "–" if value is None else f"{value:,}" if isinstance(value, int) and digits < 10 else str(value)

"""Fits as tables. Text and LaTeX are for reading; CSV and JSON have every agent and every number."""

import json
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from biasplan.fitting.estimates import BIC_DECIMALS, AgentFit
from biasplan.fitting.search import LAM, B, free_axes_of
from biasplan.presentation.text.latex import latex_text
from pipeline.console import counted, text_table
from pipeline.reporting.labels import listing, spoken
from pipeline.reporting.tables import to_csv
from pipeline.reporting.tables.booktabs import tabulars
from pipeline.reporting.tables.rounding import Shown

_HEADER = "agent", "b", "λ", "noise", "log_likelihood", "BIC", "verdict"
_OUR_TITLES = {"walks", *_HEADER, *AgentFit._fields}


class GroupFit(NamedTuple):
    values: tuple[str, ...]  # in the grouping columns
    walks: int
    fits: list[AgentFit]  # the best first


class FitTable(NamedTuple):
    by: list[str]  # the titles of the grouping columns; none if all walks were fitted together
    groups: list[GroupFit]


def as_text(table: FitTable) -> str:
    header, rows, labels = shown = _shown(table)
    return "\n".join([text_table(header, rows, left=labels), "", *_notes(table, shown, str)]) + "\n"


def as_latex(table: FitTable, inches: float) -> str:
    shown, points = _shown(table), 72 * inches
    # A row has two lines anyway, so the verdict need not be wide.
    rows = [[*cells, verdict.replace(" ", "\n")] for *cells, verdict in shown.rows]
    latex = tabulars(shown._replace(rows=rows), points)
    notes = latex_text(" ".join(_notes(table, shown, spoken)))
    return latex + rf"\par\smallskip\noindent\parbox{{{points:.0f}pt}}{{\footnotesize\raggedright {notes}}}\par" + "\n"


def as_csv(table: FitTable) -> str:
    return to_csv(pd.DataFrame(_records(table)))


def as_json(table: FitTable) -> str:
    """JSON has no NaN and no infinity, so a missing estimate and a missing end are both null."""

    def finite(value: Any) -> Any:
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps([{name: finite(value) for name, value in record.items()} for record in _records(table)]) + "\n"


def _group_titles(table: FitTable) -> list[str]:
    """The user's titles, with a prefix on any that is also one of ours."""
    titles: list[str] = []
    for title in table.by:
        while title in _OUR_TITLES or title in titles:
            title = f"by_{title}"
        titles.append(title)
    return titles


def _records(table: FitTable) -> list[dict[str, Any]]:
    records = []
    for group in table.groups:
        labels = dict(zip(_group_titles(table), group.values, strict=True))
        records += [labels | {"walks": group.walks} | fit._asdict() for fit in group.fits]
    return records


def _shown(table: FitTable) -> Shown:
    labels = [*_group_titles(table), "walks"] if table.by else []
    rows = []
    for group in table.groups:
        if table.by:
            rows += [[*group.values, f"{group.walks:,}", *_cells(fit, group)] for fit in _not_ruled_out(group)]
        else:
            rows += [_cells(fit, group) for fit in group.fits]
    return Shown([*labels, *_HEADER], rows, labels=len(labels) + 1)


def _cells(fit: AgentFit, group: GroupFit) -> list[str]:
    free_axes = free_axes_of(fit.agent)
    return [
        fit.agent,
        _with_interval(fit.b, fit.b_low, fit.b_high, ".3f") if B in free_axes else "–",
        _with_interval(fit.lam, fit.lam_low, fit.lam_high, ".3f") if LAM in free_axes else "–",
        _with_interval(fit.noise, fit.noise_low, fit.noise_high, "#.3g"),
        f"{fit.log_likelihood:z.1f}",
        f"{fit.bic:.1f}",
        _verdict(fit, group),
    ]


def _verdict(fit: AgentFit, group: GroupFit) -> str:
    if fit.ruled_out:
        return "ruled out"
    return "best" if round(fit.bic, BIC_DECIMALS) == round(group.fits[0].bic, BIC_DECIMALS) else "not separated"


def _with_interval(value: float, low: float, high: float, digits: str) -> str:
    low_text = f"{low:{digits}}" if low else "0"
    interval = f"[{low_text}, ∞)" if high == math.inf else f"[{low_text}, {high:{digits}}]"
    if not math.isnan(value):
        return f"{value:{digits}} {interval}"
    return f"{'unbounded' if high == math.inf else 'flat'} {interval}"


def _not_ruled_out(group: GroupFit) -> list[AgentFit]:
    return [fit for fit in group.fits if not fit.ruled_out]


def _notes(table: FitTable, shown: Shown, name_of: Callable[[str], str]) -> list[str]:
    notes = ["Brackets hold 95% intervals."]
    if any(cell.startswith(("flat", "unbounded")) for row in shown.rows for cell in row[shown.labels :]):
        notes.append("Where the likelihood is flat or an interval unbounded, the walks give no estimate.")
    if table.by:
        return [*notes, "Agents that are ruled out are not shown."]
    (group,) = table.groups
    walks, agents = counted(group.walks, "walk"), [name_of(fit.agent) for fit in _not_ruled_out(group)]
    if len(group.fits) == 1:
        return [*notes, f"Only {agents[0]} was fitted, to {walks}."]
    if len(agents) == 1:
        return [*notes, f"With {walks}, every agent but {agents[0]} is ruled out."]
    return [*notes, f"With {walks}, {listing(agents)} cannot be separated."]

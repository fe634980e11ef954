"""A table of estimates as text, CSV or LaTeX. Names stay text in each."""

from typing import Any

import pandas as pd

from biasplan.files.tables.table import kept_as_text
from biasplan.presentation.text.latex import latex_sentence
from pipeline.console import text_table
from pipeline.reporting.tables.booktabs import tabulars
from pipeline.reporting.tables.rounding import shown
from pipeline.reporting.widths import ONE_COLUMN_TEXT, Width, inches


def to_text(table: pd.DataFrame) -> str:
    header, rows, labels = shown(table)
    return text_table(header, rows, left=labels) + "\n"


def to_csv(table: pd.DataFrame) -> str:
    """Ten significant digits. Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def inert(value: Any) -> Any:
        return kept_as_text(value) if isinstance(value, str) else value

    safe = table.apply(lambda column: column if column.dtype.kind in "iufb" else column.map(inert))
    return safe.rename(columns=inert).to_csv(index=False, float_format="%.10g", lineterminator="\n")


def to_latex(table: pd.DataFrame, width: Width | None = None) -> str:
    """Booktabs, with each interval under its estimate, and under the table the definitions of any measures.

    It fits ``width``: ``"column"``, ``"page"``, inches, or by default the text of a one-column article.
    """
    points = 72 * (ONE_COLUMN_TEXT if width is None else inches(width))
    latex = tabulars(shown(table), points)
    measures = table.attrs.get("measures", {})
    notes = [f"{name}: {text.replace('≠', '!=')}" for name, text in measures.items() if name in table]
    if caution := table.attrs.get("caution"):
        notes.append(f"Caution: {caution}.")
    for note in map(latex_sentence, notes):
        latex += rf"\par\smallskip\noindent\parbox{{{points:.0f}pt}}{{\footnotesize\raggedright {note}}}\par" + "\n"
    return latex

"""Writes a report: one self-contained page, with every figure and table beside it as files."""

import base64
import re
import warnings
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from biasplan.presentation.figures.fonts import find_fonts
from biasplan.presentation.figures.saving import rendered
from pipeline.analysis.analyse import analyse_view
from pipeline.claims.parsing import Measures
from pipeline.console import counted
from pipeline.errors import collected_warnings
from pipeline.reporting.figures import plot
from pipeline.reporting.figures.tightest_runs import tightest_runs
from pipeline.reporting.folder import checked_folder, replace_files
from pipeline.reporting.labels import listing, spoken
from pipeline.reporting.tables import to_csv, to_latex
from pipeline.reporting.tables.rounding import shown
from pipeline.reporting.text.bound_statements import definitions, statements, statements_latex
from pipeline.reporting.text.findings import findings, violations
from pipeline.reporting.text.mathematics import as_html, as_latex, typeset
from pipeline.reporting.text.methods import condition_text, methods
from pipeline.reporting.text.selected_runs import SelectedRuns
from pipeline.reporting.widths import Width, inches
from pipeline.store.paths import store_path
from pipeline.store.reading import Filters, conditions, known_columns
from pipeline.store.snapshot import sound_snapshot


def report(
    store: str | Path,
    out: str | Path | None = None,
    by: str | Sequence[str] = "family",
    filters: Filters | None = None,
    *,
    measures: Measures | None = None,
    width: Width | None = None,
    executor: str = "auto",
    address: str | None = None,
    workers: int | None = None,
) -> Path:
    """Write the report of a store to ``out`` (by default ``STORE/report``). Returns the path of its page.

    Figures and LaTeX tables fit ``width``: ``"column"``, ``"page"`` or inches. By default figures are as wide as a
    page, and tables fit a one-column article. The other keywords are those of ``analyse``.
    """
    execution: dict[str, Any] = {"executor": executor, "address": address, "workers": workers}
    page, _ = write_report(store, out, by, filters, width, measures=measures, **execution)
    return page


def write_report(
    store: str | Path,
    out: str | Path | None,
    by: str | Sequence[str],
    filters: Filters | None,
    width: Width | None,
    **options: Any,
) -> tuple[Path, int]:
    """The page, and how many rows break a proven bound."""
    root = store_path(store)
    figure_width = inches("page" if width is None else width)
    folder = checked_folder(root, out)
    with collected_warnings() as notes:
        view = sound_snapshot(root)
        analysis = analyse_view(view, by, filters, **options)
        tables = analysis.tables
        tightest = tightest_runs(view, tables["tightest"], figure_width) if "tightest" in tables else []
    for note in notes:
        warnings.warn(note, stacklevel=3)

    figures = plot(tables, figure_width)
    figures |= {f"tightest_{run.row['bound']}": run.drawing for run in tightest if run.drawing}
    find_fonts(figures.values())
    chosen = conditions(filters, known_columns(view, "results"))
    selected = SelectedRuns(view, chosen, tables["summary"])
    paragraph = methods(selected, int(tables["summary"]["rows"].sum()))
    if caution := tables["summary"].attrs.get("caution"):
        paragraph.append(f" Caution: {caution}.")
    bound_tables = [tables[name] for name in ("bounds", "printed_bound") if name in tables]
    bounds = [bound for table in bound_tables for bound in table["bound"].unique()]

    texts = {"methods.tex": f"\\begin{{sloppypar}}\n{as_latex(paragraph)}\n\\end{{sloppypar}}\n"}
    if bounds:
        texts["bound_statements.tex"] = statements_latex(bounds)
    for name, table in tables.items():
        texts |= {f"{name}.csv": to_csv(table), f"{name}.tex": to_latex(table, width)}
    pictures = _pictures(figures)
    texts["index.html"] = _template().render(
        store=root.resolve().name,
        notes=notes,
        selection=[*map(condition_text, chosen)],
        findings=findings(analysis, selected),
        tables={name: shown(table) for name, table in tables.items()},
        images={name: base64.b64encode(pictures[f"{name}.png"]).decode() for name in figures},
        pages=lambda stem: [name for name in figures if re.fullmatch(rf"{stem}(_\d+)?", name)],
        width=figure_width,
        measures=tables["measures"].attrs["measures"] if "measures" in tables else {},
        statements=statements(bounds),
        definitions=definitions(bounds),
        tightest=tightest,
        violations=violations(tables),
        methods=paragraph,
    )
    replace_files(folder, {name: text.encode() for name, text in texts.items()} | pictures)
    return folder / "index.html", violations(tables)


def _pictures(figures: Mapping[str, Figure]) -> dict[str, bytes]:
    """Each figure's files. One that has two names is rendered once."""
    render = cache(rendered)
    return {f"{name}.{kind}": render(figure, kind) for name, figure in figures.items() for kind in ("pdf", "png")}


def _template() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"html": as_html, "counted": counted, "listing": listing, "spoken": spoken}
    environment.filters["typeset"] = lambda statement: as_html(typeset(statement))
    return environment.from_string(files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8"))

"""Writes a report: one self-contained page, with every figure and table beside it as files."""

import base64
import io
import re
import shlex
import warnings
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from biasplan.errors import InputError
from biasplan.exact import from_text
from biasplan.model.bounds import BOUNDS
from biasplan.model.graph import arrays_of
from biasplan.presentation.drawing import draw
from biasplan.presentation.latex import latex_text
from biasplan.presentation.painting import save
from biasplan.presentation.scene import can_draw
from biasplan.solvers.single import solve
from pipeline.analysis.study import analyse_view
from pipeline.reporting.figures import figures
from pipeline.reporting.formats import shown, to_csv, to_latex
from pipeline.reporting.methods import methods
from pipeline.store import layout
from pipeline.store.reading import Filters, conditions, known_columns, stored_graph
from pipeline.store.snapshot import Snapshot, sound_snapshot

_WRITTEN = ".biasplan-report"  # lists our files, so that a later report replaces them and nothing else
_ROWS_SHOWN = 200


def report(
    store: str | Path, out: str | Path | None = None, by: str | Sequence[str] = "family", filters: Filters | None = None
) -> Path:
    """Write the report of a store to ``out`` (by default ``STORE/report``). Returns the path of its page."""
    return write_report(store, out, by, filters)[0]


def write_report(
    store: str | Path, out: str | Path | None, by: str | Sequence[str], filters: Filters | None
) -> tuple[Path, int]:
    """The page, and how many rows break a proven bound."""
    folder = Path(store) / "report" if out is None else Path(out)
    if folder.is_file() or any(
        folder.resolve().is_relative_to(Path(store, t).resolve()) for t in (*layout.TABLES, layout.RECORDS)
    ):
        raise InputError(f"cannot write a report to {folder}. Name a folder outside the store's tables.")
    with warnings.catch_warnings(record=True) as cautions, sound_snapshot(store) as view:
        warnings.simplefilter("always", UserWarning)
        tables = analyse_view(view, by, filters)
        drawn = figures(tables)
        tightest = [_tight_case(view, row, drawn) for row in tables.get("tightest", pd.DataFrame()).to_dict("records")]
        paragraph = methods(view, conditions(filters, known_columns(view, "results")))
    notes = list(dict.fromkeys(str(caution.message) for caution in cautions if caution.category is UserWarning))
    for note in notes:
        warnings.warn(note, stacklevel=3)

    contents = {"methods.tex": (latex_text(paragraph) + "\n").encode()}
    for name, table in tables.items():
        contents |= {f"{name}.csv": to_csv(table).encode(), f"{name}.tex": to_latex(table).encode()}
    for name, figure in drawn.items():
        for kind in "pdf", "png":
            save(figure, buffer := io.BytesIO(), kind)
            contents[f"{name}.{kind}"] = buffer.getvalue()
    violations = int(tables["bounds"]["violations"].sum()) if "bounds" in tables else 0
    images = {
        name: {"data": base64.b64encode(contents[f"{name}.png"]).decode(), "width": figure.get_figwidth()}
        for name, figure in drawn.items()
    }
    template = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(
        files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8")
    )
    contents["index.html"] = template.render(
        store=Path(store).resolve().name,
        notes=notes,
        methods=paragraph,
        tables={
            name: {"shown": shown(table.head(_ROWS_SHOWN)), "length": len(table)} for name, table in tables.items()
        },
        images=images,
        series=lambda stem: [name for name in images if re.fullmatch(rf"{stem}(_\d+)?", name)],
        bounds=BOUNDS,
        tightest=tightest,
        violations=violations,
    ).encode()
    _replace_files(folder, contents)
    return folder / "index.html", violations


def _tight_case(view: Snapshot, row: dict[str, Any], drawn: dict[str, Figure]) -> dict[str, Any]:
    """Draws a bound's tightest instance into ``drawn``, and gives the command that explains it."""
    graph, agents = stored_graph(view, row["graph_id"]), [BOUNDS[row["bound"]].rival or "optimal", row["agent"]]
    point: dict[str, Any] = {name: row[f"{name}_exact"] for name in ("b", "lam", "reward")}
    if can_draw(arrays_of(graph)):
        exact: dict[str, Any] = {name: from_text(text) for name, text in point.items()}
        drawn[f"tightest_{row['bound']}"] = draw(graph, {a: solve(graph, a, ties=row["ties"], **exact) for a in agents})
    flags = [
        word
        for name, value in (point | {"ties": row["ties"], "agent": ",".join(agents)}).items()
        for word in (f"--{name}", value)
    ]
    return row | {"command": shlex.join(["biasplan", "explain", str(view.root), row["graph_id"], *flags])}


def _replace_files(folder: Path, contents: dict[str, bytes]) -> None:
    ours = set((folder / _WRITTEN).read_text().split()) if (folder / _WRITTEN).exists() else set()
    if foreign := [name for name in contents if name not in ours and (folder / name).exists()]:
        raise InputError(
            f"{folder / foreign[0]} exists and is not from an earlier report. Move it, or choose another --out."
        )
    folder.mkdir(parents=True, exist_ok=True)
    for name in ours - set(contents):
        (folder / Path(name).name).unlink(missing_ok=True)
    (folder / _WRITTEN).write_text("\n".join(contents) + "\n")
    for name, content in contents.items():
        (folder / name).write_bytes(content)

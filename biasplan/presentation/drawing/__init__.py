"""Draws a task graph in layers, with its costs and the agents' walks. No system program is needed.

``layers`` orders the nodes, ``layout`` gives them positions, ``shapes`` makes of those a ``Drawing``, and
``to_matplotlib`` and ``to_tikz`` render it. matplotlib is imported only when it is used, and under its lock, since two
threads must not begin that import at different modules.
"""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from biasplan.errors import InputError
from biasplan.model.graph import TaskGraph, arrays_of
from biasplan.model.outcome import Outcome
from biasplan.presentation.drawing.shapes import Drawing, drawing_of
from biasplan.presentation.drawing.to_tikz import as_tikz
from biasplan.presentation.figures.fonts import find_fonts
from biasplan.presentation.figures.style import MATPLOTLIB_LOCK

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DRAWING_SUFFIXES = ".svg", ".pdf", ".png", ".tex"


def draw(
    graph: TaskGraph, outcomes: Mapping[str, Outcome] | None = None, path: str | PathLike[str] | None = None
) -> "Figure":
    """A figure of the graph with the walk of each named outcome; saved too if ``path`` is given.

    ``path`` may end in .svg, .pdf, .png, or .tex for a TikZ picture. It reads well up to some 50 nodes.
    """
    return render(drawing_of(arrays_of(graph), outcomes or {}), path)


def render(drawing: Drawing, path: str | PathLike[str] | None) -> "Figure":
    suffix = "" if path is None else checked_target(Path(path), DRAWING_SUFFIXES)
    with MATPLOTLIB_LOCK:
        from biasplan.presentation.drawing.to_matplotlib import as_figure
        from biasplan.presentation.figures.saving import save

        figure = as_figure(drawing)
        find_fonts([figure])
    if path is not None and suffix == ".tex":
        Path(path).write_text(as_tikz(drawing), encoding="utf-8")
    elif path is not None:
        save(figure, Path(path), suffix[1:])
    return figure


def checked_target(path: Path, suffixes: tuple[str, ...]) -> str:
    """The suffix of a picture that is about to be written."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}. End the name in {', '.join(suffixes)}.")
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"cannot write {path}. Name a file in a folder that exists.")
    return path.suffix.lower()

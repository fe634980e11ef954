"""How a graph shows itself in Jupyter."""

from biasplan.model.arrays import Arrays
from biasplan.presentation.drawing.shapes import can_draw, drawing_of
from biasplan.presentation.figures.fonts import is_native
from biasplan.presentation.figures.style import MATPLOTLIB_LOCK


def notebook_svg(arrays: Arrays) -> str | None:
    if not can_draw(arrays):
        return None
    drawing = drawing_of(arrays, {})
    with MATPLOTLIB_LOCK:
        from biasplan.presentation.drawing.to_matplotlib import as_figure
        from biasplan.presentation.figures.saving import rendered

        figure = as_figure(drawing)
        figure.lacks_glyphs = not all(is_native(node.text) for node in drawing.nodes)  # the browser has its own fonts
        return rendered(figure, "svg").decode()

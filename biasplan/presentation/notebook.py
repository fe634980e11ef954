"""How a graph shows itself in Jupyter."""

from biasplan.model.arrays import Arrays
from biasplan.presentation.drawing.shapes import can_draw, compose
from biasplan.presentation.figures.fonts import is_native
from biasplan.presentation.figures.style import MATPLOTLIB_LOCK


def notebook_svg(arrays: Arrays) -> str | None:
    if not can_draw(arrays):
        return None
    with MATPLOTLIB_LOCK:
        from biasplan.presentation.drawing.to_matplotlib import paint
        from biasplan.presentation.figures.saving import rendered

        scene = compose(arrays, {})
        figure = paint(scene)
        figure.lacks_glyphs = not all(is_native(node.text) for node in scene.nodes)  # the browser has its own fonts
        return rendered(figure, "svg").decode()

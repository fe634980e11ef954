"""How a graph shows itself in Jupyter."""

from biasplan.model.arrays import Arrays
from biasplan.presentation.painting import paint
from biasplan.presentation.pictures import rendered
from biasplan.presentation.scene import can_draw, compose


def notebook_svg(arrays: Arrays) -> str | None:
    if not can_draw(arrays):
        return None
    return rendered(paint(compose(arrays, {})), "svg").decode()

"""How a graph shows itself in Jupyter."""

import io

from biasplan.model.arrays import Arrays
from biasplan.presentation.painting import paint, save
from biasplan.presentation.scene import can_draw, compose


def notebook_svg(arrays: Arrays) -> str | None:
    if not can_draw(arrays):
        return None
    save(paint(compose(arrays, {})), buffer := io.BytesIO(), "svg")
    return buffer.getvalue().decode()

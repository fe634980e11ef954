"""The width at which figures and tables will be printed."""

import math

from biasplan.errors import InputError

Width = str | float

# In inches, each just under that of LaTeX's article class with two columns. Other classes are mostly wider.
WIDTHS = {"column": 3.15, "page": 6.45}
ONE_COLUMN_TEXT = 4.75  # and with one column
_LEAST, _MOST = 2.5, 20


def inches(width: Width) -> float:
    try:
        number = WIDTHS.get(str(width)) or float(str(width).removesuffix("in"))
    except ValueError:
        number = math.nan
    if not _LEAST <= number <= _MOST:
        raise InputError(f"the width must be column, page, or {_LEAST} to {_MOST} inches, not {width!r}.")
    return number

"""Three solvers of one model: step functions (the default), and the paper's table and recursion."""

import re

from biasplan.errors import InputError, TooLargeError
from biasplan.exact import exact

SOLVERS = ("steps", "table", "recursive")
DEFAULT_MEMORY = "1GiB"

_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12, "ki": 2**10, "mi": 2**20, "gi": 2**30, "ti": 2**40}


def memory_bytes(budget: int | str) -> int:
    """A memory budget, given in bytes or as text such as ``"500MB"`` or ``"2GiB"``."""
    size = 0
    if match := re.fullmatch(r"([0-9.e+]+) *([kmgt]i?)?b?", str(budget).strip().lower()):
        number, unit = match.groups(default="")
        size = int(exact(number, "memory_budget") * _UNITS[unit])
    if size < 1:
        raise InputError(f"memory_budget must be a positive size such as 500MB or 2GiB, not {budget!r}.")
    return size


def over_budget(what: str, budget: int) -> TooLargeError:
    size = f"{budget / 2**20:,.0f} MiB" if budget >= 2**23 else f"{budget:,} bytes"
    return TooLargeError(
        f"{what} would exceed the memory budget of {size}. Raise memory_budget, or try another solver."
    )

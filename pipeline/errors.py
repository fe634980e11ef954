"""The error for work that could not be done although the input was right, and cautions about results."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collected: ContextVar[list[str] | None] = ContextVar("cautions", default=None)


class WorkError(RuntimeError):
    """A damaged or busy store, a full disk, a cluster that does not answer. The command exits with 1."""


def warn_of_results(message: str, stacklevel: int) -> None:
    """``warnings.warn``, unless this thread is collecting such warnings for a report."""
    collected = _collected.get()
    if collected is None:
        warnings.warn(message, stacklevel=stacklevel + 1)
    elif message not in collected:
        collected.append(message)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """``warnings.catch_warnings`` would change the whole process's filters, and catch other threads' warnings too."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)

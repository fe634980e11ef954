"""Ctrl-C and SIGTERM both end a command in good order, and never in the middle of a commit.

Python hands signals to the main thread only. In any other thread, all of this does nothing.
"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_holds = 0
_pending = False


@contextmanager
def listening() -> Iterator[None]:
    """In this block, both signals raise KeyboardInterrupt."""
    global _pending
    if not _is_main_thread():
        yield
        return
    _pending = False
    # A handler that was set outside Python is None, and could not be put back.
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    handlers = {number: handler for number, handler in handlers.items() if handler is not None}
    # An interrupt inside a finalizer or a C callback is swallowed. It need not be shown, as held_back raises it again.
    hook = sys.unraisablehook
    sys.unraisablehook = lambda event: None if event.exc_type is KeyboardInterrupt else hook(event)
    try:
        for number in handlers:
            signal.signal(number, _on_signal)
        yield
    except Exception:
        if _pending:  # a library turned the interrupt into an error of its own
            raise KeyboardInterrupt from None
        raise
    finally:
        _pending = False
        sys.unraisablehook = hook
        for number, handler in handlers.items():
            signal.signal(number, handler)


@contextmanager
def held_back() -> Iterator[None]:
    """An interrupt takes effect only when the block has ended."""
    global _holds
    if not _is_main_thread():
        yield
        return
    _holds += 1
    try:
        yield
    finally:
        _holds -= 1
    if _pending and not _holds:
        raise KeyboardInterrupt


def _on_signal(*_: Any) -> None:
    global _pending
    _pending = True
    if not _holds:
        raise KeyboardInterrupt


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()

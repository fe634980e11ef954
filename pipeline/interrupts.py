"""Ctrl-C and SIGTERM both end a command in good order, and never in the middle of a commit."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_SIGNALS = signal.SIGINT, signal.SIGTERM
_holds = 0
_pending = False


def _on_signal(*_: Any) -> None:
    global _pending
    _pending = True
    if not _holds:
        raise KeyboardInterrupt


def listen() -> None:
    """Turn both signals into KeyboardInterrupt. Call it again after a library has set handlers of its own."""
    if threading.current_thread() is threading.main_thread():
        for number in _SIGNALS:
            signal.signal(number, _on_signal)


@contextmanager
def listening() -> Iterator[None]:
    global _pending
    handlers, hook, _pending = [signal.getsignal(number) for number in _SIGNALS], sys.unraisablehook, False
    # One raised inside a finalizer or a C callback is swallowed; ``held_back`` raises it again.
    sys.unraisablehook = lambda event: None if event.exc_type is KeyboardInterrupt else hook(event)
    listen()
    try:
        yield
    except Exception:
        if _pending:  # a library turned the interrupt into an error of its own
            raise KeyboardInterrupt from None
        raise
    finally:
        sys.unraisablehook, _pending = hook, False
        if threading.current_thread() is threading.main_thread():
            for number, handler in zip(_SIGNALS, handlers, strict=True):
                signal.signal(number, handler)


@contextmanager
def held_back() -> Iterator[None]:
    """An interrupt takes effect only when the block has ended."""
    global _holds
    _holds += 1
    try:
        yield
    finally:
        _holds -= 1
    if _pending and not _holds:
        raise KeyboardInterrupt

"""Compiles a kernel module with numba: once per machine, also when several processes start cold."""

import inspect
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

# The kernels allocate nothing, so numba need not count references to their arrays.
_OPTIONS: dict[str, Any] = {"_nrt": False, "nogil": True, "error_model": "numpy"}


_loaded: dict[Callable[..., Any], Callable[..., Any]] = {}


def run_compiled(kernel: Callable[..., Any], *arguments: Any) -> Any:
    """Call the kernel in machine code, which its first call builds or loads for the types of that call."""
    if kernel not in _loaded:
        _loaded[kernel] = _compile(kernel, arguments)
    return _loaded[kernel](*arguments)


def is_loaded(kernel: Callable[..., Any]) -> bool:
    return kernel in _loaded


def _compile(kernel: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    import numba

    _register_callees(sys.modules[kernel.__module__])
    types = tuple(numba.typeof(argument) for argument in arguments)
    try:
        dispatcher = numba.njit(cache=True, **_OPTIONS)(kernel)
        with _one_process_at_a_time(Path(dispatcher.stats.cache_path)):
            dispatcher.compile(types)
    except (RuntimeError, OSError):
        warnings.warn("cannot cache compiled kernels; set NUMBA_CACHE_DIR to a writable folder", stacklevel=1)
        dispatcher = numba.njit(**_OPTIONS)(kernel)
        dispatcher.compile(types)
    dispatcher.disable_compile()
    return dispatcher


@cache
def _register_callees(module: ModuleType) -> None:
    from numba.extending import register_jitable

    for function in vars(module).values():
        if inspect.isfunction(function) and function.__module__ == module.__name__:
            register_jitable(forceinline=True, **_OPTIONS)(function)


@contextmanager
def _one_process_at_a_time(folder: Path) -> Iterator[None]:
    with open(folder / "compile.lock", "w") as lock:
        # Without locks (Windows, some network disks) each process compiles for itself, which is only slower.
        with suppress(ImportError, OSError):
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        yield

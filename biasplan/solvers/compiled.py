"""Compiles kernels with numba: once per machine, also when several processes start cold."""

import hashlib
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

    sources = _register_callees(sys.modules[kernel.__module__])
    types = tuple(numba.typeof(argument) for argument in arguments)
    try:
        dispatcher = numba.njit(cache=True, **_OPTIONS)(kernel)
        folder = Path(dispatcher.stats.cache_path)
        with _one_process_at_a_time(folder), _sound_cache(folder, kernel, sources):
            dispatcher.compile(types)
    except (RuntimeError, OSError):
        warnings.warn("cannot cache compiled kernels; set NUMBA_CACHE_DIR to a writable folder", stacklevel=1)
        dispatcher = numba.njit(**_OPTIONS)(kernel)
        dispatcher.compile(types)
    dispatcher.disable_compile()
    return dispatcher


@cache
def _register_callees(module: ModuleType) -> bytes:
    """Lets compiled code call the module's functions, and those it takes from other kernel files. Returns the code."""
    from numba.extending import register_jitable

    source = inspect.getsource(module).encode()
    for function in filter(inspect.isfunction, vars(module).values()):
        if function.__module__ == module.__name__:
            register_jitable(forceinline=True, **_OPTIONS)(function)
        elif function.__module__.endswith("_kernel"):
            source += _register_callees(sys.modules[function.__module__])
    return source


@contextmanager
def _sound_cache(folder: Path, kernel: Callable[..., Any], sources: bytes) -> Iterator[None]:
    """Drops a kernel's cache files unless they and its sources are as they were after its last compilation.

    numba neither syncs nor checks these files, so a crash can leave them empty or wrong. It also misses a change in a
    callee's file.
    """
    name = f"{kernel.__module__.split('.')[-1]}.{kernel.__name__}"
    seal, pattern = folder / f"{name}.sha256", f"{name}-*.nb[ic]"

    def checksum() -> bytes:
        files = b"".join(path.read_bytes() for path in sorted(folder.glob(pattern)))
        return hashlib.sha256(sources + files).hexdigest().encode()

    sealed = seal.read_bytes() if seal.exists() else None
    if sealed != checksum():
        for path in folder.glob(pattern):
            path.unlink(missing_ok=True)
    yield
    if sealed != (now := checksum()):
        seal.write_bytes(now)


@contextmanager
def _one_process_at_a_time(folder: Path) -> Iterator[None]:
    with open(folder / "compile.lock", "w") as lock:
        # Without locks (Windows, some network disks) each process compiles for itself, which is only slower.
        with suppress(ImportError, OSError):
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        yield

"""Compiles kernels with numba: once per machine, also when several processes start cold."""

import hashlib
import inspect
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

# The kernels allocate nothing, so numba need not count references to their arrays.
_OPTIONS: dict[str, Any] = {"_nrt": False, "nogil": True, "error_model": "numpy"}
_ARITHMETIC = Path(__file__).parent  # its code goes into wide kernels without their naming it

_lock = threading.Lock()
_loaded: dict[tuple[Callable[..., Any], int], Callable[..., Any]] = {}  # by kernel and width
_seconds_loading = 0.0
_announce: ContextVar[Callable[[], None]] = ContextVar("announce", default=lambda: None)


def run_compiled(kernel: Callable[..., Any], *arguments: Any, bits: int = 64) -> Any:
    """Call the kernel in machine code, which its first call with integers of that many ``bits`` builds or loads."""
    global _seconds_loading
    if not is_loaded(kernel, bits):
        with _lock:
            if not is_loaded(kernel, bits):
                began = time.monotonic()
                _loaded[kernel, bits] = _compile(kernel, arguments, bits)
                _seconds_loading += time.monotonic() - began
    return _loaded[kernel, bits](*arguments)


def is_loaded(kernel: Callable[..., Any], bits: int = 64) -> bool:
    return (kernel, bits) in _loaded


def seconds_loading() -> float:
    """How long this process has spent on compiling and loading kernels, which a rate of work should leave out."""
    return _seconds_loading


@contextmanager
def announcing_compilation(callback: Callable[[], None]) -> Iterator[None]:
    """In this block and thread, ``callback`` hears of each kernel that is about to be compiled rather than loaded."""
    token = _announce.set(callback)
    try:
        yield
    finally:
        _announce.reset(token)


def _compile(kernel: Callable[..., Any], arguments: tuple[Any, ...], bits: int) -> Any:
    import numba
    from numba.core import event

    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return np.errstate(all="ignore")(kernel)  # as in machine code, words wrap and floats overflow in silence

    class Announcer(event.Listener):
        def on_start(self, started: event.Event) -> None:
            if started.data["dispatcher"].py_func is kernel:
                _announce.get()()

        def on_end(self, ended: event.Event) -> None:
            pass

    sources = _register_callees(sys.modules[kernel.__module__])
    sources += b"".join(path.read_bytes() for path in sorted(_ARITHMETIC.glob("*.py")))
    if bits > 64:
        from biasplan.arithmetic import pair_kernel, wide_type  # noqa: F401  (it registers the type with numba)

        _register_callees(pair_kernel)
    types = tuple(numba.typeof(argument) for argument in arguments)
    with event.install_listener("numba:compile", Announcer()):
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

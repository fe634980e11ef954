"""Lets a call run on a worker as it would have here: with the user's modules, folders and import path."""

import ast
import hashlib
import os
import pickle
import socket
import sys
from collections.abc import Collection, Iterator
from contextlib import chdir, contextmanager, nullcontext, suppress
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import resolve_name, spec_from_file_location
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

from pipeline.errors import WorkError
from pipeline.executors.host import environment
from pipeline.plugins import pickling
from pipeline.plugins.functions import is_own


class _Module(NamedTuple):
    file: str | None  # None for a package without __init__.py
    source: bytes
    folders: list[str] | None  # of a package


class _Shipment(NamedTuple):
    modules: dict[str, _Module]
    folder: str
    home: str
    path: list[str]


def pack(names: Collection[str]) -> bytes:
    """These modules of the user's, all others of theirs that those may import, and those loaded from beside them."""
    modules: dict[str, _Module] = {}
    files = {name: getattr(module, "__dict__", {}).get("__file__") for name, module in list(sys.modules.items())}
    homes = {os.path.dirname(file) for name in names if (file := files.get(name))}
    homes |= {os.getcwd()} if "__main__" in names else set()
    waiting, seen = [*names, *(name for name, file in files.items() if os.path.dirname(file or "") in homes)], set()
    while waiting:
        if (name := waiting.pop()) and name not in seen:
            seen.add(name)
            if module := _own_module(name, files.get(name)):
                modules[name] = module
                waiting += [name.rpartition(".")[0], *_imports(name, module)]
    modules.pop("__main__", None)  # its functions go by value
    return pickle.dumps(
        _Shipment(modules, os.getcwd(), os.path.expanduser("~"), [*map(os.path.abspath, sys.path)] if names else [])
    )


def run_call(shipment: bytes, call: bytes) -> bytes:
    """On a worker. Returns a pickle of an error and a result, one of them None."""
    try:
        with _surroundings(_FINDER.unpack(shipment)):
            function, task = _loaded(call)
            return pickling.dumps((None, function(task)))
    except Exception as error:
        is_for_users = type(error).__module__ in ("biasplan.errors", "pipeline.errors")
        return pickle.dumps((error if is_for_users else WorkError(f"a task failed: {in_words(error)}"), None))


def in_words(error: Exception) -> str:
    """Why a user's code failed. What is missing may be missing on this host alone."""
    if isinstance(error, FileNotFoundError):
        return f"the host {socket.gethostname()} lacks the file {error.filename or f'({error})'}"
    if isinstance(error, ModuleNotFoundError):
        return f"the host {socket.gethostname()} lacks the module {error.name}"
    return repr(error)


@contextmanager
def _surroundings(shipment: _Shipment) -> Iterator[None]:
    """The driver's folders, where this host has them. Ray's own home is a private one, which keeps it quiet."""
    with (
        chdir(shipment.folder) if os.access(shipment.folder, os.X_OK) else nullcontext(),
        environment({"HOME": shipment.home} if os.access(shipment.home, os.X_OK) else {}),
    ):
        yield


def _loaded(call: bytes) -> Any:
    try:
        return pickle.loads(call)
    except Exception as error:
        raise WorkError(
            f"a worker cannot load your code: {in_words(error)}. Your modules are sent along, but data files and "
            "installed libraries must be on every node."
        ) from None


def _own_module(name: str, loaded_from: str | None) -> _Module | None:
    """Found without importing it."""
    spec, folders = getattr(sys.modules.get(name), "__spec__", None), None
    for word in name.split(".") if spec is None and loaded_from is None else []:
        # By its last word alone, as a package that is found by its full name must have been imported.
        if not (spec := PathFinder.find_spec(word, folders)):
            return None
        folders = _folders(spec) or []
    file, folders = loaded_from or (spec and spec.origin), spec and _folders(spec)
    if file and file.endswith(".py") and os.path.isfile(file) and is_own(name, file):
        return _Module(os.path.abspath(file), Path(file).read_bytes(), folders)
    return _Module(None, b"", folders) if not file and folders and is_own(name, folders[0]) else None


def _folders(spec: ModuleSpec) -> list[str] | None:
    places = spec.submodule_search_locations
    return None if places is None else [*map(os.path.abspath, places)]


def _imports(name: str, module: _Module) -> Iterator[str]:
    package = name if module.folders is not None else name.rpartition(".")[0]
    with suppress(SyntaxError, ImportError):  # a module that nothing has imported may be broken
        for node in ast.walk(ast.parse(module.source)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                origin = resolve_name("." * node.level + (node.module or ""), package)
                yield from (origin, *(f"{origin}.{alias.name}" for alias in node.names))


class _Finder(MetaPathFinder):
    """Imports the modules of the latest shipment from memory, under the paths that they have on the driver."""

    def __init__(self) -> None:
        self._digest, self._shipment = b"", _Shipment({}, "", "", [])

    def unpack(self, shipment: bytes) -> _Shipment:
        if self._digest != (digest := hashlib.sha256(shipment).digest()):
            self._digest, self._shipment = digest, pickle.loads(shipment)
            for name in self._shipment.modules:  # a worker of the caller's Ray may hold an older version
                sys.modules.pop(name, None)
            sys.path += [folder for folder in self._shipment.path if folder not in sys.path]
            if self not in sys.meta_path:
                sys.meta_path.insert(0, self)
        return self._shipment

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if not (module := self._shipment.modules.get(name)):
            return None
        file = module.file or "<package>"
        return spec_from_file_location(
            name, file, loader=_Loader(name, file, module.source), submodule_search_locations=module.folders
        )


class _Loader(SourceFileLoader):
    def __init__(self, name: str, file: str, source: bytes) -> None:
        super().__init__(name, file)
        self._source = source

    def get_code(self, fullname: str) -> CodeType:
        return compile(self._source, self.path, "exec", dont_inherit=True)


_FINDER = _Finder()

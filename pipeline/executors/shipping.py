"""Lets a call run on a worker as it would have here: with the user's modules, folders and import path.

The driver packs the source of the user's own modules into a shipment, which goes with every task. The worker imports
them from there, so they need not be on its disk.
"""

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
    working_folder: str
    home: str
    import_path: list[str]


def pack(names: Collection[str]) -> bytes:
    """These modules of the user's, all others of theirs that those may import, and those loaded from beside them."""
    # Through __dict__, as getattr would make lazy modules load.
    loaded_from = {name: getattr(module, "__dict__", {}).get("__file__") for name, module in list(sys.modules.items())}
    users_folders = {os.path.dirname(file) for name in names if (file := loaded_from.get(name))}
    if "__main__" in names:
        users_folders.add(os.getcwd())
    neighbours = [name for name, file in loaded_from.items() if file and os.path.dirname(file) in users_folders]

    modules: dict[str, _Module] = {}
    waiting = [*names, *neighbours]
    seen = {""}  # the parent of a top-level module
    while waiting:
        name = waiting.pop()
        if name in seen:
            continue
        seen.add(name)
        if module := _own_module(name, loaded_from.get(name)):
            modules[name] = module
            waiting += [_parent(name), *_imports(name, module)]
    modules.pop("__main__", None)  # its functions go by value
    import_path = [os.path.abspath(folder) for folder in sys.path] if names else []
    return pickle.dumps(_Shipment(modules, os.getcwd(), os.path.expanduser("~"), import_path))


def run_call(shipment: bytes, call: bytes) -> bytes:
    """On a worker. Returns a pickle of an error and a result, one of them None."""
    try:
        with _surroundings(_FINDER.unpack(shipment)):
            function, task = _loaded(call)
            return pickling.dumps((None, function(task)))
    except Exception as error:
        # The driver may be unable to load an error of another kind.
        is_ours = type(error).__module__ in ("biasplan.errors", "pipeline.errors")
        sent = error if is_ours else WorkError(f"a task failed: {in_words(error)}")
        return pickle.dumps((sent, None))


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
        chdir(shipment.working_folder) if os.access(shipment.working_folder, os.X_OK) else nullcontext(),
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
    """None for a module that is installed, or not to be found. Nothing is imported."""
    spec = getattr(sys.modules.get(name), "__spec__", None)
    if spec is None and loaded_from is None:
        spec = _spec_without_importing(name)
    file = loaded_from or (spec and spec.origin)
    folders = spec and _folders(spec)
    if file:
        is_own_source = file.endswith(".py") and os.path.isfile(file) and is_own(name, file)
        return _Module(os.path.abspath(file), Path(file).read_bytes(), folders) if is_own_source else None
    return _Module(None, b"", folders) if folders and is_own(name, folders[0]) else None


def _spec_without_importing(name: str) -> ModuleSpec | None:
    """Word by word, as finding a module by its full name would import its packages."""
    spec, folders = None, None
    for word in name.split("."):
        spec = PathFinder.find_spec(word, folders)
        if spec is None:
            return None
        folders = _folders(spec) or []
    return spec


def _parent(name: str) -> str:
    return name.rpartition(".")[0]


def _folders(spec: ModuleSpec) -> list[str] | None:
    places = spec.submodule_search_locations
    return None if places is None else [*map(os.path.abspath, places)]


def _imports(name: str, module: _Module) -> Iterator[str]:
    package = name if module.folders is not None else _parent(name)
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
        self._digest = b""
        self._shipment = _Shipment(modules={}, working_folder="", home="", import_path=[])

    def unpack(self, shipment: bytes) -> _Shipment:
        digest = hashlib.sha256(shipment).digest()
        if digest != self._digest:
            self._digest = digest
            self._shipment = pickle.loads(shipment)
            for name in self._shipment.modules:  # a worker of the caller's Ray may hold an older version
                sys.modules.pop(name, None)
            sys.path += [folder for folder in self._shipment.import_path if folder not in sys.path]
            if self not in sys.meta_path:
                sys.meta_path.insert(0, self)
        return self._shipment

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        module = self._shipment.modules.get(name)
        if module is None:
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

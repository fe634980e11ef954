"""Finds users' own functions by name, and tells when their code has changed.

A function's ``home`` is the module that counts as its own: by default the one that defines it.
"""

import ast
import hashlib
import inspect
import logging
import re
import site
import sys
import sysconfig
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

from biasplan.errors import InputError
from pipeline.plugins.pickling import essence

_OURS = "biasplan", "pipeline"
_LIBRARIES = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]

_FIND_FUNCTIONS_BY_TEXT = {"globals", "locals", "vars", "getattr", "eval", "exec", "sys", "importlib"}

_folders_added: list[str] = []  # to sys.path


def allow_imports_from(config_dir: Path | None) -> None:
    """Let targets name modules in the working folder, or in or beside the user's config folder."""
    folders = [Path.cwd()]
    if config_dir:
        folders += [config_dir.resolve(), config_dir.resolve().parent]
    # At the end of the path, so that a user's pipeline.py or random.py cannot shadow ours or Python's.
    for folder in map(str, folders):
        if folder not in sys.path:
            sys.path.append(folder)
            _folders_added.append(folder)


@contextmanager
def import_path_put_back() -> Iterator[None]:
    """Undoes the block's ``allow_imports_from``. What the user's code adds to the path stays, as it may need it."""
    added_before = len(_folders_added)
    try:
        yield
    finally:
        while len(_folders_added) > added_before:
            with suppress(ValueError):
                sys.path.remove(_folders_added.pop())


def find_function(target: object) -> Callable[..., Any]:
    from hydra.utils import get_object

    log = logging.getLogger("hydra.utils")  # it would print the error a second time
    was_disabled, log.disabled = log.disabled, True
    try:
        function = get_object(str(target))
    except (ImportError, ValueError) as error:
        top = str(target).split(".")[0]
        if top in _OURS and Path(f"{top}.py").exists():
            raise InputError(
                f"cannot import {target}: the name '{top}' is biasplan's own. Rename your {top}.py."
            ) from None
        raise InputError(
            f"cannot import {target}: {error.__cause__ or error}. "
            "Write MODULE.FUNCTION, for a module that is installed or in the working folder."
        ) from None
    finally:
        log.disabled = was_disabled
    if not callable(function):
        raise InputError(f"{target} is not a function.")
    return function


def is_own(module: str, file: str) -> bool:
    """Whether a module is the user's own rather than installed."""
    return module.split(".")[0] not in _OURS and not any(Path(file).is_relative_to(folder) for folder in _LIBRARIES)


def is_from_a_cell(function: Callable[..., Any], home: ModuleType | None = None) -> bool:
    """Whether it was typed into a notebook or a prompt, so that no file holds its code."""
    file = getattr(sys.modules["__main__"], "__file__", "")
    module = home.__name__ if home else getattr(function, "__module__", None)
    return module == "__main__" and not Path(file).is_file()


def own_modules(function: Callable[..., Any], home: ModuleType | None = None) -> list[ModuleType]:
    """The function's module and those it refers to, as far as they are the user's own rather than installed."""
    found: dict[str, ModuleType] = {}
    waiting = essence(function)[1] if is_from_a_cell(function, home) else [inspect.getmodule(function), home]
    while waiting:
        module = waiting.pop()
        file = getattr(module, "__file__", None)
        if module and file and module.__name__ not in found and is_own(module.__name__, file) and Path(file).is_file():
            found[module.__name__] = module
            waiting += map(inspect.getmodule, vars(module).values())
            waiting += [sys.modules.get(name) for name in _imported_names(file)]
    return [found[name] for name in sorted(found)]


def takes_text(parameter: inspect.Parameter) -> bool | None:
    """Whether a parameter is for a name rather than a number, by its annotation or else its default. None if unsaid."""
    if parameter.annotation is not parameter.empty:
        words = set(re.findall(r"\w+", str(parameter.annotation)))
        return bool(words & {"str", "Path", "PathLike"}) and not words & {"float", "SupportsFloat", "Fraction", "bool"}
    if parameter.default is parameter.empty or parameter.default is None:
        return None
    return isinstance(parameter.default, str | Path) and not re.fullmatch(r"\d+/\d+", str(parameter.default))


def modules_to_ship(function: Callable[..., Any], home: ModuleType | None = None) -> tuple[str, ...]:
    """The names of the user's modules that a worker needs for it."""
    names = [module.__name__ for module in own_modules(function, home)]
    return (*names, "__main__") if is_from_a_cell(function, home) else tuple(names)


def code_hash(function: Callable[..., Any], home: ModuleType | None = None, *, used_by: str | None = None) -> str:
    """A hash of the code in the function's module and the user's modules it uses. Comments and layout do not count.

    With ``used_by``, its name in a module that stands alone, nor do that module's functions which it cannot reach.
    """
    digest = hashlib.sha256(essence(function)[0] if is_from_a_cell(function, home) else b"")
    its_module = home or inspect.getmodule(function)
    modules: Sequence[object] = own_modules(function, home) or [its_module]  # the latter if it is installed
    stands_alone = modules == [its_module]
    entries = (used_by, getattr(function, "__name__", used_by)) if used_by and stands_alone else None
    for module in modules:
        file = getattr(module, "__file__", None)
        if file and Path(file).is_file():
            code = Path(file).read_bytes()
            digest.update(_normal_form(code, entries) if file.endswith(".py") else code)
    return digest.hexdigest()


def mentions_sets(function: Callable[..., Any], home: ModuleType | None = None) -> bool:
    """Whether the user's own code makes a set or calls ``hash``."""
    names = {"set", "frozenset", "hash", "keys"}  # keys() - keys() is a set
    return any(
        isinstance(node, ast.Set | ast.SetComp) or getattr(node, "id", getattr(node, "attr", None)) in names
        for module in own_modules(function, home)
        for node in _nodes(str(module.__file__))
    )


@lru_cache(maxsize=64)
def _normal_form(code: bytes, entries: tuple[str, ...] | None) -> bytes:
    module = ast.parse(code)
    if entries:
        module.body = _reachable(module.body, set(entries))
    return ast.unparse(module).encode()


def _reachable(statements: list[ast.stmt], names: set[str]) -> list[ast.stmt]:
    """Without the plain functions that neither these names nor any other statement lead to."""
    unreached = [one for one in statements if isinstance(one, ast.FunctionDef) and not one.decorator_list]
    reached = [one for one in statements if one not in unreached]
    while True:
        names |= {node.id for one in reached for node in ast.walk(one) if isinstance(node, ast.Name)}
        if names & _FIND_FUNCTIONS_BY_TEXT:
            return statements
        reached = [function for function in unreached if function.name in names]
        if not reached:
            return [one for one in statements if one not in unreached]
        unreached = [function for function in unreached if function not in reached]


def _nodes(file: str) -> list[ast.AST]:
    return list(ast.walk(ast.parse(Path(file).read_bytes()))) if file.endswith(".py") else []


def _imported_names(file: str) -> list[str]:
    """Covers what a module's globals do not show: imported constants, and imports inside functions."""
    nodes = _nodes(file)
    plain = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    return plain + [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module]

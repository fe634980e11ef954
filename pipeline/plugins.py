"""Finds users' own functions by name, and tells when their code has changed."""

import ast
import hashlib
import inspect
import site
import sys
import sysconfig
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from biasplan.errors import InputError

_OURS = "biasplan", "pipeline"
_LIBRARIES = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]


def allow_imports_from(config_dir: str | None) -> None:
    """Let targets name modules in the working folder, or in or beside the user's config folder."""
    folders = [Path.cwd(), *([Path(config_dir).resolve(), Path(config_dir).resolve().parent] if config_dir else [])]
    # At the end of the path, so that a user's pipeline.py or random.py cannot shadow ours or Python's.
    sys.path += [str(folder) for folder in folders if str(folder) not in sys.path]


def find_function(target: object) -> Callable[..., Any]:
    from hydra._internal.utils import _locate

    try:
        function = _locate(str(target))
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
    if not callable(function):
        raise InputError(f"{target} is not a function.")
    return function


def own_modules(function: Callable[..., Any]) -> list[ModuleType]:
    """The function's module and those it refers to, as far as they are the user's own rather than installed."""
    found: dict[str, ModuleType] = {}
    waiting = [inspect.getmodule(function)]
    while waiting:
        module = waiting.pop()
        file = getattr(module, "__file__", None)
        if module is None or file is None or module.__name__ in found or module.__name__.split(".")[0] in _OURS:
            continue
        if not any(Path(file).is_relative_to(library) for library in _LIBRARIES):
            found[module.__name__] = module
            waiting += map(inspect.getmodule, vars(module).values())
            waiting += [sys.modules.get(name) for name in _imported_names(file)]
    return [found[name] for name in sorted(found)]


def code_hash(function: Callable[..., Any]) -> str:
    """A hash of the code in the function's module and the user's modules it uses. Comments and layout do not count."""
    digest = hashlib.sha256()
    for module in [*own_modules(function)] or filter(None, [inspect.getmodule(function)]):
        if file := getattr(module, "__file__", None):
            code = Path(file).read_bytes()
            digest.update(ast.unparse(ast.parse(code)).encode() if file.endswith(".py") else code)
    return digest.hexdigest()


def _imported_names(file: str) -> list[str]:
    """Covers what a module's globals do not show: imported constants, and imports inside functions."""
    nodes = list(ast.walk(ast.parse(Path(file).read_bytes()))) if file.endswith(".py") else []
    plain = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    return plain + [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module]

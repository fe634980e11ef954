"""A user's agent as a sweep knows it: by a name, with the version of its code."""

import inspect
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

from biasplan.errors import InputError
from pipeline.plugins.functions import (
    code_hash,
    find_function,
    is_from_a_cell,
    mentions_sets,
    modules_to_ship,
    own_modules,
)
from pipeline.plugins.staleness import stale_name

ONLY_AT_RNG = "Draw only from at.rng, and keep nothing from one walk to the next."


class PlugInAgent(NamedTuple):
    name: str  # MODULE.FUNCTION, to which a store may add the version
    function: Callable[..., Any]
    version: str
    modules: tuple[str, ...]  # the user's own, which workers may not have


def load_agent(target: str) -> PlugInAgent:
    function, home = find_agent(target), _module_of(target)
    for module in own_modules(function, home):
        if name := stale_name(module):
            raise InputError(
                f"{module.__name__}.{name} is not as its file defines it, so rows would be stored under the wrong "
                f"version. Make any change in the file, and then call importlib.reload({module.__name__})."
            )
    version = code_hash(function, home, used_by=target.split(".")[-1])
    return PlugInAgent(target, function, version, modules_to_ship(function, home))


def may_use_sets(target: str) -> bool:
    """A cell has no file to look through."""
    function, home = find_function(target), _module_of(target)
    return is_from_a_cell(function, home) or mentions_sets(function, home)


def find_agent(target: str) -> Callable[..., Any]:
    function = find_function(target)
    try:
        inspect.signature(function).bind("at")
    except TypeError:
        raise InputError(f"the agent {target} must take one argument, the situation, as in def hasty(at).") from None
    except ValueError:  # some compiled functions have no signature
        pass
    return function


def _module_of(target: str) -> ModuleType | None:
    """The one that the target names. It may have made the agent from another's function, as with ``partial``."""
    name = target.rpartition(".")[0]
    while name and name not in sys.modules:
        name = name.rpartition(".")[0]
    return sys.modules.get(name)

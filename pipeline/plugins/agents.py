"""A user's agent as a sweep knows it: by a name, with the version of its code."""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

from biasplan.errors import InputError
from pipeline.plugins.functions import code_hash, find_function, modules_to_ship


class PlugInAgent(NamedTuple):
    name: str  # MODULE.FUNCTION, to which a store may add the version
    function: Callable[..., Any]
    version: str
    modules: tuple[str, ...]  # the user's own, which workers may not have


def load_agent(target: str) -> PlugInAgent:
    function = find_agent(target)
    version = code_hash(function, used_by=target.split(".")[-1])
    return PlugInAgent(target, function, version, modules_to_ship(function))


def find_agent(target: str) -> Callable[..., Any]:
    function = find_function(target)
    try:
        inspect.signature(function).bind("at")
    except TypeError:
        raise InputError(f"the agent {target} must take one argument, the situation, as in def hasty(at).") from None
    except ValueError:  # some compiled functions have no signature
        pass
    return function

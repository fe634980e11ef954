"""Pickles in which functions from a notebook cell or a script travel by value, with all that they use."""

import functools
import inspect
import io
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

_CACHED_FUNCTION = type(functools.cache(bool))


def dumps(value: object) -> bytes:
    packed = io.BytesIO()
    _Pickler(packed).dump(value)
    return packed.getvalue()


def essence(function: object) -> tuple[bytes, list[ModuleType | None]]:
    """A function's code and data, without where it was typed, and the modules that it refers to."""
    packed = io.BytesIO()
    pickler = _Essence(packed)
    pickler.dump(function)
    return packed.getvalue(), pickler.modules


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        # cloudpickle would send only the name of a cached function.
        if isinstance(value, _CACHED_FUNCTION) and value.__module__ == "__main__":
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


class _Essence(_Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.modules: list[ModuleType | None] = []

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return tuple, ([value.co_code, value.co_consts, value.co_names, value.co_varnames],)
        self.modules.append(inspect.getmodule(value))
        return super().reducer_override(value)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)

"""Checks on the shape of a config."""

from collections.abc import Collection
from typing import Any

from biasplan.errors import InputError, one_of


def section(node: Any, name: str, keys: Collection[str], *, optional: Collection[str] = ()) -> dict[str, Any]:
    """``node``, if it is a mapping with just these keys. A key that nothing reads is a mistake, so it is refused."""
    if not isinstance(node, dict):
        raise InputError(f"{name} must have the keys {', '.join(keys)}, not the value {node!r}.")
    for key in node:
        one_of(f"key in {name}", key, keys)
    if absent := [key for key in keys if key not in node and key not in optional]:
        raise InputError(f"{name} lacks the key '{absent[0]}'. Add it, or build on the default config.")
    return node


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}.")
    return value

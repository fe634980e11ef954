"""Configs as plain dicts and lists."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

Keys: TypeAlias = tuple[Any, ...]


def leaves(tree: Any, keys: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    """Each single value, with the keys and list positions that lead to it."""
    if isinstance(tree, dict | list):
        for key, inner in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from leaves(inner, (*keys, key))
    else:
        yield keys, tree


def mapped(tree: Any, change: Callable[[Keys, Any], Any], keys: Keys = ()) -> Any:
    """A copy with each single value changed."""
    if isinstance(tree, dict):
        return {key: mapped(inner, change, (*keys, key)) for key, inner in tree.items()}
    if isinstance(tree, list):
        return [mapped(inner, change, (*keys, place)) for place, inner in enumerate(tree)]
    return change(keys, tree)


def at(tree: Any, keys: Keys) -> Any:
    """The value under these keys, or None."""
    for key in keys:
        if isinstance(tree, list) and str(key).isdecimal() and int(key) < len(tree):
            tree = tree[int(key)]
        else:
            tree = tree.get(key) if isinstance(tree, dict) else None
    return tree


def dotted(keys: Keys) -> str:
    return ".".join(map(str, keys))


def is_interpolation(value: Any) -> bool:
    return isinstance(value, str) and "${" in value

"""Values that may be names: 1.10, 007, 2026_12_20, no.

Hydra and YAML read these as numbers or truth values, which loses their spelling. So they go through composition as
marked text, and become what their key takes once it is known where they have landed.
"""

import inspect
import re
import warnings
from collections.abc import Callable
from decimal import Decimal
from functools import cache, partial
from typing import Any

import yaml

from biasplan.errors import InputError
from pipeline.compose.folders import CONF
from pipeline.compose.trees import Keys, at, dotted, mapped
from pipeline.plugins.functions import find_function, takes_text

MARK = "as-written:"
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_LIKE_A_NAME = re.compile(r"0\d+|(?![+-]?\d{1,3}(_\d{3})+$)\d+(_\d+)+")


def marked(text: str) -> Any:
    """The number or truth value that an unquoted word stands for, or marked text if that would be spelt otherwise."""
    value = reading(text)
    return value if str(value) == text else MARK + text


def reading(text: str) -> Any:
    """As in Hydra and YAML, but 010 is ten."""
    word = text.lower().replace("_", "")
    if word in _TRUTH:
        return _TRUTH[word]
    if re.fullmatch(r"[+-]?\d+", word):
        return int(word)
    if re.match(r"[+-]?0[bx]", word):
        return int(word, 0)
    return float(word.replace(".inf", "inf").replace(".nan", "nan"))


def is_marked(value: Any) -> bool:
    return isinstance(value, str) and value.startswith(MARK)


def unmarked(tree: Any, read: Callable[[Keys, str], Any]) -> Any:
    """A copy in which each marked value is what ``read`` makes of its keys and its text."""
    return mapped(tree, lambda keys, value: read(keys, value.removeprefix(MARK)) if is_marked(value) else value)


def settled(config: dict[str, Any]) -> dict[str, Any]:
    """The config with each marked value as text, or else as its reading."""
    return unmarked(config, partial(_settle, config))


def _settle(config: dict[str, Any], keys: Keys, text: str) -> Any:
    value = reading(text)
    for depth in reversed(range(len(keys))):
        node = at(config, keys[:depth])
        if isinstance(node, dict) and "_target_" in node:
            wants_text = keys[depth] == "name" or _parameter_takes_text(node["_target_"], keys[depth])
            if wants_text is None and _LIKE_A_NAME.fullmatch(text):
                remedy = "Quote it if it is a name, or write the number plainly."
                warnings.warn(f"{dotted(keys)}: {text} is read as the number {value}. {remedy}", stacklevel=2)
            return text if wants_text else value
    if keys[0] in _text_keys():
        return text
    # Our own keys are exact, so they get the digits that a float would drop.
    digits = text.replace("_", "")
    is_decimal = isinstance(value, float) and digits[-1].isdecimal()
    return digits if is_decimal and Decimal(digits) != Decimal(str(value)) else value


def _parameter_takes_text(target: Any, name: Any) -> bool | None:
    try:
        return takes_text(inspect.signature(find_function(target)).parameters[name])
    except (InputError, KeyError, ValueError):  # a wrong target or parameter is reported when the family is checked
        return None


@cache
def _text_keys() -> set[str]:
    """The top-level keys whose default in our own configs is a word rather than a number."""
    keys = set()
    for path in CONF.glob("*.yaml"):
        for key, default in yaml.safe_load(path.read_bytes()).items():
            if isinstance(default, str) and not default[0].isdecimal():
                keys.add(key)
    return keys

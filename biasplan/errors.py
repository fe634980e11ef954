"""The errors that users are meant to read."""

from collections.abc import Collection
from difflib import get_close_matches

_OTHER_WORDS = {"lambda": "lam", "λ": "lam", "beta": "b", "r": "reward"}


class InputError(ValueError):
    """The input is wrong. The message names the cause and the remedy."""


class TooLargeError(RuntimeError):
    """The instance is valid, but exceeds the memory budget or the range of a float column."""


def unknown(kind: str, word: object, known: Collection[str], *, also: Collection[str] = ()) -> InputError:
    """The error for a misspelt name, with the nearest right one. ``also`` holds dotted names, matched by their end."""
    by_end: dict[str, str] = {}
    for name in [*known, *also]:
        by_end.setdefault(name.split(".")[-1], name)
    spelt = str(word).lower()
    nearest = get_close_matches(_OTHER_WORDS.get(spelt, spelt), by_end, n=1)
    hint = f" Did you mean '{by_end[nearest[0]]}'?" if nearest else ""
    return InputError(f"unknown {kind} '{word}'.{hint} Choose from: {', '.join(known)}.")


def one_of(kind: str, word: object, known: Collection[str]) -> str:
    """``word``, if it is among ``known``."""
    if not isinstance(word, str) or word not in known:
        raise unknown(kind, word, known)
    return str(word)

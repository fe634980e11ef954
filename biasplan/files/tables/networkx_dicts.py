"""The attributes that networkx's ``write_edgelist`` puts after an edge: {'weight': np.float64(1.5), 'cost': 2}."""

import re

import numpy as np

_STRING = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ITEM = rf"({_STRING})\s*:\s*({_STRING}|[\w.]*\([^()]*\)|\[[^\[\]]*\]|\{{[^{{}}]*\}}|[^,}}]*)"
_WRAPPED = r"(?:(?:np|numpy)\.\w+|Decimal|array)\((.*)\)"
_FRACTION = r"Fraction\((.*), *(.*)\)"


def unpacked(column: np.ndarray) -> dict[str, np.ndarray]:
    """A column for each key; none if the column holds no dict. A plain number among dicts is a cost."""
    texts = column.tolist()
    spellings = dict.fromkeys(texts)
    if not any(text.startswith("{") for text in spellings):
        return {}
    dicts = [_items(text) for text in spellings]
    places = {text: place for place, text in enumerate(spellings)}
    spelling_of_edge = np.fromiter(map(places.__getitem__, texts), int, len(texts))
    keys = dict.fromkeys(key for found in dicts for key in found) or [""]
    return {key: np.array([found.get(key, "") for found in dicts], object)[spelling_of_edge] for key in keys}


def _items(text: str) -> dict[str, str]:
    if text in ("", "{}"):
        return {}
    pairs = re.findall(_ITEM, text) if text[0] + text[-1] == "{}" else []
    return {key[1:-1]: _bare(value.strip()) for key, value in pairs} or {"cost": text}


def _bare(value: str) -> str:
    """Without the quotes or the type's name that ``repr`` put around it."""
    if fraction := re.fullmatch(_FRACTION, value):
        return f"{fraction[1]}/{fraction[2]}"
    if wrapped := re.fullmatch(_WRAPPED, value):
        value = wrapped[1]
    return "" if value == "None" else value.strip("'\"")

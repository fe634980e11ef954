"""Columns with few distinct values, held as small integers, and the numbering of their combinations."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np


class Categorical(NamedTuple):
    """Each entry is ``levels[code]``."""

    codes: np.ndarray
    levels: Sequence[Any]


Column = np.ndarray | Categorical  # numbers, or text


class Combinations(NamedTuple):
    numbers: np.ndarray  # of each entry's combination: 0, 1, … in lexicographic order
    examples: np.ndarray  # for each combination, the flat position of an entry that has it


def combinations(columns: Collection[np.ndarray], shape: tuple[int, ...] = ()) -> Combinations:
    """The distinct combinations of some columns of codes. ``shape`` is that of the result if there are no columns."""
    # The columns are the digits of one key.
    key, possible = np.zeros(shape, np.int64), 1
    for codes in columns:
        if possible * (int(codes.max()) + 1) >= 2**62:  # renumber both without gaps, so that the key fits
            key, codes = combinations([key]).numbers, combinations([codes]).numbers
            possible = int(key.max()) + 1
        base = int(codes.max()) + 1
        key = key * base + codes
        possible *= base

    if possible > 8 * key.size:
        _, examples, numbers = np.unique(key, return_index=True, return_inverse=True)
        return Combinations(numbers.reshape(key.shape), examples)
    # With so few possible keys, marking those that occur is quicker than sorting.
    examples = np.full(possible, -1)
    examples[key.ravel()] = np.arange(key.size)
    occurs = examples >= 0
    return Combinations((np.cumsum(occurs) - 1)[key], examples[occurs])

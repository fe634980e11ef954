"""Arrow arrays straight from buffers. ``pyarrow.array`` would import pandas, a third of a second in every worker."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa


def numbers(values: np.ndarray) -> pa.Array:
    """Numbers without a copy, or booleans."""
    data = np.packbits(values, bitorder="little") if values.dtype == bool else np.ascontiguousarray(values)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, pa.py_buffer(data)])


def strings(values: Sequence[str]) -> pa.Array:
    encoded = [value.encode() for value in values]
    buffers = [None, pa.py_buffer(_offsets(encoded)), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(values), buffers)


def coded(codes: np.ndarray, words: Sequence[str]) -> pa.Array:
    """Text as positions in ``words``, which must be distinct."""
    return pa.DictionaryArray.from_arrays(numbers(codes), strings(words), safe=False)


def lists(groups: Sequence[np.ndarray] | Sequence[Sequence[str]], dtype: type) -> pa.Array:
    if dtype is str:
        flat = strings([word for group in groups for word in group])
    else:
        flat = numbers(np.concatenate(groups, dtype=dtype, casting="unsafe"))
    return pa.ListArray.from_arrays(numbers(_offsets(groups)), flat)


def _offsets(groups: Sequence[Sequence[object] | np.ndarray]) -> np.ndarray:
    return np.cumsum([0, *map(len, groups)], dtype=np.int32)

"""Arrow arrays straight from buffers. ``pyarrow.array`` would import pandas, a third of a second in every worker."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from biasplan.arithmetic.ratios import Ratios
from biasplan.exact import ratio_text
from biasplan.model.batch import offsets


def numbers(values: np.ndarray) -> pa.Array:
    """Numbers without a copy, or booleans."""
    data = np.packbits(values, bitorder="little") if values.dtype == bool else np.ascontiguousarray(values)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, pa.py_buffer(data)])


def strings(values: Sequence[str]) -> pa.Array:
    return _from_utf8([value.encode() for value in values])


def integers_as_text(values: Sequence[int]) -> pa.Array:
    """For Python integers of any size."""
    try:
        return _from_utf8([b"%d" % value for value in values])
    except ValueError:  # over Python's limit on digits
        return strings([ratio_text(value, 1) for value in values])


def _from_utf8(encoded: list[bytes]) -> pa.Array:
    ends = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(ends), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(encoded), buffers)


def coded(codes: np.ndarray, words: Sequence[str] | pa.Array) -> pa.Array:
    """Text as positions in ``words``, which must be distinct."""
    words = words if isinstance(words, pa.Array) else strings(words)
    return pa.DictionaryArray.from_arrays(numbers(codes), words, safe=False)


def fractions(values: Ratios) -> tuple[np.ndarray, pa.Array]:
    """Fractions in lowest terms, as positions in their distinct texts, such as 7 and 7/2."""
    top, bottom = np.broadcast_arrays(*values)
    if top.dtype == bottom.dtype == np.int64:
        tops, bottoms = (numbers(side.ravel()).cast(pa.string()) for side in (top, bottom))
        whole = numbers(bottom.ravel() == 1)
        texts = pc.if_else(whole, tops, pc.binary_join_element_wise(tops, bottoms, strings(["/"])[0]))
    else:
        texts = strings([*map(ratio_text, top.ravel().tolist(), bottom.ravel().tolist())])
    encoded = texts.dictionary_encode()
    return np.from_dlpack(encoded.indices).reshape(top.shape), encoded.dictionary


def lists(flat: pa.Array, counts: np.ndarray) -> pa.Array:
    """``flat``, cut into runs of these lengths."""
    return pa.ListArray.from_arrays(numbers(offsets(counts).astype(np.int32)), flat)

"""Reads a large edge table with Arrow, to the same listing as ``Sieve.listing``.

A line is *regular* if the sieve would do nothing but split and trim it. Arrow takes those, and the sieve all others, so
every comment, warning and error has one source.
"""

import math
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from biasplan.errors import InputError
from biasplan.files.edge_list import Listing, node_name
from biasplan.files.tables.edge_rows import Sieve
from biasplan.files.tables.header import Layout
from biasplan.files.tables.table import WHITESPACE, Row, blocks_of, split_rows

BLOCK = 2**22  # characters
_LONGEST_LINE = 10_000  # bytes; the csv module has a limit of its own
# Whatever Python would trim or node_name would drop, and quotes.
_SPECIAL = r'\x00-\x20"\x7f-\xa0\xad\x{1680}\x{2000}-\x{200b}\x{2028}\x{2029}\x{202f}\x{205f}\x{3000}\x{feff}'


def bulk_listing(text: str, delimiter: str, sieve: Sieve) -> Listing | None:
    """None if a quoted field runs over lines, or most lines are irregular. The sieve is then untouched."""
    layout = sieve.layout
    chunks: list[list[pa.Array]] = [[] for _ in layout.titles]
    numbers, irregular, first = [], list[Row](), 1
    for block in blocks_of(text, BLOCK):
        lines = pc.split_pattern(pa.array([block]), "\n").flatten()
        places, columns = _regular(lines, delimiter, sieve, skipped=max(0, layout.line - first + 1))
        rest = np.delete(np.arange(len(lines)), places)
        if len(irregular) + len(rest) > 1000 + (first + len(lines)) // 2:
            return None
        for line, content in zip((rest + first).tolist(), lines.take(rest).to_pylist(), strict=True):
            if (rows := _alone(content, line, delimiter)) is None:
                return None
            irregular += rows
        for chunk, column in zip(chunks, columns, strict=True):
            chunk.append(column)
        numbers.append(places + first)
        first += len(lines)
    edges = list(sieve.edges(irregular, first_edge=next((found[0] for found in numbers if len(found)), math.inf)))
    for at, chunk in enumerate(chunks):
        chunk.append(pa.array([fields[at] for _, fields in edges], pa.string()))
    listing = _listing(chunks, np.concatenate([*numbers, np.array([line for line, _ in edges], int)]), layout)
    pa.default_memory_pool().release_unused()
    return listing.only(np.argsort(listing.lines, kind="stable")) if edges else listing


def _regular(lines: pa.Array, delimiter: str, sieve: Sieve, skipped: int) -> tuple[np.ndarray, list[pa.Array]]:
    """The places of the regular lines after the first ``skipped``, and their fields by column."""
    layout, width = sieve.layout, len(sieve.layout.titles)
    short = pc.less(pc.binary_length(lines), _LONGEST_LINE)
    optional_cost = not layout.header and width == 3 and layout.cost == 2
    matches = pc.match_substring_regex(lines, _pattern(delimiter, layout, optional_cost=optional_cost))
    places = np.flatnonzero(pc.and_(matches, short).to_numpy(zero_copy_only=False)[skipped:]) + skipped
    if delimiter == WHITESPACE:
        rows = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines.take(places)), max_splits=width - 1)
    else:
        rows = pc.split_pattern(lines.take(places), delimiter)
    offsets = rows.offsets.to_numpy()
    fields = pa.concat_arrays([pc.ascii_trim(rows.flatten(), ' "'), pa.array([""])])  # the last is for absent costs
    columns = [
        fields.take(np.where(offsets[:-1] + at < offsets[1:], offsets[:-1] + at, len(fields) - 1))
        for at in range(width)
    ]
    suspect = [pc.starts_with(columns[0], mark) for mark in ("#", "%", "//")]
    if layout.header:
        suspect.append(_may_equal(columns[layout.tail], layout.header[layout.tail]))
    suspect += [_may_equal(columns[column], mark) for column, mark in sieve.undirected.items()]
    clear = ~np.any([flags.to_numpy(zero_copy_only=False) for flags in suspect], axis=0)
    return (places, columns) if clear.all() else (places[clear], [column.filter(clear) for column in columns])


def _pattern(delimiter: str, layout: Layout, *, optional_cost: bool) -> str:
    if delimiter == WHITESPACE:
        between, opening, closing = r"[ \t]+", r"[ \t]*", r"[ \t]*"
        word = f"[^{_SPECIAL}{{#]+"
        end = f'(?:{word}|"{word}")'
        other = rf"(?:{end}|\{{[ -~]*\}})" if optional_cost else end  # networkx's dict can only come last
    else:
        between = rf"\x{{{ord(delimiter):x}}}"
        opening, closing = "", f"{between}*"
        word = f"[^{_SPECIAL}{between}]+"
        words = f" *{word}(?: +{word})* *"
        end = f'(?:{words}| *"{words}")'
        other = f'(?:{end}| *|"")'
    *fields, last = (other if at in layout.others else end for at in range(len(layout.titles)))
    return f"^{opening}{between.join(fields)}(?:{between}{last}){'?' if optional_cost else ''}{closing}$"


def _may_equal(column: pa.Array, text: str) -> pa.Array:
    """True at least where a field equals ``text`` once it is a node's name in lower case."""
    if re.fullmatch("[!-~]+", text):
        return pc.equal(pc.utf8_lower(column), text.lower())
    distinct = pc.unique(column).to_pylist()
    equal = [field for field in distinct if node_name(field).lower() == text.lower()]
    return pc.is_in(column, pa.array(equal, pa.string()))


def _alone(content: str, line: int, delimiter: str) -> list[Row] | None:
    """The row on a line, if any; None if it would go on into the next line."""
    try:
        *rows, last = split_rows([content, "next"], delimiter, line)
    except InputError:
        return None
    return rows if last == (line + 1, ["next"]) else None


def _listing(chunks: list[list[pa.Array]], lines: np.ndarray, layout: Layout) -> Listing:
    """Empties ``chunks`` as it goes, to save memory."""
    values = {}
    for at in layout.others:
        spellings, codes = _encoded(chunks[at])
        values[layout.titles[at]] = spellings.to_numpy(zero_copy_only=False)[codes]
    spellings, codes = _encoded(chunks[layout.tail], chunks[layout.head])
    names = spellings.to_pylist()
    if pc.any(pc.match_substring_regex(spellings, "[^ -~]|  ")).as_py():
        numbers: dict[str, int] = {}
        codes = np.array([numbers.setdefault(node_name(name), len(numbers)) for name in names])[codes]
        names = list(numbers)
    return Listing(names, codes[: len(lines)], codes[len(lines) :], lines, values)


def _encoded(*columns: list[pa.Array]) -> tuple[pa.Array, np.ndarray]:
    """The distinct fields of the columns, and the place among them of each field."""
    fields = pa.concat_arrays([chunk for column in columns for chunk in column])
    for column in columns:
        column.clear()
    pa.default_memory_pool().release_unused()
    if pc.max(pc.binary_length(fields)).as_py() not in range(9):
        encoded = fields.dictionary_encode()
        return encoded.dictionary, encoded.indices.to_numpy()
    if _are_whole_numbers(fields):  # which need no hashing
        numbers = fields.cast(pa.int32()).to_numpy()
        present = np.zeros(numbers.max() + 1, bool)
        present[numbers] = True
        return pa.array(np.flatnonzero(present)).cast(pa.string()), present.cumsum(dtype=np.int32)[numbers] - 1
    # As 64-bit words, short fields hash twice as fast. No field here has a line feed.
    padded = pc.ascii_rpad(fields, 8, "\n")
    encoded = pa.Array.from_buffers(pa.uint64(), len(padded), [None, padded.buffers()[2]]).dictionary_encode()
    return pc.ascii_rtrim(encoded.dictionary.view(pa.binary(8)).cast(pa.string()), "\n"), encoded.indices.to_numpy()


def _are_whole_numbers(fields: pa.Array) -> bool:
    """In their plainest spelling, as 007 and 7 are two nodes."""
    zero_padded = pc.and_(pc.starts_with(fields, "0"), pc.not_equal(fields, "0"))
    return bool(pc.all(pc.and_not(pc.ascii_is_decimal(fields), zero_padded)).as_py())

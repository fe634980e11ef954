"""Reads a large edge table with Arrow, to the same edge list as ``RowSorter.edge_list``.

A line is *regular* if the sorter would do nothing but split and trim it. Arrow takes those, and the sorter all others,
so every comment, warning and error has one source.
"""

import math
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from biasplan.errors import InputError
from biasplan.files.edge_list import EdgeList
from biasplan.files.tables.edge_rows import RowSorter
from biasplan.files.tables.header import Columns
from biasplan.files.tables.table import WHITESPACE, DelimitedText, Row, blocks_of, kept_as_text, name_in, split_rows

BLOCK = 2**22  # characters
_LONGEST_LINE = 10_000  # bytes; the csv module has a limit of its own
# Whatever Python would trim or node_name would drop, and quotes.
_SPECIAL = r'\x00-\x20"\x7f-\xa0\xad\x{1680}\x{2000}-\x{200b}\x{2028}\x{2029}\x{202f}\x{205f}\x{3000}\x{feff}'
_NOT_YET_A_NAME = "[^ -~]|  |^'"  # what name_in might change


def edge_list(text: DelimitedText, sorter: RowSorter) -> EdgeList | None:
    """None if a quoted cell runs over lines, or most lines are irregular. The sorter is then untouched."""
    columns = sorter.columns
    chunks: list[list[pa.Array]] = [[] for _ in columns.titles]  # for each column, its cells block by block
    regular_lines: list[np.ndarray] = []
    irregular: list[Row] = []
    first_line = 1
    for block in blocks_of(text.text, BLOCK):
        lines = pc.split_pattern(pa.array([block]), "\n").flatten()
        down_to_header = max(0, columns.header_line - first_line + 1)
        regular, cells = _regular_lines(lines, text.delimiter, columns, skipped=down_to_header)
        rest = np.delete(np.arange(len(lines)), regular)
        if len(irregular) + len(rest) > 1000 + (first_line + len(lines)) // 2:
            return None
        for line, content in zip((rest + first_line).tolist(), lines.take(rest).to_pylist(), strict=True):
            rows = _split_alone(content, line, text.delimiter)
            if rows is None:
                return None
            irregular += rows
        for chunk, column in zip(chunks, cells, strict=True):
            chunk.append(column)
        regular_lines.append(regular + first_line)
        first_line += len(lines)

    first_edge = next((found[0] for found in regular_lines if len(found)), math.inf)
    other_edges = dict(sorter.edges(irregular, first_edge))  # by line
    for at, chunk in enumerate(chunks):
        texts = [row_cells[at] for row_cells in other_edges.values()]
        if at not in columns.others:  # names go back to their spelling, since all are read once more below
            texts = list(map(kept_as_text, texts))
        chunk.append(pa.array(texts, pa.string()))
    all_lines = np.concatenate([*regular_lines, np.array(list(other_edges), int)])
    edges = _joined(chunks, all_lines, columns)
    pa.default_memory_pool().release_unused()
    return edges.only(np.argsort(edges.lines, kind="stable")) if other_edges else edges


def _regular_lines(
    lines: pa.Array, delimiter: str, columns: Columns, skipped: int
) -> tuple[np.ndarray, list[pa.Array]]:
    """The places of the regular lines after the first ``skipped``, and their cells by column."""
    short = pc.less(pc.binary_length(lines), _LONGEST_LINE)
    well_formed = pc.and_(pc.match_substring_regex(lines, _pattern_of_a_line(delimiter, columns)), short)
    places = np.flatnonzero(well_formed.to_numpy(zero_copy_only=False)[skipped:]) + skipped
    cells = _split(lines.take(places), delimiter, len(columns.titles))

    # Comments, repeated headers and undirected edges are the sorter's business.
    suspect = [pc.starts_with(cells[0], mark) for mark in ("#", "%", "//")]
    if columns.header:
        suspect.append(_may_equal(cells[columns.tail], columns.header[columns.tail]))
    suspect += [_may_equal(cells[at], mark) for at, mark in columns.undirected_marks.items()]
    clear = ~np.any([flags.to_numpy(zero_copy_only=False) for flags in suspect], axis=0)
    if clear.all():
        return places, cells
    return places[clear], [column.filter(clear) for column in cells]


def _split(lines: pa.Array, delimiter: str, width: int) -> list[pa.Array]:
    if delimiter == WHITESPACE:
        rows = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines), max_splits=width - 1)
    else:
        rows = pc.split_pattern(lines, delimiter)
    offsets = rows.offsets.to_numpy()
    starts, stops = offsets[:-1], offsets[1:]
    cells = pa.concat_arrays([pc.ascii_trim(rows.flatten(), ' "'), pa.array([""])])
    blank = len(cells) - 1  # for absent costs
    return [cells.take(np.where(starts + at < stops, starts + at, blank)) for at in range(width)]


def _pattern_of_a_line(delimiter: str, columns: Columns) -> str:
    optional_cost = not columns.header and len(columns.titles) == 3 and columns.cost == 2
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
    *cells, last = (other if at in columns.others else end for at in range(len(columns.titles)))
    return f"^{opening}{between.join(cells)}(?:{between}{last}){'?' if optional_cost else ''}{closing}$"


def _may_equal(column: pa.Array, text: str) -> pa.Array:
    """True at least where a cell equals ``text`` once it is a node's name in lower case."""
    if re.fullmatch(r"\w[!-~]*", text, re.ASCII):
        return pc.equal(pc.utf8_lower(column), text.lower())
    equal = [cell for cell in pc.unique(column).to_pylist() if name_in(cell).lower() == text.lower()]
    return pc.is_in(column, pa.array(equal, pa.string()))


def _split_alone(content: str, line: int, delimiter: str) -> list[Row] | None:
    """The row on a line, if any; None if it would go on into the next line."""
    try:
        *rows, last = split_rows([content, "next"], delimiter, line)
    except InputError:
        return None
    return rows if last == Row(line + 1, ["next"]) else None


def _joined(chunks: list[list[pa.Array]], lines: np.ndarray, columns: Columns) -> EdgeList:
    """Empties ``chunks`` as it goes, to save memory."""
    others = {}
    for at in columns.others:
        spellings, codes = _encoded(chunks[at])
        others[columns.titles[at]] = spellings.to_numpy(zero_copy_only=False)[codes]
    spellings, codes = _encoded(chunks[columns.tail], chunks[columns.head])
    names = spellings.to_pylist()
    if pc.any(pc.match_substring_regex(spellings, _NOT_YET_A_NAME)).as_py():
        places: dict[str, int] = {}
        codes = np.array([places.setdefault(name_in(name), len(places)) for name in names])[codes]
        names = list(places)
    return EdgeList(names, tails=codes[: len(lines)], heads=codes[len(lines) :], lines=lines, columns=others)


def _encoded(*columns: list[pa.Array]) -> tuple[pa.Array, np.ndarray]:
    """The distinct cells of the columns, and the place among them of each cell."""
    cells = pa.concat_arrays([chunk for column in columns for chunk in column])
    for column in columns:
        column.clear()
    pa.default_memory_pool().release_unused()
    longest = pc.max(pc.binary_length(cells)).as_py()
    if longest is None or longest > 8:
        encoded = cells.dictionary_encode()
        return encoded.dictionary, encoded.indices.to_numpy()
    if _are_whole_numbers(cells):  # which need no hashing
        numbers = cells.cast(pa.int32()).to_numpy()
        present = np.zeros(numbers.max() + 1, bool)
        present[numbers] = True
        return pa.array(np.flatnonzero(present)).cast(pa.string()), present.cumsum(dtype=np.int32)[numbers] - 1
    # As 64-bit words, short cells hash twice as fast. No cell here has a line feed.
    padded = pc.ascii_rpad(cells, 8, "\n")
    _, _, characters = padded.buffers()
    encoded = pa.Array.from_buffers(pa.uint64(), len(padded), [None, characters]).dictionary_encode()
    return pc.ascii_rtrim(encoded.dictionary.view(pa.binary(8)).cast(pa.string()), "\n"), encoded.indices.to_numpy()


def _are_whole_numbers(cells: pa.Array) -> bool:
    """In their plainest spelling, as 007 and 7 are two nodes."""
    zero_padded = pc.and_(pc.starts_with(cells, "0"), pc.not_equal(cells, "0"))
    return bool(pc.all(pc.and_not(pc.ascii_is_decimal(cells), zero_padded)).as_py())

"""A table of text cells, whatever it holds, and the splitting of delimited text into one."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from biasplan.errors import InputError
from biasplan.files.edge_list import node_name

WHITESPACE = " "  # as a delimiter: any run of white space
SAMPLE_ROWS = 60

_WORD = re.compile(r'"([^"]*)"|(\{.*\}|\S+)')  # quoted, or else a whole dict or a plain word
_FORMULA = re.compile(r"'*\s*[=+\-@]")


class Indented(str):
    """The text of a workbook's cell that is shown moved to the right, as a task is under its summary."""

    spaces: int


class Row(NamedTuple):
    """It is never blank, and its cells have no spaces around them."""

    line: int
    cells: list[str]

    def filled_cells(self) -> list[str]:
        """Without the empty ones at the end."""
        count = len(self.cells)
        while not self.cells[count - 1]:
            count -= 1
        return self.cells[:count]


class Table(NamedTuple):
    rows: Iterable[Row]  # can be gone through more than once
    sample: list[Row]  # the opening rows, by which to judge the whole
    delimiter: str | None = None  # of a text file
    sheet: str | None = None  # of a workbook

    @contextmanager
    def naming_the_sheet(self) -> Iterator[None]:
        """Errors raised inside open with the sheet's name, if there is one."""
        try:
            yield
        except InputError as error:
            if self.sheet is None:
                raise
            raise InputError(f"sheet {self.sheet!r}: {error}") from None


class DelimitedText:
    """The rows of a text. They are split only when asked for, since a large table has a faster way."""

    def __init__(self, text: str, delimiter: str) -> None:
        self.text, self.delimiter = text, delimiter

    def __iter__(self) -> Iterator[Row]:
        return split_rows(lines_of(self.text), self.delimiter)


def kept_as_text(text: str) -> str:
    """A name as every CSV file of ours spells it: after an apostrophe, if a spreadsheet would run it as a formula.

    A name that has such an apostrophe of its own gets one more, so that ``name_in`` can always take one off.
    """
    return f"'{text}" if _FORMULA.match(text) else text


def name_in(cell: str) -> str:
    """The name that a cell spells."""
    if cell.startswith("'") and _FORMULA.match(cell):
        cell = cell[1:]
    return node_name(cell)


def blocks_of(text: str, size: int) -> Iterator[str]:
    """Runs of whole lines, of about ``size`` characters, without the line feeds between the runs."""
    start = 0
    while (end := text.find("\n", start + size)) >= 0:
        yield text[start:end]
        start = end + 1
    yield text[start:]


def lines_of(text: str) -> Iterator[str]:
    for block in blocks_of(text, 2**16):
        yield from block.split("\n")


def split_rows(lines: Iterable[str], delimiter: str, first_line: int = 1) -> Iterator[Row]:
    if delimiter == WHITESPACE:
        for line, content in enumerate(lines, first_line):
            if cells := _split_words(content):
                yield Row(line, cells)
        return
    reader = csv.reader(map(_for_csv_reader, lines), delimiter=delimiter, skipinitialspace=True)
    line = first_line
    try:
        for written in reader:
            next_line = first_line + reader.line_num
            cells = [cell.strip() for cell in written]
            if any(cells):
                if next_line > line + 1 and written[-1].endswith("\n") and delimiter in written[-1]:
                    raise csv.Error("a quote is never closed")  # the last cell swallowed the rows below it
                yield Row(line, cells)
            line = next_line
    except csv.Error as error:
        raise InputError(f"line {line}: {error}. Look for a stray quote.") from None


def _for_csv_reader(line: str) -> str:
    if line.startswith("# ") and line.count('"') % 2:  # a quote in a comment must not open a cell
        line = line.replace('"', "")
    return line + "\n"


def _split_words(content: str) -> list[str]:
    if not re.search('["{#]', content):
        return content.split()
    cells: list[str] = []
    for quoted, unquoted in _WORD.findall(content):
        if unquoted.startswith("#") and len(cells) >= 2 and cells[0] != "#":  # a comment after an edge
            break
        cells.append(quoted or unquoted)
    return cells if any(cells) else []

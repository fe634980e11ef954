"""Splits text into rows of fields."""

import csv
import re
from collections.abc import Iterable, Iterator

from biasplan.errors import InputError

WHITESPACE = " "  # as a delimiter: any run of white space

Row = tuple[int, list[str]]  # the line number and the trimmed fields

_WORDS = re.compile(r'"([^"]*)"|(\{.*\}|\S+)')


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


def split_rows(lines: Iterable[str], delimiter: str, first: int = 1) -> Iterator[Row]:
    """The rows that are not blank. ``first`` is the number of the first line."""
    if delimiter == WHITESPACE:
        for line, content in enumerate(lines, first):
            if fields := _split_words(content):
                yield line, fields
        return
    # A quote in a comment must not open a field.
    mended = ((line.replace('"', "") if line[:2] == "# " and line.count('"') % 2 else line) + "\n" for line in lines)
    reader, line = csv.reader(mended, delimiter=delimiter, skipinitialspace=True), first
    try:
        for cells in reader:
            following = first + reader.line_num
            if any(fields := [cell.strip() for cell in cells]):
                if following > line + 1 and cells[-1].endswith("\n") and cells[-1].count(delimiter):
                    raise csv.Error("a quote is never closed")
                yield line, fields
            line = following
    except csv.Error as error:
        raise InputError(f"line {line}: {error}. Look for a stray quote.") from None


def trimmed(fields: list[str]) -> list[str]:
    """The fields of a row without the empty ones at its end."""
    count = len(fields)
    while not fields[count - 1]:
        count -= 1
    return fields[:count]


def _split_words(content: str) -> list[str]:
    if not re.search('["{#]', content):
        return content.split()
    fields: list[str] = []
    for quoted, plain in _WORDS.findall(content):
        if plain.startswith("#") and len(fields) >= 2 and fields[0] != "#":
            break
        fields.append(quoted or plain)
    return fields if any(fields) else []

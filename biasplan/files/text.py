"""Reads a file as text, in whatever encoding it was saved."""

import codecs
import re
from pathlib import Path

from biasplan.errors import InputError
from biasplan.files.options import ReadOptions
from biasplan.files.unsupported import refuse_unsupported_bytes

MAX_BYTES = 256 * 2**20

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_bytes(path: Path) -> bytes:
    try:
        with open(path, "rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{error.strerror}. Give the path of a graph file.") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"the file is over the limit of {MAX_BYTES >> 20} MiB. Use TaskGraph.from_edges.")
    return content


def decoded(content: bytes, options: ReadOptions) -> str:
    """The text, without a byte-order mark and with every line ending in a line feed."""
    refuse_unsupported_bytes(content)
    chosen = options.encoding or _marked_encoding(content) or _guessed_encoding(content, options)
    try:
        text = content.decode(chosen)
    except LookupError:
        raise InputError(f"there is no text encoding '{chosen}'. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not valid {chosen}. Give the file's encoding, or save it as UTF-8.") from None
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line} has a NUL byte. Save the file as UTF-8 text.")
    return text


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # In UTF-16 without a mark, every other byte of an ASCII character is zero.
    opening = content[:2000]
    even, odd = opening[::2].count(0), opening[1::2].count(0)
    if max(even, odd) > len(opening) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    declared = re.match(rb"""<\?xml[^>]*encoding=["']((?!utf)[\w.-]+)""", content, re.IGNORECASE)
    return declared and declared[1].decode()


def _guessed_encoding(content: bytes, options: ReadOptions) -> str:
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if not content.decode("utf-8", "ignore").isascii() and re.search(rb"[\xc2-\xc5][\x80-\xbf]", content):
            raise InputError(
                f"line {line} is not UTF-8, but other text is. Save it all as UTF-8, or give the encoding."
            ) from None
        # A code page can change how a name looks, but never a number or which names are equal.
        options.warn(f"line {line} is not UTF-8; reading names as Windows-1252 unless given an encoding")
        return "cp1252"
    return "utf-8"

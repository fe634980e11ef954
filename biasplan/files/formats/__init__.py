"""One module for each format, and how a file's format is told.

To add a format, write a module with ``edge_list(text, options)``, and give it a line in ``_TEXT_FORMATS``. A module is
imported only when a file needs it. CSV and workbooks hold tables, so their modules stop at a table of text cells.
"""

import re
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from biasplan.errors import InputError
from biasplan.files import tables
from biasplan.files.edge_list import EdgeList
from biasplan.files.formats import csv
from biasplan.files.options import ReadOptions
from biasplan.files.tables.table import Table
from biasplan.files.text import decoded, read_bytes
from biasplan.files.unsupported import refuse_unsupported_text


class _Format(NamedTuple):
    module: str
    suffixes: tuple[str, ...]
    opening: str  # a pattern for files with any other suffix
    has_columns: bool = False  # whether the user may say where the ends of an edge stand


class FormattedText(NamedTuple):
    text: str
    format: _Format


_TEXT_FORMATS = (
    _Format("xml", (".graphml", ".gexf", ".xml"), r"<(\?xml|!--|!doctype|graphml|gexf|html|svg|mxfile)"),
    _Format("node_link_json", (".json",), r'\{\s*"|\[\s*(\{|\[[^\n]*,\s*[\["\d])', has_columns=True),
    _Format("gml", (".gml",), r"((creator|version|#)[^\n]*\n\s*)*+graph\s*\["),
    _Format("dot", (".dot", ".gv"), r"(((//|#)[^\n]*|/\*.*?\*/)\s*)*+(strict\s+)?(di)?graph\b[^\n,;]*\s*\{"),
    _Format("dimacs", (), r"(c\b[^\n]*\n\s*)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+\s"),
)


def read_edge_list(options: ReadOptions) -> EdgeList:
    content = read_table_or_text(options, has_header=partial(tables.has_graph_header, options=options))
    if isinstance(content, Table):
        return tables.edge_list(content, options)
    if options.end_columns and not content.format.has_columns:
        raise InputError("this format itself marks the ends of an edge. Leave out --source-column and --target-column.")
    edges: EdgeList = import_module(f"{__name__}.{content.format.module}").edge_list(content.text, options)
    return edges


def read_table_or_text(options: ReadOptions, has_header: Callable[[Table], bool]) -> Table | FormattedText:
    """The file's table, whatever that holds, or else its text in another format.

    ``has_header`` knows the table that is sought, and so picks among delimiters or sheets.
    """
    content = read_bytes(options.path)
    if content.startswith(b"PK\3\4"):  # a zip archive
        from biasplan.files.formats import xlsx

        return xlsx.read_table(content, options, has_header)
    if options.sheet is not None:
        raise InputError("the file is not an .xlsx workbook, so it has no sheets. Leave out --sheet.")
    text = decoded(content, options)
    found = _format_of(options.path, opening=text[: 2**16].lstrip())
    return FormattedText(text, found) if found else csv.read_table(text, has_header)


def _format_of(path: Path, opening: str) -> _Format | None:
    """By the suffix, and failing that by the opening. None for a table."""
    suffix = path.suffix.lower()
    for known in _TEXT_FORMATS:
        if suffix in known.suffixes:
            return known
    for known in _TEXT_FORMATS:
        if re.match(known.opening, opening, re.IGNORECASE | re.DOTALL):
            return known
    if suffix == ".gr" and re.search(r"^a \d+ \d+ ", opening, re.MULTILINE):  # without its p line, or a table
        return next(known for known in _TEXT_FORMATS if known.module == "dimacs")
    refuse_unsupported_text(opening, suffix)
    return None

"""An edge table or adjacency matrix on a sheet of an .xlsx workbook, through openpyxl."""

import io
import re
import warnings
import zipfile
from datetime import datetime, time, timedelta
from fractions import Fraction
from typing import Any

import openpyxl

from biasplan.errors import InputError, unknown
from biasplan.files.columns import titled
from biasplan.files.edge_list import UNREADABLE, Listing, Numeral, Request
from biasplan.files.tables.edge_rows import Sieve
from biasplan.files.tables.edge_table import settled
from biasplan.files.tables.header import SAMPLE_ROWS, layout_of, plain_header
from biasplan.files.tables.matrix import find_matrix, matrix_listing
from biasplan.files.tables.table import Row
from biasplan.files.text import MAX_BYTES
from biasplan.files.unsupported import unread

MAX_CELLS = 10_000_000  # in the rectangle that a sheet uses


def parse(content: bytes, request: Request) -> Listing:
    sheets = _sheets(content, request)
    name = _chosen(sheets, request)
    rows = sheets[name]
    try:
        if matrix := find_matrix(rows, request):
            return matrix_listing(matrix, request)
        sample = rows[:SAMPLE_ROWS]
        sieve = Sieve(layout_of(plain_header(sample, request), sample, request))
        return settled(sieve.listing(rows), sieve, request)
    except InputError as error:
        raise InputError(f"sheet {name!r}: {error}") from None


def _chosen(sheets: dict[str, list[Row]], request: Request) -> str:
    filled = [name for name, rows in sheets.items() if rows] or list(sheets)[:1]
    if len(filled) == 1:
        return filled[0]
    graphs = [
        name
        for name in filled
        if plain_header(sheets[name][:SAMPLE_ROWS], request) or find_matrix(sheets[name], request)
    ]
    if len(graphs) != 1:
        raise InputError(
            f"the graph could be on any of the sheets {', '.join(graphs or filled)}. Give one with --sheet."
        )
    request.warn(f"of the sheets {', '.join(filled)}, only {graphs[0]!r} has a graph's header and is read. See --sheet")
    return graphs[0]


def _sheets(content: bytes, request: Request) -> dict[str, list[Row]]:
    """The rows of the sheet that the user named, or else of every sheet."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings(action="ignore"):
            if "xl/workbook.xml" not in archive.namelist():
                raise unread("a zip archive, or a spreadsheet other than .xlsx (such as .ods)")
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"unpacked, the workbook is over the limit of {MAX_BYTES >> 20} MiB. Save it as CSV.")
            # Programs that cannot calculate ask for it on opening, and leave 0 or nothing as each formula's value.
            uncalculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))
            values, formulas = (openpyxl.load_workbook(io.BytesIO(content), data_only=only) for only in (True, False))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"the spreadsheet is damaged ({error}). Save it again, or as CSV.") from None
    names = [sheet.title for sheet in values.worksheets]
    if request.sheet is not None:
        if not (found := titled(request.sheet, names)):
            raise unknown("sheet", request.sheet, names)
        names = [names[found[0]]]
    return {name: _rows(values[name], formulas[name], uncalculated, request) for name in names}


def _rows(sheet: Any, formulas: Any, uncalculated: bool, request: Request) -> list[Row]:
    if sheet.max_row * sheet.max_column > MAX_CELLS:
        raise InputError(f"sheet {sheet.title!r} spans {sheet.dimensions}. Delete its stray cells, or save it as CSV.")
    grid = [
        [_text(cell, formulas.cell(cell.row, cell.column).data_type == "f", uncalculated) for cell in cells]
        for cells in sheet.iter_rows()
    ]
    for merged in sheet.merged_cells.ranges:  # a cell that spans rows belongs to each
        for fields in grid[merged.min_row : merged.max_row]:
            if any(fields):
                fields[merged.min_col - 1] = grid[merged.min_row - 1][merged.min_col - 1]
    rows = [(line, fields) for line, fields in enumerate(grid, 1) if any(fields)]
    hidden = {line for line, row in sheet.row_dimensions.items() if row.hidden}.intersection(line for line, _ in rows)
    if hidden:
        request.warn(f"sheet {sheet.title!r} has hidden rows, such as row {min(hidden)}. They count like any other")
    used = [at for at, column in enumerate(zip(*grid, strict=True)) if any(column)]
    return [(line, fields[used[0] : used[-1] + 1]) for line, fields in rows]


def _text(cell: Any, is_formula: bool, uncalculated: bool) -> str:
    value = cell.value
    if is_formula and ((value is None and cell.data_type == "n") or (value == 0 and uncalculated)):
        return (
            f"{UNREADABLE}cell {cell.coordinate} has a formula that was never calculated. "
            "Open the workbook in a spreadsheet program, and save it."
        )
    if cell.data_type == "e":
        return f"{UNREADABLE}cell {cell.coordinate} shows the error {value}. Correct it."
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, timedelta):
        return f"{value // timedelta(hours=1)}:{value // timedelta(minutes=1) % 60:02}"
    if type(value) in (int, float):
        return _numeral(value, cell.number_format, is_formula)
    return "" if value is None else " ".join(str(value).split())


def _numeral(value: float, number_format: str, is_formula: bool) -> Numeral:
    """The number as the spreadsheet means it, although it keeps a binary float."""
    if "?/" in number_format and float(fraction := Fraction(value).limit_denominator(1000)) == value:
        return Numeral(fraction)
    if is_formula:
        value = float(f"{value:.15g}")  # as spreadsheets show and compare it: 0.1 + 0.2 is 0.3
    text = repr(value).removesuffix(".0")
    return Numeral(text.zfill(len(number_format)) if text.isdecimal() and set(number_format) == {"0"} else text)

"""A sheet of an .xlsx workbook as a table, with each cell as the text that it means.

A workbook is a zip archive of XML parts. They are read here, so that the work grows with the cells that have a value.
openpyxl makes an object for every place in a merged range, and finds no sheet in Strict Open XML, which differs in its
namespaces. It still supplies what is known about cell references, dates and number formats.
"""

import io
import posixpath
import zipfile
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from datetime import datetime, time, timedelta
from fractions import Fraction
from typing import NamedTuple, TypeAlias
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601
from openpyxl.utils.escape import unescape
from openpyxl.worksheet.cell_range import CellRange

from biasplan.errors import InputError, unknown
from biasplan.files.edge_list import UNREADABLE, Numeral
from biasplan.files.options import ReadOptions
from biasplan.files.tables.table import SAMPLE_ROWS, Indented, Row, Table
from biasplan.files.text import MAX_BYTES
from biasplan.files.titles import matching_titles
from biasplan.files.unsupported import unsupported

MAX_CELLS = 10_000_000  # the rows with a value, times the columns from the first with one to the last

_Cells: TypeAlias = dict[int, dict[int, str]]  # those with a value, by row and then by column, both from 1
_TRUE = "1", "true"
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, EOFError, RuntimeError,  # in the archive
    ElementTree.ParseError, LookupError, ValueError, TypeError, OverflowError,  # in its parts
)  # fmt: skip


class _Part(NamedTuple):
    kind: str  # such as worksheet or styles
    path: str


def read_table(content: bytes, options: ReadOptions, has_header: Callable[[Table], bool]) -> Table:
    """The sheet that the user named, or else the only filled one, or else the only one with a header."""
    tables = _tables(content, options)
    filled = [table for table in tables if table.sample] or tables[:1]
    if len(filled) == 1:
        return filled[0]
    headed = [table for table in filled if has_header(table)]
    if len(headed) != 1:
        raise InputError(f"the table could be on any of the sheets {_names(headed or filled)}. Give one with --sheet.")
    options.warn(
        f"of the sheets {_names(filled)}, only {headed[0].sheet!r} has a known header and is read. See --sheet"
    )
    return headed[0]


def _names(tables: list[Table]) -> str:
    return ", ".join(str(table.sheet) for table in tables)


def _tables(content: bytes, options: ReadOptions) -> list[Table]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            workbook = _Workbook(archive)
            names = list(workbook.sheets)
            if not names:
                raise InputError("the workbook has no sheet of cells. Add one with an edge on each row.")
            if options.sheet is not None:
                found = matching_titles(options.sheet, names)
                if not found:
                    raise unknown("sheet", options.sheet, names)
                names = [names[found[0]]]
            return [workbook.table(name, options) for name in names]
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"the spreadsheet is damaged ({error}). Save it again, or as CSV.") from None


class _Workbook:
    """What the sheets share: their texts, their number formats and their calendar."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        if "xl/workbook.xml" not in archive.namelist():
            raise unsupported("a zip archive, or a spreadsheet other than .xlsx (such as .ods)")
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise InputError(f"unpacked, the workbook is over the limit of {MAX_BYTES >> 20} MiB. Save it as CSV.")
        self._archive = archive
        book = self._parsed("xl/workbook.xml")
        parts = {link.attrib["Id"]: _linked_part(link) for link in self._parsed("xl/_rels/workbook.xml.rels")}
        self.sheets: dict[str, str] = {}  # the path of each, by name
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            links = [parts[value] for key, value in sheet.items() if key.endswith("}id") and value]
            if links and links[0].kind == "worksheet":
                self.sheets[unescape(sheet.attrib["name"])] = links[0].path

        self._shared_texts: list[str] = []
        self._number_formats: list[str] = []  # by style
        self._indents: dict[str | None, int] = {}  # in spaces, by style
        for part in parts.values():
            if part.kind == "sharedStrings":
                self._shared_texts = [_rich_text(item) for item in self._parsed(part.path).iterfind("{*}si")]
            elif part.kind == "styles":
                styles = self._parsed(part.path)
                self._number_formats, self._indents = _number_formats(styles), _indents(styles)
        from_1904 = any(flags.get("date1904") in _TRUE for flags in book.iterfind("{*}workbookPr"))
        self._epoch = MAC_EPOCH if from_1904 else WINDOWS_EPOCH
        # Programs that cannot calculate ask for it on opening, and leave 0 or nothing as each formula's value.
        self._uncalculated = any(flags.get("fullCalcOnLoad") in _TRUE for flags in book.iterfind("{*}calcPr"))

    def table(self, name: str, options: ReadOptions) -> Table:
        cells: _Cells = {}
        merged, hidden = [], set()
        array_formulas: list[CellRange] = []
        line = 0
        with self._archive.open(self.sheets[name]) as part:
            for _, element in ElementTree.iterparse(part):
                if element.tag.endswith("}row"):
                    line = int(float(element.get("r", line + 1)))
                    array_formulas = [area for area in array_formulas if area.max_row >= line]
                    if texts := self._row(element, line, array_formulas):
                        cells.setdefault(line, {}).update(texts)
                    if element.get("hidden") in _TRUE:
                        hidden.add(line)
                    element.clear()
                elif element.tag.endswith("}mergeCell"):
                    merged.append(CellRange(element.attrib["ref"]))
        _repeat_merged(cells, merged)
        rows = _rows(cells, name)
        if first_hidden := next((row.line for row in rows if row.line in hidden), None):
            options.warn(f"sheet {name!r} has hidden rows, such as row {first_hidden}. They count like any other")
        return Table(rows, sample=rows[:SAMPLE_ROWS], sheet=name)

    def _parsed(self, path: str) -> Element:
        return ElementTree.fromstring(self._archive.read(path))

    def _row(self, row: Element, line: int, array_formulas: list[CellRange]) -> dict[int, str]:
        """An array formula stands only in the first of its cells, so its range is added to ``array_formulas``."""
        texts, column = {}, 0
        for cell in row.iterfind("{*}c"):
            column = coordinate_to_tuple(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
            formula = cell.find("{*}f")
            if formula is not None and formula.get("t") in ("array", "dataTable") and "ref" in formula.attrib:
                array_formulas.append(CellRange(formula.attrib["ref"]))
            in_an_array = any(area.min_col <= column <= area.max_col for area in array_formulas)
            address = f"{get_column_letter(column)}{line}"
            if text := self._text(cell, address, is_formula=formula is not None or in_an_array):
                texts[column] = _indented(text, self._indents.get(cell.get("s"), 0))
        return texts

    def _text(self, cell: Element, address: str, *, is_formula: bool) -> str:
        kind, value = cell.get("t", "n"), cell.findtext("{*}v", "").strip()
        if is_formula and kind == "n" and (not value or (self._uncalculated and float(value) == 0)):
            return (
                f"{UNREADABLE}cell {address} has a formula that was never calculated. "
                "Open the workbook in a spreadsheet program, and save it."
            )
        if kind == "inlineStr":
            return next(map(_rich_text, cell.iterfind("{*}is")), "")
        if not value:
            return ""
        match kind:
            case "s":
                return self._shared_texts[int(value)]
            case "str":
                return _on_one_line(value)
            case "b":
                return str(value in _TRUE)
            case "e":
                return f"{UNREADABLE}cell {address} shows the error {value}. Correct it."
            case "d":
                return _date_or_time(from_ISO8601(value))
        style = int(cell.get("s") or 0)
        number_format = self._number_formats[style] if style < len(self._number_formats) else "General"
        if number_format == "General" or not is_date_format(number_format):
            return _numeral(value, number_format, is_formula=is_formula)
        try:
            return _date_or_time(from_excel(float(value), self._epoch, timedelta=is_timedelta_format(number_format)))
        except (OverflowError, ValueError):
            return f"{UNREADABLE}cell {address} has the format of a date, but {value} is none. Correct it."


def _linked_part(link: Element) -> _Part:
    path = posixpath.normpath(posixpath.join("/xl", link.attrib["Target"]))
    return _Part(kind=posixpath.basename(link.attrib["Type"]), path=path.removeprefix("/"))


def _number_formats(styles: Element) -> list[str]:
    own = {int(one.attrib["numFmtId"]): one.get("formatCode", "") for one in styles.iterfind("{*}numFmts/{*}numFmt")}
    known = BUILTIN_FORMATS | own
    return [known.get(int(style.get("numFmtId", 0)), "General") for style in styles.iterfind("{*}cellXfs/{*}xf")]


def _indents(styles: Element) -> dict[str | None, int]:
    """One step is as wide as three spaces."""
    alignments = [style.find("{*}alignment") for style in styles.iterfind("{*}cellXfs/{*}xf")]
    return {str(style): 3 * int(one.get("indent", 0)) for style, one in enumerate(alignments) if one is not None}


def _indented(text: str, spaces: int) -> str:
    if not spaces or isinstance(text, Numeral):
        return text
    indented = Indented(text)
    indented.spaces = spaces + (text.spaces if isinstance(text, Indented) else 0)
    return indented


def _rich_text(item: Element) -> str:
    """Plain text, or runs with several fonts. A guide to pronunciation is no part of it."""
    runs = item.findall("{*}t") + item.findall("{*}r/{*}t")
    return _on_one_line("".join(run.text or "" for run in runs))


def _on_one_line(text: str) -> str:
    """The file spells a carriage return _x000D_, and a character beyond 16 bits as two such halves."""
    joined = unescape(text).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return _indented(" ".join(joined.replace("\0", " ").split()), spaces=len(joined) - len(joined.lstrip(" \xa0")))


def _date_or_time(value: object) -> str:
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, timedelta):
        hours, minutes = divmod(value // timedelta(minutes=1), 60)
        return f"{hours}:{minutes:02}"
    return str(value)


def _numeral(written: str, number_format: str, *, is_formula: bool) -> Numeral:
    """The number as the spreadsheet means it, although it keeps a binary float."""
    value = int(written) if written.lstrip("-").isdecimal() else float(written)
    if "?/" in number_format:  # it is shown as a fraction
        fraction = Fraction(value).limit_denominator(1000)
        if float(fraction) == value:
            return Numeral(fraction)
    if is_formula:
        value = float(f"{value:.15g}")  # as spreadsheets show and compare it: 0.1 + 0.2 is 0.3
    text = repr(value).removesuffix(".0")
    padded_with_zeros = text.isdecimal() and set(number_format) == {"0"}  # the format 000 shows 7 as 007
    return Numeral(text.zfill(len(number_format)) if padded_with_zeros else text)


def _repeat_merged(cells: _Cells, merged: list[CellRange]) -> None:
    """A cell that spans rows belongs to each that has other values. What it covers is not seen, so it is not read."""
    lines = sorted(cells)
    spanned = [lines[bisect_left(lines, area.min_row) : bisect_right(lines, area.max_row)] for area in merged]
    for area, own_lines in zip(merged, spanned, strict=True):
        for line in own_lines:
            covered = [column for column in cells[line] if area.min_col <= column <= area.max_col]
            for column in covered:
                if (line, column) != (area.min_row, area.min_col):
                    del cells[line][column]
    for area, own_lines in zip(merged, spanned, strict=True):
        text = cells.get(area.min_row, {}).get(area.min_col)
        for line in own_lines:
            if text and cells[line]:
                cells[line][area.min_col] = text


def _rows(cells: _Cells, sheet: str) -> list[Row]:
    """All of one width, from the first column with a value to the last."""
    lines = sorted(line for line, texts in cells.items() if texts)
    if not lines:
        return []
    first, last = min(min(cells[line]) for line in lines), max(max(cells[line]) for line in lines)
    if len(lines) * (last - first + 1) > MAX_CELLS:
        area = CellRange(min_col=first, min_row=lines[0], max_col=last, max_row=lines[-1])
        raise InputError(f"sheet {sheet!r} spans {area.coord}. Delete its stray cells, or save it as CSV.")
    return [Row(line, [cells[line].get(column, "") for column in range(first, last + 1)]) for line in lines]

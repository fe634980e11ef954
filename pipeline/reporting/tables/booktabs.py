"""Sets a table in booktabs within a given width, at 8 points and without scaling.

To make it fit, labels wrap, what all rows share becomes a note, leading labels become headings, and the columns are
shared among several tabulars. Of the ways that fit, the one with the fewest lines wins.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import accumulate, groupby, pairwise, zip_longest
from typing import NamedTuple

from biasplan.presentation.text.latex import latex_text
from biasplan.presentation.text.wrapping import wrap
from pipeline.reporting.tables.rounding import Shown

_OPENING = (
    "% Needs \\usepackage{booktabs}. Brackets hold 95% intervals.\n"
    "\\begingroup\\fontsize{8}{9.5}\\selectfont\\setlength{\\tabcolsep}{3.5pt}%\n"
)
_BETWEEN_COLUMNS, _LINES_ON_A_PAGE = 7, 40
_OUR_WORDS = "agent", "against", "bound"
# In points, at least the width of each character in Computer Modern, which is wider than most text fonts.
_WIDTHS = {".,:;[]!'il": 2.4, " ": 2.9, "fjrst()": 3.4, "0123456789acegoz/–": 4.3, "bdhknpquvxy": 4.8, "-=w": 6.7}

Lines = list[str]


class _Column(NamedTuple):
    title: Lines
    cells: list[Lines]
    is_label: bool
    width: float


class _Arrangement(NamedTuple):
    tabulars: list[list[_Column]]
    headings: list[Lines]  # for each row
    note: Lines

    def row_heights(self) -> list[int]:
        """In lines. The first row under a heading counts that too."""
        columns = [column for tabular in self.tabulars for column in tabular]
        heights = []
        for row, (previous, heading) in enumerate(pairwise([[], *self.headings])):
            height = max(len(column.cells[row]) for column in columns)
            heights.append(height if heading == previous else height + len(heading) + 1)
        return heights

    def size(self, width: float) -> tuple[float, int]:
        """How far it sticks out, and about how tall it is."""
        lines = len(self.tabulars) * (4 + sum(self.row_heights()) + len(self.note))
        return max(width, *map(_total_width, self.tabulars)), lines


def tabulars(table: Shown, width: float) -> str:
    """``width`` is in points. A long table becomes several tabulars, so that pages can break between them."""
    if not table.rows:
        return ""
    best = min(_arrangements(table, width), key=lambda arrangement: arrangement.size(width))
    parts = []
    for rows in _pages(best.row_heights()):
        parts += ["\n".join(_tabular(best, columns, rows)) for columns in best.tabulars]
    return _OPENING + "\\par\\medskip\n".join(parts) + "\\endgroup\n"


def _arrangements(table: Shown, width: float) -> Iterator[_Arrangement]:
    texts = {
        name: [row[place].replace("_", " ") if name in _OUR_WORDS else row[place] for row in table.rows]
        for place, name in enumerate(table.header)
    }
    labels = table.header[: table.labels]

    def sentence(names: list[str], row: int, room: float) -> Lines:
        return _sentence(tuple((name, texts[name][row]) for name in names), room)

    removals = list(_removals(texts, labels))
    for narrow in False, True:
        columns = {name: _column(name, texts[name], name in labels, narrow) for name in texts}
        for in_note, in_headings in removals:
            kept = [column for name, column in columns.items() if name not in in_note + in_headings]
            if not kept:
                continue
            split = _split(kept, width)
            narrowest = min(map(_total_width, split))
            room = 0.9 * min(width, max(220, narrowest))  # slanted text is a little wider
            headings = [sentence(in_headings, row, room) for row in range(len(table.rows))]
            yield _Arrangement(split, headings, note=sentence(in_note, 0, room))


def _removals(texts: dict[str, list[str]], labels: list[str]) -> Iterator[tuple[list[str], list[str]]]:
    """The ways to do without some columns: those that then stand in the note, and those in the headings."""

    def depends_only_on(keys: list[str], name: str) -> bool:
        groups = [tuple(texts[key][row] for key in keys) for row in range(len(texts[name]))]
        return len(set(zip(groups, texts[name], strict=True))) == len(set(groups))

    counts = [name for name in ("graphs", "rows", "coverage") if name in texts]
    constant = [name for name in labels + counts if depends_only_on([], name)]
    yield [], []
    yield constant, []
    varying = [name for name in labels if name not in constant]
    for count in range(1, len(varying)):
        leading = varying[:count]
        their_counts = [name for name in counts if name not in constant and depends_only_on(leading, name)]
        yield constant, leading + their_counts


def _split(columns: list[_Column], width: float) -> list[list[_Column]]:
    """The columns in as few tabulars as fit, each of which repeats the labels."""
    labels = [column for column in columns if column.is_label]
    split = [list(labels)]
    for column in columns[len(labels) :]:
        has_numbers = len(split[-1]) > len(labels)
        if has_numbers and _total_width([*split[-1], column]) > width:
            split.append(list(labels))
        split[-1].append(column)
    return split


@lru_cache(maxsize=256)
def _sentence(values: tuple[tuple[str, str], ...], width: float) -> Lines:
    return wrap(", ".join(_named(name, text) for name, text in values), width, _width)


def _named(name: str, text: str) -> str:
    if name in ("graphs", "rows"):
        return f"{text} {name.removesuffix('s') if text == '1' else name}"
    if name == "coverage":
        return f"{text} coverage"
    return text if name in ("family", "agent", "bound") else f"{' '.join(_title(name))} = {text}"


def _title(name: str) -> Lines:
    return ["λ" if word == "lam" else word for word in name.split("_")]


def _column(name: str, texts: list[str], is_label: bool, narrow: bool) -> _Column:
    if is_label:
        longest_word = max((_width(word) for text in set(texts) for word in text.split()), default=0)
        room = min(max(50, longest_word), 100) if narrow else 200
        wrapped = {text: wrap(text, room, _width) for text in set(texts)}
        cells = [wrapped[text] for text in texts]
    else:
        cells = [text.replace(" [", "\n[").replace(" n=", "\nn=").split("\n") for text in texts]
    title = [line for word in _title(name) for line in wrap(word, 100, _width)]
    width = max(_width(line) for lines in [title, *cells] for line in lines)
    return _Column(title, cells, is_label, width)


@cache
def _character_width(character: str) -> float:
    if "Umathchar" in latex_text(character):  # pdflatex prints its code point
        return 33
    return next((width for group, width in _WIDTHS.items() if character in group), 8.8)


@lru_cache(maxsize=4096)
def _width(text: str) -> float:
    return sum(map(_character_width, text))


def _total_width(columns: Sequence[_Column]) -> float:
    return sum(column.width for column in columns) + _BETWEEN_COLUMNS * (len(columns) - 1)


def _pages(heights: list[int]) -> list[list[int]]:
    """The rows, in runs of about equal height."""
    total, ends = sum(heights), list(accumulate(heights))
    count = math.ceil(total / _LINES_ON_A_PAGE)

    def page_of(row: int) -> int:
        return (ends[row] - 1) * count // total

    return [list(rows) for _, rows in groupby(range(len(heights)), page_of)]


def _tabular(arrangement: _Arrangement, columns: list[_Column], rows: list[int]) -> Iterator[str]:
    def across(lines: Lines) -> Lines:
        return [rf"\multicolumn{{{len(columns)}}}{{@{{}}l@{{}}}}{{\textsl{{{latex_text(line)}}}}} \\" for line in lines]

    alignment = "".join("l" if column.is_label else "r" for column in columns)
    yield rf"\noindent\begin{{tabular}}{{@{{}}{alignment}@{{}}}}"
    yield r"\toprule"
    tallest = max(len(column.title) for column in columns)
    titles = [[latex_text(line) for line in column.title] for column in columns]
    yield _row([[""] * (tallest - len(title)) + title for title in titles])
    for heading, section in groupby(rows, lambda row: arrangement.headings[row]):
        yield from [r"\midrule", *across(heading)]
        for row in section:
            cells = [_cell(column, row) for column in columns]
            yield _row(cells) + ("[2pt]" if max(map(len, cells)) > 1 else "")
    yield from [r"\bottomrule", *across(arrangement.note), "\\end{tabular}%\n"]


def _row(cells: list[Lines]) -> str:
    return "\n".join(" & ".join(line) + r" \\" for line in zip_longest(*cells, fillvalue=""))


def _cell(column: _Column, row: int) -> Lines:
    lines = [latex_text(line) for line in column.cells[row]]
    return lines if column.is_label else [line.replace("{-}", "$-$") for line in lines]

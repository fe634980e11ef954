"""A task list's rows, with the part that each column plays, and the usual titles of those columns."""

import re
from dataclasses import dataclass, replace
from typing import Self

from biasplan.errors import InputError
from biasplan.files.tables.table import DelimitedText, Indented, Row, Table, name_in
from biasplan.files.titles import plain

# Patterns of plain titles. In each tuple, an earlier one wins where a file has several.
IDS = "(task|activity|job|step)?(id|no|nr|number|code|key)|#|№", "row"
NAMES = "(task|activity|job|step)?name", "task|activity|job|step", "title|item|(task|activity)?description"
DURATIONS = (
    "duration",
    "(estimated|expected|planned|original|task|activity)?(duration|time|effort)(in)?(minutes|hours|days|weeks|months)?",
    "(work|working)?(minutes|hours|days|weeks|months)",
    "cost|work|estimate|(story)?points|length|weight",
)
OUTLINE_NUMBER, OUTLINE_LEVEL = "wbs(code|number|id)?|outlinenumber", "(outline|indent|wbs)level|level|indent"
PARENT, IS_SUMMARY, ROW_TYPE = "parent(task)?(id|name)?", "(is)?summary(task)?", "(task|activity|row)?type"
LAG, LINK_TYPE = "lags?(days|time)?", "(link|dependency|relation|relationship)(type)?"
SUCCESSORS = ".*(succe|follow|depend[ae]nts).*|blocks|before|next|precedes|enables"
ROLES = OUTLINE_NUMBER, OUTLINE_LEVEL, PARENT, LAG, LINK_TYPE


@dataclass(frozen=True)
class TaskTable:
    """Rows and columns count from 0. Every row has a cell for each title."""

    source: Table
    titles: list[str]  # empty where there is none
    rows: list[Row]
    names: int = 0
    keys: tuple[int, ...] = (0,)  # the columns by which a predecessor may be named, ids first
    predecessors: tuple[int, ...] = ()
    durations: int | None = None

    def only(self, rows: list[int]) -> Self:
        return replace(self, rows=[self.rows[row] for row in rows])

    def column(self, at: int) -> list[str]:
        return [row.cells[at] for row in self.rows]

    def titled(self, *patterns: str) -> list[int]:
        """The columns whose title fits, in the order of the patterns."""
        words = [plain(title) or title for title in self.titles]
        found = (at for pattern in patterns for at, word in enumerate(words) if re.fullmatch(pattern, word))
        return list(dict.fromkeys(found))

    def unused(self) -> list[int]:
        """The filled columns that have no part in the reading."""
        used = {self.names, self.durations, *self.keys, *self.predecessors, *self.titled(*ROLES)}
        return [at for at in self.beyond_the_index() if at not in used and any(self.column(at))]

    def beyond_the_index(self) -> range:
        """All columns, but for the row numbers that pandas puts under an empty title."""
        has_index = not self.titles[0] and any(self.titles) and all(map(str.isdecimal, self.column(0)))
        return range(1 if has_index else 0, len(self.titles))

    def name(self, row: int) -> str:
        cells = self.rows[row].cells
        return name_in(cells[self.names] or cells[self.keys[0]])

    def indent(self, row: int) -> int:
        """Of the name, in spaces."""
        line, cells = self.rows[row]
        name = cells[self.names]
        if not isinstance(self.source.rows, DelimitedText):
            return name.spaces if isinstance(name, Indented) else 0
        written = self.source.rows.text.split("\n", line)[line - 1]
        delimiter, start_of_name = re.escape(self.source.rows.delimiter), re.escape(name.partition('"')[0])
        found = re.search(rf'(?:^|{delimiter})(?: *")?([ \xa0]*){start_of_name}', written)
        return len(found[1]) if found else 0

    def shown(self, at: int) -> str:
        return repr(self.titles[at]) if self.titles[at] else f"column {at + 1}"

    def error(self, row: int, problem: object) -> InputError:
        return InputError(f"line {self.rows[row].line}, task {self.name(row)!r}: {problem}")

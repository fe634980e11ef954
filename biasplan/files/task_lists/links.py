"""Which rows each task waits for. There is one kind of link: a task is finished no earlier than its predecessor."""

import re
from collections import defaultdict

from biasplan.errors import InputError
from biasplan.files.tables.other_lists import NOTHING
from biasplan.files.tables.table import name_in
from biasplan.files.task_lists.cells import Link, links_in
from biasplan.files.task_lists.task_table import LAG, LINK_TYPE, SUCCESSORS, TaskTable
from biasplan.files.titles import plain
from biasplan.model.routes import some_of

_OTHER_KINDS = {"SS": "start-to-start", "FF": "finish-to-finish", "SF": "start-to-finish"}
_NO_LAGS = "lags are not part of the model. Remove it, or make the wait a task."


def read_predecessors(table: TaskTable) -> list[set[int]]:
    """One column names them all: with ids and outline numbers mixed, 2 could be either."""
    _refuse_by_other_columns(table)

    def unknown_names(key: int) -> int:
        rows = rows_by_key(table, key)
        return sum(link.task not in rows for row in range(len(table.rows)) for link in _links(table, row, rows))

    key = min(table.keys, key=unknown_names)
    rows = rows_by_key(table, key)
    return [
        {_row_of(link, table, row, key, rows) for link in _links(table, row, rows)} for row in range(len(table.rows))
    ]


def rows_by_key(table: TaskTable, key: int) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, cell in enumerate(table.column(key)):
        if cell:
            rows[name_in(cell)].append(row)
            if re.fullmatch(r"[0-9]+\.0", cell):  # an id that went through a float
                rows[cell.removesuffix(".0")].append(row)
    return dict(rows)


def _links(table: TaskTable, row: int, rows: dict[str, list[int]]) -> list[Link]:
    return [link for at in table.predecessors for link in links_in(table.rows[row].cells[at], rows)]


def _row_of(link: Link, table: TaskTable, row: int, key: int, rows: dict[str, list[int]]) -> int:
    if link.task not in rows:
        lacks_ids = link.task[0].isdecimal() and not any(name.isdecimal() for name in rows)
        remedy = "If it is a row's number, add a column ID." if lacks_ids else "Correct it."
        known = f"{table.shown(key)}, which has: {some_of(list(rows))}"
        raise table.error(row, f"its predecessor {link.task!r} is not in {known}. {remedy}")
    if link.kind != "FS":
        raise _other_kind(table, row, link.kind)
    if _is_a_lag(link.lag):
        raise table.error(row, f"its link to {link.task!r} has the lag {link.lag}, but {_NO_LAGS}")
    first, *others = rows[link.task]
    if others:
        lines = " and ".join(str(table.rows[other].line) for other in (first, others[0]))
        raise table.error(row, f"its predecessor {link.task!r} is on lines {lines}. Give each task one row and ID.")
    return first


def _refuse_by_other_columns(table: TaskTable) -> None:
    for row, (_, cells) in enumerate(table.rows):
        for at in table.titled(LAG):
            if _is_a_lag(cells[at]):
                raise table.error(row, f"it has the lag {cells[at]}, but {_NO_LAGS}")
        for at in table.titled(LINK_TYPE, "type"):
            for kind, in_words in _OTHER_KINDS.items():
                if kind in re.findall(r"[A-Z]+", cells[at].upper()) or plain(in_words) in plain(cells[at]):
                    raise _other_kind(table, row, kind)
        # In a row with cells to spare, a list without quotes is not too long: it runs into the next column.
        for at in table.unused():
            if at - 1 in table.predecessors and _continues_a_list(table, row, at):
                raise table.error(
                    row, f'{cells[at]!r} under {table.shown(at)} may be a predecessor. Quote a list, as in "a,b".'
                )


def _continues_a_list(table: TaskTable, row: int, at: int) -> bool:
    cells = table.rows[row].cells
    if table.source.delimiter != "," or cells[at - 1].lower() in NOTHING or at in table.titled(SUCCESSORS):
        return False
    return not cells[at].isdecimal() and any(cells[at] in rows_by_key(table, key) for key in table.keys)


def _is_a_lag(text: str) -> bool:
    return re.search("[1-9]", text) is not None


def _other_kind(table: TaskTable, row: int, kind: str) -> InputError:
    return table.error(
        row,
        f"it has a {_OTHER_KINDS[kind]} link ({kind}), but only finish-to-start links (FS) are part of the model. "
        "Change the link, or split the task.",
    )

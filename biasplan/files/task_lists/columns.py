"""Finds a task list's header and columns: each by the user's word, else by its title, else by what it holds."""

import re
from dataclasses import replace

from biasplan.errors import InputError
from biasplan.files.cost_column import means_none
from biasplan.files.edge_list import UNREADABLE
from biasplan.files.options import ReadOptions
from biasplan.files.tables.other_lists import HINT_OF_PREDECESSORS, NOTHING, PREDECESSORS
from biasplan.files.tables.table import Row, Table, name_in
from biasplan.files.task_lists.cells import DURATION, links_in
from biasplan.files.task_lists.task_table import (
    DURATIONS,
    IDS,
    NAMES,
    OUTLINE_NUMBER,
    PARENT,
    ROLES,
    SUCCESSORS,
    TaskTable,
)
from biasplan.files.titles import HEADS, TAILS, matching_titles, named_column, plain
from biasplan.files.unused import name_skipped_numbers
from biasplan.model.schedules import NO_TASK
from biasplan.projects.counting import refuse_many_tasks


def has_task_header(table: Table, options: ReadOptions) -> bool:
    """By this a format picks the delimiter of a text, or the sheet of a workbook."""
    return _known_header(table, options) is not None


def find_task_columns(source: Table, options: ReadOptions) -> TaskTable:
    table = _with_keys(_below_the_header(source, options), options)
    table = replace(table, durations=_durations_by_title(table, options))
    table = replace(table, predecessors=_predecessors(table, options))
    if table.durations is None and options.cost_column is None:
        table = replace(table, durations=_durations_by_contents(table, options))
    if not table.predecessors and options.source_column is None and table.unused():
        raise InputError(
            "no column is known to hold the predecessors. Give it that title, or name it with --source-column; "
            "if there are none, give '--source-column none'."
        )
    if not table.predecessors and options.source_column is None and (parents := table.titled(PARENT)):
        raise InputError(
            f"{table.shown(parents[0])} could name predecessors or summary rows. If predecessors, name it with "
            "--source-column; if summary rows, give '--source-column none'."
        )
    _check_rows(table)
    return table


def _known_header(table: Table, options: ReadOptions) -> Row | None:
    """The first row with the titles that the user gave, or with usual ones for two of the three columns."""
    given = [name for name in (*options.end_columns, options.cost_column) if name and not name.isdecimal()]
    given = [name for name in given if name.lower() != "none"]
    for row in table.sample:
        if len(row.filled_cells()) < 2 or any(map(DURATION.fullmatch, row.cells)):
            continue
        if given and all(matching_titles(name, row.cells) for name in given):
            return row
        under_it = TaskTable(table, row.cells, rows=[])
        found = under_it.titled(*IDS, *NAMES), under_it.titled(*DURATIONS), _titled_predecessors(under_it)
        if sum(map(bool, found)) >= 2:
            return row
    return None


def _guessed_header(rows: list[Row], options: ReadOptions) -> Row | None:
    """Titles in another language: only words, above rows with numbers."""
    wide = [row for row in rows if len(row.filled_cells()) > 1]
    if len(wide) < 2 or any(DURATION.fullmatch(cell) or cell.lower() in NOTHING - {""} for cell in wide[0].cells):
        return None
    words = set(map(plain, wide[0].cells))
    if words & TAILS and words & HEADS:
        raise InputError(f"line {wide[0].line} is the header of an edge table, not of a task list. Leave out --tasks.")
    if not any(DURATION.fullmatch(cell) for row in wide[1:] for cell in row.cells[1:]):
        return None
    if not options.end_columns:
        options.warn(f"line {wide[0].line} is taken for a header. The usual one is Task, Duration, Predecessors")
    return wide[0]


def _is_comment_or_rule(row: Row) -> bool:
    """Markdown has a rule under a table's header, and fences around code."""
    is_a_rule = re.fullmatch(r"[-:+=]{3,}|```\w*", "".join(row.cells)) is not None
    return is_a_rule or row.cells[0].partition(" ")[0] == "#"


def _below_the_header(source: Table, options: ReadOptions) -> TaskTable:
    rows = [row for row in source.rows if not _is_comment_or_rule(row)]
    header = _known_header(source, options) or _guessed_header(rows, options)
    titles = header.filled_cells() if header else []
    if header:
        name_skipped_numbers([row for row in rows if row.line < header.line], options)
        rows = [row for row in rows if row.line > header.line and row.filled_cells() != titles]
    refuse_many_tasks(len(rows))
    width = max([len(titles), 1, *(len(row.filled_cells()) for row in rows)])
    padded = [Row(row.line, (row.cells + [""] * width)[:width]) for row in rows]
    return TaskTable(source, titles + [""] * (width - len(titles)), padded)


def _with_keys(table: TaskTable, options: ReadOptions) -> TaskTable:
    ids, names = table.titled(*IDS), table.titled(*NAMES)
    if options.target_column:
        chosen = named_column(options.target_column, table.titles, positions=True)
        ids, names = ([chosen], names) if chosen in ids else (ids, [chosen])
    elif not names:
        taken = table.titled(*DURATIONS) + _titled_predecessors(table)
        ids = ids or [at for at in table.beyond_the_index() if at not in taken][:1]
        if not ids:
            raise InputError("no column is left for the tasks' names. Add one with the title Task.")
        beside = ids[0] + 1
        if beside < len(table.titles) and _holds_names(table.column(beside), table.column(ids[0])):
            names = [beside]
    keys = tuple(dict.fromkeys([*ids, *names, *table.titled(OUTLINE_NUMBER)]))
    filled = [at for at in names if any(table.column(at))]
    return replace(table, names=(filled or keys)[0], keys=keys)


def _holds_names(cells: list[str], ids: list[str]) -> bool:
    return not any(cell.lower() in NOTHING or cell in ids or DURATION.fullmatch(cell) for cell in cells)


def _durations_by_title(table: TaskTable, options: ReadOptions) -> int | None:
    if means_none(options.cost_column, table.titles):
        return None
    if options.cost_column:
        return named_column(options.cost_column, table.titles, positions=True)
    for pattern in DURATIONS:
        if found := table.titled(pattern):
            return _only_durations(table, found)
    return None


def _durations_by_contents(table: TaskTable, options: ReadOptions) -> int | None:
    def has_durations(at: int) -> bool:
        cells = list(filter(None, table.column(at)))
        return 2 * sum(bool(DURATION.fullmatch(cell)) for cell in cells) >= len(cells)

    found = list(filter(has_durations, table.unused()))
    if not found:
        return None
    chosen = _only_durations(table, found)
    if table.titles[chosen]:
        options.warn(f"the durations are taken from {table.shown(chosen)}, its only numbers. See --cost-column")
    return chosen


def _only_durations(table: TaskTable, found: list[int]) -> int:
    if len(found) > 1:
        raise InputError(f"the durations could be in {' or '.join(map(table.shown, found))}. Give --cost-column.")
    return found[0]


def _titled_predecessors(table: TaskTable) -> list[int]:
    """There may be several, as in Predecessor 1 and Predecessor 2."""
    usual = table.titled(rf"({PREDECESSORS.pattern})(ids?|tasks?)?\d*")
    hinted = table.titled(rf".*({HINT_OF_PREDECESSORS.pattern}).*")
    return usual or [at for at in hinted if at not in table.titled(SUCCESSORS, *ROLES)]


def _predecessors(table: TaskTable, options: ReadOptions) -> tuple[int, ...]:
    if means_none(options.source_column, table.titles):
        return ()
    if options.source_column:
        found = [named_column(options.source_column, table.titles, positions=True)]
    else:
        found = _titled_predecessors(table) or _predecessors_by_contents(table)
    if {table.names, table.durations}.intersection(found):
        raise InputError("one column cannot hold two of the tasks, durations and predecessors. Give different ones.")
    if not found:
        return ()
    # A list without quotes spills into the cells after it.
    after = range(found[-1] + 1, len(table.titles))
    has_header = any(table.titles)
    spills = all(not table.titles[at] if has_header else _refers(table, at) for at in after)
    return (*found, *after) if spills else tuple(found)


def _predecessors_by_contents(table: TaskTable) -> list[int]:
    found = [at for at in table.unused() if _refers(table, at) and (table.titles[at] or not any(table.titles))]
    if not found:
        return []
    if len(found) > 1 and (any(table.titles) or found != list(range(found[0], len(table.titles)))):
        raise InputError(f"the predecessors could be in {' or '.join(map(table.shown, found))}. Give --source-column.")
    # Without a title to say so, only the order of the rows tells predecessors from successors.
    if table.column(found[0])[0].lower() not in {*NOTHING, "0"} or found[0] in table.titled(SUCCESSORS):
        raise InputError(
            f"{table.shown(found[0])} may hold successors, but each task must list its predecessors. "
            "If it holds those, give it the title Predecessors, or name it with --source-column."
        )
    return found[:1]


def _refers(table: TaskTable, at: int) -> bool:
    """Whether a column has nothing for some task, and otherwise mostly names tasks."""
    tasks = {name_in(cell) for key in table.keys for cell in table.column(key)} - {""}
    by_row = [links_in(cell, tasks) for cell in table.column(at)]
    known = [link.task in tasks for links in by_row for link in links]
    return not all(by_row) and 2 * sum(known) >= len(known)


def _check_rows(table: TaskTable) -> None:
    last_title = max((at for at, title in enumerate(table.titles) if title), default=len(table.titles))
    for row, (line, cells) in enumerate(table.rows):
        for at in (*table.keys, *table.predecessors):
            if cells[at].startswith(UNREADABLE):
                raise InputError(cells[at].removeprefix(UNREADABLE))
        if table.name(row) in ("", NO_TASK):
            raise InputError(f"line {line}: the task has no name. Give it one, or remove the row if it is a total.")
        if any(cells[at].lower() in ("no", "false") for at in table.titled("active")):
            raise table.error(row, "it is marked as not active. Remove the row, or mark it Yes to count it.")
        if any(cell and at > last_title and at not in table.predecessors for at, cell in enumerate(cells)):
            raise table.error(row, 'the row has more cells than the header. Put a list in quotes, as in "2,3".')

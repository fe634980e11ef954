"""Task lists: tables with a task, its duration and its predecessors on each row.

``columns`` finds what stands where, ``links`` reads the predecessors, ``summaries`` finds the rows that only stand for
others, and ``durations`` reads the rest's costs. ``biasplan.projects`` makes the graph.
"""

from collections import Counter
from functools import partial

from biasplan.errors import InputError
from biasplan.exact import as_decimal
from biasplan.files.edge_list import counted
from biasplan.files.formats import read_table_or_text
from biasplan.files.options import ReadOptions
from biasplan.files.tables.table import Table
from biasplan.files.task_lists.columns import find_task_columns, has_task_header
from biasplan.files.task_lists.durations import read_durations
from biasplan.files.task_lists.links import read_predecessors
from biasplan.files.task_lists.summaries import check_unmarked_summaries, summary_rows, without_summaries
from biasplan.files.task_lists.task_table import TaskTable
from biasplan.files.unused import name_unused_columns
from biasplan.model.graph import TaskGraph, arrays_of
from biasplan.model.routes import some_of
from biasplan.model.schedules import task_name
from biasplan.projects.project import Deadline, Task
from biasplan.projects.unfolding import ROUNDED_DIGITS, project_graph


def read_project(options: ReadOptions) -> tuple[TaskGraph, str]:
    """The graph, and what was read in words."""
    content = read_table_or_text(options, has_header=partial(has_task_header, options=options))
    if not isinstance(content, Table):
        raise InputError("--tasks takes a table, as text or .xlsx, but this format holds a graph. Leave out --tasks.")
    with content.naming_the_sheet():
        tasks, origin = _tasks(find_task_columns(content, options), options)
    deadline = options.deadline
    graph = project_graph(tasks, deadline)
    if deadline and deadline.strain.denominator != 1:
        options.warn(
            f"a strain that is not whole makes costs irrational, so they are rounded to {ROUNDED_DIGITS} digits"
        )
    sheet = "" if content.sheet is None else f"sheet {content.sheet!r}, "
    arrays = arrays_of(graph)
    size = f"{arrays.size:,} nodes, {counted(len(arrays.costs), 'edge')}, from no task finished to all"
    return graph, f"{sheet}{counted(len(tasks), 'task')}, {_deadline_text(deadline)}: {size}; {origin}"


def _tasks(table: TaskTable, options: ReadOptions) -> tuple[list[Task], str]:
    summaries = summary_rows(table)
    predecessors = without_summaries(table, read_predecessors(table), summaries)
    kept = table.only([row for row in range(len(table.rows)) if row not in summaries])
    if not kept.rows:
        raise InputError("the list has no tasks. Give one on each row, with its duration and predecessors.")
    costs, costs_origin = read_durations(kept, options)
    tasks = [Task(*task) for task in zip(_distinct_names(kept), costs, predecessors, strict=True)]
    check_unmarked_summaries(kept, tasks, options)

    titles = " and ".join(map(table.shown, table.predecessors))
    origins = [costs_origin, f"predecessors from {titles}" if titles else "no predecessors"]
    if summaries:
        origins.append(f"summary rows, not counted: {some_of([table.name(row) for row in sorted(summaries)])}")
    others = {kept.titles[at] or kept.shown(at): kept.column(at) for at in kept.unused()}
    lines = [row.line for row in kept.rows]
    if unused := name_unused_columns(others, lines, options):
        origins.append(f"not used: {unused}")
    return tasks, "; ".join(origins)


def _distinct_names(table: TaskTable) -> list[str]:
    """Tasks of one name are told apart by their ids."""
    names = [task_name(table.name(row)) for row in range(len(table.rows))]
    uses = Counter(names)
    if table.keys[0] != table.names:
        ids = table.column(table.keys[0])
        names = [
            name if uses[name] == 1 else task_name(f"{name} ({id_})") for name, id_ in zip(names, ids, strict=True)
        ]
    first_row: dict[str, int] = {}
    for row, name in enumerate(names):
        if first_row.setdefault(name, row) != row:
            raise table.error(
                row,
                f"line {table.rows[first_row[name]].line} has this name too. "
                "Give each task a name or an ID of its own, and one row with all its predecessors.",
            )
    return names


def _deadline_text(deadline: Deadline | None) -> str:
    if deadline is None:
        return "no deadline"
    return f"{counted(deadline.periods, 'period')}, strain {as_decimal(deadline.strain)}"

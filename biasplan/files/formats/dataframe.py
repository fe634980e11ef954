"""A pandas table of edges. Its columns are found as in a file, but its names and costs stay the values they are."""

import re
import warnings
from pathlib import Path
from typing import Any

from biasplan.errors import InputError
from biasplan.files.cost_column import IN_TABLES, NAME_THE_COSTS, with_cost_column
from biasplan.files.edge_list import EdgeList, is_number
from biasplan.files.options import ReadOptions
from biasplan.files.tables.header import Columns, under_titles, without_header
from biasplan.files.tables.other_lists import refuse_by_titles, refuse_task_rows
from biasplan.files.tables.table import SAMPLE_ROWS, Row
from biasplan.files.titles import NAME_THE_ENDS
from biasplan.files.unsupported import UNDIRECTED
from biasplan.files.unused import name_unused_numbers

_REMEDY = "Pass only three columns, titled source, target and cost"


class _Options(ReadOptions):
    def warn(self, message: str) -> None:
        warnings.warn(f"the table of edges: {_reworded(message)}", stacklevel=2)


def edges_of_frame(frame: Any) -> list[tuple[Any, Any, Any]]:
    """(tail, head, cost) for each row. Polars and Arrow tables are taken too."""
    if hasattr(frame, "to_pandas"):
        frame = frame.to_pandas()
    if frame.index.nlevels > 1 and all(frame.index.names) and frame.columns.intersection(frame.index.names).empty:
        frame = frame.reset_index()  # as after grouping by the two ends
    if frame.empty:
        return []
    options = _Options(Path())
    try:
        columns = _columns(frame, options)
        ends_and_cost = [columns.tail, columns.head, _cost_column(frame, columns, options)]
        for at in ends_and_cost:
            missing = frame.iloc[:, at].isna().to_numpy()
            if missing.any():
                raise InputError(f"row {missing.argmax()} has no value in the column {frame.columns[at]!r}. Give one.")
    except InputError as error:
        raise InputError(f"the table of edges: {_reworded(str(error))}") from None
    tails, heads, costs = (frame.iloc[:, at] for at in ends_and_cost)
    # A float32 must keep its type, or 0.1 would become 0.10000000149011612.
    narrow_floats = costs.dtype.kind == "f" and costs.dtype.itemsize < 8
    exact_costs = list(costs.to_numpy()) if narrow_floats else costs.tolist()
    return list(zip(tails.tolist(), heads.tolist(), exact_costs, strict=True))


def _columns(frame: Any, options: ReadOptions) -> Columns:
    titles = [str(title).strip() for title in frame.columns]
    if len(titles) < 3:
        raise InputError(f"it has only the columns {', '.join(titles)}. {_REMEDY}.")
    opening = frame.iloc[:SAMPLE_ROWS]
    cells = zip(*(_texts(opening, at) for at in range(len(titles))), strict=True)
    sample = [Row(place, list(row)) for place, row in enumerate(cells) if any(row)]
    if all(map(is_number, titles)):
        refuse_task_rows(sample)
        return without_header(len(titles), options)
    if list(frame.index) == list(frame.columns):
        raise InputError("it is an adjacency matrix. List its edges, or use networkx's from_pandas_adjacency.")
    refuse_by_titles(titles)
    columns = under_titles(titles, options)
    if columns.guessed_ends:
        refuse_task_rows(sample)
        options.warn(f"they are taken to lead from {titles[columns.tail]!r} to {titles[columns.head]!r}. {_REMEDY}")
    for at, mark in columns.undirected_marks.items():
        if any(text.lower() == mark for text in _texts(frame, at)):
            raise InputError(f"{UNDIRECTED}. Correct its column {titles[at]!r}.")
    return columns


def _cost_column(frame: Any, columns: Columns, options: ReadOptions) -> int:
    if columns.cost is not None and columns.others == [columns.cost]:
        return columns.cost
    texts = {columns.titles[at]: _texts(frame, at) for at in columns.others}
    edges = EdgeList.of(_texts(frame, columns.tail), _texts(frame, columns.head), range(len(frame)), texts)
    edges = with_cost_column(edges, options, IN_TABLES)
    if edges.cost_column is None:
        raise InputError(f"no column holds costs. {_REMEDY}.")
    name_unused_numbers(edges, options)
    return columns.titles.index(edges.cost_column)


def _texts(frame: Any, at: int) -> list[str]:
    column = frame.iloc[:, at]
    return ["" if missing else str(value).strip() for value, missing in zip(column, column.isna(), strict=True)]


def _reworded(message: str) -> str:
    """A message about a file, for a table that has rows rather than lines, and no flags to go with it."""
    message = re.sub(rf"({NAME_THE_COSTS}|{NAME_THE_ENDS})[^.]*", _REMEDY, message)
    return re.sub(r"\bline (?=\d)", "row ", message)

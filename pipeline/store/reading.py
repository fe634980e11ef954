"""Reads a store's rows and graphs."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from biasplan.errors import InputError, one_of
from biasplan.exact import as_text, exact, rounded
from biasplan.grids.grid import listed
from biasplan.model.graph import TaskGraph
from pipeline.store.snapshot import Snapshot, sound_snapshot
from pipeline.store.tables import SCHEMAS, graph_from_row

Condition: TypeAlias = tuple[str, str, Any]
Filters: TypeAlias = Mapping[str, Any] | Sequence[Condition]

_ANALYSIS_COLUMNS = "graph", "graphs", "rows", "coverage", "bound", "against", "awareness", "largest", "above"
OPERATORS = "==", "!=", "<", "<=", ">", ">=", "in", "not in"


def load(
    store: str | Path, columns: Sequence[str] | None = None, filters: Filters | None = None, *, table: str = "results"
) -> pd.DataFrame:
    """A store's rows, with the seed and the family parameters as further columns.

    ``filters`` must all hold. Give them as ``{"agent": "naive", "b": [1.5, 2]}`` or as ``[("lam", ">", "1/2")]``.
    ``table="rewards"`` gives the table of sufficient rewards. Raises if the store is damaged, and warns if a sweep
    into it is incomplete.
    """
    one_of("table", table, ("results", "rewards"))
    view = sound_snapshot(store)
    settings, stored = setting_columns(view), file_schema(table)
    known = known_columns(view, table).names
    wanted = known if columns is None else [one_of("column", name, known) for name in listed(columns)]
    read = list(dict.fromkeys([*(name for name in wanted if name in stored.names), "setting_id"]))
    rows = ds.dataset(view.files(table), stored, "parquet").to_table(read, selection(filters, stored, settings)[0])
    places = pc.index_in(rows["setting_id"], settings["setting_id"])
    return pa.table({name: rows[name] if name in read else settings[name].take(places) for name in wanted}).to_pandas()


def load_graph(store: str | Path, graph_id: str) -> TaskGraph:
    """The graph behind a row."""
    view = sound_snapshot(store)
    return stored_graph(view, graph_id)


def stored_graph(view: Snapshot, graph_id: str) -> TaskGraph:
    return stored_graphs(view, {str(graph_id)})[str(graph_id)]


def stored_graphs(view: Snapshot, ids: set[str]) -> dict[str, TaskGraph]:
    files = {view.path("graphs", number) for graph_id in ids for number in parts_with(view, graph_id)[:1]}
    rows = [
        row
        for file in files
        for row in pq.read_table(file, filters=[("graph_id", "in", ids)], partitioning=None).to_pylist()
    ]
    graphs = {row["graph_id"]: TaskGraph(graph_from_row(row)) for row in rows}
    if absent := ids - set(graphs):
        raise InputError(f"{view.root} has no graph '{min(absent)}'. Take an id from the graph_id column.")
    return graphs


def parts_with(view: Snapshot, graph_id: str) -> list[int]:
    """The parts that hold results of a graph."""
    setting, _, index = str(graph_id).partition("-")
    if not index.isdecimal():
        return []
    return [
        number
        for number, part in sorted(view.parts.items())
        if any(b.table == "results" and b.setting == setting and b.start <= int(index) < b.stop for b in part.blocks)
    ]


def file_schema(table: str) -> pa.Schema:
    return pa.schema((f.name, pa.string() if pa.types.is_dictionary(f.type) else f.type) for f in SCHEMAS[table])


def setting_columns(view: Snapshot) -> pa.Table:
    """``setting_id``, ``seed`` and the family parameters. One that is named like a stored column gets ``family_``."""
    taken = {*SCHEMAS["results"].names, *SCHEMAS["rewards"].names, *_ANALYSIS_COLUMNS, "seed"}
    ids = sorted(view.whole.settings)
    rows = [
        {"seed": setting["seed"]}
        | {f"family_{name}" if name in taken else name: value for name, value in setting["parameters"].items()}
        for setting in map(view.whole.settings.__getitem__, ids)
    ]
    names = ["seed", *sorted({name for row in rows for name in row} - {"seed"})]
    targets = [view.whole.settings[setting]["target"] for setting in ids]
    columns = {name: _typed([row.get(name) for row in rows], targets) for name in names}
    return pa.table({"setting_id": pa.array(ids, pa.string())} | columns)


def known_columns(view: Snapshot, table: str) -> pa.Schema:
    return pa.unify_schemas([file_schema(table), setting_columns(view).schema])


def selection(filters: Filters | None, stored: pa.Schema, settings: pa.Table) -> tuple[ds.Expression, list[str]]:
    """The filters as a test on stored columns, and the columns that they name."""
    chosen, checked = ds.scalar(True), conditions(filters, pa.unify_schemas([stored, settings.schema]))
    for name, operator, value in checked:
        test = pq.filters_to_expression([(name, operator, value)])
        if name not in stored.names:
            test = ds.field("setting_id").isin(settings.filter(test)["setting_id"].combine_chunks())
        chosen &= test
    return chosen, [name for name, _, _ in checked]


def conditions(filters: Filters | None, schema: pa.Schema) -> list[Condition]:
    """Checked filters, with values of their column's type."""
    if isinstance(filters, Mapping):
        filters = [(name, "in", value) for name, value in filters.items()]
    checked = []
    for condition in filters or []:
        if isinstance(condition, str) or len(condition) != 3:
            raise InputError(f"a filter must be (column, operator, value), not {condition!r}.")
        name, operator, value = condition
        kind = schema.field(one_of("column", name, schema.names)).type
        operator = one_of("operator", "==" if operator == "=" else operator, OPERATORS)
        values = [_as_type(one, kind, name) for one in listed(value)]
        if "in" not in operator and len(values) != 1:
            raise InputError(f"the filter {name} {operator} takes one value, not {len(values)}.")
        checked.append((name, operator, values if "in" in operator else values[0]))
    return checked


def _as_type(value: Any, kind: pa.DataType, name: str) -> Any:
    if pa.types.is_string(kind):
        return str(value)
    if pa.types.is_boolean(kind):
        return one_of(f"value of {name}", str(value).lower(), ("true", "false")) == "true"
    number = exact(value, f"a value of {name}")
    return (
        int(number)
        if pa.types.is_integer(kind) and number.denominator == 1 and abs(number) < 2**63
        else rounded(number)
    )


def _typed(values: list[Any], targets: list[str]) -> pa.Array:
    """A parameter's column. It is text where numbers would alter a name, or pool two values of one target."""
    distinct = {(target, isinstance(value, str), value) for target, value in zip(targets, values, strict=True)}

    def keeps_apart(column: list[Any]) -> bool:
        return len(set(zip(targets, column, strict=True))) >= len(distinct)

    given = [value for value in values if value is not None]
    if given and all(isinstance(value, bool) for value in given):
        return pa.array(values)
    if all(map(_is_number, given)):
        numbers = [None if value is None else exact(value) for value in values]
        whole = all(number is None or (number.denominator == 1 and abs(number) < 2**63) for number in numbers)
        column = [None if number is None else int(number) if whole else rounded(number) for number in numbers]
        if keeps_apart(column):
            return pa.array(column, pa.int64() if whole else pa.float64())
    texts = [None if value is None else str(value) for value in values]
    return pa.array(texts if keeps_apart(texts) else [None if x is None else repr(x) for x in values], pa.string())


def _is_number(value: Any) -> bool:
    """Exact numbers are recorded as text in lowest terms. Any other text, such as 007 or 1.10, is a name."""
    try:
        return as_text(exact(value)) == value or not isinstance(value, str)
    except InputError:
        return False

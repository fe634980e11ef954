"""Reads a store's rows and graphs. A setting's parameters are in the records only, and become columns here."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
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
from pipeline.store.coverage import Block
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
    settings = setting_columns(view)
    stored = file_schema(table)
    known = known_columns(view, table).names
    wanted = known if columns is None else [one_of("column", name, known) for name in listed(columns)]
    from_files = [name for name in stored.names if name in wanted or name == "setting_id"]
    files = ds.dataset(view.files(table), schema=stored, format="parquet")
    rows = files.to_table(columns=from_files, filter=row_filter(filters, stored, settings))
    setting_of_row = pc.index_in(rows["setting_id"], settings["setting_id"])
    whole = {name: rows[name] if name in from_files else settings[name].take(setting_of_row) for name in wanted}
    return pa.table(whole).to_pandas()


def load_graph(store: str | Path, graph_id: str) -> TaskGraph:
    """The graph behind a row."""
    view = sound_snapshot(store)
    return stored_graph(view, graph_id)


def stored_graph(view: Snapshot, graph_id: str) -> TaskGraph:
    return stored_graphs(view, {str(graph_id)})[str(graph_id)]


def stored_graphs(view: Snapshot, ids: set[str]) -> dict[str, TaskGraph]:
    first_parts = {number for graph_id in ids for number in parts_with(view, graph_id)[:1]}
    graphs: dict[str, TaskGraph] = {}
    for number in first_parts:
        rows = pq.read_table(view.path("graphs", number), filters=[("graph_id", "in", ids)], partitioning=None)
        graphs |= {row["graph_id"]: TaskGraph(graph_from_row(row)) for row in rows.to_pylist()}
    if absent := ids - set(graphs):
        raise InputError(f"{view.root} has no graph '{min(absent)}'. Take an id from the graph_id column.")
    return graphs


def parts_with(view: Snapshot, graph_id: str) -> list[int]:
    """The parts that hold results of a graph."""
    setting, _, index = str(graph_id).partition("-")
    if not index.isdecimal():
        return []

    def has_it(block: Block) -> bool:
        return block.table == "results" and block.setting == setting and block.start <= int(index) < block.stop

    return [number for number, part in sorted(view.parts.items()) if any(map(has_it, part.blocks))]


def file_schema(table: str) -> pa.Schema:
    """As a reader sees it: dictionary-coded columns are plain text."""
    return pa.schema(
        field.with_type(pa.string()) if pa.types.is_dictionary(field.type) else field for field in SCHEMAS[table]
    )


def setting_columns(view: Snapshot) -> pa.Table:
    """``setting_id``, ``seed`` and the family parameters. One that is named like a stored column gets ``family_``."""
    taken = {*SCHEMAS["results"].names, *SCHEMAS["rewards"].names, *_ANALYSIS_COLUMNS, "seed"}
    ids = sorted(view.whole.settings)
    descriptions = [view.whole.settings[setting] for setting in ids]
    rows = []
    for description in descriptions:
        row = {f"family_{name}" if name in taken else name: value for name, value in description["parameters"].items()}
        rows.append(row | {"seed": description["seed"]})
    names = ["seed", *sorted({name for row in rows for name in row} - {"seed"})]
    targets = [description["target"] for description in descriptions]
    columns = {name: _parameter_column([row.get(name) for row in rows], targets) for name in names}
    return pa.table({"setting_id": pa.array(ids, pa.string())} | columns)


def known_columns(view: Snapshot, table: str) -> pa.Schema:
    return pa.unify_schemas([file_schema(table), setting_columns(view).schema])


def row_filter(filters: Filters | None, stored: pa.Schema, settings: pa.Table) -> ds.Expression:
    """The filters as a test on stored columns. One on a parameter becomes a list of the settings that pass it."""
    all_hold = ds.scalar(True)
    for name, operator, value in conditions(filters, pa.unify_schemas([stored, settings.schema])):
        test = pq.filters_to_expression([(name, operator, value)])
        if name not in stored.names:
            passing = settings.filter(test)["setting_id"].combine_chunks()
            test = ds.field("setting_id").isin(passing)
        all_hold &= test
    return all_hold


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
        if operator in ("in", "not in"):
            checked.append((name, operator, values))
        elif len(values) == 1:
            checked.append((name, operator, values[0]))
        else:
            raise InputError(f"the filter {name} {operator} takes one value, not {len(values)}.")
    return checked


def _as_type(value: Any, kind: pa.DataType, name: str) -> Any:
    if pa.types.is_string(kind):
        return str(value)
    if pa.types.is_boolean(kind):
        return one_of(f"value of {name}", str(value).lower(), ("true", "false")) == "true"
    number = exact(value, f"a value of {name}")
    return int(number) if pa.types.is_integer(kind) and _is_int64(number) else rounded(number)


def _is_int64(number: Fraction) -> bool:
    return number.denominator == 1 and abs(number) < 2**63


def _parameter_column(values: list[Any], targets: list[str]) -> pa.Array:
    """A parameter's column. It is text where numbers would alter a name, or pool two values of one target."""
    distinct = {(target, isinstance(value, str), value) for target, value in zip(targets, values, strict=True)}

    def keeps_apart(column: list[Any]) -> bool:
        return len(set(zip(targets, column, strict=True))) >= len(distinct)

    given = [value for value in values if value is not None]
    if given and all(isinstance(value, bool) for value in given):
        return pa.array(values)
    if all(map(_is_number, given)):
        numbers = _converted(exact, values)
        are_whole = all(_is_int64(number) for number in numbers if number is not None)
        column = _converted(int if are_whole else rounded, numbers)
        if keeps_apart(column):
            return pa.array(column, pa.int64() if are_whole else pa.float64())
    texts = _converted(str, values)
    return pa.array(texts if keeps_apart(texts) else _converted(repr, values), pa.string())


def _converted(convert: Callable[[Any], Any], values: list[Any]) -> list[Any]:
    return [None if value is None else convert(value) for value in values]


def _is_number(value: Any) -> bool:
    """Exact numbers are recorded as text in lowest terms. Any other text, such as 007 or 1.10, is a name."""
    try:
        return as_text(exact(value)) == value or not isinstance(value, str)
    except InputError:
        return False

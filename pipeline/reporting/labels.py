"""The groups and agents of a table of estimates, and what a reader is to call them."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from biasplan.model.agents import agent_order, is_users


def spoken(name: str) -> str:
    """One of our own names, such as an agent's or a bound's. A user's agent keeps its name."""
    return name if is_users(name) else name.replace("_", " ")


def listing(items: Iterable[str], word: str = "and") -> str:
    """As in "a, b and c", or with semicolons if the items have commas."""
    *others, last = items
    if any(", " in item for item in [*others, last]) and len(others) > 1:
        return f"{'; '.join(others)}; {word} {last}"
    return f"{', '.join(others)} {word} {last}" if others else last


def agents_in(table: pd.DataFrame) -> list[str]:
    return sorted(set(table["agent"]), key=agent_order)


def grouping(summary: pd.DataFrame) -> list[str]:
    """The columns that the user grouped by."""
    columns = list(summary.columns)
    return [key for key in columns[: columns.index("graphs")] if key != "agent"]


def measure_names(table: pd.DataFrame) -> list[str]:
    """The user's own measures among a table's columns."""
    return [name for name in table.columns if f"{name}_low" in table and f"{name}_undefined" in table]


def groups(table: pd.DataFrame, keys: Sequence[str]) -> dict[str, pd.DataFrame]:
    """The table's rows for each label of the user's grouping."""
    if not keys:
        return {"all graphs": table}
    grouped = table.groupby(list(keys), dropna=False, sort=False)
    return {_group_label(keys, values): rows for values, rows in grouped}


def _group_label(keys: Sequence[str], values: Sequence[Any]) -> str:
    parts = []
    for key, value in zip(keys, values, strict=True):
        if pd.notna(value):
            text = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
            parts.append(text if key == "family" else f"{key}={text}")
    return ", ".join(parts) or "others"


def is_unequal(rows: pd.DataFrame) -> pd.Series:
    """Marks the estimates that pool other grid points than their neighbours do."""
    return rows["coverage"] == "unequal"

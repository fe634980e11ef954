"""The table of users' measures."""

from collections.abc import Mapping, Sequence

import pandas as pd

from pipeline.analysis.accumulate.totals import Totals
from pipeline.analysis.tables.frames import frame
from pipeline.analysis.user_measures.measuring import UNDEFINED, UNMATCHED
from pipeline.claims.parsing import Expression


def measure_table(totals: Totals, keys: Sequence[str], expressions: Mapping[str, Expression]) -> pd.DataFrame:
    """``attrs["measures"]`` has their definitions, so that those reach a paper with the table."""
    estimates = [name + part for name in expressions for part in ("", "_low", "_high", "_n", UNDEFINED)]
    table = frame(totals, keys)[[*keys, "graphs", "rows", "coverage", *estimates]]
    table.attrs["measures"] = {name: " ".join(expression.text.split()) for name, expression in expressions.items()}
    return table


def unmatched(totals: Totals | None, expressions: Mapping[str, Expression]) -> list[str]:
    """A warning for each measure whose agents did not all run at every point."""
    counts = {name: int(totals.counts[name + UNMATCHED].sum()) for name in expressions} if totals else {}
    return [
        f"{expressions[name].title} lacks one of its agents on {count:,} rows, which count as undefined. To compare "
        "like with like, filter, or sweep the missing points"
        for name, count in counts.items()
        if count
    ]

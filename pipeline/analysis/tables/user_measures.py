"""The table of users' measures."""

from collections.abc import Iterator, Mapping, Sequence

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


def measure_cautions(totals: Totals | None, expressions: Mapping[str, Expression]) -> Iterator[str]:
    """What could mislead in their table."""
    for name, expression in expressions.items():
        if expression.is_implication:
            yield (
                f"{expression.title}, like a claim 'A if B', counts as true wherever B fails. For the share among the "
                "rows where B holds, write '1*(A) if B'; to confirm this reading, write 'A or not B'"
            )
        if totals and (count := int(totals.counts[name + UNMATCHED].sum())):
            yield (
                f"{expression.title} lacks one of its agents on {count:,} rows, which count as undefined. To compare "
                "like with like, filter, or sweep the missing points"
            )

"""From a store to tables of estimates."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import pandas as pd

from biasplan.errors import InputError, one_of
from biasplan.grids.grid import listed
from pipeline.analysis import questions
from pipeline.analysis.bound_checks import BoundChecks
from pipeline.analysis.chunks import Rows, scan
from pipeline.analysis.draws import draws, streams
from pipeline.analysis.estimator import Estimator
from pipeline.analysis.execution import checked_options
from pipeline.store.reading import Filters, conditions, file_schema, known_columns
from pipeline.store.snapshot import Snapshot, sound_snapshot

_FOR_SUMMARY = "b", "lam", "reward", "reward_ratio", "reward_basis", "agent", "ties", "status", "gap", "optimal_cost"
_UNUSED = "believed_b", "believed_lam", "gap_bound"


def summary(
    store: str | Path, by: str | Sequence[str] = ("family", "agent"), filters: Filters | None = None
) -> pd.DataFrame:
    """Completion, abandonment and gap for each group, which ``by`` names as columns of ``load``.

    Each estimate ``x`` is a mean over graphs. It comes with ``x_n`` graphs, and with ``x_low`` and ``x_high``, a 95%
    interval. ``coverage`` is ``unequal`` where a group's graphs were run on different grid points.
    """
    with sound_snapshot(store) as view:
        estimator = Estimator(_checked_keys(view, by))
        columns = [*_FOR_SUMMARY, *estimator.keys]
        _passes(view, "results", columns, filters, lambda rows: questions.outcomes(rows, [estimator]), [estimator])
        return _finished(view, {"summary": estimator.frame()})["summary"]


def analyse(
    store: str | Path, by: str | Sequence[str] = "family", filters: Filters | None = None
) -> dict[str, pd.DataFrame]:
    """All the tables of a report, by name. One that the store has no rows for is left out."""
    with sound_snapshot(store) as view:
        return analyse_view(view, by, filters)


def independent_graphs(view: Snapshot) -> int:
    """How many graphs have results, with each repeated draw counted once."""
    return sum(map(draws, streams(view, (block for block in view.whole.blocks if block.table == "results"))))


def analyse_view(
    view: Snapshot,
    by: str | Sequence[str],
    filters: Filters | None,
    *,
    executor: str = "auto",
    address: str | None = None,
    workers: int | None = None,
) -> dict[str, pd.DataFrame]:
    checked_options(executor, address, workers)
    keys = _checked_keys(view, by)
    plan = {
        questions.outcomes: {"summary": [], "biases": ["b", "lam"]},
        questions.by_reward_ratio: {"reward_curves": ["reward_ratio"]},
        questions.interaction: {"interaction": [], "interaction_by_lam": ["lam"]},
        questions.growth: {"growth": ["b", "lam", "nodes"]},
    }
    if any(":" in agent for block in view.whole.blocks for agent in block.grid.agents):
        plan[questions.outcomes]["awareness"] = ["b"]
    estimators = {name: Estimator([*keys, "agent", *more]) for tables in plan.values() for name, more in tables.items()}
    checks = BoundChecks(view, keys)

    def measure(rows: Rows) -> None:
        for question, tables in plan.items():
            question(rows, [estimators[name] for name in tables])
        checks.add(rows)

    def after_pass() -> None:
        checks.first_pass = False

    columns = [name for name in file_schema("results").names if name not in _UNUSED or name in keys]
    _passes(view, "results", columns, filters, measure, [*estimators.values(), *checks.estimators.values()], after_pass)
    tables = {name: estimator.frame() for name, estimator in estimators.items()}
    tables["growth"] = questions.with_envelope(tables["growth"])
    tables["awareness"] = questions.along_awareness(tables.get("awareness", pd.DataFrame()))
    for name in "interaction", "interaction_by_lam":
        tables[name] = questions.with_twin(tables[name])
    return _finished(view, tables | checks.tables() | _reward_tables(view, keys, filters))


def _reward_tables(view: Snapshot, keys: list[str], filters: Filters | None) -> dict[str, pd.DataFrame]:
    if not view.rows("rewards"):
        return {}
    tested = [name for name, _, _ in conditions(filters, known_columns(view, "results"))]
    if foreign := [name for name in keys + tested if name not in known_columns(view, "rewards").names]:
        warnings.warn(f"sufficient rewards are left out, as their table has no column {foreign[0]}", stacklevel=4)
        return {}
    estimator = Estimator([*keys, "agent", "b"])
    columns = [name for name in file_schema("rewards").names if not name.endswith("reward_exact")]
    _passes(
        view, "rewards", columns, filters, lambda rows: questions.sufficient_rewards(rows, [estimator]), [estimator]
    )
    return {"sufficient_rewards": estimator.frame()}


def _passes(
    view: Snapshot,
    table: str,
    columns: Sequence[str],
    filters: Filters | None,
    measure: Callable[[Rows], None],
    estimators: Iterable[Estimator],
    after_pass: Callable[[], None] = lambda: None,
) -> None:
    again = True
    while again:
        for rows in scan(view, table, columns, filters):
            measure(rows)
            del rows  # or two chunks are held at once
        again = any([estimator.end_pass() for estimator in estimators])  # noqa: C419  (each must end its pass)
        after_pass()


def _checked_keys(view: Snapshot, by: str | Sequence[str]) -> list[str]:
    return [one_of("column", key, known_columns(view, "results").names) for key in listed(by)]


def _finished(view: Snapshot, tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    if not len(tables["summary"]):
        raise InputError(f"no rows of {view.root} match. Loosen the filters, or see 'biasplan status'.")
    tables = {name: table for name, table in tables.items() if len(table)}
    if unequal := [
        name for name, table in tables.items() if "coverage" in table and (table["coverage"] == "unequal").any()
    ]:
        warnings.warn(
            f"some groups pool graphs that were run on different grid points (in: {', '.join(unequal)}). They are "
            "marked 'unequal'; group more finely or filter to compare like with like",
            stacklevel=4,
        )
    return tables

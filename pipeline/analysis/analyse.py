"""From a store to tables of estimates: the public ``summary`` and ``analyse``, and the list of the tables."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from biasplan.errors import InputError, one_of
from biasplan.grids.grid import listed
from pipeline.analysis import measures as built_in
from pipeline.analysis.accumulate.totals import Totals
from pipeline.analysis.scan.draws import repeated_draws
from pipeline.analysis.tables.bounds import bound_tables, tightest_table
from pipeline.analysis.tables.frames import frame, with_coverage
from pipeline.analysis.tables.theory import with_awareness, with_cost_envelope, with_twin
from pipeline.analysis.tables.user_measures import measure_cautions, measure_table
from pipeline.analysis.tasks.execution import checked_options, reduce_all
from pipeline.analysis.tasks.selection import Selection
from pipeline.analysis.tasks.user_tables import measure_requests
from pipeline.analysis.tasks.worker import TableRequest
from pipeline.analysis.user_measures.measuring import speaks_of_each_agent
from pipeline.claims.parsing import Expression, Measures, parse_measures
from pipeline.errors import warn_of_results
from pipeline.store.constant_plug_ins import constant_plug_ins
from pipeline.store.reading import Filters, conditions, known_columns
from pipeline.store.snapshot import Snapshot, sound_snapshot


class _Table(NamedTuple):
    measures: built_in.MeasureSet
    also_by: tuple[str, ...] = ()  # after the user's grouping and the agent
    finish: Callable[[pd.DataFrame], pd.DataFrame] = lambda table: table


# The tables of ``analyse``, but for those on the bounds.
_TABLES_OF_RESULTS = {
    "summary": _Table(built_in.OUTCOMES),
    "biases": _Table(built_in.OUTCOMES, ("b", "lam")),
    "awareness": _Table(built_in.OUTCOMES, ("b",), with_awareness),
    "reward_curves": _Table(built_in.OUTCOMES_AT_RATIOS, ("reward_ratio",)),
    "interaction": _Table(built_in.GAINS_OVER_TWINS, (), with_twin),
    "interaction_by_lam": _Table(built_in.GAINS_OVER_TWINS, ("lam",), with_twin),
    "growth": _Table(built_in.GROWTH, ("b", "lam", "nodes"), with_cost_envelope),
}
_TABLES_OF_REWARDS = {"sufficient_rewards": _Table(built_in.SUFFICIENT_REWARDS, ("b",))}


@dataclass(frozen=True)
class Analysis:
    """The tables of a report, and what it takes to give their intervals at another level."""

    tables: dict[str, pd.DataFrame]
    _requests: Mapping[str, TableRequest]
    _totals: Mapping[str, Totals]

    def at_level(self, name: str, estimate: str, alpha: float) -> pd.DataFrame:
        """A table in which the intervals of one estimate miss with the chance ``alpha``."""
        again = frame(self._totals[name], self._requests[name].keys, alpha=alpha)
        return self.tables[name].assign(**{end: again[end] for end in (f"{estimate}_low", f"{estimate}_high")})


def summary(
    store: str | Path,
    by: str | Sequence[str] | None = None,
    filters: Filters | None = None,
    *,
    measures: Measures | None = None,
    executor: str = "auto",
    address: str | None = None,
    workers: int | None = None,
) -> pd.DataFrame:
    """Completion, abandonment and gap for each group, which ``by`` names as columns of ``load``.

    ``measures``, such as ``{"saved": "(cost(naive) - cost(doubly_naive))/R"}``, are estimated in place of those, and
    ``saved_undefined`` counts the rows left out. By default the groups are of family and agent; but of family alone if
    the measures name all their agents.

    Each estimate ``x`` is a mean over graphs. It comes with ``x_n`` graphs, and with ``x_low`` and ``x_high``, a 95%
    interval. ``coverage`` is ``unequal`` unless all graphs of all groups were run on the same grid.

    ``executor`` is ``"local"`` (this process), ``"processes"`` (this machine's cores), ``"ray"``, or ``"auto"``, which
    takes one of the first two by the size of the work. ``address`` joins a Ray cluster, and ``workers`` caps the cores.
    The table is the same wherever it is computed.
    """
    options, expressions = checked_options(executor, address, workers), parse_measures(measures)
    view = sound_snapshot(store)
    if by is None:
        by = ["family"] if expressions and not speaks_of_each_agent(expressions) else ["family", "agent"]
    keys = _checked_keys(view, by)
    selection = Selection(view, "results", filters)
    if expressions:
        requests = measure_requests(expressions, selection, {"summary": keys})
        tabulated = partial(measure_table, expressions=expressions)
    else:
        requests = {"summary": TableRequest(built_in.OUTCOMES, keys)}
        tabulated = partial(frame, dictated=selection.dictated_statuses(keys))
    totals = reduce_all(selection.tasks(requests), options).totals
    tables = {name: tabulated(own, keys) for name, own in totals.items()}
    return _with_cautions(view, selection, tables, measure_cautions(totals.get("summary"), expressions))["summary"]


def analyse(
    store: str | Path,
    by: str | Sequence[str] = "family",
    filters: Filters | None = None,
    *,
    measures: Measures | None = None,
    executor: str = "auto",
    address: str | None = None,
    workers: int | None = None,
) -> dict[str, pd.DataFrame]:
    """All the tables of a report, by name. One that the store has no rows for is left out. See ``summary``.

    ``measures`` add the tables ``measures`` and ``measures_by_biases``.
    """
    view = sound_snapshot(store)
    analysis = analyse_view(view, by, filters, measures=measures, executor=executor, address=address, workers=workers)
    return analysis.tables


def analyse_view(
    view: Snapshot,
    by: str | Sequence[str],
    filters: Filters | None,
    *,
    measures: Measures | None = None,
    executor: str = "auto",
    address: str | None = None,
    workers: int | None = None,
) -> Analysis:
    """``analyse`` of a store that is already checked."""
    options, expressions = checked_options(executor, address, workers), parse_measures(measures)
    keys = _checked_keys(view, by)
    selection = Selection(view, "results", filters)

    of_results, of_rewards = _requests(_TABLES_OF_RESULTS, keys), _requests(_TABLES_OF_REWARDS, keys)
    if not any(":" in agent for block in selection.part_of for agent in block.grid.agents):
        del of_results["awareness"]
    bound_keys = of_results["summary"].keys
    of_measures = _measure_requests(expressions, selection, keys) if expressions else {}
    tasks = selection.tasks(of_results | of_measures, bound_keys)
    if _can_tabulate_rewards(view, keys, filters):
        tasks += Selection(view, "rewards", filters).tasks(of_rewards)
    totals, tightest = reduce_all(tasks, options)

    requests, dictated = of_results | of_rewards, selection.dictated_statuses(keys)

    def tabulated(wanted: Mapping[str, _Table]) -> dict[str, pd.DataFrame]:
        return {
            name: table.finish(frame(totals[name], requests[name].keys, dictated))
            for name, table in wanted.items()
            if name in totals
        }

    tables = tabulated(_TABLES_OF_RESULTS)
    tables |= bound_tables(totals, bound_keys)
    tables["tightest"] = tightest_table(view, tightest)
    tables |= tabulated(_TABLES_OF_REWARDS)
    for name, request in of_measures.items():
        if name in totals:
            tables[name] = measure_table(totals[name], request.keys, expressions)
    cautions = measure_cautions(totals.get("measures"), expressions)
    return Analysis(_with_cautions(view, selection, tables, cautions), requests, totals)


def _checked_keys(view: Snapshot, by: str | Sequence[str]) -> list[str]:
    known = known_columns(view, "results").names
    return list(dict.fromkeys(one_of("column", key, known) for key in listed(by)))


def _requests(tables: Mapping[str, _Table], keys: list[str]) -> dict[str, TableRequest]:
    return {
        name: TableRequest(table.measures, list(dict.fromkeys([*keys, "agent", *table.also_by])))
        for name, table in tables.items()
    }


def _measure_requests(
    expressions: Mapping[str, Expression], selection: Selection, keys: list[str]
) -> dict[str, TableRequest]:
    own = [*keys, "agent"] if speaks_of_each_agent(expressions) else keys
    return measure_requests(expressions, selection, {"measures": own, "measures_by_biases": [*own, "b", "lam"]})


def _can_tabulate_rewards(view: Snapshot, keys: list[str], filters: Filters | None) -> bool:
    if not view.rows("rewards"):
        return False
    filtered = [name for name, _, _ in conditions(filters, known_columns(view, "results"))]
    lacking = [name for name in keys + filtered if name not in known_columns(view, "rewards").names]
    if lacking:
        warn_of_results(f"sufficient rewards are left out, as their table has no column {lacking[0]}", stacklevel=4)
    return not lacking


def _with_cautions(
    view: Snapshot, selection: Selection, tables: dict[str, pd.DataFrame], cautions: Iterable[str]
) -> dict[str, pd.DataFrame]:
    """The tables that have rows, with whatever could mislead in them marked and warned of."""
    if "summary" not in tables:
        raise InputError(f"no rows of {view.root} match. Loosen the filters, or see 'biasplan status'.")
    tables = {name: with_coverage(table) for name, table in tables.items() if len(table)}

    for message in cautions:
        warn_of_results(message, stacklevel=4)
    if caution := repeated_draws(view, selection.part_of):
        warn_of_results(caution, stacklevel=4)
    if caution := constant_plug_ins(view, {block.setting for block in selection.part_of}):
        warn_of_results(caution, stacklevel=4)
        for table in tables.values():
            table.attrs["caution"] = caution  # so that it reaches a paper with the table
    if unequal := [name for name, table in tables.items() if "unequal" in set(table.get("coverage", ()))]:
        warn_of_results(
            f"some tables pool or compare graphs that were run on different grid points ({', '.join(unequal)}). They "
            "are marked 'unequal'; to compare like with like, filter, group more finely, or sweep the missing points",
            stacklevel=4,
        )
    return tables

"""From a store to tables of estimates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from biasplan.errors import InputError, one_of
from biasplan.grids.grid import listed
from pipeline.analysis import measures as questions
from pipeline.analysis.accumulate import bound_checks
from pipeline.analysis.accumulate.totals import Sums
from pipeline.analysis.scan.draws import repetition
from pipeline.analysis.tables import frames as tables
from pipeline.analysis.tasks.execution import checked_options, reduce_all
from pipeline.analysis.tasks.selection import Selection
from pipeline.errors import warn_of_results
from pipeline.store.constant_plug_ins import constant_plug_ins
from pipeline.store.reading import Filters, conditions, known_columns
from pipeline.store.snapshot import Snapshot, sound_snapshot

_FINISHES: dict[str, Callable[[pd.DataFrame], pd.DataFrame]] = {
    "awareness": tables.along_awareness,
    "interaction": tables.with_twin,
    "interaction_by_lam": tables.with_twin,
    "growth": tables.with_envelope,
}


@dataclass(frozen=True)
class Analysis:
    """The tables of a report, and what it takes to give their intervals at another level."""

    tables: dict[str, pd.DataFrame]
    _sums: dict[str, Sums]
    _keys: dict[str, list[str]]

    def at_level(self, name: str, estimate: str, alpha: float) -> pd.DataFrame:
        """A table in which the intervals of one estimate miss with the chance ``alpha``."""
        again = tables.frame(self._sums[name], self._keys[name], alpha=alpha)
        return self.tables[name].assign(**{end: again[end] for end in (f"{estimate}_low", f"{estimate}_high")})


def summary(
    store: str | Path,
    by: str | Sequence[str] = ("family", "agent"),
    filters: Filters | None = None,
    *,
    executor: str = "auto",
    address: str | None = None,
    workers: int | None = None,
) -> pd.DataFrame:
    """Completion, abandonment and gap for each group, which ``by`` names as columns of ``load``.

    Each estimate ``x`` is a mean over graphs. It comes with ``x_n`` graphs, and with ``x_low`` and ``x_high``, a 95%
    interval. ``coverage`` is ``unequal`` unless all graphs of all groups were run on the same grid points.

    ``executor`` is ``"local"`` (this process), ``"processes"`` (this machine's cores), ``"ray"``, or ``"auto"``, which
    takes one of the first two by the size of the work. ``address`` joins a Ray cluster, and ``workers`` caps the cores.
    The table is the same wherever it is computed.
    """
    options = checked_options(executor, address, workers)
    view = sound_snapshot(store)
    keys, chosen = _checked_keys(view, by), Selection(view, "results", filters)
    tasks = chosen.tasks(questions.OUTCOME_COLUMNS, {questions.outcomes: {"summary": keys}})
    sums = reduce_all(list(tasks), options).sums
    made = {name: tables.frame(own, keys, chosen.dictated_shares(keys)) for name, own in sums.items()}
    return _finished(view, chosen, made)["summary"]


def analyse(
    store: str | Path,
    by: str | Sequence[str] = "family",
    filters: Filters | None = None,
    *,
    executor: str = "auto",
    address: str | None = None,
    workers: int | None = None,
) -> dict[str, pd.DataFrame]:
    """All the tables of a report, by name. One that the store has no rows for is left out. See ``summary``."""
    view = sound_snapshot(store)
    return analyse_view(view, by, filters, executor=executor, address=address, workers=workers).tables


def analyse_view(
    view: Snapshot,
    by: str | Sequence[str],
    filters: Filters | None,
    *,
    executor: str = "auto",
    address: str | None = None,
    workers: int | None = None,
) -> Analysis:
    options, keys = checked_options(executor, address, workers), _checked_keys(view, by)
    chosen = Selection(view, "results", filters)

    def grouped(*more: str) -> list[str]:
        return list(dict.fromkeys([*keys, "agent", *more]))

    asked: dict[questions.Question, dict[str, list[str]]] = {
        questions.outcomes: {"summary": grouped(), "biases": grouped("b", "lam")},
        questions.by_reward_ratio: {"reward_curves": grouped("reward_ratio")},
        questions.interaction: {"interaction": grouped(), "interaction_by_lam": grouped("lam")},
        questions.growth: {"growth": grouped("b", "lam", "nodes")},
    }
    if any(":" in agent for block in chosen.homes for agent in block.grid.agents):
        asked[questions.outcomes]["awareness"] = grouped("b")
    tasks = list(chosen.tasks(bound_checks.COLUMNS, asked, grouped()))
    of_rewards = {"sufficient_rewards": grouped("b")}
    if _has_rewards(view, keys, filters):
        rewards = Selection(view, "rewards", filters)
        tasks += rewards.tasks(questions.REWARD_COLUMNS, {questions.sufficient_rewards: of_rewards})
    total = reduce_all(tasks, options)

    def frames(groupings: dict[str, list[str]]) -> dict[str, pd.DataFrame]:
        dictated = chosen.dictated_shares(keys)
        return {n: tables.frame(total.sums[n], own, dictated) for n, own in groupings.items() if n in total.sums}

    table_keys = {name: own for groupings in asked.values() for name, own in groupings.items()}
    made = frames(table_keys)
    made |= {name: finish(made[name]) for name, finish in _FINISHES.items() if name in made}
    made |= tables.of_bounds(total.sums, grouped()) | {"tightest": tables.of_tightest(view, total.tightest)}
    return Analysis(_finished(view, chosen, made | frames(of_rewards)), total.sums, table_keys)


def _has_rewards(view: Snapshot, keys: list[str], filters: Filters | None) -> bool:
    if not view.rows("rewards"):
        return False
    tested = [name for name, _, _ in conditions(filters, known_columns(view, "results"))]
    if foreign := [name for name in keys + tested if name not in known_columns(view, "rewards").names]:
        warn_of_results(f"sufficient rewards are left out, as their table has no column {foreign[0]}", stacklevel=4)
    return not foreign


def _checked_keys(view: Snapshot, by: str | Sequence[str]) -> list[str]:
    known = known_columns(view, "results").names
    return list(dict.fromkeys(one_of("column", key, known) for key in listed(by)))


def _finished(view: Snapshot, chosen: Selection, made: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    if "summary" not in made:
        raise InputError(f"no rows of {view.root} match. Loosen the filters, or see 'biasplan status'.")
    made = {name: tables.with_coverage(own) if "coverage" in own else own for name, own in made.items() if len(own)}
    if message := repetition(view, chosen.homes):
        warn_of_results(message, stacklevel=4)
    if caution := constant_plug_ins(view, {block.setting for block in chosen.homes}):
        warn_of_results(caution, stacklevel=4)
        for table in made.values():
            table.attrs["caution"] = caution  # so that it reaches a paper with the table
    if unequal := [name for name, own in made.items() if "coverage" in own and (own["coverage"] == "unequal").any()]:
        warn_of_results(
            f"some tables pool or compare graphs that were run on different grid points ({', '.join(unequal)}). They "
            "are marked 'unequal'; to compare like with like, filter, group more finely, or sweep the missing points",
            stacklevel=4,
        )
    return made

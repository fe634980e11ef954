"""Runs a merge. The same command finishes one that was cut short."""

from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa

from biasplan.errors import InputError
from pipeline.compose.checks import lasting_path
from pipeline.console import Progress
from pipeline.interrupts import held_back
from pipeline.merging.union import Addition, additions, pieces, runs_of
from pipeline.store.paths import holds_store
from pipeline.store.provenance import new_run
from pipeline.store.reading import Condition, row_filter, setting_columns
from pipeline.store.records import Part, Run
from pipeline.store.snapshot import Snapshot, undamaged_snapshot
from pipeline.store.tables import SCHEMAS
from pipeline.store.writer import Writer, open_writer


def merge(
    sources: Sequence[str], into: str, filters: Sequence[Condition], command: str, *, forget_missing: bool
) -> tuple[int, Snapshot]:
    """Returns how many rows of results were added, and the records of the store afterwards."""
    root = lasting_path(into, "--into")
    views = [undamaged_snapshot(source) for source in sources]
    for view in views:
        if root.resolve().is_relative_to(view.root.resolve()):
            raise InputError(
                f"--into {root} would change the source {view.root}. To add to a store, name it only after --into."
            )
    settings = _chosen_settings(views, filters)
    # A new store is made only after the checks, so that a refusal leaves none behind.
    new_rows = None if holds_store(root) else additions(Snapshot(root), views, settings)
    with open_writer(root) as writer:
        if new_rows is None or writer.found.whole.blocks:  # the latter if another command has got in first
            new_rows = additions(writer.records(), views, settings)
        new_runs: list[Run] = []
        for view in views:
            for run in runs_of(view, settings, forget_missing=forget_missing):
                if run not in writer.found.runs and run not in new_runs:
                    new_runs.append(run)
        if new_rows or new_runs:
            config = {"sources": [str(view.root.resolve()) for view in views], "where": filters}
            writer.record_runs(*new_runs, new_run(command, [config]))
        _copy(new_rows, writer)
        after = writer.records()
        return after.rows("results") - writer.found.rows("results"), after


def _copy(new_rows: list[Addition], writer: Writer) -> None:
    total = sum(block.rows for addition in new_rows for block in addition.record.blocks)
    done = 0
    with Progress(total, "rows", doing="copying") as progress:
        for piece in pieces(new_rows):
            with held_back():
                writer.commit(piece)
            done += sum(block.rows for block in piece.record.blocks)
            progress.show(done)


def _chosen_settings(views: Sequence[Snapshot], filters: Sequence[Condition]) -> set[str]:
    """Those that were only asked for count too."""
    known = {name: description for view in views for name, description in view.settings.items()}
    for name, _, _ in filters:
        if name in SCHEMAS["results"].names and name not in ("family", "setting_id"):
            raise InputError(f"--where leaves out whole settings, so it takes family, seed and parameters, not {name}.")
    as_one_store = Snapshot(Path(), parts={0: Part(settings=known)})
    table = setting_columns(as_one_store)
    families = [known[name]["family"] for name in table["setting_id"].to_pylist()]
    table = table.append_column("family", pa.array(families, pa.string()))
    passing = table.filter(row_filter(filters, table.schema, table))
    chosen = set(passing["setting_id"].to_pylist())
    if filters and not chosen:
        raise InputError("no setting of these stores meets --where. See 'biasplan status' for what they hold.")
    return chosen

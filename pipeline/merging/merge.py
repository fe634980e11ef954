"""Runs a merge. The same command finishes one that was cut short."""

from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa

from biasplan.errors import InputError
from pipeline.compose.checks import lasting_path
from pipeline.console import Progress
from pipeline.interrupts import held_back
from pipeline.merging.union import additions, pieces, runs_of
from pipeline.store.paths import holds_store
from pipeline.store.provenance import new_run
from pipeline.store.reading import Condition, selection, setting_columns
from pipeline.store.records import Part
from pipeline.store.snapshot import Snapshot, undamaged_snapshot
from pipeline.store.tables import SCHEMAS
from pipeline.store.writer import open_writer


def merge(
    sources: Sequence[str], into: str, filters: Sequence[Condition], command: str, *, forget_missing: bool
) -> tuple[int, Snapshot]:
    """Returns how many rows of results were added, and the records of the store afterwards."""
    root, views = lasting_path(into, "--into"), [*map(undamaged_snapshot, sources)]
    for view in views:
        if root.resolve().is_relative_to(view.root.resolve()):
            raise InputError(
                f"--into {root} would change the source {view.root}. To add to a store, name it only after --into."
            )
    settings = _chosen_settings(views, filters)
    # A refusal must not leave a new, empty store behind.
    found = None if holds_store(root) else additions(Snapshot(root), views, settings)
    with open_writer(root) as writer:
        if found is None or writer.found.whole.blocks:
            found = additions(writer.records(), views, settings)
        theirs = [run for view in views for run in runs_of(view, settings, forget_missing=forget_missing)]
        runs = [run for place, run in enumerate(theirs) if run not in writer.found.runs and run not in theirs[:place]]
        if found or runs:
            config = {"sources": [str(Path(view.root).resolve()) for view in views], "where": filters}
            writer.record_runs(*runs, new_run(command, [config]))
        total, done = sum(block.rows for addition in found for block in addition.record.blocks), 0
        with Progress(total, "rows", doing="copying") as progress:
            for piece in pieces(found):
                with held_back():
                    writer.commit(piece)
                progress.show(done := done + sum(block.rows for block in piece.record.blocks))
        after = writer.records()
        return after.rows("results") - writer.found.rows("results"), after


def _chosen_settings(views: Sequence[Snapshot], filters: Sequence[Condition]) -> set[str]:
    """Those that were only asked for count too."""
    known = {name: description for view in views for name, description in view.settings.items()}
    for name, _, _ in filters:
        if name in SCHEMAS["results"].names and name not in ("family", "setting_id"):
            raise InputError(f"--where leaves out whole settings, so it takes family, seed and parameters, not {name}.")
    table = setting_columns(Snapshot(Path(), parts={0: Part(settings=known)}))
    families = [known[name]["family"] for name in table["setting_id"].to_pylist()]
    table = table.append_column("family", pa.array(families, pa.string()))
    chosen = set(table.filter(selection(filters, table.schema, table)[0])["setting_id"].to_pylist())
    if filters and not chosen:
        raise InputError("no setting of these stores meets --where. See 'biasplan status' for what they hold.")
    return chosen

"""Makes one store hold the rows of several, each once. Everything is checked before anything is added."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from biasplan.model.graph import TaskGraph
from biasplan.solvers.single import optimal_cost
from pipeline.errors import WorkError
from pipeline.merging.overlaps import StoredPart, check_graphs, earlier_neighbours, held_rows
from pipeline.store.coverage import Coverage, graph_id, graph_ranges, joined
from pipeline.store.outbox import bulk, joined_pieces
from pipeline.store.records import Part, Piece, Run, Tally
from pipeline.store.snapshot import Snapshot
from pipeline.store.tables import Encoder, decode, graph_from_row

_COMPACT = 16  # in ``bulk``: smaller parts are joined up to this size


class Addition(NamedTuple):
    """The new rows of a source's part: their record, and for some tables a packed mask of the rows to leave out."""

    part: StoredPart
    record: Part
    held: dict[str, np.ndarray]


def additions(target: Snapshot, sources: Sequence[Snapshot], settings: Collection[str]) -> list[Addition]:
    parts = [
        StoredPart(view, number, _only(record, view.settings if view is target else settings))
        for view in (target, *sources)
        for number, record in sorted(view.parts.items())
    ]
    costs = _coinciding(parts)
    coverage, found = Coverage(target.whole.blocks, costs), []
    recorded, failed = set(target.whole.optimal_costs), set(target.whole.failures)
    for part, earlier in list(zip(parts, earlier_neighbours(parts), strict=True))[len(target.parts) :]:
        check_graphs(part, earlier)
        old = part.record
        new = replace(old, files={}, blocks=[block for whole in old.blocks for block, _ in coverage.claim(whole)])
        new.failures = [failure for failure in old.failures if failure not in failed]
        new.optimal_costs = {
            name: costs[name] for name in costs.keys() - recorded if name.split("-")[0] in old.settings
        }
        recorded.update(new.optimal_costs)
        held = {}
        for table in "results", "rewards":
            if _rows(new, table) < _rows(old, table):
                held[table] = np.packbits(held_rows(table, part, earlier))
        if new.blocks or new.failures or new.optimal_costs:
            found.append(Addition(part, new, held))
    return found


def pieces(found: Sequence[Addition]) -> Iterator[Piece]:
    waiting, load = [], 0.0
    for piece in map(_piece, found):
        if bulk(piece) >= _COMPACT:
            yield piece
            continue
        waiting.append(piece)
        load += bulk(piece)
        if load >= _COMPACT:
            yield joined_pieces(waiting)
            waiting, load = [], 0.0
    if waiting:
        yield joined_pieces(waiting)


def runs_of(source: Snapshot, settings: Collection[str], *, forget_missing: bool) -> list[Run]:
    """The commands that made the chosen settings, and what they asked of those."""
    runs = []
    for run in source.runs:
        kept = {name: description for name, description in run.settings.items() if name in settings}
        wanted = source.whole.blocks if forget_missing else run.wanted
        if kept or not run.settings:
            runs.append(replace(run, settings=kept, wanted=joined(b for b in wanted if b.setting in kept)))
    return runs


def _only(record: Part, settings: Collection[str]) -> Part:
    return replace(
        record,
        settings={name: description for name, description in record.settings.items() if name in settings},
        blocks=[block for block in record.blocks if block.setting in settings],
        failures=[(block, reason) for block, reason in record.failures if block.setting in settings],
        optimal_costs={name: cost for name, cost in record.optimal_costs.items() if name.split("-")[0] in settings},
        tallies={key: tally for key, tally in record.tallies.items() if key[0] in settings},
    )


def _coinciding(parts: Sequence[StoredPart]) -> dict[str, Fraction]:
    """C_o of each graph on which a reward ratio and an absolute reward are the same point."""
    ratios, rewards = defaultdict[str, set[Fraction]](set), defaultdict[str, set[Fraction]](set)
    for block in (block for part in parts for block in part.record.blocks if block.table == "results"):
        (ratios if block.grid.relative else rewards)[block.setting].update(block.grid.rewards)
    costs = {name: cost for part in parts for name, cost in part.record.optimal_costs.items()}
    mixed = ratios.keys() & rewards.keys()
    for part in parts:
        if mixed & {
            block.setting for block in part.record.blocks if block.table == "results" and not block.grid.relative
        }:
            for batch in pq.ParquetFile(part.path("graphs")).iter_batches(4096):
                for row in batch.to_pylist():
                    if (setting := row["graph_id"].split("-")[0]) in mixed and row["graph_id"] not in costs:
                        cost = optimal_cost(TaskGraph(graph_from_row(row)))
                        if cost and any(ratio * cost in rewards[setting] for ratio in ratios[setting]):
                            costs[row["graph_id"]] = cost
    return costs


def _rows(record: Part, table: str) -> int:
    return sum(block.rows for block in record.blocks if block.table == table)


def _piece(addition: Addition) -> Piece:
    part, record, held = addition
    piece, is_whole = Piece(record), not held and record.settings == part.view.parts[part.number].settings
    if "results" in held:
        record.tallies = {}
    for table, facts in part.record.files.items():
        content = part.path(table).read_bytes()
        if is_whole:
            piece.contents[table], record.files[table] = content, facts
            continue
        encoder = Encoder(table)
        for rows in _new_graphs(content, record) if table == "graphs" else _new_rows(table, content, addition):
            encoder.add(rows)
            if table == "results" and table in held:
                record.absorb(Part(tallies=_tallies(rows)))
        if table != "graphs" and encoder.rows != _rows(record, table):
            raise WorkError(f"the rows of {part.path(table)} are not those of its record. Run 'biasplan verify'.")
        if encoder.rows:
            piece.attach(table, encoder.finish(), encoder.rows)
    return piece


def _new_rows(table: str, content: bytes, addition: Addition) -> Iterator[pa.Table]:
    held, passed = np.unpackbits(addition.held[table]) if table in addition.held else None, 0
    for rows in decode(table, content):
        kept = pc.is_in(rows["setting_id"], pa.array(list(addition.record.settings), pa.string())).to_numpy()
        yield rows.filter(kept if held is None else kept & (held[passed : passed + len(rows)] == 0))
        passed += len(rows)


def _new_graphs(content: bytes, record: Part) -> Iterator[pa.Table]:
    ranges = graph_ranges(block for block in record.blocks if block.table == "results")
    names = pa.array([graph_id(setting, j) for setting, start, stop in ranges for j in range(start, stop)], pa.string())
    return (rows.filter(pc.is_in(rows["graph_id"], names)) for rows in decode("graphs", content))


def _tallies(rows: pa.Table) -> dict[tuple[str, str], Tally]:
    frame = rows.select(["setting_id", "agent", "status", "gap", "gap_bound"]).to_pandas()
    return {
        key: Tally(
            rows=len(own),
            completed=int((own.status == "completed").sum()),
            gap_sum=float(own.gap.sum()),
            tightest=float(np.fmax.reduce((own.gap / own.gap_bound).to_numpy(), initial=0.0)),
            violations=int((own.gap > own.gap_bound).sum()),
        )
        for key, own in frame.groupby(["setting_id", "agent"], observed=True)
    }

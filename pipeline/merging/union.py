"""Makes one store hold the rows of several, each once. Everything is checked before anything is added."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from biasplan.model.graph import TaskGraph
from biasplan.solvers.single import optimal_cost
from pipeline.errors import WorkError
from pipeline.merging.overlaps import StoredPart, check_graphs, earlier_neighbours, held_rows
from pipeline.store.coverage import Block, Coverage, graph_id, graph_ranges, joined, setting_of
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
    """What each part of the sources adds to the target and to the parts before it."""
    parts = _stored_parts(target, target.settings)
    for source in sources:
        parts += _stored_parts(source, settings)
    _check_agents(parts)
    neighbours = earlier_neighbours(parts)
    optimal_costs = _coinciding_optimal_costs(parts)
    coverage = Coverage(target.whole.blocks, optimal_costs)
    unrecorded = optimal_costs.keys() - target.whole.optimal_costs.keys()
    known_failures = set(target.whole.failures)
    found = []
    for place in range(len(target.parts), len(parts)):
        part, earlier = parts[place], neighbours[place]
        check_graphs(part, earlier)
        old = part.record
        new = replace(
            old,
            files={},
            blocks=[missing.block for block in old.blocks for missing in coverage.claim(block)],
            failures=[failure for failure in old.failures if failure not in known_failures],
            optimal_costs={name: optimal_costs[name] for name in unrecorded if setting_of(name) in old.settings},
        )
        unrecorded -= new.optimal_costs.keys()
        overlapping = [table for table in ("results", "rewards") if new.rows_of(table) < old.rows_of(table)]
        held = {table: np.packbits(held_rows(table, part, earlier)) for table in overlapping}
        if new.blocks or new.failures or new.optimal_costs:
            found.append(Addition(part, new, held))
    return found


def pieces(found: Sequence[Addition]) -> Iterator[Piece]:
    """The additions, ready to commit, with the small ones joined."""
    waiting = []
    waiting_bulk = 0.0
    for piece in map(_piece, found):
        if bulk(piece) >= _COMPACT:
            yield piece
            continue
        waiting.append(piece)
        waiting_bulk += bulk(piece)
        if waiting_bulk >= _COMPACT:
            yield joined_pieces(waiting)
            waiting = []
            waiting_bulk = 0.0
    if waiting:
        yield joined_pieces(waiting)


def runs_of(source: Snapshot, settings: Collection[str], *, forget_missing: bool) -> list[Run]:
    """The commands that made the chosen settings, and what they asked of those."""
    runs = []
    for run in source.runs:
        kept = {name: description for name, description in run.settings.items() if name in settings}
        wanted = source.whole.blocks if forget_missing else run.wanted
        if kept or not run.settings:  # a merge has no settings
            runs.append(replace(run, settings=kept, wanted=joined(block for block in wanted if block.setting in kept)))
    return runs


def _check_agents(parts: Sequence[StoredPart]) -> None:
    """One name must stand for one code."""
    first_with: dict[str, StoredPart] = {}
    for part in parts:
        for name, version in part.record.agents.items():
            first = first_with.setdefault(name, part)
            if first.record.agents[name] != version:
                raise WorkError(
                    f"{first.view.root} and {part.view.root} have different code under the name {name}. Nothing was "
                    "merged. Sweep both versions into one store instead, which keeps them apart."
                )


def _stored_parts(view: Snapshot, settings: Collection[str]) -> list[StoredPart]:
    return [StoredPart(view, number, _only(record, settings)) for number, record in sorted(view.parts.items())]


def _only(record: Part, settings: Collection[str]) -> Part:
    agents_left = {agent for setting, agent in record.tallies if setting in settings}
    return replace(
        record,
        agents={name: version for name, version in record.agents.items() if name in agents_left},
        settings={name: description for name, description in record.settings.items() if name in settings},
        blocks=[block for block in record.blocks if block.setting in settings],
        failures=[(block, reason) for block, reason in record.failures if block.setting in settings],
        optimal_costs={name: cost for name, cost in record.optimal_costs.items() if setting_of(name) in settings},
        tallies={(setting, agent): tally for (setting, agent), tally in record.tallies.items() if setting in settings},
    )


def _coinciding_optimal_costs(parts: Sequence[StoredPart]) -> dict[str, Fraction]:
    """C_o of each graph on which a reward ratio and an absolute reward are the same point."""
    ratios: dict[str, set[Fraction]] = defaultdict(set)  # by setting
    rewards: dict[str, set[Fraction]] = defaultdict(set)
    for part in parts:
        for block in _result_blocks(part.record):
            axis = ratios if block.grid.relative else rewards
            axis[block.setting].update(block.grid.rewards)
    given_both_ways = ratios.keys() & rewards.keys()

    costs = {name: cost for part in parts for name, cost in part.record.optimal_costs.items()}
    for part in parts:
        with_absolute_rewards = {block.setting for block in _result_blocks(part.record) if not block.grid.relative}
        if with_absolute_rewards.isdisjoint(given_both_ways):
            continue
        for row in _graph_rows(part):
            name, setting = row["graph_id"], setting_of(row["graph_id"])
            if setting in given_both_ways and name not in costs:
                cost = optimal_cost(TaskGraph(graph_from_row(row)))
                if cost and any(ratio * cost in rewards[setting] for ratio in ratios[setting]):
                    costs[name] = cost
    return costs


def _result_blocks(record: Part) -> list[Block]:
    return [block for block in record.blocks if block.table == "results"]


def _graph_rows(part: StoredPart) -> Iterator[dict[str, Any]]:
    with pq.ParquetFile(part.path("graphs")) as file:
        for batch in file.iter_batches(batch_size=4096):
            yield from batch.to_pylist()


def _piece(addition: Addition) -> Piece:
    """A part's files as they are if all its rows are new and chosen, and else written anew."""
    part, record = addition.part, addition.record
    has_all_settings = record.settings == part.view.parts[part.number].settings
    piece = Piece(record)
    for table, facts in part.record.files.items():
        content = part.path(table).read_bytes()
        if has_all_settings and not addition.held:
            piece.contents[table] = content
            record.files[table] = facts
            continue
        encoder = _new_graphs(content, record) if table == "graphs" else _new_rows(table, content, addition)
        if encoder.rows:
            piece.attach(table, encoder.finish(), encoder.rows)
    return piece


def _new_rows(table: str, content: bytes, addition: Addition) -> Encoder:
    """If some results are left out, the record's tallies are counted again."""
    record = addition.record
    settings = pa.array(list(record.settings), pa.string())
    is_held = np.unpackbits(addition.held[table]).view(bool) if table in addition.held else None
    must_recount = table == "results" and is_held is not None
    if must_recount:
        record.tallies = {}
    encoder = Encoder(table)
    start = 0
    for rows in decode(table, content):
        is_new = pc.is_in(rows["setting_id"], settings).to_numpy()
        if is_held is not None:
            is_new = is_new & ~is_held[start : start + len(rows)]
        start += len(rows)
        new_rows = rows.filter(is_new)
        encoder.add(new_rows)
        if must_recount:
            record.absorb(Part(tallies=_tallies(new_rows)))
    if encoder.rows != record.rows_of(table):
        raise WorkError(f"the rows of {addition.part.path(table)} are not those of its record. Run 'biasplan verify'.")
    return encoder


def _new_graphs(content: bytes, record: Part) -> Encoder:
    ranges = graph_ranges(_result_blocks(record))
    names = [graph_id(graphs.setting, index) for graphs in ranges for index in range(graphs.start, graphs.stop)]
    needed = pa.array(names, pa.string())
    encoder = Encoder("graphs")
    for rows in decode("graphs", content):
        encoder.add(rows.filter(pc.is_in(rows["graph_id"], needed)))
    return encoder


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

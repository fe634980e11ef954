"""One task on a worker: generate, solve and encode until the work or the time runs out. It touches no file."""

import time
from collections import defaultdict
from dataclasses import dataclass, field, replace

import pyarrow as pa

from biasplan.errors import InputError, TooLargeError
from biasplan.grids.grid import Grid
from biasplan.grids.results import GridResults
from biasplan.model.arrays import Arrays
from biasplan.model.graph import arrays_of
from biasplan.solvers.layout import Layout
from pipeline.store.coverage import Block, graph_id, joined, without
from pipeline.store.records import Part, Piece
from pipeline.store.tables import ROW_GROUP, Encoder, graph_rows
from pipeline.sweep.rows import result_rows, reward_rows, tallies
from pipeline.sweep.settings import Setting

# Graphs are held until their rows are encoded.
_EDGES_HELD = 2**20


@dataclass(frozen=True)
class Order:
    """Rows to compute. ``twins`` are grids held already, whose rewards are given the other way and may coincide."""

    block: Block
    setting: Setting
    solver: str
    budget: int
    twins: tuple[Grid, ...] = ()

    def between(self, start: int, stop: int) -> "Order":
        return replace(self, block=self.block._replace(start=start, stop=stop))


@dataclass(frozen=True)
class Task:
    orders: list[Order]
    seconds: float
    losses: int = 0  # how often a worker died on these graphs

    @property
    def rows(self) -> int:
        return sum(order.block.rows for order in self.orders)


@dataclass
class Report:
    piece: Piece = field(default_factory=lambda: Piece(Part()))
    leftover: list[Order] = field(default_factory=list)
    seconds: float = 0.0
    big_integer_graphs: int = 0


def run_task(task: Task) -> Report:
    began, worker = time.monotonic(), _Worker()
    deadline = began + task.seconds
    for place, order in enumerate(task.orders):
        late = place and time.monotonic() >= deadline
        if (reached := order.block.start if late else worker.fill(order, deadline)) < order.block.stop:
            worker.report.leftover.append(order.between(reached, order.block.stop))
    worker.finish()
    worker.report.seconds = time.monotonic() - began
    return worker.report


class _Batch:
    """Graphs solved on one grid whose rows are not yet encoded."""

    def __init__(self, order: Order, grid: Grid, capacity: int) -> None:
        self.order, self.capacity = order, capacity
        self.results = GridResults(grid, capacity, order.solver, order.budget)
        self.graphs: dict[int, Arrays] = {}
        self.edges = 0

    def add(self, index: int, arrays: Arrays) -> None:
        self.results.add(arrays)
        self.graphs[index] = arrays
        self.edges += len(arrays.costs)


class _Worker:
    def __init__(self) -> None:
        self.report = Report()
        self._record = self.report.piece.record
        self._encoders: dict[str, Encoder] = {}
        self._stored: dict[str, set[int]] = defaultdict(set)

    def fill(self, order: Order, deadline: float) -> int:
        """Do at least one graph of the order. Returns the first one not done."""
        block = order.block
        self._record.settings[block.setting] = order.setting.description
        batch = None
        for index in range(block.start, block.stop):
            batch = batch or _Batch(order, block.grid, min(block.stop - index, max(1, ROW_GROUP // len(block.grid))))
            try:
                self._solve(batch, index, arrays_of(order.setting.graph(index)))
            except Exception as error:  # whatever one graph does, the others go on
                reason = str(error) if isinstance(error, InputError | TooLargeError) else repr(error)
                self._record.failures.append((order.between(index, index + 1).block, reason))
            last = index + 1 == block.stop or time.monotonic() >= deadline
            if last or len(batch.graphs) == batch.capacity or batch.edges >= _EDGES_HELD:
                self._encode(batch)
                batch = None
            if last:
                break
        return index + 1

    def finish(self) -> None:
        self._record.blocks = joined(self._record.blocks)
        for table, encoder in self._encoders.items():
            self.report.piece.attach(table, encoder.finish(), encoder.rows)

    def _solve(self, batch: _Batch, index: int, arrays: Arrays) -> None:
        order, name = batch.order, graph_id(batch.order.setting.id, index)
        if order.block.table == "rewards":
            self._add("rewards", reward_rows(order.setting, index, arrays, order.block.grid, order.budget))
            self._record.blocks.append(order.between(index, index + 1).block)
            return
        if order.twins:
            optimal_cost = Layout(arrays, order.block.grid.ties[0]).optimal_cost
            if (grids := without(order.block.grid, order.twins, optimal_cost)) != [order.block.grid]:
                self._record.optimal_costs[name] = optimal_cost
                for grid in grids:
                    alone = _Batch(order, grid, 1)
                    alone.add(index, arrays)
                    self._encode(alone)
                return
        batch.add(index, arrays)

    def _encode(self, batch: _Batch) -> None:
        if not batch.graphs:
            return
        setting, results, indices = batch.order.setting, batch.results, list(batch.graphs)
        self._add("results", result_rows(setting, indices, results))
        if new := [index for index in indices if index not in self._stored[setting.id]]:
            self._add("graphs", graph_rows([(graph_id(setting.id, index), batch.graphs[index]) for index in new]))
            self._stored[setting.id].update(new)
        gapless = indices[-1] - indices[0] + 1 == len(indices)
        ranges = [(indices[0], indices[-1] + 1)] if gapless else [(index, index + 1) for index in indices]
        blocks = [Block("results", setting.id, start, stop, results.grid) for start, stop in ranges]
        self._record.absorb(Part(blocks=blocks, tallies={(setting.id, a): t for a, t in tallies(results).items()}))
        self.report.big_integer_graphs += sum(graph.big_integers for graph in results.graphs)

    def _add(self, table: str, rows: pa.Table) -> None:
        if table not in self._encoders:
            self._encoders[table] = Encoder(table)
        self._encoders[table].add(rows)

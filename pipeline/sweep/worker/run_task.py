"""One task: draw, solve and encode graphs, batch by batch, until the work or the time runs out."""

import os
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pyarrow as pa

from biasplan.arithmetic.compiled import seconds_loading
from biasplan.errors import InputError, TooLargeError
from biasplan.grids.batch_adjacency import optimal_costs_of
from biasplan.grids.grid import Grid
from biasplan.grids.results import GridResults, Results
from biasplan.grids.reward_sets import RewardSets
from biasplan.grids.user_results import user_results
from biasplan.solvers.user_agents import UserAgent
from pipeline.executors.in_process import working_clock
from pipeline.executors.shipping import in_words
from pipeline.plugins.agents import ONLY_AT_RNG, PlugInAgent
from pipeline.store.coverage import Block, graph_id, joined, without
from pipeline.store.outbox import is_large
from pipeline.store.records import Part
from pipeline.store.tables import ROW_GROUP, Encoder, graph_rows
from pipeline.store.writer import deliver
from pipeline.sweep.graph_sources import Numbered, draw, global_random_state, random_state_put_back
from pipeline.sweep.settings import Setting
from pipeline.sweep.tasks import Order, Report, Task
from pipeline.sweep.worker.rows import result_rows, reward_rows, tallies

_BATCH_EDGES = 2**18
_BATCH_GROWTH = 8  # batches start at one graph, as nothing says in advance how long one takes
_QUICK_SECONDS = 0.01
_MOST_BYTES = 2**27  # bounds the worker's memory
_MOST_BYTES_SENT = 2**25  # bounds the driver's, where files travel through it


def run_task(task: Task) -> Report:
    began, loaded_before = working_clock(), seconds_loading()
    inbox = task.inbox if task.inbox and os.access(task.inbox, os.W_OK) else None
    worker = _Worker(deadline=began + task.seconds, most_bytes=_MOST_BYTES if inbox else _MOST_BYTES_SENT)
    for place, order in enumerate(task.orders):
        if place > 0 and worker.must_stop():
            worker.report.undone[place] = order.block.start
        elif (reached := worker.fill(order)) < order.block.stop:
            worker.report.undone[place] = reached
    report = worker.finish()
    report.is_large = is_large(report.piece, task.workers)
    if inbox and report.is_large:
        deliver(report.piece, inbox)
    report.seconds = working_clock() - began
    report.seconds_loading = seconds_loading() - loaded_before
    return report


class _Worker:
    def __init__(self, deadline: float, most_bytes: int) -> None:
        self.report = Report()
        self._record = self.report.piece.record
        self._deadline = deadline
        self._most_bytes = most_bytes
        self._first_batch_size = 1
        self._encoders: dict[str, Encoder] = {}  # by table
        self._graphs_encoded: dict[str, set[int]] = defaultdict(set)  # by setting

    def must_stop(self) -> bool:
        size = sum(encoder.size for encoder in self._encoders.values())
        return working_clock() >= self._deadline or size >= self._most_bytes

    def fill(self, order: Order) -> int:
        """Do at least one graph of the order. Returns the first one not done."""
        block = order.block
        self._record.settings[block.setting] = order.setting.description
        start, batch_size = block.start, self._first_batch_size
        while True:
            stop = min(start + batch_size, block.stop)
            began = working_clock()
            edges = self._do_batch(order, range(start, stop))
            seconds = working_clock() - began
            if start == block.start:  # a task's settings tend to be alike
                self._first_batch_size = _BATCH_GROWTH if seconds < _QUICK_SECONDS else 1
            if stop == block.stop or self.must_stop():
                return stop
            start, batch_size = stop, self._next_batch_size(batch_size, edges, seconds, block.grid)

    def finish(self) -> Report:
        self._record.blocks = joined(self._record.blocks)
        self.report.big_integer_graphs = joined(self.report.big_integer_graphs)
        for table, encoder in self._encoders.items():
            self.report.piece.attach(table, encoder.finish(), encoder.rows)
        return self.report

    def _next_batch_size(self, last_size: int, edges: int, seconds: float, grid: Grid) -> int:
        """Larger than the last, as far as the cache, the time left and a row group allow."""
        seconds_left = self._deadline - working_clock()
        growth = min(_BATCH_GROWTH, _BATCH_EDGES / max(edges, 1), seconds_left / seconds)
        return max(1, min(int(last_size * growth), ROW_GROUP // len(grid)))

    def _do_batch(self, order: Order, indices: range) -> int:
        """Returns how many edges its graphs had."""
        batch, failures = draw(order.setting.graph, indices)
        for index, error in failures.items():
            self._fail(order.block, index, error)
        if batch is None:
            return 0
        for graphs, grid in self._apart_from_twins(order, batch):
            if built_in := grid.built_in_part():
                self._solve(order, graphs, built_in)
            for agent in order.agents:
                if agent.name in grid.agents:
                    self._walk(order, graphs, replace(grid, agents=(agent.name,)), agent)
        return len(batch.graphs.costs)

    def _apart_from_twins(self, order: Order, batch: Numbered) -> list[tuple[Numbered, Grid]]:
        """What is left to do, given that on some graphs a ratio and an absolute reward are one point."""
        grid = order.block.grid
        if not order.twins:
            return [(batch, grid)]
        optimal_costs = optimal_costs_of(batch.graphs).fractions()
        grids_left = {cost: without(grid, order.twins, cost) for cost in set(optimal_costs)}
        needs: dict[Grid, np.ndarray] = defaultdict(lambda: np.zeros(len(optimal_costs), bool))
        for place, cost in enumerate(optimal_costs):
            if grids_left[cost] != [grid]:
                self._record.optimal_costs[graph_id(order.setting.id, batch.indices[place])] = cost
            for grid_left in grids_left[cost]:
                needs[grid_left][place] = True
        return [(batch.where(chosen), grid_left) for grid_left, chosen in needs.items()]

    def _solve(self, order: Order, batch: Numbered, grid: Grid) -> None:
        failures: dict[int, Exception] = {}  # by place in the batch
        block = order.block._replace(grid=grid)
        found: RewardSets | GridResults
        if order.block.table == "rewards":
            found = RewardSets(batch.graphs, grid, order.budget, failures.__setitem__)
        else:
            found = GridResults(batch.graphs, grid, order.solver, order.budget, failures.__setitem__)
        if failures:
            for place, error in failures.items():
                self._fail(block, int(batch.indices[place]), error)
            if found.solved.any():  # solving the others again is cheap beside a failure, and leaves no gaps
                self._solve(order, batch.where(found.solved), grid)
            return
        if isinstance(found, RewardSets):
            self._encode("rewards", reward_rows(order.setting, batch.indices, found))
        else:
            self._add_results(order.setting, batch, found)
        self._record.blocks += _blocks_of(batch.indices, like=block)
        if found.big_integers.any():
            self.report.big_integer_graphs += _blocks_of(batch.indices[found.big_integers], like=block)

    def _walk(self, order: Order, batch: Numbered, grid: Grid, agent: PlugInAgent) -> None:
        """A user's agent. Where it fails, the other agents' rows of that graph are kept."""
        failures: dict[int, Exception] = {}  # by place in the batch
        block, places = order.block._replace(grid=grid), np.arange(len(batch.indices))
        ids = [graph_id(block.setting, index) for index in batch.indices.tolist()]
        with random_state_put_back():
            state_before = global_random_state()
            found = user_results(
                batch.graphs, ids, grid, UserAgent.of(agent.function), order.budget, failures.__setitem__
            )
            drew_globally = global_random_state() != state_before
        if drew_globally and len(places) > 1:  # one by one, to find the graphs on which it does
            for alone in places:
                self._walk(order, batch.where(places == alone), grid, agent)
            return
        if drew_globally:
            found, failures = None, {0: InputError(f"{agent.name} drew from a global generator. {ONLY_AT_RNG}")}
        for place, error in failures.items():
            self._fail(block, int(batch.indices[place]), error)
        if found:
            solved = ~np.isin(places, list(failures))
            self._add_results(order.setting, batch.where(solved), found)
            self._record.blocks += _blocks_of(batch.indices[solved], like=block)
            self._record.agents[agent.name] = agent.version

    def _add_results(self, setting: Setting, batch: Numbered, results: Results) -> None:
        self._encode("results", result_rows(setting, batch.indices, results))
        encoded = self._graphs_encoded[setting.id]
        new = batch.where(np.array([index not in encoded for index in batch.indices.tolist()]))
        if new_indices := new.indices.tolist():
            self._encode("graphs", graph_rows([graph_id(setting.id, index) for index in new_indices], new.graphs))
            encoded.update(new_indices)
        self._record.absorb(Part(tallies={(setting.id, agent): tally for agent, tally in tallies(results).items()}))

    def _encode(self, table: str, rows: pa.Table) -> None:
        if table not in self._encoders:
            self._encoders[table] = Encoder(table)
        self._encoders[table].add(rows)

    def _fail(self, block: Block, index: int, error: Exception) -> None:
        reason = str(error) if isinstance(error, InputError | TooLargeError) else in_words(error)
        self._record.failures.append((block._replace(start=index, stop=index + 1), reason))


def _blocks_of(indices: np.ndarray, *, like: Block) -> list[Block]:
    """A block for each run of consecutive graph numbers."""
    runs = np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1)
    return [like._replace(start=int(run[0]), stop=int(run[-1]) + 1) for run in runs]

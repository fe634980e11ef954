"""What was run on what, among the rows that a report selects. It reads only the store's records."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise, product
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from biasplan.exact import as_text, rounded
from biasplan.grids.grid import Grid
from biasplan.model.agents import agent_order
from pipeline.analysis.scan.draws import streams
from pipeline.store.coverage import Block, joined
from pipeline.store.reading import Condition, setting_columns
from pipeline.store.snapshot import Snapshot

# Grouping or filtering by one of these columns picks other runs for each agent.
_BY_AGENT = {"status", "cost", "payoff", "gap", "gap_bound", "steps", "switches", "believed_b", "believed_lam"}


class SelectedRuns:
    """``blocks`` holds the rows that pass the filters on settings and grids."""

    def __init__(self, view: Snapshot, filters: Sequence[Condition], summary: pd.DataFrame) -> None:
        self.view, self.filters = view, filters
        # A filter on rows may leave nothing of a family or an agent, which only the tables show.
        present = [(name, "in", sorted(set(summary[name]))) for name in ("family", "agent") if name in summary]
        conditions = [*filters, *present]
        settings = _selected_settings(view, conditions)
        blocks = joined(block for block in view.whole.blocks if block.table == "results" and block.setting in settings)
        narrowed = {grid: _narrowed(grid, conditions) for grid in {block.grid for block in blocks}}
        self.blocks = [block._replace(grid=narrowed[block.grid]) for block in blocks if len(narrowed[block.grid])]

    def families(self) -> dict[str, list[Block]]:
        found = defaultdict(list)
        for block in self.blocks:
            found[self.view.settings[block.setting]["family"]].append(block)
        return dict(sorted(found.items()))

    def grids(self, blocks: Iterable[Block]) -> Counter[Grid]:
        """For each of a few disjoint grids, how many draws were run at all its points."""
        counts: Counter[Grid] = Counter()
        for stream in streams(self.view, blocks):
            ends = sorted({end for block in stream for end in (block.start, block.stop)})
            for start, stop in pairwise(ends):  # no block begins or ends among these draws
                run_on_them = frozenset(block.grid for block in stream if block.start <= start < block.stop)
                for grid in merged(run_on_them):
                    counts[grid] += stop - start
        return counts

    def agents_ran_alike(self, family: str | None, keys: Sequence[str]) -> bool:
        """Whether every agent met the same graphs at the same points, in each group of one family or of all."""
        if _BY_AGENT & {*keys, *(name for name, _, _ in self.filters)}:
            return False
        blocks = self.blocks if family is None else self.families()[family]
        return len({grid.agents for grid in self.grids(blocks)}) == 1


@cache
def merged(grids: frozenset[Grid]) -> tuple[Grid, ...]:
    """The same points as few disjoint grids, whichever sweeps added them."""
    rewards_at: dict[Grid, set[Any]] = defaultdict(set)
    for grid in grids:
        for agent, ties, b, lam in product(grid.agents, grid.ties, grid.b, grid.lam):
            point = Grid(ties=(ties,), agents=(agent,), b=(b,), lam=(lam,), rewards=(), relative=grid.relative)
            rewards_at[point].update(grid.rewards)
    boxes = [_with(point, "rewards", sorted(rewards)) for point, rewards in rewards_at.items()]
    for axis in "agents", "lam", "b", "ties":
        boxes = _joined_along(axis, boxes)
    return tuple(sorted(boxes, key=_reading_order))


def _joined_along(axis: str, grids: list[Grid]) -> list[Grid]:
    """Grids that differ only in this axis become one."""
    values_of: dict[Grid, list[Any]] = defaultdict(list)
    for grid in grids:
        values_of[_with(grid, axis, ())] += getattr(grid, axis)
    order: Any = agent_order if axis == "agents" else None
    return [_with(rest, axis, sorted(values, key=order)) for rest, values in values_of.items()]


def _reading_order(grid: Grid) -> tuple[Any, ...]:
    return [agent_order(agent) for agent in grid.agents], grid.b, grid.lam, grid.rewards, grid.ties


def _with(grid: Grid, axis: str, values: Iterable[Any]) -> Grid:
    changed: dict[str, Any] = {axis: tuple(values)}
    return replace(grid, **changed)


def _columns(grid: Grid) -> dict[str, tuple[str, Any]]:
    """The stored columns that one axis determines: that axis, and how the column shows a value of it."""
    columns = {"agent": ("agents", str), "ties": ("ties", str), "b": ("b", rounded), "lam": ("lam", rounded)}
    columns |= {"b_exact": ("b", as_text), "lam_exact": ("lam", as_text)}
    if grid.relative:
        return columns | {"reward_ratio": ("rewards", rounded), "reward_basis": ("rewards", lambda _: "ratio")}
    columns |= {"reward": ("rewards", rounded), "reward_exact": ("rewards", as_text)}
    return columns | {"reward_basis": ("rewards", lambda _: "absolute")}


def _narrowed(grid: Grid, conditions: Sequence[Condition]) -> Grid:
    """The points of the grid that meet the conditions."""
    filtered = {name for name, _, _ in conditions}
    for name, (axis, as_stored) in _columns(grid).items():
        values = getattr(grid, axis)
        if values and name in filtered:
            table = pa.table({name: [as_stored(value) for value in values], "": range(len(values))})
            places = _passing(table, conditions)[""].to_pylist()
            grid = _with(grid, axis, [values[place] for place in places])
    return grid


def _selected_settings(view: Snapshot, conditions: Sequence[Condition]) -> set[str]:
    settings = setting_columns(view)
    families = [view.settings[setting]["family"] for setting in settings["setting_id"].to_pylist()]
    settings = settings.append_column("family", pa.array(families, pa.string()))
    return set(_passing(settings, conditions)["setting_id"].to_pylist())


def _passing(table: pa.Table, conditions: Sequence[Condition]) -> pa.Table:
    """The rows that meet the conditions on this table's columns."""
    own = [condition for condition in conditions if condition[0] in table.column_names]
    return table.filter(pq.filters_to_expression(own)) if own else table

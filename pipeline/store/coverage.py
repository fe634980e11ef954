"""Which rows exist, as boxes: a range of one setting's graphs times a grid. Nothing here grows with the rows.

A grid is itself a product of axes, so a box less another is again a few boxes. The one exception is the reward: a ratio
r and an absolute reward R are the same point on just those graphs whose optimal cost C_o is R/r.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from biasplan.grids.grid import Grid

_AXES = "ties", "agents", "b", "lam", "rewards"


class Block(NamedTuple):
    """The rows of ``table`` for graphs ``start`` up to ``stop`` of a setting, at every point of ``grid``."""

    table: str
    setting: str
    start: int
    stop: int
    grid: Grid

    @property
    def graphs(self) -> int:
        return self.stop - self.start

    @property
    def rows(self) -> int:
        return self.graphs * len(self.grid)


class GraphRange(NamedTuple):
    setting: str
    start: int
    stop: int


class Missing(NamedTuple):
    """``twins`` are the grids held for these graphs whose rewards are given the other way, and so may coincide."""

    block: Block
    twins: tuple[Grid, ...]


def graph_id(setting: str, index: int) -> str:
    return f"{setting}-{index}"


def setting_of(graph_id: str) -> str:
    return graph_id.partition("-")[0]


def reward_block(results: Block) -> Block:
    """The same graphs and built-in agents in the table of sufficient rewards, whose rows are about every reward."""
    grid = replace(results.grid.built_in_part(), rewards=(Fraction(0),), relative=False)
    return results._replace(table="rewards", grid=grid)


def joined(blocks: Iterable[Block]) -> list[Block]:
    """The same rows, with ranges that touch made one."""
    alike: dict[tuple[str, str, Grid], list[Block]] = defaultdict(list)
    for block in blocks:
        alike[block.table, block.setting, block.grid].append(block)
    result: list[Block] = []
    for group in alike.values():
        first, *others = sorted(group, key=lambda block: block.start)
        result.append(first)
        for block in others:
            last = result[-1]
            if block.start <= last.stop:
                result[-1] = last._replace(stop=max(block.stop, last.stop))
            else:
                result.append(block)
    return result


def graph_ranges(blocks: Iterable[Block]) -> list[GraphRange]:
    """The graphs that the blocks touch, as disjoint ranges in a fixed order."""
    no_points = Grid((), (), (), (), (), relative=False)
    graphs_only = joined(block._replace(table="", grid=no_points) for block in blocks)
    return sorted(GraphRange(block.setting, block.start, block.stop) for block in graphs_only)


def distinct_graphs(blocks: Iterable[Block]) -> int:
    return sum(graphs.stop - graphs.start for graphs in graph_ranges(blocks))


def without(grid: Grid, held: Iterable[Grid], optimal_cost: Fraction | None = None) -> list[Grid]:
    """Disjoint grids with the points of ``grid`` that are in none of ``held``.

    Ratios and absolute rewards are compared only if the graph's ``optimal_cost`` is given.
    """
    left = [grid]
    for other in held:
        if other == grid:
            return []
        if other.relative != grid.relative:
            if not optimal_cost:
                continue
            factor = optimal_cost if other.relative else 1 / optimal_cost
            other = replace(other, rewards=tuple(reward * factor for reward in other.rewards))
        left = [rest for box in left for rest in _subtract(box, other)]
    return left


def _subtract(grid: Grid, other: Grid) -> list[Grid]:
    """Axis by axis, cut off the slab that lies outside the other grid. What remains in the end lies inside it."""
    slabs, remainder = [], grid
    for axis in _AXES:
        theirs = set(getattr(other, axis))
        inside = tuple(value for value in getattr(grid, axis) if value in theirs)
        outside = tuple(value for value in getattr(grid, axis) if value not in theirs)
        if not inside:
            return [grid]
        if outside:
            slabs.append(replace(remainder, **{axis: outside}))  # type: ignore[arg-type]
        remainder = replace(remainder, **{axis: inside})  # type: ignore[arg-type]
    return slabs


class _Indices:
    """A set of graph numbers, kept as the sorted starts and stops of its ranges, which alternate."""

    def __init__(self) -> None:
        self._ends: list[int] = []

    def __contains__(self, index: int) -> bool:
        return bisect_right(self._ends, index) % 2 == 1

    def add(self, start: int, stop: int) -> None:
        low, high = bisect_left(self._ends, start), bisect_right(self._ends, stop)
        # The new range swallows the ends within it. Its own count only where they fall between ranges.
        own_start = [start] if low % 2 == 0 else []
        own_stop = [stop] if high % 2 == 0 else []
        self._ends[low:high] = own_start + own_stop

    def ends_within(self, start: int, stop: int) -> list[int]:
        return self._ends[bisect_right(self._ends, start) : bisect_left(self._ends, stop)]


class Coverage:
    """A set of rows. ``optimal_costs`` holds C_o for the graphs on which a ratio and a reward were seen to coincide."""

    def __init__(self, blocks: Iterable[Block], optimal_costs: dict[str, Fraction]) -> None:
        self._held: dict[tuple[str, str], dict[Grid, _Indices]] = defaultdict(dict)  # by table and setting
        self._optimal_costs: dict[str, dict[int, Fraction]] = defaultdict(dict)  # by setting and graph number
        for name, cost in optimal_costs.items():
            setting, index = name.split("-")
            self._optimal_costs[setting][int(index)] = cost
        self._with_optimal_cost = {setting: sorted(costs) for setting, costs in self._optimal_costs.items()}
        for block in joined(blocks):
            self.add(block)

    def add(self, block: Block) -> None:
        self._held[block.table, block.setting].setdefault(block.grid, _Indices()).add(block.start, block.stop)

    def missing(self, wanted: Block) -> Iterator[Missing]:
        """Disjoint blocks of the wanted rows that are not held."""
        held = self._held[wanted.table, wanted.setting]
        optimal_costs = self._optimal_costs[wanted.setting]
        for start, stop in pairwise(self._cuts(wanted)):
            grids = [grid for grid, indices in held.items() if start in indices]
            twins = tuple(grid for grid in grids if grid.relative != wanted.grid.relative)
            for grid in without(wanted.grid, grids, optimal_costs.get(start)):
                yield Missing(wanted._replace(start=start, stop=stop, grid=grid), twins)

    def has_all(self, block: Block) -> bool:
        return next(self.missing(block), None) is None

    def has_any(self, block: Block) -> bool:
        return sum(missing.block.rows for missing in self.missing(block)) < block.rows

    def claim(self, wanted: Block) -> list[Missing]:
        """``missing``, after which the rows count as held: asking for them again finds nothing."""
        found = list(self.missing(wanted))
        if found:
            self.add(wanted)
        return found

    def _cuts(self, wanted: Block) -> list[int]:
        """Graph numbers between which all graphs have the same rows. One with a known C_o stands alone."""
        start, stop = wanted.start, wanted.stop
        cuts = set()
        for indices in self._held[wanted.table, wanted.setting].values():
            cuts.update(indices.ends_within(start, stop))
        known = self._with_optimal_cost.get(wanted.setting, [])
        for index in known[bisect_left(known, start) : bisect_left(known, stop)]:
            cuts.update((index, index + 1))
        return [start, *sorted(cuts - {start, stop}), stop]

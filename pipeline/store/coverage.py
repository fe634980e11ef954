"""Which rows exist, as boxes: a range of one setting's graphs times a grid. Nothing here grows with the rows."""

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


def reward_block(results: Block) -> Block:
    """The same graphs and agents in the table of sufficient rewards, whose rows are about every reward at once."""
    return results._replace(table="rewards", grid=replace(results.grid, rewards=(Fraction(0),), relative=False))


def graph_id(setting: str, index: int) -> str:
    return f"{setting}-{index}"


def without(grid: Grid, held: Iterable[Grid], optimal_cost: Fraction | None = None) -> list[Grid]:
    """Disjoint grids with the points of ``grid`` that are in none of ``held``.

    A reward ratio and an absolute reward are the same point only on a particular graph, known by its C_o.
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
        left = [piece for box in left for piece in _subtract(box, other)]
    return left


def _subtract(grid: Grid, other: Grid) -> list[Grid]:
    pieces, inside = [], grid
    for axis in _AXES:
        theirs = set(getattr(other, axis))
        shared = tuple(value for value in getattr(grid, axis) if value in theirs)
        if not shared:
            return [grid]
        if outside := tuple(value for value in getattr(grid, axis) if value not in theirs):
            pieces.append(replace(inside, **{axis: outside}))  # type: ignore[arg-type]
        inside = replace(inside, **{axis: shared})  # type: ignore[arg-type]
    return pieces


def joined(blocks: Iterable[Block]) -> list[Block]:
    """The same rows, with ranges that touch made one."""
    groups: dict[tuple[str, str, Grid], list[Block]] = defaultdict(list)
    for block in blocks:
        groups[block.table, block.setting, block.grid].append(block)
    result: list[Block] = []
    for group in groups.values():
        first, *others = sorted(group, key=lambda block: block.start)
        result.append(first)
        for block in others:
            if block.start <= result[-1].stop:
                result[-1] = result[-1]._replace(stop=max(block.stop, result[-1].stop))
            else:
                result.append(block)
    return result


class Coverage:
    """A set of rows. ``optimal_costs`` holds C_o for the graphs on which a ratio and a reward were seen to coincide."""

    def __init__(self, blocks: Iterable[Block], optimal_costs: dict[str, Fraction]) -> None:
        self._ranges: dict[tuple[str, str], dict[Grid, list[int]]] = defaultdict(dict)
        self._optimal_costs: dict[str, dict[int, Fraction]] = defaultdict(dict)
        for name, cost in optimal_costs.items():
            setting, index = name.split("-")
            self._optimal_costs[setting][int(index)] = cost
        self._known_ends: dict[str, list[int]] = defaultdict(list)
        for setting, known in self._optimal_costs.items():
            self._known_ends[setting] = sorted(end for index in known for end in (index, index + 1))
        for block in joined(blocks):
            self.add(block)

    def add(self, block: Block) -> None:
        # A sorted list of alternating starts and stops.
        ends = self._ranges[block.table, block.setting].setdefault(block.grid, [])
        low, high = bisect_right(ends, block.start - 1), bisect_right(ends, block.stop)
        ends[low:high] = [block.start] * (low % 2 == 0) + [block.stop] * (high % 2 == 0)

    def missing(self, wanted: Block) -> Iterator[tuple[Block, tuple[Grid, ...]]]:
        """Disjoint blocks of the rows not held, each with the grids held whose rewards are given the other way."""
        ranges, known = self._ranges[wanted.table, wanted.setting], self._optimal_costs[wanted.setting]
        cuts = (*ranges.values(), self._known_ends[wanted.setting])
        inner = sorted(
            {c for ends in cuts for c in ends[bisect_right(ends, wanted.start) : bisect_left(ends, wanted.stop)]}
        )
        for start, stop in pairwise([wanted.start, *inner, wanted.stop]):
            held = [grid for grid, ends in ranges.items() if bisect_right(ends, start) % 2]
            twins = tuple(grid for grid in held if grid.relative != wanted.grid.relative)
            for grid in without(wanted.grid, held, known.get(start)):
                yield wanted._replace(start=start, stop=stop, grid=grid), twins

    def has_all(self, block: Block) -> bool:
        return next(self.missing(block), None) is None

    def has_any(self, block: Block) -> bool:
        return sum(absent.rows for absent, _ in self.missing(block)) < block.rows

    def claim(self, wanted: Block) -> list[tuple[Block, tuple[Grid, ...]]]:
        """``missing``, after which the rows count as held: asking for them again finds nothing."""
        found = list(self.missing(wanted))
        if found:
            self.add(wanted)
        return found


def graph_ranges(blocks: Iterable[Block]) -> list[tuple[str, int, int]]:
    """The graphs that the blocks touch, as disjoint (setting, start, stop) in a fixed order."""
    nothing = Grid((), (), (), (), (), relative=False)
    return sorted(block[1:4] for block in joined(block._replace(table="", grid=nothing) for block in blocks))


def distinct_graphs(blocks: Iterable[Block]) -> int:
    return sum(stop - start for _, start, stop in graph_ranges(blocks))

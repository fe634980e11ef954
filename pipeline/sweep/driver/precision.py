"""Extends random settings in rounds, until their estimates are as precise as asked or they reach their cap.

The graphs of the next round follow from the exact sums of the rows so far, and rounds end only on a fixed ladder of
sizes. Where a setting stops therefore depends on nothing but the setting, its grid, the precision and what that is of.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass
from typing import Protocol

from pipeline.store.coverage import Block, reward_block
from pipeline.store.snapshot import Snapshot
from pipeline.sweep.tasks import Order

_FIRST_GRAPHS = 200  # on fewer, a skewed sample too often looks precise by luck
_MOST_GROWTH = 8


class PrecisionGauge(Protocol):
    """Measures the estimates that an order aims at. A sweep knows no statistics, so its caller supplies this."""

    def largest(self, view: Snapshot, settings: Collection[str], graphs: int) -> dict[str, float]:
        """For each setting, the largest half-width of an interval over its first ``graphs`` graphs."""


@dataclass
class Goal:
    """One setting on one grid. ``half_width`` is that of its first ``graphs`` graphs, once they are measured."""

    order: Order
    precision: float
    graphs: int
    half_width: float | None = None

    @property
    def is_met(self) -> bool:
        return self.half_width is not None and self.half_width <= self.precision

    def take(self, half_width: float) -> None:
        """Stop at this half-width, or move on to the next round."""
        if half_width <= self.precision or self.graphs == self.order.block.stop:
            self.half_width = half_width
        else:
            self.graphs = min(next_size(self.graphs, half_width / self.precision), self.order.block.stop)


def next_size(graphs: int, too_wide_by: float) -> int:
    """Half-widths shrink with the square root of the graphs."""
    needed, size = graphs * min(too_wide_by, _MOST_GROWTH**0.5) ** 2, _FIRST_GRAPHS
    while size <= graphs or size < needed:
        size += size // 8
    return size


class Rounds:
    def __init__(self, orders: list[Order], new_gauge: Callable[[Order], PrecisionGauge]) -> None:
        self._orders, self._new_gauge = orders, new_gauge
        self._gauges: dict[Hashable, PrecisionGauge] = {}
        distinct = {(order.block, order.precision, order.measure): order for order in orders}
        self.goals = [
            Goal(order, order.precision, min(_FIRST_GRAPHS, order.block.stop))
            for order in distinct.values()
            if order.precision and order.block.table == "results"
        ]

    def orders(self) -> list[Order]:
        """What this round wants the store to hold. A table of rewards follows its setting's results."""
        reached: dict[tuple[Block, float | None], int] = defaultdict(int)
        for goal in self.goals:
            results = goal.order.block
            for block in results, reward_block(results):
                reached[block, goal.precision] = max(reached[block, goal.precision], goal.graphs)
        return [o.between(0, reached[o.block, o.precision]) if o.precision else o for o in self._orders]

    def advance(self, view: Snapshot) -> bool:
        """Measure the round that the store now holds. Returns whether there is another."""
        alike = defaultdict(list)
        for goal in self.goals:
            if goal.half_width is None:
                aim = goal.order.block.grid, goal.order.measure, goal.precision, goal.order.block.stop
                alike[aim, goal.graphs].append(goal)
        for (aim, graphs), goals in alike.items():
            gauge = self._gauges.setdefault(aim, self._new_gauge(goals[0].order))
            widths = gauge.largest(view, [goal.order.setting.id for goal in goals], graphs)
            for goal in goals:
                goal.take(widths[goal.order.setting.id])
        return any(goal.half_width is None for goal in self.goals)

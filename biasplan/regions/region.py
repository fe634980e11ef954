"""``bias_regions``: what an agent does at every (b, λ) of a box."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeAlias

from biasplan.errors import InputError, one_of
from biasplan.exact import Number, as_decimal, exact, whole
from biasplan.model.agents import TIES
from biasplan.model.graph import TaskGraph, arrays_of
from biasplan.model.outcome import Outcome
from biasplan.regions import DEFAULT_B, DEFAULT_LAM, MAX_REGIONS
from biasplan.regions.convex_sets import ConvexSet, box, coordinates, outline, point_at
from biasplan.regions.mapping import Mapper, joined, too_many
from biasplan.solvers.adjacency import Adjacency
from biasplan.solvers.single import outcome_of

Range: TypeAlias = Number | Sequence[Number]


@dataclass(frozen=True)
class Region:
    """A convex polygon, a segment or a point, with the outcome that ``solve`` gives throughout it.

    ``corners`` are (b, λ) pairs, anticlockwise. A corner or a side may belong to a neighbour: ask ``contains``.
    """

    outcome: Outcome
    corners: tuple[tuple[Fraction, Fraction], ...]
    _set: ConvexSet = field(repr=False)

    def contains(self, b: Number, lam: Number) -> bool:
        return self._set.contains(point_at(exact(b, "b"), exact(lam, "lam")))

    def __setstate__(self, fields: dict[str, Any]) -> None:
        """Released pickles have another name for the set."""
        vars(self).update({"_set" if name == "_cell" else name: value for name, value in fields.items()})


def bias_regions(
    graph: TaskGraph,
    agent: str,
    *,
    reward: Number,
    b: Range = DEFAULT_B,
    lam: Range = DEFAULT_LAM,
    ties: str = "procrastinate",
    max_regions: int = MAX_REGIONS,
) -> list[Region]:
    """Cut the closed box of ``b`` and ``lam``, each (low, high) or one number, into regions of one outcome.

    Every point of the box is in exactly one region. Where the points of an outcome are not convex, it has several.
    Raises ``TooLargeError`` if there are more than ``max_regions``, or if the work is out of proportion to that.
    """
    prize = exact(reward, "reward", least=0)
    most = whole(max_regions, "max_regions", least=1)
    area = box(checked_range(b, "b", least=1), checked_range(lam, "lam", least=0))
    adjacency = Adjacency(arrays_of(graph), one_of("tie rule", ties, TIES), interpret=True)
    walks = Mapper(adjacency, agent, prize, area, most).walks()
    pieces = joined((piece, outcome_of(graph, adjacency, walk, prize)) for piece, walk in walks)
    if len(pieces) > most:
        raise too_many(most)
    regions = []
    for piece, outcome in pieces:
        tidy = outline([piece])
        regions.append(Region(outcome, tuple(map(coordinates, tidy.corners)), tidy))
    return sorted(regions, key=lambda region: region.corners)


def convex_set_of(region: Region) -> ConvexSet:
    """The region's sides. They are internal, so they are not a public attribute."""
    return region._set


def checked_range(ends: Range, name: str, *, least: int) -> tuple[Fraction, Fraction]:
    given = list(ends) if isinstance(ends, Iterable) and not isinstance(ends, str) else [ends]
    if len(given) not in (1, 2):
        raise InputError(f"{name} must be one number, or the low and the high end of a range, not {len(given)} values.")
    low, high = (exact(end, name, least=least) for end in (given[0], given[-1]))
    if low > high:
        raise InputError(f"the range of {name} runs from {as_decimal(low)} down to {as_decimal(high)}. Swap its ends.")
    return low, high

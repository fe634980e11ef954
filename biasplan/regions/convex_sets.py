"""Convex sets of the (b, λ) plane whose sides are open or closed: polygons, segments and points.

All is in integers. The point (w, x, y) is b = x/w, λ = y/w with w > 0, so a side is tested by a dot product.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

Point: TypeAlias = tuple[int, int, int]


class Side(NamedTuple):
    """Where constant + per_b·b + per_lam·λ is above 0, or also equal to 0 unless ``strict``."""

    constant: int
    per_b: int
    per_lam: int
    strict: bool

    def opposite(self) -> "Side":
        return Side(-self.constant, -self.per_b, -self.per_lam, not self.strict)

    def heights(self, points: Iterable[Point]) -> list[int]:
        constant, per_b, per_lam, _ = self
        return [constant * w + per_b * x + per_lam * y for w, x, y in points]


class Cell(NamedTuple):
    """The points on all ``sides``, of which there is at least one. ``corners`` go anticlockwise round its closure."""

    corners: tuple[Point, ...]
    sides: tuple[Side, ...]

    def contains(self, point: Point) -> bool:
        return all(side.heights([point])[0] >= side.strict for side in self.sides)

    def cut(self, side: Side) -> "Cell | None":
        """The part on one more side."""
        heights = side.heights(self.corners)
        if min(heights) >= side.strict:
            return self
        if max(heights) < side.strict:
            return None
        kept = []
        for at, (corner, height) in enumerate(zip(self.corners, heights, strict=True)):
            if height * heights[at - 1] < 0:
                kept.append(_between(self.corners[at - 1], corner, abs(height), abs(heights[at - 1])))
            if height >= 0:
                kept.append(corner)
        corners, sides = tuple(dict.fromkeys(kept)), [side]
        for old in self.sides:
            touches = old.heights(corners).count(0)
            if old.strict and touches == len(corners):
                return None
            if touches >= (1 if old.strict or len(corners) < 3 else 2) and old != side:
                sides.append(old)
        cell = Cell(corners, tuple(sides))
        return cell if len(sides) <= len(corners) + 3 else outline([cell])  # many lines can pass through one corner

    def within(self, other: "Cell") -> "Cell | None":
        if any(max(side.heights(self.corners)) < side.strict for side in other.sides):
            return None
        part = self
        for side in other.sides:
            if (smaller := part.cut(side)) is None:
                return None
            part = smaller
        return part

    def without(self, other: "Cell") -> list["Cell"]:
        if self.within(other) is None:
            return [self]
        parts, inside = [], self
        for side in other.sides:
            parts.append(inside.cut(side.opposite()))
            inside = inside.cut(side) or inside
        return [part for part in parts if part]


def point_at(b: Fraction, lam: Fraction) -> Point:
    w = math.lcm(b.denominator, lam.denominator)
    return w, int(b * w), int(lam * w)


def coordinates(point: Point) -> tuple[Fraction, Fraction]:
    w, x, y = point
    return Fraction(x, w), Fraction(y, w)


def box(b: Sequence[Fraction], lam: Sequence[Fraction]) -> Cell:
    corners = _hull([point_at(x, y) for x in b for y in lam])
    return Cell(corners, tuple(_closed_sides(corners)))


def merged(cells: Sequence[Cell]) -> list[Cell]:
    """The same points as these disjoint cells: one cell if they form one, else with neighbours joined where convex."""
    if len(cells) > 2 and (whole := union(cells)):
        return [whole]
    done: list[Cell] = []
    waiting = list(cells)
    while waiting:
        cell = waiting.pop()
        corners = set(cell.corners)
        for other in done:
            if not corners.isdisjoint(other.corners) and (both := union([cell, other])):
                done.remove(other)
                waiting.append(both)
                break
        else:
            done.append(cell)
    return done


def union(cells: Sequence[Cell]) -> Cell | None:
    """The one cell that these disjoint cells make up, if there is one."""
    whole = outline(cells)
    if any(cell.cut(side.opposite()) for side in whole.sides if side.strict for cell in cells):
        return None
    gaps = [whole]
    for cell in cells:
        gaps = [part for gap in gaps for part in gap.without(cell)]
    return None if gaps else whole


def outline(cells: Sequence[Cell]) -> Cell:
    """The convex hull in the fewest sides, without each corner, and each side's middle, that the cells lack."""
    corners = _hull([corner for cell in cells for corner in cell.corners])

    def covered(point: Point) -> bool:
        return any(cell.contains(point) for cell in cells)

    sides = []
    for side in _closed_sides(corners):
        ends = [corner for corner, height in zip(corners, side.heights(corners), strict=True) if height == 0]
        is_open = len(ends) < len(corners) and not covered(_between(ends[0], ends[-1], 1, 1))
        sides.append(side._replace(strict=is_open))
    if len(corners) > 2:
        for corner, before, after in zip(corners, sides[:], [*sides[1:], sides[0]], strict=True):
            if not (before.strict or after.strict or covered(corner)):
                constant, per_b, per_lam = (one + other for one, other in zip(before[:3], after[:3], strict=True))
                sides.append(Side(constant, per_b, per_lam, True))
    return Cell(corners, tuple(sides))


def _between(one: Point, other: Point, weight: int, other_weight: int) -> Point:
    return _reduced(*(weight * mine + other_weight * theirs for mine, theirs in zip(one, other, strict=True)))


def _reduced(first: int, second: int, third: int) -> tuple[int, int, int]:
    common = math.gcd(first, second, third)
    return first // common, second // common, third // common


def _left_of(start: Point, end: Point) -> Side:
    (w, x, y), (v, p, q) = start, end
    return Side(*_reduced(x * q - y * p, y * v - w * q, w * p - x * v), False)


def _closed_sides(corners: Sequence[Point]) -> list[Side]:
    """For a polygon, the side that ends at each corner."""
    if len(corners) > 2:
        return [_left_of(corners[at - 1], corner) for at, corner in enumerate(corners)]
    (w, x, y), (v, p, q) = corners[0], corners[-1]
    across_b = [Side(-x, w, 0, False), Side(p, -v, 0, False)]
    if x * v == p * w:
        return [*across_b, Side(-y, 0, w, False), Side(q, 0, -v, False)]
    return [*across_b, _left_of(corners[0], corners[1]), _left_of(corners[1], corners[0])]


def _hull(points: Sequence[Point]) -> tuple[Point, ...]:
    """The corners of the convex hull, anticlockwise from the lowest of the leftmost, by Andrew's monotone chain."""
    common = math.lcm(*(w for w, _, _ in points))
    ordered = sorted(set(points), key=lambda point: (point[1] * common // point[0], point[2] * common // point[0]))
    corners: list[Point] = []
    for run in ordered, ordered[::-1]:
        chain: list[Point] = []
        for point in run:
            while len(chain) > 1 and _left_of(chain[-2], chain[-1]).heights([point])[0] <= 0:
                chain.pop()
            chain.append(point)
        corners += chain[:-1]
    return tuple(corners or ordered)

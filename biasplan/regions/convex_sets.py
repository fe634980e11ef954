"""Convex sets of the (b, λ) plane whose sides are open or closed: polygons, segments and points.

All is in integers. The point (w, x, y) is b = x/w, λ = y/w with w > 0, so a side is tested by a dot product,
the point's height above it. A half-plane holds the point if that height is at least ``strict``, counted as 0 or 1.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

Point: TypeAlias = tuple[int, int, int]


class HalfPlane(NamedTuple):
    """Where constant + per_b·b + per_lam·λ is above 0, or also equal to 0 unless ``strict``."""

    constant: int
    per_b: int
    per_lam: int
    strict: bool

    def opposite(self) -> "HalfPlane":
        return HalfPlane(-self.constant, -self.per_b, -self.per_lam, not self.strict)

    def heights(self, points: Iterable[Point]) -> list[int]:
        constant, per_b, per_lam, _ = self
        return [constant * w + per_b * x + per_lam * y for w, x, y in points]


class ConvexSet(NamedTuple):
    """The points that are in all ``sides``; it is never empty. ``corners`` go anticlockwise round its closure."""

    corners: tuple[Point, ...]
    sides: tuple[HalfPlane, ...]

    def contains(self, point: Point) -> bool:
        return all(side.heights([point])[0] >= side.strict for side in self.sides)

    def cut(self, side: HalfPlane) -> "ConvexSet | None":
        """The part that is also in this half-plane, or None if that is empty."""
        heights = side.heights(self.corners)
        if min(heights) >= side.strict:
            return self
        if max(heights) < side.strict:
            return None
        corners = _clipped(self.corners, heights)
        sides = [side]
        for old in self.sides:
            touches = old.heights(corners).count(0)
            if old.strict and touches == len(corners):
                return None
            # A closed side that touches a polygon in just one corner says nothing that the others do not.
            still_needed = touches >= (1 if old.strict or len(corners) < 3 else 2)
            if still_needed and old != side:
                sides.append(old)
        part = ConvexSet(corners, tuple(sides))
        return part if len(sides) <= len(corners) + 3 else outline([part])  # many lines can pass through one corner

    def within(self, other: "ConvexSet") -> "ConvexSet | None":
        """The intersection, or None if it is empty."""
        if any(max(side.heights(self.corners)) < side.strict for side in other.sides):
            return None
        part = self
        for side in other.sides:
            smaller = part.cut(side)
            if smaller is None:
                return None
            part = smaller
        return part

    def without(self, other: "ConvexSet") -> list["ConvexSet"]:
        """The difference, in disjoint pieces."""
        if self.within(other) is None:
            return [self]
        parts, inside = [], self
        for side in other.sides:
            parts.append(inside.cut(side.opposite()))
            inside = inside.cut(side) or inside
        return [part for part in parts if part]


# Their names in released pickles.
Cell, Side = ConvexSet, HalfPlane


def point_at(b: Fraction, lam: Fraction) -> Point:
    w = math.lcm(b.denominator, lam.denominator)
    return w, int(b * w), int(lam * w)


def coordinates(point: Point) -> tuple[Fraction, Fraction]:
    w, x, y = point
    return Fraction(x, w), Fraction(y, w)


def box(b: Sequence[Fraction], lam: Sequence[Fraction]) -> ConvexSet:
    corners = _hull([point_at(x, y) for x in b for y in lam])
    return ConvexSet(corners, tuple(_closed_sides(corners)))


def merged(pieces: Sequence[ConvexSet]) -> list[ConvexSet]:
    """The same points as these disjoint pieces: one set if they form one, else with neighbours joined where convex."""
    if len(pieces) > 2 and (whole := union(pieces)):
        return [whole]
    done: list[ConvexSet] = []
    waiting = list(pieces)
    while waiting:
        piece = waiting.pop()
        corners = set(piece.corners)
        for other in done:
            if not corners.isdisjoint(other.corners) and (both := union([piece, other])):
                done.remove(other)
                waiting.append(both)
                break
        else:
            done.append(piece)
    return done


def union(pieces: Sequence[ConvexSet]) -> ConvexSet | None:
    """The one convex set that these disjoint pieces make up, if there is one."""
    whole = outline(pieces)
    if any(piece.cut(side.opposite()) for side in whole.sides if side.strict for piece in pieces):
        return None
    gaps = [whole]
    for piece in pieces:
        gaps = [part for gap in gaps for part in gap.without(piece)]
    return None if gaps else whole


def outline(pieces: Sequence[ConvexSet]) -> ConvexSet:
    """The convex hull in the fewest sides, without each corner, and each side's middle, that the pieces lack."""
    corners = _hull([corner for piece in pieces for corner in piece.corners])

    def covered(point: Point) -> bool:
        return any(piece.contains(point) for piece in pieces)

    sides = []
    for side in _closed_sides(corners):
        ends = [corner for corner, height in zip(corners, side.heights(corners), strict=True) if height == 0]
        is_open = len(ends) < len(corners) and not covered(_between(ends[0], ends[-1], 1, 1))
        sides.append(side._replace(strict=is_open))
    if len(corners) > 2:
        following = [*sides[1:], sides[0]]
        sides += [
            _without_corner(before, after)
            for corner, before, after in zip(corners, sides, following, strict=True)
            if not (before.strict or after.strict or covered(corner))
        ]
    return ConvexSet(corners, tuple(sides))


def _without_corner(one: HalfPlane, other: HalfPlane) -> HalfPlane:
    """An open half-plane that holds all the points of two closed ones, except where their borders meet."""
    return HalfPlane(one.constant + other.constant, one.per_b + other.per_b, one.per_lam + other.per_lam, strict=True)


def _clipped(corners: Sequence[Point], heights: Sequence[int]) -> tuple[Point, ...]:
    """The corners of a polygon's part at or above a line, from those of the whole and their heights above it."""
    kept = []
    for at, (corner, height) in enumerate(zip(corners, heights, strict=True)):
        crosses = height * heights[at - 1] < 0
        if crosses:
            kept.append(_between(corners[at - 1], corner, abs(height), abs(heights[at - 1])))
        if height >= 0:
            kept.append(corner)
    return tuple(dict.fromkeys(kept))


def _between(one: Point, other: Point, weight: int, other_weight: int) -> Point:
    return _reduced(*(weight * mine + other_weight * theirs for mine, theirs in zip(one, other, strict=True)))


def _reduced(first: int, second: int, third: int) -> tuple[int, int, int]:
    common = math.gcd(first, second, third)
    return first // common, second // common, third // common


def _left_of(start: Point, end: Point) -> HalfPlane:
    """The line through two points is their cross product."""
    w, x, y = start
    v, p, q = end
    return HalfPlane(*_reduced(x * q - y * p, y * v - w * q, w * p - x * v), strict=False)


def _closed_sides(corners: Sequence[Point]) -> list[HalfPlane]:
    """For a polygon, the side that ends at each corner."""
    if len(corners) > 2:
        return [_left_of(corners[at - 1], corner) for at, corner in enumerate(corners)]
    w, x, y = corners[0]
    v, p, q = corners[-1]
    ends_of_b = [HalfPlane(-x, w, 0, strict=False), HalfPlane(p, -v, 0, strict=False)]
    if x * v == p * w:  # a point, or a segment of one b
        return [*ends_of_b, HalfPlane(-y, 0, w, strict=False), HalfPlane(q, 0, -v, strict=False)]
    return [*ends_of_b, _left_of(corners[0], corners[1]), _left_of(corners[1], corners[0])]


def _hull(points: Sequence[Point]) -> tuple[Point, ...]:
    """The corners of the convex hull, anticlockwise from the lowest of the leftmost, by Andrew's monotone chain."""
    common = math.lcm(*(w for w, _, _ in points))

    def position(point: Point) -> tuple[int, int]:
        w, x, y = point
        return x * common // w, y * common // w

    ordered = sorted(set(points), key=position)
    corners: list[Point] = []
    for run in ordered, ordered[::-1]:
        chain: list[Point] = []
        for point in run:
            while len(chain) > 1 and _left_of(chain[-2], chain[-1]).heights([point])[0] <= 0:
                chain.pop()
            chain.append(point)
        corners += chain[:-1]
    return tuple(corners or ordered)

"""Regions in words: the inequalities in b and λ that hold in them."""

from collections.abc import Iterable
from fractions import Fraction

from biasplan.exact import as_decimal, as_text
from biasplan.regions.convex_sets import ConvexSet, HalfPlane, coordinates, merged, outline
from biasplan.regions.region import Region, convex_set_of


def alternatives(regions: Iterable[Region], box: ConvexSet) -> list[str]:
    """Conditions of which exactly one holds at each point of these regions, and none elsewhere in the box."""
    pieces = [outline([piece]) for piece in merged([convex_set_of(region) for region in regions])]
    pieces.sort(key=lambda piece: coordinates(piece.corners[0]))
    return [" and ".join(_conditions(piece, box)) or "everywhere" for piece in pieces]


def _conditions(piece: ConvexSet, box: ConvexSet) -> list[str]:
    found = []
    for side in sorted(piece.sides, key=lambda side: (bool(side.per_lam), -side.per_b)):
        if box.cut(side.opposite()):  # or it holds throughout the box
            is_equation = not any(side.heights(piece.corners))
            found.append(_relation(side, is_equation))
    return list(dict.fromkeys(found))


def _relation(side: HalfPlane, is_equation: bool) -> str:
    """With b on the left, or λ if b plays no part."""
    constant, per_b, per_lam, strict = side
    is_lower_limit = (per_b or per_lam) > 0
    if is_equation:
        relation = "="
    elif is_lower_limit:
        relation = ">" if strict else "≥"
    else:
        relation = "<" if strict else "≤"
    if not per_lam:
        return f"b {relation} {as_decimal(Fraction(-constant, per_b))}"
    if not per_b:
        return f"λ {relation} {as_decimal(Fraction(-constant, per_lam))}"
    if is_lower_limit:  # they change sides
        constant, per_lam = -constant, -per_lam
    right = f"{as_text(constant)} {'+' if per_lam > 0 else '−'} {_times(abs(per_lam), 'λ')}"
    right = right.removeprefix("0 + ").replace("-", "−")
    return f"{_times(abs(per_b), 'b')} {relation} {right}"


def _times(factor: int, symbol: str) -> str:
    return symbol if factor == 1 else as_text(factor) + symbol

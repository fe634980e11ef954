"""Regions in words: the inequalities in b and λ that hold in them."""

from collections.abc import Iterable
from fractions import Fraction

from biasplan.exact import as_decimal, as_text
from biasplan.regions.convex_sets import Cell, Side, coordinates, merged, outline
from biasplan.regions.region import Region, cell_of


def alternatives(regions: Iterable[Region], box: Cell) -> list[str]:
    """Conditions of which exactly one holds at each point of these regions, and none elsewhere in the box."""
    cells = [outline([cell]) for cell in merged([cell_of(region) for region in regions])]
    cells.sort(key=lambda cell: coordinates(cell.corners[0]))
    return [" and ".join(_conditions(cell, box)) or "everywhere" for cell in cells]


def _conditions(cell: Cell, box: Cell) -> list[str]:
    found = []
    for side in sorted(cell.sides, key=lambda side: (bool(side.per_lam), -side.per_b)):
        if box.cut(side.opposite()):
            is_equation = not any(side.heights(cell.corners))
            found.append(_relation(side, is_equation))
    return list(dict.fromkeys(found))


def _relation(side: Side, is_equation: bool) -> str:
    """With b on the left, or λ if b plays no part."""
    constant, per_b, per_lam, strict = side
    sign = 1 if (per_b or per_lam) > 0 else -1
    relation = "=" if is_equation else (("≤", "<"), ("≥", ">"))[sign > 0][strict]
    if not (per_b and per_lam):
        return f"{'b' if per_b else 'λ'} {relation} {as_decimal(Fraction(-constant, per_b or per_lam))}"
    constant, per_lam = -sign * constant, -sign * per_lam
    right = f"{as_text(constant)} {'+' if per_lam > 0 else '−'} {_times(abs(per_lam), 'λ')}"
    return f"{_times(abs(per_b), 'b')} {relation} {right.removeprefix('0 + ').replace('-', '−')}"


def _times(factor: int, symbol: str) -> str:
    return symbol if factor == 1 else as_text(factor) + symbol

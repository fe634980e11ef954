"""Random edge costs, drawn on an exact resolution."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from biasplan.errors import InputError, one_of
from biasplan.exact import Number, exact, positive, rounded, share
from biasplan.families.draws import Draws, OneGenerator

KINDS = ("uniform", "lognormal", "rising")


class _Steps(NamedTuple):
    """A distribution's checked parameters, with costs counted in steps of the resolution."""

    resolution: Fraction
    low: int
    span: int
    power: float
    median: float
    sigma: float
    free_share: float


@dataclass(frozen=True)
class Costs:
    """A cost distribution. Every cost is a multiple of ``resolution``, and is 0 instead with chance ``free_share``.

    - ``uniform``: each multiple from ``low`` to ``high`` is equally likely.
    - ``rising``: the same, but up to low + (high − low)·d^power, where d in (0, 1] is the edge's relative depth.
    - ``lognormal``: median·exp(sigma·Z) for a standard normal Z, rounded to the nearest multiple.
    """

    kind: str = "uniform"
    low: Number = 0
    high: Number = 100
    power: Number = 1
    median: Number = 20
    sigma: Number = 1
    free_share: Number = 0
    resolution: Number = 1

    def __post_init__(self) -> None:
        self._steps  # noqa: B018  (refuses bad values at once)

    @cached_property
    def _steps(self) -> _Steps:
        one_of("kind of costs", self.kind, KINDS)
        resolution = positive(self.resolution, "costs.resolution")
        low, high = (exact(getattr(self, end), f"costs.{end}", least=0) / resolution for end in ("low", "high"))
        if low > high or low.denominator != 1 or high.denominator != 1:
            raise InputError("costs.low and costs.high must be multiples of costs.resolution, with low ≤ high.")
        if high * resolution.numerator >= 2**62:
            raise InputError("costs.high is over 2^62 steps of the resolution. Lower it, or raise costs.resolution.")
        return _Steps(
            resolution=resolution,
            low=int(low),
            span=int(high - low),
            power=rounded(exact(self.power, "costs.power", least=0)),
            median=rounded(positive(self.median, "costs.median") / resolution),
            sigma=rounded(exact(self.sigma, "costs.sigma", least=0)),
            free_share=float(share(self.free_share, "costs.free_share")),
        )

    def draw(self, rng: np.random.RandomState, depth: np.ndarray) -> tuple[np.ndarray, int]:
        """Numerators and the denominator of one cost for each relative depth."""
        return draw_costs(self, OneGenerator(rng), np.array([len(depth)]), depth)


def draw_costs(costs: Costs, rng: Draws, counts: np.ndarray, depth: np.ndarray) -> tuple[np.ndarray, int]:
    """``Costs.draw`` for a batch, whose graphs have ``counts`` of the depths each."""
    steps = costs._steps
    if costs.kind == "lognormal":
        drawn = np.rint(steps.median * rng.lognormal(counts, steps.sigma))
        if not drawn.max() * steps.resolution.numerator < 2**62:
            raise InputError("a lognormal cost is over 2^62 steps of the resolution. Lower costs.sigma or median.")
        units = drawn.astype(np.int64)
    elif costs.kind == "rising":
        spans = np.minimum(np.rint(steps.span * depth**steps.power).astype(np.int64), steps.span)
        units = steps.low + rng.integers(counts, spans)
    else:
        units = steps.low + rng.integers(counts, np.full(len(depth), steps.span))
    if steps.free_share:
        units[rng.uniform(counts) < steps.free_share] = 0
    return units * steps.resolution.numerator, steps.resolution.denominator

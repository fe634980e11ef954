"""Random edge costs: multiples of an exact resolution, or continuous. They are the same on every processor."""

from dataclasses import dataclass
from decimal import Context
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from biasplan.arithmetic.decimals import on_one_denominator
from biasplan.arithmetic.elementary import exp, log
from biasplan.arithmetic.widths import integer_array
from biasplan.errors import InputError, one_of
from biasplan.exact import Number, exact, positive, rounded, share
from biasplan.families.draws import Draws, OneGenerator, Rng

KINDS = ("uniform", "lognormal", "rising", "exponential")
_MOST_LEVELS = 2**26  # a family's depth is a fraction with at most this denominator, so its float tells which

# For these powers IEEE 754 fixes every bit, so there the float is the rule.
_PLAIN_POWERS = {0: np.ones_like, 0.5: np.sqrt, 1: np.positive, 2: np.square}


class _Steps(NamedTuple):
    """A distribution's checked parameters, with costs counted in steps of the resolution (of 1, if continuous)."""

    resolution: Fraction
    low: int | Fraction
    span: int | Fraction
    power: float
    median: float
    sigma: float
    free_share: float
    mean: float = 0.0
    is_continuous: bool = False


@dataclass(frozen=True)
class Costs:
    """A cost distribution. Every cost is a multiple of ``resolution``, and is 0 instead with chance ``free_share``.

    - ``uniform``: each multiple from ``low`` to ``high`` is equally likely.
    - ``rising``: the same, but up to low + (high − low)·d^power, where d in (0, 1] is the edge's relative depth.
    - ``lognormal``: median·exp(sigma·Z) for a standard normal Z, rounded to the nearest multiple.
    - ``exponential``: with this ``mean``, rounded likewise.

    With ``resolution=0`` the distribution is continuous: a cost is a float, which means its shortest decimal.
    """

    kind: str = "uniform"
    low: Number = 0
    high: Number = 100
    power: Number = 1
    median: Number = 20
    sigma: Number = 1
    free_share: Number = 0
    resolution: Number = 1
    mean: Number = 20

    def __post_init__(self) -> None:
        self._steps  # noqa: B018  (refuses bad values at once)

    @cached_property
    def _steps(self) -> _Steps:
        one_of("kind of costs", self.kind, KINDS)
        resolution = exact(self.resolution, "costs.resolution", least=0)
        is_continuous, step = resolution == 0, resolution or Fraction(1)
        low = exact(self.low, "costs.low", least=0) / step
        high = exact(self.high, "costs.high", least=0) / step
        if low > high or not (is_continuous or low.denominator == high.denominator == 1):
            raise InputError("costs.low and costs.high must be multiples of costs.resolution, with low ≤ high.")
        if high * resolution.numerator >= 2**62:
            raise InputError("costs.high is over 2^62 steps of the resolution. Lower it, or raise costs.resolution.")
        return _Steps(
            resolution=step,
            low=low,
            span=high - low,
            power=rounded(min(exact(self.power, "costs.power", least=0), Fraction(10**300))),
            median=rounded(positive(self.median, "costs.median") / step),
            sigma=rounded(exact(self.sigma, "costs.sigma", least=0)),
            free_share=float(share(self.free_share, "costs.free_share")),
            mean=rounded(positive(self.mean, "costs.mean") / step),
            is_continuous=is_continuous,
        )

    def draw(self, rng: Rng, depth: np.ndarray) -> tuple[np.ndarray, int]:
        """Numerators and the denominator of one cost for each relative depth."""
        costs, denominator = draw_costs(self, OneGenerator(rng), np.array([len(depth)]), depth)
        if self._steps.is_continuous:
            numerators, denominator = on_one_denominator(costs.tolist())
            return integer_array(numerators), denominator
        return costs, denominator


def draw_costs(costs: Costs, rng: Draws, counts: np.ndarray, depth: np.ndarray) -> tuple[np.ndarray, int]:
    """``Costs.draw`` for a batch, whose graphs have ``counts`` of the depths each. Continuous costs stay floats."""
    steps = costs._steps
    with np.errstate(over="ignore", invalid="ignore"):
        if costs.kind == "lognormal":
            units = _in_steps(steps.median * rng.lognormal(counts, steps.sigma), steps, "costs.sigma or median")
        elif costs.kind == "exponential":
            units = _in_steps(steps.mean * rng.exponential(counts), steps, "costs.mean")
        elif steps.is_continuous:
            part_of_span = _power(depth, steps.power) if costs.kind == "rising" else 1.0
            drawn = rounded(steps.low) + rounded(steps.span) * part_of_span * rng.uniform(counts)
            units = _in_steps(drawn, steps, "costs.high")
        else:
            spans = _rising_spans(costs, depth) if costs.kind == "rising" else np.full(len(depth), int(steps.span))
            units = int(steps.low) + rng.integers(counts, spans)
    if steps.free_share:
        units[rng.uniform(counts) < steps.free_share] = 0
    return units * steps.resolution.numerator, steps.resolution.denominator


def once_varied_by_processor(costs: Costs) -> bool:
    """Whether release 0.1.0 drew these costs with a function whose last bit depends on the processor."""
    return costs.kind == "lognormal" or (costs.kind == "rising" and costs._steps.power not in _PLAIN_POWERS)


def _in_steps(drawn: np.ndarray, steps: _Steps, to_lower: str) -> np.ndarray:
    if steps.is_continuous:
        if not np.isfinite(drawn).all():
            raise InputError(f"a cost is over 1e308. Lower {to_lower}.")
        return drawn
    drawn = np.rint(drawn)
    if not drawn.max() * steps.resolution.numerator < 2**62:
        raise InputError(f"a cost is over 2^62 steps of the resolution. Lower {to_lower}.")
    return drawn.astype(np.int64)


def _power(depth: np.ndarray, power: float) -> np.ndarray:
    if power in _PLAIN_POWERS:
        return _PLAIN_POWERS[power](depth)  # type: ignore[operator]
    levels, level_of = np.unique(depth, return_inverse=True)
    return np.where(levels > 0, exp(power * log(levels + (levels == 0))), 0.0)[level_of]


def _rising_spans(costs: Costs, depth: np.ndarray) -> np.ndarray:
    """span·depth^power, to the nearest whole number, and to the even one of two."""
    span, power = int(costs._steps.span), costs._steps.power
    estimates = span * _power(depth, power)
    spans = np.minimum(np.rint(estimates).astype(np.int64), span)
    if power not in _PLAIN_POWERS:
        # An estimate errs by less than this, as |ln depth| < 19.
        close_calls = np.abs(estimates % 1 - 0.5) <= estimates * (1 + power) * 2.0**-45
        levels, level_of = np.unique(depth[close_calls], return_inverse=True)
        exact_spans = [_exact_span(span, level, exact(costs.power)) for level in levels.tolist()]
        spans[close_calls] = np.array(exact_spans, np.int64)[level_of]
    return spans


@lru_cache(maxsize=4096)
def _exact_span(span: int, depth: float, power: Fraction) -> int:
    level = Fraction(depth).limit_denominator(_MOST_LEVELS)
    if float(level) != depth:  # it is the caller's own
        level = exact(depth)
    digits = Context(prec=80)
    base = digits.divide(level.numerator, level.denominator)
    exponent = digits.divide(power.numerator, power.denominator)
    # Dropping the last digits puts a value that lies between two whole numbers back exactly there.
    return round(Context(prec=60).multiply(span, digits.power(base, exponent)))

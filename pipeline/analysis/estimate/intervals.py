"""Confidence intervals for the mean of n independent values, from their moments. Pure functions of arrays.

The classical intervals, Wilson's for a share and Student's for any other mean, trust the sample to show how the values
spread. It does not where they are rare or heavy-tailed: 200 graphs without a loss say little about the mean loss. So
each end is moved out to Gaffke's bound, which allows for one more value than the sample holds:

    the upper end is the 1 − α/2 quantile of D_0·U + D_1·x_1 + … + D_n·x_n, for weights D uniform on the simplex,

where U is a value that the sample may have missed; likewise below. If every x is 0 this is U·(1 − (α/2)^(1/n)), about
3.7·U/n, and as n grows it tends to the normal interval. The quantile is that of a gamma distribution with the same
three moments, so nothing is resampled.

Gaffke takes for U the largest value possible. Here that would be infinite, or would swamp ordinary data, so U lies
beyond the largest value seen by a margin that fades as more values carry the variance: see ``_unseen_value``.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, ndtri, stdtrit

from pipeline.analysis.measures import Scale

ALPHA = 0.05  # the chance that an interval misses

METHOD = (
    "The graph is the independent unit: each estimate is a mean over graphs of that graph's own mean, and n counts "
    "graphs, a repeated draw once. Intervals are at 95%. A share has Wilson's interval at its effective sample size. "
    "For a rare event, the upper end is at least that for no events plus half the estimate, and the lower end is a "
    "Poisson limit if at most three graphs show it; likewise near 1. Any other mean has a t-interval with a "
    "Cornish-Fisher correction for skewness. Unless every graph's value is 0 or 1, each end is then moved out to "
    "Gaffke's bound, which allows for one unseen value beyond the sample's range; the fewer graphs carry the variance, "
    "the further beyond. One graph gives no interval, and neither does a value that the model fixes, such as the "
    "effect of λ = 0."
)

_ROUNDING = 1e-9  # values this near to each other, relative to their size, differ only by rounding
_TAIL = 3  # the least whole number with which a lognormal mean of σ = 2 is covered from 100 values on


class Sample(NamedTuple):
    """Statistics of some samples, with an entry for each. The deviation and skewness have n as their divisor."""

    n: np.ndarray
    mean: np.ndarray
    deviation: np.ndarray
    skewness: np.ndarray
    least: np.ndarray
    most: np.ndarray
    reach: np.ndarray  # how far from the others the model expects an exceptional value to lie

    def mirrored(self) -> "Sample":
        """Of the values with their signs changed."""
        return self._replace(mean=-self.mean, skewness=-self.skewness, least=-self.most, most=-self.least)


def interval(sample: Sample, scale: Scale, alpha: float = ALPHA) -> tuple[np.ndarray, np.ndarray]:
    """The ends of the interval that misses the true mean with a chance of about ``alpha`` or less."""
    n, mean, deviation = sample.n, sample.mean, sample.deviation
    with np.errstate(all="ignore"):
        if scale.is_share:
            low, high = of_share(n, mean, deviation, alpha)
            # Of values that are all 0 or 1 the mean tells the spread, and Wilson's interval needs no help.
            widened = (n > 1) & (deviation**2 < mean * (1 - mean) * (1 - _ROUNDING))
        else:
            low, high = of_mean(n, mean, deviation, sample.skewness, alpha)
            widened = n > 1
        own = Sample(*(statistic[widened] for statistic in sample))
        low[widened] = np.fmin(low[widened], -_gaffke_upper_end(own.mirrored(), -scale.lowest, alpha))
        high[widened] = np.fmax(high[widened], _gaffke_upper_end(own, scale.highest, alpha))
    low, high = np.clip([low, high], scale.lowest, scale.highest)
    return np.minimum(low, mean), np.maximum(high, mean)


def of_share(
    n: np.ndarray, mean: np.ndarray, deviation: np.ndarray, alpha: float = ALPHA
) -> tuple[np.ndarray, np.ndarray]:
    """For values in [0, 1]: Wilson's interval at the effective sample size, with guards for rare events."""
    return _least_share(n, mean, deviation, alpha), 1 - _least_share(n, 1 - mean, deviation, alpha)


def _least_share(n: np.ndarray, mean: np.ndarray, deviation: np.ndarray, alpha: float) -> np.ndarray:
    z, t = ndtri(1 - alpha / 2), stdtrit(n - 1, 1 - alpha / 2)
    most_variance = mean * (1 - mean)
    dispersion = np.where(most_variance > 0, np.minimum(deviation**2 / most_variance, 1), 1)  # 1 if all are 0 or 1
    # As far as the mean does not determine the variance, that is an estimate, and needs Student's quantile.
    critical = dispersion * z**2 + (1 - dispersion) * t**2 * n / (n - 1)
    slack = critical * dispersion / n
    wilson = mean**2 / (mean + slack / 2 + np.sqrt(slack * most_variance + slack**2 / 4))
    # A count this small is far from normal, and the score test would rule out too much below it.
    events = n * mean**2 / (mean**2 + deviation**2)
    few = (events < np.where(n > 50, 3.5, 2.5)) & (events < n / 2)
    poisson = np.where(few, mean * gammaincinv(events, alpha) / events, 1)
    # A few small exceptions cannot rule out the whole graphs that a sample without any leaves possible.
    unseen = n / (n + z**2) - (1 - mean) / 2
    return np.minimum.reduce([wilson, poisson, unseen]).clip(min=0)


def of_mean(
    n: np.ndarray, mean: np.ndarray, deviation: np.ndarray, skewness: np.ndarray, alpha: float = ALPHA
) -> tuple[np.ndarray, np.ndarray]:
    """Student's interval, moved towards the longer tail as far as a percentile bootstrap would move it."""
    t, error = stdtrit(n - 1, 1 - alpha / 2), deviation / np.sqrt(n - 1)
    shift = np.clip(skewness / (6 * np.sqrt(n)) * (t**2 - 1), -t / 2, t / 2)  # the expansion fails far in the tail
    return mean + (shift - t) * error, mean + (shift + t) * error


def _unseen_value(sample: Sample) -> np.ndarray:
    """A large value that the sample may have missed.

    k = Σ(x − mean)² / max (x − mean)² says how many values carry the variance: 0 if all agree, and about 1 if there is
    one exception or one dominates. The value lies beyond the largest by 3·(largest − mean)/(1 + k), for a heavy tail,
    and by reach/(1 + k)², for an event that has not happened yet.
    """
    above, below = sample.most - sample.mean, sample.mean - sample.least
    farthest = np.maximum(above, below)
    agree = farthest <= _ROUNDING * np.abs(sample.mean)
    k = np.where(agree, 0, sample.n * np.minimum(sample.deviation / farthest, 1) ** 2)
    return sample.most + _TAIL * above / (1 + k) + sample.reach / (1 + k) ** 2


def _gaffke_upper_end(sample: Sample, highest: float, alpha: float) -> np.ndarray:
    n, m = sample.n, sample.n + 1.0
    excess = np.minimum(_unseen_value(sample), highest) - sample.mean
    # The central moments of all m values, in a unit that keeps their powers within a float's range.
    unit = excess + sample.deviation
    e, s = excess / unit, sample.deviation / unit
    second = n / m * (s**2 + e**2 / m)
    third = n / m * (sample.skewness * s**3 - 3 * s**2 * e / m + e**3 * (n - 1) / m**2)
    # Those of their randomly weighted mean.
    deviation = unit * np.sqrt(second / (m + 1))
    skewness = 2 * third / second**1.5 * np.sqrt(m + 1) / (m + 2)
    return sample.mean + excess / m + deviation * _gamma_quantile(skewness, 1 - alpha / 2)


def _gamma_quantile(skewness: np.ndarray, chance: float) -> np.ndarray:
    """Of the gamma distribution with mean 0, deviation 1 and this skewness: Pearson's type III."""
    shape = 4 / np.maximum(skewness**2, 1e-8)  # beyond that it is normal
    sign = np.where(skewness < 0, -1, 1)
    return sign * (gammaincinv(shape, np.where(skewness < 0, 1 - chance, chance)) - shape) / np.sqrt(shape)

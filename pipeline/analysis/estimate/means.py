"""A measure's mean over the graphs of each group, and its interval where one makes sense."""

from typing import NamedTuple

import numpy as np

from pipeline.analysis.accumulate.exact_sums import sample_moments
from pipeline.analysis.accumulate.totals import MeasureTotals
from pipeline.analysis.estimate.intervals import ALPHA, Sample, interval


class Estimates(NamedTuple):
    """With an entry for each group. ``low`` and ``high`` are NaN where there is no interval."""

    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray


def estimates(totals: MeasureTotals, *, dictated: bool = False, alpha: float = ALPHA) -> Estimates:
    """``dictated`` says that the grouping or a filter fixes the value."""
    mean, deviation, skewness = sample_moments(totals.n, totals.powers)
    deviation[totals.all_agree] = 0  # whatever the rounding of the squares says
    infinite = np.isinf(totals.least) | np.isinf(totals.most)
    with np.errstate(all="ignore"):
        mean = np.where(infinite, totals.least + totals.most, mean)

    sample = Sample(totals.n, mean, deviation, skewness, totals.least, totals.most, totals.reach)
    low, high = interval(sample, totals.scale, alpha)

    constant = totals.fixed | (totals.all_agree & dictated)
    no_scale = low == high  # as for the gap, if C_o is 0 on every graph
    no_interval = (totals.n < 2) | infinite | constant | no_scale
    return Estimates(mean, np.where(no_interval, np.nan, low), np.where(no_interval, np.nan, high))

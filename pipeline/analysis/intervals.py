"""95% intervals for a mean of n independent values, from their moments. Pure functions of arrays."""

import numpy as np
from scipy.special import gammaincinv, stdtrit

METHOD = (
    "The graph is the independent unit: each estimate is a mean over graphs of that graph's own mean, and n counts "
    "graphs, a repeated draw once. Intervals are at 95%. A share has Wilson's interval at its effective sample size. "
    "For a rare event, the upper end is at least that for no events plus half the estimate, and the lower end is a "
    "Poisson limit if at most three graphs show it; likewise near 1. Any other mean has a "
    "t-interval with a Cornish-Fisher correction for skewness, which has no width if all graphs agree. One graph "
    "gives no interval, and neither does a value that the model fixes, such as the effect of λ = 0."
)
_Z = 1.959963984540054


def of_share(n: np.ndarray, mean: np.ndarray, deviation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For values in [0, 1]: Wilson's interval at the effective sample size, with guards for rare events."""
    most_variance = mean * (1 - mean)
    dispersion = np.where(most_variance > 0, np.minimum(deviation**2 / most_variance, 1), 1)  # 1 if all are 0 or 1
    # As far as the mean does not determine the variance, that is an estimate, and needs Student's quantile.
    critical = dispersion * _Z**2 + (1 - dispersion) * stdtrit(n - 1, 0.975) ** 2 * n / (n - 1)
    slack = critical * dispersion / n
    return _least_share(n, mean, deviation, slack), 1 - _least_share(n, 1 - mean, deviation, slack)


def _least_share(n: np.ndarray, mean: np.ndarray, deviation: np.ndarray, slack: np.ndarray) -> np.ndarray:
    score = mean**2 / (mean + slack / 2 + np.sqrt(slack * mean * (1 - mean) + slack**2 / 4))
    # A count this small is far from normal, and the score test would rule out too much below it.
    events = n * mean**2 / (mean**2 + deviation**2)
    few = (events < np.where(n > 50, 3.5, 2.5)) & (events < n / 2)
    poisson = np.where(few, mean * gammaincinv(events, 0.05) / events, 1)
    # A few small exceptions cannot rule out the whole graphs that a sample without any leaves possible.
    unseen = n / (n + _Z**2) - (1 - mean) / 2
    return np.minimum.reduce([score, poisson, unseen]).clip(min=0)


def of_mean(
    n: np.ndarray, mean: np.ndarray, deviation: np.ndarray, skewness: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Student's interval, moved towards the longer tail as far as a percentile bootstrap would move it."""
    t, error = stdtrit(n - 1, 0.975), deviation / np.sqrt(n - 1)
    shift = skewness / (6 * np.sqrt(n)) * (t**2 - 1)
    return mean + (shift - t) * error, mean + (shift + t) * error

"""95% intervals for a mean of n independent values, from their moments. Pure functions of arrays."""

import numpy as np
from scipy.special import gammaincinv, stdtrit

METHOD = (
    "The graph is the independent unit: each estimate is a mean over graphs of that graph's own mean, and n counts "
    "graphs, a repeated draw once. Intervals are at 95%. A share has a score interval, which is Wilson's where each "
    "graph's value is 0 or 1, with a Poisson limit where at most three graphs show the event. Any other mean has a "
    "t-interval with a Cornish-Fisher correction for skewness, which has no width if all graphs agree. One graph "
    "gives no interval, and neither does a value that the model fixes, such as the effect of λ = 0."
)
REPLICATES = 1000
SEED = 0
_Z = 1.959963984540054


def of_share(n: np.ndarray, mean: np.ndarray, deviation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For values in [0, 1]. Its upper end is never below that of n zeros."""
    return _least_share(n, mean, deviation**2), 1 - _least_share(n, 1 - mean, deviation**2)


def _least_share(n: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """The least mean that a score test accepts, if the sample has missed a part ε of graphs whose value is 0.

    That population has mean (1−ε)·m and variance (1−ε)·(s² + ε·m²), so the end solves
    n·ε²·m² = z²·(1−ε)·(s² + ε·m²). With values of 0 and 1 alone this is Wilson's equation.
    """
    square = mean**2
    linear, quadratic = _Z**2 * (square - variance), (n + _Z**2) * square
    missed = (linear + np.sqrt(linear**2 + 4 * quadratic * _Z**2 * variance)) / (2 * quadratic)
    # A count this small is far from normal, and the score test would rule out too much below it.
    events = n * square / (square + variance)
    few = (events < np.where(n > 50, 3.5, 2.5)) & (events < n / 2)
    poisson = np.where(few, gammaincinv(events, 0.05) / events, 1)
    return np.where(square > 0, mean * np.minimum(1 - missed, poisson), 0)


def of_mean(
    n: np.ndarray, mean: np.ndarray, deviation: np.ndarray, skewness: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Student's interval, moved towards the longer tail as far as a percentile bootstrap would move it."""
    t, error = stdtrit(n - 1, 0.975), deviation / np.sqrt(n - 1)
    shift = skewness / (6 * np.sqrt(n)) * (t**2 - 1)
    return mean + (shift - t) * error, mean + (shift + t) * error

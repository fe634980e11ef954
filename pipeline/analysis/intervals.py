"""95% intervals whose independent unit is the graph. Pure functions of arrays."""

import hashlib
from functools import cache

import numpy as np

METHOD = (
    "The graph is the independent unit: each estimate is a mean over graphs of that graph's own mean, and n counts "
    "graphs, a repeated draw once. Intervals are at 95%. A share has a score interval, which is Wilson's where each "
    "graph's value is 0 or 1, with a Poisson limit where at most three graphs show the event. Any other mean has a "
    "t-interval with a Cornish-Fisher correction for skewness, which has no width if all graphs agree. One graph "
    "gives no interval, and neither does a value that the model fixes, such as the effect of λ = 0."
)
REPLICATES = 1000
SEED = 0
_BLOCK = 256
_Z = 1.959963984540054


def wilson(share: np.ndarray, n: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    centre = (share + _Z**2 / (2 * n)) / (1 + _Z**2 / n)
    reach = _Z * np.sqrt(share * (1 - share) / n + _Z**2 / (4 * n**2)) / (1 + _Z**2 / n)
    return np.where(share == 0, 0.0, centre - reach), np.where(share == 1, 1.0, centre + reach)


def percentile(replicates: np.ndarray, n: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Hesterberg's expanded percentile interval for each row, which makes up for the narrowness at small n.

    A replicate that drew none of the n graphs is NaN, and is left out.
    """
    from scipy.special import ndtr, stdtrit

    tail = np.nan_to_num(ndtr(np.sqrt(n / (n - 1)) * stdtrit(n - 1, 0.025)))
    ordered, last = np.sort(replicates, axis=1), np.maximum((~np.isnan(replicates)).sum(axis=1) - 1, 0)
    low, rows = np.floor(tail * last).astype(int), np.arange(len(ordered))
    return ordered[rows, low], ordered[rows, last - low]


def bootstrap_weights(setting: str, start: int, stop: int) -> np.ndarray:
    """How often each replicate draws each of these graphs: Poisson(1), which needs no second pass over the data.

    A graph's weights depend only on its identity, so an interval does not move when other graphs join the store.
    """
    name, blocks = int(hashlib.sha256(setting.encode()).hexdigest()[:16], 16), []
    for first in range(start - start % _BLOCK, stop, _BLOCK):
        count = min(_BLOCK, stop - first)
        bits = np.random.PCG64([SEED, name, first]).random_raw(count * REPLICATES // 4)
        blocks.append(bits.view("<u2").reshape(count, REPLICATES)[max(start - first, 0) :])
    return _poisson_quantiles()[np.concatenate(blocks)]


@cache
def _poisson_quantiles() -> np.ndarray:
    cumulative = np.cumsum(np.exp(-1) / np.cumprod([1, *range(1, 12)]))
    return np.searchsorted(cumulative, (np.arange(2**16) + 0.5) / 2**16).astype(float)

"""An agent's log-likelihood on a lattice of (b, λ) around its 95% region, for a figure."""

from typing import NamedTuple

import numpy as np

from biasplan.fitting.search import AXES, LAM, SCALE, B, Surface

_POINTS = {B: 81, LAM: 49}
_MARGIN = 0.6  # on each side of the region, as a share of its extent
_LEAST_MARGIN = 20  # thousandths


class Landscape(NamedTuple):
    b: np.ndarray
    lam: np.ndarray
    below_best: np.ndarray  # [b, λ]: how far the log-likelihood, at its best noise, is below the agent's greatest
    border: float  # of the 95% region, in the same terms


def landscape_of(surface: Surface) -> Landscape:
    """Of a searched surface with both biases. That is left as it is, so drawing a fit never changes it."""
    border = surface.drops[2]
    region = surface.points[surface.within(border)]
    best = surface.points[surface.log_likelihood.argmax()]  # it may be on a spike that the lattice would miss
    b, lam = (np.union1d(_around(AXES[axis][region[:, axis]], axis), AXES[axis][best[axis]]) for axis in (B, LAM))
    agents = surface.agents_with(b=np.repeat(b, len(lam)), lam=np.tile(lam, len(b)))
    log_likelihood = surface.likelihood.at_best_noise(agents).log_likelihood.reshape(len(b), len(lam))
    return Landscape(b / SCALE, lam / SCALE, surface.log_likelihood.max() - log_likelihood, border)


def _around(biases: np.ndarray, axis: int) -> np.ndarray:
    margin = max(_MARGIN * np.ptp(biases), _LEAST_MARGIN)
    low, high = max(biases.min() - margin, AXES[axis][0]), min(biases.max() + margin, AXES[axis][-1])
    return np.rint(np.linspace(low, high, _POINTS[axis])).astype(np.int64)

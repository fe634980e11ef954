"""``fit``: for each agent the likeliest biases and noise, with 95% profile-likelihood intervals, and its BIC."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from biasplan.errors import InputError, one_of
from biasplan.fitting.chance_kernel import LEAST_NOISE, MOST_NOISE
from biasplan.fitting.likelihood import Likelihood
from biasplan.fitting.search import AXES, LAM, SCALE, B, Surface, likelihood_to_search
from biasplan.fitting.walks import Observed, checked_walks
from biasplan.model.agents import AGENTS

if TYPE_CHECKING:
    import pandas as pd

STRONG_EVIDENCE = 6  # a difference of BIC: odds of about 20 to 1

_EQUALLY_LIKELY = 1e-6  # well above the error that the search for the noise leaves
_POINTS_FOR_THE_NOISE = 16
_BISECTIONS = 12


class Estimate(NamedTuple):
    value: float  # NaN if the interval is unbounded, or the likelihood is flat over most of it
    low: float
    high: float


class AgentFit(NamedTuple):
    """A row of ``fit``."""

    agent: str
    b: float
    b_low: float
    b_high: float
    lam: float
    lam_low: float
    lam_high: float
    noise: float
    log_likelihood: float
    bic: float
    noise_low: float
    noise_high: float
    ruled_out: bool = False


def fit(
    walks: Iterable[Observed], *, agents: str | Iterable[str] | None = None, ties: str = "procrastinate"
) -> "pd.DataFrame":
    """Fit each of the six agents, or those named, to walks of the form (graph, reward, path). The best BIC is first.

    ``b``, ``lam`` and ``noise`` each have a 95% interval from ``_low`` to ``_high``. Biases are searched up to 10, and
    an interval that gets there ends at infinity. An estimate is NaN if its interval is unbounded, or if the likelihood
    is flat over most of it. ``ruled_out`` marks a BIC at least 6 above the best; the walks do not separate the others.
    """
    import pandas as pd

    return pd.DataFrame(fit_agents(walks, checked_agents(agents), ties))


def checked_agents(agents: str | Iterable[str] | None) -> list[str]:
    listed = AGENTS if agents is None else [agents] if isinstance(agents, str) else list(agents)
    if not listed:
        raise InputError("there are no agents to fit. Name at least one.")
    named = {one_of("agent to fit", agent, AGENTS) for agent in listed}
    return [agent for agent in AGENTS if agent in named]


def fit_agents(walks: Iterable[Observed], agents: Sequence[str], ties: str) -> list[AgentFit]:
    """The best first. Of agents that fit equally well, the first in ``agents`` is."""
    likelihood = likelihood_to_search(checked_walks(walks), ties)
    fits = [_fit_agent(likelihood, agent) for agent in agents]
    fits.sort(key=lambda own: round(own.bic / _EQUALLY_LIKELY / 100))
    return [own._replace(ruled_out=own.bic - fits[0].bic >= STRONG_EVIDENCE) for own in fits]


def _fit_agent(likelihood: Likelihood, agent: str) -> AgentFit:
    surface = Surface(likelihood, agent)
    surface.search()
    best = int(surface.log_likelihood.argmax())
    b, lam, noise = _bias(surface, B, best), _bias(surface, LAM, best), _noise(surface, best)
    greatest = float(surface.log_likelihood[best])
    parameters = len(surface.free_axes) + 1
    return AgentFit(
        agent=agent,
        b=b.value,
        b_low=b.low,
        b_high=b.high,
        lam=lam.value,
        lam_low=lam.low,
        lam_high=lam.high,
        noise=noise.value,
        log_likelihood=greatest,
        bic=parameters * math.log(likelihood.walks) - 2 * greatest,
        noise_low=noise.low,
        noise_high=noise.high,
    )


def _bias(surface: Surface, axis: int, best: int) -> Estimate:
    """The interval is rounded outwards, to the first places on the axis that lie outside it."""
    values, places = (AXES[axis] / SCALE).tolist(), surface.points[:, axis]
    if axis not in surface.free_axes:
        return Estimate(values[0], values[0], values[0])
    inside = places[surface.within(surface.drops[1])]
    low = values[max(inside.min() - 1, 0)]
    if inside.max() == len(values) - 1:
        return Estimate(math.nan, low, math.inf)
    is_flat = np.ptp(places[surface.within(_EQUALLY_LIKELY)]) > np.ptp(inside) / 2
    return Estimate(math.nan if is_flat else values[places[best]], low, values[inside.max() + 1])


def _noise(surface: Surface, best: int) -> Estimate:
    """Its profile is taken over the best point, and others that are spread over the noises of the 95% set."""
    inside = np.flatnonzero(surface.within(surface.drops[1]))
    by_noise = inside[np.argsort(surface.noise[inside], kind="stable")]
    spread = by_noise[np.linspace(0, len(inside) - 1, _POINTS_FOR_THE_NOISE).astype(int)]
    excesses = surface.likelihood.values.excesses(surface.agents_at(surface.points[np.union1d(spread, [best])]))
    least_accepted = surface.log_likelihood[best] - surface.drops[1]

    def is_accepted(noise: float) -> bool:
        return bool(surface.likelihood.at_noise(excesses, noise).max() >= least_accepted)

    def first_refused(accepted: float, refused: float) -> float:
        for _ in range(_BISECTIONS):
            middle = math.sqrt(accepted * refused)
            accepted, refused = (middle, refused) if is_accepted(middle) else (accepted, middle)
        return refused

    low = 0.0 if is_accepted(LEAST_NOISE) else first_refused(surface.noise[by_noise[0]], LEAST_NOISE)
    high = math.inf if is_accepted(MOST_NOISE) else first_refused(surface.noise[by_noise[-1]], MOST_NOISE)
    return Estimate(float(surface.noise[best]) if low > 0 and high < math.inf else math.nan, low, high)

"""``fit``: for each agent the likeliest biases and noise, with 95% profile-likelihood intervals, and its BIC."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from biasplan.errors import InputError, one_of
from biasplan.fitting.chance_kernel import LEAST_NOISE, MOST_NOISE
from biasplan.fitting.search import AXES, EQUALLY_LIKELY, LAM, SCALE, B, Surface, searched_surfaces
from biasplan.fitting.walks import Observed
from biasplan.model.agents import AGENTS

if TYPE_CHECKING:
    import pandas as pd

STRONG_EVIDENCE = 6  # a difference of BIC, or of twice the log-likelihood: odds of about 20 to 1
BIC_DECIMALS = 4  # agents that agree to so many fit equally well

_FLAT_SHARE = 0.25  # of an interval; the top of a smooth peak takes 7%
_POINTS_FOR_THE_NOISE = 16
_BISECTIONS = 12


class Estimate(NamedTuple):
    value: float  # NaN if the interval is unbounded, or the likelihood has a flat top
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
    has a flat top. ``ruled_out`` marks agents against which both BIC and the likelihood give odds of 20 to 1 or more;
    the walks do not separate the others. ``ties`` is the rule of the selves that an agent believes in.
    """
    import pandas as pd

    return pd.DataFrame(ranked_fits(searched_surfaces(walks, checked_agents(agents), ties)))


def checked_agents(agents: str | Iterable[str] | None) -> list[str]:
    listed = AGENTS if agents is None else [agents] if isinstance(agents, str) else list(agents)
    if not listed:
        raise InputError("there are no agents to fit. Name at least one.")
    named = {one_of("agent to fit", agent, AGENTS) for agent in listed}
    return [agent for agent in AGENTS if agent in named]


def ranked_fits(surfaces: Sequence[Surface]) -> list[AgentFit]:
    """The best first. Agents that fit equally well keep their order."""
    fits = sorted(map(_fit_agent, surfaces), key=lambda own: round(own.bic, BIC_DECIMALS))
    return [own._replace(ruled_out=_is_ruled_out(own, best=fits[0])) for own in fits]


def _is_ruled_out(own: AgentFit, best: AgentFit) -> bool:
    """BIC alone would rule out a bias on which the walks say nothing, once there are some 400 of them."""
    return min(own.bic - best.bic, 2 * (best.log_likelihood - own.log_likelihood)) >= STRONG_EVIDENCE


def _fit_agent(surface: Surface) -> AgentFit:
    best = int(surface.log_likelihood.argmax())
    b, lam, noise = _bias(surface, B, best), _bias(surface, LAM, best), _noise(surface, best)
    greatest = float(surface.log_likelihood[best])
    parameters = len(surface.free_axes) + 1
    return AgentFit(
        agent=surface.agent,
        b=b.value,
        b_low=b.low,
        b_high=b.high,
        lam=lam.value,
        lam_low=lam.low,
        lam_high=lam.high,
        noise=noise.value,
        log_likelihood=greatest,
        bic=parameters * math.log(surface.likelihood.walks) - 2 * greatest,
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
    top = places[surface.within(EQUALLY_LIKELY)]
    is_flat = np.ptp(top) > max(_FLAT_SHARE * np.ptp(inside), 1)  # a sharp peak may lie midway between two places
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

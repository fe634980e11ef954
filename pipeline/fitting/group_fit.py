"""The fit of one person or group, as a job for an executor."""

from typing import NamedTuple

from biasplan.errors import TooLargeError
from biasplan.fitting.estimates import AgentFit, ranked_fits
from biasplan.fitting.landscape import Landscape, landscape_of
from biasplan.fitting.search import searched_surfaces
from biasplan.fitting.walks import Observed


class FitJob(NamedTuple):
    whose: str  # the walks are, as in "subject 7"; empty if they are all fitted together
    walks: list[Observed]
    agents: list[str]
    ties: str
    landscapes: int  # how many to make, of the best agents that have both biases


class Fitted(NamedTuple):
    fits: list[AgentFit]
    landscapes: dict[str, Landscape]  # by agent


def fit_group(job: FitJob) -> Fitted:
    try:
        surfaces = searched_surfaces(job.walks, job.agents, job.ties)
    except TooLargeError as error:
        raise TooLargeError(f"{job.whose}: {error}" if job.whose else str(error)) from None
    fits = ranked_fits(surfaces)
    planes = {surface.agent: surface for surface in surfaces if len(surface.free_axes) == 2}
    drawn = [fit.agent for fit in fits if fit.agent in planes][: job.landscapes]
    return Fitted(fits, {agent: landscape_of(planes[agent]) for agent in drawn})

"""Fits walks that were simulated from a known agent, to see what an experiment of that size would show."""

import math
from collections.abc import Sequence
from itertools import cycle, islice
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from biasplan.fitting.choosing import Candidate, Hypothesis
from biasplan.fitting.estimates import AgentFit, Estimate, ranked_fits
from biasplan.fitting.search import LAM, B, free_axes_of, searched_surfaces
from biasplan.fitting.simulation import NoisyAgent
from biasplan.fitting.walks import Observed


class Experiment(NamedTuple):
    """One simulated person does the tasks in turn, and again, until there are so many walks."""

    tasks: Sequence[Candidate]
    truth: Hypothesis
    noise: float
    walks: int
    agents: Sequence[str]  # to fit; the true one is among them
    ties: str
    seed: int


class Recovery(NamedTuple):
    """Errors and intervals are those of the true agent's fit."""

    truth: Hypothesis
    wins: bool
    is_ruled_out: bool
    b_error: float
    lam_error: float
    covers_b: bool
    covers_lam: bool
    covers_noise: bool


class Prospects(NamedTuple):
    """What many simulated people show. A figure on a bias is over those who have it, and NaN if nobody does."""

    wins: float
    ruled_out: float
    b_error: float  # the median
    lam_error: float
    b_coverage: float
    lam_coverage: float
    noise_coverage: float


def drawn_people(hypotheses: Sequence[Hypothesis], count: int, rng: np.random.RandomState) -> list[Hypothesis]:
    """The kinds of agent take turns, however many hypotheses each has. The biases are drawn."""
    by_agent: dict[str, list[Hypothesis]] = {}
    for hypothesis in hypotheses:
        by_agent.setdefault(hypothesis.agent, []).append(hypothesis)
    return [own[rng.randint(len(own))] for own in islice(cycle(by_agent.values()), count)]


def simulated_walks(experiment: Experiment) -> list[Observed]:
    rng, biases = np.random.RandomState(experiment.seed), experiment.truth.biases
    tasks = experiment.tasks[: experiment.walks]
    walkers = [NoisyAgent(graph, biases, reward, experiment.noise, experiment.ties) for graph, reward in tasks]
    turns = islice(cycle(zip(tasks, walkers, strict=True)), experiment.walks)
    return [(task.graph, task.reward, walker.walk(rng).path) for task, walker in turns]


def recover(experiment: Experiment) -> Recovery:
    surfaces = searched_surfaces(simulated_walks(experiment), experiment.agents, experiment.ties)
    return recovery_of(experiment, ranked_fits(surfaces))


def recovery_of(experiment: Experiment, fits: Sequence[AgentFit]) -> Recovery:
    truth = experiment.truth
    own = next(fit for fit in fits if fit.agent == truth.agent)
    b, lam = float(truth.b), float(truth.lam)
    return Recovery(
        truth=truth,
        wins=own is fits[0],
        is_ruled_out=own.ruled_out,
        b_error=_error(Estimate(own.b, own.b_low, own.b_high), b),
        lam_error=_error(Estimate(own.lam, own.lam_low, own.lam_high), lam),
        covers_b=own.b_low <= b <= own.b_high,
        covers_lam=own.lam_low <= lam <= own.lam_high,
        covers_noise=own.noise_low <= experiment.noise <= own.noise_high,
    )


def _error(estimate: Estimate, truth: float) -> float:
    """Without an estimate, the middle of the interval stands in. So the error is infinite if that is unbounded."""
    value = (estimate.low + estimate.high) / 2 if math.isnan(estimate.value) else estimate.value
    return abs(value - truth)


def prospects_of(people: Sequence[Recovery]) -> Prospects:
    with_b = [person for person in people if B in free_axes_of(person.truth.agent)]
    with_lam = [person for person in people if LAM in free_axes_of(person.truth.agent)]
    return Prospects(
        wins=fmean(person.wins for person in people),
        ruled_out=fmean(person.is_ruled_out for person in people),
        b_error=median(person.b_error for person in with_b) if with_b else math.nan,
        lam_error=median(person.lam_error for person in with_lam) if with_lam else math.nan,
        b_coverage=fmean(person.covers_b for person in with_b) if with_b else math.nan,
        lam_coverage=fmean(person.covers_lam for person in with_lam) if with_lam else math.nan,
        noise_coverage=fmean(person.covers_noise for person in people),
    )

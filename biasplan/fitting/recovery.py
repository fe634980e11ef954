"""Fits walks that were simulated from a known agent, to see what an experiment of that size would show."""

import math
from collections.abc import Sequence
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from biasplan.fitting.choosing import Candidate, Hypothesis
from biasplan.fitting.estimates import AgentFit, fit_agents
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
    """Errors and intervals are those of the true agent's fit. An error is infinite where that has no estimate."""

    truth: Hypothesis
    wins: bool
    is_ruled_out: bool
    b_error: float
    lam_error: float
    covers_b: bool
    covers_lam: bool
    covers_noise: bool


def simulated_walks(experiment: Experiment) -> list[Observed]:
    rng, biases = np.random.RandomState(experiment.seed), experiment.truth.biases
    tasks = experiment.tasks[: experiment.walks]
    walkers = [NoisyAgent(graph, biases, reward, experiment.noise, experiment.ties) for graph, reward in tasks]
    turns = islice(cycle(zip(tasks, walkers, strict=True)), experiment.walks)
    return [(task.graph, task.reward, walker.walk(rng).path) for task, walker in turns]


def recover(experiment: Experiment) -> Recovery:
    truth = experiment.truth
    fits = fit_agents(simulated_walks(experiment), experiment.agents, experiment.ties)
    own: AgentFit = next(fit for fit in fits if fit.agent == truth.agent)
    b, lam = float(truth.b), float(truth.lam)
    return Recovery(
        truth=truth,
        wins=own is fits[0],
        is_ruled_out=own.ruled_out,
        b_error=math.inf if math.isnan(own.b) else abs(own.b - b),
        lam_error=math.inf if math.isnan(own.lam) else abs(own.lam - lam),
        covers_b=own.b_low <= b <= own.b_high,
        covers_lam=own.lam_low <= lam <= own.lam_high,
        covers_noise=own.noise_low <= experiment.noise <= own.noise_high,
    )

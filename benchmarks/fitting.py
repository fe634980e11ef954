"""Fits of simulated walks: their speed, what they recover, and what choosing the tasks saves."""

import time
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import product
from statistics import fmean, median

import numpy as np
from workload import Figure

from biasplan import AGENTS, TaskGraph, fit, solve_grid
from biasplan.families import Costs, deadline, layered
from biasplan.fitting import DEFAULT_B, DEFAULT_LAM, DEFAULT_REWARD_RATIOS
from biasplan.fitting.choosing import Candidate, Hypothesis, best_tasks, hypotheses_of, overlaps_of
from biasplan.fitting.recovery import Experiment, recover, simulated_walks
from biasplan.fitting.search import AXES, Surface, likelihood_to_search
from biasplan.fitting.walks import checked_walks
from biasplan.model.agents import biases_of
from biasplan.solvers.single import optimal_cost

_TIES = "procrastinate"
_WITH_SUNK_COST = "doubly_naive", "singly_sophisticated", "doubly_sophisticated"
_RATIOS = [*map(Fraction, DEFAULT_REWARD_RATIOS)]
_RANDOM_TASKS = 30


def _default_layered(rng: np.random.RandomState) -> TaskGraph:
    return layered(rng, layers=6, width=4, costs=Costs(kind="rising"))


def _graphs(rng: np.random.RandomState, count: int) -> list[TaskGraph]:
    return [deadline(rng) if place % 2 else _default_layered(rng) for place in range(count)]


def _at_random_rewards(rng: np.random.RandomState, graphs: Sequence[TaskGraph]) -> list[Candidate]:
    return [Candidate(graph, max(optimal_cost(graph), 1) * _RATIOS[rng.randint(len(_RATIOS))]) for graph in graphs]


def _person(rng: np.random.RandomState, agent: str) -> Hypothesis:
    """b from 1.2 to 2.5 and λ from 0.2 to 1, in finer steps than the search takes."""
    b, lam = Fraction(rng.randint(120_000, 250_000), 100_000), Fraction(rng.randint(20_000, 100_000), 100_000)
    biases = biases_of(agent, b, lam)
    return Hypothesis(agent, biases.b, biases.lam)


def _experiment(
    rng: np.random.RandomState,
    agent: str,
    walks: int,
    *,
    noise: float = 0.02,
    tasks: Sequence[Candidate] = (),
    fitted: Sequence[str] = AGENTS,
) -> Experiment:
    """A new person, by default on new random tasks."""
    tasks = tasks or _at_random_rewards(rng, _graphs(rng, _RANDOM_TASKS))
    return Experiment(tasks, _person(rng, agent), noise, walks, fitted, _TIES, seed=rng.randint(2**31))


def _cpu_seconds(job: Callable[[], object]) -> float:
    began = time.process_time()
    job()
    return time.process_time() - began


def fit_speed() -> Iterator[Figure]:
    """Every walk is on a graph of its own, so that walks share nothing."""
    rng = np.random.RandomState(0)
    graphs = [_default_layered(rng) for _ in range(480)]
    walks = simulated_walks(_experiment(rng, "doubly_sophisticated", 480, tasks=_at_random_rewards(rng, graphs)))
    grid = {"b": {"start": 1, "stop": "4.96", "num": 100}, "lam": {"start": 0, "stop": "1.98", "num": 100}}
    jobs = [
        partial(fit, walks[:120]),
        partial(fit, walks),
        partial(solve_grid, graphs[:120], **grid, reward_ratio=1.5),
    ]
    few, many, solving = np.min([[*map(_cpu_seconds, jobs)] for _ in range(2)], axis=0)
    detail = f"{few:.2f} against {solving:.2f} s"
    yield Figure("fit of 120 walks: time against solve_grid at 100 × 100", few / solving, "≤ 5", detail)
    yield Figure("fit: time for each walk, at 480 against 120", many / few / 4, "≤ 1.2", f"{many:.2f} s for 480")


def fit_recovery(repetitions: int = 100) -> Iterator[Figure]:
    """The figure is the lower coverage of b and λ, or that of the noise for the agent that has neither."""
    for seed, (agent, noise, walks) in enumerate(product(AGENTS, (0.02, 0.1), (30, 120, 1000))):
        rng = np.random.RandomState(seed)
        runs = [recover(_experiment(rng, agent, walks, noise=noise)) for _ in range(repetitions)]
        covered = {name: fmean(getattr(run, f"covers_{name}") for run in runs) for name in ("b", "lam", "noise")}
        detail = (
            f"wins {fmean(run.wins for run in runs):.0%}, ruled out {fmean(run.is_ruled_out for run in runs):.0%}; "
            f"median error of b {median(run.b_error for run in runs):.3f}, "
            f"of λ {median(run.lam_error for run in runs):.3f}; "
            f"coverage of b {covered['b']:.0%}, λ {covered['lam']:.0%}, noise {covered['noise']:.0%}"
        )
        least = covered["noise"] if agent == "optimal" else min(covered["b"], covered["lam"])
        yield Figure(f"coverage: {agent}, noise {noise}, {walks} walks", least, "≥ 0.9" * (walks >= 120), detail)


def chosen_tasks(repetitions: int = 50) -> Iterator[Figure]:
    """Ten chosen tasks against thirty random ones from the same candidates, for the three agents with a λ."""
    rng = np.random.RandomState(0)
    candidates = [Candidate(graph, optimal_cost(graph) * ratio) for graph in _graphs(rng, 200) for ratio in _RATIOS]
    hypotheses = hypotheses_of(AGENTS, [*map(Fraction, DEFAULT_B)], [*map(Fraction, DEFAULT_LAM)])
    chosen = [candidates[place] for place in best_tasks(overlaps_of(candidates, hypotheses, 0.02, _TIES), 10)]

    def at_random() -> list[Candidate]:
        return [candidates[place] for place in rng.choice(len(candidates), _RANDOM_TASKS, replace=False)]

    def median_error(walks: int, tasks: Callable[[], list[Candidate]]) -> float:
        people = _WITH_SUNK_COST * repetitions
        return median(recover(_experiment(rng, one, walks, tasks=tasks(), fitted=[one])).lam_error for one in people)

    error = median_error(60, lambda: chosen)
    errors = {walks: median_error(walks, at_random) for walks in (60, 120, 240, 480)}
    # Beyond the sizes tried, the nearest of them stands in.
    log_needed = np.interp(-np.log(error), -np.log([*errors.values()]), np.log([*errors]))
    detail = f"median error {error:.3f} at 60 walks; on random tasks " + ", ".join(
        f"{own:.3f} at {walks}" for walks, own in errors.items()
    )
    yield Figure("walks for one error in λ: chosen against random tasks", 60 / np.exp(log_needed), "≤ 0.5", detail)


def fit_search(repetitions: int = 60) -> Iterator[Figure]:
    """The search, against a lattice of 129 × 65 points over the whole range, whose best are then followed too."""
    rng, gains = np.random.RandomState(0), []
    lattice = np.array(list(product(*(range(0, len(axis), 16) for axis in AXES))))
    for repetition in range(repetitions):
        agent = _WITH_SUNK_COST[repetition % 3]
        walks = simulated_walks(_experiment(rng, agent, 120, noise=(0.02, 0.1)[repetition % 2]))
        surface = Surface(likelihood_to_search(checked_walks(walks), _TIES), agent)
        surface.search()
        found = surface.log_likelihood.max()
        surface.try_points(lattice)
        surface.search()
        gains.append(surface.log_likelihood.max() - found)
    missed = fmean(gain > 0.1 for gain in gains)
    detail = f"{repetitions} fits; the largest gain is {max(gains):.2f}"
    yield Figure("share of fits in which a dense search gains over 0.1 of log-likelihood", missed, "≤ 0.05", detail)

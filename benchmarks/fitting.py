"""Fits of simulated walks: their speed, what they recover, and what choosing the tasks saves."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import product
from statistics import fmean, median
from typing import NamedTuple

import numpy as np
from workload import Figure

from biasplan import AGENTS, TaskGraph, fit, solve_grid
from biasplan.families import Costs, deadline, layered
from biasplan.fitting import DEFAULT_B, DEFAULT_LAM, DEFAULT_REWARD_RATIOS
from biasplan.fitting.choosing import Candidate, Hypothesis, best_tasks, hypotheses_of, overlaps_of
from biasplan.fitting.estimates import ranked_fits
from biasplan.fitting.recovery import Experiment, Recovery, prospects_of, recover, recovery_of, simulated_walks
from biasplan.fitting.search import AXES, SCALE, searched_surfaces
from biasplan.model.agents import biases_of
from biasplan.solvers.single import optimal_cost

_TIES = "procrastinate"
_WITH_SUNK_COST = "doubly_naive", "singly_sophisticated", "doubly_sophisticated"
_RATIOS = [*map(Fraction, DEFAULT_REWARD_RATIOS)]
_RANDOM_TASKS = 30


def _default_layered(rng: np.random.RandomState) -> TaskGraph:
    return layered(rng, layers=6, width=4, costs=Costs(kind="rising"))


def _default_deadline(rng: np.random.RandomState) -> TaskGraph:
    return deadline(rng, effort=Costs(low=10, high=100), strain=Costs(low=2, high=60))


def _graphs(rng: np.random.RandomState, count: int) -> list[TaskGraph]:
    return [_default_deadline(rng) if place % 2 else _default_layered(rng) for place in range(count)]


def _at_random_rewards(rng: np.random.RandomState, graphs: Sequence[TaskGraph]) -> list[Candidate]:
    return [Candidate(graph, max(optimal_cost(graph), 1) * _RATIOS[rng.randint(len(_RATIOS))]) for graph in graphs]


def _person(rng: np.random.RandomState, agent: str) -> Hypothesis:
    """b from 1.2 to 2.5 and λ from 0.2 to 1, in thousandths."""
    b, lam = Fraction(rng.randint(1200, 2501), SCALE), Fraction(rng.randint(200, 1001), SCALE)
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


def fit_speed() -> Iterator[Figure]:
    """Every walk is on a graph of its own, so that walks share nothing."""
    rng = np.random.RandomState(0)
    graphs = [_default_layered(rng) for _ in range(960)]
    walks = simulated_walks(_experiment(rng, "doubly_sophisticated", 960, tasks=_at_random_rewards(rng, graphs)))
    parts = [walks[start : start + 120] for start in range(0, 960, 120)]
    grid = {"b": {"start": 1, "stop": "4.96", "num": 100}, "lam": {"start": 0, "stop": "1.98", "num": 100}}
    jobs = [partial(solve_grid, graphs[:120], **grid, reward_ratio=1.5), partial(fit, walks)]
    jobs += [partial(fit, part) for part in parts]
    solving, together, *apart = np.min([[*map(_cpu_seconds, jobs)] for _ in range(2)], axis=0)
    detail = f"{apart[0]:.2f} against {solving:.2f} s"
    yield Figure("fit of 120 walks: time against solve_grid at 100 × 100", apart[0] / solving, "≤ 5", detail)
    detail = f"{together:.1f} against {sum(apart):.1f} s"
    yield Figure("fit of 960 walks: time against 8 fits of 120 of them", together / sum(apart), "≤ 1", detail)


def _cpu_seconds(job: Callable[[], object]) -> float:
    began = time.process_time()
    job()
    return time.process_time() - began


class _Cell(NamedTuple):
    agent: str
    noise: float
    walks: int


_CELLS = [_Cell(*cell) for cell in product(AGENTS, (0.02, 0.1), (30, 120, 1000))]
_COVERED_FROM = 120  # walks
# So many people are fitted with all six agents. That is slow, and errors and coverage need only the true one.
_CONTESTS = 30


def _simulated_person(cell: _Cell, number: int) -> tuple[Recovery, bool]:
    """What the fit recovers, and whether its 95% region holds the true (b, λ)."""
    rng = np.random.RandomState([_CELLS.index(cell), number])
    fitted = AGENTS if number < _CONTESTS else [cell.agent]
    experiment = _experiment(rng, cell.agent, cell.walks, noise=cell.noise, fitted=fitted)
    surfaces = searched_surfaces(simulated_walks(experiment), fitted, _TIES)
    own, truth = surfaces[fitted.index(cell.agent)], experiment.truth
    true_agent = own.agents_with(np.array([int(SCALE * truth.b)]), np.array([int(SCALE * truth.lam)]))
    drop = own.log_likelihood.max() - own.likelihood.at_best_noise(true_agent).log_likelihood[0]
    return recovery_of(experiment, ranked_fits(surfaces)), bool(drop <= own.drops[2])


def fit_recovery(people: int = 170) -> Iterator[Figure]:
    """The figure is the least coverage of the agent's intervals and, if it has both biases, of its region."""
    for cell in _CELLS:
        count = people if cell.walks >= _COVERED_FROM else _CONTESTS
        yield _recovery_figure(cell, [_simulated_person(cell, number) for number in range(count)])


def _recovery_figure(cell: _Cell, people: Sequence[tuple[Recovery, bool]]) -> Figure:
    runs, in_region = zip(*people, strict=True)
    everyone, contests = prospects_of(runs), prospects_of(runs[:_CONTESTS])
    coverage = {"b": everyone.b_coverage, "λ": everyone.lam_coverage, "noise": everyone.noise_coverage}
    coverage = {name: share for name, share in coverage.items() if not math.isnan(share)}
    if cell.agent in _WITH_SUNK_COST:
        coverage["region"] = fmean(in_region)
    errors = {"b": everyone.b_error, "λ": everyone.lam_error}
    details = [
        f"wins {contests.wins:.0%}",
        f"ruled out {contests.ruled_out:.0%}",
        *(f"median error of {name} {error:.3f}" for name, error in errors.items() if name in coverage),
        *(f"coverage of {name} {share:.1%}" for name, share in coverage.items()),
    ]
    measure = f"coverage: {cell.agent}, noise {cell.noise}, {cell.walks} walks"
    return Figure(measure, min(coverage.values()), "≥ 0.9" if cell.walks >= _COVERED_FROM else "", ", ".join(details))


def chosen_tasks(people: int = 120) -> Iterator[Figure]:
    """Ten chosen tasks against thirty random ones of the same candidates. The same people, all with a λ, do both."""
    rng = np.random.RandomState(0)
    candidates = [Candidate(graph, optimal_cost(graph) * ratio) for graph in _graphs(rng, 200) for ratio in _RATIOS]
    hypotheses = hypotheses_of(AGENTS, [*map(Fraction, DEFAULT_B)], [*map(Fraction, DEFAULT_LAM)])
    chosen = best_tasks(overlaps_of(candidates, hypotheses, 0.02, _TIES), 10)
    at_random = [rng.choice(len(candidates), _RANDOM_TASKS, replace=False) for _ in range(people)]

    def median_error(walks: int, places_by_person: Sequence[Sequence[int]]) -> float:
        errors = []
        for number, places in enumerate(places_by_person):
            agent, tasks = _WITH_SUNK_COST[number % 3], [candidates[place] for place in places]
            experiment = _experiment(np.random.RandomState(number), agent, walks, tasks=tasks, fitted=[agent])
            errors.append(recover(experiment).lam_error)
        return median(errors)

    # Random tasks get twice the walks until they do as well, and are credited with the last number that fell short.
    error, errors = median_error(60, [chosen] * people), {}
    for walks in 60, 120, 240, 480, 960:
        errors[walks] = median_error(walks, at_random)
        if errors[walks] <= error:
            break
    too_few = max((walks for walks, own in errors.items() if own > error), default=0)
    on_random = ", ".join(f"{own:.3f} at {walks}" for walks, own in errors.items())
    detail = f"median error {error:.3f} at 60 walks; on random tasks {on_random}"
    ratio = 60 / too_few if too_few else math.inf
    yield Figure("walks for one error in λ: chosen against random tasks, at most", ratio, "≤ 0.5", detail)


def fit_search(repetitions: int = 30) -> Iterator[Figure]:
    """The search, against a lattice of 129 × 65 points over the whole range, whose best are then followed too."""
    rng, gains = np.random.RandomState(0), []
    lattice = np.array(list(product(*(range(0, len(axis), 16) for axis in AXES))))
    for repetition in range(repetitions):
        agent = _WITH_SUNK_COST[repetition % 3]
        walks = simulated_walks(_experiment(rng, agent, 120, noise=(0.02, 0.1)[repetition % 2]))
        (surface,) = searched_surfaces(walks, [agent], _TIES)
        found = surface.log_likelihood.max()
        surface.try_points(lattice)
        surface.search()
        gains.append(surface.log_likelihood.max() - found)
    missed = fmean(gain > 0.1 for gain in gains)
    detail = f"{repetitions} fits; the largest gain is {max(gains):.2f}"
    yield Figure("share of fits in which a dense search gains over 0.1 of log-likelihood", missed, "≤ 0.05", detail)

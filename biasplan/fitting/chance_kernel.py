"""The log-likelihood of walks from the excesses of their options, and its greatest value over the noise.

With the precision β = 1/τ, an option of excess x has the log chance −β·x − log Σ exp(−β·x′). The best option has x = 0,
so nothing overflows. The slope of this in β is mean(x′) − x, and its curvature is −variance(x′). So it is concave, and
Newton's method finds the best β. Where parallel edges allow several ways to walk a path, their chances add, and slopes
and curvatures are averaged by chance. That slope is exact, and the steps are those of the EM gradient algorithm.
"""

import math
from typing import Any, NamedTuple

LEAST_NOISE, MOST_NOISE = 1e-6, 1e3

_NEGLIGIBLE = 40.0  # 1 + exp(−40) is 1 in floats
_LEAST_GAIN = 1e-8  # of log-likelihood, for which another step is taken
_LONGEST_STEP = 1.5  # in log β
_MOST_STEPS = 200


class Trellis(NamedTuple):
    """Arcs between states, each after all arcs into its tail."""

    tail: Any
    head: Any
    decision: Any
    option: Any  # counted within its decision
    merges: Any  # whether an earlier arc has the same head
    end: Any  # per walk: its last state
    times: Any  # per walk: how often it was taken


class Scratch(NamedTuple):
    log_total: Any  # per decision: log Σ exp(−β·x)
    mean: Any  # per decision
    variance: Any  # per decision
    log_chance: Any  # per state; 0 at the start, like the next two
    slope: Any
    information: Any  # minus the curvature


def weigh_decisions(first_option: Any, excess: Any, precision: float, scratch: Scratch) -> None:
    for decision in range(len(first_option) - 1):
        total = weighted = squares = 0.0
        for option in range(first_option[decision], first_option[decision + 1]):
            x = excess[option]
            if x == 0:
                total += 1
            elif precision * x < _NEGLIGIBLE:
                weight = math.exp(-precision * x)
                total += weight
                weighted += weight * x
                squares += weight * x * x
        mean = weighted / total
        scratch.log_total[decision] = math.log(total)
        scratch.mean[decision] = mean
        scratch.variance[decision] = squares / total - mean * mean


def evaluate(
    trellis: Trellis, first_option: Any, excess: Any, precision: float, scratch: Scratch
) -> tuple[float, float, float]:
    """The log-likelihood, and its slope and information in β."""
    weigh_decisions(first_option, excess, precision, scratch)
    for arc in range(len(trellis.tail)):
        tail, head, decision = trellis.tail[arc], trellis.head[arc], trellis.decision[arc]
        x = excess[first_option[decision] + trellis.option[arc]]
        log_chance = scratch.log_chance[tail] - precision * x - scratch.log_total[decision]
        slope = scratch.slope[tail] + scratch.mean[decision] - x
        information = scratch.information[tail] + scratch.variance[decision]
        if trellis.merges[arc] and scratch.log_chance[head] > -math.inf:
            earlier = scratch.log_chance[head]
            log_chance = max(earlier, log_chance) + math.log1p(math.exp(-abs(earlier - log_chance)))
            earlier_share = math.exp(earlier - log_chance)
            slope += earlier_share * (scratch.slope[head] - slope)
            information += earlier_share * (scratch.information[head] - information)
        scratch.log_chance[head] = log_chance
        scratch.slope[head] = slope
        scratch.information[head] = information
    log_likelihood = slope = information = 0.0
    for walk in range(len(trellis.end)):
        end, times = trellis.end[walk], trellis.times[walk]
        log_likelihood += times * scratch.log_chance[end]
        slope += times * scratch.slope[end]
        information += times * scratch.information[end]
    return log_likelihood, slope, information


def at_noise(trellis: Trellis, first_option: Any, excesses: Any, noise: float, scratch: Scratch, out: Any) -> None:
    """The log-likelihood for each row of ``excesses``."""
    for agent in range(len(excesses)):
        out[agent], _, _ = evaluate(trellis, first_option, excesses[agent], 1 / noise, scratch)


def at_best_noise(trellis: Trellis, first_option: Any, excesses: Any, scratch: Scratch, out: Any, noises: Any) -> None:
    """The greatest log-likelihood for each row of ``excesses``, and the noise that gives it."""
    least, most = 1 / MOST_NOISE, 1 / LEAST_NOISE
    precision = 20.0
    for agent in range(len(excesses)):
        precision = min(max(precision, 1.0), 200.0)  # the neighbour's is a good start, unless it is on a plateau
        too_low, too_high = 0.0, math.inf
        for _ in range(_MOST_STEPS):
            out[agent], slope, information = evaluate(trellis, first_option, excesses[agent], precision, scratch)
            noises[agent] = 1 / precision
            if slope * slope <= 2 * _LEAST_GAIN * information or precision == (most if slope > 0 else least):
                break
            if slope > 0:
                too_low = precision
            else:
                too_high = precision
            step = slope / max(precision * information, abs(slope) / _LONGEST_STEP)
            precision = min(max(precision * math.exp(step), least), most)
            if not too_low < precision < too_high:
                precision = math.sqrt(max(too_low, least) * min(too_high, most))

"""The chance that a noisy agent takes given walks."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from biasplan.arithmetic.compiled import run_compiled
from biasplan.errors import InputError
from biasplan.exact import Number, exact, rounded
from biasplan.fitting import chance_kernel
from biasplan.fitting.chance_kernel import Scratch
from biasplan.fitting.values import OptionValues
from biasplan.fitting.walks import Observed, Walk, checked_walks, trellis_of
from biasplan.solvers.single import checked_biases
from biasplan.solvers.steps import Team

_EXCESSES_AT_ONCE = 2**20


def log_likelihood(
    walks: Iterable[Observed], agent: str, *, b: Number = 1, lam: Number = 0, noise: Number, ties: str = "procrastinate"
) -> float:
    """The natural logarithm of the chance that the noisy agent takes all these walks, each a (graph, reward, path).

    A path lists nodes from the source on. If it ends before the target, the agent stopped there. Parallel edges that a
    path cannot tell apart add their chances. ``ties`` is the rule of the selves that the agent believes in.
    """
    team, tau = Team([checked_biases(agent, b, lam)]), checked_noise(noise)
    likelihood = Likelihood(checked_walks(walks), ties, team.scale, max(team.most_b, team.most_lam))
    return float(likelihood.at_noise(likelihood.values.excesses(team.rows), tau)[0])


def checked_noise(noise: Number) -> float:
    tau = rounded(exact(noise, "noise"))
    if not 1e-300 <= tau <= 1e300:
        raise InputError("noise must be from 1e-300 to 1e300, such as 0.02. For an agent without noise, use solve.")
    return tau


class Profile(NamedTuple):
    """For each of some agents, the greatest log-likelihood over the noise, and that noise."""

    log_likelihood: np.ndarray
    noise: np.ndarray


class Likelihood:
    """Of fixed walks, for any agents that ``OptionValues`` takes. It has scratch space, so it serves one thread."""

    def __init__(self, walks: Counter[Walk], ties: str, scale: int, largest_bias: int) -> None:
        decisions, self._trellis = trellis_of(walks)
        self.walks = walks.total()
        self.values = OptionValues(decisions, ties, scale, largest_bias)
        states = int(self._trellis.head.max()) + 1
        self._scratch = Scratch(
            log_total=np.zeros(len(decisions)),
            mean=np.zeros(len(decisions)),
            variance=np.zeros(len(decisions)),
            log_chance=np.zeros(states),
            slope=np.zeros(states),
            information=np.zeros(states),
        )

    def at_noise(self, excesses: np.ndarray, noise: float) -> np.ndarray:
        """The log-likelihood of each agent whose excesses are given."""
        out = np.empty(len(excesses))
        first_option = self.values.first_option
        run_compiled(chance_kernel.at_noise, self._trellis, first_option, excesses, noise, self._scratch, out)
        return out

    def at_best_noise(self, agents: np.ndarray) -> Profile:
        profile = Profile(log_likelihood=np.empty(len(agents)), noise=np.empty(len(agents)))
        first_option = self.values.first_option
        at_once = max(1, _EXCESSES_AT_ONCE // first_option[-1])
        for start in range(0, len(agents), at_once):
            some = slice(start, start + at_once)
            excesses = self.values.excesses(agents[some])
            out = profile.log_likelihood[some], profile.noise[some]
            run_compiled(chance_kernel.at_best_noise, self._trellis, first_option, excesses, self._scratch, *out)
        return profile

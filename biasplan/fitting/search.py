"""Searches the plane of (b, λ) for the greatest likelihood, and for the ends of the profile intervals.

The likelihood jumps where a believed self changes its plan, and is flat where a bias changes nothing, so no slope is
used. A coarse lattice covers the whole range. Its stride is then halved again and again. At each stride, the
neighbours of the best points, and of those that decide an end of an interval, are tried until none is new. Last
come round biases, and the lines through the best point, which show a flat top. If either is better, it starts again.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import product

import numpy as np

from biasplan.fitting.likelihood import Likelihood
from biasplan.fitting.walks import Observed, checked_walks
from biasplan.model.agents import biases_of

SCALE = 1000  # the biases tried are thousandths
MOST_BIAS = 10
B, LAM = 0, 1  # the axes, which are the columns of an array of points
# At a round bias, whole costs tie exactly. Some ties then fall as they do just above it, and others as just below, so
# the likelihood can have a spike of no width there.
_ROUND_BIASES = (
    np.union1d(np.arange(1000, 3000, 50), np.arange(3000, 10_001, 250)),
    np.union1d(np.arange(0, 1000, 100), [250, 750, 1000, 1250, 1500, 2000, 2500, 3000, 4000, 5000]),
)


def _axis(biases: np.ndarray, round_biases: np.ndarray) -> np.ndarray:
    """In thousandths. Each round bias replaces the nearest other."""
    axis = np.rint(SCALE * biases).astype(np.int64)
    axis[np.abs(axis[:, None] - round_biases).argmin(axis=0)] = round_biases
    return axis


# A point is a place on each axis. Steps are about 0.1% of b, and 0.3% of λ + 1/2.
AXES = (
    _axis(np.geomspace(1, MOST_BIAS, 2049), _ROUND_BIASES[B]),
    _axis(np.geomspace(0.5, MOST_BIAS + 0.5, 1025) - 0.5, _ROUND_BIASES[LAM]),
)

_FIRST_STRIDE = 128
_BEST_FOLLOWED = 8
_FOLLOWED_BEYOND_AN_END = 2
_POINTS_ON_A_LINE = 25
_DROP_AROUND_A_SPIKE = 20  # round biases are tried where the log-likelihood is at most so far below the best
EQUALLY_LIKELY = 0.01  # a difference of log-likelihood that says nothing: odds of 101 to 100

# How far the log-likelihood may lie below its greatest in a 95% set, by the number of biases that the set is for.
# Where it is smooth, Wilks' theorem gives half a quantile of χ². Where it jumps, as at a change point, the likelihood
# ratio on each side of the truth is a martingale, which reaches e^x with a chance of at most e^−x. The drop for one
# bias is then like the larger of two exponential variables, and that for two like the sum of two such.
_SMOOTH_DROPS = {1: 1.921, 2: 2.996}
_JUMPING_DROPS = {1: 3.676, 2: 5.992}


def searched_surfaces(walks: Iterable[Observed], agents: Sequence[str], ties: str) -> list["Surface"]:
    likelihood = Likelihood(checked_walks(walks), ties, SCALE, SCALE * MOST_BIAS)
    surfaces = [Surface(likelihood, agent) for agent in agents]
    for surface in surfaces:
        surface.search()
    return surfaces


def free_axes_of(agent: str) -> list[int]:
    """The biases that a named agent has."""
    biases = biases_of(agent, Fraction(2), Fraction(1))
    return [axis for axis, has_it in [(B, biases.b > 1), (LAM, biases.lam > 0)] if has_it]


class Surface:
    """One named agent's log-likelihood at its best noise, at the points tried so far."""

    def __init__(self, likelihood: Likelihood, agent: str) -> None:
        self.likelihood, self.agent = likelihood, agent
        # A named agent's four biases are linear in b and λ.
        unbiased, with_b, with_lam = (
            biases_of(agent, Fraction(b), Fraction(lam)) for b, lam in [(1, 0), (2, 0), (1, 1)]
        )
        self._unbiased = np.array(unbiased, np.int64)
        self._slopes = np.array([with_b, with_lam], np.int64) - self._unbiased
        self.free_axes = free_axes_of(agent)
        # A believed optimal self costs min(distance, ρ), which has no jump.
        self.drops = _SMOOTH_DROPS if with_b.believed_b == 1 else _JUMPING_DROPS

        self.points = np.empty((0, 2), np.int64)
        self.log_likelihood = np.empty(0)
        self.noise = np.empty(0)
        self._tried: set[tuple[int, ...]] = set()

    def search(self) -> None:
        """The line λ = 0 comes first, so that an agent never fits worse than the simpler one that it contains."""
        self.try_points(np.zeros((1, 2), np.int64))
        for count in range(1, len(self.free_axes) + 1):
            self._search_along(self.free_axes[:count])

    def agents_at(self, points: np.ndarray) -> np.ndarray:
        """Rows of scaled ``Biases``."""
        return self.agents_with(b=AXES[B][points[:, B]], lam=AXES[LAM][points[:, LAM]])

    def agents_with(self, b: np.ndarray, lam: np.ndarray) -> np.ndarray:
        """The same for any biases, in thousandths."""
        return SCALE * self._unbiased + np.column_stack([b - SCALE, lam]) @ self._slopes

    def try_points(self, points: np.ndarray) -> bool:
        """Whether any was new."""
        new = sorted(set(map(tuple, points.tolist())) - self._tried)  # by b, so that beliefs are shared
        if not new:
            return False
        self._tried.update(new)
        profile = self.likelihood.at_best_noise(self.agents_at(np.array(new)))
        self.points = np.concatenate([self.points, new])
        self.log_likelihood = np.concatenate([self.log_likelihood, profile.log_likelihood])
        self.noise = np.concatenate([self.noise, profile.noise])
        return True

    def within(self, drop: float) -> np.ndarray:
        """A mask of the points that are at most so far below the best."""
        return self.log_likelihood >= self.log_likelihood.max() - drop

    def _search_along(self, axes: list[int]) -> None:
        lattice = [range(0, len(AXES[axis]), _FIRST_STRIDE) if axis in axes else [0] for axis in (B, LAM)]
        self.try_points(np.array(list(product(*lattice))))
        while True:
            self._refine(axes)
            refined = self.log_likelihood.max()
            if self.drops is _JUMPING_DROPS:
                self._try_round_biases(axes)
            self._scan_through_best(axes)
            if self.log_likelihood.max() <= refined + EQUALLY_LIKELY:
                return

    def _refine(self, axes: list[int]) -> None:
        stride = _FIRST_STRIDE
        directions = np.array(list(product(*([-1, 0, 1] if axis in axes else [0] for axis in (B, LAM)))))
        last_point = [len(axis) - 1 for axis in AXES]
        while stride > 1:
            stride //= 2
            is_moving = True
            while is_moving:
                neighbours = self._leads(axes)[:, None] + stride * directions
                is_moving = self.try_points(np.clip(neighbours.reshape(-1, 2), 0, last_point))

    def _try_round_biases(self, axes: list[int]) -> None:
        """Among the good points and next to them, each with the other bias round or at its best."""
        best, good = self.points[self.log_likelihood.argmax()], self.points[self.within(_DROP_AROUND_A_SPIKE)]
        places = [[best[B]], [best[LAM]]]
        for axis in axes:
            round_places = np.searchsorted(AXES[axis], _ROUND_BIASES[axis])
            first, last = np.searchsorted(round_places, [good[:, axis].min(), good[:, axis].max()])
            places[axis].extend(round_places[max(first - 1, 0) : last + 1])
        self.try_points(np.array(list(product(*places))))

    def _scan_through_best(self, axes: list[int]) -> None:
        """From end to end of each interval."""
        best, inside = self.points[self.log_likelihood.argmax()], self.points[self.within(self.drops[1])]
        for axis in axes:
            line = np.tile(best, (_POINTS_ON_A_LINE, 1))
            line[:, axis] = np.linspace(inside[:, axis].min(), inside[:, axis].max(), _POINTS_ON_A_LINE).round()
            self.try_points(line)

    def _leads(self, axes: list[int]) -> np.ndarray:
        """The best points and, for each end of an interval, the best at that end and the best beyond it."""
        best_first = np.argsort(-self.log_likelihood, kind="stable")
        ranked = self.points[best_first]
        inside = ranked[self.within(self.drops[1])[best_first]]
        leads = [ranked[:_BEST_FOLLOWED]]
        for axis, outward in product(axes, (-1, 1)):
            at_end = inside[np.argmax(outward * inside[:, axis])]
            beyond = ranked[outward * ranked[:, axis] > outward * at_end[axis]]
            leads += [at_end[None], beyond[:_FOLLOWED_BEYOND_AN_END]]
        return np.concatenate(leads)

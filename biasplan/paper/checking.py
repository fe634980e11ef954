"""What the checks of the paper's claims have in common."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from biasplan.constructions import Instance
from biasplan.exact import as_decimal, short_number
from biasplan.families import Costs, deadline, layered, random_dag
from biasplan.model.agents import AGENTS, TIES, biases_of
from biasplan.model.bounds import BOUNDS, Run
from biasplan.model.outcome import Outcome
from biasplan.solvers import single

BIASES = [(Fraction(b), Fraction(lam)) for b in ("1.1", "3/2", 2, 3, 10) for lam in ("1/10", "1/2", 1, 4)]
WIDE_BIASES = [(Fraction(b), Fraction(lam)) for b in ("1.01", "3/2", 3, 100) for lam in ("0.01", 1, 30)]
_ONE_BIAS_ONLY = [(Fraction(1), Fraction(1)), (Fraction(2), Fraction(0))]
_PARTLY_AWARE = "aware:1/2", "believes:3:1"  # the second expects too much present bias or too little, as b varies
EPSILONS = [Fraction(1, 10**digits) for digits in (2, 4, 9)]


class Refuted(Exception):
    """A check found something other than what is claimed."""


class Claim(NamedTuple):
    """``check`` says what it computed, or raises ``Refuted``. A corrected claim's check must refute the printed one."""

    name: str
    stated: str
    check: Callable[["Checker"], str]
    corrected: bool = False


class Claims(list[Claim]):
    def add(self, name: str, stated: str, *, corrected: bool = False) -> Callable[[Callable[["Checker"], str]], None]:
        return lambda check: self.append(Claim(name, stated, check, corrected))

    def add_bounds(self, name: str, stated: str, *bounds: str) -> None:
        self.append(Claim(name, stated, lambda checker: checker.check_bounds(*bounds)))


def require(holds: object, what: str, instance: Instance | None = None) -> None:
    if not holds:
        raise Refuted(what if instance is None else f"{what} at {point(instance)}")


def require_equal(found: Any, wanted: Any, what: str, instance: Instance | None = None) -> None:
    if found != wanted:
        require(False, f"{what} is {show(found)}, not {show(wanted)},", instance)


def show(value: Any) -> str:
    if isinstance(value, tuple):
        return " ".join(map(show, value))
    return short_number(value, 12) if isinstance(value, Fraction) else str(value)


def point(instance: Instance) -> str:
    return f"b = {as_decimal(instance.b)}, λ = {as_decimal(instance.lam)}, R = {show(instance.reward)}"


class Checker:
    """Solves instances with the solver under test."""

    def __init__(self, solver: str) -> None:
        self._solver = solver
        self.walk = cache(self._walk)
        self._optimal_cost = cache(single.optimal_cost)

    def _walk(self, instance: Instance, agent: str, ties: str = TIES[0], solver: str | None = None) -> Outcome:
        graph, b, lam, reward = instance
        return single.solve(graph, agent, b=b, lam=lam, reward=reward, ties=ties, solver=solver or self._solver)

    def run(self, instance: Instance, agent: str, ties: str = TIES[0]) -> Run:
        biases = biases_of(agent, instance.b, instance.lam)
        cheapest = self._optimal_cost(instance.graph)
        return single.as_run(self.walk(instance, agent, ties), biases, instance.reward, cheapest)

    @cached_property
    def random_instances(self) -> list[tuple[Instance, str]]:
        """Small graphs with many ties, across the biases and on both sides of the reward that suffices."""
        rng = np.random.RandomState(2017)
        small = Costs("rising", high=12, free_share="1/5")
        draws = (
            lambda: layered(rng, layers=3, width=2, costs=small),
            lambda: random_dag(rng, n=7, costs=small),
            lambda: deadline(rng, weeks=4, projects=3, effort=Costs(low=2, high=5), strain=Costs(low=1, high=4)),
        )
        instances = []
        for draw, (b, lam), ties in product(draws, BIASES + _ONE_BIAS_ONLY, TIES):
            graph = draw()
            cheapest = self._optimal_cost(graph) or Fraction(1)
            instances += [(Instance(graph, b, lam, cheapest * (1 + (b - 1) * k / 4)), ties) for k in (1, 2, 3, 4, 8)]
        return instances

    def sides(self, name: str, instance: Instance, ties: str = TIES[0]) -> Iterator[tuple[Fraction, Fraction]]:
        """A bound's value and limit, for each agent that it applies to."""
        bound = BOUNDS[name]
        for agent in filter(bound.covers, AGENTS + _PARTLY_AWARE):
            run = self.run(instance, agent, ties)
            if bound.applies(run):
                yield bound.sides(run, self.run(instance, bound.rival, ties) if bound.rival else None)

    def check_bounds(self, *names: str) -> str:
        checked = 0
        tightest = Fraction(0)
        for name, (instance, ties) in product(names, self.random_instances):
            for value, limit in self.sides(name, instance, ties):
                failure = f"'{BOUNDS[name].statement}' fails with {show(value)} > {show(limit)}"
                require(value <= limit, failure, instance)
                checked += 1
                if limit:
                    tightest = max(tightest, value / limit)
        require(checked, "no instance was checked")
        reaching = f", reaching {float(tightest):.0%} of the limit" if tightest else ""
        return f"holds in {checked:,} checks on random graphs{reaching}"

    def check_tightness(self, name: str, build: Callable[..., Instance], formula: Callable[..., Fraction]) -> str:
        """The bound's value follows ``formula(instance, eps)``, and comes ever closer to the limit as ε shrinks."""
        least = Fraction(1)
        for b, lam in BIASES:
            shares = []
            for eps in EPSILONS:
                instance = build(b=b, lam=lam, eps=eps)
                ((value, limit),) = self.sides(name, instance)
                require_equal(value, formula(instance, eps), "the gain", instance)
                shares.append(value / limit)
            converges = shares == sorted(shares) and 1 - Fraction(1, 10**6) < shares[-1] <= 1
            require(converges, "the gain misses the limit", instance)
            least = min(least, shares[-1])
        return f"within a share {float(1 - least):.1e} of the limit at ε = 1e-9, on each of {len(BIASES)} (b, λ)"

"""A grid of exact points: every combination of b, λ, reward, agent and tie rule."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from typing import Any, TypeVar

from biasplan.errors import InputError, one_of
from biasplan.exact import exact, rounded, whole
from biasplan.model.agents import AGENTS, TIES, any_agent_name, is_users

T = TypeVar("T")

MAX_POINTS = 10**7
_MOST_IN_A_RANGE = 10**6


@dataclass(frozen=True)
class Grid:
    """``rewards`` are multiples of each graph's C_o if ``relative``, else absolute."""

    ties: tuple[str, ...]
    agents: tuple[str, ...]
    b: tuple[Fraction, ...]
    lam: tuple[Fraction, ...]
    rewards: tuple[Fraction, ...]
    relative: bool

    @property
    def shape(self) -> tuple[int, ...]:
        """A graph's rows come in the order of these axes."""
        return len(self.ties), len(self.agents), len(self.b), len(self.lam), len(self.rewards)

    def __len__(self) -> int:
        return math.prod(self.shape)

    def biased_agents(self) -> list[tuple[str, Fraction, Fraction]]:
        """Each (agent, b, λ), in row order."""
        return list(product(self.agents, self.b, self.lam))

    def rewards_at(self, optimal_cost: Fraction) -> list[Fraction]:
        """The absolute rewards on a graph with this C_o."""
        return [reward * optimal_cost if self.relative else reward for reward in self.rewards]

    def built_in_part(self) -> "Grid":
        """Without users' agents. It is empty if it has no others."""
        return replace(self, agents=tuple(agent for agent in self.agents if not is_users(agent)))


def make_grid(
    *, b: Any, lam: Any, reward: Any = None, reward_ratio: Any = None, agents: Any = None, ties: Any = TIES[0]
) -> Grid:
    """Check a grid as users give it. Values that are equal, such as 0.5 and 1/2, count once."""
    if (reward is None) == (reward_ratio is None):
        raise InputError("give either reward (absolute) or reward_ratio (multiples of the cheapest path's cost).")
    relative = reward is None
    grid = Grid(
        ties=_axis("ties", ties, lambda rule: one_of("tie rule", rule, TIES)),
        agents=_axis("agents", AGENTS if agents is None else agents, any_agent_name),
        b=_numbers("b", b, least=1),
        lam=_numbers("lam", lam, least=0),
        rewards=_numbers("reward_ratio", reward_ratio, least=0) if relative else _numbers("reward", reward, least=0),
        relative=relative,
    )
    if math.prod(grid.shape) > MAX_POINTS:
        raise InputError(f"the grid has over {MAX_POINTS:,} points for each graph. Make it coarser, or split it.")
    return grid


def exact_range(name: str, ends: Mapping[str, Any]) -> list[Fraction]:
    """From ``start`` up to and including ``stop``: by a ``step``, or as ``num`` evenly spaced values."""
    for key in ends:
        one_of(f"key of the range {name}", key, ("start", "stop", "step", "num"))
    start, stop = exact(ends.get("start"), f"{name}.start"), exact(ends.get("stop"), f"{name}.stop")
    if (ends.get("step") is None) == (ends.get("num") is None):
        raise InputError(f"the range {name} needs either step, the distance between its values, or num, their number.")
    if ends.get("num") is not None:
        count = whole(ends["num"], f"{name}.num", least=1 if start == stop else 2)
        if count > _MOST_IN_A_RANGE:
            raise InputError(f"{name}.num must be at most a million, not {count:,}.")
        step = (stop - start) / max(count - 1, 1)
    else:
        step = exact(ends["step"], f"{name}.step")
        if step <= 0 or (stop - start) / step > _MOST_IN_A_RANGE:
            raise InputError(f"{name}.step must be positive and give at most a million values, not {ends['step']}.")
        count = (stop - start) // step + 1
    return [start + step * place for place in range(count)]


def listed(values: Any) -> list[Any]:
    """Several values as a list, and a single one as a list of one."""
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _numbers(name: str, values: Any, *, least: int) -> tuple[Fraction, ...]:
    entries = [values] if isinstance(values, Mapping) else listed(values)
    spelt_out: list[Any] = []
    for entry in entries:
        spelt_out += exact_range(name, entry) if isinstance(entry, Mapping) else [entry]
    numbers = _axis(name, spelt_out, lambda value: exact(value, name, least=least))
    if rounded(max(numbers)) == math.inf:
        raise InputError(f"{name} is too large for a float column. Use biasplan.solve, which has no such limit.")
    return numbers


def _axis(name: str, values: Any, check: Callable[[Any], T]) -> tuple[T, ...]:
    axis = tuple(dict.fromkeys(map(check, listed(values))))
    if not axis:
        raise InputError(f"the grid is empty: {name} has no values. Give at least one.")
    return axis

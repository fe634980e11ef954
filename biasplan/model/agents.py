"""One agent model and its names.

An agent with biases (b, λ) that has spent ``sunk`` perceives the reward ρ = R + λ·sunk. It values an edge (u, v) at
b·c(u, v) + rest(v) and takes the cheapest if that value is at most ρ. rest(v) is the true cost that a sophisticated
(b′, λ′)-agent would pay from v when perceiving ρ + λ′·c(u, v). A name only says what b, λ, b′ and λ′ are.
"""

import math
from collections.abc import Callable
from enum import StrEnum
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from biasplan.errors import InputError, unknown
from biasplan.exact import as_text, exact

Agent: TypeAlias = str | Callable[..., Any]  # a built-in agent's name, or a user's function

# Of equally valued edges, a rule takes the one whose cost times this sign is least, and then the one listed first.
TIE_SIGNS = {"procrastinate": 1, "eager": -1, "listed": 0}
TIES = tuple(TIE_SIGNS)


class Status(StrEnum):
    """How a walk ended."""

    COMPLETED = "completed"
    ABANDONED = "abandoned"
    NEVER_STARTED = "never_started"


class Biases(NamedTuple):
    """What an agent is, and what it believes its future selves to be."""

    b: Fraction
    lam: Fraction
    believed_b: Fraction
    believed_lam: Fraction


_ONE, _ZERO = Fraction(1), Fraction(0)

_PRESETS: dict[str, Callable[[Fraction, Fraction], Biases]] = {
    "optimal": lambda b, lam: Biases(_ONE, _ZERO, _ONE, _ZERO),
    "naive": lambda b, lam: Biases(b, _ZERO, _ONE, _ZERO),
    "sophisticated": lambda b, lam: Biases(b, _ZERO, b, _ZERO),
    "doubly_naive": lambda b, lam: Biases(b, lam, _ONE, _ZERO),
    "singly_sophisticated": lambda b, lam: Biases(b, lam, b, _ZERO),
    "doubly_sophisticated": lambda b, lam: Biases(b, lam, b, lam),
}

AGENTS = tuple(_PRESETS)
_BUILT_IN_FORMS = *AGENTS, "aware:A", "believes:B:LAM"


def is_users(agent: object) -> bool:
    """Whether this names an agent that a user wrote, as MODULE.FUNCTION."""
    return isinstance(agent, str) and "." in agent and all(word.isidentifier() for word in agent.split("."))


def any_agent_name(agent: object) -> str:
    """``agent_name``, where a user's agent will do too."""
    if isinstance(agent, str) and agent.isidentifier() and agent not in _PRESETS:
        raise unknown("agent", agent, [*_BUILT_IN_FORMS, "your own MODULE.FUNCTION"])
    return str(agent) if is_users(agent) else agent_name(agent)


def agent_name(agent: object) -> str:
    """The one spelling of a built-in agent's name: ``aware:0.5`` becomes ``aware:1/2``."""
    kind, numbers = _parse(agent)
    return ":".join([kind, *map(as_text, numbers)])


def agent_order(agent: str) -> tuple[int, str, list[Fraction]]:
    """A sort key: the presets as in ``AGENTS``, then the others by their numbers, then users' agents."""
    if is_users(agent):
        return len(AGENTS) + 1, agent, []
    return AGENTS.index(agent) if agent in AGENTS else len(AGENTS), *_parse(agent)


def awareness(agent: str) -> Fraction | None:
    """The A of ``aware:A``: 0 for the doubly naive agent, 1 for the doubly sophisticated, None off that line."""
    if is_users(agent):
        return None
    kind, numbers = _parse(agent)
    return numbers[0] if kind == "aware" else {"doubly_naive": _ZERO, "doubly_sophisticated": _ONE}.get(kind)


def biases_of(agent: str, b: Fraction, lam: Fraction) -> Biases:
    """The parameters of a preset, of ``believes:B:LAM``, or of ``aware:A``, which believes (1 + A·(b−1), A·λ)."""
    kind, numbers = _parse(agent)
    if kind == "believes":
        return Biases(b, lam, *numbers)
    if kind == "aware":
        return Biases(b, lam, 1 + numbers[0] * (b - 1), numbers[0] * lam)
    return _PRESETS[kind](b, lam)


def biases_if_known(agent: str, b: Fraction, lam: Fraction) -> Biases:
    """``biases_of``, or NaNs for a user's agent."""
    return Biases._make([math.nan] * len(Biases._fields)) if is_users(agent) else biases_of(agent, b, lam)


def _parse(agent: object) -> tuple[str, list[Fraction]]:
    if is_users(agent) or callable(agent):
        raise InputError(
            f"this needs a built-in agent, whose reasoning biasplan knows, not {getattr(agent, '__name__', agent)}. "
            "Your own works in sweep, search and solve (without --explain); in Python, pass the function itself."
        )
    match str(agent).split(":"):
        case [preset] if preset in _PRESETS:
            return preset, []
        case ["aware", share]:
            return "aware", [exact(share, "awareness", least=0)]
        case ["believes", b, lam]:
            return "believes", [exact(b, "the believed b", least=1), exact(lam, "the believed lam", least=0)]
        case ["aware" | "believes", *_]:
            raise InputError(f"write agent '{agent}' as aware:A or believes:B:LAM, such as aware:1/2 or believes:2:0.")
    raise unknown("agent", agent, _BUILT_IN_FORMS)

"""What ``search`` and ``prove`` maximise. Every objective is a value over a limit, where it applies.

For a bound these are its two sides. The plain objectives, which state nothing, have the reward for their limit.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from biasplan.errors import InputError
from biasplan.model.agents import AGENTS, any_agent_name
from biasplan.model.bounds import BOUNDS, Run

PLAIN = {"difference": "payoff difference / R", "cost": "cost / R", "abandonment": "cost / R where it abandons"}
WITHOUT_TIGHTNESS = "never_abandons", "ample_reward_completes"  # their limit is 0


class Sides(NamedTuple):
    """Numbers, or symbolic terms if the runs were."""

    applies: Any
    value: Any
    limit: Any  # never negative


def sides_of(objective: str, runs: Sequence[Run]) -> Sides:
    """``runs`` has one for each of the objective's agents."""
    run = runs[0]
    match objective:
        case "difference":
            return Sides(True, run.payoff - runs[1].payoff, run.reward)
        case "cost":
            return Sides(True, run.cost, run.reward)
        case "abandonment":
            return Sides(run.steps > 0 and not run.completed, run.cost, run.reward)
    bound = BOUNDS[objective]
    value, limit = bound.sides(run, runs[1] if bound.rival else None)
    return Sides(bound.applies(run), value, limit)


def agents_of(objective: str, agent: str | None, rival: str | None) -> tuple[str, ...]:
    """The agent, and its rival if it has one."""
    if rival is not None and objective != "difference":
        raise InputError(f"objective={objective} takes no rival. Drop it, or use objective=difference.")
    if bound := BOUNDS.get(objective):
        agent = any_agent_name(agent or bound.default_agent or max(bound.agents, key=AGENTS.index))
        if not bound.covers(agent):
            covered = [*bound.agents, *["aware:A", "believes:B:LAM"] * bound.partly_aware_too]
            raise InputError(f"the bound {objective} is about {' and '.join(covered)}, not {agent}.")
        rival = bound.rival
    elif objective == "difference" and (agent is None or rival is None):
        raise InputError("objective=difference needs agent=NAME and rival=NAME.")
    elif agent is None:
        raise InputError(f"objective={objective} needs agent=NAME.")
    return tuple(any_agent_name(name) for name in (agent, rival) if name)

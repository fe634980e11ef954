"""The built-in objectives of ``search`` and ``prove``, and the agents that each is about."""

from biasplan.errors import InputError
from biasplan.model.agents import AGENTS, agent_name
from biasplan.model.bounds import BOUNDS

PLAIN = "difference", "cost", "abandonment"
WITHOUT_TIGHTNESS = "never_abandons", "ample_reward_completes"  # their limit is 0


def agents_of(objective: str, agent: str | None, rival: str | None) -> tuple[str, ...]:
    """The agent, and its rival if it has one. A bound's agent is by default the last of ``AGENTS`` that it is about."""
    if rival is not None and objective != "difference":
        raise InputError(f"objective={objective} takes no rival. Drop it, or use objective=difference.")
    if bound := BOUNDS.get(objective):
        agent = agent_name(agent or max(bound.agents, key=AGENTS.index))
        if not bound.covers(agent):
            raise InputError(f"the bound {objective} is about {' and '.join(bound.agents)}, not {agent}.")
        rival = bound.rival
    elif agent is None or (objective == "difference" and rival is None):
        raise InputError(f"objective={objective} needs agent=NAME{' and rival=NAME' * (objective == 'difference')}.")
    return tuple(agent_name(one) for one in (agent, rival) if one)

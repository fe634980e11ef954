"""One colour for each agent in every picture, from Okabe and Ito's palette for colour-blind readers."""

from collections.abc import Iterable
from itertools import cycle

from biasplan.model.agents import AGENTS

_PALETTE = "#999999", "#E69F00", "#56B4E9", "#D55E00", "#009E73", "#0072B2", "#CC79A7", "#F0E442", "#000000"


def agent_colours(agents: Iterable[str]) -> dict[str, str]:
    names = list(agents)
    fixed = {agent: colour for agent, colour in zip(AGENTS, _PALETTE, strict=False) if agent in names}
    spare = cycle(colour for colour in _PALETTE[::-1] if colour not in fixed.values())
    return {name: fixed.get(name) or next(spare) for name in names}

"""What all pictures share: a greatest height, and a colour for each agent that colour-blind readers tell apart."""

import threading
from collections.abc import Iterable
from itertools import cycle

from biasplan.model.agents import AGENTS

# matplotlib's settings, fonts and formula parser belong to the whole process, so threads take turns with them.
MATPLOTLIB_LOCK = threading.RLock()

TALLEST = 8.0  # inches: the most that a page holds, with a caption

# From Okabe and Ito's palette, and two of Tol's in place of its yellow, which is too pale for a line.
_PALETTE = "#999999", "#E69F00", "#56B4E9", "#D55E00", "#009E73", "#0072B2", "#000000", "#999933", "#882255", "#CC79A7"


def agent_colours(agents: Iterable[str]) -> dict[str, str]:
    names = list(agents)
    fixed = {agent: colour for agent, colour in zip(AGENTS, _PALETTE, strict=False) if agent in names}
    spare = cycle(colour for colour in _PALETTE[::-1] if colour not in fixed.values())
    return {name: fixed.get(name) or next(spare) for name in names}

"""Payoff against reward, drawn from the exact stretches."""

import math
from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from biasplan.errors import InputError
from biasplan.exact import rounded
from biasplan.model.agents import Status
from biasplan.presentation.figures.fonts import find_fonts
from biasplan.presentation.figures.saving import StandaloneFigure
from biasplan.presentation.figures.style import agent_colours
from biasplan.solvers.rewards import Stretch


def payoff_figure(stretches: Mapping[str, Sequence[Stretch]], title: str) -> Figure:
    """One panel for each agent, since their lines would hide each other. A dot marks the closed end of a stretch."""
    changes = [rounded(stretch.low) for own in stretches.values() for stretch in own[1:]] or [1.0]
    if not max(changes) < 1e300:
        raise InputError("the rewards are too large to plot. Scale the costs down.")
    margin = 0.25 * (max(changes) - min(changes) or max(changes))
    left, right = max(0.0, min(changes) - margin), max(changes) + margin
    columns = min(3, len(stretches))
    rows = math.ceil(len(stretches) / columns)
    figure = StandaloneFigure(figsize=(max(3.6, 2.2 * columns), 0.7 + 1.7 * rows), layout="constrained")
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for panel, (agent, colour) in zip(panels, agent_colours(stretches).items(), strict=False):
        for stretch in stretches[agent]:
            ends = [max(left, rounded(stretch.low)), right if stretch.high is None else rounded(stretch.high)]
            done = stretch.status is Status.COMPLETED
            payoffs = [end * done - rounded(stretch.cost) for end in ends]
            dot = "o" if stretch.low >= left else ""
            panel.plot(ends, payoffs, "-" if done else ":", color=colour, marker=dot, markevery=[0], markersize=3.5)
        panel.axhline(0, color="black", linewidth=0.4, zorder=0)
        panel.set_title(agent.replace("_", " "), size=9)
        panel.tick_params(labelsize=8)
    for panel in panels[len(stretches) :]:
        panel.set_visible(False)
    figure.suptitle(f"{title}; solid where the agent completes", size=9, parse_math=False)
    figure.supxlabel("reward R", size=9)
    figure.supylabel("payoff", size=9)
    find_fonts([figure])
    return figure

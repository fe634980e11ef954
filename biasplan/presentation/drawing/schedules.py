"""Draws a project's walks as a chart: a row for each schedule, and a column for each period or step.

The project's graph has a node for every set of finished tasks, which is too many to read.
"""

from collections.abc import Mapping
from itertools import accumulate

from biasplan.errors import InputError
from biasplan.exact import short_number
from biasplan.model.agents import Status
from biasplan.model.outcome import Outcome
from biasplan.model.schedules import Schedule
from biasplan.presentation.drawing.layout import ROOMY
from biasplan.presentation.drawing.shapes import LEGEND_FONT, LEGEND_ROW, NODE_HEIGHT, Box, Drawing, Walk
from biasplan.presentation.figures.fonts import printable, text_width
from biasplan.presentation.figures.style import agent_colours

MAX_COLUMNS = 60
_GAP = 12  # between columns, and below a row
_TASK_ROW = NODE_HEIGHT + 3


def schedule_chart(outcomes: Mapping[str, Outcome], schedules: Mapping[str, Schedule]) -> Drawing:
    agents_by_walk: dict[tuple[int, ...], list[str]] = {}
    for agent, outcome in outcomes.items():
        agents_by_walk.setdefault(outcome.edges, []).append(agent)
    count = max(len(outcome.edges) + (outcome.status is not Status.COMPLETED) for outcome in outcomes.values())
    if count > MAX_COLUMNS:
        raise InputError(f"a schedule of {count:,} steps is too long to draw. The limit is {MAX_COLUMNS}.")
    has_deadline = any(schedule.first_period for schedule in schedules.values())
    titles = [f"{'period' if has_deadline else 'step'} {column + 1}" for column in range(count)]
    widths = [text_width(title, LEGEND_FONT) for title in titles]
    for schedule in schedules.values():
        for column, tasks in enumerate(schedule.steps):
            widths[column] = max([widths[column], *(ROOMY.node_width(printable(task)) for task in tasks)])
    borders = list(accumulate((width + _GAP for width in widths), initial=0.0))
    middles = [left + (width + _GAP) / 2 for left, width in zip(borders, widths, strict=False)]

    chart = Drawing(ROOMY, nodes=[], arrows=[], costs=[], walks=[], captions=[])
    for title, middle in zip(titles, middles, strict=True):
        chart.captions.append(Box(complex(middle, 0), text_width(title, LEGEND_FONT), title))
    colours = agent_colours([agents[-1] for agents in agents_by_walk.values()])
    top = -1.5 * LEGEND_ROW
    for agents in agents_by_walk.values():
        outcome, steps = outcomes[agents[0]], schedules[agents[0]].steps
        ending = "completed" if outcome.status is Status.COMPLETED else f"gives up in {titles[len(steps)]}"
        caption = printable(f"{', '.join(agents).replace('_', ' ')}: {ending}, cost {short_number(outcome.cost)}")
        width = text_width(caption, LEGEND_FONT)
        chart.captions.append(Box(complex(width / 2, top), width, caption))

        line = top - LEGEND_ROW / 2 - _TASK_ROW / 2
        for middle, tasks in zip(middles, steps, strict=False):
            for place, name in enumerate(map(printable, tasks)):
                chart.nodes.append(Box(complex(middle, line - place * _TASK_ROW), ROOMY.node_width(name), name))
        is_completed = outcome.status is Status.COMPLETED
        end = complex(borders[len(steps)] if is_completed else middles[len(steps)], line)
        timeline = [[complex(0, line), end]]
        # As a line of the legend, it counts towards the picture's size.
        chart.walks.append(Walk(colours[agents[-1]], [], in_legend=timeline, crosses=[] if is_completed else [end]))
        top = line - max([1, *map(len, steps)]) * _TASK_ROW + _TASK_ROW / 2 - _GAP
    return chart

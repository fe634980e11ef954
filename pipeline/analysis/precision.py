"""How precise a setting's estimates are, by the intervals of the tables."""

from collections.abc import Collection

import numpy as np

from biasplan.exact import as_text
from biasplan.grids.grid import Grid
from pipeline.analysis import measures as questions
from pipeline.analysis.accumulate.totals import Sums, merged
from pipeline.analysis.tables.frames import estimates
from pipeline.analysis.tasks.execution import checked_options, reduce_all
from pipeline.analysis.tasks.selection import Selection
from pipeline.store.snapshot import Snapshot

_WATCHED = "completed", "normalised_gap"


class HalfWidths:
    """For the rounds of a sweep. It keeps its sums, so that a longer prefix costs only the new graphs."""

    def __init__(self, grid: Grid) -> None:
        self._filters = {
            "agent": grid.agents,
            "ties": grid.ties,
            "b_exact": [*map(as_text, grid.b)],
            "lam_exact": [*map(as_text, grid.lam)],
        }
        # These also find a point whose reward an earlier sweep gave the other way.
        self._filters["reward_ratio" if grid.relative else "reward_exact"] = [*map(as_text, grid.rewards)]
        self._read: dict[str, int] = {}
        self._sums: list[Sums] = []

    def largest(self, view: Snapshot, settings: Collection[str], graphs: int) -> dict[str, float]:
        """For each setting, the largest 95% half-width of any agent's completion rate or normalised gap.

        It uses the rows of the first ``graphs`` graphs on this grid, whatever else the store holds, and is half of
        ``high − low`` in their ``summary``. A value that the model fixes, or that no graph defines, counts as 0. An
        estimate from one graph, or a setting without rows, counts as infinite. A setting's prefix must not shrink, or
        gain rows, between calls.
        """
        if any(graphs < self._read.get(name, 0) for name in settings):
            raise ValueError("the sums already hold more graphs than that")
        chosen = Selection(view, "results", self._filters | {"setting_id": list(settings)})
        chosen.narrow({name: range(self._read.get(name, 0), graphs) for name in settings})
        tasks = chosen.tasks(questions.OUTCOME_COLUMNS, {questions.outcomes: {"summary": ["setting_id", "agent"]}})
        self._sums += reduce_all(list(tasks), checked_options("local", None, None)).sums.values()
        self._read |= dict.fromkeys(settings, graphs)
        found: dict[str, float] = {}
        if self._sums:
            self._sums = [sums := merged(self._sums)]
            for (setting, _), width in zip(sums.groups, _half_widths(sums).tolist(), strict=True):
                found[setting] = max(found.get(setting, 0), width)
        return {name: found.get(name, np.inf) for name in settings}


def _half_widths(sums: Sums) -> np.ndarray:
    widths = []
    for moments in map(sums.means.__getitem__, _WATCHED):
        _, low, high = estimates(moments)
        settled = (moments.n == 0) | moments.fixed
        widths.append(np.where(np.isnan(low), np.where(settled & (sums.graphs > 1), 0, np.inf), (high - low) / 2))
    return np.max(widths, axis=0)

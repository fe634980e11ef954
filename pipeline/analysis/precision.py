"""How precise a setting's estimates are so far, by the intervals of the tables. A sweep stops on this."""

from collections.abc import Collection

import numpy as np

from biasplan.exact import as_text
from biasplan.grids.grid import Grid
from pipeline.analysis.accumulate.totals import Totals, merge
from pipeline.analysis.estimate.means import estimates
from pipeline.analysis.measures import OUTCOMES
from pipeline.analysis.tasks.execution import checked_options, reduce_all
from pipeline.analysis.tasks.selection import Selection
from pipeline.analysis.tasks.worker import TableRequest
from pipeline.analysis.user_measures.measuring import UserMeasures
from pipeline.claims.parsing import EACH_AGENT, Expression
from pipeline.store.snapshot import Snapshot

_WATCHED = ["completed", "normalised_gap"]
_OWN = "measure"


class HalfWidths:
    """For the rounds of a sweep on one grid. It keeps its totals, so that a round costs only its new graphs."""

    def __init__(self, grid: Grid, measure: Expression | None = None) -> None:
        self._request, self._watched = TableRequest(OUTCOMES, ["setting_id", "agent"]), _WATCHED
        if measure:
            by_agent = EACH_AGENT in measure.agents
            keys = ["setting_id", "agent"] if by_agent else ["setting_id"]
            self._request, self._watched = TableRequest(UserMeasures({_OWN: measure}, by_agent), keys), [_OWN]
        # These columns also find a row whose reward an earlier sweep gave the other way.
        reward_column = "reward_ratio" if grid.relative else "reward_exact"
        self._on_the_grid = {
            "agent": grid.agents,
            "ties": grid.ties,
            "b_exact": [as_text(b) for b in grid.b],
            "lam_exact": [as_text(lam) for lam in grid.lam],
            reward_column: [as_text(reward) for reward in grid.rewards],
        }
        self._graphs_read: dict[str, int] = {}
        self._totals: Totals | None = None

    def largest(self, view: Snapshot, settings: Collection[str], graphs: int) -> dict[str, float]:
        """For each setting, the largest 95% half-width of any agent's completion rate or normalised gap.

        With a measure, it is that of the measure. While no graph defines that, it counts as infinite.

        It uses the rows of the first ``graphs`` graphs on this grid, whatever else the store holds, and is half of
        ``high − low`` in their ``summary``. A value that the model fixes, or that no graph defines, counts as 0. An
        estimate from one graph, or a setting without rows, counts as infinite. A setting's prefix must not shrink, or
        gain rows, between calls.
        """
        self._read_up_to(view, settings, graphs)
        largest: dict[str, float] = {}
        if self._totals is not None:
            widths = _half_widths(self._totals, self._watched)
            for (setting, *_), width in zip(self._totals.groups, widths.tolist(), strict=True):
                largest[setting] = max(largest.get(setting, 0), width)
        return {setting: largest.get(setting, np.inf) for setting in settings}

    def _read_up_to(self, view: Snapshot, settings: Collection[str], graphs: int) -> None:
        unread = {setting: range(self._graphs_read.get(setting, 0), graphs) for setting in settings}
        if any(own.start > graphs for own in unread.values()):
            raise ValueError("the totals already hold more graphs than that")
        selection = Selection(view, "results", self._on_the_grid | {"setting_id": list(settings)})
        selection.narrow(unread)
        tasks = selection.tasks({"summary": self._request})
        new = reduce_all(tasks, checked_options("local", None, None)).totals.get("summary")
        if new is not None:
            self._totals = new if self._totals is None else merge([self._totals, new])
        self._graphs_read |= dict.fromkeys(settings, graphs)


def _half_widths(totals: Totals, watched: list[str]) -> np.ndarray:
    """Of each group, the larger of its watched estimates'."""
    widths = []
    for name in watched:
        own = totals.means[name]
        _, low, high = estimates(own)
        needs_no_interval = np.where(own.n == 0, name != _OWN, own.fixed) & (totals.graphs > 1)
        without_interval = np.where(needs_no_interval, 0, np.inf)
        widths.append(np.where(np.isnan(low), without_interval, (high - low) / 2))
    return np.max(widths, axis=0)

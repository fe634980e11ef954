"""How prose names places, moves and plans: by their nodes, or in a project by its periods and tasks."""

from collections.abc import Sequence

from biasplan.model.arrays import Node
from biasplan.model.graph import TaskGraph
from biasplan.model.outcome import path_text
from biasplan.model.schedules import Schedule, is_project, progress_at, schedule_along, tasks_text


class Wording:
    """Edges are positions in ``graph.edges``."""

    def __init__(self, graph: TaskGraph) -> None:
        self.graph, self.is_project = graph, is_project(graph.source)

    def at(self, node: Node) -> str:
        progress = progress_at(node) if self.is_project else None
        if progress is None:
            return f"at {node}"
        finished = f"with {tasks_text(progress.finished) if progress.finished else 'nothing'} done"
        return finished if progress.periods_used is None else f"in period {progress.periods_used + 1}, {finished}"

    def choice(self, edge: int) -> str:
        """The edge's head, or the tasks that it finishes."""
        return self._tasks(edge) or str(self.graph.edges[edge][1])

    def option(self, edge: int) -> str:
        return self._tasks(edge) or f"to {self.choice(edge)}"

    def takes(self, edge: int) -> str:
        return f"{'Does' if self._tasks(edge) else 'Goes to'} {self.choice(edge)}"

    def plan(self, edges: Sequence[int]) -> str:
        nodes = [self.graph.edges[edges[0]][0], *(self.graph.edges[edge][1] for edge in edges)]
        is_whole = nodes[-1] == self.graph.target
        if schedule := self._schedule(nodes):
            return schedule.text() + ("" if is_whole else " …")
        return path_text(nodes if is_whole else [*nodes[:20], "…"])

    def _schedule(self, nodes: Sequence[Node]) -> Schedule | None:
        return schedule_along(nodes) if self.is_project else None

    def _tasks(self, edge: int) -> str | None:
        tail, head, _ = self.graph.edges[edge]
        schedule = self._schedule([tail, head])
        if schedule is None:
            return None
        return tasks_text(schedule.steps[0]) if schedule.steps[0] else "nothing"

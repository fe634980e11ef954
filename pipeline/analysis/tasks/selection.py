"""From the user's filters to the blocks that can match them, and to the tasks that reduce those."""

from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from biasplan.model.agents import Status
from pipeline.analysis.measures import Question
from pipeline.analysis.scan.subsets import meets
from pipeline.analysis.tasks import partition as plan
from pipeline.analysis.tasks.worker import Request, Source, Task
from pipeline.store.coverage import Block
from pipeline.store.reading import Filters, conditions, known_columns, setting_columns
from pipeline.store.snapshot import Snapshot


class Selection:
    """``homes`` has each chosen block's part. Conditions on settings choose blocks; workers test the rest."""

    def __init__(self, view: Snapshot, table: str, filters: Filters | None) -> None:
        self._view, self._table, settings = view, table, setting_columns(view)
        families = [view.settings[name]["family"] for name in settings["setting_id"].to_pylist()]
        settings = settings.append_column("family", pa.array(families, pa.string()))
        self._conditions = []
        for condition in conditions(filters, known_columns(view, table)):
            if condition[0] in settings.column_names:
                settings = settings.filter(pq.filters_to_expression([condition]))
            else:
                self._conditions.append(condition)
        self._settings = {row["setting_id"]: row for row in settings.to_pylist()}
        self.homes: dict[Block, int] = {
            block: number
            for number, part in sorted(view.parts.items())
            for block in part.blocks
            if block.table == table and block.setting in self._settings
        }

    def narrow(self, graphs: Mapping[str, range]) -> None:
        """Keep only these graphs of each setting."""
        homes, self.homes = self.homes, {}
        for block, number in homes.items():
            start, stop = max(block.start, graphs[block.setting].start), min(block.stop, graphs[block.setting].stop)
            if start < stop:
                self.homes[block._replace(start=start, stop=stop)] = number

    def dictated_shares(self, keys: list[str]) -> list[str]:
        """The statuses that are in all of a group's rows or in none, because of the grouping or a filter."""
        left = np.array([str(status) for status in Status], object)
        for name, comparison, value in self._conditions:
            left = left[meets(left, comparison, value)] if name == "status" else left
        return [str(status) for status in Status if "status" in keys or status not in left or len(left) == 1]

    def tasks(
        self,
        columns: tuple[str, ...],
        questions: Mapping[Question, Mapping[str, list[str]]],
        bound_keys: list[str] | None = None,
    ) -> Iterator[Task]:
        keys = [key for tables in questions.values() for own in tables.values() for key in own]
        needed = (*columns, *keys, *(name for name, _, _ in self._conditions))
        request = Request(self._table, needed, self._conditions, questions, bound_keys)
        for spans in plan.batches(plan.spans(self._view, self.homes), plan.TASK_ROWS, by_part=True):
            parts = sorted({number for span in spans for number in span.parts})
            settings = {name: self._settings[name] for span in spans for name in span.copies}
            graph_files = self._sources("graphs", parts) if bound_keys else []
            yield Task(request, spans, settings, self._sources(self._table, parts), graph_files)

    def _sources(self, table: str, parts: list[int]) -> list[Source]:
        return [
            Source(self._view.path(table, number).absolute(), self._view.parts[number].files[table].sha256)
            for number in parts
            if table in self._view.parts[number].files
        ]

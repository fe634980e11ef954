"""From the user's filters to the blocks of rows that can match them, and to the tasks that reduce those."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from biasplan.model.agents import Status, agent_order
from pipeline.analysis.scan.draws import batches, draw_ranges
from pipeline.analysis.scan.files import StoreFile
from pipeline.analysis.scan.subsets import meets
from pipeline.analysis.tasks.worker import Request, TableRequest, Task
from pipeline.store.coverage import Block
from pipeline.store.reading import Filters, conditions, known_columns, setting_columns
from pipeline.store.snapshot import Snapshot

TASK_ROWS = 2**22  # a task holds all its rows at worst: where they lie in several parts


class Selection:
    """Conditions on settings choose blocks here; workers test the others. ``part_of`` has each chosen block's part."""

    def __init__(self, view: Snapshot, stored_table: str, filters: Filters | None) -> None:
        self._view, self._stored_table = view, stored_table
        settings = setting_columns(view)
        families = [view.settings[name]["family"] for name in settings["setting_id"].to_pylist()]
        settings = settings.append_column("family", pa.array(families, pa.string()))
        self._row_conditions = []
        for name, comparison, value in conditions(filters, known_columns(view, stored_table)):
            if name in settings.column_names:
                settings = settings.filter(pq.filters_to_expression([(name, comparison, value)]))
            else:
                self._row_conditions.append((name, comparison, value))
        self._settings = {row["setting_id"]: row for row in settings.to_pylist()}
        self.part_of: dict[Block, int] = {
            block: number
            for number, part in sorted(view.parts.items())
            for block in part.blocks
            if block.table == stored_table and block.setting in self._settings
        }

    def narrow(self, graphs: Mapping[str, range]) -> None:
        """Keep only these graphs of each setting."""
        narrowed = {}
        for block, number in self.part_of.items():
            wanted = graphs[block.setting]
            start, stop = max(block.start, wanted.start), min(block.stop, wanted.stop)
            if start < stop:
                narrowed[block._replace(start=start, stop=stop)] = number
        self.part_of = narrowed

    def agents(self, *, filtered: bool = False) -> list[str]:
        """Those with rows of the chosen settings, and if ``filtered`` only those that the filters on agents leave."""
        agents = sorted({agent for block in self.part_of for agent in block.grid.agents}, key=agent_order)
        return self._passing("agent", agents) if filtered else agents

    def filtered_columns(self) -> set[str]:
        """Those on which rows are tested."""
        return {name for name, _, _ in self._row_conditions}

    def dictated_statuses(self, keys: list[str]) -> list[str]:
        """The statuses that are in all of a group's rows or in none, because of the grouping or a filter."""
        statuses = [str(status) for status in Status]
        possible = self._passing("status", statuses)
        if "status" in keys or len(possible) == 1:
            return statuses
        return [status for status in statuses if status not in possible]

    def tasks(self, tables: Mapping[str, TableRequest], bound_keys: list[str] | None = None) -> list[Task]:
        """Each has whole draws, so that it can take their means by itself."""
        request = Request(self._stored_table, self._row_conditions, tables, bound_keys)
        tasks = []
        for ranges in batches(draw_ranges(self._view, self.part_of), TASK_ROWS, by_part=True):
            parts = sorted({number for own in ranges for number in own.parts})
            settings = {name: self._settings[name] for own in ranges for name in own.versions}
            graph_files = self._files("graphs", parts) if request.may_need_graphs else []
            files = self._files(self._stored_table, parts)
            tasks.append(Task(request, ranges, settings, files, graph_files, self._view.whole.agents))
        return tasks

    def _passing(self, column: str, words: list[str]) -> list[str]:
        passing = np.array(words, object)
        for name, comparison, value in self._row_conditions:
            if name == column:
                passing = passing[meets(passing, comparison, value)]
        return passing.tolist()

    def _files(self, table: str, parts: list[int]) -> list[StoreFile]:
        return [
            StoreFile(self._view.path(table, number).absolute(), self._view.parts[number].files[table].sha256)
            for number in parts
            if table in self._view.parts[number].files
        ]

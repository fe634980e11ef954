"""A checked view of a store at one moment, which stays valid while a sweep goes on writing."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from biasplan.errors import InputError
from pipeline.errors import WorkError, warn_of_results
from pipeline.store import paths
from pipeline.store.coverage import Block, Coverage, joined
from pipeline.store.records import FileFacts, Part, Run, by_reason, unseal


class Damage(NamedTuple):
    path: Path
    problem: str

    def __str__(self) -> str:
        return f"{self.path} {self.problem}"


@dataclass
class Snapshot:
    """``parts`` holds the sound parts only."""

    root: Path
    runs: list[Run] = field(default_factory=list)
    parts: dict[int, Part] = field(default_factory=dict)
    damage: list[Damage] = field(default_factory=list)
    clutter: list[Path] = field(default_factory=list)  # among the tables' files, but not Parquet
    _still_staged: dict[tuple[str, int], Path] = field(default_factory=dict)  # by table and part

    def path(self, table: str, number: int) -> Path:
        return self._still_staged.get((table, number)) or paths.part_file(self.root, table, number)

    def files(self, table: str) -> list[Path]:
        return [self.path(table, number) for number, part in sorted(self.parts.items()) if table in part.files]

    def rows(self, table: str) -> int:
        return sum(part.files[table].rows for part in self.parts.values() if table in part.files)

    @cached_property
    def whole(self) -> Part:
        """All records as one."""
        whole = Part()
        for _, part in sorted(self.parts.items()):
            whole.absorb(part)
        return whole

    @cached_property
    def settings(self) -> dict[str, dict[str, Any]]:
        """Every setting held or asked for."""
        return {name: setting for run in self.runs for name, setting in run.settings.items()} | self.whole.settings

    def coverage(self) -> Coverage:
        return Coverage(self.whole.blocks, self.whole.optimal_costs)

    def missing(self) -> list[Block]:
        """The rows that some run asked for and the store lacks."""
        coverage = self.coverage()
        wanted = joined(block for run in self.runs for block in run.wanted)
        return [missing.block for request in wanted for missing in coverage.claim(request)]

    def failures(self, among: list[Block] | None = None) -> dict[str, list[Block]]:
        """For each reason, the rows that last failed for it and have not been computed since."""
        accounted_for = self.coverage()
        wanted = Coverage(among or [], {})
        failed = []
        for block, reason in reversed(self.whole.failures):
            for missing in accounted_for.claim(block):
                if among is None or wanted.has_any(missing.block):
                    failed.append((missing.block, reason))
        return by_reason(failed)

    def incompleteness(self) -> str | None:
        rows = sum(block.rows for block in self.missing())
        if not rows:
            return None
        return f"{self.root} is incomplete: {rows:,} rows that were asked for are missing. See 'biasplan status'."

    def edited_agents(self) -> str | None:
        """Whoever has edited an agent may well take its plain name for the latest version."""
        later = [name for name, version in self.whole.agents.items() if name.endswith(f".v{version[:8]}")]
        if not later:
            return None
        return f"{self.root} has rows of edited agents: {', '.join(later)}. A plain name means the first version."

    def untidiness(self) -> str | None:
        if not self.clutter:
            return None
        names = ", ".join(map(str, self.clutter[:5])) + (", …" if len(self.clutter) > 5 else "")
        return f"ignoring what is not Parquet: {names}. Remove it, as it stops pandas.read_parquet on that folder."


def snapshot(store: str | Path) -> Snapshot:
    """The store as it is, damage listed. Every file is checked against its record."""
    root = paths.store_path(store)
    if not paths.holds_store(root):
        raise InputError(f"there is no store at {root}. Check the path, or make one with 'biasplan sweep store=...'.")
    view = Snapshot(root)
    _read_records(view)
    _drop_damaged_parts(view)
    _drop_repeating_parts(view)
    return view


def undamaged_snapshot(store: str | Path) -> Snapshot:
    view = snapshot(store)
    if view.damage:
        listing = "".join(f"\n  {damage}" for damage in view.damage)
        raise WorkError(
            f"{store} is damaged:{listing}\nRun its sweeps again to repair it ('biasplan status' lists them)."
        )
    return view


def sound_snapshot(store: str | Path) -> Snapshot:
    """The store for analysis: refused if damaged, and with a warning if incomplete."""
    view = undamaged_snapshot(store)
    for message in filter(None, [view.incompleteness(), view.untidiness(), view.edited_agents()]):
        warn_of_results(message, stacklevel=3)
    return view


def _read_records(view: Snapshot) -> None:
    """No lock is needed: a commit stages its record first and moves it last, so any file seen has a record below."""
    root = view.root
    seen = [path for table in paths.TABLES for path in paths.in_view(root, table)]
    staged = paths.staged_part(root)
    for path in paths.in_view(root, paths.RECORDS):
        number = paths.part_number(path)
        if number is None or path != paths.part_file(root, paths.RECORDS, number):  # not a record of ours
            continue
        if body := _body(path, view):
            view.parts[number] = Part.from_json(body)
    recorded = list(view.parts.items())
    if staged:
        recorded.append(staged)
        _count_if_committed(view, *staged)
    expected = {paths.part_file(root, table, number) for number, part in recorded for table in part.files}
    for path in seen:
        if path in expected:
            continue
        if paths.could_hold_rows(path):
            view.damage.append(Damage(path, f"has no sound record in {paths.RECORDS}/"))
        else:
            view.clutter.append(path)
    header = _body(root / paths.HEADER, view)
    view.runs = [Run.from_json(run) for run in header["runs"]] if header else []


def _count_if_committed(view: Snapshot, number: int, part: Part) -> None:
    """A commit counts once its results are in view."""
    staged = {table: paths.staged_file(view.root, table, number) for table in part.files}
    waiting = {table: path for table, path in staged.items() if path.exists()}
    if "results" not in waiting and paths.part_file(view.root, "results", number).exists():
        view.parts[number] = part
        # Release 1b103c4 moved the results first, so its crashes can leave the other tables behind.
        view._still_staged |= {(table, number): path for table, path in waiting.items()}


def _drop_damaged_parts(view: Snapshot) -> None:
    for number, part in list(view.parts.items()):
        for table, facts in part.files.items():
            if problem := _problem(view.path(table, number), facts):
                view.damage.append(Damage(paths.part_file(view.root, table, number), problem))
                view.parts.pop(number, None)


def _drop_repeating_parts(view: Snapshot) -> None:
    optimal_costs = {name: cost for part in view.parts.values() for name, cost in part.optimal_costs.items()}
    coverage = Coverage([], optimal_costs)
    for number, part in sorted(view.parts.items()):
        if any(map(coverage.has_any, part.blocks)):
            problem = "repeats rows of an earlier part (to join stores, use 'biasplan merge')"
            view.damage.append(Damage(paths.part_file(view.root, "results", number), problem))
            del view.parts[number]
        else:
            for block in part.blocks:
                coverage.add(block)


def _body(path: Path, view: Snapshot) -> Any:
    """What a JSON file of the store says. If it is damaged, that is noted and the result is None."""
    body = unseal(path.read_bytes()).body if path.is_file() else None
    if body is None:
        view.damage.append(Damage(path, "is truncated or altered" if path.exists() else "is missing"))
    return body


def _problem(path: Path, facts: FileFacts) -> str | None:
    if not path.is_file():
        return "is missing"
    if path.stat().st_size < facts.size:
        return "is truncated"
    with open(path, "rb") as file:
        return None if hashlib.file_digest(file, "sha256").hexdigest() == facts.sha256 else "is altered"

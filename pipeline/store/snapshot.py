"""A checked view of a store at one moment, which stays valid while a sweep goes on writing."""

import hashlib
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from biasplan.errors import InputError
from pipeline.errors import WorkError
from pipeline.store import layout
from pipeline.store.coverage import Block, Coverage, joined
from pipeline.store.records import FileFacts, Part, Run, by_reason, is_full, unseal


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
    _paths: dict[tuple[str, int], Path] = field(default_factory=dict)

    def path(self, table: str, number: int) -> Path:
        return self._paths.get((table, number)) or layout.part_file(self.root, table, number)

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
        return [block for request in wanted for block, _ in coverage.claim(request)]

    def failures(self, among: list[Block] | None = None) -> dict[str, list[Block]]:
        """For each reason, the rows that last failed for it and have not been computed since."""
        coverage, wanted = self.coverage(), Coverage(among or [], {})
        failed = ((b, why) for block, why in self.whole.failures[::-1] for b, _ in coverage.claim(block))
        return by_reason(
            (block, why)
            for block, why in failed
            if among is None or sum(outside.rows for outside, _ in wanted.missing(block)) < block.rows
        )

    def incompleteness(self) -> str | None:
        if not (rows := sum(block.rows for block in self.missing())):
            return None
        return f"{self.root} is incomplete: {rows:,} rows that were asked for are missing. See 'biasplan status'."


@contextmanager
def snapshot(store: str | Path) -> Iterator[Snapshot]:
    """The store as it is, damage listed. Every file is checked against its record."""
    root = layout.store_path(store)
    if not layout.holds_store(root):
        raise InputError(f"there is no store at {root}. Check the path, or make one with 'biasplan sweep store=...'.")
    view = Snapshot(root)
    with tempfile.TemporaryDirectory(prefix="biasplan-") as copies:
        with layout.commit_lock(root, exclusive=False):
            _read_records(view, Path(copies))
        for number, part in list(view.parts.items()):
            for table, facts in part.files.items():
                if problem := _problem(view.path(table, number), facts):
                    view.damage.append(Damage(layout.part_file(root, table, number), problem))
                    view.parts.pop(number, None)
        yield view


@contextmanager
def sound_snapshot(store: str | Path) -> Iterator[Snapshot]:
    """The store for analysis: refused if damaged, and with a warning if incomplete."""
    with snapshot(store) as view:
        if view.damage:
            listing = "".join(f"\n  {damage}" for damage in view.damage)
            raise WorkError(
                f"{store} is damaged:{listing}\nRun its sweeps again to repair it ('biasplan status' lists them)."
            )
        if message := view.incompleteness():
            warnings.warn(message, stacklevel=4)
        yield view


def _read_records(view: Snapshot, copies: Path) -> None:
    root = view.root
    header = _body(root / layout.HEADER, view)
    view.runs = [Run.from_json(run) for run in header["runs"]] if header else []
    records = {
        int(path.stem[5:]): path for path in (root / layout.RECORDS).glob("part-*.json") if path.stem[5:].isdecimal()
    }
    if (moving := layout.half_moved_part(root)) is not None:
        records[moving] = layout.staged_file(root, layout.RECORDS, moving)
    expected = set()
    for number, path in sorted(records.items()):
        if (body := _body(path, view)) is None:
            continue
        part = view.parts[number] = Part.from_json(body)
        for table in part.files:
            expected.add(layout.part_file(root, table, number))
            if number == moving and layout.staged_file(root, table, number).exists():
                view._paths[table, number] = layout.staged_file(root, table, number)
            # A writer may replace a part that is not full, or finish moving one, so those are read from a copy.
            if (number == moving or not is_full([part])) and view.path(table, number).is_file():
                view._paths[table, number] = shutil.copyfile(view.path(table, number), copies / f"{table}-{number}")
    for table in layout.TABLES:
        for path in sorted((root / table).glob("[!._]*")):  # Parquet readers skip the other names too
            if path not in expected:
                view.damage.append(Damage(path, f"has no sound record in {layout.RECORDS}/"))


def _body(path: Path, view: Snapshot) -> Any:
    body = unseal(path.read_bytes())[1] if path.is_file() else None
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

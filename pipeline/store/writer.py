"""Commits work to a store, so that a crash at any moment leaves it whole.

A commit writes a part's files and then its record into staging, and renames them into place: the results last of the
tables, and the record after them. A file in view never changes, and no name is used twice.
"""

import fcntl
import os
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from biasplan.errors import InputError
from pipeline.console import say
from pipeline.errors import WorkError
from pipeline.store import paths
from pipeline.store.records import Part, Piece, Run, seal
from pipeline.store.snapshot import Snapshot, snapshot
from pipeline.store.tables import Encoder


@contextmanager
def open_writer(root: Path) -> Iterator["Writer"]:
    """Open or make a store, as its only writer. Damaged parts are set aside, so that their rows count as missing."""
    paths.holds_store(root)
    try:
        root.mkdir(parents=True, exist_ok=True)
        lock = open(root / paths.WRITER_LOCK, "a")  # noqa: SIM115
    except PermissionError as error:
        raise InputError(f"cannot write to {root}: {error.strerror}. Choose another store.") from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise WorkError(f"another sweep is writing to {root}. Wait for it to end, or use another store.") from None
        except OSError as error:
            raise WorkError(f"cannot lock {root}: {error.strerror}. Use a file system that supports flock.") from None
        with _explained(root):
            writer = Writer(root)
        yield writer


class Writer:
    """``found`` is the store as it was on opening."""

    def __init__(self, root: Path) -> None:
        self._root = root
        (root / paths.STAGING).mkdir(exist_ok=True)
        self._recover()
        if not paths.holds_store(root):
            self._write_header([])
        self.found = snapshot(root)
        self._runs = list(self.found.runs)
        self._parts = dict(self.found.parts)
        if self.found.damage:
            self._set_damage_aside()
        if message := self.found.untidiness():
            say(f"warning: {message}")
        self._next_number = self._first_unused_number()
        if not self._parts:  # a file without rows shows readers the schema
            self.commit(Piece(Part()))

    def records(self) -> Snapshot:
        """The store as committed so far."""
        return Snapshot(self._root, list(self._runs), dict(self._parts))

    def record_runs(self, *runs: Run) -> None:
        """They replace any that this writer has recorded before."""
        self._runs = [*self.found.runs, *runs]
        with _explained(self._root):
            self._write_header(self._runs)

    @contextmanager
    def inbox(self) -> Iterator[Path]:
        """A new folder in staging, for ``deliver``. Its name cannot be guessed, so whoever sees it sees this store."""
        folder = (self._root / paths.STAGING / f"inbox-{secrets.token_hex(16)}").resolve()
        with _explained(self._root):
            folder.mkdir()
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def commit(self, piece: Piece) -> None:
        if "results" not in piece.record.files:
            piece.attach("results", Encoder("results").finish(), 0)
        number = self._next_number
        self._next_number += 1
        with _explained(self._root):
            try:
                self._stage(piece, number)
                self._move_into_place(number)
            except OSError:
                self._recover()
                raise
        self._parts[number] = piece.record

    def _stage(self, piece: Piece, number: int) -> None:
        for table, content in piece.contents.items():
            _write(paths.staged_file(self._root, table, number), content)
        for table, path in piece.delivered.items():
            path.replace(paths.staged_file(self._root, table, number))
        _sync(self._root / paths.STAGING)
        _write(paths.staged_file(self._root, paths.RECORDS, number), seal(piece.record.to_json()))
        _sync(self._root / paths.STAGING)

    def _move_into_place(self, number: int) -> None:
        for folder in "graphs", "rewards", "results", paths.RECORDS:
            staged = paths.staged_file(self._root, folder, number)
            if staged.exists():
                (self._root / folder).mkdir(exist_ok=True)
                staged.replace(paths.part_file(self._root, folder, number))
                _sync(self._root / folder)

    def _recover(self) -> None:
        """Finish a commit that had begun to move, and drop one that had not."""
        if staged := paths.staged_part(self._root):
            number, part = staged
            if not all(paths.staged_file(self._root, table, number).exists() for table in part.files):
                self._move_into_place(number)
        # The record goes first: left without one of its files, it would look committed.
        staging = self._root / paths.STAGING
        for path in [*staging.glob(f"{paths.RECORDS}-*"), *staging.iterdir()]:
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)
            else:
                path.unlink(missing_ok=True)

    def _set_damage_aside(self) -> None:
        """Moves all that belongs to no sound part into a new folder under ``damaged/``."""
        root = self._root
        (root / paths.DAMAGED).mkdir(exist_ok=True)
        refuge = Path(tempfile.mkdtemp(prefix=time.strftime("%Y%m%d-"), dir=root / paths.DAMAGED))
        header = root / paths.HEADER
        if any(damage.path == header for damage in self.found.damage):
            if header.exists():
                shutil.copy(header, refuge)
            self._write_header([])
        sound = {
            paths.part_file(root, folder, number)
            for number, part in self.found.parts.items()
            for folder in (*part.files, paths.RECORDS)
        }
        for folder in (*paths.TABLES, paths.RECORDS):
            for path in paths.in_view(root, folder):
                if path not in sound and paths.could_hold_rows(path):
                    path.replace(refuge / f"{folder}-{path.name}")
        for damage in self.found.damage:
            say(f"warning: {damage}; its part is set aside in {paths.DAMAGED}/ and counts as missing")

    def _first_unused_number(self) -> int:
        set_aside = map(paths.part_number, self._root.glob(f"{paths.DAMAGED}/*/*"))
        used = [*self._parts, *(number for number in set_aside if number is not None)]
        return max(used, default=-1) + 1

    def _write_header(self, runs: list[Run]) -> None:
        staged = self._root / paths.STAGING / paths.HEADER
        _write(staged, seal({"runs": [run.to_json() for run in runs]}))
        staged.replace(self._root / paths.HEADER)
        _sync(self._root)


def deliver(piece: Piece, inbox: Path) -> None:
    """On a worker: write the piece's files to the inbox. If that fails they stay at hand, and travel instead."""
    name = secrets.token_hex(16)
    files = {table: inbox / f"{name}-{table}" for table in piece.contents}
    with suppress(OSError):
        for table, path in files.items():
            _write(path, piece.contents[table])
        piece.contents = {}
        piece.delivered = files


def has_arrived(piece: Piece) -> bool:
    """False if the worker wrote to a mere copy of the inbox, as under an overlay or a one-way sync."""
    return all(
        path.exists() and path.stat().st_size == piece.record.files[table].size
        for table, path in piece.delivered.items()
    )


@contextmanager
def _explained(root: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise WorkError(
            f"cannot write to {root}: {error.strerror}. Committed rows are safe; make room and run the same command."
        ) from None


def _write(path: Path, content: bytes) -> None:
    with open(path, "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)

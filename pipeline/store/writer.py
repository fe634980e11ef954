"""Commits work to a store, so that a crash at any moment leaves it whole.

A commit writes a part's files and then its record into staging, and renames them into place, results first. Small
pieces are merged into the one part that is not yet full, and the rename replaces that part's files under their own
names. A reader of ``results/`` therefore sees every row exactly once, at any moment.
"""

import fcntl
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from biasplan.errors import InputError
from pipeline.errors import WorkError
from pipeline.store import layout
from pipeline.store.records import Part, Piece, Run, is_full, seal
from pipeline.store.snapshot import Snapshot, snapshot
from pipeline.store.tables import Encoder, decode

# Small pieces wait at most this long for company.
FLUSH_SECONDS = 2.0


@contextmanager
def open_writer(root: Path) -> Iterator["Writer"]:
    """Open or make a store, as its only writer. Damaged parts are set aside, so that their rows count as missing."""
    layout.holds_store(root)
    try:
        root.mkdir(parents=True, exist_ok=True)
        lock = open(root / layout.WRITER_LOCK, "a")  # noqa: SIM115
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
        self._waiting: list[Piece] = []
        self._flushed_at = time.monotonic()
        (root / layout.STAGING).mkdir(exist_ok=True)
        self._recover()
        if not layout.holds_store(root):
            self._write_header([])
        with snapshot(root) as self.found:
            pass
        self._runs, self._parts = list(self.found.runs), dict(self.found.parts)
        if self.found.damage:
            self._set_aside(self.found)
        self._next_number = max(self._parts, default=-1) + 1
        if not self.found.parts:  # a file without rows shows readers the schema
            self._merge([])

    def records(self) -> Snapshot:
        """The store as committed so far."""
        return Snapshot(self._root, list(self._runs), dict(self._parts))

    def record_run(self, run: Run) -> None:
        self._runs.append(run)
        with _explained(self._root):
            self._write_header(self._runs)

    def add(self, piece: Piece) -> None:
        if is_full([piece.record]):
            with _explained(self._root):
                self._commit(self._new_number(), piece)
        else:
            self._waiting.append(piece)

    def flush(self, *, only_if_due: bool = False) -> None:
        """Commit the small pieces."""
        due = time.monotonic() - self._flushed_at >= FLUSH_SECONDS or is_full(p.record for p in self._waiting)
        if self._waiting and (due or not only_if_due):
            pieces, self._waiting = self._waiting, []
            with _explained(self._root):
                self._merge(pieces)
            self._flushed_at = time.monotonic()

    def _merge(self, pieces: list[Piece]) -> None:
        growing = next(((number, part) for number, part in self._parts.items() if not is_full([part])), None)
        number, part = growing or (self._new_number(), Part())
        kept = Piece(Part())
        kept.record.absorb(part)
        for table, facts in part.files.items():
            kept.attach(table, layout.part_file(self._root, table, number).read_bytes(), facts.rows)
            if kept.record.files[table] != facts:
                raise WorkError(
                    f"{layout.part_file(self._root, table, number)} changed during the sweep. Run it again."
                )
        merged, pieces = Piece(Part()), [kept, *pieces]
        for piece in pieces:
            merged.record.absorb(piece.record)
        for table in layout.TABLES:
            filled = [piece for piece in pieces if table in piece.contents and piece.record.files[table].rows]
            if len(filled) == 1:
                merged.attach(table, filled[0].contents[table], filled[0].record.files[table].rows)
            elif filled or table == "results":
                encoder = Encoder(table)
                for piece in filled:
                    encoder.add(decode(table, piece.contents[table]))
                merged.attach(table, encoder.finish(), encoder.rows)
        self._commit(number, merged)

    def _new_number(self) -> int:
        self._next_number += 1
        return self._next_number - 1

    def _commit(self, number: int, piece: Piece) -> None:
        if "results" not in piece.contents:
            piece.attach("results", Encoder("results").finish(), 0)
        try:
            for table, content in piece.contents.items():
                _write(layout.staged_file(self._root, table, number), content)
            _sync(self._root / layout.STAGING)
            _write(layout.staged_file(self._root, layout.RECORDS, number), seal(piece.record.to_json()))
            _sync(self._root / layout.STAGING)
            self._move_into_place(number)
            self._parts[number] = piece.record
        except OSError:
            self._recover()
            raise

    def _move_into_place(self, number: int) -> None:
        with layout.commit_lock(self._root, exclusive=True):
            for folder in (*layout.TABLES, layout.RECORDS):
                if (staged := layout.staged_file(self._root, folder, number)).exists():
                    (self._root / folder).mkdir(exist_ok=True)
                    staged.replace(layout.part_file(self._root, folder, number))
                    _sync(self._root / folder)

    def _recover(self) -> None:
        """Finish a commit that had begun to move, and drop one that had not."""
        if (number := layout.half_moved_part(self._root)) is not None:
            self._move_into_place(number)
        # The record goes first: left alone without its results file, it would look committed.
        staging = self._root / layout.STAGING
        for path in [*staging.glob(f"{layout.RECORDS}-*"), *staging.iterdir()]:
            path.unlink(missing_ok=True)

    def _set_aside(self, found: Snapshot) -> None:
        sound = {
            layout.part_file(self._root, t, n) for n, part in found.parts.items() for t in (*part.files, layout.RECORDS)
        }
        suspects = [path for t in (*layout.TABLES, layout.RECORDS) for path in (self._root / t).glob("[!._]*")]
        (self._root / layout.DAMAGED).mkdir(exist_ok=True)
        refuge = Path(tempfile.mkdtemp(prefix=time.strftime("%Y%m%d-"), dir=self._root / layout.DAMAGED))
        if (header := self._root / layout.HEADER) in [damage.path for damage in found.damage]:
            if header.exists():
                shutil.copy(header, refuge)
            self._write_header([])
        with layout.commit_lock(self._root, exclusive=True):
            for path in suspects:
                if path not in sound:
                    path.replace(refuge / f"{path.parent.name}-{path.name}")

    def _write_header(self, runs: list[Run]) -> None:
        staged = self._root / layout.STAGING / layout.HEADER
        _write(staged, seal({"runs": [run.to_json() for run in runs]}))
        staged.replace(self._root / layout.HEADER)
        _sync(self._root)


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

"""Decides when finished work is committed: rarely enough to keep files few, and often enough that a kill loses little.

Work may stay uncommitted for a twentieth of the time run so far, between 2 s and a minute. A large piece becomes a part
at once. Small ones wait for company, and are joined into one.
"""

import time
from collections.abc import Callable, Sequence

from pipeline.store import paths
from pipeline.store.records import Part, Piece
from pipeline.store.tables import Encoder, decode

_LARGE_ROWS, _LARGE_BYTES = 500_000, 2**20
_PARTS_A_SECOND = 100  # what one driver is sure to keep up with, which lengthens the first tasks beyond 200 cores
_MOST_WAITING = 8  # in large pieces' worth


class Outbox:
    def __init__(self, commit: Callable[[Piece], None], clock: Callable[[], float] = time.monotonic) -> None:
        self._commit, self._clock, self._began = commit, clock, clock()
        self._waiting: list[Piece] = []
        self._due = self._load = 0.0
        self._last_was_large, self._workers = False, 1

    def task_seconds(self, workers: int, *, alone: bool) -> float:
        """How long the next task may work. ``alone`` says that nothing can be committed while it does."""
        now, self._workers = self._clock(), workers
        if alone:
            return self._due - now if self._waiting else self._allowance(now)
        # Small pieces need the other half to wait for each other.
        return self._allowance(now) / (1 if self._last_was_large else 2)

    def add(self, piece: Piece, seconds: float, *, is_large: bool) -> None:
        """Take a piece whose making began ``seconds`` ago."""
        self._last_was_large = is_large
        if is_large:
            self._commit(piece)
            return
        began = self._clock() - seconds
        due = began + self._allowance(began)
        self._due = min(self._due, due) if self._waiting else due
        self._waiting.append(piece)
        self._load += bulk(piece)

    def flush_if_due(self, *, within: float) -> None:
        """Commit the small pieces, unless they can wait ``within`` seconds more."""
        if self._clock() + within >= self._due or self._load >= _MOST_WAITING:
            self.flush()

    def flush(self) -> None:
        if self._waiting:
            pieces, self._waiting, self._load = self._waiting, [], 0.0
            self._commit(joined_pieces(pieces))

    def _allowance(self, moment: float) -> float:
        return min(max((moment - self._began) / 20, 2.0, self._workers / _PARTS_A_SECOND), 60.0)


def is_large(piece: Piece, workers: int) -> bool:
    """Whether it is worth a part of its own. The more workers there are, the less the driver can join for each."""
    return bulk(piece) * max(1, workers / 2) >= 1


def bulk(piece: Piece) -> float:
    return max(piece.rows / _LARGE_ROWS, piece.size / _LARGE_BYTES)


def joined_pieces(pieces: Sequence[Piece]) -> Piece:
    whole = Piece(Part())
    for piece in pieces:
        whole.record.absorb(piece.record)
    for table in paths.TABLES:
        filled = [piece for piece in pieces if table in piece.contents and piece.record.files[table].rows]
        if len(filled) == 1:
            whole.contents[table], whole.record.files[table] = filled[0].contents[table], filled[0].record.files[table]
        elif filled:
            encoder = Encoder(table)
            for piece in filled:
                for rows in decode(table, piece.contents[table]):
                    encoder.add(rows)
            whole.attach(table, encoder.finish(), encoder.rows)
    return whole

"""Decides when finished work is committed: rarely enough to keep files few, and often enough that a kill loses little.

Work may stay uncommitted for a twentieth of the time run so far, between 2 s and a minute. A large piece becomes a part
at once. Small ones wait for company, and are joined into one.
"""

import time
from collections.abc import Callable, Sequence

from pipeline.store import paths
from pipeline.store.records import Part, Piece
from pipeline.store.tables import Encoder, decode

_LARGE_ROWS = 500_000
_LARGE_BYTES = 2**20
_SHARE_AT_RISK = 1 / 20
_LEAST_SECONDS_AT_RISK = 2.0
_MOST_SECONDS_AT_RISK = 60.0
_PARTS_A_SECOND = 100  # what one driver is sure to keep up with, which lengthens the first tasks beyond 200 cores
_MOST_WAITING = 8  # in large pieces' worth


class Outbox:
    def __init__(self, commit: Callable[[Piece], None], clock: Callable[[], float] = time.monotonic) -> None:
        self._commit = commit
        self._clock = clock
        self._began = clock()
        self._waiting: list[Piece] = []
        self._waiting_bulk = 0.0
        self._due = 0.0  # when the waiting pieces must be committed
        self._last_was_large = False
        self._workers = 1

    def task_seconds(self, workers: int, *, alone: bool) -> float:
        """How long the next task may work. ``alone`` says that nothing can be committed while it does."""
        self._workers = workers
        now = self._clock()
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
        self._waiting_bulk += bulk(piece)

    def flush_if_due(self, *, within: float) -> None:
        """Commit the small pieces, unless they can wait ``within`` seconds more."""
        if self._clock() + within >= self._due or self._waiting_bulk >= _MOST_WAITING:
            self.flush()

    def flush(self) -> None:
        if self._waiting:
            pieces, self._waiting = self._waiting, []
            self._waiting_bulk = 0.0
            self._commit(joined_pieces(pieces))

    def _allowance(self, moment: float) -> float:
        """How long work that begins at this moment may stay uncommitted."""
        least = max(_LEAST_SECONDS_AT_RISK, self._workers / _PARTS_A_SECOND)
        return min(max((moment - self._began) * _SHARE_AT_RISK, least), _MOST_SECONDS_AT_RISK)


def is_large(piece: Piece, workers: int) -> bool:
    """Whether it is worth a part of its own. The more workers there are, the less the driver can join for each."""
    return bulk(piece) * max(1, workers / 2) >= 1


def bulk(piece: Piece) -> float:
    """Its size by rows or by bytes, where 1 is large."""
    return max(piece.rows / _LARGE_ROWS, piece.size / _LARGE_BYTES)


def joined_pieces(pieces: Sequence[Piece]) -> Piece:
    whole = Piece(Part())
    for piece in pieces:
        whole.record.absorb(piece.record)
    for table in paths.TABLES:
        filled = [piece for piece in pieces if table in piece.contents and piece.record.files[table].rows]
        if len(filled) == 1:
            whole.contents[table] = filled[0].contents[table]
            whole.record.files[table] = filled[0].record.files[table]
        elif filled:
            encoder = Encoder(table)
            for piece in filled:
                for rows in decode(table, piece.contents[table]):
                    encoder.add(rows)
            whole.attach(table, encoder.finish(), encoder.rows)
    return whole

import heapq
from itertools import count

import pytest

from pipeline.store.outbox import Outbox, is_large
from pipeline.store.records import FileFacts, Part, Piece

TICK = 0.25


@pytest.mark.parametrize(("workers", "size", "most_parts"), [(1, 10, 165), (1, 2**24, 165), (50, 10, 700)])
def test_an_hour_makes_few_parts_and_a_kill_would_lose_a_twentieth(workers, size, most_parts):
    now, parts, uncommitted, numbers = 0.0, [], {}, count()

    def commit(piece):
        parts.append(piece)
        for number in piece.record.settings:
            del uncommitted[number]

    def start():
        uncommitted[number := next(numbers)] = now
        return now + outbox.task_seconds(workers, alone=workers == 1) * (
            1 if workers == 1 else 1 - number % 7 / 50
        ), number

    outbox = Outbox(commit, clock=lambda: now)
    running = sorted(start() for _ in range(workers))
    while now < 3600:
        now = running[0][0] if workers == 1 else min(running[0][0], now + TICK)
        assert now - min(uncommitted.values()) <= min(max(now / 20, 2), 60) + 1e-9
        ended = now == running[0][0]
        if ended:
            number = heapq.heappop(running)[1]
            record = Part(files={"results": FileFacts(0, size, "")}, settings={number: {}})
            outbox.add(Piece(record), now - uncommitted[number], is_large=is_large(Piece(record), workers))
        outbox.flush_if_due(within=TICK)
        if ended:
            heapq.heappush(running, start())
    assert 100 < len(parts) <= most_parts

"""A time limit, which the searches check as they go."""

import time


class OutOfTime(Exception):
    """The search stops, and what it has found and proved so far stands."""


class Clock:
    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    @property
    def left(self) -> float:
        return self._end - time.monotonic()

    def check(self) -> None:
        if self.left <= 0:
            raise OutOfTime

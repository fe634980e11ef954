"""Terminal output: results go to standard output, messages to standard error."""

import sys
import time
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import Self


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def text_table(header: Sequence[str], rows: Iterable[Sequence[object]], *, left: int = 1) -> str:
    """Aligned columns that are never cut or wrapped. The first ``left`` columns are flush left, the rest right."""
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]

    def padded(place: int, cell: str) -> str:
        padding = " " * (widths[place] - _width(cell))
        return cell + padding if place < left else padding + cell

    return "\n".join("  ".join(padded(*cell) for cell in enumerate(line)).rstrip() for line in lines)


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def byte_size(size: float) -> str:
    unit = next((power for power in (12, 9, 6) if size >= 10**power), 3)
    return f"{size / 10**unit:.1f} {'kMGT'[unit // 3 - 1]}B"


def duration(seconds: float) -> str:
    return str(timedelta(seconds=round(min(seconds, 10**12))))


class Progress:
    """Work done, rate and time left: one updating line on a terminal or in a notebook, else one every few seconds."""

    def __init__(self, total: int, unit: str, *, doing: str = "computing") -> None:
        self._total, self._unit, self._doing = total, unit, doing
        self._live = sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
        self._width = 1
        self._began = self._shown = time.monotonic()

    def __enter__(self) -> Self:
        say(f"{self._doing} {self._total:,} {self._unit}")
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            say("")

    def say(self, message: str) -> None:
        say(f"\r{message:{self._width}}" if self._live else message)

    def show(self, done: int, remark: str = "") -> None:
        now = time.monotonic()
        if done and (done == self._total or now - self._shown >= (0.2 if self._live else 5)):
            rate, self._shown = done / (now - self._began), now
            left = duration((self._total - done) / rate)
            line = f"{done / self._total:4.0%}  {done:,} {self._unit}  {rate:,.0f}/s  {left} left{remark}"
            self._width = max(self._width, len(line))
            sys.stderr.write(f"\r{line:{self._width}}" if self._live else f"{line}\n")
            sys.stderr.flush()

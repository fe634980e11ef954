"""Terminal output: results go to standard output, messages and progress to standard error."""

import io
import math
import os
import sys
import time
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import Any, Self

_SECONDS_BETWEEN_REDRAWS = 0.2
_SECONDS_BETWEEN_LINES = 5
_LEAST_SECONDS_FOR_A_RATE = 1
_SECONDS_BETWEEN_COMPILING_NOTES = 30

_open_bars: list[Any] = []
_said_compiling_at = -math.inf


def outlast_readers() -> None:
    """Let the command finish, with the exit code of its work, when nobody reads its output: as after ``| head``."""
    sys.stdout = _forgiving(sys.stdout, descriptor=1)
    sys.stderr = _forgiving(sys.stderr, descriptor=2)


def _forgiving(stream: Any, descriptor: int) -> io.TextIOWrapper:
    if stream is None:  # closed from the start, so that the next file to be opened would get its descriptor
        _discard_output(descriptor)
        stream = open(descriptor, "w", closefd=False)  # noqa: SIM115
    return io.TextIOWrapper(
        io.BufferedWriter(_ForgivingFile(descriptor, "w", closefd=False)),
        encoding=stream.encoding,
        errors="backslashreplace",  # not every terminal has λ
        line_buffering=stream.line_buffering or stream.write_through,
    )


class _ForgivingFile(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except (BrokenPipeError, ConnectionResetError):
            _discard_output(self.fileno())
            return len(data)


def _discard_output(descriptor: int) -> None:
    nowhere = os.open(os.devnull, os.O_WRONLY)
    if nowhere != descriptor:
        os.dup2(nowhere, descriptor)
        os.close(nowhere)


def say(message: str) -> None:
    """A message on a line of its own, above the progress bar if there is one."""
    for bar in _open_bars:
        bar.clear()
    print(message, file=sys.stderr, flush=True)
    for bar in _open_bars:
        bar.refresh()


def say_compiling() -> None:
    """Once for the several kernels that are compiled in a row."""
    global _said_compiling_at
    if time.monotonic() - _said_compiling_at > _SECONDS_BETWEEN_COMPILING_NOTES:
        say("compiling kernels, which takes some seconds; later runs reuse them")
    _said_compiling_at = time.monotonic()


def text_table(header: Sequence[str], rows: Iterable[Sequence[object]], *, left: int = 1) -> str:
    """Aligned columns that are never cut or wrapped. The first ``left`` columns are flush left, the rest right."""
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]

    def aligned(line: list[str]) -> str:
        cells = []
        for column, cell in enumerate(line):
            padding = " " * (widths[column] - _width(cell))
            cells.append(cell + padding if column < left else padding + cell)
        return "  ".join(cells).rstrip()

    return "\n".join(map(aligned, lines))


def _width(text: str) -> int:
    """On a terminal, where accents take no room and East Asian characters take double."""
    spacing = [character for character in text if not unicodedata.combining(character)]
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in spacing)


def counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def byte_size(size: float) -> str:
    for unit, bytes_in_one in ("TB", 10**12), ("GB", 10**9), ("MB", 10**6):
        if size >= bytes_in_one:
            return f"{size / bytes_in_one:.1f} {unit}"
    return f"{size / 1000:.1f} kB"


def duration(seconds: float) -> str:
    return str(timedelta(seconds=round(min(seconds, 10**12))))


class Progress:
    """Work done, rate and time left: a bar on a terminal or in a notebook, else a line every few seconds.

    The rate is measured from the first results on, as the time before them is mostly start-up.
    """

    def __init__(self, total: int, unit: str, *, doing: str = "computing") -> None:
        self._total = total
        self._unit = unit
        self._doing = doing
        self._bar: Any = None
        self._shown_at = time.monotonic()
        self._measured_since = 0.0
        self._done_before_measuring = 0

    def __enter__(self) -> Self:
        say(f"{self._doing} {self._total:,} {self._unit}")
        if self._total and (sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")):
            self._bar = _new_bar(self._total)
            _open_bars.append(self._bar)
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            _open_bars.remove(self._bar)
            self._bar.close()

    def measure_afresh(self) -> None:
        """The time so far says nothing about the rest: kernels were compiled, say, or workers have joined."""
        self._done_before_measuring = 0

    def show(self, done: int, remark: str = "") -> None:
        now = time.monotonic()
        if not self._done_before_measuring:
            self._measured_since, self._done_before_measuring = now, done
        pause = _SECONDS_BETWEEN_LINES if self._bar is None else _SECONDS_BETWEEN_REDRAWS
        if not done or (done < self._total and now - self._shown_at < pause):
            return
        self._shown_at = now
        text = f"{done:,} {self._unit}{self._estimate(done, now)}{remark}"
        if self._bar is None:
            say(f"{done / self._total:4.0%}  {text}")
        else:
            self._bar.n = done
            self._bar.set_description_str(text)

    def _estimate(self, done: int, now: float) -> str:
        seconds, measured = now - self._measured_since, done - self._done_before_measuring
        if seconds < _LEAST_SECONDS_FOR_A_RATE or not measured:
            return ""
        rate = measured / seconds
        return f"  {rate:,.0f}/s  {duration((self._total - done) / rate)} left"


def _new_bar(total: int) -> Any:
    import threading

    from tqdm import tqdm

    class Bar(tqdm):
        """Without the monitoring thread and the lock between processes, which tqdm would leave in the program."""

        monitor_interval = 0

    Bar.set_lock(threading.RLock())
    return Bar(total=total, file=sys.stderr, dynamic_ncols=True, bar_format="{percentage:3.0f}% |{bar:20}| {desc}")

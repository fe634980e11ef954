"""Cuts a store into tasks of whole draws, part by part. It needs only the records."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from pipeline.analysis.scan.draws import streams
from pipeline.analysis.scan.treatments import Layout
from pipeline.store.coverage import Block
from pipeline.store.snapshot import Snapshot

TASK_ROWS = 2**22  # a task holds all its rows at worst: where they lie in several parts


class Span(NamedTuple):
    """Draws ``start`` up to ``stop`` of one stream, with the same points in the same parts. A copy is a setting."""

    copies: tuple[str, ...]
    start: int
    stop: int
    layout: Layout
    parts: tuple[int, ...]

    @property
    def rows(self) -> int:
        return (self.stop - self.start) * sum(len(grid) for _, grid in self.layout)


def spans(view: Snapshot, homes: dict[Block, int]) -> list[Span]:
    """The rows of these blocks, each given with its part, in about the order of the files."""
    found = []
    for blocks in streams(view, homes):
        starting: dict[int, list[Block]] = defaultdict(list)
        for block in blocks:
            starting[block.start].append(block)
        held: list[Block] = []
        for start, stop in pairwise(sorted({*starting, *(block.stop for block in blocks)})):
            if held := [block for block in held if block.stop > start] + starting[start]:
                copies = {name: copy for copy, name in enumerate(sorted({block.setting for block in held}))}
                layout = tuple((copies[block.setting], block.grid) for block in held)
                found.append(Span(tuple(copies), start, stop, layout, tuple(sorted({homes[b] for b in held}))))
    return sorted(found, key=lambda span: span.parts[0])


def batches(spans: Iterable[Span], most_rows: int, *, by_part: bool = False) -> Iterator[list[Span]]:
    """Lists of at most so many rows, or of one draw. ``by_part`` ends one early rather than split a part."""
    batch: list[Span] = []
    room = most_rows
    for span in spans:
        each = span.rows // (span.stop - span.start)
        while span.start < span.stop:
            good_end = by_part and room < span.rows and room < most_rows // 2 and batch[-1].parts[0] != span.parts[0]
            if batch and (room < each or good_end):
                yield batch
                batch, room = [], most_rows
            cut = min(span.stop, span.start + max(1, room // each))
            batch.append(span._replace(stop=cut))
            span, room = span._replace(start=cut), room - batch[-1].rows
    if batch:
        yield batch

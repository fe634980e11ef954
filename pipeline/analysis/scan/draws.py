"""Which stored graphs are one draw. A draw is the independent unit, however many ids the store has for it.

Graph j of a random setting comes from a stream that all of the description but its version determines, so an edited
plug-in repeats the draws of the old one. A file or a construction is known by its content, whatever its path or name.
The settings that share a stream are its versions.

All of this needs only the store's records, and none of its rows.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from pipeline.analysis.scan.treatments import VersionedGrid
from pipeline.store.coverage import Block, distinct_graphs
from pipeline.store.snapshot import Snapshot


def stream(description: dict[str, Any]) -> str:
    """Equal for settings whose graphs number j are one draw, for every j."""
    if description["seed"] is None:
        return str(description["version"])
    return json.dumps(description | {"version": None}, sort_keys=True)


def streams(view: Snapshot, blocks: Iterable[Block]) -> list[list[Block]]:
    """The blocks, with those of one stream together."""
    of_setting: dict[str, list[Block]] = defaultdict(list)
    for block in blocks:
        of_setting[block.setting].append(block)
    together: dict[str, list[Block]] = defaultdict(list)
    for setting, own in of_setting.items():
        together[stream(view.settings[setting])] += own
    return list(together.values())


def draws(blocks: Iterable[Block]) -> int:
    """How many draws the blocks of one stream touch."""
    return distinct_graphs(block._replace(setting="") for block in blocks)


def repeated_draws(view: Snapshot, blocks: Iterable[Block]) -> str | None:
    """A warning, if some of these graphs repeat others."""
    repeats, sources = 0, set()
    for own in streams(view, blocks):
        versions = [view.settings[setting] for setting in {block.setting for block in own}]
        # A construction that ignores b or λ has an id for each (b, λ) by design.
        if len(versions) == 1 or all(one["target"].startswith("biasplan.constructions.") for one in versions):
            continue
        if repeated := distinct_graphs(own) - draws(own):
            repeats += repeated
            sources |= {str(one["parameters"].get("path", one["target"])) for one in versions}
    if not repeats:
        return None
    named = ", ".join(sorted(sources)[:4]) + (", …" if len(sources) > 4 else "")
    return (
        f"repeated draws: {repeats:,} of the graphs are the same draw as another, under a second version or name "
        f"({named}). Each draw counts once, with the mean of its versions; filter on setting_id to keep one version"
    )


class DrawRange(NamedTuple):
    """Draws ``start`` up to ``stop`` of one stream, which were all run on the same grids and lie in the same parts."""

    versions: tuple[str, ...]  # their settings' ids
    start: int
    stop: int
    grids: tuple[VersionedGrid, ...]
    parts: tuple[int, ...]

    @property
    def draws(self) -> int:
        return self.stop - self.start

    @property
    def rows(self) -> int:
        return self.draws * sum(len(grid) for _, grid in self.grids)


def draw_ranges(view: Snapshot, part_of: Mapping[Block, int]) -> list[DrawRange]:
    """The rows of these blocks, cut wherever a block starts or stops, in about the order of the files."""
    ranges = []
    for blocks in streams(view, part_of):
        starting_at: dict[int, list[Block]] = defaultdict(list)
        for block in blocks:
            starting_at[block.start].append(block)
        cuts = sorted({block.start for block in blocks} | {block.stop for block in blocks})
        covering: list[Block] = []
        for start, stop in pairwise(cuts):
            covering = [block for block in covering if block.stop > start] + starting_at[start]
            if covering:
                versions = tuple(sorted({block.setting for block in covering}))
                grids = tuple(VersionedGrid(versions.index(block.setting), block.grid) for block in covering)
                parts = tuple(sorted({part_of[block] for block in covering}))
                ranges.append(DrawRange(versions, start, stop, grids, parts))
    return sorted(ranges, key=lambda own: own.parts[0])


def batches(ranges: Iterable[DrawRange], most_rows: int, *, by_part: bool = False) -> Iterator[list[DrawRange]]:
    """The ranges in lists of at most so many rows, or of one draw.

    With ``by_part``, a list that is half full ends early rather than split the next part.
    """
    batch: list[DrawRange] = []
    room = most_rows
    for rest in ranges:
        rows_per_draw = rest.rows // rest.draws
        while rest.draws:
            if batch:
                would_split_a_part = room < rest.rows and batch[-1].parts[0] != rest.parts[0]
                if room < rows_per_draw or (by_part and would_split_a_part and room < most_rows // 2):
                    yield batch
                    batch, room = [], most_rows
            cut = min(rest.stop, rest.start + max(1, room // rows_per_draw))
            batch.append(rest._replace(stop=cut))
            room -= batch[-1].rows
            rest = rest._replace(start=cut)
    if batch:
        yield batch

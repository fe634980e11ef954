"""Which stored graphs are one draw. A draw is the independent unit, however many ids the store has for it.

Graph j of a random setting comes from a stream that all of the description but its version determines, so an edited
plug-in repeats the draws of the old one. A file or a construction is known by its content, whatever its path or name.
"""

import json
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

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


def repetition(view: Snapshot, blocks: Iterable[Block]) -> str | None:
    """A warning, if some of these graphs repeat others."""
    repeats, sources = 0, set()
    for own in streams(view, blocks):
        about = [view.settings[setting] for setting in {block.setting for block in own}]
        # A construction that ignores b or λ has an id for each point by design.
        if len(about) == 1 or all(one["target"].startswith("biasplan.constructions.") for one in about):
            continue
        if repeated := distinct_graphs(own) - draws(own):
            repeats += repeated
            sources |= {str(one["parameters"].get("path", one["target"])) for one in about}
    if not repeats:
        return None
    named = ", ".join(sorted(sources)[:4]) + ", …" * (len(sources) > 4)
    return (
        f"repeated draws: {repeats:,} of the graphs are the same draw as another, under a second version or name "
        f"({named}). Each draw counts once, with the mean of its versions; filter on setting_id to keep one version"
    )

"""Finds plug-ins that gave the same graph every time, as one does that ignores its ``rng``.

The stored graphs are the evidence, so this works on a store of any release. Reading stops at the first graph that
differs, which for an honest plug-in is usually its second.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

import pyarrow.parquet as pq

from pipeline.store.coverage import Block, distinct_graphs
from pipeline.store.snapshot import Snapshot

_FEWEST_GRAPHS = 10  # a family of two equally likely graphs repeats itself this often in 0.2% of sweeps
_MOST_COMPARED = 1000
_MOST_NAMED = 4


def constant_plug_ins(view: Snapshot, settings: Collection[str]) -> str | None:
    """A warning, if a plug-in behind these settings gave only one graph, under whatever seeds."""
    # A generator is a plug-in with its parameters: the settings that differ only in their seed.
    generator_of = {
        setting: json.dumps(description | {"seed": None}, sort_keys=True)
        for setting, description in view.whole.settings.items()
        if setting in settings and not description["target"].startswith("biasplan.") and description["seed"] is not None
    }
    blocks: dict[str, list[Block]] = defaultdict(list)
    for block in view.whole.blocks:
        if block.table == "results" and block.setting in generator_of:
            blocks[generator_of[block.setting]].append(block)
    drawn = {generator: distinct_graphs(own) for generator, own in blocks.items()}
    suspects = {generator for generator, graphs in drawn.items() if graphs >= _FEWEST_GRAPHS}

    first_graph: dict[str, dict[str, Any]] = {}
    alike: dict[str, set[str]] = defaultdict(set)
    constant = set(suspects)
    for generator, graph in _graphs(view, generator_of, suspects):
        alike[generator].add(graph.pop("graph_id"))
        if first_graph.setdefault(generator, graph) != graph:
            constant.remove(generator)
            suspects.remove(generator)
        elif len(alike[generator]) == _MOST_COMPARED:
            suspects.remove(generator)

    found = [
        f"{json.loads(name)['target']} gave one and the same graph in {len(alike[name]):,} draws"
        for name in sorted(constant)
    ]
    if not (found := list(dict.fromkeys(found))):
        return None
    named = "; ".join(found[:_MOST_NAMED]) + "; and so did others" * (len(found) > _MOST_NAMED)
    return (
        f"{named}. The counts and intervals take these for independent draws, and overstate the "
        "evidence. Make the plug-in draw from its rng or seed argument, or set graphs=1 if it has only one graph"
    )


def _graphs(view: Snapshot, generator_of: dict[str, str], suspects: set[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each stored graph of a generator, for as long as the caller leaves that among the ``suspects``."""
    for number, part in sorted(view.parts.items()):
        here = {generator_of.get(block.setting) for block in part.blocks if block.table == "results"}
        if suspects.isdisjoint(here):
            continue
        with pq.ParquetFile(view.path("graphs", number)) as file:
            for batch in file.iter_batches(batch_size=256, use_threads=False):
                for row, graph_id in enumerate(batch["graph_id"].to_pylist()):
                    generator = generator_of.get(graph_id.partition("-")[0])
                    if generator in suspects:
                        yield generator, batch.slice(row, 1).to_pylist()[0]
                if suspects.isdisjoint(here):
                    break

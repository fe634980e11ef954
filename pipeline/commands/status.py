"""``biasplan status``: what a store holds, lacks and failed at, and what made it."""

import argparse
from collections import defaultdict
from itertools import groupby
from typing import TYPE_CHECKING

from pipeline.console import byte_size, say, text_table

if TYPE_CHECKING:
    from pipeline.store.coverage import Block
    from pipeline.store.snapshot import Snapshot


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE")


def run(arguments: argparse.Namespace) -> int:
    from pipeline.store.describing import failure_lines
    from pipeline.store.records import FORMAT
    from pipeline.store.snapshot import snapshot

    view = snapshot(arguments.store)
    missing, failures = view.missing(), view.failures()
    size = sum(facts.size for part in view.parts.values() for facts in part.files.values())
    state = "incomplete" if missing else "complete"
    if view.damage:
        state = "DAMAGED"
    print(f"{view.root}: {state}; {view.rows('results'):,} rows, {byte_size(size)}, format {FORMAT}\n")
    print(_contents(view, missing, failed=[block for blocks in failures.values() for block in blocks]))
    if failures:
        print("\nfailed:", *failure_lines(view, failures), sep="\n")
    if view.damage:
        print("\ndamaged (run the unfinished commands again to repair):", *view.damage, sep="\n  ")
    if message := view.untidiness():
        say(f"warning: {message}")
    _print_commands(view)
    return 1 if view.damage else 0


def _contents(view: "Snapshot", missing: list["Block"], failed: list["Block"]) -> str:
    """A line for each family and table."""
    from pipeline.store.coverage import distinct_graphs

    def by_line(blocks: list["Block"]) -> dict[tuple[str, str], list["Block"]]:
        grouped = defaultdict(list)
        for block in blocks:
            grouped[view.settings[block.setting]["family"], block.table].append(block)
        return grouped

    held_in, missing_in, failed_in = by_line(view.whole.blocks), by_line(missing), by_line(failed)
    lines = []
    for line in sorted({*held_in, *missing_in, *failed_in}):
        settings = len({block.setting for block in held_in[line]})
        rows = [sum(block.rows for block in blocks[line]) for blocks in (held_in, missing_in, failed_in)]
        numbers = settings, distinct_graphs(held_in[line]), *rows
        lines.append([*line, *(f"{number:,}" for number in numbers)])
    return text_table(["family", "table", "settings", "graphs", "rows", "missing", "of those failed"], lines, left=2)


def _print_commands(view: "Snapshot") -> None:
    print("\ncommands:")
    coverage = view.coverage()
    for versions, runs in groupby(view.runs, key=lambda run: run.versions):
        print(f"  with {', '.join(f'{name} {number}' for name, number in versions.items())}")
        for run in runs:
            state = "done" if all(map(coverage.has_all, run.wanted)) else "unfinished"
            print(f"    {run.started}  {state:10}  {run.command}")

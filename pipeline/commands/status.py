"""``biasplan status``: what a store holds, lacks and failed at, and what made it."""

import argparse
from collections import Counter, defaultdict

from pipeline.console import byte_size, say, text_table


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE")


def run(arguments: argparse.Namespace) -> int:
    from pipeline.store.coverage import distinct_graphs
    from pipeline.store.describing import failure_lines
    from pipeline.store.records import FORMAT
    from pipeline.store.snapshot import snapshot

    view = snapshot(arguments.store)
    missing, failures = view.missing(), view.failures()
    size = sum(facts.size for part in view.parts.values() for facts in part.files.values())
    state = "DAMAGED" if view.damage else "incomplete" if missing else "complete"
    print(f"{view.root}: {state}; {view.rows('results'):,} rows, {byte_size(size)}, format {FORMAT}\n")

    kinds = {"held": view.whole.blocks, "missing": missing, "failed": [b for some in failures.values() for b in some]}
    rows: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for kind, blocks in kinds.items():
        for block in blocks:
            rows[view.settings[block.setting]["family"], block.table][kind] += block.rows
    lines = []
    for (family, table), counts in sorted(rows.items()):
        own = [b for b in kinds["held"] if (view.settings[b.setting]["family"], b.table) == (family, table)]
        numbers = len({block.setting for block in own}), distinct_graphs(own), *(counts[kind] for kind in kinds)
        lines.append((family, table, *(f"{number:,}" for number in numbers)))
    print(text_table(["family", "table", "settings", "graphs", "rows", "missing", "of those failed"], lines, left=2))
    if failures:
        print("\n".join(["\nfailed:", *failure_lines(view, failures)]))
    if view.damage:
        print("\n".join(["\ndamaged (run the unfinished commands again to repair):", *(f"  {d}" for d in view.damage)]))

    if message := view.untidiness():
        say(f"warning: {message}")

    print("\ncommands:")
    coverage, versions = view.coverage(), None
    for run in view.runs:
        if run.versions != versions:
            versions = run.versions
            print(f"  with {', '.join(f'{name} {number}' for name, number in versions.items())}")
        unfinished = any(next(coverage.missing(block), None) for block in run.wanted)
        print(f"    {run.started}  {'unfinished' if unfinished else 'done':10}  {run.command}")
    return 1 if view.damage else 0

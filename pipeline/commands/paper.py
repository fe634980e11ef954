"""``biasplan paper``: what the paper states, what we compute, and the verdict."""

import argparse
import json
import shutil
import textwrap
from collections import Counter
from itertools import zip_longest

from biasplan.errors import one_of
from biasplan.solvers import SOLVERS
from pipeline.console import text_table


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--solver", default=SOLVERS[0], help="steps (default) or recursive or table")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(arguments: argparse.Namespace) -> int:
    from biasplan.paper import findings

    found = list(findings(one_of("solver", arguments.solver, SOLVERS)))
    verdicts = Counter(finding.verdict for finding in found)
    if arguments.json:
        print(json.dumps([finding._asdict() for finding in found]))
    else:
        room = max(100, shutil.get_terminal_size((140, 0)).columns) - 16
        widths = room // 5, room // 3, room - room // 5 - room // 3, 9
        wrapped = ([textwrap.wrap(cell, width) for cell, width in zip(row, widths, strict=True)] for row in found)
        lines = [line for cells in wrapped for line in [[""] * 4, *zip_longest(*cells, fillvalue="")]]
        print(text_table(["claim", "the paper states", "we compute", "verdict"], lines, left=4))
        print(f"\n{len(found)} claims: " + ", ".join(f"{count} {verdict}" for verdict, count in verdicts.items()))
    return 1 if verdicts["FAILED"] else 0

"""``biasplan paper``: what the paper states, what we compute, and the verdict."""

import argparse
import json
import shutil
import textwrap
from collections import Counter
from collections.abc import Iterable
from itertools import zip_longest

from biasplan.errors import one_of
from biasplan.solvers import SOLVERS
from pipeline.console import text_table


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--solver", default=SOLVERS[0], help="steps (default) or recursive or table")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(arguments: argparse.Namespace) -> int:
    from biasplan.paper import checked_claims

    claims = list(checked_claims(one_of("solver", arguments.solver, SOLVERS)))
    verdicts = Counter(claim.verdict for claim in claims)
    if arguments.json:
        print(json.dumps([claim._asdict() for claim in claims]))
    else:
        print(_table(claims))
        print(f"\n{len(claims)} claims: " + ", ".join(f"{count} {verdict}" for verdict, count in verdicts.items()))
    return 1 if verdicts["FAILED"] else 0


def _table(claims: Iterable[Iterable[str]]) -> str:
    """Each cell is wrapped to fit the terminal, and a blank line comes before each claim."""
    room = max(100, shutil.get_terminal_size((140, 0)).columns) - 16
    widths = room // 5, room // 3, room - room // 5 - room // 3, len("confirmed")
    lines = []
    for claim in claims:
        cells = [textwrap.wrap(text, width) for text, width in zip(claim, widths, strict=True)]
        lines += [("",) * len(widths), *zip_longest(*cells, fillvalue="")]
    return text_table(["claim", "the paper states, or we do", "we compute", "verdict"], lines, left=4)

"""Arguments that say where work is done, for the commands that take no config."""

import argparse
from typing import Any


def add_executor(parser: argparse.ArgumentParser, *, processes_for: str) -> None:
    """``processes_for`` is the work for which ``auto`` takes all cores."""
    where = parser.add_argument_group("where the work is done")
    where.add_argument(
        "--executor", default="auto", metavar="KIND",
        help=f"local (this process), processes (all cores), ray, or auto (default): processes for {processes_for}",
    )  # fmt: skip
    where.add_argument("--address", help="auto or HOST:PORT, to join a Ray cluster")
    where.add_argument("--workers", type=int, metavar="N", help="default: every core allowed")


def chosen_executor(arguments: argparse.Namespace) -> dict[str, Any]:
    """Keyword arguments for ``summary``, ``analyse`` and their like."""
    return {name: getattr(arguments, name) for name in ("executor", "address", "workers")}

"""Where a store keeps what, and the locks that guard it. The kernel releases a lock when its holder dies."""

import fcntl
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from biasplan.errors import InputError
from pipeline.store.records import FORMAT, unseal

TABLES = "results", "graphs", "rewards"
RECORDS = "parts"
HEADER = "store.json"
STAGING, DAMAGED = ".staging", "damaged"
WRITER_LOCK, COMMIT_LOCK = ".writer.lock", ".commit.lock"


def store_path(name: str | PathLike[str]) -> Path:
    """The folder that a user means by this name."""
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", str(name)):
        raise InputError(f"{name} is an address, but a store is a folder. Use a local or mounted one, and copy it.")
    return Path(os.path.expanduser(name))


def part_file(root: Path, folder: str, number: int) -> Path:
    """A part's file in one of the tables, or its record."""
    return root / folder / f"part-{number:06}.{'json' if folder == RECORDS else 'parquet'}"


def staged_file(root: Path, folder: str, number: int) -> Path:
    return root / STAGING / f"{folder}-{number}"


def half_moved_part(root: Path) -> int | None:
    """The part whose commit a crash cut short. A commit counts from the moment its results file leaves staging."""
    for record in (root / STAGING).glob(f"{RECORDS}-*"):
        number = int(record.name.split("-")[1])
        if not staged_file(root, "results", number).exists():
            return number
    return None


def holds_store(root: Path) -> bool:
    """True for a store, False where one could be made. Anything else is refused, before anything is touched."""
    if not root.exists():
        blocker = next(parent for parent in root.absolute().parents if parent.exists())
        if not blocker.is_dir():
            raise InputError(f"cannot make a store at {root}: {blocker} is a file. Choose another place.")
        return False
    if not root.is_dir():
        raise InputError(f"{root} is a file, but a store is a folder. Choose another place.")
    if {entry.name for entry in root.iterdir()} <= {WRITER_LOCK, COMMIT_LOCK, STAGING, ".DS_Store", "lost+found"}:
        return False
    for path in [root / HEADER, *(root / RECORDS).glob("part-*.json")]:
        version = unseal(path.read_bytes())[0] if path.is_file() else None
        if version is not None and version > FORMAT:
            raise InputError(f"{root} has store format {version}, and this biasplan knows {FORMAT}. Upgrade biasplan.")
        if version is not None:
            return True
    raise InputError(f"{root} is not empty and is not a biasplan store. Name a store, or a new or empty folder.")


@contextmanager
def commit_lock(root: Path, *, exclusive: bool) -> Iterator[None]:
    """Keeps readers from looking while the files of one commit move into place."""
    if not exclusive and not (root / COMMIT_LOCK).exists():  # a copy of a store, which no writer has opened
        yield
        return
    with open(root / COMMIT_LOCK, "a" if exclusive else "r") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH)
        yield

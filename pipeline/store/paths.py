"""Where a store keeps what."""

import os
import re
from contextlib import suppress
from os import PathLike
from pathlib import Path

from biasplan.errors import InputError
from pipeline.store.records import FORMAT, Part, unseal

TABLES = "results", "graphs", "rewards"
RECORDS = "parts"
HEADER = "store.json"
STAGING = ".staging"
DAMAGED = "damaged"
WRITER_LOCK = ".writer.lock"

# What an empty folder may hold: our own files, also those of earlier releases, and those of file systems and browsers.
_NOT_CONTENT = {WRITER_LOCK, STAGING, ".commit.lock", ".DS_Store", "lost+found", "desktop.ini", "Thumbs.db"}


def store_path(name: str | PathLike[str]) -> Path:
    """The folder that a user means by this name."""
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", str(name)):
        raise InputError(f"{name} is an address, but a store is a folder. Use a local or mounted one, and copy it.")
    return Path(os.path.expanduser(name))


def part_file(root: Path, folder: str, number: int) -> Path:
    """A part's file in one of the tables, or its record."""
    suffix = "json" if folder == RECORDS else "parquet"
    return root / folder / f"part-{number:06}.{suffix}"


def staged_file(root: Path, folder: str, number: int) -> Path:
    return root / STAGING / f"{folder}-{number}"


def part_number(path: Path) -> int | None:
    match = re.search(r"part-([0-9]+)\.(json|parquet)$", path.name)
    return int(match[1]) if match else None


def staged_part(root: Path) -> tuple[int, Part] | None:
    """The part whose commit is under way, or was cut short by a crash."""
    with suppress(FileNotFoundError):  # it has just moved into place
        for path in (root / STAGING).glob(f"{RECORDS}-*"):
            if body := unseal(path.read_bytes()).body:
                number = int(path.name.removeprefix(f"{RECORDS}-"))
                return number, Part.from_json(body)
    return None


def in_view(root: Path, folder: str) -> list[Path]:
    """What readers of a folder take up. They skip the names that start with a dot or an underscore."""
    return sorted((root / folder).glob("[!._]*"))


def could_hold_rows(path: Path) -> bool:
    """False for what other programs leave in folders, such as desktop.ini."""
    if path.is_dir():
        return any(map(could_hold_rows, path.iterdir()))
    with suppress(OSError), open(path, "rb") as file:
        return part_number(path) is not None or file.read(4) == b"PAR1"
    return False


def holds_store(root: Path) -> bool:
    """True for a store, False where one could be made. Anything else is refused, before anything is touched."""
    if not root.exists():
        blocker = next(parent for parent in root.absolute().parents if parent.exists())
        if not blocker.is_dir():
            raise InputError(f"cannot make a store at {root}: {blocker} is a file. Choose another place.")
        return False
    if not root.is_dir():
        raise InputError(f"{root} is a file, but a store is a folder. Choose another place.")
    if {entry.name for entry in root.iterdir()} <= _NOT_CONTENT:
        return False
    for path in [root / HEADER, *(root / RECORDS).glob("part-*.json")]:
        version = unseal(path.read_bytes()).format if path.is_file() else None
        if version is None:
            continue
        if version > FORMAT:
            raise InputError(f"{root} has store format {version}, and this biasplan knows {FORMAT}. Upgrade biasplan.")
        return True
    raise InputError(f"{root} is not empty and is not a biasplan store. Name a store, or a new or empty folder.")

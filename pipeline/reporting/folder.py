"""Where a report goes. It replaces the files of an earlier report there, and nothing else."""

import os
import tempfile
import threading
from collections.abc import Mapping
from pathlib import Path

from biasplan.errors import InputError
from pipeline.store import paths

_WRITTEN = ".biasplan-report"  # lists our files
_one_writer_at_a_time = threading.Lock()


def checked_folder(store: Path, out: str | Path | None) -> Path:
    """The folder for a store's report, refused now if writing to it would fail after all the work."""
    folder = store / "report" if out is None else paths.store_path(out)
    if any(folder.resolve().is_relative_to((store / name).resolve()) for name in (*paths.TABLES, paths.RECORDS)):
        raise InputError(f"cannot write a report to {folder}. Give --out a folder outside the store's tables.")
    nearest = next(path for path in [folder, *folder.absolute().parents] if os.path.lexists(path))
    try:
        with tempfile.TemporaryFile(dir=nearest):
            pass
        for name in [_WRITTEN, *_ours(folder)]:
            if (folder / name).exists():
                open(folder / name, "ab").close()
    except OSError as error:
        cause = f"{nearest} is a file" if nearest.is_file() else (error.strerror or "it is not writable").lower()
        raise InputError(f"cannot write a report to {folder}: {cause}. Name another folder with --out.") from None
    return folder


def replace_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    with _one_writer_at_a_time:
        ours = _ours(folder)
        for name in contents:
            if name not in ours and (folder / name).exists():
                raise InputError(
                    f"{folder / name} exists and is not from an earlier report. Move it, or choose another --out."
                )
        folder.mkdir(parents=True, exist_ok=True)
        for name in ours - set(contents):
            (folder / name).unlink(missing_ok=True)
        (folder / _WRITTEN).write_text("\n".join(contents) + "\n")
        for name, content in contents.items():
            (folder / name).write_bytes(content)


def _ours(folder: Path) -> set[str]:
    listed = (folder / _WRITTEN).read_text().split() if (folder / _WRITTEN).exists() else []
    return {Path(name).name for name in listed}

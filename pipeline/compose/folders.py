"""Our config folder, and what happens when a user's folder has a file of the same name."""

import sys
import warnings
from pathlib import Path

from biasplan.errors import InputError

# A wheel carries conf/ inside the pipeline package; in a checkout it lies beside it.
_PACKAGE = Path(__file__).resolve().parent.parent
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


def yaml_name(name: str) -> str:
    return name.removesuffix(".yaml") + ".yaml"


def on_disk(scheme: str, name: str) -> list[Path]:
    """The folders behind an entry of Hydra's search path."""
    if scheme == "pkg":
        package = sys.modules.get(name)  # Hydra has imported it, if it exists
        return [Path(folder).resolve() for folder in getattr(package, "__path__", [])]
    return [Path(name).resolve()] if scheme == "file" else []


def rivals(folder: Path) -> dict[str, Path]:
    """The files in a user's folder that are named like one of ours and differ from it, by their name in Hydra."""
    ours = {path.relative_to(CONF).as_posix(): path for path in CONF.rglob("*.yaml")}
    return {
        name: folder / name
        for name, path in ours.items()
        if (folder / name).is_file() and (folder / name).read_bytes() != path.read_bytes()
    }


def mention_rival(path: Path, *, wins: bool, searched: bool, primary: bool) -> None:
    """Say which of two files of one name is used. Refuse if the user's one was to be used and cannot be."""
    if wins:
        warnings.warn(f"{path} is used in place of biasplan's own file of that name.", stacklevel=2)
    elif searched and primary:
        warnings.warn(
            f"{path} is not used; biasplan's own is. To use it, rename it and give --config-name.", stacklevel=2
        )
    elif searched:
        raise InputError(f"{path} is hidden by biasplan's own file of that name. Rename it.")
    elif not primary:
        warnings.warn(f"{path} is not used; biasplan's own is. To use it, add --config-dir conf.", stacklevel=2)

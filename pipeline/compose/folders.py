"""Where our own configs are. It imports nothing heavy, as ``--help`` needs it."""

from pathlib import Path

# A wheel carries conf/ inside the pipeline package; in a checkout it lies beside it.
_PACKAGE = Path(__file__).resolve().parent.parent
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


def yaml_name(name: str) -> str:
    return name.removesuffix(".yaml") + ".yaml"

"""Which biasplan this is, beyond its version number."""

import hashlib
from functools import cache
from pathlib import Path

import biasplan


@cache
def source_hash() -> str:
    """Tells two installs apart even if they carry one version number."""
    digest = hashlib.sha256()
    for package in Path(biasplan.__file__).parent, Path(__file__).parent:
        for path in sorted(package.rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]

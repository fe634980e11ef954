"""Which biasplan this is, beyond its version number. The build runs this file too, so it imports none of ours."""

import hashlib
import json
import os
import subprocess
import tomllib
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parent.parent  # a checkout, or site-packages
BUILT_FROM = "pipeline/commit.txt"  # in a wheel or a source archive
_PACKAGES = "biasplan", "pipeline"


@cache
def source_hash() -> str:
    """Tells two installs apart even if they carry one version number."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        for path in sorted((ROOT / package).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


@cache
def commit() -> str | None:
    """The commit's hash, followed by "with uncommitted changes" if there were any. None if the install cannot know."""
    return _commit_of_checkout() or _commit_of_build() or _commit_that_pip_fetched()


def _commit_of_checkout() -> str | None:
    if not _is_own_repository():
        return None
    # Variables such as GIT_DIR, which git sets for its hooks, would point at another repository.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    status = ["git", "--no-optional-locks", "status", "--porcelain=v2", "--branch", "--untracked-files=normal"]
    try:
        output = subprocess.check_output(
            [*status, "--", *_PACKAGES, "pyproject.toml"],
            cwd=ROOT,
            env=environment,
            stderr=subprocess.DEVNULL,
            timeout=30,
        )
    except (OSError, subprocess.SubprocessError):  # no git, or a repository that it will not read
        return None
    lines = output.decode(errors="replace").splitlines()
    head = next(line.split()[-1] for line in lines if line.startswith("# branch.oid"))
    if head == "(initial)":
        return None
    has_changes = any(not line.startswith("#") for line in lines)
    return f"{head} with uncommitted changes" if has_changes else head


def _is_own_repository() -> bool:
    """False for an install or a copy that merely lies within someone's repository."""
    try:
        project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8")).get("project", {})
    except (OSError, ValueError):
        return False
    return project.get("name") == "biasplan" and (ROOT / ".git").exists()


def _commit_of_build() -> str | None:
    file = ROOT / BUILT_FROM
    return file.read_text().strip() if file.exists() else None


def _commit_that_pip_fetched() -> str | None:
    for file in ROOT.glob("biasplan-*.dist-info/direct_url.json"):
        origin = json.loads(file.read_bytes())
        if "subdirectory" not in origin:  # or the commit is that of a larger project
            return origin.get("vcs_info", {}).get("commit_id")
    return None

"""A store says which code made it."""

import json
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest
import yaml

import biasplan
import pipeline
from pipeline import installation
from pipeline.store import provenance

from running import cli, sweep

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="needs git")


def git(folder, *words):
    identity = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    return subprocess.check_output(["git", "-C", folder, *identity, *words], text=True).strip()


def committed(folder):
    git(folder, "init", "--quiet")
    git(folder, "add", ".")
    git(folder, "commit", "--quiet", "--message=All")
    return git(folder, "rev-parse", "HEAD")


def project(folder):
    """As much of this one as a build needs."""
    names = "pyproject.toml", "README.md", ".ci/record_commit.py", "biasplan/__init__.py", "pipeline/installation.py"
    for name in names:
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(installation.ROOT / name, Path(folder, name))
    return Path(folder).resolve()


def commit_known_in(folder):
    script = "import runpy, sys; print(runpy.run_path(sys.argv[1])['commit']())"
    return subprocess.check_output([sys.executable, "-c", script, f"{folder}/pipeline/installation.py"], text=True)[:-1]


def built(folder, target):
    subprocess.run([sys.executable, "-B", "-m", "hatchling", "build", "-t", target], cwd=folder, check=True)
    return next(Path(folder, "dist").glob("*.whl" if target == "wheel" else "*.tar.gz"))


def test_a_checkout_knows_its_commit_and_its_changes(monkeypatch):
    head = committed(project("ours"))
    Path("ours/notes.txt").write_text("no part of the code")
    assert commit_known_in("ours") == head
    Path("ours/pipeline/new.py").write_text("")
    committed(project("other"))
    monkeypatch.setenv("GIT_DIR", str(Path("other/.git").resolve()))
    assert commit_known_in("ours") == f"{head} with uncommitted changes"


def test_the_commit_of_an_enclosing_repository_is_not_taken():
    project("thesis/vendor")
    project("thesis")
    Path("thesis/pyproject.toml").write_text('[project]\nname = "thesis"')
    committed("thesis")
    assert commit_known_in("thesis/vendor") == commit_known_in("thesis") == "None"


def test_the_commit_reaches_a_wheel_also_through_a_source_archive():
    head = committed(project("ours"))
    zipfile.ZipFile(built("ours", "wheel")).extractall("direct")
    with tarfile.open(built("ours", "sdist")) as archive:
        archive.extractall("unpacked", filter="data")
    zipfile.ZipFile(built(next(Path("unpacked").iterdir()), "wheel")).extractall("indirect")
    assert commit_known_in("direct") == commit_known_in("indirect") == head


def test_pips_record_of_a_commit_is_used():
    record = project("site") / "biasplan-0.3.0.dist-info" / "direct_url.json"
    record.parent.mkdir()
    record.write_text(json.dumps({"url": "file:///biasplan", "vcs_info": {"vcs": "git", "commit_id": "ab" * 20}}))
    assert commit_known_in("site") == "ab" * 20


def test_status_methods_and_citation_name_the_release(monkeypatch):
    commit = f"{'0123456789' * 4} with uncommitted changes"
    monkeypatch.setattr(provenance, "commit", lambda: commit)
    sweep("s", "grid.agents=optimal")
    assert f"with biasplan {biasplan.__version__}, commit {commit}, source " in cli("status s").out
    methods = pipeline.report("s").with_name("methods.tex").read_text()
    assert f"biasplan {biasplan.__version__} (commit 012345678901 with uncommitted changes)" in methods
    assert yaml.safe_load((installation.ROOT / "CITATION.cff").read_text())["version"] == biasplan.__version__

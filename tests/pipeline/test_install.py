import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

from running import SMALL_GRID, Launched, assert_same_rows, sweep

ROOT = Path(__file__).parent.parent.parent


@pytest.mark.faults
def test_the_wheel_runs_a_sweep_beside_the_users_own_pipeline_and_conf(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    (wheel,) = tmp_path.glob("*.whl")
    assert {name.split("/")[0].split("-")[0] for name in zipfile.ZipFile(wheel).namelist()} == {"biasplan", "pipeline"}
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", "env"], check=True)
    subprocess.run(
        [sys.executable, "-m", "pip", "--python", "env/bin/python", "install", "-q", "--no-deps", "--no-index", wheel],
        check=True,
    )
    # The dependencies come from this environment; its link to the checkout is a .pth file, which is not followed.
    (site,) = Path("env/lib").glob("python*/site-packages")
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    Path("pipeline.py").write_text("raise SystemExit('the wrong pipeline')")
    shutil.copytree(ROOT / "conf" / "grid", "conf/family")
    program = [os.path.abspath("env/bin/biasplan")]
    Launched(f"sweep graphs=6 {SMALL_GRID} store=installed executor=ray", program=program).finish()
    assert str(site / "pipeline" / "conf") in Launched("sweep --info searchpath", program=program).finish().out
    assert (site / "pipeline" / "reporting" / "page.html.jinja").exists()
    sweep("checkout")
    assert_same_rows("installed", "checkout")

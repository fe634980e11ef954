"""Real Ray on three separate hosts."""

import json
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from clusters import SLOW_PLUG_IN, SLOW_SWEEP, Hosts, fault_campaign, has_namespaces
from running import assert_same_rows, cli, stored_rows, wait_until

pytestmark = pytest.mark.faults

# Runs the command, and prints how many parts' files were written by workers and how many by the driver.
COUNTING = """
import sys
from pipeline.cli import main
from pipeline.store.writer import Writer
counts, commit = [0, 0], Writer.commit
def counted(self, piece):
    counts[not piece.delivered] += piece.size > 2**20
    commit(self, piece)
Writer.commit = counted
code = main(sys.argv[1:])
print(counts)
sys.exit(code)
"""


@pytest.fixture
def hosts():
    if not has_namespaces():
        pytest.skip("needs the right to make namespaces")
    Path("slow.py").write_text(SLOW_PLUG_IN)
    with ExitStack() as stack:
        yield Hosts(stack)


@pytest.mark.slow
def test_with_and_without_a_shared_folder_and_through_a_partition(hosts):
    line = f"{SLOW_SWEEP} graphs=2500"
    cli(f"{line} executor=local store=local")
    done = hosts.run(f"{line} ray.address={hosts.address} store=s", [sys.executable, "-c", COUNTING]).finish()
    assert all(json.loads(done.out.splitlines()[-1]))
    assert_same_rows("s", "local")

    summary = cli("summary local --format csv").out
    assert hosts.run(f"summary s --format csv --address {hosts.address}").finish().out == summary

    Path("sizes.txt").write_text("3")
    Path("reading.py").write_text(
        "import slow\ndef chain(rng):\n    open('sizes.txt').close()\n    return slow.chain(rng)"
    )
    reading = f"{line} family._target_=reading.chain ray.address={hosts.address} store=lacking"
    assert "the host far lacks the file sizes.txt" in hosts.run(reading).finish(code=1).err

    command = hosts.run(f"{line} ray.address={hosts.address} store=cut")
    wait_until(lambda: stored_rows("cut") > 48 * 500)
    hosts.set_link("near", "down")
    cut_at = time.monotonic()
    done = command.finish()
    assert time.monotonic() - cut_at < 100, "Ray alone takes minutes to give up on a task"
    assert "raylet" not in done.out
    assert_same_rows("cut", "local")
    assert hosts.run(f"summary s --format csv --address {hosts.address}").finish().out == summary


@pytest.mark.slow
def test_a_short_campaign_of_mixed_faults(hosts):
    counts = fault_campaign(hosts, faults=4, seed=1)
    assert [counts[kind] for kind in ("worker", "host", "link", "driver")] == [1] * 4

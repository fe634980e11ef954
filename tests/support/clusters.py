"""Real Ray clusters: on loopback, or on hosts made of namespaces, whose network leads nowhere else."""

import contextlib
import os
import random
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import psutil

from pipeline.executors import quiet

from running import BIN, SMALL_GRID, Launched, assert_same_rows, cli, stored_rows, wait_until

RAY = Path(__file__).parent / "ray_on_loopback.py"
_NODE = "--object-store-memory=100000000 --min-worker-port=0 --max-worker-port=0 --dashboard-agent-listen-port=0"

# On a cluster it takes its time, so that tests can act mid-sweep. Its long names make files that are worth a part.
SLOW_PLUG_IN = """
import os, time
from biasplan import TaskGraph

def chain(rng):
    time.sleep(0.005 * ("NODE" in os.environ and "RAY_RAYLET_PID" in os.environ))
    middle = rng.bytes(8000).hex()
    return TaskGraph.from_edges([("s", middle, int(rng.randint(1, 99))), (middle, "t", int(rng.randint(1, 99)))])
"""
SLOW_SWEEP = f"sweep {SMALL_GRID} family=custom family._target_=slow.chain"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Cluster:
    """``ray start`` processes on loopback, each in a working folder of its own. The head has no CPUs."""

    def __init__(self, stack, head_options="--include-dashboard=false"):
        self._stack, self._scratch = stack, stack.enter_context(quiet.scratch_folder())
        self.env, self.nodes = quiet.private_cluster(self._scratch), {}
        self.address = self._head_address()
        head = f"--head --port={self.address.split(':')[1]} --temp-dir={self._scratch}/ray"
        head += f" --ray-client-server-port={free_port()}"
        self.start("head", f"{head} --num-cpus=0 {head_options}")

    def start(self, name, options=None, env=None, *, wait=True):
        (folder := self._scratch / name).mkdir(exist_ok=True)
        line = f"start --block {_NODE} {options or f'--address={self.address} --num-cpus=1'}"
        env = self.env | {"NODE": name, "PYTHONUNBUFFERED": "1"} | (env or {})
        with open(log := folder / "log", "w") as output:
            node = self.nodes[name] = self._launch(name, line, env=env, cwd=folder, stdout=output, stderr=output)
        self._stack.callback(node.wait)
        self._stack.callback(node.kill_all)
        if wait:
            wait_until(lambda: "Ray runtime started" in log.read_text() or node.poll() is not None)
            assert node.poll() is None, log.read_text()
        return node

    def stop(self, name):
        self.nodes.pop(name).kill_all()

    def run(self, line, program=(BIN / "biasplan",), env=None):
        return Launched(line, program=program, env=self.env | (env or {}))

    def _head_address(self):
        return f"127.0.0.1:{free_port()}"

    def _launch(self, name, line, **options):
        return Launched(line, program=[sys.executable, RAY], **options)


def has_namespaces():
    probe = "unshare --net --uts --mount --pid --fork --mount-proc ip link add hub type bridge"
    return all(map(shutil.which, ["unshare", "nsenter", "ip"])) and not subprocess.call(probe.split(), stderr=-3)


class Hosts(Cluster):
    """A head, on which commands run, and two hosts of one core. ``near`` shares the head's folders, ``far`` not."""

    def __init__(self, stack):
        self._stack, self._insides, self._addresses = stack, {}, {}
        self._switch = self._namespace("--net")
        self._inside(self._switch, "ip link add hub type bridge && ip link set hub up")
        super().__init__(stack)
        for name in "near", "far":
            self.start(name, wait=False)
        self.wait_for_all()

    def wait_for_all(self):
        logs = [self._scratch / name / "log" for name in self.nodes]
        wait_until(
            lambda: all("Ray runtime started" in log.read_text() for log in logs),
            describe=lambda: [*map(Path.read_text, logs)],
        )

    def set_link(self, name, state):
        self._inside(self._switch, f"ip link set to{self._addresses[name].split('.')[-1]} {state}")

    def reboot(self, name):
        """All its processes die at once, and it comes back under a new address."""
        self._insides.pop(name).kill()
        self.stop(name)
        self.start(name, wait=False)

    def keep_up_until(self, condition):
        """Ray ends a node that loses its link while it starts, or that returns after it was given up."""

        def checked():
            for name in [name for name, node in self.nodes.items() if node.poll() is not None]:
                self.reboot(name)
            return condition()

        wait_until(checked, 240)

    def workers(self, name):
        found = []
        for process in self.nodes[name].family():
            with contextlib.suppress(psutil.Error):
                found += [process] * any(word.startswith("ray::") for word in process.cmdline()[:1])
        return found

    def run(self, line, program=(BIN / "biasplan",), env=None):
        return super().run(line, [*self._enter(self._insides["head"]), *program], env)

    def _head_address(self):
        return "10.77.0.1:6379"

    def _launch(self, name, line, cwd, **options):
        number = max((int(address.split(".")[-1]) for address in self._addresses.values()), default=0) + 1
        host = self._insides[name] = self._namespace("--net --uts --mount --pid --fork --kill-child --mount-proc")
        address = self._addresses[name] = f"10.77.0.{number}"
        plug = f"ip link add to{number} type veth peer name eth0 netns {host.pid}"
        self._inside(self._switch, f"{plug} && ip link set to{number} master hub up")
        setup = f"hostname {name} && ip link set lo up && ip addr add {address}/24 dev eth0 && ip link set eth0 up"
        hidden = [self._scratch / "ray", *[Path.cwd()] * (name == "far")]
        self._inside(host, " && ".join([setup, *(f"mkdir -p {x} && mount -t tmpfs none {x}" for x in hidden)]))
        program = [*self._enter(host, cwd), sys.executable, RAY]
        return Launched(f"{line} --node-ip-address={address}", program=program, **options)

    def _namespace(self, kinds):
        """The process that holds it open. It ends when its input does, so also if the tests are killed."""
        holder = Launched(f"{kinds} sh -c 'echo made; exec cat'", program=["unshare"], stdin=subprocess.PIPE)
        self._stack.callback(holder.communicate)
        holder.stdout.readline()
        return next(iter(psutil.Process(holder.pid).children()), psutil.Process(holder.pid))

    def _enter(self, namespace, folder=None):
        kinds = ["--net"] if namespace is self._switch else ["--net", "--uts", "--mount", "--pid"]
        return ["nsenter", f"--target={namespace.pid}", *kinds, "env", f"--chdir={folder or os.getcwd()}"]

    def _inside(self, namespace, script):
        subprocess.run([*self._enter(namespace, "/"), "sh", "-c", script], check=True)


def fault_campaign(hosts, *, faults, seed, graphs=4000):
    """Sweep again and again under random faults. Every store must equal a local run's. Counts faults and sweeps."""
    Path("slow.py").write_text(SLOW_PLUG_IN)
    cli(f"{SLOW_SWEEP} graphs={graphs} executor=local store=reference")
    rng, counts, kinds = random.Random(seed), Counter(), []
    while counts.total() - counts["sweeps"] < faults:
        counts["sweeps"] += 1
        line = f"{SLOW_SWEEP} graphs={graphs} ray.address={hosts.address} store=harmed"
        command = hosts.run(line)
        hosts.keep_up_until(lambda: stored_rows("harmed") or command.poll() is not None)  # noqa: B023
        while counts.total() - counts["sweeps"] < faults:
            time.sleep(rng.uniform(0, 3))
            if stored_rows("harmed") == 48 * graphs or command.poll() is not None:
                break
            kinds = kinds or rng.sample(["worker", "host", "link", "driver"], 4)
            counts[kind := kinds.pop()] += 1
            name = rng.choice(["near", "far"])
            print(time.strftime("%X"), kind, name, file=sys.stderr)
            if kind == "worker":
                hosts.keep_up_until(lambda: hosts.workers("near") + hosts.workers("far") or command.poll() is not None)  # noqa: B023
                for worker in hosts.workers(name) or hosts.workers("near") + hosts.workers("far"):
                    with contextlib.suppress(psutil.Error):
                        worker.kill()
            elif kind == "host":
                hosts.reboot(name)
            elif kind == "link":
                hosts.set_link(name, "down")
                time.sleep(rng.choice([1, 4, 24]))
                hosts.set_link(name, "up")
            else:
                for process in psutil.Process(command.pid).children():  # nsenter's one child
                    process.send_signal(signal.SIGKILL)
                command.communicate()
                command = hosts.run(line)
        hosts.keep_up_until(lambda: command.poll() is not None)  # noqa: B023
        command.finish()
        assert_same_rows("harmed", "reference")
        cli("verify harmed --sample 5")
        shutil.rmtree("harmed")
    return counts

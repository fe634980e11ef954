"""Our jobs against those of a plain Hydra application. HYDRA_LINES=500 generates more command lines."""

import json
import os
import random
import shlex
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

from biasplan import InputError
from pipeline.compose.folders import CONF
from pipeline.compose.jobs import Call, compose

PLAIN_APPLICATION = """
import json, sys
import hydra
from omegaconf import OmegaConf

conf, lines = json.load(sys.stdin)

@hydra.main(config_path=conf, config_name="config", version_base="1.3")
def application(config):
    answers[-1].append(OmegaConf.to_container(config, resolve=True, throw_on_missing=True))

answers = []
for words in lines:
    answers.append([])
    sys.argv = ["biasplan", *words]
    try:
        application()
    except (SystemExit, Exception):
        answers[-1] = None
json.dump(answers, open("answers.json", "w"))
"""
LISTENER = """
import json
from hydra.experimental.callback import Callback

class Listener(Callback):
    def __init__(self, file):
        self.file = file

    def note(self, *words):
        print(json.dumps(words), file=open(self.file, "a"), flush=True)

    def on_run_start(self, config, config_name):
        self.note("run start", config_name, config.seed)

    def on_run_end(self, config, config_name, job_return):
        self.note("run end", job_return.status.name)

    def on_multirun_start(self, config, config_name):
        self.note("multirun start", config_name, config.graphs, config.hydra.mode.name, *config.hydra.overrides.task)

    def on_multirun_end(self, config, config_name):
        self.note("multirun end")

    def on_job_start(self, config, task_function):
        self.note("job start", config.seed, config.hydra.job.get("num", None), config.hydra.runtime.output_dir)

    def on_job_end(self, config, job_return):
        self.note("job end", job_return.cfg.seed, job_return.overrides, job_return.status.name)
"""
FILES = {
    "listener.py": LISTENER,
    "mine/unchosen.yaml": "defaults:\n  - execution\n  - family: ???\n  - _self_\nseed: 0\n",
    "mine/searching.yaml": "defaults: [config, _self_]\nhydra:\n  searchpath: ['file://more']\n",
    "mine/experiment/seeds.yaml": "# @package _global_\ngraphs: 2\nhydra:\n  mode: MULTIRUN\n  sweeper:\n    params:\n"
    "      seed: range(0,${graphs})\n      family: fan\n",
    "mine/experiment/small.yaml": "# @package _global_\ndefaults:\n  - override /family: fan\nfamily: {n: 3}\n",
    "mine/extras/a.yaml": "# @package _global_\nseed: 5\ngraphs: 6\n",
    "mine/extras/b.yaml": "# @package _global_\nseed: 7\n",
    "more/family/far.yaml": "_target_: biasplan.families.fan\nn: 0x10\ngrowth: 1e-1\nrim: .50\n",
}
WRITTEN = """
family=fan family.n=3 family=layered
family=sizes/fan grid=fine 'grid.b=[1.50,2]' graphs=1_000 reward_sets=TRUE
-m seed=0,1 'store=o/${hydra:job.num}'
-m seed=0,1 family=fan family.rim=0.50 graphs=3 'store=o/${hydra:job.override_dirname}'
family.weeks=7 'grid.b=[1, 2.50]' 'store=o/${hydra:job.override_dirname}'
-m seed=1,2 graphs=3 'hydra.job.config.override_dirname.exclude_keys=[graphs]' 'store=${hydra:job.override_dirname}'
-m seed=3,4 hydra.sweep.dir=runs 'hydra.sweep.subdir=${seed}' 'store=${hydra:runtime.output_dir}/s'
hydra.run.dir=here family=fan 'store=${hydra:runtime.output_dir}/${hydra:runtime.choices.family}/${hydra:job.name}'
-cd mine experiment=seeds graphs=3
-cd mine experiment=seeds seed=9
'grid={b:[2]}' 'grid={lam:[0]}'
-m 'grid={b:[2]}' 'grid={lam:[0]}'
-m family=random_dag 'family={n:5,p:0.1},{n:9,p:0.2}'
'hydra.searchpath=[file://more]' family=far
-cd mine -cn searching -m family=far,fan
-m 'seed=range(3,0,-1)'
-m 'seed=sort(range(1,3),reverse=true)' 'graphs=int(2.7)'
-cd mine -cn unchosen -m family=fan,gym
-cd mine -cn unchosen
-cd mine '+extras=[a,b]' experiment=small
-cd mine -m 'extras=glob(*)'
-cd mine -m '+extras=glob(*)'
-m 'grid=glob(*i*,exclude=con*)'
hydra.mode=MULTIRUN seed=1,2 '~grid.ties'
'~family' '+family={_target_:a.b,x:1}' '~batch.seconds=2'
+grid@other=fine grid.b.0=7
+hydra.job.env_set.WHERE=there 'store=${oc.env:WHERE}'
seed=0,1
+seed=1
'~seed=3'
'family.effort={lo:1}'
'store=${nothing}'
-m hydra.job.name=a,b
-m 'seed=interval(0,1)'
"""
LISTENING = "{1} '+hydra.callbacks.a={{_target_:listener.Listener,file:{0}}}' hydra.sweep.dir=d hydra.run.dir=r"
LISTENED_TO = "seed=4", "-m graphs=5 seed=1,2"


def generated(rng):
    values = {
        "seed": ["0", "1_0", "-3", "${graphs}", "'5'", "null"],
        "graphs": ["2", "1e3", "+4", "???"],
        "grid.b": ["2", "1.50", "[1,2.0]", "1/3", "[{start:1,stop:2,step:0.5}]", "${seed}"],
        "grid": ["fine", "awareness"],
        "batch": ["{seconds:1}", "{graphs:3}", "{other:1}"],
        "batch.graphs": ["7", "false"],
        "family.effort": ["{low:1}", "{high:.5,kind:rising}"],
        "family.effort.low": ["3", "${.high}", "a\\ b"],
        "family.new": ["1", "[a,'b,c']", "{x:{y:True}}"],
        "store": ["o", "o/${seed}", "'a b'", "${hydra:job.override_dirname}"],
    }
    multirun, words = rng.random() < 0.6, []
    for place, key in enumerate(rng.choices(list(values), k=rng.randint(1, 5))):
        prefix = rng.choice(["+", "++"] if key == "family.new" else [""] * 12 + ["+", "++", "~"])
        several = multirun and place < 2 and prefix != "~" and rng.random() < 0.6
        form = rng.choice(["{}", "choice({})"] if several else ["{}"])
        chosen = ",".join(rng.sample(values[key], 1 + several))
        chosen = chosen if "'5'" in chosen else form.format(chosen)  # Hydra's choice() would drop the quotes
        words.append(f"~{key}" if prefix == "~" else f"{prefix}{key}={chosen}")
    return ["-m", *dict.fromkeys(words)] if multirun else words  # Hydra would refuse a deletion that it then drops


def ours(words):
    options = {flag: words[words.index(flag) + 1] for flag in ("-cd", "-cn") if flag in words}
    overrides = [word for word in words if word not in ("-m", *options, *options.values())]
    try:
        with warnings.catch_warnings(action="ignore"):
            jobs = compose(Call(options.get("-cn", "config"), overrides, "-m" in words, options.get("-cd")))
    except InputError:
        return None
    return jobs.run(list)


def hydras(lines):
    Path("biasplan_plain").mkdir()
    Path("biasplan_plain/biasplan.py").write_text(PLAIN_APPLICATION)
    question, environment = json.dumps([str(CONF), lines]), os.environ | {"PYTHONPATH": "."}
    command = [sys.executable, "biasplan_plain/biasplan.py"]
    subprocess.run(command, input=question, text=True, capture_output=True, check=True, env=environment)
    return json.loads(Path("answers.json").read_text())


@pytest.fixture(autouse=True)
def _users_files(_own_folder):
    for name, text in FILES.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def differences(lines):
    """Compared as JSON, which tells 1 from 1.0 and True."""
    answers = hydras(lines)
    assert sum(answer is not None for answer in answers) > len(lines) / 2
    pairs = {shlex.join(words): (ours(words), answer) for words, answer in zip(lines, answers, strict=True)}
    return {line: pair for line, pair in pairs.items() if len({json.dumps(x, sort_keys=True) for x in pair}) > 1}


@pytest.mark.faults
def test_written_command_lines_give_hydras_jobs():
    assert differences([shlex.split(line) for line in WRITTEN.strip().splitlines()]) == {}


@pytest.mark.faults
def test_generated_command_lines_give_hydras_jobs():
    rng = random.Random(0)
    assert differences([generated(rng) for _ in range(int(os.environ.get("HYDRA_LINES", 12)))]) == {}


def test_callbacks_hear_what_they_would_from_hydra():
    hydras([shlex.split(LISTENING.format("theirs", line)) for line in LISTENED_TO])
    for line in LISTENED_TO:
        ours(shlex.split(LISTENING.format("ours", line)))
    heard, expected = (Path(name).read_text().splitlines() for name in ("ours", "theirs"))
    expected[6:8] = expected[7], expected[6]  # our jobs all start before any ends
    assert heard == expected
    assert len(heard) == 10

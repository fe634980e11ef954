"""Where a config is read otherwise than by Hydra or YAML, so that it means what its author meant."""

import shlex
import warnings
from pathlib import Path

import hydra
import pytest
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.core.singleton import Singleton
from omegaconf import OmegaConf
from omegaconf.basecontainer import BaseContainer

import pipeline
from biasplan import InputError
from pipeline.compose.jobs import Call, compose

import reference
from running import cli, rows, sweep

GLOBAL = "# @package _global_\n"
GENERATOR = """
import biasplan

def told(label: str = "", size: float = 1, word="a", other=None):
    return biasplan.TaskGraph.from_edges([("s", "t", 1)])
"""
TOLD = "family=custom family._target_=generator.told"


def write(name, content):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())


def configs(line="", name="config"):
    words = shlex.split(line)
    folder = "conf" if Path("conf").is_dir() else None
    return compose(Call(name, [word for word in words if word != "-m"], "-m" in words, folder)).configs


def experiment(text, line=""):
    write("conf/experiment/mine.yaml", GLOBAL + text)
    return configs(f"experiment=mine {line}")


def test_swept_experiments_keep_their_own_sweeps():
    found = [
        (job["store"], job["family"]["_target_"].split(".")[-1]) for job in configs("-m experiment=bounds,interaction")
    ]
    families = ["deadline", "layered", "random_dag", "series_parallel", "fan"]
    assert found == [("outputs/bounds", x) for x in families] + [("outputs/interaction", x) for x in families[:3]]


def test_params_follow_a_swept_value_that_they_refer_to():
    jobs = experiment("hydra: {sweeper: {params: {seed: 'range(0,${graphs})'}}}", "-m graphs=1,2")
    assert [(job["graphs"], job["seed"]) for job in jobs] == [(1, 0), (2, 0), (2, 1)]


def test_ranges_are_exact():
    assert [job["seed"] for job in configs("-m seed=range(0.4,0,-0.1)")] == [0.4, 0.3, 0.2, 0.1]
    assert sorted(job["seed"] for job in configs("-m seed=shuffle(range(9))")) == list(range(9))


def test_quotes_hold_in_a_choice():
    assert [job["seed"] for job in configs("-m \"seed=choice('5',6)\"")] == ["5", 6]


def test_now_is_one_moment():
    assert len({job["store"] for job in configs("-m family=fan,gym seed=0,1 store=${now:%S.%f}")}) == 1


def test_jobs_fill_their_own_stores():
    done = sweep("o/${hydra:job.num}", "-m seed=3,4")
    assert [set(pipeline.load(f"o/{number}").seed) for number in (0, 1)] == [{3}, {4}]
    assert done.out.count("288 rows") == 2
    plan = sweep("o/${seed}", "-m seed=0,2 grid.b=2 dry_run=true").out.splitlines()
    assert [" ".join(plan[line].split()) for line in (0, 2, -1)] == [
        "jobs: 2",
        "rows: 288",
        "store: o/0, o/2 (not touched)",
    ]
    assert cli("sweep -m store=a,./b/../a graphs=1 executor=local").out.count("store: ") == 1


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("experiment=bounds hydra.mode=RUN", "params are not used"),
        ("-m grid={b:2} grid={lam:0}", "grid={b:2} is dropped"),
        ("hydra.job.chdir=true", "has no effect"),
        ("grid.lam=${grid.b}", "crossed with them rather than paired"),
        (f"{TOLD} +family.other=2026_12_20", "read as the number 20261220"),
    ],
)
def test_surprises_get_a_warning(line, warning):
    write("generator.py", GENERATOR)
    with pytest.warns(UserWarning, match=warning):
        assert len(configs(line)) == 1


def test_a_users_file_replaces_ours_of_its_name():
    write("conf/family/layered.yaml", "_target_: biasplan.families.layered\nlayers: 2\n")
    write("conf/experiment/bounds.yaml", GLOBAL + "graphs: 3\n")
    with pytest.warns(UserWarning, match="in place of biasplan's own") as heard:
        (job,) = configs("family=layered experiment=bounds")
    assert (job["family"]["layers"], job["graphs"], len(heard)) == (2, 3, 2)
    assert "add --config-dir conf" in cli("sweep family=layered --cfg job").err
    assert "layered.yaml is hidden" in cli("sweep family=layered hydra.searchpath=[conf] --cfg job", code=2).err
    write("packaged/__init__.py", "")
    write("packaged/grid/default.yaml", "b: 2")
    assert "default.yaml is hidden" in cli("sweep hydra.searchpath=[pkg://packaged] --cfg job", code=2).err
    assert not cli("sweep family=fan -cd conf --cfg job").err


def test_a_file_that_builds_on_its_namesake_is_refused():
    write("conf/config.yaml", "defaults: [config, _self_]\ngraphs: 5\n")
    assert "use another name" in cli("sweep -cd conf", code=2).err


def test_another_applications_primary_config_is_passed_over():
    write("conf/config.yaml", "defaults: [{model: big}]\nepochs: 3\nseed: 5\n")
    with pytest.warns(UserWarning, match=r"config\.yaml is not used"):
        assert configs()[0]["seed"] == 0


@pytest.mark.parametrize(
    ("command", "line", "place", "rerun"),
    [
        ("sweep", "family=fan store=2026_12_20 graphs=3", "config", ""),
        ("sweep", "experiment=scaling store=o/${hydra:job.num}/${graphs}", "saved", ""),
        ("sweep", "family=file family.path=a family.source=1.10", "experiment/saved", "experiment=saved"),
        ("sweep", "-m family=fan,gym store=${hydra:job.override_dirname}", "experiment/saved", "experiment=saved"),
        ("search", "-m nodes=3,4 out=007", "search", ""),
    ],
)
@pytest.mark.filterwarnings("ignore:.*in place of")
def test_the_printed_config_reruns_the_same_jobs(command, line, place, rerun):
    primary = "config" if command == "sweep" else command
    expected = configs(line, primary)
    write(f"conf/{place}.yaml", cli(f"{command} {line} --cfg job").out)
    name = primary if rerun else place
    assert configs(rerun, name) == expected
    assert configs(f"{rerun} seed=9", name) == [job | {"seed": 9} for job in expected]


@pytest.mark.parametrize(
    "content",
    [
        (reference.DATA / "misread/bom_experiment.yaml").read_bytes(),
        f"---\n{GLOBAL}graphs: 20\n...\n",
        f"%YAML 1.1\n--- {GLOBAL}graphs: 20\n---\n",
        f"# {'A long title. ' * 50}\n\n{GLOBAL}graphs: 020",
        f"{GLOBAL}graphs: 20\n".replace("\n", "\r"),
        *(f"{GLOBAL}graphs: 20 # λ\r\n".encode(encoding) for encoding in ("utf-16", "utf-16-be", "utf-32")),
    ],
)
def test_yaml_as_editors_save_it(content):
    write("conf/experiment/mine.yaml", content)
    assert configs("experiment=mine")[0]["graphs"] == 20


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GLOBAL + "grid: {b: [1:2]}", "b must be a finite number .* not '1:2'"),
        (GLOBAL + "graphs: 1:30", "graphs must be a finite number"),
        (GLOBAL.encode() + b"store: caf\xe9", "mine.yaml, line 2 is not valid UTF-8"),
        (GLOBAL + "graphs: 2\ngraphs: 3", "line 3 is not valid YAML: found duplicate key graphs"),
        (GLOBAL + "graphs:2", "space after the colon"),
        (GLOBAL + "seed: &a [*a]", "refers to itself"),
        ("", "mine.yaml is empty"),
        ("graphs: 2", "must open with the line '# @package _global_'"),
    ],
)
def test_yaml_that_is_refused(content, message):
    write("conf/experiment/mine.yaml", content)
    with pytest.raises(AssertionError, match=message):
        cli("sweep -cd conf experiment=mine dry_run=true")


def test_a_name_with_separate_accents_gets_a_warning():
    with pytest.warns(UserWarning, match="store has accents as separate characters"):
        assert experiment("store: cafe\u0301")[0]["store"] == "cafe\u0301"


def test_numbers_in_yaml_are_decimal_and_exact():
    text = "seed: 010\nreward_sets: yes\ngrid: {b: [1.50, 1e1, 1.00000000000000000001, 1_000]}"
    (job,) = experiment(text)
    assert (job["seed"], job["reward_sets"], job["grid"]["b"]) == (10, True, [1.5, 10, "1.00000000000000000001", 1000])
    jobs = experiment("hydra: {mode: MULTIRUN, sweeper: {params: {store: 010, reward_sets: on}}}")
    assert [(job["store"], job["reward_sets"]) for job in jobs] == [("010", True)]


@pytest.mark.parametrize("name", ["2026_12_20", "1.10", "007", "1e3", "TRUE", "no", "0x1F", "NaN", "12:30", "+1"])
def test_names_stay_as_they_are_written(name):
    write("generator.py", GENERATOR)
    on_the_line = configs(f"{TOLD} store={name} family.name={name} +family.label={name} '+family.word=[{name}]'")
    family = f"_target_: generator.told, name: {name}, label: {name}, word: [{name}]"
    for (job,) in on_the_line, experiment(f"store: {name}\nfamily: {{{family}}}"):
        assert [job["store"], job["family"]["name"], job["family"]["label"], *job["family"]["word"]] == [name] * 4
    assert configs(f"out={name}", "search")[0]["out"] == name


def test_a_plug_ins_numbers_stay_numbers():
    write("generator.py", GENERATOR)
    with warnings.catch_warnings(action="error"):
        (job,) = configs(f"{TOLD} +family.size=1.10 '+family.other=[0.50,1_000,true]'")
    assert (job["family"]["size"], job["family"]["other"]) == (1.1, [0.5, 1000, True])


def test_a_group_may_have_a_number_for_a_name():
    write("conf/experiment/2026_12_20.yaml", GLOBAL + "graphs: 3")
    assert configs("experiment=2026_12_20")[0]["graphs"] == 3


def test_nodes_named_like_numbers():
    line = f"family=file family.path={reference.DATA}/misread/numeric_source.csv"
    sweep("s", f"{line} 'family.source=[1.1,1.10]' family.target=2")
    frame = pipeline.load("s", ["source", "optimal_cost"])
    assert set(frame.itertuples(index=False)) == {("1.1", 12), ("1.10", 9)}
    stores = [
        job["store"] for job in configs("-m family=file family.path=a family.source=1.1,1.10 store=o/${family.source}")
    ]
    assert stores == ["o/1.1", "o/1.10"]
    jobs = configs("-m family=file family.path=a family.source=1.1,1.10 store=${hydra:job.override_dirname}")
    assert jobs[0]["store"] != jobs[1]["store"]


def test_every_reading_option_that_is_a_name_stays_text():
    write("g.csv", "from,to,2026_1_12,2026_11_2\ns,t,3,4")
    sweep("s", "-m family=file family.path=g.csv family.cost_column=2026_1_12,2026_11_2")
    frame = pipeline.load("s", ["cost_column", "optimal_cost"])
    assert set(frame.itertuples(index=False)) == {("2026_1_12", 3), ("2026_11_2", 4)}


def test_paths_expand_the_home_folder_and_are_no_addresses(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    write("home/g.csv", "s,t,4")
    write("home/conf/family/mine.yaml", "defaults: [file, _self_]\npath: ~/g.csv")
    cli("sweep store=~/s family=mine --config-dir ~/conf executor=local")
    assert set(pipeline.load("~/s").optimal_cost) == set(rows("home/s").optimal_cost) == {4}
    for line in "sweep store=s3://b/run", "search out=gs://b/run", "sweep family=file family.path=s3://b/g.csv":
        assert "is the address" in cli(line, code=2).err
    assert "${oc.env:SCRATCH}" in cli("sweep store=$SCRATCH/run", code=2).err
    assert [path.name for path in Path().iterdir()] == ["home"]


def test_config_path_is_taken_and_a_dotted_key_is_explained():
    write("mine/experiment/dotted.yaml", GLOBAL + "grid.b: [3]")
    assert "indent 'b:'" in cli("sweep --config-path mine experiment=dotted", code=2).err
    assert "not allowed with" in cli("sweep --config-path mine --config-dir other", code=2).err


def test_callbacks_hear_of_a_failure_and_cannot_change_a_job():
    write(
        "meddler.py",
        "class Meddler:\n"
        "    def on_run_start(self, config, **_): config.graphs = 1\n"
        "    def on_job_start(self, **_): pass\n"
        "    def on_job_end(self, job_return, **_): print(job_return.status.name)\n"
        "    def on_run_end(self, **_): pass\n",
    )
    done = cli("search nodes=1 +hydra.callbacks.a._target_=meddler.Meddler", code=2)
    assert done.out == "FAILED\n"
    assert "Meddler.on_run_start raised ReadonlyConfigError" in done.err


def test_composing_inside_another_hydra_application_disturbs_neither(monkeypatch):
    def state():
        plugins = {
            kind: list(found) for kind, found in Plugins.instance().plugin_type_to_subclass_list.items() if found
        }
        singletons = dict(Singleton._instances), GlobalHydra.instance().hydra, HydraConfig.instance().cfg
        return plugins, singletons, dict(BaseContainer._resolvers), hydra.version.getbase()

    write("conf/family/mine.yaml", "_target_: a.b")
    write("theirs/main.yaml", "store: ${now:%Y}")
    monkeypatch.setattr(ConfigStore.instance(), "repo", dict(ConfigStore.instance().repo))
    ConfigStore.instance().store("config", node={"epochs": 3})
    with hydra.initialize_config_dir(str(Path("theirs").resolve()), version_base="1.2"):
        OmegaConf.register_new_resolver("now", lambda pattern: "theirs", replace=True)
        state()
        before = state()
        (job,) = configs("family=mine store=${hydra:job.name}")
        with pytest.raises(InputError):
            configs("family=absent")
        assert (job["store"], "epochs" in job) == ("biasplan", False)
        assert state() == before
        assert hydra.compose("main").store == "theirs"

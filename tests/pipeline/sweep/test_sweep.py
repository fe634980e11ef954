import json
import sys
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest

import biasplan
import pipeline
from biasplan import constructions
from biasplan.model.graph import content_hash

import reference
from running import KEY, Launched, assert_same_rows, cli, rows, sweep

RANDOM_FAMILIES = "layered,random_dag,deadline,series_parallel,fan"
GENERATOR = """
import networkx as nx
from helper_costs import MOST

def chain(seed, n=4):
    import random
    rng, graph = random.Random(seed), nx.DiGraph()
    graph.add_weighted_edges_from((i, i + 1, rng.randint(1, MOST)) for i in range(n))
    return graph
"""


def test_every_row_follows_from_its_stored_graph_and_exact_parameters():
    done = sweep("s", f"-m family={RANDOM_FAMILIES} graphs=2 'grid.ties=[eager,procrastinate]' 'grid.lam=[1/3]'")
    frame = pipeline.load("s")
    assert len(frame) == 5 * 2 * 2 * 6 * 2 * 2
    graphs = {name: pipeline.load_graph("s", name) for name in set(frame.graph_id)}
    for row in frame.itertuples():
        graph, point = graphs[row.graph_id], map(Fraction, (row.b_exact, row.lam_exact, row.reward_exact))
        status, path, cost, payoff, switches = reference.walk(graph, row.agent, *point, row.ties)
        assert (row.status, row.steps, row.switches) == (status, len(path) - 1, switches)
        assert (row.cost, row.payoff, row.nodes, row.edges) == (
            float(cost),
            float(payoff),
            len(graph.nodes),
            len(graph.edges),
        )
    own = frame[(frame.family == "fan") & (frame.agent == "naive")]
    line = next(line.split() for line in done.out.splitlines() if line.split()[:2] == ["fan", "naive"])
    tightest = (own.gap / own.gap_bound).max()
    assert line[2:] == [
        "16",
        f"{(own.status == 'completed').mean():.1%}",
        f"{own.gap.mean():.4g}",
        f"{tightest:.3f}",
        "0",
    ]
    assert "biasplan report s" in done.out


@pytest.mark.parametrize("name", ["gym", "course", "fan", "abandons", "two_projects"])
def test_published_graph_files(name):
    case = next(case for case in reference.cases("published") if case["name"] == name)
    point = " ".join(f"grid.{key}={case[key]}" for key in ("b", "lam", "reward"))
    sweep("s", f"family=file family.path={reference.DATA / name}.csv {point}")
    found = {row.agent: (row.status, row.cost, row.switches) for row in rows("s").itertuples()}
    assert found == {a: (o["status"], float(Fraction(o["cost"])), o["switches"]) for a, o in case["expected"].items()}
    assert pipeline.load_graph("s", rows("s").graph_id[0]) == reference.case_graph(case)


@pytest.mark.parametrize("change", ["batch.graphs=1", "batch.seconds=1e-9", "solver=table", "solver=recursive"])
def test_batches_and_solvers_give_identical_rows(change):
    sweep("a")
    sweep("b", change)
    assert_same_rows("a", "b")


def test_graphs_never_change():
    """Stores are extended by graph number, so a release that drew other graphs would corrupt them."""
    sweep("s", f"-m family={RANDOM_FAMILIES} graphs=3 grid.b=3")
    found = {
        row.family: (row.graph_id, content_hash(pipeline.load_graph("s", row.graph_id))[:12])
        for row in rows("s").itertuples()
    }
    assert {family: list(facts) for family, facts in found.items()} == json.loads(
        (reference.DATA / "graphs.json").read_text()
    )


def test_lists_and_ranges_of_parameters_become_columns():
    sweep("s", "-m family=layered 'family.layers={start:2,stop:4,step:2}' 'family.costs.kind=[uniform,lognormal]' "
          "'grid.b={start:1,stop:1.3,step:0.1}' 'grid.lam=range(0,0.4,0.1)' seed=0,1 graphs=1")  # fmt: skip
    frame = pipeline.load("s")
    assert (frame.nodes == 4 * frame.layers + 2).all()
    assert frame.groupby(["layers", "costs_kind", "seed"]).graph_id.nunique().tolist() == [1] * 8
    assert sorted(set(frame.b_exact)) == ["1", "11/10", "13/10", "6/5"]
    assert sorted(set(frame.lam)) == [0, 0.1, 0.2, 0.3]
    chosen = pipeline.load(
        "s", ["gap", "layers"], [("layers", ">", 2), ("lam", "==", "1/10"), ("agent", "in", ["naive"])]
    )
    assert chosen.gap.tolist() == frame.query("layers > 2 and lam == 0.1 and agent == 'naive'").gap.tolist()
    assert len(pipeline.load("s", filters={"costs_kind": "uniform", "b": [1, 1.1]})) == len(frame) / 4
    with pytest.raises(biasplan.InputError, match="Did you mean 'layers'"):
        pipeline.load("s", ["layer"])


def test_paired_parameters_go_in_step_and_seeds_may_be_listed():
    pairs = "'family.n=[4,6]' 'family.costs.high={start:10,stop:20,step:10}' '+family.paired=[n,costs.high,reach]'"
    sweep("s", f"family=random_dag {pairs} 'family.reach=${{family.n}}' 'family.p=[0,1]' 'seed=[0,5]' graphs=1")
    found = set(pipeline.load("s", ["n", "costs_high", "reach", "p", "seed"]).itertuples(index=False))
    assert found == {(n, high, n, p, seed) for n, high in [(4, 10), (6, 20)] for p in (0, 1) for seed in (0, 5)}
    alone = "family=random_dag family.n=6 family.reach=6 family.costs.high=20 family.p=1 seed=5 graphs=1"
    assert "nothing new computed" in sweep("s", alone).out


@pytest.mark.parametrize(
    ("overrides", "faults"),
    [
        ("grahps=1 grid.lambda=1 family.week=2", ["'graphs'", "'lam'", "'weeks'"]),
        ("family=layerd grid=fien", ["'layered'", "'fine'"]),
        ("graphs=0 solver=x 'grid.b=[0,0.5]' grid.lam=-1", ["not 0.", "not 0.5", "lam must", "solver", "graphs must"]),
        ("family=layered family.layers=0 family.width=0 seed=x", ["seed must", "layers must", "width must"]),
        ("family=random_dag 'family.p=[2,1,3]' 'seed=[0,1]'", ["with p=2: p must", "with p=3: p must"]),
        ("-m family=fan,random_dag family.n=0,5", ["fan: n must", "random_dag: n must"]),
        ("family=file 'family.path=*.csv'", ["a.csv", "b.csv"]),
    ],
)
def test_every_fault_is_named(overrides, faults):
    for name in "a.csv", "b.csv":
        Path(name).write_text("s,t,-1")
    heading, *lines = cli(f"sweep {overrides}", code=2).err.splitlines()
    assert heading == f"error: the config has {len(faults)} faults:"
    assert all(fault in line for fault, line in zip(faults, lines, strict=True))


def test_constructions_are_built_for_each_grid_point():
    done = sweep("s", "family=tight_fan 'family.n=[3,200]' 'grid.lam=[1/3,1]' grid.agents=doubly_naive")
    assert "big integers" in done.err
    frame = pipeline.load("s")
    assert len(frame) == 8
    for row in frame.itertuples():
        b, lam = Fraction(row.b_exact), Fraction(row.lam_exact)
        assert row.cost == float(((b + lam) * (b * (b + lam) / (b * b + lam)) ** row.n - b) / lam)
        assert pipeline.load_graph("s", row.graph_id) == constructions.tight_fan(n=row.n, b=b, lam=lam).graph


@pytest.mark.parametrize("name", sorted(set(constructions.__all__) - {"Instance"}))
def test_each_construction_is_a_family(name):
    sweep("s", f"family={name} grid.b=2.5 grid.lam=1/2 {'family.n=3' * (name in ('ladder', 'tight_fan'))}")
    instance = getattr(constructions, name)(b=2.5, lam=0.5, **{"n": 3} if name in ("ladder", "tight_fan") else {})
    assert pipeline.load_graph("s", rows("s").graph_id[0]) == instance.graph
    assert set(rows("s").reward) == {float(instance.reward)}


@pytest.mark.parametrize(
    ("pairs", "completes"),
    [
        ("[[1,2],[0,0]]", {"[[1,2],[0,0]]": True}),
        ("[[[1,2],[0,0]],[[1,2],[0,1]]]", {"[[1,2],[0,0]]": True, "[[1,2],[0,1]]": False}),
    ],
)
def test_a_list_of_pairs_is_one_game_and_a_list_of_those_is_several(pairs, completes):
    sweep("s", f"family=subset_sum_game 'family.pairs={pairs}' family.entrance=true grid.b=2 grid.lam=1/2")
    own = pipeline.load("s", filters={"agent": "doubly_sophisticated"})
    assert dict(zip(own.pairs, own.status == "completed", strict=True)) == completes


def test_a_changed_plug_in_is_another_setting(monkeypatch):
    monkeypatch.setenv("PYTHONHASHSEED", "0")  # spares the new processes that look for sets
    Path("conf/family").mkdir(parents=True)
    Path("conf/family/mine.yaml").write_text("_target_: my_generators.chain\nn: 3\n")
    counts = []
    for most, remark in (9, ""), (9, "# only a comment"), (10**6, ""):
        Path("my_generators.py").write_text(GENERATOR + remark)
        Path("helper_costs.py").write_text(f"MOST = {most}")
        for module in "my_generators", "helper_costs":
            sys.modules.pop(module, None)
        done = sweep("s", "family=mine --config-dir conf")
        counts.append(rows("s").graph_id.nunique())
    assert counts == [6, 6, 12]
    assert "my_generators.chain has changed" in done.err
    assert set(pipeline.load("s", ["family", "n", "edges"]).itertuples(index=False)) == {("chain", 3, 3)}


def test_a_generator_from_networkx_itself():
    sweep("s", "family=custom family._target_=networkx.gn_graph +family.n=2 +family.default_cost=1/2")
    assert set(rows("s").optimal_cost) == {0.5}


def test_an_edited_graph_file_is_another_graph():
    for cost in 5, 5, 7:
        Path("g.csv").write_text(f"s,t,{cost}")
        sweep("s", "family=file 'family.path=*.csv'")
    sweep("s", f"family=file family.path={Path('g.csv').resolve()} seed=3")
    assert sorted(rows("s").groupby("graph_id").optimal_cost.first()) == [5, 7]


def test_reward_sets_resume_like_the_rest():
    agents = "'grid.agents=[sophisticated,doubly_naive,aware:0.5]'"
    sweep("s", f"{agents} graphs=3")
    sweep("s", f"{agents} graphs=2 grid.b=2 reward_sets=true")
    for store in "s", "fresh":
        sweep(store, f"{agents} graphs=3 reward_sets=true")
    assert_same_rows("s", "fresh", "rewards")
    assert_same_rows("s", "fresh")
    sweep("s", f"family=file family.path={reference.DATA}/abandons.csv {agents} reward_sets=true")
    frame = pipeline.load("s", table="rewards")
    assert len(frame) == 4 * 3 * 4
    for row in frame.itertuples():
        sets = biasplan.completing_rewards(pipeline.load_graph("s", row.graph_id), row.agent, b=row.b, lam=row.lam)
        assert (row.least_reward_exact, row.safe_reward, row.more_reward_hurts) == (
            str(sets[0][0]),
            float(sets[-1][0]),
            len(sets) > 1,
        )
    row = frame.query("family == 'file' and agent == 'sophisticated' and b == 2").iloc[0]
    assert (row.least_reward, row.safe_reward, row.more_reward_hurts, row.payoff_drops) == (11, 14, True, True)
    cli("verify s")


def test_free_graphs_keep_a_row_for_each_ratio():
    sweep("s", "family=layered family.costs.free_share=1")
    assert len(rows("s").drop_duplicates(KEY)) == len(rows("s")) == 6 * 48
    assert set(rows("s").status) == {"completed"}


def test_all_stores_are_checked_before_any_is_filled():
    Path("taken").write_text("")
    assert "taken is a file" in cli("sweep -m store=s,taken executor=local", code=2).err
    assert "inside the store s" in cli("sweep -m store=s,s/inner executor=local", code=2).err
    assert not Path("s").exists()


def test_a_dry_run_counts_and_writes_nothing():
    facts = dict(line.split(":", 1) for line in sweep("s", "-m seed=0,1 dry_run=true").out.splitlines())
    assert [facts[name].strip() for name in ("jobs", "graphs", "rows")] == ["2", "12", "576"]
    assert facts["estimated size"].endswith("kB")
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("experiment", ["bounds", "interaction", "scaling"])
def test_experiments_run(experiment):
    cli(f"sweep experiment={experiment} executor=local graphs=1 store=s grid.b=3 grid.lam=1")
    assert pd.read_parquet("s/results").family.nunique() >= 3


def test_hydra_shows_its_config_and_help():
    assert "layers: 9" in cli("sweep family=layered family.layers=9 --cfg job").out
    assert "name: biasplan" in cli("sweep --cfg all --resolve").out
    assert all(word in cli("sweep --help").out for word in ("series_parallel", "dry_run", "wait_seconds"))
    assert "file://" in Launched("sweep --info searchpath").finish().out


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("'grid.b=[2,0.5]'", "b must be at least 1, not 0.5"),
        ("grid.lam=-1", "lam must be at least 0"),
        ("'grid.lam=[nan]'", "must be a finite number"),
        ("'grid.b=[]'", "the grid is empty"),
        ("grid.lambda=1", "Did you mean 'lam'"),
        ("+grid.lambda=1", "Did you mean 'lam'"),
        ("grid.λ=1", "Spell λ as lam"),
        ("lambda=1", "Did you mean 'grid.lam'"),
        ("grid=5", "grid takes one of"),
        ("'family=[fan,layered]'", "write -m family=A,B"),
        ("grahps=3", "Did you mean 'graphs'"),
        ("graphs=0", "graphs must be at least 1"),
        ("family=layerd", "Did you mean 'layered'"),
        ("family=layered family.widht=3", "Did you mean 'width'"),
        ("family=layered +family.depth=3", "unknown parameter 'depth'"),
        ("family=layered family.costs=uniform", "family.costs.kind=uniform"),
        ("family=random_dag family.p=1.5", "p must be between 0 and 1"),
        ("'grid.agents=[doubly_naiv]'", "Did you mean 'doubly_naive'"),
        ("family=file", "family.path needs a value"),
        ("family=file family.path=absent.csv", "no file matches absent.csv"),
        ("family=file family.path=cycle.csv", "cycle: a -> b -> a"),
        ("family=file family.path=negative.csv", "line 1, edge s -> t: the cost must be at least 0"),
        ("family=file family.path=apart.csv", "unreachable"),
        ("family=custom family._target_=absent.function", "cannot import absent.function"),
        ("family=custom family._target_=networkx.path_graph +family.n=3", "undirected"),
        ("family=ladder", "at the grid point b=1.5, lam=0: b must be above 2"),
        ("seed=0,1", "Add -m"),
        ("'grid.b=[range(1,3)]'", "write {start:A,stop:B,step:C}"),
        ("'seed=[]'", "seed has no values"),
        ("family=layered 'family.layers=[3,5]' 'family.width=${family.layers}'", "+family.paired=[layers,width]"),
        ("family=fan 'family.n=[3,5]' '+family.paired=[n,rim]'", "n has 2 and rim has 1"),
        ("family=fan '+family.paired=[n,rin]'", "Did you mean 'rim'"),
        ("'+family.name=${hydra:job.num}'", "hydra.job.num has no value. Add -m"),
        ("-m 'seed=range(0,1,0)'", "over a million values"),
        ("hydra.launcher._target_=other.Launcher", "schedules its jobs itself"),
        ("-m grid.b=2,0.5", "b must be at least 1"),
        ("-m batch.graphs=1,2", "share one batch"),
        ("executor=ray ray.address=somewhere", "auto or HOST:PORT"),
        ("--config-dir absent", "does not exist"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(overrides, message):
    files = {"cycle.csv": "s,a,1\na,b,1\nb,a,1\nb,t,1", "negative.csv": "s,t,-1", "apart.csv": "s,a,1\nb,t,1"}
    for name, text in files.items():
        Path(name).write_text(text)
    done = sweep("s", f"executor=ray {overrides}", code=2)
    assert message in done.err
    assert len(done.err.splitlines()) == 1
    assert {path.name for path in Path().iterdir()} == set(files)

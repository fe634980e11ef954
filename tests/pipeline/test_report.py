import shlex
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest

import pipeline
from pipeline.reporting.formats import to_csv

import reference
from running import cli, sweep, typeset

AGENTS = "'grid.agents=[optimal,naive,sophisticated,doubly_naive,singly_sophisticated,doubly_sophisticated,aware:1/2]'"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Filled in two goes, so that a graph's rows are not side by side; some of its graphs have C_o = 0."""
    store = tmp_path_factory.mktemp("report") / "b=2 [x]"
    line = "-m family=layered,random_dag family.costs.free_share=0.35 graphs=40 'grid.lam=[0,2]' reward_sets=true"
    sweep(store, f"{line} 'grid.agents=[doubly_naive,sophisticated]' grid.b=2")
    sweep(store, f"{line} {AGENTS}")
    return store


@pytest.fixture(scope="module")
def tables(store):
    return pipeline.analyse(store)


@pytest.fixture(scope="module")
def folder(store):
    """The store's report, drawn once."""
    return Path(cli("report --out", store.parent / "r", store).out.strip()).parent


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.text, self.tags, self.links = [], set(), []
        self.feed(Path(path).read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [
            value for name, value in attributes if name in ("src", "href") and not value.startswith(("#", "data:"))
        ]

    def handle_data(self, data):
        self.text.append(data.strip())


def test_the_report(folder, tables):
    page = Page(folder / "index.html")
    assert sorted(page.links) == sorted(path.name for path in folder.glob("[!.]*") if path.name != "index.html")
    assert {"awareness.pdf", "sufficient_rewards.png", "heat_abandoned_1.pdf", "growth.png"} <= set(page.links)
    for name, table in tables.items():
        assert (folder / f"{name}.csv").read_text() == to_csv(table)
    command = next(text for text in page.text if text.startswith("biasplan explain"))
    tight = tables["tightest"].iloc[0]
    shown = cli("", *shlex.split(command)[1:]).out.splitlines()
    assert float(shown[3].split()[3]) - float(shown[4].split()[3]) == tight.value
    assert "on 80 graphs" in typeset("booktabs", folder.glob("*.tex")).replace("\n", " ")


def test_names_stay_text_everywhere():
    name = r"=a_b%&<i>$\q$"
    Path("conf/family").mkdir(parents=True)
    Path("conf/family/odd.yaml").write_text(f"_target_: biasplan.families.fan\nname: '{name}'\nn: 2")
    sweep("s", "family=odd --config-dir conf 'grid.agents=[naive]' grid.b=2 grid.lam=1 grid.reward=3")
    page = Page(pipeline.report("s"))
    assert name in page.text
    assert "i" not in page.tags
    assert pd.read_csv("s/report/summary.csv").family[0] == f"'{name}"
    assert name in cli("summary s --where", f"family='{name}'").out
    assert r"b%&<i>$\q$" in typeset("booktabs", Path("s/report").glob("*.tex"))


@pytest.mark.parametrize(
    "overrides",
    [
        "family=layered family.costs.free_share=1 family.layers=1 graphs=2 grid.b=1",
        f"family=file family.path={reference.DATA}/gym.csv grid.agents=optimal grid.reward=0",
        "family=layered family.layers=2000 family.width=1 graphs=1 grid.agents=doubly_naive grid.lam=4 grid.b=2",
    ],
    ids=["zero costs and limits", "no biased agent", "infinite limits"],
)
@pytest.mark.filterwarnings("error")
def test_degenerate_stores_give_no_misleading_number(overrides):
    sweep("s", overrides)
    assert not cli("report s").err
    assert "nan" not in Page("s/report/index.html").text
    if Path("s/report/bounds.csv").exists():
        bounds = pd.read_csv("s/report/bounds.csv")
        assert bounds.value_over_limit.isna().all()
        assert bounds.eval("zero_limit + infinite_limit == checked").all()


def test_a_report_replaces_only_its_own_files():
    sweep("s", "graphs=1 grid.agents=optimal")
    Path("r").mkdir()
    Path("r/summary.csv").write_text("mine")
    assert "not from an earlier report" in cli("report s --out r", code=2).err
    assert "outside the store's tables" in cli("report s --out s/results", code=2).err
    assert "no rows" in cli("report s --where b=9", code=2).err
    assert [path.read_text() for path in Path("r").iterdir()] == ["mine"]

import re
import shlex
import shutil
import subprocess
import warnings
from html.parser import HTMLParser
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from scipy import stats

import pipeline
from biasplan.model.bounds import BOUNDS, SYMBOLS
from pipeline.analysis.analyse import analyse_view
from pipeline.reporting.tables import to_csv
from pipeline.reporting.tables.rounding import shown
from pipeline.reporting.text.findings import findings
from pipeline.reporting.text.mathematics import as_latex, variables
from pipeline.reporting.text.mathematics import typeset as typeset_statement
from pipeline.reporting.text.methods import methods
from pipeline.reporting.text.selected_runs import SelectedRuns
from pipeline.store.reading import conditions, known_columns
from pipeline.store.snapshot import sound_snapshot

import reference
from running import BIN, Launched, cli, sweep, typeset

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
    """The store's report for a column, drawn once."""
    return Path(cli("report --width column --out", store.parent / "r", store).out.strip()).parent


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
    assert {
        "awareness.pdf",
        "sufficient_rewards.png",
        "heat_abandoned_1.pdf",
        "growth.png",
        "tightest_naive_cost.pdf",
    } <= set(page.links)
    for name, table in tables.items():
        assert (folder / f"{name}.csv").read_text() == to_csv(table)
    command = next(text for text in page.text if text.startswith("biasplan explain"))
    tight = tables["tightest"].iloc[0]
    told = cli("", *shlex.split(command)[1:]).out.splitlines()
    assert float(told[3].split()[3]) - float(told[4].split()[3]) == tight.value
    source = (folder / "index.html").read_text()
    assert source.index('id="findings"') < source.index("<img") < source.index("Drawings of those runs")
    assert "<msub><mi>C</mi><mrow><mi>o</mi></mrow></msub>" in source
    assert not re.search(r"\b1 rows|costs_kind|<details open><summary>Drawings|<script|https?:", source)


def compiled(options, body):
    """The text of an article, which must have no overfull box and no float that is too large."""
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        pytest.skip("needs pdflatex and pdftotext")
    opening = rf"\documentclass[{options}]{{article}}\usepackage{{booktabs,graphicx}}\begin{{document}}"
    Path("article.tex").write_text("\n\n".join([opening, *body, r"\end{document}"]))
    done = subprocess.run(["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "article"], capture_output=True)
    assert done.returncode == 0, done.stdout[-1500:]
    assert not re.findall(rb"Overfull.*|Float too large.*", done.stdout)
    return " ".join(subprocess.check_output(["pdftotext", "article.pdf", "-"], text=True).split())


def test_a_two_column_article_has_no_overfull_box(folder):
    shutil.copytree(folder, "r")
    body = [rf"\input{{{path}}}" for path in sorted(Path("r").glob("*.tex"))]
    for path in sorted(Path("r").glob("*.pdf")):
        body.append(rf"\begin{{figure}}\includegraphics{{{path}}}\caption{{A figure}}\end{{figure}}\clearpage")
    text = compiled("twocolumn", body)
    assert all(words in text for words in ("on 80 graphs", "is the present bias", "completion rate"))
    assert not any("resizebox" in path.read_text() for path in Path("r").glob("*.tex"))


@pytest.mark.parametrize(("width", "options"), [(None, "10pt"), ("page", "twocolumn")])
def test_tables_fit_the_text_and_lose_no_number(tables, width, options):
    body = []
    for name in "summary", "interaction", "bounds":
        latex = pipeline.to_latex(tables[name], width)
        body.append(rf"\begin{{table*}}{latex}\end{{table*}}" if name == "summary" else latex)
        printed = latex.replace("{[}", "[").replace("{]}", "]").replace("$-$", "-")
        _, rows, labels = shown(tables[name])
        assert all(part in printed for row in rows for cell in row[labels:] for part in cell.split())
    assert "doubly" in compiled(options, [r"\onecolumn", *body])


@pytest.mark.parametrize("width", [2.5, "page"])
def test_all_text_is_legible_and_inside_its_figure(tables, width):
    for name, figure in pipeline.figures(tables, width).items():
        if name.startswith(("heat_completed", "heat_abandoned")):  # laid out as the third heat map is
            continue
        assert figure.get_figwidth() == pytest.approx({"page": 6.45}.get(width, width))
        assert figure.get_figheight() <= 8.3
        figure.set_dpi(300)
        FigureCanvasAgg(figure)
        texts = [*figure.texts, *(text for legend in figure.legends for text in legend.get_texts())]
        for axes in figure.axes:
            texts += [axes.title, axes.xaxis.label, axes.yaxis.label, *axes.get_xticklabels()]
            low, high = sorted(axes.get_ylim())
            texts += [label for label in axes.get_yticklabels() if low <= label.get_position()[1] <= high]
        figure.draw_without_rendering()
        texts = [text for text in texts if text.get_text()]
        assert all(text.get_size() >= 7 and "$" not in text.get_text() for text in texts)
        boxes = {text: text.get_window_extent().padded(-2) for text in texts}
        assert not [(name, t) for t, box in boxes.items() if figure.bbox.count_contains(box.corners()) < 4]
        assert not [(name, one, other) for one, other in combinations(texts, 2) if boxes[one].overlaps(boxes[other])]


@pytest.mark.parametrize("width", ["wide", "0", "nan", "1000"])
def test_a_bad_width_is_refused(store, width):
    assert "column, page, or" in cli("report --width", width, store, code=2).err


def test_figures_that_the_store_cannot_fill_are_left_out():
    sweep("s", "grid.b=2 grid.lam=1 grid.reward_ratio=2 reward_sets=true")
    tables = pipeline.analyse("s")
    assert {"growth", "biases", "reward_curves", "interaction_by_lam", "sufficient_rewards"} <= set(tables)
    figures = pipeline.figures(tables)
    assert list(figures) == ["bound_tightness"]
    assert figures["bound_tightness_1"] is figures["bound_tightness"]


def written(store, filters=None, by="family"):
    """The opening sentences and the methods paragraph, without the wait for figures."""
    view = sound_snapshot(store)
    with warnings.catch_warnings(action="ignore"):
        analysis, chosen = analyse_view(view, by, filters), conditions(filters, known_columns(view, "results"))
    design = SelectedRuns(view, chosen, summary := analysis.tables["summary"])
    return " ".join(findings(analysis, design)), "".join(methods(design, summary.rows.sum()))


def test_unlike_grids_are_marked_and_each_agent_has_its_own_values():
    sweep("s", "grid.agents=naive 'grid.b=[3,4]'")
    sweep("s", "grid.agents=sophisticated grid.b=1.1")
    opening, paragraph = written("s")
    assert "not ranked" in opening
    assert "loses most" not in opening
    assert "the naive agent with present bias b = 3 and 4;" in paragraph
    assert "the sophisticated agent with present bias b = 1.1;" in paragraph
    with pytest.warns(UserWarning, match="grid"):
        figures = pipeline.figures(pipeline.analyse("s"))
    assert "hollow: on unlike grids" in key_of(figures["reward_curves"])
    assert "hollow: on unlike grids" in key_of(figures["bound_tightness"])
    assert "no data" in key_of(figures["heat_completed"])


def key_of(figure):
    return [text.get_text() for legend in figure.legends for text in legend.get_texts()]


def test_a_heat_map_marks_a_cell_with_other_rewards_and_a_curve_skips_what_was_not_run():
    sweep("s", "'grid.agents=[naive,sophisticated]' grid.lam=0")
    sweep("s", "grid.agents=naive grid.lam=0 grid.b=2 grid.reward_ratio=1.5")
    with pytest.warns(UserWarning, match="grid"):
        figures = pipeline.figures(pipeline.analyse("s"))
    assert [1] in [line.get_xdata().tolist()[-1:] for line in figures["heat_completed"].axes[0].lines]
    (curve,) = [
        line for line in figures["reward_curves"].axes[0].lines if (line.get_marker(), line.get_ls()) == ("^", "-")
    ]
    assert (curve.get_xdata().tolist(), np.isnan(curve.get_ydata()).tolist()) == ([1.25, 1.5, 2], [False, True, False])


def test_agents_on_other_graphs_are_not_ranked():
    sweep("s", "family=layered family.layers=2 grid.agents=naive")
    sweep("s", "family=layered family.layers=9 grid.agents=sophisticated")
    opening, paragraph = written("s")
    assert "not ranked" in opening
    assert "On 6 of the layered graphs we ran the naive agent" in paragraph


def test_the_methods_say_what_ran_on_each_family_and_follow_the_filters():
    sweep("s", "grid.b=1.5")
    sweep("s", "grid.b=2")
    sweep("s", "-m family=layered family.layers=2,9 grid.b=3 graphs=3")
    sweep("s", "family=tight_fan family.n=2 'grid.b=[3,4]' grid.lam=1")
    paragraph = written("s")[1]
    assert "effort = uniform from 10 to 100" in paragraph
    assert re.search(r"On the deadline graphs we ran [^;]* b = 1.5 and 2;", paragraph)
    assert re.search(r"On the layered graphs we ran [^;]* b = 3;", paragraph)
    assert re.search(r"On the tight_fan graphs built for each point we ran [^;]* b = 3 and 4;", paragraph)
    paragraph = written("s", [("layers", ">", 5), ("lam", ">", 0), ("agent", "in", ["naive"])])[1]
    assert "on 3 graphs: 3 of the family layered (layers = 9;" in paragraph
    assert "we ran the naive agent with present bias b = 3; sunk-cost bias λ = 0.5;" in paragraph
    assert "only the 6 runs with layers > 5, λ > 0 and agent = naive" in paragraph
    assert re.search(r"On deadline graphs†, [^.]*loses most", written("s", [("nodes", ">", 20)])[0])
    assert "deadline" not in paragraph + "".join(written("s", [("nodes", "<", 20)]))


def test_a_repeated_draw_counts_once_in_the_methods():
    for name in "one", "copy":
        shutil.copy(reference.DATA / "gym.csv", f"{name}.csv")
    sweep("s", "family=file 'family.path=*.csv'")
    assert "on 1 graph:" in written("s")[1]


def test_the_opening_claims_only_what_intervals_support():
    sweep("s", "graphs=300 'grid.b=[2,3]' 'grid.lam=[1]' 'grid.reward_ratio=[1.5,2]'")
    opening = written("s")[0]
    gains = pipeline.analyse("s")["interaction"].set_index("agent")
    assert gains.normalised_gain_low["doubly_naive"] > 0 > gains.normalised_gain_high["doubly_sophisticated"]
    assert all(words in opening for words in ("helps the doubly naive", "harms the doubly sophisticated"))
    assert "the naive agent loses most" in opening
    nearest = float(re.search(r"nearest run reaches ([\d.]+)%", opening)[1]) / 100
    assert nearest == pytest.approx(pipeline.analyse("s")["bounds"].largest.max(), abs=0.005)
    # On the first graphs alone, the estimates differ and the intervals do not.
    few = [("graph_index", "<", 3), ("agent", "in", ["naive", "doubly_naive"])]
    (gain,) = pipeline.analyse("s", filters=few)["interaction"].itertuples()
    assert gain.normalised_gain_low <= 0 < gain.normalised_gain
    opening = written("s", few)[0]
    assert "no agent clearly loses most" in opening
    assert "makes no clear difference to the doubly naive" in opening
    assert "not ranked" in written("s", [("status", "=", "completed")])[0]
    assert not re.search("loses most|helps|harms", written("s", [("graph_index", "=", 0)])[0])


def test_findings_are_corrected_for_their_number():
    """All twelve groups show an effect at 95% each, but one does not survive the correction."""
    line = "grid.agents=[naive,doubly_naive] grid.b=2 grid.lam=1/2"
    sweep("s", f"graphs=100 {line} 'seed={[*range(12)]}'")
    assert (pipeline.analyse("s", "seed")["interaction"].normalised_gain_low > 0).all()
    opening, paragraph = written("s", by="seed")
    assert "helps the doubly naive agent on 11 of the 12 groups" in opening
    assert "rest on 36 intervals, each taken at 99.86% (Bonferroni)" in opening
    assert "Bonferroni" in paragraph


def test_a_finding_quotes_the_interval_at_the_corrected_level():
    sweep("s", "graphs=2000 grid.agents=[naive,doubly_naive]")
    (gain,) = pipeline.analyse("s")["interaction"].itertuples()
    ends = re.search(r"helps the doubly naive agent \(\S+ \[(\S+), (\S+)\]", written("s")[0]).groups()
    wider = (float(ends[1]) - float(ends[0])) / (gain.normalised_gain_high - gain.normalised_gain_low)
    assert wider == pytest.approx(stats.norm.isf(0.025 / 3) / stats.norm.isf(0.025), rel=0.1)


@pytest.mark.parametrize(
    ("estimates", "cells"),
    [
        (
            [(0.7, 0.697, 0.704), (1, 0.996, 1), (0, np.nan, np.nan)],
            ["0.700 [0.697, 0.704]", "1.000 [0.996, 1.000]", "0.000"],
        ),
        (
            [(0, 0, 0.00004), (0.3, 0.28, 0.32), (0.5, 0.47, 0.53)],
            ["0.00000 [0.00000, 0.00004]", "0.300 [0.280, 0.320]", "0.500 [0.470, 0.530]"],
        ),
        ([(1234.56, 1200.1, 1270), (-20.2, -25, -0.1)], ["1235 [1200, 1270]", "-20 [-25, 0]"]),
        ([(0.99996, 0.9, 1), (0.5, 0.4, 0.6)], ["0.99996 [0.90000, 1.00000]", "0.50000 [0.40000, 0.60000]"]),
        (
            [(1e-12, 0, 0.02), (3e30, 2e30, 4e30), (np.nan,) * 3],
            ["1.00e-12 [0.00, 0.02]", "3.00e+30 [2.00e+30, 4.00e+30]", "–"],
        ),
    ],
)
def test_a_column_has_the_decimals_of_its_intervals(estimates, cells):
    table = pd.DataFrame(estimates, columns=["x", "x_low", "x_high"], dtype=float).assign(x_n=9)
    table.insert(0, "graphs", 9)
    assert [row[1] for row in shown(table).rows] == cells


def test_every_bound_is_typeset_with_its_symbols_defined():
    for bound in BOUNDS.values():
        assert set(variables(typeset_statement(bound.statement))) <= set(SYMBOLS)
    prose = typeset_statement("cost ≤ (R/b)·(γ + γ² + … + γ^(k−1)) if it is a walk, else C_o")
    assert as_latex(prose) == (
        r"cost $\le (R/b)\cdot (\gamma +\gamma ^{2}+\dots +\gamma ^{k-1})$ if it is a walk, else $C_{o}$"
    )
    assert variables(prose) == ["R", "b", "γ", "k", "C_o"]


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


def test_a_home_folder_is_understood(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    sweep("home/s", "graphs=1 grid.agents=optimal grid.reward_ratio=2")
    assert cli("report ~/s").out.strip() == str(tmp_path / "home/s/report/index.html")
    assert pipeline.report("~/s", "~/r") == tmp_path / "home/r/index.html"
    assert "outside the store's tables" in cli("report home/s --out ~/s/results", code=2).err
    assert not Path("~").exists()


def test_a_read_only_store_is_noticed_first():
    sweep("s", "graphs=1 grid.agents=optimal grid.reward_ratio=2")
    Path("file").touch()
    assert "file is a file" in cli("report s --where b=9 --out file/r", code=2).err
    mounted = ["unshare", "--map-root-user", "--mount", "sh", "-c", 'mount --bind -o ro s s && exec "$@"', "sh"]
    if not shutil.which("unshare") or subprocess.run([*mounted, "true"], capture_output=True).returncode:
        pytest.skip("needs a read-only mount")
    # The filter matches nothing, which the analysis would report if it came first.
    refusal = Launched("report s --where b=9", program=[*mounted, BIN / "biasplan"]).finish(2).err
    assert all(words in refusal for words in ("read-only", "--out"))
    Launched("report s --out r", program=[*mounted, BIN / "biasplan"]).finish()
    assert Path("r/index.html").exists()

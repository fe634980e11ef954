from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pipeline

from running import cli, sweep, typeset

SAVED = "(cost(naive) - cost(doubly_naive))/R"
ODD = "gap(naive)^2 <= C_o·λ and R ≠ 0"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    store = tmp_path_factory.mktemp("measures") / "s"
    sweep(store, "graphs=20 grid.lam=[0,1/2,1] grid.agents=[naive,doubly_naive]")
    return store


def test_the_report_has_a_figure_and_a_table_of_each_measure(store):
    cli("report --out r", store, "--measure", f"net_saved: {SAVED}", "--measure", f"größer: {ODD}")
    page = Path("r/index.html").read_text()
    assert "gap(naive)^2 &lt;= C_o·λ" in page
    for name in "measure_net_saved.pdf", "measure_größer.png", "measures.tex", "measures_by_biases.csv":
        assert f'href="{name}"' in page
        assert Path("r", name).stat().st_size
    saved = pipeline.summary(store, measures={"x": SAVED})["x"].item()
    assert pd.read_csv("r/measures.csv")["net_saved"].item() == pytest.approx(saved)
    printed = typeset("booktabs", [Path("r/measures.tex")])
    assert "<=" in printed
    assert "cost(naive)" in printed
    assert "undefined" not in printed  # as no row is


def test_the_figure_shows_the_tables_estimates(store):
    tables = pipeline.analyse(store, measures={"saved": SAVED, "never": "R if R < 0"})
    wanted = {name: tables[name] for name in ("summary", "measures_by_biases")}
    figures = pipeline.figures(wanted)
    assert list(figures) == ["measure_saved"]
    (axes,) = figures["measure_saved"].axes
    curves = [line for line in axes.lines if line.get_marker() != "None"]
    for curve, (_, own) in zip(curves, tables["measures_by_biases"].groupby("b"), strict=True):
        np.testing.assert_array_equal(curve.get_xydata(), own[["lam", "saved"]])
    assert "undefined" in pipeline.to_latex(tables["measures"])


def test_a_measure_of_each_agent_has_a_panel_for_each_even_at_one_point(store):
    tables = pipeline.analyse(store, filters={"b": 2, "lam": 1}, measures={"paid": "cost/R", "saved": SAVED})
    figures = pipeline.figures({name: tables[name] for name in ("summary", "measures_by_biases")})
    titles = {name: [axes.get_title() for axes in figure.axes] for name, figure in figures.items()}
    assert titles == {"measure_paid": ["deadline: naive", "deadline: doubly naive"], "measure_saved": ["deadline"]}

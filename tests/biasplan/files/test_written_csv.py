"""Names stay text in every CSV file that is written, and read back unchanged."""

import csv
import io
from pathlib import Path

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import pipeline
from biasplan import TaskGraph, read_graph
from biasplan.files import write_csv
from pipeline.reporting.tables import to_csv

import reference
from running import cli

FORMULA = reference.DATA / "ordinary" / "formula.csv"
SAVED = "source,target,cost\ns,'=1+1,1\n'=1+1,t,2\n"


def test_design_and_explain_save_a_formula_as_text():
    cli(f"design {FORMULA} --b 2 --agent naive --save designed.csv")
    cli(f"sweep family=file family.path={FORMULA} grid.b=2 grid.lam=0 grid.reward=9 executor=local store=s")
    cli(f"explain s {pipeline.load('s').graph_id[0]} --save explained.csv")
    assert Path("designed.csv").read_text() == Path("explained.csv").read_text() == SAVED
    assert read_graph("designed.csv").nodes == ("s", "=1+1", "t")


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.lists(st.text("=+-@'\"1a,;", min_size=1, max_size=4), min_size=2, max_size=5, unique=True))
def test_any_name_stays_text_and_reads_back(names):
    graph = TaskGraph.from_edges(zip(names, names[1:], range(len(names)), strict=False))
    write_csv(graph, Path("g.csv"))
    assert not [cell for row in csv.reader(Path("g.csv").read_text().splitlines()) for cell in row if cell[0] in "=+-@"]
    assert read_graph("g.csv") == graph


def test_tables_of_estimates_keep_names_apart_and_negative_numbers_numbers():
    table = pd.DataFrame({"family": ["=a", "'=a", "-b"], "@mean": [-1.5, -2, 3]})
    header, *rows = csv.reader(io.StringIO(to_csv(table)))
    assert header == ["family", "'@mean"]
    assert rows == [["'=a", "-1.5"], ["''=a", "-2"], ["'-b", "3"]]

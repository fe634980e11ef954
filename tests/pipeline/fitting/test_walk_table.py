from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings, strategies

from biasplan import InputError, TaskGraph, read_graph
from biasplan.files.edge_list import node_name
from biasplan.files.options import ReadOptions
from pipeline.fitting.walk_table import read_walk_table
from pipeline.fitting.written_walks import WrittenWalks, as_cell

HEADER = "graph,reward,walk\n"
TWO_WALKS = [(Fraction(35, 2), ("s", "v", "t")), (19, ("s",))]


@pytest.fixture(autouse=True)
def _graph(_own_folder):
    Path("study/graphs").mkdir(parents=True)
    for name in "study/gym.csv", "study/graphs/gym.csv":
        Path(name).write_text("source,target,cost\ns,v,1\nv,t,12\ns,w,2\nw,t,10\n")


def read(content, by=(), name="walks.csv", **options):
    path = Path("study", name)
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_walk_table(ReadOptions.checked(path, **options), by, read_graph)


def walks(table):
    return [(reward, path) for group in table.groups.values() for _, reward, path in group]


@pytest.mark.parametrize(
    "cell",
    ['"s,v,t"', "s,v,t", "s v t", "s>v>t", "s -> v -> t", "s → v → t", "s;v;t", "s|v|t", "s-v-t", '"s, v, t,"',
     "\"['s', 'v', 't']\"", '"[""s"",""v"",""t""]"', '"c(""s"", ""v"", ""t"")"', '"(s, v, t)"'],
)  # fmt: skip
def test_a_walk_may_be_written_in_many_ways(cell):
    assert walks(read(f"{HEADER}gym.csv,17.5,{cell}\ngym.csv,19,s\n")) == TWO_WALKS


@pytest.mark.parametrize(
    "content",
    [
        "Graph;Reward (points);Walk\r\ngym.csv;17,5;s,v,t\r\ngym.csv;19;s\r\n".encode("utf-8-sig"),
        "walk\tgraph\treward\ns v t\tgym.csv\t35/2\ns\tgym.csv\t19\n".encode("utf-16"),
        "Pilot study\n\n,graph,reward,walk,note,,\n0,graphs\\gym.csv,17.5,s v t\n,,,\n1,graphs/gym.csv,19,s,late,,\n",
        f"# first\n{HEADER}gym.csv,17.5,s v t\n# gym.csv,1,s\n{HEADER}gym.csv,19,s",
        "graph reward walk\ngym.csv 17.5 s v t\ngym.csv 19 s\n",
    ],
)
def test_tables_are_read_as_people_save_them(content):
    assert walks(read(content)) == TWO_WALKS


def test_a_workbook_may_have_a_node_in_each_cell():
    book = openpyxl.Workbook()
    book.active.append(["notes"])
    sheet = book.create_sheet("data")
    for row in ["subject", "graph", "reward", "walk"], [7, "gym.csv", 17.5, "s", "v", "t"], [8, "gym.csv", 19, "s"]:
        sheet.append(row)
    book.save("study/walks.xlsx")
    table = read(None, ["subject"], "walks.xlsx", sheet="data")
    assert (walks(table), list(table.groups)) == (TWO_WALKS, [("7",), ("8",)])
    sheet.append([9, "gym.csv", "=C2", "s"])
    book.save("study/walks.xlsx")
    with pytest.raises(InputError, match="row 4: cell C4 has a formula that was never calculated"):
        read(None, name="walks.xlsx", sheet="data")


def test_groups_keep_their_order_and_every_row():
    rows = ["#3,a", "01,a", "#3,b", "1,a", "#3,a"]
    table = read("Subject,day," + HEADER + "".join(f"{row},gym.csv,19,s\n" for row in rows), ["subject", "day"])
    assert table.by == ["Subject", "day"]
    sizes = [(values, len(group)) for values, group in table.groups.items()]
    assert sizes == [(("#3", "a"), 2), (("01", "a"), 1), (("#3", "b"), 1), (("1", "a"), 1)]
    assert table.summary == "read study/walks.csv: 5 walks on 1 graph"


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("gym.csv,19,s t", "line 3: in gym.csv, the walk goes from 's' to 't', but no edge does"),
        ("gym.csv,19,s v x", "line 3: in gym.csv, the walk names 'x'"),
        ("gym.csv,19,v t", "line 3: in gym.csv, a walk must begin at the source"),
        ("gym.csv,19,", "line 3: the column 'walk' is empty.*never starting"),
        ("gym.csv,,s", "line 3: the column 'reward' is empty"),
        ("gym.csv,0,s", "line 3: the reward must be above 0"),
        ("gym.csv,many,s", "line 3: the reward must be a finite number"),
        ('gym.csv,"1,000",s', "line 3: the reward 1,000 could mean 1000 or 1"),
        ("gyn.csv,19,s", "line 3: there is no graph file study/gyn.csv"),
        ("graphs,19,s", "line 3: there is no graph file study/graphs"),
        ("walks.csv,19,s", "line 3: study/walks.csv: "),
    ],
)
def test_a_bad_row_is_named(row, message):
    with pytest.raises(InputError, match=f"^study/walks.csv: {message}"):
        read(f"{HEADER}gym.csv,19,s\n{row}\n")


def test_all_faults_are_named_at_once():
    rows = ["lost.csv,19,s"] * 3 + [f"gym.csv,19,s x{number}" for number in range(6)]
    with pytest.raises(InputError, match=r"(?s)line 2 and 2 more: there is no.*line 8: .*and 2 other faults$"):
        read(HEADER + "\n".join(rows))


@pytest.mark.parametrize(
    ("content", "by", "message"),
    [
        (None, [], "there is no such file"),
        ("", [], "the table is empty"),
        (HEADER, [], "no walks below the header"),
        ("digraph { s -> t }", [], "this is no table"),
        ("graph,prize,walk\ngym.csv,19,s\n", [], "no header has the column 'reward'; line 1 has graph, prize, walk"),
        ("graph,reward,walk,walk\ngym.csv,19,s,s\n", [], "several columns are named walk"),
        (HEADER + "gym.csv,19,s\n", ["subject"], "no column 'subject'. Choose from: graph, reward, walk"),
        (f"subject,{HEADER},gym.csv,19,s\n", ["subject"], "line 2: the column 'subject' is empty"),
        ("graph,reward,walk,subject\ngym.csv,19,s,v,t,7\n", [], "line 2: there are more cells than titles"),
    ],
)
def test_a_bad_table_is_refused(content, by, message):
    with pytest.raises(InputError, match=message):
        read(content, by)


def test_nodes_may_have_separators_in_their_names():
    Path("odd.csv").write_text('source,target,cost\ns,week 1,1\nweek 1,"a, ""b""",1\n"a, ""b""",x-y,1\nx-y,t,1\n')
    written, path = WrittenWalks(read_graph("odd.csv")), ("s", "week 1", 'a, "b"', "x-y", "t")
    assert written.path([as_cell(path)]) == written.path([" > ".join(path)]) == path

    Path("twins.csv").write_text("source,target,cost\ns,v,1\ns,s v,1\nv,t,1\n")
    with pytest.raises(InputError, match="several ways"):
        WrittenWalks(read_graph("twins.csv")).path(["s v"])


NAMES = strategies.text("ab ,;|>-[]()\"'", min_size=1, max_size=4).map(node_name).filter(bool)


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(strategies.lists(NAMES, min_size=2, max_size=5, unique=True), strategies.integers(1, 5))
def test_a_written_walk_is_never_read_as_another(names, length):
    written, path = WrittenWalks(TaskGraph.from_edges((*ends, 1) for ends in pairwise(names))), tuple(names[:length])
    try:
        found = written.path([as_cell(path)])
    except InputError as error:
        found = path if "several ways" in str(error) else error
    assert found == path


def test_a_walk_on_a_project_may_be_a_schedule():
    Path("plan.csv").write_text("task,duration,predecessors\ndig,2,\norder,1,\npour,3,dig\n")
    written = WrittenWalks(read_graph("plan.csv", tasks=True, periods=3))
    path = written.path(["dig+order,-,pour"])
    assert path == ("0:{}", "1:{dig + order}", "2:{dig + order}", written.graph.target)
    assert written.path(["dig+order", "-", "pour"]) == written.path([as_cell(path)]) == path

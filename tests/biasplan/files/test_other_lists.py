"""Files that would give a wrong graph if they were taken for edge tables."""

import openpyxl
import pytest

from biasplan import InputError, read_graph

import reference
from graph_files import heard, read
from running import cli

CASES = reference.DATA / "ordinary"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("tasks_no_header.csv", "task list"),
        ("tasks_other_words.csv", "task list"),
        ("tasks_ragged.csv", "task list"),
        ("tasks_export.csv", "task list"),
        ("flow.md", "Mermaid"),
        ("net.sif", "(SIF)"),
    ],
)
def test_ordinary_files_are_refused_by_name(name, cause):
    assert cause in cli(f"solve {CASES / name} --b 2 --reward 99", code=2).err


@pytest.mark.parametrize(
    "text",
    [
        "C,B,4\nB,A,3\nA,–,2",
        "A,none,2\nB,A,3\nC,B,4",
        "A,,2\nB,A,3",
        "A,0,2\nB,A,3\nC,B,4",
        "Task,Days\nA,2\nB,3",
        "ID,Name,Duration\n1,A,2",
        "A,\nB,A\nC,B",
        "1 - 2\n2 1 3\n3 2 4",
        "A,2,-\nB,3,A\nC,4,A B",
        'A,-,2\nB,-,3\nC,"A, B",4',
        "A,-,2\nB,-,3\nC,A,4\nC,B,4",
        "Vorgang;Vorgänger;Dauer\nA;NA;2\nB;A;3",
        "Nr,Tâche,Jours,Après\n1,creuser,3,\n2,couler,4,creuser",
        "Activity,Preceding activity,Duration\nA,Start,2\nB,A,3",
        "Task,Start,End,Cost,Predecessor\nA,0,2,5,\nB,2,5,1,A",
        ",0,1,2\n0,A,-,2\n1,B,A,3",
        "".join(f"T{task},T{task - 1},1\n" if task else "T0,-,1\n" for task in range(200)),
    ],
    ids=lambda text: text[:30],
)
def test_task_lists_in_any_words(text):
    with pytest.raises(InputError, match="task list"):
        read(text, default_cost=1)


def test_a_task_list_in_a_workbook():
    workbook = openpyxl.Workbook()
    for row in ["A", "-", 2], ["B", "A", 3]:
        workbook.active.append(row)
    workbook.save("g.xlsx")
    with pytest.raises(InputError, match="task list"):
        read_graph("g.xlsx")


@pytest.mark.parametrize(
    ("text", "options", "ends"),
    [
        ("s,-,1\n-,t,2", {}, "s t"),
        ("1,0,2\n2,1,3", {}, "2 0"),
        ("step,next,days\na,b,1", {}, "a b"),
        ("EU,AS,1\nAS,NA,2", {}, "EU NA"),
        ("s,1,\n1,2,\n2,t,1", {"default_cost": 1}, "s t"),
        ("Preceding activity,Following activity,Duration\nA,B,2\nB,C,3", {}, "A C"),
        ("source,target,cost\nA,-,2\nB,A,3", {}, "B -"),
        ("A,-,2\nB,A,3", {"source_column": 1}, "B -"),
    ],
)
def test_edge_tables_that_resemble_task_lists(text, options, ends):
    graph, _ = heard(text, **options)
    assert f"{graph.source} {graph.target}" == ends

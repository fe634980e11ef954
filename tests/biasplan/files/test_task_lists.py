"""Task lists as people and planners save them."""

import csv
import io
from fractions import Fraction

import openpyxl
import pandas as pd
import pytest
from openpyxl.styles import Alignment

from biasplan import InputError, read_graph
from biasplan.files import read_graph_file
from biasplan.model.schedules import progress_at

import reference
from graph_files import heard, read

CASES = reference.DATA / "ordinary"
CHAIN = {"A": (2, ""), "B": (3, "A"), "C": (4, "A B")}
JOIN = {"A": (2, ""), "B": (3, ""), "C": (4, "A B")}
PHASES = {"a": (2, ""), "b": (3, "a"), "c": (1, "a b"), "d": (4, "a b")}


def tasks_of(graph):
    """Each task's cost, and all that must be finished before it."""
    costs, before = {}, {}
    for tail, head, cost in graph.edges:
        finished = set(progress_at(tail).finished)
        [task] = set(progress_at(head).finished) - finished
        costs[task], before[task] = cost, before.get(task, finished) & finished
    return {task: (cost, " ".join(sorted(before[task]))) for task, cost in costs.items()}


def as_workbook(text):
    workbook = openpyxl.Workbook()
    for cells in csv.reader(io.StringIO(text)):
        workbook.active.append([int(cell) if cell.isdecimal() else cell or None for cell in cells])
    workbook.save("g.xlsx")
    return workbook


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("tasks_no_header.csv", CHAIN),
        ("tasks_other_words.csv", CHAIN),
        ("tasks_ragged.csv", {"dig": (3, ""), "order": (1, ""), "pour": (4, "dig order")}),
        (
            "tasks_export.csv",
            {
                "Outline": (2, ""),
                "Figures": (1, "Outline"),
                "Draft": (5, "Outline"),
                "Submit": (1, "Draft Figures Outline"),
            },
        ),
    ],
)
def test_ordinary_lists_in_csv_and_in_a_workbook(name, right):
    as_workbook((CASES / name).read_text())
    for path in CASES / name, "g.xlsx":
        graph, warnings = heard(path, reader=read_graph, tasks=True)
        assert (tasks_of(graph), warnings) == (right, [])
        with pytest.raises(InputError, match="--tasks"):
            read_graph(path)


def test_the_line_on_what_was_read():
    path = CASES / "tasks_export.csv"
    assert read_graph_file(path, tasks=True, periods=3).summary == (
        f"read {path}: 4 tasks, 3 periods, strain 2: 14 nodes, 32 edges, from no task finished to all; costs from "
        "'Duration', 9 days in all; predecessors from 'Predecessors'; not used: 'Start' and 'Finish'"
    )


@pytest.mark.parametrize(
    "text",
    [
        'A,-,2\nB,-,3\nC,"A, B",4',
        "A,2,NA\nB,3,n/a\nC,4,A,B",
        "A 2 -\nB 3 -\nC 4 A B",
        "A\t–\t2\nB\tnone\t3\nC\tA;B\t4",
        "Task;Duration;Depends on\nA;2,0 d;\nB;3 days?;\nC;4 Days;A and B",
        "My plan\n\n# a note\nPredecessors,Task name,Duration (days)\n0,A,2\n,B,3 d\nA & B,C,4",
        "Task,Hours,Predecessor 1,Predecessor 2\nC,4,A,B\nA,2,,\nB,3,,",
        'Task,Days,After\nA,2,\nB,3,\nC,4,"A\nB"',
        '#,Task,Days,Predecessors\n1,A,2,\n2,B,3,\n3,C,4,"1FS+0 days; 2 (FS)"',
        "ID,Name,Days,After\n7,A,2,\n8,B,3,\n9,C,4,A|B",
        "Task,Days,After\nA,2,\nB,3,\nTask,Days,After\nC,4,A,B\nTotal,9,",
        "| Task | Days | After |\n|---|--:|---|\n| A | 2 | |\n| B | 3 | |\n| C | 4 | A, B |",
        "Task,Description,Days,After\nA,dig a hole,2,\nB,order,3,\nC,pour,4,A B",
        "```csv\nID,Task,Days,After,Level\n1.0,A,2,,1.0\n2.0,B,3,,1.0\n3.0,C,4,1 2,1.0\nTotal,,9,,2\n```",
        "Task,Duration,After\n  A,2 working days,\nB,3 days,\n  C,4d,A + B",
        ",Days,After\nA,2,\nB,3,\nC,4,A B",
        "Days,Chore,After\n2,A,\n3,B,\n4,C,A B",
        "1,A,2,-\n2,B,3,-\n3,C,4,1 2",
        "Task,Days,After,Dependents\nA,2,,C\nB,3,,C\nC,4,A B,",
    ],
    ids=lambda text: text[:40],
)
def test_spellings_of_one_list(text):
    graph, warnings = heard(text, tasks=True)
    assert (tasks_of(graph), warnings) == (JOIN, [])


def test_a_table_from_pandas_with_its_index_and_floats_for_ids():
    frame = pd.DataFrame({"id": [1, 2, 3], "task": list("ABC"), "days": [2, 3, 4], "after": [None, 1, 2]})
    assert tasks_of(read(frame.to_csv(), tasks=True)) == CHAIN


def test_other_languages_are_read_with_a_warning_or_by_flags():
    text = "Nr,Tâche,Jours,Après\n1,A,2 jours,\n2,B,3 jours,1\n3,C,4 jours,2"
    graph, warnings = heard(text, tasks=True)
    assert tasks_of(graph) == CHAIN
    assert "taken for a header" in warnings[0]
    assert "taken from 'Jours'" in warnings[1]
    assert heard(text, tasks=True, source_column="Après", cost_column="Jours") == (graph, [])


def test_names_stay_apart_and_whole():
    text = 'ID,Task,Days,After\n1,review,1,\n2,review,2,1\n3,C + C++,3,2\n4,"a, b",4,3\n5,NA,5,4\n6,=x},6,5'
    assert list(tasks_of(read(text, tasks=True))) == ["review (1)", "review (2)", "C+C++", "a, b", "NA", "=x}"]
    assert tasks_of(read("Task,Days,After\nR&D,1,\nQA-1,2,R&D\nQA,3,\nZ,4,QA-1", tasks=True))["Z"] == (4, "QA-1 R&D")


def test_other_numbers_are_named_and_can_be_chosen():
    text = "Task,Duration,Cost,After\nA,1,$2,\nB,,$3,A\nC,1/2,$4,B"
    graph, [warning] = heard(text, tasks=True, default_cost=7)
    assert [cost for cost, _ in tasks_of(graph).values()] == [1, 7, Fraction(1, 2)]
    assert "line 2 has $2 in 'Cost'" in warning
    graph, warnings = heard(text, tasks=True, cost_column="cost")
    assert (tasks_of(graph), warnings) == (CHAIN, [])


OUTLINES = [
    "ID,Name,Duration,Predecessors,Outline Level\n0,All,9,,0\n1,P,5,,1\n2,a,2,,2\n3,b,3,2,2\n"
    "4,Q,4,1,1\n5,c,1,,2\n6,d,4,,2",
    "WBS,Name,Duration,Predecessors\n1,P,,\n1.1,a,2,\n1.2,b,3,1.1\n2,Q,,1\n2.1,c,1,\n2.2,d,4,",
    "ID,WBS,Name,Duration,Predecessors\n1,1,P,5,\n2,1.1,a,2,\n3,1.2,b,3,2\n4,2,Q,4,1\n5,2.1,c,1,\n6,2.2,d,4,",
    "ID,Name,Duration,Predecessors\n1.0,P,5,\n1.1,a,2,\n1.2,b,3,1.1\n2.0,Q,4,1.2\n2.1,c,1,\n2.2,d,4,",
    "Task,Days,After,Parent\na,2,,P\nb,3,a,P\nc,1,,Q\nd,4,,Q\nP,1 week,,\nQ,4,P,",
    'ID,Name,Duration,Predecessors\n1,P,5,\n2,   a,2,\n3,"   b",3,2\n4,Q,4,1\n5,   c,1,\n6,   d,4,',
    "Name,Duration,Predecessors,Summary\nP,5,,Yes\na,2,,No\nb,3,a,No\nQ,4,,Yes\nc,1,b,No\nd,4,b,No",
    "Name,Type,Duration,Predecessors\nP,Phase,5,\na,Task,2,\nb,Task,3,a\nQ,Phase,4,\nc,Task,1,b\nd,Task,4,b",
]


@pytest.mark.parametrize("text", OUTLINES, ids=range(len(OUTLINES)))
def test_summary_rows_do_not_count_but_their_links_do(text):
    graph, warnings = heard(text, tasks=True)
    assert (tasks_of(graph), warnings) == (PHASES, [])
    as_workbook(text)
    file = read_graph_file("g.xlsx", tasks=True)
    assert file.graph == graph
    assert "P, Q" in file.summary.partition("summary rows, not counted: ")[2]


def test_a_flag_settles_what_a_column_of_parents_holds():
    text = "Task,Days,Parent\nA,2,\nB,3,A\nC,4,B"
    assert tasks_of(read(text, tasks=True, source_column="Parent")) == CHAIN
    assert tasks_of(read(text, tasks=True, source_column="none")) == {"C": (4, "")}


def test_an_outline_by_a_workbooks_indents():
    workbook = as_workbook("Task,Days,After\nP,5,\na,2,\nb,3,a\nQ,4,P\nc,1,\nd,4,")
    for line in 3, 4, 6, 7:
        workbook.active.cell(line, 1).alignment = Alignment(indent=1)
    workbook.create_sheet("notes").append(["written on Monday"])
    workbook.save("g.xlsx")
    graph, [warning] = heard("g.xlsx", reader=read_graph, tasks=True)
    assert tasks_of(graph) == PHASES
    assert "--sheet" in warning


def test_a_row_that_only_looks_like_a_summary():
    dated = "Name,Duration,Start,Finish,Predecessors\nP,5,Mon,Fri,\na,2,Mon,Tue,\nb,3,Wed,Fri,a"
    with pytest.raises(InputError, match="line 2, task 'P': it has the dates and the duration of lines 3 to 4"):
        read(dated, tasks=True)
    assert heard(dated.replace("P,5,Mon,Fri", "P,5,Tue,Sat"), tasks=True)[1] == []
    assert (
        heard("Name,Days,Start,Finish,After\n" + "".join(f"{name},1,Mon,Mon,\n" for name in "abc"), tasks=True)[1] == []
    )
    for text in "Task,Days,After\nP,5,\na,2,\nb,3,a", "Task,Days,After\na,2,\nb,3,a\nGesamt,5,":
        graph, [warning] = heard(text, tasks=True)
        assert len(tasks_of(graph)) == 3
        assert "lasts as long as lines" in warning
    assert heard("Task,Days,After,Summary\nP,5,,No\na,2,\nb,3,a", tasks=True)[1] == []


HEADER = "ID,Task,Days,Predecessors\n1,A,2,\n"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (HEADER + "2,B,3,1FS+2 days", {}, r"line 3, task 'B': its link to '1' has the lag \+2 days"),
        (HEADER + "2,B,3,1-50%", {}, "the lag -50%"),
        (HEADER + '2,B,3,\n3,C,1,"2,1FS+0,5 d"', {}, "task 'C'"),
        (HEADER + "2,B,3,\n3,C,1,2;1 + 1d", {}, r"the lag \+ 1d"),
        (HEADER + "2,B,3,1SS", {}, r"start-to-start link \(SS\)"),
        (HEADER + "2,B,3,1ff+1d", {}, "finish-to-finish"),
        (HEADER + "2,B,3,A (SF)", {}, "start-to-finish"),
        ("Task,Days,After,Lag\nA,2,,\nB,3,A,2", {}, "the lag 2"),
        ("Task,Days,After,Link type\nA,2,,\nB,3,A,Start to Start", {}, "start-to-start"),
        (HEADER + "2,B,4 hours,1", {}, "mixed units: days on line 2, hours on line 3"),
        ("Task,Duration\nA,1 wk\nB,3", {}, "mixed units: weeks on line 2, no unit on line 3"),
        ("Task,Duration\nA,1 day\nB,3 edays", {}, "mixed units"),
        (HEADER + "2,B,,1", {}, "task 'B': the cost is missing"),
        (HEADER + "2,B,-1,1", {}, "at least 0"),
        (HEADER + "2,B,2h30,1", {}, "finite number"),
        (HEADER + "2,B,3,9", {}, "its predecessor '9' is not in 'ID', which has: 1, 2"),
        (HEADER + "2,B,3,3\n3,C,1,2", {}, "wait for each other: B -> C -> B"),
        (HEADER + "2,B,3,2", {}, "wait for each other: B -> B"),
        (HEADER + "1,B,3,\n2,C,1,1", {}, "'1' is on lines 2 and 3"),
        (HEADER + ",,5,", {}, "line 3: the task has no name"),
        ("A,-,2\nB,-,3\nC,A,4\nC,B,4", {}, "line 3 has this name too"),
        ("Task,After,Days\nA,,2\nB,,3\nC,A,B,4", {}, "more cells than the header"),
        ("Task,Days,After,Note\nA,2,\nB,3,\nC,4,A,B", {}, "'B' under 'Note' may be a predecessor"),
        ("Task,Days,Successors\nA,2,B\nB,3,", {}, "may hold successors"),
        ("Task,Days,Successors\nB,3,\nA,2,B", {}, "may hold successors"),
        ("Task,Days,Owner\nA,2,me", {}, "--source-column none"),
        ("Task,After\nA,\nB,A", {}, "--default-cost"),
        ("Task,Days,After,Summary\nP,2,,Yes\na,2,,No\nb,1,P,No", {}, "task 'P': it is a summary row with a link"),
        ("Task,Days,After,Outline Level\nP,2,,1\na,2,P,2", {}, "one is a summary row above the other"),
        ("Task,Days,After,Parent\na,2,,b\nb,2,,a", {}, "part of itself"),
        ("Task,Days,Level\na,2,1\nb,2,3", {}, "'3' under 'Level' is no level of an outline"),
        ("Task,Days,Outline Level\na,2,1\nb,2,\nc,1,1", {}, "task 'b': '' under"),
        ("Task,Days,Parent\nA,2,\nB,3,A", {}, "'Parent' could name predecessors or summary rows"),
        ("Task,Days,After\nA,2,\nB,3,1", {}, "add a column ID"),
        ("Task,Days,After\nSta,2,\nB,3,Staff", {}, "'Staff' is not in"),
        ("Task,Days,After\n-,2,\nB,3,-", {}, "line 2: the task has no name"),
        ("Task,Days,After,Active\nA,2,,Yes\nB,3,A,No", {}, "task 'B': it is marked as not active"),
        (HEADER + "2,B,3,\n3,C,1,2 & 1FS + 2", {}, "has the lag"),
        ("Days,After\n1,", {}, "no column is left for the tasks' names"),
        ("Task,Days,After", {}, "no tasks"),
        ("", {}, "no tasks"),
        ("source,target,cost\ns,t,1", {}, "edge table.* Leave out --tasks"),
        ("digraph { s -> t }", {}, "Leave out --tasks"),
        (HEADER, {"source": "A"}, "--source applies to a graph's nodes"),
        (HEADER, {"strain": 3}, "Add --periods"),
        (HEADER, {"periods": 0}, "periods must be at least 1"),
        (HEADER, {"periods": 2.5}, "whole number"),
        (HEADER, {"periods": 2, "strain": 0}, "above 0"),
        (HEADER, {"periods": 2, "strain": 1e9}, "at most 10"),
        (HEADER, {"tasks": "no"}, "true or false"),
        (HEADER, {"tasks": False, "periods": 2}, "Add --tasks"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else "",
)
def test_what_the_model_lacks_or_a_file_leaves_unclear_is_refused_by_name(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **{"tasks": True} | options)

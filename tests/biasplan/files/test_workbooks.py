import datetime
import re
import zipfile
from fractions import Fraction

import openpyxl
import pytest

from biasplan import InputError, read_graph

import reference

pytestmark = pytest.mark.filterwarnings("error")

HEADER = ["From", "To", "Cost"]


def book(**sheets):
    workbook = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return workbook


def read(workbook, edits=(), **options):
    """``edits`` are replacements in the XML, for what only a spreadsheet program would write."""
    workbook.save("raw.xlsx")
    with zipfile.ZipFile("raw.xlsx") as raw, zipfile.ZipFile("g.xlsx", "w") as edited:
        for name in raw.namelist():
            text = raw.read(name).decode()
            for pattern, replacement in edits:
                text = re.sub(pattern, replacement, text)
            edited.writestr(name, text)
    return read_graph("g.xlsx", **options)


def test_cells_mean_what_they_show():
    day = datetime.date(2024, 1, 2)
    rows = [["My plan"], [], HEADER, ["s", 1.0, 0.1], ["1", 7, 1.125], ["007", day, "2,5"], [day, "t", 1 / 3]]
    workbook = book(plan=[[None, *row] for row in rows])
    workbook["plan"]["C5"].number_format, workbook["plan"]["D7"].number_format = "000", "# ?/?"
    graph = read(workbook)
    assert graph.nodes == ("s", "1", "007", "2024-01-02", "t")
    assert [cost for _, _, cost in graph.edges] == [Fraction(1, 10), Fraction(9, 8), Fraction(5, 2), Fraction(1, 3)]


def test_formulas_count_by_their_saved_values():
    workbook = book(plan=[HEADER, ["s", "t", "=0.1+0.2"]])
    empty, calculated = r"<v ?/>|<v></v>", (' fullCalcOnLoad="1"', "")
    assert read(workbook, [(empty, "<v>0.30000000000000004</v>"), calculated]).edges[0][2] == Fraction(3, 10)
    assert read(workbook, [(empty, "<v>0</v>"), calculated]).edges[0][2] == 0
    for edits in [], [(empty, "<v>0</v>")]:
        with pytest.raises(InputError, match="cell C2 has a formula that was never calculated"):
            read(workbook, edits, default_cost=1)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["s", "t", datetime.date(2024, 1, 2)], "line 2, edge s -> t: .* date or time 2024-01-02"),
        (["s", "t", datetime.time(1, 30)], "date or time"),
        (["s", "t", datetime.timedelta(hours=30)], "date or time 30:00"),
        (["s", "t", True], "finite number"),
        (["s", "t", "#DIV/0!"], "cell C2 shows the error #DIV/0!"),
        (["#REF!", "t", 1], "cell A2 shows the error #REF!"),
    ],
)
def test_cells_that_are_no_cost_or_name(row, message):
    with pytest.raises(InputError, match=message):
        read(book(plan=[HEADER, row]), default_cost=1)


def test_several_sheets():
    one, two = [HEADER, ["s", "t", 1]], [HEADER, ["s", "t", 2]]
    with pytest.raises(InputError, match=r"any of the sheets one, two. Give one with --sheet"):
        read(book(one=one, two=two))
    assert read(book(one=one, two=two), sheet="Two").edges == (("s", "t", 2),)
    with pytest.raises(InputError, match="Did you mean 'two'"):
        read(book(one=one, two=two), sheet="twoo")
    with pytest.warns(UserWarning, match="only 'two'"):
        assert read(book(nodes=[["id", "label"], ["s", "home"]], two=two)).edges == (("s", "t", 2),)


def test_merged_cells_and_hidden_rows():
    workbook = book(plan=[HEADER, ["s", "v", 4], [None, "t", None], ["v", "t", 2]])
    for cells in "A2:A3", "C2:C3":
        workbook["plan"].merge_cells(cells)
    workbook["plan"].row_dimensions[4].hidden = True
    with pytest.warns(UserWarning, match="hidden rows, such as row 4"):
        assert read(workbook, default_cost=1).edges == (("s", "v", 4), ("s", "t", 4), ("v", "t", 2))


CALCULATED = ' fullCalcOnLoad="1"', ""
CHAIN = (("s", "v", 1), ("v", "t", 12))


@pytest.mark.parametrize("name", ["far_cell", "wide_merge", "formatted_column"])
def test_cells_without_a_value_cost_nothing(name):
    assert read_graph(reference.DATA / "ordinary" / f"{name}.xlsx").edges == CHAIN


def test_a_merge_over_the_whole_sheet_and_what_it_covers():
    workbook = book(plan=[HEADER, *CHAIN, ["a note"], [None, "covered"]])
    merges = '</sheetData><mergeCells><mergeCell ref="A4:XFD1048576"/></mergeCells>'
    assert read(workbook, [("a note", "# a note"), ("</sheetData>", merges)]).edges == CHAIN


def test_every_cell_of_an_array_formula_has_15_digits():
    workbook = book(plan=[HEADER, ["s", "v", 7], ["v", "w", 8], ["w", "t", 9]])
    long = "<v>0.30000000000000004</v>"
    edits = [("<v>7</v>", f'<f t="array" ref="C2:C3">E2:E3*3</f>{long}'), ("<v>[89]</v>", long), CALCULATED]
    costs = [cost for _, _, cost in read(workbook, edits).edges]
    assert costs == [Fraction("0.3"), Fraction("0.3"), Fraction("0.30000000000000004")]


def shared(*items):
    """Edits that keep the cells with the texts 0, 1, ... in a table of shared strings, as Excel does."""
    link = '<Relationship Id="texts" Type="http://x/sharedStrings" Target="../docProps/app.xml"/>'
    return [
        (r't="inlineStr"><is><t>(\d)</t></is>', r't="s"><v>\1</v>'),
        ("<Properties .*", f'<sst xmlns="x">{"".join(f"<si>{item}</si>" for item in items)}</sst>'),
        ("(<Relationship [^>]*/styles)", link + r"\1"),
    ]


def test_escapes_in_names():
    workbook = book(plan=[HEADER, ["s", "two_x000D_\nlines", 1], ["0", "1", 2], ["2", "t", 3]])
    runs = "<r><t>two_x000D_</t></r><r><t>lines</t></r><rPh><t>guide</t></rPh>"
    literal = "<t>a_x005F_x000D__xD83D__xDE00_</t>"
    assert read(workbook, shared(runs, literal, literal)).nodes == ("s", "two lines", "a_x000D_😀", "t")


def test_strict_open_xml():
    workbook = book(plan=[HEADER, ["s", 77, 0.1], [77, "t", 2]])
    edits = [
        ("schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/", r"purl.oclc.org/ooxml/\1/"),
        ('t="n"><v>77', 't="d"><v>2024-01-02'),
    ]
    assert read(workbook, edits).edges == (("s", "2024-01-02", Fraction(1, 10)), ("2024-01-02", "t", 2))


def test_the_calendar_of_1904_and_cells_without_an_address():
    workbook = book(plan=[HEADER, ["s", datetime.date(2024, 1, 2), 1]])
    workbook.epoch = openpyxl.utils.datetime.MAC_EPOCH
    assert read(workbook, [(r' r="[A-Z]?\d"', "")]).target == "2024-01-02"


@pytest.mark.parametrize(
    "edit", [("</sheetData>", ""), ("<v>1</v>", "<v>x</v>"), ('r="A2"', 'r="?"'), ("sheet2", "no")]
)
def test_damage_is_named(edit):
    with pytest.raises(InputError, match="damaged"):
        read(book(plan=[HEADER, *CHAIN]), [edit])

"""Sorting, copying and saving tables."""

import csv
import io
import pickle

import openpyxl
import pytest
from pytest import approx

import femdesk as fd
from femdesk.app.cells import clipboard_text, sorted_rows
from femdesk.app.member_tables import number_text
from femdesk.app.spreadsheets import Sheet, sheet_names, write_sheets
from femdesk.app.tables import result_tables
from femdesk.app.text_table import Table, coordinates
from femdesk.cli.main import main
from femdesk.model.units import SYSTEMS, format_number

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", "\r=1", " =1", "-5"]
PLAIN = ["007", "1-2", "1e3", "梁 A", 'say "a", b', "http://a.example", "<r>a</r>", "{=1}", "a\tb"]
NAMES = Table("Names", ("=Name", "Value"), [(name, format_number(-1 / 3)) for name in FORMULAS + PLAIN])


def read_csv(path):
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, quoting=csv.QUOTE_NONNUMERIC))  # what has no quotes must be a number


@pytest.fixture(scope="module")
def beam():
    """7 m long, with 10 kN at 3 m: the reactions are 40/7 and 30/7 kN."""
    model = fd.Model("m-kN", "plane_frame")
    model.add(
        fd.Members(
            "Beam",
            joints={"007": (0, 0), "=B": (3, 0), "C": (7, 0)},
            members={"1-2": ("007", "=B"), "M10": ("=B", "C")},
        ),
        fd.Material("Steel", E="200 GPa", nu=0.3),
        fd.GeneralSection("Shape", area=0.01, Iy=1e-4),
        fd.MemberSection("All", on=fd.members(), shape="Shape", material="Steel"),
        fd.Pinned("Pin", on=fd.joints(x=0)),
        fd.Pinned("Roller", on=fd.joints(x=7), components="y"),
        fd.JointLoad("Load", on=fd.joints(x=3), force=(0, -10)),
        fd.Static("Static"),
    )
    model.solve()
    return model


def test_names_stay_text_and_numbers_stay_whole_in_a_workbook(tmp_path):
    write_sheets([Sheet(NAMES, "=Static")], tmp_path / "a.xlsx")
    head, *rows, _, note = openpyxl.load_workbook(tmp_path / "a.xlsx")["Names"].rows
    assert [name.value.replace("_x000D_", "\r") for name, _ in rows] == FORMULAS + PLAIN
    assert {line[0].data_type for line in (head, *rows, note)} == {"s"}
    assert {(value.data_type, value.value) for _, value in rows} == {("n", -1 / 3)}


def test_no_name_runs_from_a_csv_file_or_the_clipboard(tmp_path):
    write_sheets([Sheet(NAMES, "Static")], tmp_path / "a.csv")
    copied = list(csv.reader(io.StringIO(clipboard_text(NAMES), newline=""), delimiter="\t"))
    for (head, *rows), number in ((read_csv(tmp_path / "a.csv"), -1 / 3), (copied, -0.3333333333)):
        assert head == ["'=Name", "Value"]
        assert [name.replace("'", "").split() for name, _ in rows] == [name.split() for name in FORMULAS + PLAIN]
        assert [name[0] == "'" for name, _ in rows] == [True] * len(FORMULAS) + [False] * len(PLAIN)
        assert {float(value) for _, value in rows} == {number}


def test_units_and_coordinates_get_their_own_columns(tmp_path):
    rows = [(coordinates([-1 / 3, 2]), SYSTEMS["mm"].write(1e6 / 3, "stress")), ("", "off the model")]
    table = pickle.loads(pickle.dumps(Table("", ("Where (mm)", "Value"), rows)))
    write_sheets([Sheet(table, "")], tmp_path / "a.csv")
    assert read_csv(tmp_path / "a.csv") == [
        ["Where X (mm)", "Where Y (mm)", "Value", "Unit"],
        [-1 / 3, 2, approx(1 / 3, rel=1e-14), "MPa"],
        ["", "", "off the model", ""],
    ]
    mixed = Table("", ("Value",), [(format_number(5),), (coordinates([1, 2]),)])
    assert clipboard_text(mixed) == "Value\tX\tY\n5\t\t\n\t1\t2"


def test_sorting_goes_by_value_and_leaves_the_totals():
    values = [9, 10.00002, float("nan"), -2e-7, 10.00001, 99]
    names = ["M10", "m9", "", "M100", "A", "Sum"]
    table = Table("", ("", ""), list(zip(names, map(number_text, values), strict=True)), totals=1)
    assert sorted_rows(table, 1, descending=False) == [3, 0, 4, 1, 2, 5]
    assert sorted_rows(table, 1, descending=True) == [1, 4, 0, 3, 2, 5]
    assert sorted_rows(table, 0, descending=False) == [4, 1, 0, 3, 2, 5]


def test_sheet_names_are_such_as_excel_takes():
    names = sheet_names(["a/b[1]:*?\\", "x" * 40, "X" * 40, "'q'", "", "History", "😀" * 20])
    assert names == ["a b 1", "x" * 31, "X" * 27 + " (2)", "q", "Table", "History (2)", "😀" * 15]


def test_a_script_and_the_command_line_save_statics_unrounded(beam, tmp_path, capsys):
    fd.save_tables(beam.results, tmp_path / "all.xlsx")
    book = openpyxl.load_workbook(tmp_path / "all.xlsx")
    assert book.sheetnames == ["Contents", *(table.title for table in result_tables(beam.results["Static"]))]
    assert list(book["Reactions at joints"].values)[1][:3] == ("007", 0, approx(40 / 7, rel=1e-12))
    assert list(book["Member end forces"].values)[2] == ("1-2", "=B", 0, approx(40 / 7), approx(120 / 7, rel=1e-12))

    beam.save(tmp_path / "beam")
    solve = ["solve", str(tmp_path / "beam.femdesk"), "--tables", str(tmp_path / "one.csv")]
    assert main([*solve, "--table", "Reactions at joints"]) == 0
    assert read_csv(tmp_path / "one.csv")[2] == ["C", 0, approx(30 / 7, rel=1e-12), 0]
    assert main([*solve, "--table", "Nothing"]) == 1
    assert "There is no table 'Nothing'; there are: Summary" in capsys.readouterr().err
    assert main([*solve[:3], str(tmp_path / "a.xls")]) == 1
    assert "must end in .xlsx or .csv" in capsys.readouterr().err


def test_stale_results_are_not_saved(beam, tmp_path):
    solved = beam.document
    beam.change("Load", force=(0, -20))
    stale = beam.result(beam["Static"], allow_stale=True)
    beam.commit(solved)
    with pytest.raises(fd.FemdeskError, match="out of date"):
        fd.save_tables(stale, tmp_path / "a.csv")
    assert not list(tmp_path.iterdir())

"""Chinese names in every output, and what a Chinese input method types."""

import csv
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
import pyvista as pv
from pytest import approx

import femdesk as fd
from femdesk import fonts, letters
from femdesk.app.text_table import Table
from femdesk.items.framing.pasting import pasted
from femdesk.items.framing.typing_in import JOINT_HEADS
from femdesk.model.expressions import Expr, Scope
from femdesk.model.units import SYSTEMS
from femdesk.readers import tables
from femdesk.report.pdf import searchable
from femdesk.view import lettering

needs_font = pytest.mark.skipif(not fonts.chinese(), reason="no Chinese font is installed")


def read(text, quantity):
    scope = Scope({"跨度": Expr("2 m"), "Ｌ": Expr("7 m"), "L": Expr("9 m")}, SYSTEMS["m"])
    return scope.number(Expr(text, quantity, "m"))


@pytest.mark.parametrize(
    ("text", "quantity", "value"),
    [
        ("－１２。５", "length", -12.5),
        ("（５㎜＋１㎝）＊２", "length", 0.03),
        ("跨度／２", "length", 1),
        ("Ｌ", "length", 7),
        ("ｍａｘ（1，2）", "length", 2),
        ("20℃", "temperature", 293.15),
        ("2Ｎ／㎟", "stress", 2e6),
        ("5 千牛/米²", "stress", 5e3),
        ("9。8㎨", "acceleration", 9.8),
    ],
)
def test_what_an_input_method_types_is_read_as_meant(text, quantity, value):
    assert read(text, quantity) == approx(value)


@pytest.mark.parametrize("text", ["1，5", "1、2", "5万", "10⁵", "—5", "3吨", "2【1】"])
def test_what_is_in_doubt_is_refused(text):
    with pytest.raises(fd.FemdeskError):
        read(text, "length")


def test_a_parameter_is_renamed_behind_a_unit_sign(bar):
    bar.add(fd.Parameter("宽", "5㎜＋L"))
    bar.rename("L", "跨度")
    assert bar["宽"].value.text == "5㎜＋跨度"


def test_lists_and_tables_from_a_chinese_keyboard_or_excel():
    kind = next(kind for kind in fd.Portal.form().values() if type(kind).__name__ == "Lengths")
    assert [part.text for part in kind.read("6，6")] == ["6", "6"]
    assert tables.decoded("时间,加速度（g）".encode("gbk")) == "时间,加速度（g）"
    assert tables.decoded("Zeit,m/s²".encode("cp1252")) == "Zeit,m/s²"
    assert pasted("节点\tX（毫米）\tY（m）\n甲\t－５\t1。5", JOINT_HEADS) == (0, [("甲", "－５ 毫米", "1。5 m")])


def test_columns_line_up_in_a_terminal():
    text = Table("表", ["名称", "值"], [["端部荷载σ²", "1"], ["Tip", "250"]]).as_text()
    assert text.splitlines()[1:] == ["  名称         值", "  端部荷载σ²    1", "  Tip         250"]
    assert letters.shortened("一二三四五六 (mm)", 12, 4) == "一二三…(mm)"


@needs_font
def test_the_view_draws_and_measures_each_letter_in_a_font_that_has_it():
    def ink(text, bold=False):
        return lettering.ink(text, 14, bold, 1)[0].astype(int)

    assert not np.array_equal(ink("梁"), ink("柱"))  # as two boxes would be
    assert ink("梁", bold=True).sum() > 1.15 * ink("梁").sum()
    assert np.array_equal(ink("梁⁶")[:, 16:], ink("⁶")[:, 2:])
    assert lettering.width("悬臂梁", 14) == approx(42) and lettering.width("悬臂梁", 14, ratio=2) == approx(42)
    assert 80 < lettering.width(lettering.fitted("正常使用极限状态" * 5, 100)) <= 100


def test_a_pdf_names_characters_and_not_the_radicals_that_share_their_glyphs(monkeypatch):
    monkeypatch.setattr(searchable, "_twins", lambda: {b"<2F12>": b"<529B>"})
    pdf = b"<2F12> Tj 2 beginbfrange\n<2F12> <2F13> [<5E94> %s]\n<0003> <0009> <2F12>\nendbfrange"
    assert searchable.with_true_characters(pdf % b"<2F12>") == pdf % b"<529B>"


def test_a_missing_font_is_named_only_where_it_is_needed(monkeypatch):
    monkeypatch.setattr(fonts, "chinese", lambda: None)
    assert "No Chinese font" in fonts.advice("梁") and not fonts.advice("σ² 20°")


def test_names_survive_every_export(cantilever, tmp_path):
    model, folder = cantilever, tmp_path / "计算 α²"
    folder.mkdir()
    for old, new in {"Bar": "悬臂梁α²", "Tip": "挠度δ 30°", "Service": "正常使用"}.items():
        model.rename(old, new)
    model.change("Mesh settings", size=40)
    model.add(fd.Formula("应力比σ", "von_mises / (235 MPa)"))
    result = model.solve()["正常使用"]
    for name in ("表.csv", "表.xlsx"):
        fd.save_tables(result, folder / name)
    assert (folder / "表.csv").read_bytes().startswith(b"\xef\xbb\xbf")  # or Excel would read it as GBK
    assert "挠度δ 30°" in (row[0] for row in csv.reader((folder / "表.csv").read_text("utf-8-sig").splitlines()) if row)
    assert any("挠度δ 30°" in row for page in openpyxl.load_workbook(folder / "表.xlsx") for row in page.values)
    result.export(folder / "序列.pvd")
    frame = ElementTree.parse(folder / "序列.pvd").find(".//DataSet").get("file")
    assert "应力比σ" in pv.read(folder / frame).point_data

    model.add(fd.Box("垫块 30°", size=(5, 5, 5), origin=(0, 50, 0)))
    model.export_step(folder / "零件.step")
    assert fd.open(folder / "零件.step").bodies == approx({"悬臂梁α²": 40000, "垫块 30°": 125})

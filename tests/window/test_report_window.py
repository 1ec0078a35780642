"""Sorting and saving tables, and writing the report, by mouse and keyboard."""

import openpyxl
import pypdfium2
from driver import CTRL, LEFT, Key
from PySide6.QtCore import QPoint, QTimer
from PySide6.QtGui import QDesktopServices
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from pytest import approx

import femdesk as fd
from femdesk import examples


def test_tables_and_report(opened, tmp_path, monkeypatch):
    model = examples.build("roof-truss")
    model.solve()
    user = opened(model)
    window, tables = user.window, user.window.drawer.tables
    user.open_tab("Tables")
    header = tables.grid.horizontalHeader()
    for _ in range(2):  # the largest first, then the smallest
        user.click(header.viewport(), QPoint(header.sectionViewportPosition(2) + 20, 8))
    names = [row[0] for row in user.table()]
    assert names[:2] == ["Load: Purlins", "Load: Weight"]
    assert names[-3:] == ["All loads", "All reactions", "Out of balance"]
    user.click(tables.copy)
    assert [line.split("\t")[0] for line in QApplication.clipboard().text().splitlines()[1:]] == names

    QTimer.singleShot(60, lambda: user.follow("Save this table…"))
    user.when_asked(tmp_path / "sums.xlsx")
    user.click(tables.save)
    user.wait_for(lambda: "sums.xlsx" in window.banner.message.text())
    rows = list(openpyxl.load_workbook(tmp_path / "sums.xlsx").active.values)[1 : len(names) + 1]
    assert [row[0] for row in rows] == names and rows[1][2] == approx(model.results["Static"].loads["Weight"].force[1])

    user.model.change("Purlins", force=(0, -10))
    user.settle()
    user.menu("File", "Export all tables (XLSX, CSV)…")
    assert "out of date" in window.banner.message.text()

    user.menu("File", "Report (PDF, HTML)…")
    dialog = window.reporting.dialog
    dialog.activateWindow()
    user.wait_for(dialog.isActiveWindow)
    editors = dialog.form.editors
    user.type_in(editors["project"].line, "Barn <b>")
    for key in ("model", "results"):
        user.click(editors["sections"].boxes[key])
    editors["notes"].text.setFocus()
    QTest.keyClicks(editors["notes"].text, "For comment")
    user.when_asked(tmp_path / "barn.pdf")
    QTest.mouseClick(dialog.pdf, LEFT)
    user.wait_for(lambda: "barn.pdf" in window.banner.message.text())
    text = "".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(tmp_path / "barn.pdf"))
    for told in ("Barn <b>", "For comment", "left out: Model, Results", "Load: Purlins 0 -90 "):
        assert told in text
    assert not user.focus.result.stale
    shown = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: shown.append(url.toLocalFile()) or True)
    user.click(window.banner.buttons[0])
    assert shown == [str(tmp_path / "barn.pdf")]

    user.model.save(tmp_path / "barn")
    assert fd.open(tmp_path / "barn.femdesk")["Report"] == user.model["Report"]
    user.activate()
    user.viewport.gl.setFocus()
    user.press(Key.Key_Z, CTRL)
    assert (user.model["Report"].notes, user.model["Report"].project) == ("", "Barn <b>")

    user.press(Key.Key_R, CTRL)
    user.when_asked(tmp_path / "never.html")
    QTest.mouseClick(window.reporting.dialog.html, LEFT)
    assert window.status.cancel.isVisible()
    user.click(window.status.cancel)
    assert not (tmp_path / "never.html").exists()

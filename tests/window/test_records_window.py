import numpy as np
import pytest
from driver import CTRL, Key
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication
from pytest import approx

import femdesk as fd


@pytest.fixture
def quake(tmp_path):
    """A sine of 0.3 g and 2 Hz on an offset of 0.01 g, which does not say what its unit is."""
    times = np.arange(401) / 100
    rows = (f"{t:.2f};{0.01 + 0.3 * np.cos(4 * np.pi * t):.6f}".replace(".", ",") for t in times)
    (path := tmp_path / "Quake.csv").write_text("Zeit;Wert\n" + "\n".join(rows), "utf-16")
    return path


def paste(user, text):
    QApplication.clipboard().setText(text)
    user.click(user.field("rows").grid.viewport(), QPoint(8, 8))
    user.press(Key.Key_V, CTRL)


def test_a_record_is_imported_given_a_unit_corrected_and_turned_into_a_spectrum(opened, cantilever, quake):
    user = opened(cantilever)
    plots = user.window.drawer.plots
    user.when_asked(quake)
    user.toolbar("load", "Dynamic loading", "Record")
    assert plots.note.isVisible() and "needs a unit" in plots.note.text() and plots.note.text() in user.problems()

    user.activate()
    user.choose(user.field("unit").list, "g")
    assert plots.preview.isVisible() and not user.problems()
    assert plots.preview.chart.note.replace("\xa0", " ") == "401 points, step 0.01 s, up to 4 s, peak 0.31 g at 0 s"
    user.choose(plots.preview.choice, "Quake: displacement")
    assert plots.preview.chart.note == "it ends at 784.5 mm"  # 0.01 g (4 s)² / 2
    user.choose(user.field("baseline").list, "End at rest")
    assert plots.preview.chart.note == "it ends at 0 mm"
    user.press(Key.Key_Z, CTRL)
    assert plots.preview.chart.note == "it ends at 784.5 mm"

    user.toolbar("load", "Dynamic loading", "Spectrum of a record")
    user.choose(plots.preview.choice, "Spectrum of a record: acceleration")
    line = plots.preview.chart.lines[1]
    assert line.x[line.y.argmax()] == approx(0.5, abs=0.02) and line.y[0] == approx(0.31)
    user.click_row("Tip load")
    assert not plots.preview.isVisible()


def test_a_table_takes_a_paste_or_a_file_with_the_units_in_its_headings(opened, cantilever, tmp_path):
    user = opened(cantilever)
    user.toolbar("load", "Dynamic loading", "Spectrum table")
    paste(user, "Site 4\nT (ms);Sa (m/s²)\n0;2,5\n500;6\n")
    assert user.model.spectrum("Spectrum table", [0, 0.25]).acceleration == approx([2500, 4250])
    paste(user, "0,5\n1,5")
    assert "may be one number or two" in user.window.banner.message.text()

    (file := tmp_path / "site.txt").write_text("# T [s]  Sa [g]\n0.0  2.0D-01\n3.0  .5\n")
    user.when_asked(file)
    user.click(user.field("rows").browse)
    line = user.window.drawer.plots.preview.chart.lines[0]
    assert [line.x[-1], line.y[0], line.y[-1]] == approx([3, 0.2, 0.5])
    file.write_text("0 1\n1 x\n2 3\n")
    user.when_asked(file)
    user.click(user.field("rows").browse)
    assert user.window.banner.message.text() == "Cannot read 'site.txt': line 2 has 'x', which is not a number"

    user.window.files.drop(str(file))
    user.settle()
    assert isinstance(user.model["site"], fd.Record)

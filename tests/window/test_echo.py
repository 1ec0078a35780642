"""What is clicked is echoed in the console, and those lines give the same model."""

from driver import CTRL, Key
from PySide6.QtWidgets import QApplication
from pytest import approx

import femdesk as fd
from tests.replaying import essence, run


def copied(user):
    user.open_tab("Python console")
    QApplication.clipboard().clear()
    user.click(user.window.drawer.console.copy)
    user.wait_for(QApplication.clipboard().text)
    return QApplication.clipboard().text()


def test_a_session_of_clicks_replays(opened, bar, tmp_path):
    user = opened(bar)
    console = user.window.drawer.console
    user.open_tab("Python console")
    user.menu("View", "Look from", "Left")
    user.click_model((0, 10, 5))
    user.toolbar("support", "Fixed")
    user.menu("View", "Look from", "Top")
    user.click_model((100, 10, 10))
    user.toolbar("load", "Pressure")
    user.type_in(user.field("pressure").lines[0], "2 bar")
    user.click_row("Bar")
    user.type_in(user.field("size").lines[2], "15")
    user.type_in(console.prompt, "model.add(fd.Static('Typed')); model.change('Bar', size=('L', 20, 12))")
    user.type_in(console.prompt, "model.remove('Nothing')")
    user.click_row("Section")
    user.press(Key.Key_Delete)
    user.toolbar("solve")
    user.viewport.gl.setFocus()
    user.press(Key.Key_Z, CTRL)
    user.toolbar("solve")
    for action, name in (("Export results (VTU)…", "out.vtu"), ("Export as script…", "short.py")):
        user.when_asked(tmp_path / name)
        user.menu("File", action)
        user.activate()

    script, shown = copied(user), console.output.toPlainText()
    assert 'model.add(fd.Fixed("Fixed", on=fd.faces(x=0)))\n' in shown
    assert 'model.change("Pressure", on=fd.faces(z=12))\n' in shown  # the typed line moved that face
    assert shown.count("Typed'") == 1 and 'fd.Static("Typed")' not in shown
    assert "# Not completed: results = model.solve()\n# Undo deleting 'Section'\n" in shown
    short = run((tmp_path / "short.py").read_text())
    (tmp_path / "out.vtu").unlink()
    replayed = run(script)
    assert essence(replayed) == essence(user.model) == essence(short) and (tmp_path / "out.vtu").exists()
    assert replayed.results["Typed"].max_von_mises == approx(user.model.results["Typed"].max_von_mises, rel=1e-6)


def test_a_long_table_is_cut_short_and_an_edit_of_it_is_one_line(opened, tmp_path):
    model = fd.Model("m-kN", "plane_frame")
    joints = {f"Joint {n}": (n, n % 2) for n in range(400)}
    model.add(fd.Members("Truss", joints=joints, members=[(f"Joint {n}", f"Joint {n + 1}") for n in range(399)]))
    user = opened(model)
    bar = user.window.drawer.console.output.verticalScrollBar()
    for height in range(2, 40):  # as in a drag
        user.model.amend("Truss", joints={"Joint 7": (7, height)})
    user.wait_for(lambda: not user.desk.journal.is_behind and not user.window.drawer.console.echo.writer.busy)
    script, shown = copied(user), user.window.drawer.console.output.toPlainText()
    assert bar.value() == bar.maximum() > 0
    assert shown.count("\n") < 60 and shown.count("model.amend") < 5 and "more lines" in shown
    assert shown.endswith('model.amend("Truss", joints={"Joint 7": (7, 39)})\n')
    assert essence(run(script)) == essence(user.model)

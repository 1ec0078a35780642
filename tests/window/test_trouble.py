"""Whatever goes wrong, the window says so once and keeps the model."""

import os
import signal
import sys
import time

import psutil
import pytest
import pyvista as pv
from driver import CTRL, Key
from PIL import Image
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog, QMessageBox
from pytest import approx

import femdesk as fd
from femdesk.app import recovery
from femdesk.folders import RESOURCES
from femdesk.gui import application


def test_a_truncated_import_leaves_no_trace(opened, cantilever, tmp_path):
    (tmp_path / "cut.step").write_bytes((RESOURCES / "cad" / "bracket.step").read_bytes()[:9000])
    user = opened(cantilever)
    user.when_asked(tmp_path / "cut.step")
    user.press(Key.Key_I, CTRL)
    assert "'cut.step' is cut short" in user.window.banner.message.text()
    assert not user.model.modified and user.problems() == []


def test_a_refused_value_still_on_the_screen_blocks_the_solve(opened, cantilever):
    user = opened(cantilever)
    user.click_row("Steel")
    user.type_in(user.field("nu").lines[0], "0.5")
    user.press(Key.Key_F5)
    assert "'0.5' was refused" in user.window.banner.message.text() and not user.desk.survey.results
    user.press(Key.Key_Escape)
    user.press(Key.Key_F5)
    assert user.focus.view == "results"


def test_a_failed_mesh_is_not_hidden_by_earlier_results(opened, cantilever):
    cantilever.add(fd.Chamfer("Bevel", on=fd.edges(y=0, z=10), distance=3))
    user = opened(cantilever)
    user.press(Key.Key_F5)
    assert user.focus.view == "results"
    user.model.add(fd.MeshMethod("Bricks", on="Bar", method="swept", source=fd.faces(z=0)))
    user.press(Key.Key_F4)
    assert user.desk.survey.problems[0].regions and user.focus.view == "geometry"
    assert user.window.menus.toolbar.widgetForAction(user.window.menus.actions["look.isometric"]).isVisible()


@pytest.mark.parametrize("ending", ["cancelled", "killed"])
def test_a_solve_that_ends_early_can_be_run_again(opened, cantilever, ending, monkeypatch):
    user = opened(cantilever)
    solver = user.desk.pipeline.solver
    solver.call(os.getpid)
    with monkeypatch.context() as patch:
        patch.setattr(user.desk.pipeline, "_run", lambda *_: solver.call(time.sleep, 300))  # a long solve
        QTest.keyClick(user.window, Key.Key_F5)
        user.wait_for(lambda: solver.busy)
    if ending == "killed":
        os.kill(solver.pid, signal.SIGKILL)
        user.settle()
        assert "The solver process stopped" in user.window.banner.message.text()
    else:
        user.click(user.window.status.cancel)
        assert user.window.banner.isHidden()
    assert not user.desk.survey.results
    user.press(Key.Key_F5)
    assert user.model.results["Service"].probes["Tip"] == approx(-7.55, rel=0.01)


def test_edits_are_autosaved_and_offered_back(new_user, cantilever, monkeypatch):
    first = new_user()
    first.desk.open(cantilever)
    first.click_row("L")
    first.type_in(first.field("value").lines[0], "321 mm")
    monkeypatch.setattr(psutil.Process, "status", lambda _: psutil.STATUS_ZOMBIE)  # as if that window had been killed
    first.wait_for(lambda: [draft for draft in recovery.abandoned() if draft.open()["L"].value.text == "321 mm"])
    second = new_user()
    second.window.files.offer_recovery()
    second.pause(0.1)
    second.click(second.window.banner.buttons[0])
    assert second.model.document == first.model.document and second.model.modified


def test_a_failed_save_keeps_the_window_open(opened, cantilever, tmp_path):
    cantilever.path = tmp_path / "unplugged" / "bar.femdesk"
    user = opened(cantilever)
    user.model.set(L=250)
    user.when_asked(QMessageBox.StandardButton.Save)
    user.press(Key.Key_Q, CTRL)
    assert user.window.isVisible() and "Cannot write" in user.window.banner.message.text()


def test_a_fault_of_our_own_shows_its_log_and_spares_the_model(opened, cantilever, monkeypatch):
    user = opened(cantilever)
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    application.show_faults_in(user.window)
    user.desk.run(lambda _: 1 / 0)
    user.settle()
    assert user.window.findChild(QDialog, "fault").isVisible() and user.model.document == cantilever.document
    assert "ZeroDivisionError" in user.window.drawer.log.toPlainText()


def test_clipped_results_export_as_picture_and_grid(opened, cantilever, tmp_path):
    user = opened(cantilever)
    user.press(Key.Key_F5)
    panel = user.window.results_panel
    user.choose(panel.field, "Stress XX")
    user.click(panel.clipping.heading)
    user.choose(panel.clipping.axis, "Across X")
    user.type_in(panel.scale, "0")
    user.click_model((100, 10, 7.5))
    assert float(panel.reading.text().split()[0]) == approx(150, rel=0.15)  # M z / I on the cut
    for entry, name in (("Export picture (PNG)…", "out.png"), ("Export results (VTU)…", "out.vtu")):
        user.when_asked(tmp_path / name)
        user.menu("File", entry)
    assert Image.open(tmp_path / "out.png").width == user.viewport.gl.width()
    assert pv.read(tmp_path / "out.vtu")["stress"][:, 0].max() == approx(user.viewport.scene.bands.high)

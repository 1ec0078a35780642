import av
import numpy as np
import pytest
from driver import CTRL, Key
from PIL import Image
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from pytest import approx

import femdesk as fd
from femdesk.gui.views.filming import FilmDialog


@pytest.fixture
def loaded(bar):
    """The second case is the first three times over."""
    bar.add(
        fd.Fixed("Wall", on=fd.faces(x=0)),
        fd.LoadCase("Light"),
        fd.LoadCase("Heavy"),
        fd.Force("Small", on=fd.faces(x="L"), force=(0, 0, -100), case="Light"),
        fd.Force("Large", on=fd.faces(x="L"), force=(0, 0, -300), case="Heavy"),
        fd.Static("Service"),
        fd.Modal("Modes", count=2),
        fd.Probe("Middle", field="stress.xx", at=(100, 10, 10)),
    )
    bar.solve()
    return bar


def test_a_view_is_saved_changed_undone_and_found_again(opened, loaded, tmp_path):
    user = opened(loaded)
    window, viewport, focus = user.window, user.viewport, user.focus
    user.click_row("Service")
    focus.restyle(field="stress.xx", case=loaded["Heavy"].id, high=100e6, edges=True)
    user.drag(QPoint(300, 300), QPoint(380, 330))
    camera, stored = viewport.stage.viewpoint, focus.result.stored
    user.click(window.view_bar.save)
    assert user.model["Stress XX"].high.text == "100" and focus.item.name == "Stress XX"

    user.click_row("Modes")
    user.press(Key.Key_Home)
    user.click_row("Stress XX")
    scene = viewport.scene
    assert (scene.subject.title, scene.field, scene.style.high) == ("Heavy", "stress.xx", approx(100e6))
    assert scene.style.edges and scene.result.stored is stored
    for key in ("direction", "centre", "span"):
        assert getattr(viewport.stage.viewpoint, key) == approx(getattr(camera, key), abs=1e-7)

    user.type_in(user.field("high").lines[0], "3 mm")
    assert "Legend to" in window.banner.message.text() and "stress" in window.banner.message.text()
    user.type_in(user.field("high").lines[0], "0.05 GPa")
    assert viewport.scene.style.high == approx(50e6)
    focus.restyle(field="displacement.z")
    user.settle()
    user.menu("Results", "Update from the current view")
    assert (user.model["Stress XX"].field, user.model["Stress XX"].high) == ("displacement.z", None)
    user.press(Key.Key_Z, CTRL)
    assert (viewport.scene.field, viewport.scene.style.high) == ("stress.xx", approx(50e6))

    user.model.rename("Stress XX", "Bending")
    user.model.rename("Heavy", "Crowd")
    window.files.save_to(tmp_path / "bar.femdesk")
    window.files.open(str(tmp_path / "bar.femdesk"))
    user.settle()
    user.click_row("Bending")
    assert viewport.scene.subject.title == "Crowd" and [name for _, name in viewport.scene.probes] == ["Middle"]

    user.model.remove("Service")
    user.settle()
    user.click_row("Bending")
    assert "has lost its analysis" in window.banner.message.text() and user.row("Bending").mark == "warning"


def test_two_views_are_linked_then_played_and_filmed(opened, loaded, tmp_path):
    user = opened(loaded)
    window, viewport, focus, both = user.window, user.viewport, user.focus, user.window.comparison
    user.click_row("Service")
    focus.restyle(field="stress.xx")
    user.settle()
    user.drag(QPoint(200, 300), QPoint(230, 320))
    axes = viewport.stage.axes
    user.click(window.view_bar.compare)
    twin = both.twin
    assert twin.stage.axes == approx(axes) and viewport.stage.axes == approx(axes)
    assert (viewport.scene.subject.title, twin.scene.subject.title) == ("Light", "Heavy")
    assert min(viewport.width(), twin.width()) > 500 and window.width() == 1366

    user.drag(QPoint(200, 300), QPoint(230, 320))
    assert twin.stage.axes == approx(viewport.stage.axes) and twin.stage.pixel == approx(viewport.stage.pixel)
    user.click(both.one_range)
    user.settle()
    assert viewport.scene.style.high == twin.scene.style.high == approx(200e6)  # above the heavier's 180 or so
    assert viewport.scene.scale == twin.scene.scale == 5
    contours = window.results_panel.contours
    assert contours.summary.text() == "shared range" and contours.high.placeholderText() == "200"

    # A click on the other side makes it the one that is edited, and reads the same place in both.
    twin.gl.repaint()
    right = twin.mapToGlobal(QPoint())
    user.click(twin.gl, twin.position_of(np.array([0.05, 0.01, 0.01])))
    assert (viewport.scene.subject.title, twin.scene.subject.title) == ("Heavy", "Light")
    assert abs(viewport.mapToGlobal(QPoint()).x() - right.x()) <= 1
    (heavy, _), (light, _) = viewport.scene.probes[-1], twin.scene.probes[-1]
    x = 1000 * heavy.sample(viewport.scene.points)[0]
    assert viewport.scene.subject.sample("stress.xx", heavy) == approx(300 * (200 - x) / (20 * 100 / 6) * 1e6, rel=0.03)
    assert twin.scene.subject.sample("stress.xx", light) == approx(100 * (200 - x) / (20 * 100 / 6) * 1e6, rel=0.03)

    user.choose(window.results_panel.analysis, "Modes")
    assert viewport.scene.subject.is_mode and twin.scene.subject.title == "Light"
    assert twin.scene.style.high is None and "cannot share" in both.why.text()
    user.click(both.linked)
    user.drag(QPoint(200, 300), QPoint(260, 300))
    assert twin.stage.axes != approx(viewport.stage.axes)
    user.click(both.stacked)
    user.click(both.heads[1])
    user.click(both.closer)
    assert not twin.isVisible() and window.tree.isVisible() and viewport.scene.subject.title == "Light"

    user.choose(window.view_bar.motion, "Each case")
    QTest.keyClick(window, Key.Key_Space)
    ranges = set()
    for title in ("Heavy", "Light"):
        user.wait_for(lambda title=title: viewport.scene.subject.title == title, 20)
        ranges.add((viewport.scene.style.high, viewport.scene.scale))
    assert len(ranges) == 1 and None not in ranges.pop()
    user.click(window.view_bar.play)
    assert not viewport.playing and viewport.scene.style.high is None

    def export(name):
        user.click(window.view_bar.film)
        dialog = window.findChildren(FilmDialog)[-1]
        dialog.fps.setValue(3)
        user.when_asked(tmp_path / name)
        dialog.save.click()
        assert user.desk.busy

    export("cancelled.mp4")
    user.wait_for(lambda: user.desk.pipeline.drawing.pid)
    user.click(window.status.cancel)
    assert not list(tmp_path.iterdir())
    export("cases.mp4")
    user.settle()
    with av.open(tmp_path / "cases.mp4") as file:
        assert len(list(file.decode(video=0))) == 6
    assert "cases.mp4" in window.banner.message.text()

    user.click(window.view_bar.compare)
    user.when_asked(tmp_path / "both.png")
    user.menu("Results", "Export picture (PNG)…")
    assert Image.open(tmp_path / "both.png").height == viewport.height() + twin.height()

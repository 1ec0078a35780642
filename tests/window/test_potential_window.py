"""A free surface, set up and read by mouse and keyboard."""

from driver import CTRL, Key
from pytest import approx

import femdesk as fd
from femdesk.model.item import ITEM_TYPES


def test_a_sluice_gate_is_picked_solved_and_read(opened):
    model = fd.Model("m-kN", "plane_strain")
    guess = fd.polyline((-3, 0), (1.2, 0), (1.2, 0.24), (0, 0.3), (0, 0.95), (-3, 0.95), closed=True)
    model.add(fd.Sketch("Water", [guess]), fd.MeshSettings(size=0.25))
    model.add(fd.LocalSize("Lip", on=fd.points(x=0, y=0.3), size=0.01))
    user = opened(model)
    user.toolbar("analysis", "Free-surface flow")
    for spot in ((-3, 0.5), (1.2, 0.12), (-1.5, 0.95)):  # each field asks for its edge in turn
        user.click_frame(*spot)
    user.click_frame(0.6, 0.27, keys=CTRL)
    user.type_in(user.field("head").lines[0], "1 m")
    assert not user.problems() and "material" not in user.window.statusBar().hint.text()
    user.toolbar("solve")
    assert user.viewport.scene.bands.high == approx(4.01, rel=0.01)  # the jet's speed
    assert user.viewport.scene.result.tables["flow"]["contraction"] == approx([0.597], abs=0.003)
    user.open_tab("Tables")
    assert "1" in user.table()[0] and "0.3" in user.table()[0]  # the head and the opening
    user.open_tab("Plots")
    assert user.window.drawer.plots.curves.chart.title == "Profile"

    user.click_row("Free-surface flow")
    user.type_in(user.field("head").lines[0], "0.2")
    assert user.model.document.active(fd.FreeSurfaceFlow)[0].head.text == "0.2"
    user.press(Key.Key_Z, CTRL)
    assert user.model.document.active(fd.FreeSurfaceFlow)[0].head.text == "1 m"
    for kind in (kind for kind in ITEM_TYPES.values() if kind.family == "flow"):
        user.window.add(kind)
        user.pause(0.01)
        assert type(user.focus.item) is kind and user.window.properties.form.editors

"""A response spectrum, added and read by mouse and keyboard."""

import pytest
from driver import CTRL, Key

import femdesk as fd


def test_an_earthquake_on_a_portal(opened):
    model = fd.Model("m-kN", "plane_frame")
    model.add(
        fd.Members("Portal", joints=[(0, 0), (0, 4), (6, 4), (6, 0)], members=[(1, 2), (2, 3), (4, 3)]),
        fd.Material("Light", E="30 GPa", nu=0.2, density=0),
        fd.RectangleSection("Square", width=0.3, depth=0.3),
        fd.MemberSection("All", on=fd.members(), shape="Square", material="Light"),
        fd.Pinned("Feet", on=fd.joints(y=0)),
        fd.PointMass("Roof", on=fd.joints(y=4), mass="10 t"),
        fd.LoadCase("Wind", "wind"),
        fd.LoadCase("Quake", "seismic"),
        fd.JointLoad("Gust", on=fd.joints(2), force=(10, 0), case="Wind"),
        fd.Combination("Both", {"Wind": 1, "Quake": 1}),
        fd.SpectrumTable("Flat", [(0, 2), (5, 2)], unit="m/s^2"),
    )
    user = opened(model)
    user.toolbar("analysis", "Response spectrum")
    assert not user.problems()
    user.type_in(user.field("factor_x").lines[0], "1.5")
    user.toolbar("solve")
    user.open_tab("Tables")
    assert user.table() == [["X", "100", "30", "3"]]
    user.open_tab("Plots")
    assert "Spectrum along X" in user.window.drawer.plots.curves.choice.currentText()

    panel = user.window.results_panel
    user.choose(panel.cases.kind, "Combinations")
    user.click_frame(0, 2)
    assert "with" not in panel.reading.text() and not user.window.drawer.plots.member.section.isVisible()
    column = user.viewport.scene.subject.result.member(1)
    assert [column.min("My", at=2).value, column.max("My", at=2).value] == pytest.approx([-20, 40], rel=2e-3)
    user.choose(panel.cases.kind, "Single modes")
    assert user.viewport.scene.subject.result.reaction[0] == pytest.approx(-30, rel=1e-4)

    user.press(Key.Key_Z, CTRL)
    assert user.model["Response spectrum"].is_default("factor_x")

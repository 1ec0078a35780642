"""Buckling and second-order analyses, added and read by mouse and keyboard."""

from math import pi, tan

from building import IY, E, clamp, frame
from driver import CTRL, Key
from pytest import approx

import femdesk as fd

CRITICAL = pi**2 * E * IY / 100


def test_a_mast_buckles_and_sways(opened):
    model = frame([(0, 0), (0, 5)], ["AB"], clamp("A"), fd.LoadCase("Dead"), fd.LoadCase("Snow", "snow"))
    model.add(fd.JointLoad("Roof", on=fd.joints("B"), force=(0, -CRITICAL / 10), case="Dead"))
    model.add(fd.JointLoad("Drift", on=fd.joints("B"), force=(1000, -CRITICAL / 10), case="Snow"))
    model.add(fd.Combination("Light", {"Dead": 1, "Snow": 1}), fd.Combination("Heavy", {"Dead": 1, "Snow": 3}))
    user = opened(model)
    user.toolbar("analysis", "Buckling")
    user.toolbar("solve")
    user.open_tab("Tables")
    assert user.table()[:2] == [["1", "2.5"], ["2", "22.5"]]
    user.choose(user.window.drawer.tables.choice, "Summary")
    assert ["Lowest buckling factor", "2.5"] in user.table() and ["Governing", "Heavy"] in user.table()
    user.choose(user.window.results_panel.frame, "Mode 2: factor 22.5")

    user.click_row("Buckling")
    roof = user.field("constant").boxes[model["Roof"].id]
    assert not roof.isChecked()
    user.click(roof)
    user.toolbar("solve")
    assert user.model.results["Buckling"].load_factors[0] == approx(3, rel=1e-4)
    user.press(Key.Key_Z, CTRL)
    assert user.model["Buckling"].constant == ()

    user.toolbar("analysis", fd.SecondOrder.title)
    user.toolbar("solve")
    user.choose(user.window.results_panel.analysis, fd.SecondOrder.title)
    k, result = pi * 0.4**0.5 / 10, user.model.results[fd.SecondOrder.title]
    assert result.combinations["Heavy"].member("AB").value("My", 0) == approx(-3000 * tan(5 * k) / k, rel=1e-6)
    user.open_tab("Tables")
    assert ["Loads", "1.0 Dead + 1.0 Snow"] in user.table()

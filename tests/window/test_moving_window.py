"""An area load, a train and an influence line, added by mouse and keyboard."""

import pytest
from driver import CTRL, Key

import femdesk as fd


def dressed(model, support):
    model.add(
        fd.Material("Steel", E="200 GPa", nu=0.3),
        fd.RectangleSection("Flat", width=0.2, depth=0.8),
        fd.MemberSection("All", on=fd.members(), shape="Flat", material="Steel", kind="euler"),
        support,
    )
    return model


def test_a_train_and_an_influence_line(opened):
    model = fd.Model("m-kN", "plane_frame")
    model.add(fd.Members("Beam", joints={"A": (0, 0), "B": (10, 0)}, members={"AB": ("A", "B")}))
    user = opened(dressed(model, fd.Pinned("Ends", on=fd.joints())))
    user.click_model((3000, 0, 0))
    user.toolbar("analysis", "Moving load")
    user.settle()
    user.field("axles").paste("0\t80\n20\t1")
    user.settle()
    user.toolbar("solve")
    user.open_tab("Tables")
    assert ["Bending moment My (kN·m)", "max", "front at 5 m, forwards", "AB at 5", "200"] in user.table()

    user.toolbar("analysis", "Influence line")
    user.settle()
    user.click_model((3000, 0, 0))  # the path
    user.click_model((3000, 0, 0))  # the member that is read
    user.type_in(user.field("at").lines[0], "2")
    user.toolbar("solve")
    user.choose(user.window.results_panel.analysis, "Influence line")
    user.open_tab("Plots")
    assert "Max 1.6 kN·m at 2 m" in user.window.drawer.plots.curves.reading.text()


def test_an_area_load(opened):
    model = fd.Model("m-kN", "space_frame")
    model.add(fd.MultiStorey("Block", bays=[6, 6], bays_y=[4], storeys=[3]), fd.Static("Static"))
    user = opened(dressed(model, fd.Fixed("Feet", on=fd.joints(z=0))))
    user.toolbar("load", "Area load")
    user.settle()
    for middle in ((3000, 0), (6000, 2000), (3000, 4000), (0, 2000)):
        user.click_model((*middle, 3000), CTRL)
    user.type_in(user.field("pressure").lines[0], "5 kPa")
    assert not user.problems()
    user.press(Key.Key_F5)
    assert user.model.results["Static"].applied == pytest.approx([0, 0, -120])

"""Reading a frame's results, and the cases of a solid, in the window."""

from itertools import combinations

import numpy as np
import pytest
from driver import Key
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QApplication
from pytest import approx

import femdesk as fd
from femdesk import examples
from femdesk.app.curves import of_analysis, result_curves
from femdesk.gui.plots import Curves
from femdesk.model.units import SYSTEMS
from femdesk.problems import phrase
from femdesk.view.cut import Cut


def steel():
    return (
        fd.Material("Steel", E="200 GPa", nu=0.3, density="7850 kg/m^3", yield_strength="250 MPa"),
        fd.RectangleSection("Flat", width="100 mm", depth="300 mm"),
        fd.MemberSection("All", on=fd.members(), shape="Flat", material="Steel", kind="euler"),
    )


def two_spans(units):
    """Of 8 m each. With 10 kN/m on both, the middle has wL²/8; with it on one, that span has 49 wL²/512 at 7L/16."""
    model = fd.Model(units, "plane_frame")
    joints = {"A": (0, 0), "B": ("8 m", 0), "C": ("16 m", 0)}
    model.add(fd.Members("Beam", joints=joints, members={"AB": ("A", "B"), "BC": ("B", "C")}), *steel())
    model.add(fd.Pinned("Pin", on=fd.joints("A")), fd.Pinned("Rollers", on=fd.joints("B", "C"), components="y"))
    for case, member in (("Left", "AB"), ("Right", "BC")):
        model.add(
            fd.LoadCase(case), fd.MemberLoad(f"On {member}", on=fd.members(member), load=(0, "-10 kN/m"), case=case)
        )
    model.add(fd.Combination("Both", factors={"Left": 1, "Right": 1}))
    model.add(fd.Envelope("Pattern", of=["Left", "Right", "Both"]), fd.Static("Static"))
    return model


def written(user):
    user.pixels()
    return user.viewport.stage.canvas.texts


@pytest.mark.parametrize(
    ("units", "unit", "top", "bottom", "at", "reaction"),
    [
        ("m-kN", "kN·m", "61.25", "-80", "3.5", "50 … 100 kN"),
        ("ft-kip", "kip·ft", "45.18", "-59", "11.48", "11.24 … 22.48 kip"),
    ],
)
def test_legend_label_plot_and_table_agree_on_an_envelope(opened, units, unit, top, bottom, at, reaction):
    user = opened(two_spans(units))
    user.press(Key.Key_F5)
    panel, drawer = user.window.results_panel, user.window.drawer
    labels = user.viewport.scene.bands.labels()
    assert (labels[0], labels[-1]) == (bottom, top)
    assert {f"Max {top} {unit} (Left)", f"Min {bottom} {unit} (Both)", top, reaction} <= set(written(user))
    for (x, y, width, height), (a, b, w, h) in combinations(user.viewport.stage.canvas.written, 2):
        assert x >= a + w or a >= x + width or y >= b + h or b >= y + height

    user.click_model((2000, -150, 0))  # on the fill, which lies on the side in tension
    plots = drawer.plots.member
    assert plots.isVisible() and user.window.width() == 1366
    user.type_in(plots.at, "3.5 m")
    moment = plots.plots["member_moment.y"]
    assert [tag.toPlainText() for tag in moment.tags] == [bottom, top]
    assert moment.heading.text().endswith(f"… {top} {unit}")
    assert f"at {at} " in panel.reading.text() and f"{top} {unit} (Left)" in panel.reading.text()
    user.wait_for(lambda: plots.section.sheet)
    normal = next(plot for plot in plots.section.sheet.plots if plot.title == "Normal stress")
    assert plots.section.case == "Left" and normal.high == approx(61.25e3 / (0.1 * 0.3**2 / 6))

    user.open_tab("Tables")
    user.choose(drawer.tables.choice, "Extreme member forces")
    assert ["AB", "Largest My", "Left", at, "0", "0", top] in user.table()
    assert ["Both", bottom] in [[row[2], row[-1]] for row in user.table()]


def test_cases_are_chosen_and_members_probed_by_click(opened):
    user = opened(two_spans("m-kN"))
    user.press(Key.Key_F5)
    panel, drawer = user.window.results_panel, user.window.drawer
    assert not any(
        "Mz" in panel.field.itemText(n) or "Torque" in panel.field.itemText(n) for n in range(panel.field.count())
    )
    user.choose(panel.cases.kind, "Load cases")
    user.click(panel.cases.on)
    assert {"Right", "Min -40 kN·m", "5 kN", "35 kN", "50 kN"} <= set(written(user))
    arrows = user.viewport.scene.reactions
    assert arrows.ways[arrows.anchors[:, 0].argsort(), 1].tolist() == [-1, 1, 1]  # the unloaded span is held down

    user.click_model((12000, 0, 0))
    plot = drawer.plots.member.plots["member_force.z"]
    user.click(plot.viewport(), plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(2, 0))))
    assert plot.heading.text() == "Vz = 25 kN" and "Member BC at 2 m\n30 kN·m" in panel.reading.text()
    user.click(panel.keep)
    assert user.focus.result.cases["Right"].probes == approx({user.focus.item.name: 30})

    user.open_tab("Tables")
    tables = drawer.tables
    user.choose(tables.choice, "Member end forces")
    user.type_in(tables.search, "bc", enter=False)
    header = tables.grid.horizontalHeader()
    user.click(header.viewport(), QPointF(header.sectionViewportPosition(4) + 20, 8).toPoint())
    assert user.table() == [["BC", "C", "0", "-35", "0"], ["BC", "B", "0", "45", "-40"]]
    user.click(tables.copy)
    assert QApplication.clipboard().text().splitlines()[1] == "BC\tC\t0\t-35\t0"
    user.click(tables.grid.viewport(), tables.grid.visualRect(tables.grid.model().index(1, 0)).center())
    assert panel.reading.text().startswith("Member BC at 0 m\n-40 kN·m")

    user.choose(panel.field, "Deflection along local z")
    assert user.viewport.scene.bands.high == approx(40e3 * 8**2 / (9 * 3**0.5 * 200e9 * 0.1 * 0.3**3 / 12))


def test_a_space_frame_shows_one_plan_and_its_modes(opened):
    model = fd.Model("m-kN", "space_frame")
    model.add(
        fd.MultiStorey("Block", bays="6, 6", bays_y="5", storeys="3, 3"), *steel(), fd.Fixed("Base", on=fd.joints(z=0))
    )
    model.add(
        fd.MemberLoad("Roof", on=fd.members(z=6), load=(0, 0, -10)), fd.Static("Static"), fd.Modal("Modes", count=2)
    )
    user = opened(model)
    user.press(Key.Key_F5)
    user.focus.show_results(user.model.document.by_name["Static"].id)
    user.settle()
    whole, panel = user.viewport.scene.bands, user.window.results_panel
    user.focus.set(cut=Cut(2, 3.0))
    user.settle()
    scene = user.viewport.scene
    assert np.unique(scene.extent[:, 2].round(6)).tolist().count(3) and len(scene.cells) == 7
    assert scene.bands.low > 0.3 * whole.low and "Only the members at Z = 3 m" in written(user)
    user.focus.set(cut=None)
    user.choose(panel.analysis, "Modes")
    user.click(panel.switches["solid"])
    still = user.pixels()
    user.click(user.window.view_bar.play)
    user.wait_for(lambda: user.viewport.scene.amplitude < -0.5)
    assert user.viewport.scene.solids and (user.pixels() != still).any(axis=1).sum() > 2000


def test_a_solid_shows_its_cases_and_both_bounds_of_an_envelope(opened):
    model = fd.Model("mm")
    model.add(fd.Box("Bar", size=(100, 10, 10)), fd.Material("Cork", E=1000, nu=0), fd.Fixed("End", on=fd.faces(x=0)))
    model.add(fd.SolidSection("All", on=fd.bodies(), material="Cork"))
    for case, force in (("Pull", 500), ("Push", -200)):
        model.add(fd.LoadCase(case), fd.Force(f"{case} it", on=fd.faces(x=100), force=(force, 0, 0), case=case))
    model.add(fd.Envelope("Either"), fd.Static("Static"))
    user = opened(model)
    user.press(Key.Key_F5)
    panel = user.window.results_panel
    user.choose(panel.field, "Stress XX")
    user.click_model((50, 5, 10))
    assert panel.reading.text().startswith("5 MPa (Pull)") and user.viewport.scene.scale == 0
    user.choose(panel.bound, "Smallest")
    assert panel.reading.text().startswith("-2 MPa (Push)")
    user.choose(panel.cases.kind, "Load cases")
    assert panel.reading.text().startswith("5 MPa\n") and not panel.bound.isVisible() and user.viewport.scene.scale > 0


def test_a_curve_is_plotted_in_the_units_of_the_model(qtbot):
    curve = {"title": phrase("My at B"), "x_label": phrase("Position"), "y_label": phrase("Influence")}
    curve |= {"x": (0, 1, 2), "y": (0, 0.5, -0.25)}
    curves = Curves()
    qtbot.addWidget(curves)
    curves.show_charts([of_analysis(curve | {"x_quantity": "length", "y_quantity": "length"}, SYSTEMS["mm"])])
    assert curves.reading.text() == "Max 500 mm at 1000 mm   Min -250 mm at 2000 mm"
    curves.show_charts(result_curves(examples.build("bridge").solve()["Static"]))
    assert "Displacement, order 4<" in curves.legend.text() and "strain, order 2.1<" in curves.legend.text()

"""A flow net, its measurements and a transient, by mouse and keyboard."""

from driver import CTRL, Key
from PySide6.QtCore import QPoint
from pytest import approx

import femdesk as fd


def weir():
    model = fd.Model("m-kN", "plane_strain")
    model.add(
        fd.Rectangle("Layer", size=(40, 10), origin=(-20, -10)),
        fd.Rectangle("Weir", size=(10, 5), origin=(-5, 0)),
        fd.Material("Sand", permeability=1e-5, specific_storage=1e-3),
        fd.Material("Concrete", density=2.4),
        fd.SolidSection("Ground", on=fd.bodies("Layer"), material="Sand"),
        fd.SolidSection("Body", on=fd.bodies("Weir"), material="Concrete"),
        fd.Head("Up", on=fd.edges(near=(-12, 0)), head=4),
        fd.Head("Down", on=fd.edges(near=(12, 0)), head=0),
        fd.MeshSettings(size=2),
        fd.SteadySeepage("Steady"),
        fd.TransientSeepage("Filling", duration="4 h", frames=4, initial=0),
    )
    model.solve()
    return model


def test_seepage_is_seen_measured_and_followed_through_time(opened):
    user = opened(weir())
    user.toolbar("solve")
    panel, view = user.window.results_panel, user.viewport
    user.choose(panel.analysis, "Steady")
    assert view.scene.field == "head" and len(view.scene.net.flow_lines) and not panel.scale.isVisible()
    user.type_in(panel.net.drops, "8")
    assert "8 drops of 0.5 m" in view.scene.net.captions()[0]

    user.menu("Results", "Discharge or heat flow")
    user.click_frame(1, -9.97)
    user.click_frame(1, -0.03)
    inflow = view.scene.result.tables["balance"]["inflow"][0]
    assert float(user.table()[0][1]) == approx(inflow, rel=1e-3)
    user.menu("Results", "Uplift")
    user.click_frame(-2, -0.03)
    user.press(Key.Key_Escape)
    assert float(user.table()[0][1]) == approx(9.81 * 2 * 10, rel=0.01)
    user.menu("Results", "Exit gradient")
    user.click(view.gl, user.spot((12_000, 0, 0)) - QPoint(0, 2))  # just outside
    user.press(Key.Key_Escape)
    assert "singular" in view.scene.marks.shown[-1].tags[0][1]
    user.press(Key.Key_Z, CTRL)
    assert len(view.scene.marks.shown) == 2

    user.click(panel.net.shown)
    assert not len(view.scene.net.flow_lines)
    user.click(user.window.view_bar.save)
    assert user.desk.document.active(fd.View)[0].net == "off"

    user.choose(panel.analysis, "Filling")
    user.click(panel.net.shown)
    assert panel.timeline.value.text() == "4 h" and not panel.timeline.kind.isVisible()
    user.type_in(panel.timeline.value, "60 min")
    user.click_row("Discharge")
    user.open_tab("Plots")
    assert (view.scene.subject.title, user.window.drawer.plots.curves.now.value()) == ("1 h", approx(1))
    user.click(user.window.view_bar.play)
    user.wait_for(lambda: view.scene.subject.number > 2)
    user.click(user.window.view_bar.play)

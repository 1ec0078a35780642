"""From a singular peak to a settled one, by mouse and keyboard."""

from driver import CTRL, Key
from PySide6.QtWidgets import QLineEdit
from pytest import approx

import femdesk as fd


def test_a_singular_peak_is_marked_left_out_and_refined_around(opened):
    model = fd.Model("mm")
    model.add(
        fd.Box("Bar", size=(100, 20, 10)),
        fd.Material.from_library("Steel S355"),
        fd.SolidSection("Section", on=fd.bodies(), material="Steel S355"),
        fd.MeshSettings(size=8),
        fd.Fixed("Wall", on=fd.faces(x=0)),
        fd.Force("Push", on=fd.faces(x=100), force=(0, 0, -500)),
        fd.Static("Static"),
        fd.PathPlot("Top", points=[(0, 10, 10), (100, 10, 10)]),
    )
    user = opened(model)
    user.press(Key.Key_F5)
    box, viewport = user.window.results_panel.accuracy, user.window.viewport
    assert viewport.scene.extreme_text(True).endswith("MPa, singular") and "the rim of 'Wall'" in box.warning.text()
    assert box.words.text().startswith("Estimated error")

    user.click(box.leave_out)
    user.type_in(user.field("radius").lines[0], "20")
    assert not viewport.scene.singular and not viewport.scene.result.stale and box.leave_out.isHidden()
    user.click(box.refine)
    result = viewport.scene.result
    assert result.refinement.settled and box.words.text().splitlines()[1].startswith("Settled to 1 %")
    assert viewport.scene.bands.high == result.max_von_mises == approx(500 * 80 / (20 * 10**2 / 6), rel=0.01)
    curves, (goal,) = user.window.drawer.plots.curves, result.refinement.goals.values()
    assert curves.isVisible() and curves.chart.title == "Convergence of the peak stress"
    assert float(curves.reading.text().split()[0]) == approx(goal.values[-1], rel=5e-4)
    assert f"{result.refinement.elements[-1]:,} elements" in user.window.model_panel.refined.text()
    user.click_row("Top")
    user.click_row("Refinement")
    assert viewport.scene and curves.chart.title == "Convergence of the peak stress" and curves.stale.isHidden()
    user.type_in(user.field("tolerance").findChild(QLineEdit) or user.field("tolerance"), "2")
    assert curves.stale.isVisible()
    user.press(Key.Key_Z, CTRL)

    user.press(Key.Key_Z, CTRL)
    assert viewport.scene.result.refinement is None and not viewport.scene.result.stale

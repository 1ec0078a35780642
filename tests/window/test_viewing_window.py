import numpy as np
from PySide6.QtCore import QPoint
from pytest import approx

import femdesk as fd
from femdesk.view import palette


def at(user, pixel):
    return QPoint(round(pixel[0]), round(user.viewport.gl.height() - pixel[1]))


def beyond(user):
    """The share of the view that has the colour of what lies above the range, however it is lit."""
    pixels, colour = user.pixels() + 1e-9, palette.rgb(palette.BEYOND[False][1])
    return np.mean(pixels @ colour / np.linalg.norm(pixels, axis=1) > 0.998 * np.linalg.norm(colour))


def test_a_range_is_typed_a_plane_dragged_and_both_saved(opened, cantilever):
    cantilever.solve()
    user = opened(cantilever)
    user.click_row("Service")
    panel, view = user.window.results_panel, user.viewport
    contours, clipping = panel.contours, panel.clipping
    assert not panel.bodies.isVisible() and not panel.switches["whole"].isVisible()
    user.type_in(panel.scale, "0")
    user.choose(panel.field, "Stress XX")
    user.click(contours.heading)
    assert beyond(user) == 0
    user.type_in(contours.high, "0.3 GPa")
    assert view.scene.bands.labels()[-1] == contours.high.text() == "300" and beyond(user) > 0.005
    for line, text, why in (
        (contours.low, "400", "below the upper"),
        (contours.low, "3 mm", "length"),
        (contours.count, "99", "2 to 24"),
    ):
        user.type_in(line, text)
        assert line.refused and why in contours.refusal.text() and contours.refusal.isVisible()
        user.type_in(line, "")
        assert not contours.refusal.isVisible()

    user.click(clipping.heading)
    user.choose(clipping.axis, "Across X")
    handle = clipping.handle.drawn
    camera = view.stage.viewpoint
    user.drag(at(user, handle.knob), at(user, view.stage.to_screen(np.array([0.06, 0.01, 0.005]))))
    x = float(clipping.point[0].text())
    assert x == approx(60, abs=1) and view.stage.viewpoint == camera
    user.click_model((x, 4, 8))
    assert float(panel.reading.text().split()[0]) == approx(1000 * (200 - x) * 3 / (20 * 10**3 / 12), rel=0.03)

    handle = clipping.handle.drawn
    user.drag(at(user, handle.tip), at(user, handle.knob + 70 * view.stage.axes[:2, 2]))
    assert user.focus.style.clip.normal == (0, 0, 1) and clipping.axis.currentText() == "Across Z"
    user.type_in(clipping.normal[2], "0")
    assert "not all of them zero" in clipping.refusal.text()
    user.type_in(clipping.normal[2], "1")
    user.type_in(clipping.normal[0], "2")
    user.type_in(clipping.point[0], "L/4")
    user.choose(clipping.kind, "Slice")
    assert view.scene.cutaway.surface.areas.sum() == approx(200e-6 * 5**0.5 / 2)
    assert view.picture() != view.gl.grabFramebuffer()  # it has no handle

    style = view.scene.style
    user.click(user.window.view_bar.save)
    user.choose(clipping.axis, "None")
    user.choose(panel.field, "Total displacement")
    assert user.focus.style.high is None
    user.click_row("Service")
    user.click_row("Stress XX")
    assert view.scene.style.high == approx(style.high) and view.scene.style.clip.point == approx(style.clip.point)


def test_revolving_unlocks_the_view_and_bodies_are_ticked(opened):
    model = fd.Model("mm", "axisymmetric")
    model.add(
        fd.Sketch("Liner", [fd.rectangle((50, 0), (10, 40))]),
        fd.Sketch("Jacket", [fd.rectangle((60, 0), (40, 40))]),
        fd.Material("Steel", E="200 GPa", nu=0.3),
        fd.SolidSection("Section", on=fd.bodies(), material="Steel"),
        fd.Sliding("Floor", on=fd.edges(y=0)),
        fd.Pressure("Oil", on=fd.edges(x=50), pressure=90),
        fd.MeshSettings(size=4),
        fd.Static("Static"),
    )
    model.solve()
    user = opened(model)
    user.click_row("Static")
    panel, stage = user.window.results_panel, user.viewport.stage
    assert not stage.turns and not panel.clipping.isVisible()
    user.type_in(panel.scale, "0")
    user.choose(panel.field, "Hoop stress")
    user.click(panel.switches["whole"])
    user.type_in(panel.display.sweep, "180")
    user.drag(QPoint(60, 400), QPoint(100, 400))
    assert stage.turns and stage.axes[0, 1] == approx(0, abs=1e-9) and panel.clipping.isVisible()
    user.menu("View", "Look from", "Top")
    assert stage.axes[2] == approx((0, 1, 0))
    user.click_model((0, 40, -80))
    assert float(panel.reading.text().split()[0]) == approx(30 * (1 + (100 / 80) ** 2), rel=0.01)

    user.click(panel.bodies.heading)
    user.click(panel.bodies.clicked_ones)
    assert user.viewport.scene.bands.high == approx(30 * (1 + (100 / 60) ** 2), rel=0.01)
    names = panel.bodies.list
    user.click(names.viewport(), QPoint(10, names.visualItemRect(names.item(0)).center().y()))
    assert user.viewport.scene.bands.high == approx(150, rel=0.01) and len(user.focus.style.bodies) == 2
    user.click(user.window.side_tabs, user.window.side_tabs.tabRect(0).center())
    assert not stage.turns and stage.axes[2] == approx((0, 0, 1))

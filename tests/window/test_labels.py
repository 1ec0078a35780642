"""Labels over the view keep clear of one another, and of what they point at."""

from itertools import combinations

import numpy as np
from driver import Key
from PySide6.QtCore import QLineF, QPoint, QPointF

import femdesk as fd
from femdesk.gui.sketcher import overlay
from femdesk.gui.sketcher.sheet import Sheet
from femdesk.view.stage import Layer


def test_labels_keep_clear_of_the_axes_the_scale_and_each_other(opened, bar):
    user = opened(bar)
    stage, layer = user.viewport.stage, Layer(user.viewport.stage)
    pixels = [(20, 115), (120, 60), (122, 62), (124, 64)]
    layer.painters += [lambda at=at: stage.label(stage.ray(np.array(at))[0], "Max 1.234 MPa") for at in pixels]
    user.pixels()
    assert len(stage.canvas.written) == 4 + len(pixels)
    for (x, y, width, height), (a, b, w, h) in combinations(stage.canvas.written, 2):
        assert x > a + w or a > x + width or y > b + h or b > y + height

    # With crossed leaders, each of two labels would stand by the other's point.
    layer.painters = [lambda at=at: stage.label(stage.ray(np.array(at))[0], "Max") for at in ((500, 200), (534, 194))]
    user.pixels()
    first, second = (QLineF(*start, *end) for start, end in stage._leaders)
    assert first.intersects(second)[0] != QLineF.IntersectionType.BoundedIntersection


def test_no_label_covers_the_spot_where_a_sketch_crosses_itself(opened, monkeypatch):
    outline = fd.polyline((-1, 0), (0, 14), (-3, 12), (20, 0), closed=True)
    model = fd.Model("m", "plane_strain")
    model.add(fd.Sketch("Dam", [fd.rectangle((-3, -4), (23, 4)), outline]))
    user, sheets = opened(model), []
    monkeypatch.setattr(overlay, "Sheet", lambda *given: sheets.append(Sheet(*given)) or sheets[-1])
    user.open_tab("Problems")
    user.window.open_item(model["Dam"].id)
    user.window.sketcher.select([model["Dam"].curves[1].id])
    user.settle()
    user.window.overlay.repaint()
    sheet = sheets[-1]
    assert len(sheet.tags) > 2
    for point in ((-0.2455, 10.56), (0, 14), (-3, 12)):
        spot = QPointF(*sheet.pixels(np.array(point)))
        assert not any(tag.adjusted(-3, -3, 3, 3).contains(spot) for tag in sheet.tags)


def test_the_banner_covers_nothing_and_leaves_the_form_in_place(opened, bar):
    window = (user := opened(bar)).window
    place = window.properties.mapToGlobal(QPoint())
    window.banner.say("A long refusal. " * 15)
    user.settle()
    assert window.banner.mapToGlobal(window.banner.rect().bottomLeft()).y() < user.viewport.mapToGlobal(QPoint()).y()
    assert window.banner.height() < 80 and window.properties.mapToGlobal(QPoint()) == place


def test_an_extreme_that_the_model_hides_says_so(opened, cantilever):
    user = opened(cantilever)
    user.press(Key.Key_F5)
    scene, stage = user.viewport.scene, user.viewport.stage
    underside = int(np.linalg.norm(scene.points - (0.1, 0.01, 0), axis=1).argmin())
    for direction, hidden in (((0, 0, 1), True), ((0, 0, -1), False)):
        user.viewport.look_from(direction)
        assert scene.is_behind(stage, underside) == hidden

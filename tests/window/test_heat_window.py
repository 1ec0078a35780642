"""A heat analysis, set up and read by mouse and keyboard."""

from driver import CTRL, Key
from pytest import approx

import femdesk as fd
from femdesk.model.item import ITEM_TYPES


def test_a_bar_is_heated_by_clicks_and_every_heat_item_has_a_form(opened):
    model = fd.Model("mm")
    model.add(
        fd.Box("Bar", size=(100, 20, 10)),
        fd.Material("Stuff", E=1000, nu=0.3),
        fd.SolidSection("Section", on=fd.bodies(), material="Stuff"),
        fd.MeshSettings(size=10),
        fd.FixedTemperature("Base", on=fd.faces(z=0), temperature=0),
    )
    user = opened(model)
    user.click_model((50, 10, 10))
    user.toolbar("diffusion", "Heat", "Heat flow")
    user.type_in(user.field("power").lines[0], "0.2 kW")
    user.toolbar("analysis", "Steady heat")
    assert user.problems() == ["'Stuff' has no conductivity, which 'Steady heat' needs"]
    user.click_row("Stuff")
    user.type_in(user.field("conductivity").lines[0], "50")
    user.toolbar("solve")
    assert user.viewport.scene.bands.high == approx(20)
    user.open_tab("Tables")
    user.press(Key.Key_Z, CTRL)
    assert user.model["Stuff"].conductivity is None
    for kind in (kind for kind in ITEM_TYPES.values() if kind.family == "heat"):
        user.window.add(kind)
        user.pause(0.02)

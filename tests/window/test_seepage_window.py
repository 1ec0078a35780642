"""A seepage analysis, set up and read by mouse and keyboard."""

from driver import CTRL, Key
from pytest import approx

import femdesk as fd


def test_a_dam_gets_its_reservoir_by_clicks(opened, tmp_path):
    model = fd.Model("m", "plane_strain")
    model.add(
        fd.Rectangle("Dam", size=(16, 24)),
        fd.Material("Fill", E=3e7, nu=0.3),
        fd.SolidSection("Section", on=fd.bodies(), material="Fill"),
        fd.MeshSettings(size=1),
        fd.Static("Static"),  # as in a new model
        fd.WaterLevel("Tailwater", on=fd.edges(x=16), level=4),
    )
    user = opened(model)
    user.click_model((0, 12_000, 0))
    user.toolbar("diffusion", "Seepage", "Water level")
    user.type_in(user.field("level").lines[0], "24")
    user.toolbar("analysis", "Steady seepage")
    assert user.problems() == ["In 'Steady seepage', every body is impervious: give a material its permeability"]
    user.click_row("Fill")
    user.type_in(user.field("permeability").lines[0], "1 cm/s")
    user.toolbar("solve")
    user.open_tab("Tables")
    user.model.save(tmp_path / "dam.femdesk")
    again = fd.open(tmp_path / "dam.femdesk").solve()["Steady seepage"]
    assert again.tables["balance"]["inflow"][0] == approx(-0.175, rel=0.01)
    user.press(Key.Key_Z, CTRL)
    assert user.model["Fill"].permeability is None

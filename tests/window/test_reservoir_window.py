"""A reservoir, made and read by mouse and keyboard."""

import numpy as np
from driver import CTRL, Key
from pytest import approx

import femdesk as fd


def test_a_body_is_made_water_and_its_pressure_is_shown(opened):
    model = fd.Model("m", "plane_strain")
    model.add(fd.Rectangle("Dam", size=(200, 110)), fd.Rectangle("Water", size=(300, 100), origin=(-300, 0)))
    model.add(
        fd.Material("Stiff", E=1e12, nu=0.2, density=2400), fd.SolidSection("Section", on="Dam", material="Stiff")
    )
    model.add(fd.Fixed("Base", on=fd.edges(y=0)), fd.MeshSettings(size=25))
    model.add(fd.Harmonic("Shaken", start=0.75, ground=(1, 0), method="direct", damping=0))
    user = opened(model)
    user.click_row("Water")
    user.toolbar("connection", "Reservoir")
    user.click(user.field("far_end").pick)
    user.click_frame(-300, 50)
    assert not user.problems() and user.row("Dam – Water: wetted")
    assert user.model.document.active(fd.Reservoir)[0].far_end.parts

    user.toolbar("solve")
    user.choose(user.window.results_panel.field, "Hydrodynamic pressure")
    scene = user.viewport.scene
    assert max(scene.bands.high, -scene.bands.low) == approx(76044, rel=0.002)
    assert np.isfinite(scene.displacement).all() and scene.scale

    user.press(Key.Key_Z, CTRL)
    user.press(Key.Key_Z, CTRL)
    assert "Body 'Water' has no material" in user.problems()

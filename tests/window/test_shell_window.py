"""Shells in the real window."""

import numpy as np
import pyvista as pv
from driver import CTRL, LEFT, RIGHT, Key
from PySide6.QtTest import QTest
from pytest import approx, mark, raises

import femdesk as fd
from femdesk.fem.mesh import EDGE, FACE
from femdesk.gui.shells.assigning import BeamDialog
from femdesk.view import palette


def take(user, text):
    user.click(next(button for button in user.window.banner.buttons if button.text() == text))


def share_of(user, colour):
    """Of the view, whatever the lighting."""
    pixels, wanted = user.pixels() + 1e-9, palette.rgb(colour)
    hues = pixels / np.linalg.norm(pixels, axis=1, keepdims=True)
    return np.mean(np.linalg.norm(hues - wanted / np.linalg.norm(wanted), axis=1) < 0.04)


def test_a_slab_from_the_start_card_to_its_moment(new_user, tmp_path):
    user = new_user()
    window, panel = user.window, user.window.results_panel
    user.click(window.start_page.cards["shell"])
    take(user, "Draw a sketch")
    user.click(window.sketch_bar.buttons["Rectangle"])
    user.type_keys("0\t0")
    user.type_keys("4000\t4000")
    user.click(window.sketch_bar.finish)
    take(user, "Flat surface")
    assert window.status.hint.text() == "Next: choose a material, and then type the thickness."
    user.toolbar("material", "Concrete", "Concrete C30/37")
    user.type_keys("40")

    user.click_model((2000, 0, 0))  # an edge, though faces were being picked
    for point in ((4000, 2000, 0), (2000, 4000, 0), (0, 2000, 0)):
        user.click_model(point, CTRL)
    assert window.status.measured.text() == "4 edges, 16000 mm"
    user.toolbar("support", "Pinned or roller")
    user.click_model((1500, 1500, 0))
    user.toolbar("load", "Pressure")
    user.type_keys("0.1 kPa")
    assert user.problems() == []
    user.toolbar("solve")

    user.choose(panel.fields.group, "Moments")
    scene, nu = user.viewport.scene, user.model["Concrete C30/37"].evaluate("nu", user.model.document.scope)
    moment = 0.03684 * (1 + nu) * 1e-4 * 4000**2  # Navier's series
    assert (scene.title, scene.unit, scene.bands.high) == ("Moment Mxx", "N·mm/mm", approx(moment, rel=0.02))
    user.type_in(panel.scale, "0")
    user.menu("View", "Look from", "Bottom")
    user.click_model((2000, 2000, 0))
    assert float(panel.reading.text().split()[0]) == approx(moment, rel=0.02)

    user.choose(panel.fields.group, "Stress")
    user.choose(panel.field, "Stress xx")
    user.click(panel.switches["solid"])
    bands, stress = user.viewport.scene.bands, 6 * moment / 40**2
    assert (bands.low, bands.high) == approx((-stress, stress), rel=0.02)
    assert panel.reading.text().startswith("top -0.2")
    red, _, blue = user.pixels().T
    assert np.mean(red - blue > 120) > 0.05 > np.mean(blue - red > 120)  # the bottom is in tension

    user.click(window.side_tabs, window.side_tabs.tabRect(0).center())
    assert share_of(user, palette.BOTTOM) > 0.2
    user.click_model((1500, 1500, 0), button=RIGHT)
    window.menus.context.close()  # it must open a second time
    user.click_model((1500, 1500, 0), button=RIGHT)
    user.follow("Flip top and bottom")
    user.settle()
    user.activate()
    assert share_of(user, palette.BOTTOM) < 0.02 and user.row("Static").mark == "stale"
    user.press(Key.Key_Z, CTRL)
    assert user.row("Static").mark == "solved"

    user.when_asked(tmp_path / "slab.femdesk")
    user.press(Key.Key_S, CTRL)
    saved = user.model.document
    user.menu("File", "Close")
    user.click(window.start_page.cards[str(tmp_path / "slab.femdesk")])
    assert user.model.document == saved
    user.choose(panel.fields.group, "Moments")
    assert user.viewport.scene.bands.high == scene.bands.high


def test_a_tank_warns_of_its_guessed_thickness_and_holds_its_water_inside(opened):
    model = fd.Model("m-kN", "axisymmetric")
    model.add(fd.Sketch("Meridian", [fd.polyline((0, 0), (6, 0), (6, 5))]))
    user = opened(model)
    assert "make it a wire" in user.problems()[0]
    user.open_tab("Problems")
    user.click(user.window.drawer.problems.cure)

    def warned():
        return any("only a guess" in problem for problem in user.problems())

    user.toolbar("material", "Concrete", "Concrete C30/37")
    user.toolbar("material", "Steels", "Steel S355")
    assert warned()
    user.click_row("Steel S355 shell")
    user.field("thickness").setFocus()
    user.press(Key.Key_Return)
    assert not warned()
    user.press(Key.Key_Z, CTRL)
    assert warned()

    user.click_frame(6, 2)
    user.toolbar("load", "Hydrostatic pressure")
    user.type_keys("5")
    assert user.focus.item.side == "bottom"


def test_a_solid_with_a_material_becomes_a_shell_by_its_mid_surface(opened):
    model = fd.Model(space="shell")
    model.add(fd.Box("Plate", size=(100, 50, 4)), fd.Box("Block", size=(20, 50, 20), origin=(100, 0, -8)))
    user = opened(model)
    user.click_model((50, 25, 4))
    user.toolbar("material", "Steels", "Steel S355")
    user.toolbar("material", "Concrete", "Concrete C30/37")
    user.click_model((50, 25, 4))
    user.toolbar("geometry", "Sheets and wires", "Mid-surface")
    user.toolbar("material", "Steel S355")
    assert [each.thickness.text for each in user.model.document.active(fd.ShellSection)] == ["4"]
    assert user.problems() == ["The model has no analysis: add a static or a modal one"]


def mixed():
    """A slab of two faces on a wall and a column, with a block on top."""
    model = fd.Model(units="m-kN", space="shell")
    model.add(
        fd.Sketch("Plan", [fd.rectangle((0, 0), (4, 2)), fd.polyline((2, 0), (2, 2))], offset=2),
        fd.Surface("Slab", "Plan"),
        fd.Line("Column", (4, 0, 0), (4, 0, 2)),
        fd.Box("Block", size=(1, 1, 1)),
        fd.Fixed("Wall", on=fd.edges(x=0, z=2)),
        fd.Fixed("Foot", on=fd.points(x=4, z=0)),
        fd.Fixed("Ground", on=fd.faces(z=0)),
        fd.Gravity("Weight"),
        fd.MeshSettings(size=0.5),
        fd.Static("Static"),
    )
    return model


def test_sections_by_mouse_and_results_that_only_some_parts_have(opened, tmp_path):
    user = opened(mixed())
    window, panel, model = user.window, user.window.results_panel, user.model
    user.toolbar("material", "Concrete", "Concrete C30/37")
    user.type_keys("0.2")
    user.click_frame(3, 1, 2)
    user.toolbar("material", "Steels", "Steel S355")
    sections = model.document.active(fd.ShellSection)
    assert [(each.name, each.on.dim, each.thickness.text) for each in sections] == [
        ("Concrete C30/37 shell", FACE, "0.2"),
        ("Steel S355 shell", FACE, "0.2"),
    ]
    user.click_frame(4, 0, 1)
    assert (user.focus.dim, window.status.measured.text()) == (EDGE, "1 edge, 2 m")
    user.toolbar("section", "Make beams…")
    dialog = window.findChildren(BeamDialog)[-1]
    QTest.keyClicks(dialog.search, "HEB 200")
    assert dialog.material.currentText() == "Steel S355"
    QTest.mouseClick(dialog.apply, LEFT)
    user.settle()
    user.activate()
    for box in window.model_panel.switches.boxes.values():
        user.click(box)
    assert share_of(user, palette.FREE) > 0.002 and user.problems() == []

    user.toolbar("solve")
    result = model.results["Static"]
    user.type_in(panel.scale, "0")
    user.choose(panel.fields.group, "Moments")
    low, high = result.extremes["moment.xx"]
    assert (user.viewport.scene.bands.low, user.viewport.scene.bands.high) == approx((low.value, high.value))
    user.click_frame(0.5, 0, 0.5)
    assert panel.reading.text().startswith("not known")
    user.choose(panel.fields.group, "Beam forces")
    user.choose(panel.field, "Axial force")
    user.click_frame(4, 0, 1)
    assert float(panel.reading.text().split()[0]) == approx(result.value_at("N", (4, 0, 1)), rel=0.01)

    # Where the column meets the slab, each answers for what it has.
    assert np.isfinite([result.value_at(key, (4, 0, 2)) for key in ("N", "Mxx")]).all()
    assert result.value_at("top.xx", (1.1, 1, 2.1)) == approx(result.value_at("top.xx", (1.1, 1, 2)))
    for key, at, why in (
        ("top.xx", (1.1, 1, 2.13), "off the model"),
        ("stress.xx", (1.1, 1, 2.1), "mid-surface"),
        ("Mxx", (0.5, 0.5, 0.5), "none at its place"),
    ):
        with raises(fd.FemdeskError, match=why):
            result.value_at(key, at)
    result.export(tmp_path / "mixed.vtu")
    grid = pv.read(tmp_path / "mixed.vtu")
    assert np.nanmin(grid["shell_moment"][:, 0]) == approx(low.value) and np.nanmax(grid["shell_thickness"]) == approx(
        0.2
    )
    assert {"shell_x", "beam_z", "top_von_mises"} <= set(grid.array_names)


@mark.parametrize("order", ["linear", "quadratic"])
def test_a_probe_is_projected_onto_a_curved_wall_that_is_offset(order):
    model = fd.Model(space="shell")
    model.add(
        fd.Sketch("Ring", [fd.circle((0, 0), 500)]),
        fd.Extrude("Pipe", "Ring", 200, operation="surface"),
        fd.Material("Steel", E=2e5, nu=0),
        fd.ShellSection("Wall", on=fd.faces(), material="Steel", thickness=40, surface="bottom"),
        fd.Fixed("End", on=fd.edges(z=0)),
        fd.LineLoad("Pull", on=fd.edges(z=200), load=(0, 0, 10)),
        fd.MeshSettings(size=80, order=order),
        fd.Static("Static"),
    )
    result, way = model.solve()["Static"], np.array([np.cos(0.37), np.sin(0.37)])
    for radius in (500, 520, 540):
        assert result.value_at("Nyy", (*(radius * way), 90)) == approx(10 * 500 / 520, rel=0.05)
    for radius in (485, 555):
        with raises(fd.FemdeskError, match="off the model"):
            result.value_at("Nyy", (*(radius * way), 90))

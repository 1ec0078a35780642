"""From a CAD file to a stress plot, by mouse and keyboard alone."""

import numpy as np
from driver import CTRL, Key
from pytest import approx

import femdesk as fd
from femdesk.folders import RESOURCES


def test_import_load_solve_probe_play_undo_save_and_reopen(new_user, tmp_path):
    user = new_user()
    window = user.window
    user.when_asked(RESOURCES / "cad" / "bracket.step")
    user.click(window.start_page.cards["import"])
    assert window.status.hint.text() == "Next: choose a material."
    user.toolbar("material", "Steels", "Steel S355")

    user.menu("View", "Look from", "Left")
    user.click_model((0, 40, 40))
    assert window.status.measured.text().startswith("1 face, ")
    user.toolbar("support", "Fixed")
    user.menu("View", "Look from", "Bottom")
    user.toolbar("load", "Force")
    user.click_model((40, 40, 0))
    user.type_in(user.field("force").lines[2], "5 kg")
    assert window.properties.form.refusals["force"].text() == "It is a mass, where a force is needed"
    user.type_in(user.field("force").lines[2], "-2,5 kN")
    user.toolbar("analysis", "Modal")
    user.type_in(user.field("count").lines[0], "2")
    user.choose(window.model_panel.settings.editors["fineness"].list, "Coarse")
    assert user.problems() == []

    user.toolbar("solve")
    user.click_row("Static")
    script = fd.open(RESOURCES / "cad" / "bracket.step")
    script.add(fd.Material.from_library("Steel S355"), fd.SolidSection("S", on=fd.bodies(), material="Steel S355"))
    script.add(fd.Fixed("Wall", on=fd.faces(x=0)), fd.Force("F", on=fd.faces(z=0), force=(0, 0, -2500)))
    script.add(fd.MeshSettings(fineness="coarse"), fd.Static("Static"))
    expected = script.solve()["Static"]
    assert user.viewport.scene.bands.high == approx(expected.max_von_mises, rel=1e-6)
    red, _, blue = user.pixels().T
    assert np.mean(blue - red > 80) > 0.05  # the contours really are on the screen

    user.type_in(window.results_panel.scale, "0")
    user.click_model((40, 30, 0))
    reading, unit = window.results_panel.reading.text().split()[:2]
    assert (float(reading), unit) == (approx(expected.value_at("von_mises", (40, 30, 0)), rel=0.02), "MPa")
    user.click(window.results_panel.keep)
    assert user.model.results["Static"].probes["Probe"] == approx(float(reading), rel=1e-3)
    user.open_tab("Tables")
    assert ["All reactions", "0", "0", "2500"] in [row[:4] for row in user.table()]

    user.choose(window.results_panel.analysis, "Modal")
    user.choose(window.results_panel.frame, "Mode 2")
    still = user.pixels()
    user.click(window.view_bar.play)
    user.wait_for(lambda: user.viewport.scene.amplitude < -0.5)
    assert (user.pixels() != still).any(axis=1).mean() > 0.01
    user.click(window.view_bar.play)

    user.click_row("Force")
    user.type_in(user.field("force").lines[2], "-9 kN")
    assert user.row("Static").mark == "stale"
    user.press(Key.Key_Z, CTRL)
    assert user.row("Static").mark == "solved"

    user.when_asked(tmp_path / "bracket.femdesk")
    user.press(Key.Key_S, CTRL)
    assert window.windowTitle() == "bracket – femdesk"
    saved = user.model.document
    user.close()

    user = new_user()
    user.click(user.window.start_page.cards[str(tmp_path / "bracket.femdesk")])
    assert user.model.document == saved
    assert user.viewport.scene.bands.high == approx(expected.max_von_mises, rel=1e-6)
    assert user.desk.pipeline.solver.pid is None  # nothing was solved

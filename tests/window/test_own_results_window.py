"""Formulas, local components and the safety factor by clicking; the series; and damage that is met while looking."""

import numpy as np
import pytest
import pyvista as pv
from driver import CTRL, Key

import femdesk as fd


def test_own_results_from_the_menu_to_the_legend_and_through_damage(opened, cantilever, tmp_path):
    cantilever.change("Steel", yield_strength="1000 MPa")
    cantilever.add(fd.LocalAxes("Round", kind="cylindrical", origin=(0, 10, 5), z_axis=(1, 0, 0)))
    solved = cantilever.solve()["Service"]
    stored, peak, written = solved.stored, solved.max_von_mises, solved.stored.path.stat().st_mtime_ns
    user = opened(cantilever)
    user.click_row("Service")
    chooser = user.window.results_panel.fields

    def legend():
        scene = user.viewport.scene
        return scene.title, scene.unit, scene.bands.low, scene.bands.high

    user.choose(chooser.field, "Safety factor")
    assert legend() == ("Safety factor", "", pytest.approx(1000 / peak), 10)
    # SHOT safety
    user.choose(chooser.group, "Along the axes 'Round'")
    user.choose(chooser.field, "Axial stress")
    assert legend()[:2] == ("Axial stress (Round)", "MPa")
    assert legend()[3] == pytest.approx(solved.field("stress.xx").max())
    # SHOT axes

    user.menu("Results", "Result formula")
    editor = user.field("formula")
    assert legend()[0] == "Result formula" and legend()[3] == pytest.approx(1.5 * peak)
    user.type_in(editor.line, "von_mises + L")
    assert not editor.verdict.isVisible()
    assert "'Result formula': it adds a length to a stress or pressure" in user.problems()
    # SHOT wrong
    user.type_in(editor.line, "1 / (200 MPa) * ", enter=False)
    user.click(editor.insert)
    # SHOT menu
    user.follow("Along the axes 'Round'", "Axial stress (Round)\tstress.axial@Round")
    user.activate()
    editor.line.setFocus()
    user.press(Key.Key_Return)
    assert editor.verdict.text() == "It gives a plain number"
    assert legend()[3] == pytest.approx(solved.field("stress.xx").max() / 200)
    user.click_model((100, 10, 10))
    user.click(user.window.results_panel.keep)
    # SHOT formula
    assert user.field("field").list.currentText() == "Result formula"
    for _ in range(3):
        user.press(Key.Key_Z, CTRL)
    assert legend()[3] == pytest.approx(1.5 * peak) and stored.path.stat().st_mtime_ns == written

    stored.path.write_bytes(stored.path.read_bytes()[:9000])
    user.choose(chooser.field, "Strain XX")
    user.settle()
    assert user.focus.view == "geometry" and user.window.banner.isVisible()
    assert sum("missing or damaged; solve again" in text for text in user.problems()) == 1
    # SHOT damaged
    user.toolbar("solve")
    assert not any("damaged" in text for text in user.problems())
    assert legend()[3] == pytest.approx(np.max(user.model.results["Service"].field("strain.xx")))

    user.when_asked(tmp_path / "all.pvd")
    user.menu("File", "Export all frames (PVD)…")
    assert user.window.banner.message.text().startswith("Saved")
    assert pv.read(tmp_path / "all.pvd")[0]["Result formula"].max() == pytest.approx(1.5 * peak)

"""Measurements are placed by clicking on the results, and read in the drawer."""

import numpy as np
from driver import CTRL, RIGHT, Key
from pytest import approx

import femdesk as fd
from femdesk.results.style import Clip


def test_measuring_a_cantilever_by_clicking(cantilever, opened):
    cantilever.add(fd.Modal("Modes", count=1))
    cantilever.solve()
    user = opened(cantilever)
    user.focus.show_results(user.model.document.by_name["Service"].id)
    user.focus.restyle(scale=0, field="stress.xx")
    user.settle()
    drawer, stored = user.window.drawer, user.focus.result.stored

    def rows():
        return {row[0]: row[1:] for row in user.table()}

    # Clicks first, and the command after.
    user.click_model((40, 10, 10))
    user.click_model((160, 10, 10), CTRL)
    user.click_model((160, 10, 10), button=RIGHT)
    user.follow("Plot along a path")
    user.settle()
    curves = drawer.plots.curves
    assert curves.isVisible() and curves.choice.currentText() == "Plot along a path: Stress XX"
    line, start = curves.chart.lines[0], user.focus.result.measurements["Plot along a path"]["point"][0, 0]
    assert start == approx(40, abs=1) and line.y == approx(3 * (200 - start - line.x), rel=0.02)
    curves.read(60)
    assert float(curves.reading.text().split()[0]) == approx(3 * (140 - start), rel=0.02)

    # The command first, and the click after.
    user.menu("Results", "Section cut")
    assert user.window.banner.isVisible()
    user.click_model((120, 10, 10))
    user.press(Key.Key_Escape)
    assert not user.window.banner.isVisible() and drawer.tables.choice.currentText() == "Section cut"
    x = user.focus.result.measurements["Section cut"]["centroid"][0]
    assert x == approx(120, abs=1) and rows()["Shear force Vz (N)"] == ["1000"]
    assert float(rows()["Bending moment My (N·mm)"][0]) == approx(-1000 * (200 - x), rel=1e-4)

    user.click_model((80, 10, 10))
    user.menu("Results", "Linearised stress")
    assert float(rows()["Thickness (mm)"][0]) == 10
    assert float(rows()["Membrane + bending, start"][0]) == approx(360, rel=0.03)

    user.click_model((200, 10, 5))
    user.menu("Results", "Sum and mean")
    assert rows()["Force along Z (N)"] == ["-1000"] and rows()["Area (mm²)"] == ["200"]

    user.menu("Results", "Hot spots")
    grid = drawer.tables.grid
    user.click(grid.viewport(), grid.visualRect(grid.model().index(1, 1)).center())
    spots = user.focus.result.measurements["Hot spots"]
    assert 1000 * user.viewport.places[0].sample(stored.mesh.points) == approx(spots["point"][1])
    assert np.abs(spots["value"][0]) == np.abs(user.focus.result.field("stress.xx")).max()

    tags = [text for each in user.viewport.scene.marks.shown for _, text in each.tags]
    assert next(text for text in tags if text.startswith("1: ")).endswith(", singular")  # at the wall

    def ink():
        return int((np.abs(user.pixels() - (194, 24, 139)).max(axis=1) < 12).sum())

    assert ink() > 100
    user.click(user.window.results_panel.switches["marks"])
    assert ink() == 0
    user.click(user.window.results_panel.switches["marks"])
    user.focus.restyle(clip=Clip((-1, 0, 0), (0.21, 0, 0)))  # they go with what a clip takes away
    user.settle()
    assert ink() == 0
    user.focus.restyle(clip=None)

    user.press(Key.Key_Z, CTRL)
    assert "Hot spots" not in user.model.document.by_name
    user.model.add(fd.Probe("Lost", at=(100, 10, 50)))
    user.settle()
    assert [each.severity for each in user.desk.survey.problems if "off the model" in user.desk.text(each)] == [
        "warning"
    ]
    user.click_row("Tip")
    assert user.viewport.scene.field == "displacement.z" and user.viewport.scene.probes[0][1] == "Tip"
    assert user.focus.result.stored is stored and not user.focus.result.stale

    # Another's table or chart must not pass for that of a measurement which reads nothing here.
    user.click_row("Modes")
    user.click_row("Section cut")
    assert "'Section cut' has nothing to read" in user.table()[0][0]
    user.click_row("Plot along a path")
    assert not curves.chart.lines and "has nothing to read" in curves.legend.text()

"""A time history and a sweep, added and read by mouse and keyboard."""

import numpy as np
from driver import CTRL, Key
from pytest import approx

import femdesk as fd
from femdesk.model.item import ITEM_TYPES
from tests.dynamics.oscillators import beam, wall


def test_a_ground_motion_is_added_solved_and_followed_through_time(opened):
    user = opened(wall(fd.TimeTable("Pulse", [(0, "0 g"), (0.02, "0.3 g"), (0.04, "0 g")]), size=1))
    user.toolbar("load", "Dynamic loading", "Ground motion")
    user.toolbar("analysis", "Time history")
    assert not user.problems()
    user.toolbar("solve")
    line, curves = user.window.results_panel.timeline, user.window.drawer.plots.curves
    result = user.viewport.scene.result
    moved = result.history("u")
    user.open_tab("Plots")
    assert curves.now.value() == result.steps[np.abs(moved).argmax()] and curves.chart.lines[0].y == approx(moved)
    scale = user.viewport.scene.scale

    user.type_in(line.value, "50 ms")
    assert (user.viewport.scene.subject.title, curves.now.value()) == ("0.05 s", approx(0.05))
    assert user.viewport.scene.scale == scale
    user.type_in(line.value, "3 kg")
    assert "a time is needed" in line.refusal.text()
    user.click(curves.plot.viewport(), curves.plot.rect().center())
    assert user.viewport.scene.subject.step == approx(result.steps[-1] / 2, rel=0.25)

    before = user.focus.frame
    user.click(user.window.view_bar.play)
    user.wait_for(lambda: user.viewport.scene.subject.number > before + 2 and curves.now.value() > result.steps[before])
    user.click(user.window.view_bar.play)

    user.choose(line.kind, "Peaks")
    peak = result.envelopes["Peaks"].largest("von_mises").peak
    assert user.viewport.scene.bands.high == approx(peak.value) and peak.case in user.viewport.scene.extreme_text(True)
    user.click(user.window.view_bar.save)
    assert user.model.document.active(fd.View)[0].case == "Peaks" and not user.problems()
    user.press(Key.Key_Z, CTRL)
    assert not user.model.document.active(fd.View)


def test_a_sweep_shows_amplitudes_and_plays_a_cycle(opened):
    user = opened(wall(fd.Force("Push", on=fd.edges(y=6), force=(1e4, 0)), size=1))
    user.toolbar("analysis", "Harmonic response")
    user.type_in(user.field("stop").lines[0], "30")
    user.toolbar("solve")
    line, result = user.window.results_panel.timeline, user.viewport.scene.result
    assert user.viewport.scene.subject.step == approx(result.frequencies[0], rel=0.02)
    user.focus.restyle(field="displacement.x")
    user.choose(line.kind, "Amplitudes")
    assert user.viewport.scene.bands.high == approx(result.history("u").max(), rel=0.003)
    seen = set()
    user.viewport.scene_changed.connect(lambda: seen.add(user.viewport.scene.subject.title))
    user.click(user.window.view_bar.play)
    user.wait_for(lambda: len(seen) > 3)
    assert len({title.partition(",")[0] for title in seen if "°" in title}) == 1


def test_every_dynamic_item_has_a_form(opened):
    user = opened(beam(fd.TimeTable("Step", [(0, 1)])))
    families = "analysis", "excitation", "function", "spectrum"
    for kind in (*(kind for kind in ITEM_TYPES.values() if kind.family in families), fd.Dashpot):
        if kind is not fd.Record and user.model.space in kind.spaces:  # a record asks for its file
            user.window.add(kind)
            user.pause(0.02)
            assert type(user.focus.item) is kind and user.window.properties.form.editors

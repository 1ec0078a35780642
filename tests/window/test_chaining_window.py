"""A static analysis is given the temperatures of a transient one, by mouse and keyboard."""

from driver import CTRL, Key
from pytest import approx

from tests.flow.test_thermal_stress import ALPHA, E, warming_bar


def test_a_static_analysis_follows_a_heat_run_through_time(opened):
    model = warming_bar()
    model.change("Stress", temperature_from=None)
    user = opened(model)
    user.click_row("Stress")
    assert not user.field("each_time").isVisible()
    user.choose(user.field("temperature_from").list, "Heat")
    user.click(user.field("each_time").box)
    user.menu("Analysis", "Solve this analysis")
    assert list(user.model.results) == ["Stress", "Heat"]
    line = user.window.results_panel.timeline
    user.type_in(line.value, "30 s")
    assert user.viewport.scene.bands.high == approx(E * ALPHA * 30)
    user.choose(line.kind, "Peaks")
    assert user.viewport.scene.bands.high == approx(E * ALPHA * 40)

    user.click_row("Source")
    user.type_in(user.field("source").lines[0], "8e6 W/m^3")
    assert user.row("Stress").mark == "stale"
    user.press(Key.Key_Z, CTRL)
    assert list(user.model.results) == ["Stress", "Heat"]

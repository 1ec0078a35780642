"""Heat models that could give a wrong number without a word."""

import numpy as np
import pytest
from pytest import approx

import femdesk as fd
from tests.flow.test_thermal_stress import steel

LEFT, RIGHT = fd.edges(x=0), fd.edges(x=100)
AIR = fd.Convection("Air", on=RIGHT, coefficient=10, ambient=20)


def strip(*items):
    return steel(fd.Rectangle("Strip", size=(100, 10)), *items, size=10)


def test_heat_crosses_bolted_plates():
    model = steel(
        fd.Box("Lower", size=(30, 30, 10)),
        fd.Box("Upper", size=(30, 30, 10), origin=(0, 0, 10)),
        fd.Cylinder("Hole", radius=4.5, height=20, origin=(15, 15, 0)),
        fd.Cut("Drilled", target=fd.bodies("Lower", "Upper"), tool="Hole"),
        fd.Bolts("Bolt", on=fd.faces(radius=4.5), material="Steel", preload="10 kN"),
        fd.FixedTemperature("Hot", on=fd.faces(z=0), temperature=120),
        fd.FixedTemperature("Cold", on=fd.faces(z=20), temperature=20),
        fd.SteadyHeat("Heat"),
        space="3d",
        size=15,
    )
    result = model.solve()["Heat"]
    assert result.tables["balance"]["inflow"][0] == approx(50e-3 * (900 - np.pi * 4.5**2) * 100 / 20, rel=1e-3)
    assert "as if they were bonded" in result.warnings[0]


@pytest.mark.parametrize(
    ("shape", "seconds"),
    [("exp(-((t - 1000 s) / (5 s))^2)", 5 * np.pi**0.5), ("max(0, min(1, 20 - abs(t - 9000 s) / (1 s)))", 39)],
)
def test_automatic_steps_do_not_pass_over_a_pulse(shape, seconds):
    pulse = fd.HeatFlow("Pulse", on="Strip", power=f"8 W * {shape}")  # 1 K each second
    result = strip(pulse, fd.TransientHeat("Heat", duration="10 hr", frames=2)).solve()["Heat"]
    assert result.field("temperature").mean() - 20 == approx(seconds, rel=0.01)


@pytest.mark.parametrize(
    ("items", "words"),
    [
        ([fd.Convection("All", on=fd.edges(), coefficient=5, ambient=20)], "both act in full"),
        ([fd.FixedTemperature("Hot", on=LEFT, temperature=90), fd.HeatFlow("In", on=LEFT, power=1)], "warms nothing"),
        ([fd.HeatFlow("In", on=LEFT, power=100)], "nothing is solid"),
    ],
)
def test_doubtful_conditions_are_named(items, words):
    (warning,) = strip(AIR, *items, fd.SteadyHeat("Heat")).solve()["Heat"].warnings
    assert words in warning


def test_a_specific_heat_in_kilojoules_is_named():
    model = strip(AIR, fd.TransientHeat("Heat", duration=60))
    model.change("Steel", specific_heat=0.5)
    assert model.problems() == ["No solid has the specific heat of 'Steel' (0.5 J/(kg·K)): check the unit"]

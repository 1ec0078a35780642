"""Harmonic response, against closed forms and a history that has settled."""

import numpy as np
import pytest
from pytest import approx

import femdesk as fd
from tests.dynamics.oscillators import EI, FIRST, TOP, beam, oscillator, solved, wall

PUSH = fd.JointLoad("Push", on=TOP, force=(4 * np.pi**2, 0))


@pytest.mark.parametrize(
    ("options", "loss"),
    [
        ({}, lambda r: 0.04 * r),
        ({"method": "direct"}, lambda r: 0.04),  # hysteretic
        ({"method": "direct", "rayleigh_low": 1, "rayleigh_high": 7}, lambda r: 0.04 * r),
    ],
)
def test_an_oscillator_has_its_amplitude_and_lag_and_no_peak_is_missed(options, loss):
    result = solved(
        oscillator(1, 1, "m", PUSH), fd.Harmonic("H", start=0.1, stop=3.3, points=5, damping=0.02, **options)
    )
    exact = 1 / (1 - result.steps**2 + 1j * loss(result.steps))
    assert result.history("u") == approx(np.abs(exact)) and result.lag("u") == approx(-np.angle(exact, deg=True))
    assert result.envelopes["Peaks"].probes["u"][1].value == approx(25, rel=1e-3)
    assert result.amplitudes(1).largest("N").peak.value == approx(25 * 4 * np.pi**2, rel=1e-3)
    assert result.reaction_history[:, 0] == approx(4 * np.pi**2 * np.abs(exact))
    (warning,) = result.warnings
    assert result.steps[[0, -1]] == approx([0.1, 3.3]) and "moves by 25 m, too far" in warning and "1 Hz" in warning


@pytest.mark.parametrize("method", ["modal", "direct"])
def test_a_shaken_oscillator_has_its_transmissibility(method):
    probe = fd.Probe("a", field="absolute_acceleration.x", at=(100, 0))
    options = {"rayleigh_low": 1, "rayleigh_high": 2, "damping": 0.1, "ground": (2, 0), "method": method}
    result = solved(oscillator(1, 1, "m", probe), fd.Harmonic("H", start=0.2, stop=4, points=9, **options))
    r = result.steps
    assert result.history("a") == approx(2 * np.abs((1 + 0.2j * r) / (1 - r**2 + 0.2j * r)))


@pytest.mark.parametrize("method", ["modal", "direct"])
def test_a_beam_between_its_resonances(method):
    model = beam(fd.MemberLoad("Load", on=fd.members(), load=(0, -1000)))
    result = solved(model, fd.Harmonic("H", start=3 * FIRST, damping=0, method=method))
    half = np.pi / 2 * np.sqrt(3)  # β L / 2
    middle = result.amplitudes(result.steps[0]).member("AB")
    beta = 2 * half / 10
    deflection = 1000 / (EI * beta**4) * (0.5 / np.cos(half) + 0.5 / np.cosh(half) - 1)
    moment = 1000 / (2 * beta**2) * (1 / np.cos(half) - 1 / np.cosh(half))
    assert middle.max("displacement.y").value == approx(abs(deflection), rel=0.005)
    assert result.at_step(result.steps[0]).member("AB").value("My", 5) == approx(moment, rel=0.005)


def test_a_history_settles_to_the_harmonic_response():
    load, wave = fd.Force("Push", on=fd.edges(y=6), force=(1e4, 0)), fd.TimeFormula("Wave", "cos(2*pi*20*t/(1 s))")
    model = wall(load, wave, fd.TimeLoad("Shaking", "Wave", loads=["Push"]), fd.Probe("s", at=(0, 1)), size=1)
    options = {"rayleigh_low": 15, "rayleigh_high": 90, "damping": 0.2}
    history = solved(model, fd.TimeHistory("T", duration=0.8, step=2.5e-4, count=8, **options))
    for method in ("modal", "direct"):
        steady = solved(model, fd.Harmonic(method, start=20, method=method, **options))
        t = history.steps[-200:]
        wanted = steady.history("u") * np.cos(2 * np.pi * 20 * t - np.radians(steady.lag("u")))
        assert history.history("u")[-200:] == approx(wanted, abs=2e-3 * wanted.max())
        assert steady.history("s") == approx(history.history("s")[-200:].max(), rel=0.005)


def test_doubts_and_mistakes_are_named():
    model = oscillator(1, 1, "m", PUSH, fd.Gravity("Weight"))
    result = solved(model, fd.Harmonic("H", start=0.5, stop=1.5, points=3, damping=0))
    assert "'Weight' alternates too" in result.warnings[0] and "no bound" in result.warnings[1]
    assert 1 not in result.steps
    with pytest.raises(fd.FemdeskError, match="no damping at its resonance at 1 Hz"):
        solved(model, fd.Harmonic("At", start=1, damping=0))
    with pytest.raises(fd.FemdeskError, match="higher frequency"):
        model.add(fd.Harmonic("Back", start=2, stop=1))
    load = fd.MemberLoad("Load", on=fd.members(), load=(0, -1000))
    assert "too near or within" in solved(beam(load), fd.Harmonic("H", start=1, stop=100, count=1)).warnings[0]

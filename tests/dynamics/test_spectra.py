import numpy as np
import pytest
from pytest import approx
from scipy import signal

import femdesk as fd

G = 9.80665


def holding(*items, units="m"):
    model = fd.Model(units)
    model.add(*items)
    return model


def in_g(spectrum, periods, damping=None):
    return holding(spectrum).spectrum("S", periods, damping).acceleration / G


def of_motion(rows):
    return holding(fd.TimeTable("Motion", rows, unit="m/s^2"), fd.RecordSpectrum("S", "Motion"))


def test_el_centro_gives_chopras_peaks(shared_files):
    model = holding(
        fd.Record("Quake", shared_files / "motion" / "elcentro_chopra.csv"), fd.RecordSpectrum("S", "Quake"), units="mm"
    )
    assert model.spectrum("S", [0.5, 1, 2], 0.02).displacement == approx([68, 152, 190], rel=0.01)
    assert model.spectrum("S", [0, 1e-4]).acceleration == approx(318.82 * G, rel=1e-3)


@pytest.mark.parametrize("ratio", [0, 0.05, 0.7, 0.999])
def test_a_step_overshoots_at_any_period_however_coarse_its_samples(ratio):
    overshoot = np.exp(-np.pi * ratio / np.sqrt(1 - ratio**2))
    peaks = of_motion([(0, 1), (100, 1)]).spectrum("S", [1e-6, 0.013, 1], ratio).acceleration
    assert peaks == approx(1 + overshoot, rel=5e-4)


def test_a_short_pulse_peaks_after_its_end():
    periods = np.array([0.25, 1, 30])
    peaks = of_motion([(0, 1), (0.1, 1)]).spectrum("S", periods, 0).acceleration
    assert peaks == approx(2 * np.sin(np.pi * 0.1 / periods), rel=5e-4)


def test_a_rough_motion_agrees_with_fine_integration():
    random = np.random.default_rng(1)
    times, values = np.append(0, np.cumsum(random.integers(1, 4, 40))) / 50, random.normal(size=41)
    values[-1] = 0
    periods, ratios = np.array([0.011, 0.05, 0.3, 2]), np.array([0.01, 0.05, 0, 0.2])
    fine, expected = np.arange(30000) / 1e4, []
    for omega, ratio in zip(2 * np.pi / periods, ratios, strict=True):
        response = signal.lsim(([omega**2], [1, 2 * ratio * omega, omega**2]), np.interp(fine, times, values), fine)[1]
        expected.append(np.abs(response).max())
    assert of_motion(np.c_[times, values]).spectrum("S", periods, ratios).acceleration == approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("fields", "damping", "periods", "expected"),
    [
        # ag S = 0.3; the plateau is 0.75 from 0.15 s to 0.5 s, and TD is 2 s.
        ({}, None, [0, 0.075, 0.3, 1, 4], [0.3, 0.525, 0.75, 0.375, 0.046875]),
        ({}, 0.02, [0, 0.075, 0.3, 1], [0.3, 0.598211, 0.896421, 0.448211]),  # η = √(10/7)
        ({}, 0.4, [0.3], [0.4125]),  # η stops at 0.55
        ({"extend": True, "importance": 1.2}, None, [5], [0.036]),
        ({"ground": "D", "spectrum_type": 2}, None, [0.05, 0.2, 0.6, 2], [0.7875, 1.125, 0.5625, 0.10125]),
        ({"direction": "vertical"}, None, [0, 0.025, 0.1, 0.5, 2], [0.225, 0.45, 0.675, 0.2025, 0.0253125]),
        ({"direction": "vertical", "spectrum_type": 2}, None, [0.1], [0.3375]),
        ({"q": 1.5}, None, [0, 0.075, 0.3, 1, 2.5, 9], [0.2, 0.35, 0.5, 0.25, 0.08, 0.05]),
        ({"q": 5, "beta": 0.1}, None, [0.075, 1, 2.5], [0.175, 0.075, 0.025]),
        ({"q": 5}, None, [1.8], [0.05]),  # the bound is β ag, without S
        ({"q": 1.5, "direction": "vertical"}, None, [0, 0.1, 0.5, 3], [0.15, 0.375, 0.1125, 0.045]),
        ({"S": 1, "TB": 0.1, "TC": 0.6, "TD": 2.5}, None, [0.05, 1, 3], [0.4375, 0.375, 0.1041667]),
    ],
)
def test_eurocode_8(fields, damping, periods, expected):
    spectrum = fd.Eurocode8Spectrum("S", **{"ag": "0.25 g", "ground": "B"} | fields)
    assert in_g(spectrum, periods, damping) == approx(expected, rel=2e-6)


def test_asce_7():
    periods, elastic = [0, 0.06, 0.4, 2, 10], np.array([0.4, 0.7, 1, 0.3, 0.048])
    assert in_g(fd.ASCE7Spectrum("S", 1, 0.6, 8), periods) == approx(elastic)
    assert in_g(fd.ASCE7Spectrum("S", "1 g", f"{0.6 * G} m/s^2", 8, R=5, Ie=1.25), periods) == approx(elastic / 4)
    unitless = holding(fd.ASCE7Spectrum("S", 1, 0.6, 8, gravity=386), units="none")
    assert unitless.spectrum("S", periods).acceleration == approx(386 * elastic)


@pytest.mark.parametrize(
    ("damping", "expected"),
    [
        (0.05, [0.45, 0.725, 1, 0.535887, 0.234924, 0.154924]),  # γ = 0.9, η1 = 0.02, η2 = 1
        (0.02, [0.45, 0.858929, 1.267857, 0.646608, 0.265505, 0.159643]),  # 0.971429, 0.026466, 1.267857
        (0.4, [0.45, 0.5, 0.55, 0.322448, 0.159181, 0.159181]),  # 0.770370, and both η at their bounds
    ],
)
def test_gb_50011(damping, expected):
    shape = in_g(fd.GB50011Spectrum("S", 0.16, 0.4), [0, 0.05, 0.3, 0.8, 2, 6], damping) / 0.16
    assert shape == approx(expected, abs=2e-5)


def test_a_table_is_joined_by_straight_lines():
    rows = [(0.1, "0.5 g"), (1.1, 300)]
    assert in_g(fd.SpectrumTable("S", rows, unit="gal"), [0.1, 0.6]) == approx([0.5, 0.25 + 1.5 / G])
    assert in_g(fd.SpectrumTable("S", rows, unit="gal", beyond="hold"), [0, 5]) == approx([0.5, 3 / G])


@pytest.mark.parametrize(
    ("spectrum", "own"),
    [
        (fd.SpectrumTable("S", [(0, 1), (2, 1)], unit="g", damping=0.03), 0.03),
        (fd.Eurocode8Spectrum("S", "0.2 g", "A", q=2), 0.05),
        (fd.ASCE7Spectrum("S", 1, 0.6, 8), 0.05),
        (fd.Eurocode8Spectrum("S", "0.2 g", "A"), None),
        (fd.GB50011Spectrum("S", 0.16, 0.4), None),
    ],
)
def test_other_damping_changes_a_spectrum_or_is_warned_of(spectrum, own):
    model = holding(spectrum)
    usual, other = model.spectrum("S", [0.5, 1]), model.spectrum("S", [0.5, 1], [0.01, 0.02])
    assert not usual.warnings
    if own:
        assert other.warnings == [
            f"'S' is for a damping ratio of {own}, and is used unchanged for modes that have 0.01 to 0.02"
        ]
    else:
        assert (other.acceleration > 1.1 * usual.acceleration).all() and not other.warnings
    with pytest.raises(fd.FemdeskError, match=r"write 5 % as 0\.05"):
        model.spectrum("S", [1], 5)


@pytest.mark.parametrize(
    ("items", "message"),
    [
        ([fd.SpectrumTable("S", [(0, 1), (9, 1)])], "need a unit"),
        ([fd.SpectrumTable("S", [(0, 1), (9, 1)], unit="g", damping=5)], "write 5 % as 0.05"),
        ([fd.SpectrumTable("S", [(0, 1), (9, 1), (8, 1)], unit="g")], "goes backwards in row 3"),
        ([fd.SpectrumTable("S", [(0, 1), (4, 1)], unit="g")], "does not cover a period of 7 s"),
        ([fd.Eurocode8Spectrum("S", 0.25, "B", q=2)], "'0.25' needs a unit"),
        ([fd.Eurocode8Spectrum("S", "0.25 g", "B")], "ends at 4 s"),
        ([fd.Eurocode8Spectrum("S", "0.25 g", "B", TC=3)], "must rise"),
        ([fd.ASCE7Spectrum("S", 9.8, 5, 8)], "are in g"),
        ([fd.ASCE7Spectrum("S", 1, 0.6, 0.5)], "TL must be at least"),
        ([fd.GB50011Spectrum("S", 0.16, 0.4)], "ends at 6 s"),
        ([fd.TimeTable("F", [(0, 1)]), fd.RecordSpectrum("S", "F")], "needs an acceleration"),
        ([fd.TimeFormula("F", "1 g"), fd.RecordSpectrum("S", "F")], "needs a motion that ends"),
        ([fd.TimeFormula("F", "1 g", 1, suppressed=True), fd.RecordSpectrum("S", "F")], "suppressed"),
    ],
)
def test_a_bad_spectrum_is_refused(items, message):
    with pytest.raises(fd.FemdeskError, match=message):
        holding(*items).spectrum("S", [7])


def test_a_spectrum_in_g_needs_gravity_in_a_model_without_units():
    with pytest.raises(fd.FemdeskError, match="enter Gravity"):
        holding(fd.GB50011Spectrum("S", 0.16, 0.4), units="none").spectrum("S", [1])


def test_losing_its_record_is_a_problem_of_the_model(cantilever):
    cantilever.add(fd.TimeFormula("F", "1 g", 1), fd.RecordSpectrum("S", "F"))
    cantilever.remove("F")
    assert cantilever.problems() == ["'S' has no record: choose one"]

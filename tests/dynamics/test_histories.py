"""Time histories, against closed forms and each other."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import femdesk as fd
from tests.dynamics.oscillators import EI, FIRST, TOP, beam, oscillator, solved, wall

EL_CENTRO = Path(__file__).parents[3] / "shared" / "files" / "motion" / "elcentro_chopra.csv"
STEP = fd.TimeTable("Step", [(0, 1)])
PUSH = fd.JointLoad("Push", on=TOP, force=(4 * np.pi**2, 0))  # it deflects the oscillator by 1
PULSE = fd.TimeTable("Pulse", [(0, "0 m/s^2"), (0.02, "3 m/s^2"), (0.05, "-2 m/s^2"), (0.08, "0 m/s^2")])
DIRECT = ["newmark", "hht", "wilson", "central"]


def pushed(**options):
    model = oscillator(1, 1, "m", PUSH, STEP, fd.TimeLoad("Load", "Step", loads=["Push"]))
    return solved(model, fd.TimeHistory("T", **{"duration": 3} | options))


def step_response(t, ratio):
    root = np.sqrt(1 - ratio**2)
    return 1 - np.exp(-2 * np.pi * ratio * t) * np.cos(2 * np.pi * root * t - np.arcsin(ratio)) / root


def test_modes_follow_a_step_load_exactly():
    result = pushed()
    assert result.history("u") == approx(step_response(result.steps, 0.05), abs=1e-9)
    assert result.reaction_history[:, 0] == approx(-4 * np.pi**2 * result.history("u"), abs=1e-7)
    low, high = result.envelopes["Peaks"].probes["u"]
    assert (low.case, high.case, high.value) == ("0 s", "0.5 s", approx(1.8545, abs=1e-4))
    assert not result.warnings


@pytest.mark.parametrize("method", DIRECT)
def test_direct_methods_converge_with_the_square_of_the_step(method):
    results = [pushed(method=method, step=step) for step in (0.02, 0.01)]
    coarse, fine = (np.abs(each.history("u") - step_response(each.steps, 0.05)).max() for each in results)
    assert coarse / fine == approx(4, rel=0.06)


def test_hht_damps_what_the_step_cannot_follow_and_newmark_does_not():
    hht, plain = (
        pushed(step=0.7, duration=140, damping=0, **each)
        for each in ({"method": "hht", "alpha": -0.3}, {"method": "newmark"})
    )
    assert abs(hht.history("u")[-1] - 1) < 1e-6 and np.ptp(plain.history("u")[-20:]) > 0.5
    assert "too coarse for its mode at 1 Hz" in hht.warnings[0]


def test_the_stable_step_is_computed_and_a_longer_one_refused():
    assert pushed(method="central").stored.facts["stable_step"] == approx(1 / np.pi)
    with pytest.raises(fd.FemdeskError, match=r"0.32 s, is unstable .* stable one is 0.3183 s"):
        pushed(method="central", step=0.32)
    with pytest.raises(fd.FemdeskError, match=r"stable one is 0.5513 s"):  # linear acceleration: 0.551 T
        pushed(method="newmark", beta="1/6", step=0.56)


def test_the_stable_step_of_a_mesh_is_that_of_its_highest_mode():
    model = wall(PULSE, fd.GroundMotion("Shake", "Pulse"), size=1.5)
    explicit = solved(model, fd.TimeHistory("T", method="central", mass="lumped", damping=0, duration=0.01))
    highest = solved(model, fd.Modal("M", mass="lumped", up_to=1e7)).frequencies[-1]
    assert explicit.stored.facts["stable_step"] == approx(1 / (np.pi * highest), rel=1e-5)


@pytest.mark.parametrize("method", ["modal", "newmark"])
def test_initial_conditions(method):
    start = fd.InitialDisplacement("Pluck", loads=["Push"]), fd.InitialVelocity("Kick", velocity=(3, 0))
    probes = fd.Probe("v", field="velocity.x", at=(100, 0)), fd.Probe("a", field="acceleration.x", at=(100, 0))
    analysis = fd.TimeHistory("T", method=method, duration=1, step=0.002, damping=0)
    result, w = solved(oscillator(1, 1, "m", PUSH, *start, *probes), analysis), 2 * np.pi
    t = result.steps
    assert result.history("u") == approx(u := np.cos(w * t) + 3 / w * np.sin(w * t), abs=2e-4)
    assert result.history("v") == approx(3 * np.cos(w * t) - w * np.sin(w * t), abs=2e-3)
    assert result.history("a") == approx(-(w**2) * u, abs=1e-2)


@pytest.mark.parametrize("method", ["modal", "newmark"])
def test_a_dashpot_damps_as_its_ratio_says(method):
    dashpot = fd.Dashpot("Damper", start=TOP, coefficient=2 * 0.2 * 2 * np.pi, direction=(1, 0))
    model = oscillator(1, 1, "m", PUSH, STEP, fd.TimeLoad("Load", "Step", loads=["Push"]), dashpot)
    result = solved(model, fd.TimeHistory("T", method=method, duration=2, step=0.005, damping=0))
    assert result.history("u") == approx(step_response(result.steps, 0.2), abs=3e-4)
    assert result.tables["damping"]["ratio"] == approx([0.2])
    speed = np.gradient(step_response(result.steps, 0.2), result.steps)
    assert result.dashpot_forces["Damper"][1:-1] == approx(0.8 * np.pi * speed[1:-1], abs=0.01)
    assert result.tables["dashpots"]["force"] == approx([0.8 * np.pi * speed.max()], rel=1e-3)
    assert "leave out what 'Damper' takes to the ground" in result.warnings[0]


def test_modes_that_a_dashpot_couples_agree_with_the_direct_solution():
    dashpot = fd.Dashpot("Damper", start=fd.points(x=0, y=6), coefficient=1e5, direction=(1, 0))
    model = wall(PULSE, fd.GroundMotion("Shake", "Pulse"), dashpot, size=1.5)
    options = {"duration": 0.12, "step": 2e-4, "damping": 0}
    modal = solved(model, fd.TimeHistory("M", count=60, **options)).history("u")
    direct = solved(model, fd.TimeHistory("D", method="newmark", **options)).history("u")
    assert modal == approx(direct, abs=0.01 * np.abs(direct).max())


@pytest.mark.skipif(not EL_CENTRO.exists(), reason="needs the public record")
@pytest.mark.parametrize(("period", "peak"), [(0.5, 0.068), (1, 0.152), (2, 0.190)])
@pytest.mark.parametrize("method", ["modal", "newmark"])
def test_el_centro(period, peak, method):
    model = oscillator(period, 1, "m", fd.Record("Record", EL_CENTRO, unit="g"), fd.GroundMotion("Quake", "Record"))
    result = solved(model, fd.TimeHistory("T", damping=0.02, method=method))
    assert np.abs(result.history("u")).max() == approx(peak, rel=0.01) and not result.warnings
    model.change("T", step=0.05)
    assert "too coarse for 'Record'" in model.solve()["T"].warnings[0]


@pytest.fixture(scope="module")
def shaken():
    items = [
        *(PULSE, fd.GroundMotion("Shake", "Pulse"), fd.Gravity("Weight")),
        fd.Probe("a", field="absolute_acceleration.x", at=(0.5, 6)),
        fd.Probe("foot", field="absolute_acceleration.x", at=(0.5, 0)),
        fd.Probe("ground", field="absolute_displacement.x", at=(0.5, 0)),
        fd.Probe("s", field="stress.yy", at=(0, 1)),
        fd.SectionCut("Cut", at=(0.5, 0.01), normal=(0, 1)),
    ]
    model, options = wall(*items), {"rayleigh_low": 15, "rayleigh_high": 90, "duration": 0.25, "loads": ["Weight"]}
    model.add(
        fd.TimeHistory("Modal", count=12, step=2e-4, **options),
        fd.TimeHistory("Direct", method="hht", step=2e-4, **options),
    )
    return model, model.solve()


@pytest.mark.parametrize(("probe", "share"), [("u", 0.002), ("s", 0.003), ("a", 0.01)])
def test_modal_and_direct_histories_agree(shaken, probe, share):
    modal, direct = (each.history(probe) for each in shaken[1].values())
    assert modal == approx(direct, abs=share * np.abs(direct).max())


@pytest.mark.parametrize("name", ["Modal", "Direct"])
def test_the_ground_and_the_static_state_are_added(shaken, name):
    result = shaken[1][name]
    assert result.history("foot") == approx(np.interp(result.steps, [0, 0.02, 0.05, 0.08], [0, 3, -2, 0]), abs=1e-9)
    assert np.diff(result.history("ground"))[-1] / 2e-4 == approx(0.03 + 0.015 - 0.03)
    assert result.reaction_history[:, 1] == approx(2500 * 1.8 * 9.81, rel=1e-4)
    assert result.history("s")[0] == approx(-2500 * 9.81 * 5, rel=0.01)


@pytest.mark.parametrize("name", ["Modal", "Direct"])
def test_peaks_hold_every_step_and_say_when(shaken, name):
    result = shaken[1][name]
    peaks, number = result.envelopes["Peaks"], 300
    for key in ("von_mises", "velocity.x", "absolute_acceleration.magnitude"):
        every = np.array([result.field(key, frame) for frame in range(1, len(result.steps) + 1, 10)])
        assert (peaks.largest(key).values >= every.max(axis=0) - 1e-9 * every.max()).all()
        node = peaks.largest(key).values.argmax()
        assert result.at_step(peaks.when(key)[node]).field(key)[node] == approx(peaks.largest(key).peak.value)
    state = result.at_step(result.steps[number - 1])
    assert state.reaction == approx(result.reaction_history[number - 1], abs=1e-3)
    assert state.reaction == approx(-np.array(state.applied), abs=1e-3)
    assert peaks.reaction.max("Fx").value == approx(result.reaction_history[:, 0].max())
    shear = result.reaction_history[:, 0]
    low, high = peaks.measurements["Cut"]["force.x"]
    assert max(-low.value, high.value) == approx(np.abs(shear).max(), rel=0.01)


def test_a_history_is_saved_sent_and_summed_up(shaken, tmp_path):
    model, results = shaken
    model.save(tmp_path / "wall.femdesk")
    again = fd.open(tmp_path / "wall.femdesk")
    again.add(fd.Probe("Later", field="displacement.x", at=(0.5, 6)))
    result = again.results["Direct"]
    assert result.history("Later") == approx(results["Direct"].history("u"))
    parts = result, result.at_step(0.1), result.envelopes["Peaks"]
    assert [each.probes for each in pickle.loads(pickle.dumps(parts))] == [each.probes for each in parts]
    summary = json.loads(json.dumps(result.summary()))
    assert summary["envelopes"]["Peaks"]["probes"]["u"]["max"]["value"] == approx(result.history("u").max())
    assert summary["probes"]["u"] == approx(result.history("u")[-1]) and "max_displacement" not in summary
    with pytest.raises(fd.FemdeskError, match=r"goes from 0 s to 0.25 s"):
        result.at_step(1)


@pytest.mark.parametrize("method", ["modal", "hht"])
def test_a_beam_under_a_sudden_load(method):
    """Every odd mode peaks together at half the first period, so all is doubled there."""
    load = fd.MemberLoad("Load", on=fd.members(), load=(0, -1000))
    model = beam(load, STEP, fd.TimeLoad("Sudden", "Step", loads=["Load"]))
    result = solved(model, fd.TimeHistory("T", method=method, damping=0, duration=0.5 / FIRST, step=0.5 / FIRST / 400))
    member = result.member("AB")
    assert member.value("displacement.y", 5) == approx(-2 * 5 * 1000 * 1e4 / (384 * EI), rel=1e-3)
    assert member.value("My", 5) == approx(2 * 1000 * 100 / 8, rel=0.006)
    n, x = np.arange(1, 40, 2), np.linspace(0, 0.5, 51)
    series = (1 - np.cos(2 * np.pi * FIRST * np.outer(result.steps, n**2))) / n**3 @ np.sin(np.pi * np.outer(n, x))
    assert result.envelopes["Peaks"].member("AB").max("My").value == approx(4e5 / np.pi**3 * series.max(), rel=0.006)


def test_the_static_correction_brings_back_what_the_modes_lack():
    load = fd.MemberPointLoad("Load", on=fd.members(), force=(0, -1000), at=5)
    model = beam(load, STEP, fd.TimeLoad("Sudden", "Step", loads=["Load"]))
    corrected, plain = (
        solved(model, fd.TimeHistory(str(flag), count=1, damping=0.3, duration=2, static_correction=flag))
        for flag in (True, False)
    )
    assert corrected.member("AB").value("My", 5) == approx(2500)
    assert plain.member("AB").value("My", 5) == approx(2500 * 8 / np.pi**2, rel=2e-3)


@pytest.mark.parametrize("method", ["modal", "newmark"])
def test_a_free_body_flies_off(method):
    model = wall(
        fd.Force("Push", on=fd.edges(y=0), force=(0, 4500)), STEP, fd.TimeLoad("Load", "Step", loads=["Push"]), size=1
    )
    model.remove("Base")
    model.add(fd.Probe("s", field="stress.yy", at=(0.5, 3)), fd.Probe("y", field="displacement.y", at=(0.5, 3)))
    result = solved(model, fd.TimeHistory("T", method=method, duration=0.2, damping=0.1, step=5e-4))
    assert result.history("y")[-1] == approx(0.2**2 / 2, rel=1e-3)
    assert result.history("s")[200:].mean() == approx(-4500 / 0.3 / 2, rel=0.02)


@pytest.mark.parametrize(
    ("items", "options", "words"),
    [
        ([], {}, "Nothing drives 'T'"),
        ([PUSH, STEP, fd.TimeLoad("Load", "Step", loads=["Push"])], {}, "needs a duration"),
        ([STEP, fd.TimeLoad("Load", "Step")], {"duration": 1}, "'Load' has no load"),
        ([STEP, fd.GroundMotion("Shake", "Step")], {"duration": 1}, "needs an acceleration"),
        ([PUSH, PULSE, fd.TimeLoad("Load", "Pulse", loads=["Push"])], {}, "needs plain factors"),
        ([PULSE, fd.GroundMotion("Shake", "Pulse", direction=(0, 0))], {}, "direction cannot be zero"),
        ([PULSE, fd.GroundMotion("Shake", "Pulse")], {"step": 1e-9}, "at most 2,000,000 are taken"),
        ([PULSE, fd.GroundMotion("Shake", "Pulse")], {"alpha": -0.1}, "'HHT α' is only for HHT"),
        ([PULSE, fd.GroundMotion("Shake", "Pulse")], {"damping": 5}, "5 % is 0.05"),
        ([PULSE, fd.GroundMotion("Shake", "Pulse")], {"rayleigh_low": 5}, "both its frequencies"),
    ],
)
def test_mistakes_are_named(items, options, words):
    with pytest.raises(fd.FemdeskError, match=words):
        solved(oscillator(1, 1, "m", *items), fd.TimeHistory("T", **options))


def mast(*items, **steel):
    model = beam(fd.PointMass("Tank", on=fd.joints("B"), mass=5000), *items, length=4)
    model.remove("Ends")
    model.add(fd.Fixed("Foot", on=fd.joints("A")), fd.Probe("u", field="displacement.y", at=(4, 0)))
    model.change("Steel", **steel)
    return model


@pytest.mark.parametrize("method", ["newmark", "hht", "wilson"])
@pytest.mark.parametrize(
    "start",
    [
        [fd.TimeTable("Jump", [(0, "0.1 g"), (1, "0.1 g")]), fd.GroundMotion("Shake", "Jump", direction=(0, 1))],
        [fd.MemberLoad("Load", on=fd.members(), load=(0, 1e3)), STEP, fd.TimeLoad("Sudden", "Step", loads=["Load"])],
        [fd.InitialVelocity("Blow", on=fd.joints("B"), velocity=(0, 0.1))],
    ],
    ids=["ground", "load", "velocity"],
)
@pytest.mark.parametrize("density", [0, 8000])
def test_an_abrupt_start_gives_no_false_peak(method, start, density):
    """Both have the same damping, by Rayleigh's rule."""
    model = mast(*start, density=density)
    options = {"duration": 0.1, "step": 5e-4, "rayleigh_low": 7, "rayleigh_high": 30}
    modal, direct = (solved(model, fd.TimeHistory(each, method=each, **options)) for each in ("modal", method))
    assert np.abs(direct.history("u")).max() == approx(np.abs(modal.history("u")).max(), rel=0.01)
    assert np.abs(direct.reaction_history).max() == approx(np.abs(modal.reaction_history).max(), rel=0.03)


def test_a_materials_damping_holds_for_the_masses_that_it_carries():
    model = mast(PULSE, fd.GroundMotion("Shake", "Pulse", direction=(0, 1)), damping=0.01)
    assert solved(model, fd.TimeHistory("T", method="newmark")).tables["damping"]["ratio"][0] == approx(0.01)


def test_the_ground_cannot_move_across_a_plane_of_symmetry():
    model = wall(PULSE, fd.GroundMotion("Shake", "Pulse"), fd.Symmetry("Half", on=fd.edges(x=0)))
    for analysis in (fd.TimeHistory("T"), fd.Harmonic("H", start=1, ground=(1, 1))):
        with pytest.raises(fd.FemdeskError, match="across the plane of 'Half'"):
            solved(model, analysis)


def test_what_a_few_modes_cannot_follow_is_named():
    dashpot = fd.Dashpot("Damper", start=fd.points(x=0, y=6), coefficient=1e5, direction=(1, 0))
    model = wall(dashpot, fd.InitialVelocity("Blow", on=fd.edges(y=6), velocity=(1, 0)), size=1)
    energy, damping, _ = solved(model, fd.TimeHistory("T", count=2, duration=0.01)).warnings
    assert "of the initial velocity's energy" in energy and "check it by a direct method" in damping


def test_too_few_modes_and_massless_parts_are_named():
    model = wall(PULSE, fd.GroundMotion("Shake", "Pulse"), size=1)
    assert "carry only 6" in solved(model, fd.TimeHistory("T", count=1)).warnings[0]
    with pytest.raises(fd.FemdeskError, match="No step of 'T' is stable"):
        solved(
            beam(PULSE, fd.GroundMotion("Shake", "Pulse", direction=(0, 1))),
            fd.TimeHistory("T", method="central", mass="lumped"),
        )


@pytest.mark.parametrize("mass", ["consistent", "lumped"])
@pytest.mark.parametrize("method", ["modal", "hht"])
def test_the_force_through_a_shaken_solids_support_is_its_reaction(method, mass):
    model = fd.Model("m")
    model.add(
        fd.Box("Root", size=(0.5, 0.05, 0.05)),
        fd.Box("Tip", size=(0.5, 0.05, 0.05), origin=(0.5, 0, 0)),
        fd.Material("Steel", E=2e11, nu=0, density=8000),
        fd.Material("Light", E=7e10, nu=0, density=2700),
        fd.SolidSection("A", on=fd.bodies("Root"), material="Steel"),
        fd.SolidSection("B", on=fd.bodies("Tip"), material="Light"),
        fd.MeshSettings(size=0.05),
        fd.Fixed("Wall", on=fd.faces(x=0)),
        fd.TimeFormula("Sine", "1 g*sin(2*pi*30 Hz*t)", duration=0.03),
        fd.GroundMotion("Shaking", "Sine", direction=(0, 0, 1)),
        fd.Sum("Through", field="displacement.z", on=fd.faces(x=0)),
    )
    result = solved(model, fd.TimeHistory("T", method=method, mass=mass, rayleigh_low=40, rayleigh_high=250))
    peak = np.abs(result.reaction_history[:, 2]).argmax()
    through = result.at_step(result.steps[peak]).measurements["Through"]
    assert through["force.z"] == approx(result.reaction_history[peak, 2], rel=1e-5)
    assert "caveats" not in through

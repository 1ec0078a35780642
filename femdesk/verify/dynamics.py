"""Forced vibration, step by step and in a sweep."""

from collections.abc import Iterator
from math import pi, sin, sqrt
from typing import Any

import numpy as np

import femdesk as fd
from femdesk.model.item import Item
from femdesk.verify.case import Figure, case
from femdesk.verify.models import STEEL_B, beam_of, model_of, on_both_shapes, shell_of

_TIP = fd.joints("B")
_SUDDEN = fd.TimeTable("Step", [(0, 1)]), fd.TimeLoad("Sudden", "Step", loads=["Load"])


def _solved(model: fd.Model, analysis: Item) -> fd.AnalysisResult:
    model.add(analysis)
    return model.solve(analysis.name)[analysis.name]


def _rayleigh(alpha: float, beta: float) -> dict[str, Any]:
    """C = α M + β K, as the two frequencies at which it gives 2 %."""
    low, high = (np.sort(np.roots([beta, -0.04, alpha]).real) / (2 * pi)).tolist()
    return {"damping": 0.02, "rayleigh_low": low, "rayleigh_high": high}


def _oscillator(mass: float, stiffness: float, force: float, *items: Item) -> fd.Model:
    material = {"E": 100 * stiffness, "nu": 0, "density": 0}
    model = beam_of("none", "plane_frame", 100, fd.GeneralSection("Shape", area=1), material, kind="bar")
    model.add(fd.Pinned("Ground", on=fd.joints("A")), fd.Pinned("Guide", on=_TIP, components="y"))
    model.add(fd.PointMass("Mass", on=_TIP, mass=mass), fd.JointLoad("Load", on=_TIP, force=(force, 0)), *items)
    model.add(fd.Probe("u", field="displacement.x", at=(100, 0)), fd.Probe("v", field="velocity.x", at=(100, 0)))
    return model


@case("NEWMARK-FREE")
def free_vibration() -> Iterator[Figure]:
    model = _oscillator(1, 4 * pi**2, 4 * pi**2, fd.InitialDisplacement("Start", loads=["Load"]))
    result = _solved(model, fd.TimeHistory("Free", method="newmark", step=0.1, duration=10, damping=0))
    u, v = result.history("u"), result.history("v")
    yield Figure("After 10 steps", u[10], 0.980995, 1e-4 / 0.980995, "")
    yield Figure("After 100 steps", u[100], -0.372682, 1e-4 / 0.372682, "")
    energy = u**2 + (v / (2 * pi)) ** 2
    yield Figure("Energy over its first value, at worst", energy[np.abs(energy - 1).argmax()], 1, 1e-4, "")


@case("NEWMARK-PULSE")
def half_sine_pulse() -> Iterator[Figure]:
    """The elastic spring. It has 5 % of damping at Rayleigh's lower frequency, which is its own."""
    pulse = fd.TimeTable("Pulse", [(0.1 * n, sin(pi * n / 6)) for n in range(7)])
    model = _oscillator(0.2533, 10, 10, pulse, fd.TimeLoad("Push", "Pulse", loads=["Load"]))
    found = _solved(model, fd.TimeHistory("Pulse response", method="newmark", step=0.1, duration=1)).history("u")
    references = 0.0437, 0.2326, 0.6121, 1.0825, 1.4309, 1.4231, 0.9622, 0.1908, -0.6044, -1.1442
    for step, reference in enumerate(references, 1):
        yield Figure(f"Elastic, at {step / 10:g} s", found[step], reference, 0.05 / abs(reference), "in")


def _deep_beam() -> fd.Model:
    model = beam_of("m", "plane_frame", 10, fd.RectangleSection("Shape", width=2, depth=2), STEEL_B)
    model.add(fd.Pinned("Pin", on=fd.joints("A")), fd.Pinned("Roller", on=_TIP, components="y"))
    model.add(fd.MemberLoad("Load", on=fd.members(), load=(0, 1e6)), fd.Probe("u", field="displacement.y", at=(5, 0)))
    model.add(fd.Probe("Stress", field="member_stress.largest", at=(5, 0)))
    return model


def _peaks(result: fd.AnalysisResult) -> tuple[float, float, float]:
    """The largest displacement in mm, when it is reached, and the largest stress in MPa."""
    moved = np.abs(result.history("u"))
    assert result.steps is not None
    return 1e3 * moved.max(), result.steps[moved.argmax()], np.abs(result.history("Stress")).max() / 1e6


@case("FT5H")
def deep_beam_harmonic() -> Iterator[Figure]:
    ways = {"by modes": {"damping": 0.02}, "directly": {"method": "direct", **_rayleigh(5.36, 7.46e-5)}}
    for name, options in ways.items():
        moved, at, stress = _peaks(_solved(_deep_beam(), fd.Harmonic("Sweep", start=40, stop=45, **options)))
        yield Figure(f"Peak displacement, {name}", moved, 13.45, 2, "mm")
        yield Figure(f"Peak stress, {name}", stress, 241.9, 5, "MPa")
        yield Figure(f"At the frequency, {name}", at, 42.65, 2, "Hz")


@case("FT5T")
def deep_beam_transient() -> Iterator[Figure]:
    ways = {"by modes": {"damping": 0.02}, "directly": {"method": "newmark", **_rayleigh(5.36, 7.46e-5)}}
    for name, options in ways.items():
        (model := _deep_beam()).add(*_SUDDEN)
        result = _solved(model, fd.TimeHistory("Step response", step=1e-4, duration=1.2, **options))
        moved, at, stress = _peaks(result)
        yield Figure(f"Peak displacement, {name}", moved, 1.043, 2, "mm")
        yield Figure(f"At the time, {name}", at, 0.0117, 2, "s")
        yield Figure(f"Peak stress, {name}", stress, 18.76, 5, "MPa")
        yield Figure(f"Final displacement, {name}", 1e3 * result.probes["u"], 0.538, 2, "mm")


def _thin_plate(method: str) -> fd.Model:
    sides = [fd.edges(**{axis: 0}) | fd.edges(**{axis: 10}) for axis in "xy"]
    return shell_of(
        "m",
        STEEL_B,
        0.05,
        fd.Patch("Plate", [(0, 0, 0), (10, 0, 0), (10, 10, 0), (0, 10, 0)]),
        fd.Pinned("In its plane", on=fd.faces(), components="xy", rotations="z"),
        *(
            fd.Pinned(f"Sides {axis}", on=on, components="z", rotations=axis)
            for axis, on in zip("xy", sides, strict=True)
        ),
        fd.Pressure("Load", on=fd.faces(), pressure=100),
        fd.MeshSettings(size=0.5, method=method),
        fd.Probe("u", field="displacement.z", at=(5, 5, 0)),
        fd.Probe("Stress", field="top.xx", at=(5, 5, 0)),
    )


@case("FT13H")
@on_both_shapes
def thin_plate_harmonic(method: str) -> Iterator[Figure]:
    """The printed stress, 30.03 MPa, is taken for a misprint: the series gives 32.03."""
    for name, options, percent in (("by modes", {}, 1), ("directly", {"method": "direct"}, 3)):
        sweep = fd.Harmonic("Sweep", start=2.2, stop=2.5, points=2, **options, **_rayleigh(0.299, 1.339e-3))
        moved, at, stress = _peaks(_solved(_thin_plate(method), sweep))
        yield Figure(f"Peak displacement, {name}", moved, 45.42, percent, "mm")
        yield Figure(f"Peak stress, {name}", stress, 32.03, percent, "MPa")
        yield Figure(f"At the frequency, {name}", at, 2.377, 1, "Hz")


@case("FT13T")
@on_both_shapes
def thin_plate_transient(method: str) -> Iterator[Figure]:
    """The references are those of the first mode alone."""
    ways: dict[str, dict[str, Any]] = {
        "one mode": {"count": 1, "static_correction": False, "damping": 0.02},
        "directly": {"method": "newmark", **_rayleigh(0.299, 1.339e-3)},
    }
    for (name, options), percent in zip(ways.items(), (1, 3), strict=True):
        (model := _thin_plate(method)).add(*_SUDDEN)
        result = _solved(model, fd.TimeHistory("Step response", step=0.002, duration=0.3, **options))
        moved, at, stress = _peaks(result)
        yield Figure(f"Peak displacement, {name}", moved, 3.523, percent, "mm")
        yield Figure(f"At the time, {name}", at, 0.210, percent, "s")
        yield from [Figure(f"Peak stress, {name}", stress, 2.484, 1, "MPa")] * (percent == 1)
        model.change("Step response", step=0.02, duration=30)
        yield Figure(
            f"Final displacement, {name}", -1e3 * model.solve()["Step response"].probes["u"], 1.817, percent, "mm"
        )


@case("KOYNA")
def koyna_dam() -> Iterator[Figure]:
    outline = fd.Sketch("Dam", [fd.polyline((0, 0), (70, 0), (19.3, 66.5), (14.8, 103), (0, 103), closed=True)])
    concrete = {"E": "31027 MPa", "nu": 0.15, "density": 2643}
    model = model_of("m", "plane_stress", concrete, outline, fd.Fixed("Base", on=fd.edges(y=0)), thickness=1)
    found = _solved(model, fd.Modal("Modes", count=4)).frequencies
    for number, reference in enumerate((18.94, 50.52, 68.19, 99.86), 1):
        yield Figure(f"Mode {number}", 2 * pi * found[number - 1], reference, 1, "rad/s")


@case("EULER")
def column_vibrating() -> Iterator[Figure]:
    shape, steel = fd.GeneralSection("Shape", area=1e-2, Iy=1e-5), {"E": 210e9, "nu": 0.3, "density": 7850}
    model = beam_of("m", "plane_frame", 5, shape, steel, kind="euler")
    model.add(fd.Pinned("Pin", on=fd.joints("A")), fd.Pinned("Roller", on=_TIP, components="y"))
    model.add(fd.JointLoad("Load", on=_TIP, force=(-0.75 * 829.05e3, 0)))
    found, free = (
        _solved(model, fd.Modal("Modes", count=1, loads=["Load"])).frequencies[0],
        pi / 50 * sqrt(2.1e6 / 78.5),
    )
    yield Figure("Frequency under 3/4 of the pinned load, over that without", found / free, 0.5, 0.1, "")

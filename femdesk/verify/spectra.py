"""Response spectra."""

from collections.abc import Iterator
from typing import Any

import femdesk as fd
from femdesk.verify.case import Figure, case
from femdesk.verify.models import beam_of


@case("RS-FRAME")
def two_storeys() -> Iterator[Figure]:
    """The members have no mass, and an area so large that they only bend."""
    joints = {f"{side}{floor}": (x, 10 * floor) for side, x in (("A", 0), ("B", 20)) for floor in range(3)}
    model = fd.Model("ft-kip", "plane_frame")
    storeys = [[(f"{side}{n - 1}", f"{side}{n}") for side in "AB"] + [(f"A{n}", f"B{n}")] for n in (1, 2)]
    model.add(
        fd.Members("Frame", joints=joints, members=[*storeys[0], *storeys[1]]),
        fd.Material("Material", E="3000 ksi", nu=0.2, density=0),
        fd.Fixed("Feet", on=fd.joints(y=0)),
    )
    for floor, members, inertia, mass in ((1, (1, 2, 3), 2000, 12.4368), (2, (4, 5, 6), 1000, 6.2184)):
        shape = fd.GeneralSection(f"Shape {floor}", area=1000, Iy=f"{inertia} in^4")
        section = fd.MemberSection(f"Storey {floor}", on=fd.members(*members), shape=shape.name, material="Material")
        model.add(shape, section, fd.PointMass(f"Floor {floor}", on=fd.joints(y=10 * floor), mass=mass))
    rows = [(0, 0.5), (0.03, 0.5), (0.125, 1.355), (0.66, 1.355), (1.562, 0.576), (4.12, 0.218), (10, 0.037)]
    model.add(
        fd.SpectrumTable("Table", rows, unit="g"), fd.ResponseSpectrum("Quake", x="Table", method="srss", count=2)
    )
    result: Any = model.solve()["Quake"]
    for number, (period, sway, moment) in enumerate(((1.562, 7.566, 968), (0.5868, 18.81, 412)), 1):
        foot = result.envelope.modes[number].member(1).value("My", 0)
        yield Figure(f"Period {number}", 1 / result.frequencies[number - 1], period, 0.5, "s")
        yield Figure(
            f"Sway of floor {number}", 12 * result.joint(f"A{number}").max("displacement.x").value, sway, 0.5, "in"
        )
        yield Figure(f"Foot moment in mode {number}", abs(foot), moment, 0.5, "kip·ft")


@case("RS-BEAM")
def simple_beam() -> Iterator[Figure]:
    """A pseudo-acceleration that grows with the frequency squared is a constant spectral displacement."""
    shape = fd.GeneralSection("Shape", area=100, Iy=333.333, depth=14)
    model = beam_of("in", "plane_frame", 240, shape, {"E": 30e6, "nu": 0.3, "density": 0.2 / 100}, kind="euler")
    rows = [(step / 1000, f"0.44 in * (2 * pi / {step} ms)^2") for step in range(150, 180)]
    model.add(
        fd.Pinned("Ends", on=fd.joints()),
        fd.SpectrumTable("Table", rows),
        fd.ResponseSpectrum("Quake", y="Table", count=1),
    )
    result = model.solve()["Quake"]
    beam = result.member("AB")
    yield Figure("Frequency", result.frequencies[0], 6.0979, 0.5, "Hz")
    yield Figure("Mid-span deflection", beam.max("displacement.y", at=120).value, 0.5602, 0.5, "in")
    yield Figure("Bending stress", beam.max("member_stress.largest").value, 20159, 0.5, "psi")

"""Buckling of columns, frames, thin-walled beams, plates and rings."""

from collections.abc import Iterator
from typing import Any

import femdesk as fd
from femdesk.model.item import Item
from femdesk.verify.case import Figure, case
from femdesk.verify.models import STEEL_A, beam_of, frame_of, model_of, on_both_shapes, shell_of

_A, _B = fd.joints("A"), fd.joints("B")
_SLENDER = fd.GeneralSection("Shape", area=1, Iy=1e-5)  # EI = 2.1e6 N·m²
_FORKS = fd.Pinned("Fork A", on=_A, rotations="x"), fd.Pinned("Fork B", on=_B, components="yz", rotations="x")


def _buckled(model: fd.Model, *items: Item, count: int = 1, **options: Any) -> fd.AnalysisResult:
    model.add(*items, fd.Buckling("Buckling", count=count, **options))
    return model.solve()["Buckling"]


def _factor(model: fd.Model, *items: Item, **options: Any) -> float:
    return _buckled(model, *items, **options).load_factors[0]


@case("EULER")
def columns() -> Iterator[Figure]:
    """Each is one member, which divides itself."""
    clamp, roller = fd.Fixed("Foot", on=_A), fd.Pinned("Head", on=_B, components="y")
    ends: dict[str, tuple[list[Item], float]] = {
        "Clamped-free": ([clamp], 207.26),
        "Pinned-pinned": ([fd.Pinned("Foot", on=_A), roller], 829.05),
        "Clamped-pinned": ([clamp, roller], 1696.0),
        "Clamped-clamped": ([clamp, fd.Fixed("Head", on=_B, components="y")], 3316.2),
    }
    for name, (supports, reference) in ends.items():
        model = beam_of("m-kN", "plane_frame", 5, _SLENDER, STEEL_A, kind="euler")
        yield Figure(name, _factor(model, *supports, fd.JointLoad("Load", on=_B, force=(-1, 0))), reference, 0.1, "kN")


@case("EULER")
def solid_column() -> Iterator[Figure]:
    """A square of the same EI. It is no beam, and its clamp holds its section's width, which adds a little."""
    side = (12e-5) ** 0.25
    model = model_of("m-kN", "3d", STEEL_A, fd.Box("Column", size=(5, side, side)), fd.MeshSettings(size=side))
    ends = fd.Fixed("Foot", on=fd.faces(x=0)), fd.Force("Load", on=fd.faces(x=5), force=(-1, 0, 0))
    for number, factor in enumerate(_buckled(model, *ends, count=2).load_factors, 1):
        yield Figure(f"Clamped-free, solid, mode {number}", factor, 207.26, 0.5, "kN")


@case("PORTAL")
def portal() -> Iterator[Figure]:
    joints = {"A": (0, 0), "B": (0, 5), "C": (5, 5), "D": (5, 0)}
    for name, foot, reference in (("Pinned feet", fd.Pinned, 152.99), ("Clamped feet", fd.Fixed, 619.85)):
        members = fd.Members("Portal", joints=joints, members=[("A", "B"), ("B", "C"), ("D", "C")])
        model = frame_of("m-kN", "plane_frame", members, _SLENDER, STEEL_A, kind="euler")
        load = fd.JointLoad("Loads", on=fd.joints("B", "C"), force=(0, -1))
        yield Figure(name, _factor(model, foot("Feet", on=fd.joints("A", "D")), load), reference, 0.5, "kN")


def _forked_shell(length: float, thickness: float, size: float, method: str, *curves: Any) -> fd.Model:
    """The end sections keep their shape and are free to warp. It is held along its length by one point."""
    model = shell_of("m-kN", STEEL_A, thickness, fd.MeshSettings(size=size, method=method))
    model.add(fd.Sketch("Mid-lines", curves, plane="yz"), fd.Extrude("Beam", "Mid-lines", length, operation="surface"))
    model.add(fd.Pinned("Forks", on=fd.edges(x=0) | fd.edges(x=length), components="yz", rotations="x"))
    model.add(
        fd.MarkPoint("Middle", at=(length / 2, 0, 0)), fd.Pinned("Along", on=fd.points(x=length / 2), components="x")
    )
    return model


@case("LTB")
def tipping_beam() -> Iterator[Figure]:
    walls = [(-0.1, 0.2, 0.1, 0.2, 0.012), (-0.1, -0.2, 0.1, -0.2, 0.012), (0, -0.2, 0, 0.2, 0.008)]
    model = beam_of("m-kN", "space_frame", 6, fd.ThinWalledSection("Shape", walls=walls), STEEL_A)
    moments = (fd.JointLoad(f"At {end}", on=fd.joints(end), moment=(0, way, 0)) for end, way in (("A", 1), ("B", -1)))
    yield Figure("Critical moment, as a beam", _factor(model, *_FORKS, *moments), 236.99, 0.5, "kN·m")


@case("LTB")
@on_both_shapes
def tipping_shell(method: str) -> Iterator[Figure]:
    """The ends carry the stress of a unit moment, z / I."""
    walls = [fd.polyline((-0.1, z), (0.1, z)) for z in (-0.2, 0.2)] + [fd.polyline((0, -0.2), (0, 0.2))]
    model, flanges = _forked_shell(6, 0.012, 0.2, method, *walls), fd.faces(z=-0.2) | fd.faces(z=0.2)
    model.change("Section", on=flanges)
    model.add(fd.ShellSection("Web", on=fd.faces(y=0), material="Material", thickness=0.008))
    for x, way in ((0, 1), (6, -1)):
        edges = {"Flanges": (fd.edges(x=x, z=-0.2) | fd.edges(x=x, z=0.2), 0.012), "Web": (fd.edges(x=x, y=0), 0.008)}
        for name, (on, thickness) in edges.items():
            model.add(fd.LineLoad(f"{name} at {x}", on=on, load=(f"{way * thickness / 2.34667e-4} kN/m^2 * z", 0, 0)))
    yield Figure("Critical moment", _factor(model), 236.99, 3, "kN·m")


@case("FTB")
def channel_beam() -> Iterator[Figure]:
    """The member's line runs through the centroid."""
    web, tip = -0.1 / 3, 0.2 / 3
    walls = [(tip, 0.05, web, 0.05, 0.004), (web, 0.05, web, -0.05, 0.004), (web, -0.05, tip, -0.05, 0.004)]
    model = beam_of("m-kN", "space_frame", 3, fd.ThinWalledSection("Shape", walls=walls), STEEL_A)
    load = fd.JointLoad("Load", on=_B, force=(-1, 0, 0))
    yield Figure("Critical load, as a beam", _factor(model, *_FORKS, load), 103.90, 0.5, "kN")


@case("FTB")
@on_both_shapes
def channel_shell(method: str) -> Iterator[Figure]:
    model = _forked_shell(3, 0.004, 0.1, method, fd.polyline((0.1, 0.05), (0, 0.05), (0, -0.05), (0.1, -0.05)))
    ends = (fd.Force(f"At {x}", on=fd.edges(x=x), force=(way, 0, 0)) for x, way in ((0, 1), (3, -1)))
    yield Figure("Critical load", _factor(model, *ends), 103.90, 3, "kN")


def _plate(method: str, **loads: tuple[float, float]) -> fd.AnalysisResult:
    """`loads` are per length on the edges at x = 1 and y = 1. The opposite edges have the opposite ones."""
    model = shell_of("m-kN", STEEL_A, 0.01, fd.MeshSettings(size=0.1, method=method))
    model.add(
        fd.Patch("Plate", [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]),
        fd.Pinned("Edges", on=fd.edges(), components="z", twist=True),
        fd.Pinned("Corner", on=fd.points(x=0, y=0), components="xy"),
        fd.Pinned("Next corner", on=fd.points(x=1, y=0), components="y"),
    )
    for axis, (x, y) in loads.items():
        for at, way in ((1, 1), (0, -1)):
            edge = fd.edges(x=at) if axis == "x" else fd.edges(y=at)
            model.add(fd.LineLoad(f"At {axis} = {at}", on=edge, load=(way * x, way * y, 0)))
    return _buckled(model)


@case("PLATE-BUCKLE-N")
@on_both_shapes
def compressed_plate(method: str) -> Iterator[Figure]:
    yield Figure("Critical force", _plate(method, x=(-1, 0)).load_factors[0], 759.20, 1, "kN/m")


@case("PLATE-BUCKLE-S")
@on_both_shapes
def sheared_plate(method: str) -> Iterator[Figure]:
    result = _plate(method, x=(0, 1), y=(1, 0))
    yield Figure("Critical shear", result.load_factors[0], 1769.8, 1, "kN/m")
    yield Figure("Critical shear, reversed", result.tables["reversed"]["factor"][0], -1769.8, 1, "kN/m")


@case("RING")
def ring_of_beams() -> Iterator[Figure]:
    """Under a pressure that follows it, 3 EI / R³ (Lévy)."""
    joints, half = {"A": (5, 0), "B": (0, 5), "C": (-5, 0), "D": (0, -5)}, 5 * 0.5**0.5
    arcs = [("A", "B", (half, half)), ("B", "C", (-half, half)), ("C", "D", (-half, -half)), ("D", "A", (half, -half))]
    model = frame_of(
        "m-kN", "plane_frame", fd.Members("Ring", joints=joints, members=arcs), _SLENDER, STEEL_A, kind="euler"
    )
    model.add(
        fd.Pinned("Sides", on=fd.joints("A", "C"), components="y"),
        fd.Pinned("Crowns", on=fd.joints("B", "D"), components="x"),
    )
    halves = (("Above", fd.members("1", "2"), -1), ("Below", fd.members("3", "4"), 1))  # local z points upwards
    pressure = (fd.MemberLoad(name, on=on, load=(0, way), axes="local") for name, on, way in halves)
    yield Figure("Critical pressure, as beams", _factor(model, *pressure), 3 * 2100 / 5**3, 0.1, "kN/m")


@case("RING")
def ring_in_a_plane() -> Iterator[Figure]:
    """A quarter, of mean radius 1 m and 10 mm thick."""
    quarter = fd.Disc("Ring", radius=1.005), fd.Disc("Bore", radius=0.995), fd.Cut("Hollow", target="Ring", tool="Bore")
    halves = (
        fd.Split(f"Half {n}", of=fd.bodies(), normal=way, keep="front") for n, way in enumerate([(1, 0, 0), (0, 1, 0)])
    )
    model = model_of("m-kN", "plane_stress", STEEL_A, *quarter, *halves, fd.MeshSettings(size=0.01), thickness=1)
    cuts, pressure = (
        fd.Symmetry("Cuts", on=fd.edges(x=0) | fd.edges(y=0)),
        fd.Pressure("Pressure", on=fd.edges(radius=1.005), pressure=1),
    )
    yield Figure("Critical pressure, plane stress", _factor(model, cuts, pressure), 3 * 210e6 * 0.01**3 / 12, 1, "kPa")


@case("RING")
@on_both_shapes
def ring_as_a_shell(method: str) -> Iterator[Figure]:
    """A slice of a long tube, in which the plate's D takes the place of EI."""
    model = shell_of("m-kN", STEEL_A, 0.01, fd.MeshSettings(size=0.1, method=method))
    arc = fd.Sketch("Arc", [fd.arc((1, 0), (0, 1), through=(0.5**0.5, 0.5**0.5))])
    model.add(arc, fd.Extrude("Tube", "Arc", 0.2, operation="surface"))
    cuts = (
        fd.Symmetry(f"Cut {n}", on=on)
        for n, on in enumerate([fd.edges(x=0), fd.edges(y=0), fd.edges(z=0), fd.edges(z=0.2)])
    )
    found = _factor(model, *cuts, fd.Pressure("Pressure", on=fd.faces(), pressure=1))
    yield Figure("Critical pressure", found, 3 * 210e6 * 0.01**3 / (12 * 0.91), 0.5, "kPa")

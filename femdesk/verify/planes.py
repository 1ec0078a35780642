"""Plane and axisymmetric models in linear statics."""

from collections.abc import Iterator
from math import sqrt

import femdesk as fd
from femdesk.verify.case import Figure, case
from femdesk.verify.models import STEEL_A, model_of, static


def membrane() -> fd.Model:
    """NAFEMS LE1."""
    arcs = [fd.ellipse((0, 0), radii, end=90) for radii in ((2, 1), (3.25, 2.75))]
    outline = fd.Sketch("Membrane", [*arcs, fd.polyline((2, 0), (3.25, 0)), fd.polyline((0, 1), (0, 2.75))])
    model = model_of("m", "plane_stress", STEEL_A, outline, thickness=0.1)
    model.add(
        fd.Symmetry("Planes", on=fd.edges(x=0) | fd.edges(y=0)),
        fd.Pressure("Pull", on=fd.edges(near=(3.25 * 0.6, 2.75 * 0.8)), pressure="-10 MPa"),
    )
    return model


@case("LE1")
def elliptic_membrane() -> Iterator[Figure]:
    """On the default mesh."""
    yield Figure("σyy at (2, 0)", static(membrane()).value_at("stress.yy", (2, 0)) / 1e6, 92.7, 1, "MPa")


@case("LE11")
def warm_sphere_and_cylinder() -> Iterator[Figure]:
    """NAFEMS LE11, on the default mesh. Its axis z is Y here."""
    inner = (sqrt(0.5), sqrt(0.5))
    outer, top = (sqrt(1.4**2 - 0.5), inner[1]), inner[1] + 1.09
    curves = [
        fd.polyline((1, 0), (1.4, 0)),
        fd.arc((1.4, 0), outer, centre=(0, 0)),
        fd.polyline(outer, (1, top - 0.4), (1, top), (inner[0], top), inner),
        fd.arc((1, 0), inner, centre=(0, 0)),
    ]
    result = static(
        model_of("m", "axisymmetric", STEEL_A | {"expansion": 2.3e-4}, fd.Sketch("Body", curves)),
        fd.Fixed("Ends", on=fd.edges(y=0) | fd.edges(y=top), components="y"),
        fd.Temperature("Warm", on=fd.bodies(), temperature="0 °C + (x + y) * 1 K/m", stress_free=0),
    )
    yield Figure("σzz at (1, 0)", result.value_at("stress.yy", (1, 0)) / 1e6, -105, 2, "MPa")


def drilled_strip(diameter: float) -> fd.Model:
    """A quarter of it."""
    strip = fd.Rectangle("Strip", size=(100, 300)), fd.Disc("Hole", radius=diameter / 2)
    model = model_of("mm", "plane_stress", STEEL_A, *strip, fd.Cut("Drilled", target="Strip", tool="Hole"))
    model.add(
        fd.Symmetry("Planes", on=fd.edges(x=0) | fd.edges(y=0)),
        fd.Traction("Pull", on=fd.edges(y=300), traction=(0, 100)),
    )
    return model


@case("KIRSCH")
def hole_in_a_strip() -> Iterator[Figure]:
    """On the default mesh."""
    for diameter, reference in ((40, 313.3), (100, 431.2)):
        result = static(drilled_strip(diameter))
        yield Figure(
            f"σyy(d/2, 0), d = {diameter}", result.value_at("stress.yy", (diameter / 2, 0)), reference, 1.5, "MPa"
        )


@case("COOK")
def cooks_membrane() -> Iterator[Figure]:
    panel = fd.Sketch("Panel", [fd.polyline((0, 0), (48, 44), (48, 60), (0, 44), closed=True)])
    result = static(
        model_of("none", "plane_stress", {"E": 1, "nu": "1/3"}, panel),
        fd.Fixed("Wall", on=fd.edges(x=0)),
        fd.Force("Shear", on=fd.edges(x=48), force=(0, 1)),
    )
    yield Figure("uy at (48, 52)", result.value_at("displacement.y", (48, 52)), 23.97, 0.5, "")

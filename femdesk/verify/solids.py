"""Solids in linear statics."""

from collections.abc import Iterator

import femdesk as fd
from femdesk.folders import RESOURCES
from femdesk.verify.case import Figure, case
from femdesk.verify.models import STEEL_A, model_of, static


def elliptic_plate() -> fd.Model:
    """NAFEMS LE10. The plate is split at z = 0, so that the outer face has an edge to hold there."""
    rim, model = (3250 * 0.6, 2750 * 0.8), model_of("mm", "3d", STEEL_A)
    model.add(
        fd.Import("Plate", RESOURCES / "cad" / "le10.step"),
        fd.Fixed("Symmetry x", on=fd.faces(x=0), components="x"),
        fd.Fixed("Symmetry y", on=fd.faces(y=0), components="y"),
        fd.Fixed("Rim", on=fd.faces(near=(*rim, 150)) | fd.faces(near=(*rim, -150)), components="xy"),
        fd.Fixed("Mid-line", on=fd.edges(near=(*rim, 0)), components="z"),
        fd.Pressure("Pressure", on=fd.faces(z=300), pressure="1 MPa"),
    )
    return model


@case("LE10")
def thick_elliptic_plate() -> Iterator[Figure]:
    result = static(
        elliptic_plate(),
        fd.MeshSettings(size=150),
        fd.LocalSize("Near D", on=fd.points(x=2000, y=0, z=300), size=30),
    )
    yield Figure("σyy at (2, 0, 0.3)", result.value_at("stress.yy", (2000, 0, 300)), -5.38, 2, "MPa")


@case("LAME")
def thick_cylinder() -> Iterator[Figure]:
    """Lamé's cylinder in plane strain, as a quarter of a slice whose flat faces all slide."""
    result = static(
        model_of("mm", "3d", STEEL_A),
        fd.Cylinder("Slice", radius=200, height=20),
        fd.Cylinder("Bore", radius=100, height=20),
        fd.Box("Left", size=(300, 600, 20), origin=(-300, -300, 0)),
        fd.Box("Front", size=(600, 300, 20), origin=(-300, -300, 0)),
        fd.Cut("Quarter", target="Slice", tool=fd.bodies("Bore", "Left", "Front")),
        fd.Sliding("Planes", on=fd.faces(x=0) | fd.faces(y=0) | fd.faces(z=0) | fd.faces(z=20)),
        fd.Pressure("Pressure", on=fd.faces(radius=100), pressure=100),
        fd.MeshSettings(size=7),
    )
    inside, middle, outside = (100, 0, 10), (150, 0, 10), (200, 0, 10)
    yield Figure("σθ(a)", result.value_at("stress.yy", inside), 166.67, 1, "MPa")
    yield Figure("σθ(b)", result.value_at("stress.yy", outside), 66.67, 1, "MPa")
    yield Figure("σz", result.value_at("stress.zz", middle), 20, 1, "MPa")
    yield Figure("ur(a)", result.value_at("displacement.x", inside), 0.090794, 0.1, "mm")
    yield Figure("ur(b)", result.value_at("displacement.x", outside), 0.057778, 0.1, "mm")

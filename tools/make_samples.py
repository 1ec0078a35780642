"""Write the sample CAD files in femdesk/resources/cad, as STEP in millimetres: `python tools/make_samples.py`."""

import re
import tempfile
from collections.abc import Callable
from pathlib import Path

import gmsh

FOLDER = Path(__file__).resolve().parent.parent / "femdesk" / "resources" / "cad"
Shapes = list[tuple[int, int]]
occ = gmsh.model.occ


def box(*corner_and_size: float) -> Shapes:
    return [(3, occ.addBox(*corner_and_size))]


def cylinder(*base_axis_and_radius: float) -> Shapes:
    return [(3, occ.addCylinder(*base_axis_and_radius))]


def extruded(face: Shapes, *direction: float) -> Shapes:
    return [shape for shape in occ.extrude(face, *direction) if shape[0] == 3]


def polygon(*corners: tuple[float, float, float]) -> Shapes:
    points = [occ.addPoint(*corner) for corner in corners]
    lines = [occ.addLine(start, end) for start, end in zip(points, points[1:] + points[:1], strict=True)]
    return [(2, occ.addPlaneSurface([occ.addCurveLoop(lines)]))]


def rounded(solid: Shapes, radius: float, *boxes: tuple[float, ...]) -> Shapes:
    """Fillet the edges that lie within any of the boxes (low corner, high corner)."""
    loose = [[value - 0.1 for value in box[:3]] + [value + 0.1 for value in box[3:]] for box in boxes]
    edges = [tag for box in loose for _, tag in occ.getEntitiesInBoundingBox(*box, dim=1)]
    return occ.fillet([solid[0][1]], edges, [radius])


def le10() -> list[str]:
    """NAFEMS LE10: a quarter of a thick elliptic plate, split at its mid-plane."""
    for z in (-300, 0):
        ring, _ = occ.cut([(2, occ.addDisk(0, 0, z, 3250, 2750))], [(2, occ.addDisk(0, 0, z, 2000, 1000))])
        quarter, _ = occ.intersect(ring, [(2, occ.addRectangle(0, 0, z, 4000, 4000))])
        extruded(quarter, 0, 0, 300)
    return ["Lower half", "Upper half"]


def bracket() -> list[str]:
    solid, _ = occ.fuse(box(0, 0, 0, 10, 80, 100), box(0, 0, 0, 100, 80, 10))
    solid = rounded(solid, 8, (10, 0, 10, 10, 80, 10))
    solid = rounded(solid, 20, (100, 0, 0, 100, 0, 10), (100, 80, 0, 100, 80, 10))
    solid = rounded(solid, 10, (0, 0, 100, 10, 0, 100), (0, 80, 100, 10, 80, 100))
    ribs = [rib for y in (0, 74) for rib in extruded(polygon((10, y, 10), (65, y, 10), (10, y, 65)), 0, 6, 0)]
    solid, _ = occ.fuse(solid, ribs)
    bolts = [hole for y in (22, 58) for z in (45, 82) for hole in cylinder(-1, y, z, 12, 0, 0, 5.5)]
    occ.cut(solid, bolts + cylinder(70, 40, -1, 0, 0, 12, 15))
    return ["Bracket"]


def clevis() -> list[str]:
    """A post that stands on a base plate, and an arm held in the slot at its top."""
    base = [(2, occ.addRectangle(-40, -30, 0, 80, 60, roundedRadius=10))]
    bolts = [hole for x in (-28, 28) for y in (-18, 18) for hole in cylinder(x, y, -1, 0, 0, 12, 4.5)]
    occ.cut(extruded(base, 0, 0, 10), bolts)
    post, _ = occ.fuse(box(-15, -15, 10, 30, 30, 60), cylinder(0, -15, 70, 0, 30, 0, 15))
    occ.cut(post, box(-20, -5, 50, 40, 10, 40) + cylinder(0, -20, 70, 0, 40, 0, 5))
    arm, _ = occ.fuse(
        box(0, -5, 58, 90, 10, 24), cylinder(0, -5, 70, 0, 10, 0, 12) + cylinder(90, -5, 70, 0, 10, 0, 12)
    )
    occ.cut(arm, cylinder(0, -20, 70, 0, 40, 0, 5) + cylinder(90, -20, 70, 0, 40, 0, 6))
    return ["Base", "Post", "Arm"]


def write(build: Callable[[], list[str]]) -> None:
    gmsh.clear()
    parts = build()
    occ.synchronize()
    name = build.__name__
    with tempfile.TemporaryDirectory() as folder:
        gmsh.write(f"{folder}/{name}.step")
        text = Path(folder, f"{name}.step").read_text(encoding="utf-8")
    header = f"FILE_NAME('{name}.step','2000-01-01T00:00:00',(''),(''),'Open CASCADE','femdesk','');"
    text = re.sub(r"FILE_NAME\(.*?\);", header, text, count=1, flags=re.DOTALL)
    # gmsh cannot name products. They are written in order: the assembly, if there is one, then its parts.
    names = iter(parts if len(parts) == 1 else [name, *parts])
    text = re.sub(r"PRODUCT\(\s*'[^']*',\s*'[^']*'", lambda _: "PRODUCT('{0}','{0}'".format(next(names)), text)
    (FOLDER / f"{name}.step").write_text(text, newline="\n")


if __name__ == "__main__":
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    for sample in (le10, bracket, clevis):
        write(sample)

"""Simple bodies, each side named for its place. Lengths are in working units."""

from itertools import product

import gmsh
import numpy as np

from femdesk.fem.shapes import SHAPES
from femdesk.meshing import origins
from femdesk.meshing.solids import Part, built, make_part, sides_of

# The corners of each face of a brick in VTK's order, in turn around it.
_BRICK = {
    "x-": (0, 4, 7, 3),
    "x+": (1, 2, 6, 5),
    "y-": (0, 1, 5, 4),
    "y+": (3, 7, 6, 2),
    "z-": (0, 3, 2, 1),
    "z+": (4, 5, 6, 7),
}


def _sides(dim: int, solid: int) -> list[int]:
    return sides_of(dim, built(dim, [(dim, solid)]))


def box(item: str, name: str, origin: np.ndarray, size: np.ndarray) -> Part:
    solid = gmsh.model.occ.addBox(*origin, *size)
    return make_part(item, name, [solid], origins.of_box(item, _sides(3, solid)))


def cylinder(item: str, name: str, base: np.ndarray, axis: np.ndarray, radius: float) -> Part:
    solid = gmsh.model.occ.addCylinder(*base, *axis, radius)
    return make_part(item, name, [solid], origins.of_cylinder(item, _sides(3, solid), axis))


def sphere(item: str, name: str, centre: np.ndarray, radius: float) -> Part:
    solid = gmsh.model.occ.addSphere(*centre, radius)
    return make_part(item, name, [solid], dict.fromkeys(_sides(3, solid), f"{item}:side"))


def rectangle(item: str, name: str, origin: np.ndarray, size: np.ndarray) -> Part:
    face = gmsh.model.occ.addRectangle(*origin[:2], 0, *size[:2])
    return make_part(item, name, [face], origins.of_box(item, _sides(2, face), 1), 2)


def disc(item: str, name: str, centre: np.ndarray, radius: float) -> Part:
    occ = gmsh.model.occ
    face = occ.addPlaneSurface([occ.addWire([occ.addCircle(*centre[:2], 0, radius)])])  # `addDisk` makes an ellipse
    return make_part(item, name, [face], dict.fromkeys(_sides(2, face), f"{item}:side"), 2)


def is_folded(corners: np.ndarray) -> bool:
    """Whether a brick (8, 3) is flat or turns inside out somewhere. Either handedness is allowed."""
    # Not at the very corners: a face may be slightly re-entrant there and still bound a sound solid.
    places = np.array(list(product(np.linspace(0.1, 0.9, 5), repeat=3)))
    jacobians = np.linalg.det(np.einsum("pnd,ni->pdi", SHAPES["hex8"].slopes(places), corners))
    return bool((jacobians * np.sign(jacobians.sum())).min() <= 1e-9 * np.abs(jacobians).max())


def face_between(ring: np.ndarray) -> int:
    """With straight edges between corners (corner, 3). Four that do not lie in one plane make it bilinear."""
    occ = gmsh.model.occ
    points = [occ.addPoint(*corner) for corner in ring]
    normal = np.cross(ring[2] - ring[0], ring[-1] - ring[1])
    if len(ring) != 4 or abs((ring[1] - ring[0]) @ normal) < 1e-8 * np.linalg.norm(normal):
        lines = [occ.addLine(points[index - 1], points[index]) for index in range(len(ring))]
        return int(occ.addPlaneSurface([occ.addCurveLoop(lines)]))
    return int(occ.addBSplineSurface([points[index] for index in (0, 1, 3, 2)], 2, degreeU=1, degreeV=1))


def block(item: str, name: str, corners: np.ndarray) -> Part:
    """A brick with straight edges. A face whose corners (8, 3) are not in one plane is bilinear."""
    occ = gmsh.model.occ
    faces = []
    for numbers in _BRICK.values():
        # A face is made from its corners in an order of their own, so that both bodies at a joint get the same one.
        ring = corners[list(numbers)]
        keys = [tuple(corner) for corner in ring.round(6).tolist()]
        first = keys.index(min(keys))
        ring = np.roll(ring, -first, axis=0)
        if keys[first - 1] < keys[(first + 1) % 4]:
            ring = ring[[0, 3, 2, 1]]
        faces.append(face_between(ring))
    solid = occ.addVolume([occ.addSurfaceLoop(faces, sewing=True)])
    middles = np.array([corners[list(numbers)].mean(axis=0) for numbers in _BRICK.values()])
    named = {}
    for face in _sides(3, solid):
        ends = [gmsh.model.getValue(0, point, []) for point in sides_of(1, sides_of(2, [face]))]
        named[face] = f"{item}:{list(_BRICK)[np.linalg.norm(middles - np.mean(ends, axis=0), axis=1).argmin()]}"
    return make_part(item, name, [solid], named)

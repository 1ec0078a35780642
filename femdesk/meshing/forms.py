"""The endless surface that a face lies on, where that is a plane or a line or an arc turned about an axis.

They are fitted to points and normals, so that a cylinder which a file stores as a spline is one too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import gmsh
import numpy as np

from femdesk.meshing.solids import tags_of
from femdesk.meshing.surfaces import unit_vectors

_FIT = 1e-5
_WHOLE = np.radians(20)  # the points of a closed ring leave no wider gap
_ON_LIMIT = 1e-4

Rim = tuple[np.ndarray, bool]  # the points (point, 3) along an edge, and whether a patch must reach beyond it


def _across(axis: np.ndarray) -> np.ndarray:
    """Two directions (2, 3) at right angles to an axis. The first is the same whichever way the axis points."""
    first = np.eye(3)[np.abs(axis).round(3).argmin()]
    first = unit_vectors(first - axis * (first @ axis))
    return np.array([first, np.cross(axis, first)])


def _arc(angles: np.ndarray) -> tuple[float, float] | None:
    """The shortest range that holds the angles, or None if they go all round."""
    ordered = np.sort(angles % (2 * np.pi))
    gaps = np.diff(ordered, append=ordered[0] + 2 * np.pi)
    start = ordered[(gaps.argmax() + 1) % len(gaps)]
    return None if gaps.max() < _WHOLE else (start, start + 2 * np.pi - gaps.max())


def _widened(
    limits: tuple[float, float], margin: float, rims: Sequence[tuple[np.ndarray, bool]], cyclic: bool
) -> tuple[float, float]:
    """Each limit moves out by the margin, unless an edge that ends the patch lies along it."""
    moved = []
    for limit, sign in zip(limits, (-1, 1), strict=True):
        away = [(np.sin((at - limit) / 2) if cyclic else (at - limit) / margin, beyond) for at, beyond in rims]
        along = [beyond for apart, beyond in away if len(apart) and np.abs(apart).max() < _ON_LIMIT]
        moved.append(limit + sign * margin * (not along or any(along)))
    return moved[0], moved[1]


@dataclass(frozen=True, eq=False)
class Flat:
    origin: np.ndarray  # (3,)
    normal: np.ndarray  # (3,)

    def heights(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far points (point, 3) lie above the surface, and its normals (point, 3) beneath them."""
        return (points - self.origin) @ self.normal, np.broadcast_to(self.normal, points.shape)

    def raised(self, height: float) -> Flat:
        return replace(self, origin=self.origin + height * self.normal)

    def patch(self, points: np.ndarray, rims: Sequence[Rim], margin: float) -> int:
        """A new face that takes in the feet of the points (point, 3)."""
        occ, axes = gmsh.model.occ, _across(self.normal)
        flat = (points - self.origin) @ axes.T
        spare = margin + 0.02 * np.ptp(flat, axis=0).max()  # an arc bulges beyond its points
        (left, low), (right, high) = flat.min(axis=0) - spare, flat.max(axis=0) + spare
        places = self.origin + np.array([(left, low), (right, low), (right, high), (left, high)]) @ axes
        corners = [occ.addPoint(*place) for place in places]
        return int(occ.addPlaneSurface([occ.addCurveLoop([occ.addLine(corners[n - 1], corners[n]) for n in range(4)])]))


@dataclass(frozen=True, eq=False)
class Turned:
    """Its meridian is given in radius and height: a line through `at` across `facing`, or an arc about `at`."""

    origin: np.ndarray  # (3,)
    axis: np.ndarray  # (3,)
    at: np.ndarray  # (2,)
    facing: np.ndarray | None  # (2,): the normal of a line
    radius: float = 0.0  # of an arc; negative where the normal points to its centre

    @property
    def is_sphere(self) -> bool:
        return self.facing is None and not self.at.any()

    def _polar(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The radius and height (point, 2) of points, and their directions (point, 3) from the axis."""
        height = (points - self.origin) @ self.axis
        radial = points - self.origin - np.outer(height, self.axis)
        return np.column_stack([np.linalg.norm(radial, axis=1), height]), unit_vectors(radial)

    def heights(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far points (point, 3) lie above the surface, and its normals (point, 3) beneath them."""
        places, outward = self._polar(points)
        if self.facing is None:
            normals = np.sign(self.radius) * unit_vectors(places - self.at)
        else:
            normals = np.broadcast_to(self.facing, places.shape)
        heights = np.sum((places - self.at) * normals, axis=1) - self.radius
        return heights, normals[:, :1] * outward + normals[:, 1:] * self.axis

    def raised(self, height: float) -> Turned:
        if self.facing is None:
            return replace(self, radius=self.radius + height)
        return replace(self, at=self.at + height * self.facing)

    def _along(self, points: np.ndarray) -> np.ndarray:
        """Where points lie along the meridian: a length on a line, and an angle on an arc."""
        radius, height = (self._polar(points)[0] - self.at).T
        return np.arctan2(height, radius) if self.facing is None else height * self.facing[0] - radius * self.facing[1]

    def _around(self, points: np.ndarray) -> np.ndarray:
        """The angles about the axis, of those points that are not on it."""
        x, y = _across(self.axis) @ (points - self.origin).T
        return np.arctan2(y, x)[np.hypot(x, y) > _FIT * np.linalg.norm(np.ptp(points, axis=0))]

    def _meridian(self, points: np.ndarray, rims: Sequence[Rim], margin: float, plane: np.ndarray) -> int:
        """A new edge, in the plane of a radius and the axis (2, 3)."""
        occ, along, edges = gmsh.model.occ, self._along(points), [(self._along(rim), beyond) for rim, beyond in rims]
        if self.facing is not None:
            way = np.array([-self.facing[1], self.facing[0]])
            ends = self.at + np.outer(_widened((along.min(), along.max()), margin, edges, False), way)
            if ends[:, 0].min() < 0:  # a cone stops at its apex
                ends[ends[:, 0].argmin()] = self.at - self.at[0] / way[0] * way
            return int(occ.addLine(*(occ.addPoint(*place) for place in self.origin + ends @ plane)))
        radius, limits = abs(self.radius), (along.min(), along.max()) if self.is_sphere else _arc(along)
        start, end = _widened(limits, margin / radius + 0.02, edges, True) if limits else (0, 2 * np.pi)
        if self.is_sphere:  # a pole need not be among the points
            start, end = (
                np.sign(each) * np.pi / 2 if abs(each) > np.pi / 2 - _WHOLE else each for each in (start, end)
            )
        turn = {"angle1": start, "angle2": min(end, start + 2 * np.pi), "zAxis": np.cross(*plane), "xAxis": plane[0]}
        return int(occ.addCircle(*self.origin + self.at @ plane, radius, **turn))

    def patch(self, points: np.ndarray, rims: Sequence[Rim], margin: float) -> int:
        """A new face that takes in the feet of the points (point, 3), and reaches beyond those rims that need it."""
        start, end = 0.0, 2 * np.pi
        if limits := _arc(self._around(points)):
            edges = [(self._around(rim), beyond) for rim, beyond in rims]
            start, end = _widened(limits, margin / self._polar(points)[0][:, 0].mean() + 0.02, edges, True)
        plane = np.array([[np.cos(start), np.sin(start)] @ _across(self.axis), self.axis])
        meridian = self._meridian(points, rims, margin, plane)
        turned = gmsh.model.occ.revolve([(1, meridian)], *self.origin, *self.axis, min(end - start, 2 * np.pi))
        return tags_of(2, turned)[0]


Form = Flat | Turned


def feet(form: Form, points: np.ndarray) -> np.ndarray:
    """The points of the surface beneath some points (point, 3)."""
    heights, normals = form.heights(points)
    return points - heights[:, None] * normals


def _centre(points: np.ndarray, normals: np.ndarray) -> tuple[np.ndarray, float]:
    """The point that all normals best pass through, and the signed radius about it."""
    spread = normals - normals.mean(axis=0)
    radius = float(np.sum((points - points.mean(axis=0)) * spread) / np.sum(spread**2))
    return (points - radius * normals).mean(axis=0), radius


def _about(origin: np.ndarray, axis: np.ndarray, points: np.ndarray, normals: np.ndarray) -> Turned:
    blank = Turned(origin, axis, np.zeros(2), None)
    places, outward = blank._polar(points)
    facing = np.column_stack([np.sum(normals * outward, axis=1), normals @ axis])
    clear = places[:, 0] > 1e-3 * places[:, 0].max()
    places, facing = places[clear], facing[clear]
    if np.ptp(facing, axis=0).max() < 10 * _FIT:
        return replace(blank, at=places.mean(axis=0), facing=unit_vectors(facing.mean(axis=0)))
    at, radius = _centre(places, facing)
    return replace(blank, at=at, radius=radius)


def fit(points: np.ndarray, normals: np.ndarray) -> Form | None:
    """The surface through points (point, 3) with these normals (point, 3), or None if it is of no simple kind."""
    if len(points) < 3:
        return None
    middle, size = points.mean(axis=0), float(np.linalg.norm(np.ptp(points, axis=0)))

    def fits(form: Form) -> bool:
        heights, own = form.heights(points)
        # A normal at an apex points anywhere.
        return bool(np.abs(heights).max() < 10 * _FIT * size and np.median(np.abs(own - normals)) < 100 * _FIT)

    if np.ptp(normals, axis=0).max() < _FIT:
        return Flat(middle, unit_vectors(normals.mean(axis=0)))
    axis = np.linalg.eigh(normals.T @ normals)[1][:, 0]
    if np.abs(normals @ axis).max() < _FIT:
        cylinder = _about(_centre(points - np.outer((points - middle) @ axis, axis), normals)[0], axis, points, normals)
        return cylinder if fits(cylinder) else None
    centre, radius = _centre(points, normals)
    if np.abs(points - radius * normals - centre).max() < 10 * _FIT * size:
        return Turned(centre, np.array([0, 0, 1.0]), np.zeros(2), None, radius)
    # Every normal of a surface of revolution meets its axis, which is linear in the axis's Plücker coordinates.
    moments = np.cross(points - middle, normals)
    explained = np.linalg.lstsq(normals, moments)[0]
    rest = moments - normals @ explained
    axis = np.linalg.eigh(rest.T @ rest)[1][:, 0]
    turned = _about(middle - np.cross(axis, explained @ axis), axis, points, normals)
    return turned if fits(turned) else None

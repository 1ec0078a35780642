"""Normals of CAD faces, and the recognition of simple shapes that a file stores as splines."""

import gmsh
import numpy as np

# verbatim
_KINDS = {"Plane": "plane", "Cylinder": "cylinder", "Cone": "cone", "Sphere": "sphere", "Torus": "torus"}
_FIT = 1e-5
_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])


def unit_vectors(vectors: np.ndarray) -> np.ndarray:
    """(..., 3). A zero vector stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Of rows (row, 3). On the few rows of a small face, `np.cross` spends most of its time preparing."""
    return a[:, _NEXT] * b[:, _LAST] - a[:, _LAST] * b[:, _NEXT]


def area_vectors(corners: np.ndarray) -> np.ndarray:
    """Normal times area of triangles (triangle, corner, 3), as (triangle, 3)."""
    return _cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def _cross_of_tangents(face: int, uv: np.ndarray) -> np.ndarray:
    tangents = gmsh.model.getDerivative(2, face, uv.ravel()).reshape(-1, 2, 3)
    return _cross(tangents[:, 0], tangents[:, 1])


def sense(face: int) -> int:
    """-1 if gmsh takes a face for reversed: its signs are then against the surface's own normal."""
    uv = np.array([0.53, 0.47]) @ gmsh.model.getParametrizationBounds(2, face)  # off the middle, which may be a pole
    return -1 if _cross_of_tangents(face, uv)[0] @ gmsh.model.getNormal(face, uv) < 0 else 1


def surface_normals(face: int, points: np.ndarray, uv: np.ndarray | None = None) -> np.ndarray:
    """The surface's own unit normals at points (point, 3), as (point, 3). Their parameters (point, 2) save time."""
    kind = gmsh.model.getType(2, face)
    low, high = np.array(gmsh.model.getParametrizationBounds(2, face))
    middle = (low + high) / 2
    if kind == "Plane":
        return np.tile(unit_vectors(_cross_of_tangents(face, middle)), (len(points), 1))
    if kind in ("Cylinder", "Sphere"):  # exact, whereas parameters on an edge are only as good as the file
        shape = gmsh.model.getEntityProperties(2, face)[1]
        radial = np.vstack([points, gmsh.model.getValue(2, face, middle)]) - shape[:3]
        if kind == "Cylinder":
            radial -= np.outer(radial @ shape[3:6], shape[3:6])
        return unit_vectors(radial[:-1]) * np.sign(_cross_of_tangents(face, middle) @ radial[-1])
    if uv is None:
        uv = gmsh.model.getParametrization(2, face, points.ravel()).reshape(-1, 2)
    normals = _cross_of_tangents(face, uv)
    lengths = np.linalg.norm(normals, axis=1)
    if (pole := lengths < 1e-7 * lengths.max()).any():
        normals[pole] = _cross_of_tangents(face, uv[pole] + 1e-6 * (middle - uv[pole]))
    return unit_vectors(normals)


def untrimmed_area(face: int, edges: list[int]) -> float | None:
    """Of a face that fills the range of its parameters. OpenCASCADE's own is rough along long splines."""
    low, high = np.array(gmsh.model.getParametrizationBounds(2, face))
    for edge in edges:
        start, end = np.ravel(gmsh.model.getParametrizationBounds(1, edge))
        along = np.linspace(start, end, 7)
        shares = (gmsh.model.reparametrizeOnSurface(1, edge, along, face).reshape(-1, 2) - low) / (high - low)
        if np.minimum(shares, 1 - shares).min(axis=1).max() > 1e-5:
            return None
    shares = (np.arange(48)[:, None] + 0.5 + np.array([-1, 1]) / 12**0.5).ravel() / 48
    uv = low + (high - low) * np.stack(np.meshgrid(shares, shares), axis=2).reshape(-1, 2)
    return float(np.linalg.norm(_cross_of_tangents(face, uv), axis=1).mean() * np.prod(high - low))


def direction_at(dim: int, tag: int, point: np.ndarray) -> np.ndarray:
    """A face's own unit normal, or an edge's own unit tangent, at a point (3,) of it."""
    if dim == 2:
        return surface_normals(tag, point[None])[0]
    return unit_vectors(gmsh.model.getDerivative(1, tag, gmsh.model.getParametrization(1, tag, point)))


def _radius_about(points: np.ndarray, normals: np.ndarray) -> float | None:
    """The radius r, if all of point - r normal coincide."""
    points, normals = points - points.mean(axis=0), normals - normals.mean(axis=0)
    radius = float(np.sum(points * normals) / np.sum(normals**2))
    return abs(radius) if np.abs(points - radius * normals).max() < 10 * _FIT * abs(radius) else None


def face_kind(face: int, points: np.ndarray, normals: np.ndarray) -> tuple[str, float | None]:
    """The kind and radius of a face, given points on it and their normals, each (point, 3)."""
    kind = _KINDS.get(gmsh.model.getType(2, face), "other")
    if kind in ("cylinder", "sphere"):
        return kind, float(gmsh.model.getEntityProperties(2, face)[1][-1])
    if kind != "other" or not len(points):
        return kind, None
    if np.ptp(normals, axis=0).max() < _FIT:
        return "plane", None
    axis = np.linalg.eigh(normals.T @ normals)[1][:, 0]
    if np.abs(normals @ axis).max() < _FIT:
        radius = _radius_about(points - np.outer(points @ axis, axis), normals)
        return ("cylinder" if radius else "other"), radius
    radius = _radius_about(points, normals)
    return ("sphere" if radius else "other"), radius


def edge_kind(points: np.ndarray) -> tuple[str, float | None]:
    """The kind and radius of an edge, given five or more points along it, (point, 3)."""
    local = points - points.mean(axis=0)
    local = local @ np.linalg.eigh(local.T @ local)[1]  # the last axis is the longest
    spread = np.ptp(local, axis=0)
    if spread[1] <= _FIT * spread[2]:
        return "line", None
    if spread[0] <= _FIT * spread[2]:
        flat = local[:, 1:]
        centre = np.linalg.lstsq(np.column_stack([2 * flat, np.ones(len(flat))]), np.sum(flat**2, axis=1))[0][:2]
        radii = np.linalg.norm(flat - centre, axis=1)
        if np.ptp(radii) <= 10 * _FIT * spread[1]:
            return "circle", float(radii.mean())
    return "other", None

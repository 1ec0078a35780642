"""Which body, face, edge or point lies under the pointer."""

from collections.abc import Collection, Mapping

import numpy as np
from vtkmodules.vtkCommonCore import vtkIdList
from vtkmodules.vtkCommonDataModel import vtkStaticCellLocator

from femdesk.fem.mesh import BODY, EDGE, FACE, POINT
from femdesk.fem.stability import components
from femdesk.model.topology import SHEET, WIRE, Topology
from femdesk.view.sheet_scene import loose_points, of_kind
from femdesk.view.stage import Stage, polygons
from femdesk.view.surface import pieces, shown

_REACH = 8  # pixels within which an edge or a point is hit
_CLOSE = 4  # and within which it is taken instead of the face that is being picked


class RayCaster:
    """VTK only narrows the search: where triangles are large, its own first hit is not always the nearest."""

    def __init__(self, points: np.ndarray, triangles: np.ndarray) -> None:
        self._points, self._triangles = points, triangles
        self._locator = vtkStaticCellLocator()
        if len(triangles):
            self._locator.SetDataSet(polygons(points, triangles))
            self._locator.BuildLocator()

    def hit(self, start: np.ndarray, end: np.ndarray) -> tuple[int, np.ndarray, np.ndarray] | None:
        """The first triangle on the way, the point on it, and that point's weights on its corners."""
        found = vtkIdList()
        if len(self._triangles):
            self._locator.FindCellsAlongLine(start, end, 0, found)
        near = np.array([found.GetId(index) for index in range(found.GetNumberOfIds())], int)
        corners, way = self._points[self._triangles[near]] - start, end - start
        weights = np.cross(np.roll(corners, -1, axis=1), np.roll(corners, -2, axis=1)) @ way
        with np.errstate(all="ignore"):  # a triangle seen edge-on is never hit
            weights /= weights.sum(axis=1, keepdims=True)
            along = np.einsum("tc,tci,i->t", weights, corners, way) / (way @ way)
        hits = np.flatnonzero((weights >= -1e-9).all(axis=1) & (along >= 0) & (along <= 1))
        if not len(hits):
            return None
        first = hits[along[hits].argmin()]
        return int(near[first]), start + along[first] * way, weights[first]


class Picker:
    """`kept` narrows the regions of a dimension, by a mask over them."""

    def __init__(
        self,
        stage: Stage,
        topology: Topology,
        hidden: Collection[int],
        see_through: Collection[int],
        kept: Mapping[int, np.ndarray] | None = None,
    ) -> None:
        self.stage, self.points = stage, topology.outline.points
        self._cells = [pieces(shown(topology.outline, dim, hidden), dim + 1) for dim in range(3)]
        for dim, mask in (kept or {}).items():
            nodes, region, body = self._cells[dim]
            rows = ~np.isin(region, np.flatnonzero(~mask))
            self._cells[dim] = nodes[rows], region[rows], body[rows]
        # Transparent bodies are only picked where nothing solid lies behind them.
        triangles, _, body = self._cells[FACE]
        inner = np.isin(self._cells[topology.dim - 1][1], topology.inner_sides)
        glass = np.isin(body, list(see_through)) & (~inner if topology.dim == 3 else True)
        self._inner_lines = inner if topology.dim == 2 and inner.any() else None
        self._casters = [(RayCaster(self.points, triangles[m]), np.flatnonzero(m)) for m in (~glass, glass)]
        self._wires, self._sheets = (np.isin(self._cells[EDGE][2], of_kind(topology, kind)) for kind in (WIRE, SHEET))
        self._on_sheets = {
            index for index, face in enumerate(topology.features[FACE]) if topology.bodies[face.body].kind == SHEET
        }
        self._thin_points = np.isin(self._cells[POINT][2], of_kind(topology, SHEET, WIRE))
        self._marks = np.isin(self._cells[POINT][1], loose_points(topology) if self._thin_points.any() else [])

    def surface_at(self, pixel: np.ndarray) -> tuple[int, np.ndarray] | None:
        """A triangle and the point on it."""
        for caster, numbers in self._casters:
            if hit := caster.hit(*self.stage.ray(pixel)):
                return int(numbers[hit[0]]), hit[1]
        return None

    def at(self, pixel: np.ndarray, dim: int) -> int | None:
        if dim == BODY and (wire := self._near(pixel, EDGE, self._wires, owner=2)) is not None:
            return wire
        if dim >= FACE:
            hit = self.surface_at(pixel)
            return None if hit is None else int(self._cells[FACE][2 if dim == BODY else 1][hit[0]])
        if dim == EDGE and self._inner_lines is not None:  # of their two hands, the one that the pointer is on
            start, end = self.points[self._cells[EDGE][0].T]
            behind = np.cross(end - start, self.stage.ray(pixel)[0] - start)[:, 2] < 0
            return self._near(pixel, dim, ~(self._inner_lines & behind))
        return self._near(pixel, dim, slice(None))

    def any_at(self, pixel: np.ndarray, dim: int, allowed: Collection[int]) -> tuple[int, int | None]:
        """A dimension and a region: on sheets and wires, that of a face, an edge or a point, whichever is there."""
        found = self.at(pixel, dim)
        if dim == BODY or (dim == POINT and found is not None):
            return dim, found
        tries = (
            (POINT, self._marks, _REACH),
            (POINT, self._thin_points, _CLOSE),
            (EDGE, self._wires, _REACH),
            (EDGE, self._sheets, _REACH if found is None else _CLOSE),
        )
        for other, rows, reach in tries:
            if other in allowed and other != dim and (region := self._near(pixel, other, rows, reach)) is not None:
                return other, region
        if found is None and FACE in allowed and (face := self.at(pixel, FACE)) in self._on_sheets:
            return FACE, face
        return dim, found

    def hides(self, point: np.ndarray) -> bool:
        eye = self.stage.ray(self.stage.to_screen(point))[0]
        return bool(self._casters[0][0].hit(eye, point + 5 * self.stage.pixel * self.stage.axes[2]))

    def _near(
        self, pixel: np.ndarray, dim: int, rows: np.ndarray | slice, reach: float = _REACH, owner: int = 1
    ) -> int | None:
        """The region, or with `owner` 2 the body, of the nearest of some edges or points that can be seen."""
        nodes, region = self._cells[dim][0][rows], self._cells[dim][owner][rows]
        start, end = self.points[nodes[:, 0]], self.points[nodes[:, -1]]
        a, b = self.stage.to_screen(start), self.stage.to_screen(end)
        along = (((pixel - a) * (b - a)).sum(axis=1) / np.maximum(((b - a) ** 2).sum(axis=1), 1e-9)).clip(0, 1)[:, None]
        miss = np.linalg.norm(a + along * (b - a) - pixel, axis=1)
        places, out = start + along * (end - start), self.stage.axes[2]
        near = np.flatnonzero(miss < reach)
        for cell in near[np.lexsort((-places[near] @ out, miss[near].round(1)))][:40]:
            if not self.hides(places[cell]):
                return int(region[cell])
        return None

    def within(self, a: np.ndarray, b: np.ndarray, dim: int) -> list[int]:
        """All that lies wholly inside a box on the screen, in front or behind."""
        screen = self.stage.to_screen(self.points)
        inside = ((screen >= np.minimum(a, b)) & (screen <= np.maximum(a, b))).all(axis=1)
        nodes, region, body = self._cells[min(dim, FACE)]
        owner = body if dim == BODY else region
        whole = inside[nodes].all(axis=1)
        if dim == BODY:
            nodes, _, body = (each[self._wires] for each in self._cells[EDGE])
            owner, whole = np.append(owner, body), np.append(whole, inside[nodes].all(axis=1))
        return np.setdiff1d(owner, owner[~whole]).tolist()


def tangent_groups(topology: Topology) -> np.ndarray:
    """A label for each face, shared by the faces of one body that run smoothly into each other."""
    outline, count = topology.outline, len(topology.features[FACE])
    (block,) = outline.cells(FACE)
    assert block.normals is not None
    face = np.repeat(block.region, 3)
    once = np.unique(face.astype(np.int64) * len(outline.points) + block.nodes.ravel(), return_index=True)[1]
    face, normals = face[once], block.normals.reshape(-1, 3)[once]
    grid = np.round(outline.points[block.nodes.ravel()[once]] / (1e-6 * outline.size))
    place = np.unique(np.column_stack([grid, np.repeat(block.body, 3)[once]]), axis=0, return_inverse=True)[1].ravel()
    order = np.argsort(place, kind="stable")
    links = []
    for step in (1, 2, 3):  # up to four faces meet at a node
        a, b = order[:-step], order[step:]
        smooth = (place[a] == place[b]) & ((normals[a] * normals[b]).sum(axis=1) > np.cos(np.radians(3)))
        links.append(np.sort([face[a[smooth]], face[b[smooth]]], axis=0))
    pairs, shared = np.unique(np.hstack(links), axis=1, return_counts=True)
    return components(count, *pairs[:, shared > 1])  # one shared node is only a corner

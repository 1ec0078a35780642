"""Turns what is drawn of an axisymmetric model about Y, from +X towards -Z."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from femdesk.fem.framework import unit
from femdesk.view import surface, walls
from femdesk.view.surface import Patch, Plane
from femdesk.view.walls import Raised

_STEP = 5  # degrees
# The tetrahedra of a triangle's sweep. With its corners in ascending order, those of neighbours fit together.
_TETRAHEDRA = np.array([[0, 1, 2, 3], [1, 2, 3, 4], [2, 3, 4, 5]])


@dataclass(frozen=True, eq=False)
class Revolved(Raised):
    """Its normals are turned already, but not its arms."""

    angles: np.ndarray  # (vertex,)


def turned(vectors: np.ndarray, angles: np.ndarray | float) -> np.ndarray:
    (x, y, z), cos, sin = np.moveaxis(vectors, -1, 0), np.cos(angles), np.sin(angles)
    return np.stack(np.broadcast_arrays(x * cos + z * sin, y, z * cos - x * sin), axis=-1)


class Lathe:
    """For one flat patch. Its stations are numbered by the step of the turn, and then by the patch's vertex."""

    def __init__(self, flat: Patch, points: np.ndarray, nodes: np.ndarray, sweep: float) -> None:
        """`nodes` is the node of each of `points`, which tells where elements that are drawn apart are joined."""
        self.flat, self.count, self.is_closed = flat, len(flat.ends), sweep == 360
        self.points, self._nodes = flat.placed(points), nodes[flat.ends[:, 0]]
        self.angles = np.radians(np.linspace(0, sweep, math.ceil(sweep / _STEP) + 1))
        self._firsts = self.count * np.arange(len(self.angles))
        self._side = flat.side if isinstance(flat, Raised) else np.zeros(self.count, int)

    def __getitem__(self, stations: np.ndarray) -> np.ndarray:
        """Where they are. There may be too many to work out all."""
        return turned(self.points[stations % self.count], self.angles[stations // self.count])

    def lines(self, rings: np.ndarray | None = None) -> Patch:
        """Those of the patch at both ends, and circles through its vertices that are among some nodes."""
        ends = self.flat.cells + self._firsts[[0] if self.is_closed else [0, -1], None, None]
        circles = np.flatnonzero(np.isin(self._nodes, [] if rings is None else rings))[:, None] + self._firsts
        arcs = np.stack([circles[:, :-1], circles[:, 1:]], axis=2).reshape(-1, 2)
        return surface.lines(arcs if self.is_closed else np.vstack([ends.reshape(-1, 2), arcs]))

    def skin(self) -> Patch:
        flat, steps = self.flat, len(self.angles)
        sides, body = flat.cells[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), flat.body.repeat(3)
        keys = (2 * self._nodes.astype(np.int64) + (self._side < 0))[sides] * (body.max(initial=0) + 1) + body[:, None]
        rows = walls.once(np.unique(keys, return_inverse=True)[1].reshape(-1, 2))
        rows = rows[np.abs(self.points[sides[rows], 0]).max(axis=1) > 1e-9 * np.abs(self.points).max()]
        rim, (start, end) = sides[rows], self.points[sides[rows].T]
        outward = unit(np.cross(end - start, (0, 0, 1))).repeat(2, axis=0)
        stations, normals = [(self._firsts[:, None] + rim.ravel()).ravel()], [turned(outward, self.angles[:, None])]
        a, b = np.moveaxis(np.arange(steps * rim.size).reshape(steps, -1, 2), 2, 0)
        cells, bodies = [walls.quads(a[:-1], a[1:], b[1:], b[:-1])], [np.tile(body[rows].repeat(2), steps - 1)]
        for step, way in () if self.is_closed else ((0, 1), (-1, -1)):
            cells.append(flat.cells[:, ::way] + sum(map(len, stations)))
            stations.append(self._firsts[step] + np.arange(self.count))
            normals.append(np.tile(turned(np.array([0, 0, way]), self.angles[step]), (self.count, 1)))
            bodies.append(flat.body)
        facing = np.vstack([each.reshape(-1, 3) for each in normals])
        return surface.on_nodes(np.concatenate(stations), np.vstack(cells), np.concatenate(bodies), facing)

    def level(self, plane: Plane) -> np.ndarray:
        """Of every station."""
        return (turned(plane.normal, -self.angles) @ self.points.T).ravel() - plane.offset

    def capped(self, patch: Patch, level: np.ndarray, normal: np.ndarray) -> Patch:
        triangles = np.sort(self.flat.cells, axis=1)
        kept = (level <= 0).reshape(-1, self.count)[:, triangles].sum(axis=2, dtype=np.int8)
        step, row = np.nonzero((kept[:-1] + kept[1:]) % 6)
        near = triangles[row] + self._firsts[step, None]
        tetrahedra = np.hstack([near, near + self.count])[:, _TETRAHEDRA].reshape(-1, 4)
        places: Any = self
        return surface.with_cut(patch, places, tetrahedra, self.flat.body[row].repeat(3), level, normal)

    def finished(self, patch: Patch) -> Revolved:
        """From a patch between stations to one between the nodes of the flat patch."""
        (steps, vertices), flat = np.divmod(patch.ends, self.count), self.flat
        between = Patch(vertices, patch.share, patch.cells, patch.body, patch.normals)
        arms = between.at_vertices(flat.arms) if isinstance(flat, Raised) else np.zeros((len(vertices), 3))
        angles = self.angles[steps[:, 0]] + patch.share * np.diff(self.angles[steps], axis=1)[:, 0]
        side = self._side[vertices[np.arange(len(vertices)), (patch.share > 0.5).astype(int)]]
        parts = flat.ends[vertices, 0], patch.share, patch.cells, patch.body, patch.normals
        return Revolved(*parts, arms, side, np.zeros((0, 2), int), angles)

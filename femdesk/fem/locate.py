"""Finds the cell that holds a point, and the weights that interpolate there."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from femdesk.fem.mesh import BODY, EDGE, FACE, Cells, Mesh

# A point on the true, curved surface can lie this far outside its cell, in units of the cell.
_OUTSIDE = 0.02
_CHORD = 0.07  # and this far off a straight cell that stands for 30° of an arc

Walls = Callable[[Cells], np.ndarray]  # the thickness and the offset of shells, (2, cell, node); 0 for other cells
_Boxed = tuple[Cells, np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class Place:
    nodes: np.ndarray
    weights: np.ndarray
    body: int
    off_middle: float = 0.0  # in thicknesses, of a point in a shell's wall that is not on the drawn surface

    def sample(self, values: np.ndarray) -> np.ndarray:
        """(node, component) values at this place, (component,)."""
        return self.weights @ values[self.nodes]


class Locator:
    """A point is projected onto shells and beams."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.points = mesh, mesh.points
        self.boxes = [self._boxed(block) for block in mesh.cells(BODY)]

    def _boxed(self, block: Cells) -> _Boxed:
        spans = [self.points[:, axis][block.nodes.T] for axis in range(3)]
        low, high = np.array([span.min(axis=0) for span in spans]), np.array([span.max(axis=0) for span in spans])
        margin = 0.15 * (high - low).max(axis=0)  # curved cells bulge beyond their nodes
        return block, low - margin, high + margin

    @cached_property
    def _skin(self) -> list[_Boxed]:
        """A mesh that is all faces in the XY plane has edges for a skin."""
        is_flat = not self.points[:, 2].any()
        return [self._boxed(block) for block in self.mesh.cells(EDGE if is_flat else FACE) if not block.are_elements]

    def find(
        self, point: ArrayLike, body: int | None = None, outside: float = _OUTSIDE, walls: Walls | None = None
    ) -> Place | None:
        """The place of a point, in any body or in one; None if it is off the mesh."""
        return next(self.places(point, body, outside, walls), None)

    def places(
        self, point: ArrayLike, body: int | None = None, outside: float = _OUTSIDE, walls: Walls | None = None
    ) -> Iterator[Place]:
        """One in each cell that holds a point, the best first, for a result that not all of them have.

        Of equally good ones, solids come before shells and shells before beams. The skin of a solid comes last.
        """
        point = np.asarray(point, float)
        if found := self._among(self.boxes, point, body, outside, walls):
            yield from found
            yield from self._among(self._skin, point, body, outside, None)

    def _among(
        self, boxes: list[_Boxed], point: np.ndarray, body: int | None, outside: float, walls: Walls | None
    ) -> list[Place]:
        ranked = []
        for block, low, high in boxes:
            wall = walls(block) if walls and block.shape.dim < 3 else np.zeros((2, len(block), 1))
            reach = (wall[0] / 2 + np.abs(wall[1])).max(axis=1)
            rows = np.flatnonzero(((low - reach <= point[:, None]) & (point[:, None] <= high + reach)).all(axis=0))
            rows = rows if body is None else rows[block.body[rows] == body]
            if not len(rows):
                continue
            near = block[rows]
            weights, depths, gaps, off_middle = self._invert(near, point, wall[:, rows], outside)
            for cell in np.flatnonzero(depths > -outside):
                own, depth = int(near.body[cell]), depths[cell]
                # On the border between bodies, always answer for the first: stress may jump there.
                rank = max(-depth, 1e-6) + gaps[cell], -near.shape.dim, own, -depth
                ranked.append((rank, Place(near.nodes[cell], weights[cell], own, float(off_middle[cell]))))
        return [place for _, place in sorted(ranked, key=lambda entry: entry[0])]

    def _invert(self, cells: Cells, point: np.ndarray, wall: np.ndarray, outside: float) -> tuple[np.ndarray, ...]:
        """By Newton's method, for each cell: the weights at the point's foot, how deep inside that is, how far off the
        point is in units of the cell, and how far from the wall's middle in thicknesses."""
        shape, nodes = cells.shape, self.points[cells.nodes] - point
        at, sizes = np.tile(shape.centre, (len(cells), 1)), np.ptp(nodes, axis=1).max(axis=1)
        for _ in range(8 if shape.dim == 3 else 24):  # off a curved surface it converges only linearly
            miss = np.einsum("cn,cni->ci", shape.values(at), nodes)
            jacobian = nodes.transpose(0, 2, 1) @ shape.slopes(at)
            step = np.einsum("cij,cj->ci", np.linalg.pinv(jacobian), miss)
            at, before = (at - step).clip(-1, 2), at
            if np.abs(at - before).max() < 1e-12:
                break
        weights, gaps = shape.values(at), np.linalg.norm(miss, axis=1)
        slack = max(outside, _CHORD if shape.order == 1 else 0) * sizes
        if shape.dim == 3:
            return weights, np.where(gaps < 2e-6 * sizes, shape.depth(at), -np.inf), 0 * gaps, 0 * gaps
        normals = np.cross(jacobian[..., 0], jacobian[..., 1] if shape.dim == 2 else [0, 0, 1])
        heights = -(miss * normals).sum(axis=1) / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
        thickness, offset = (wall * weights).sum(axis=2)
        in_wall = (
            (thickness > 0) & (np.abs(heights - offset) <= thickness / 2 + slack) & (gaps <= np.abs(heights) + slack)
        )
        held = ((gaps <= slack) | in_wall) & (np.abs(step).max(axis=1) < 1e-5)
        # A flat cell is where the surface is. A curved one may itself be off by its slack.
        turns = np.ptp(cells.normals, axis=1).max(axis=1) if cells.normals is not None else 1
        is_off = (thickness > 0) & (gaps > np.where(turns > 1e-5, slack, 1e-5 * sizes))
        off_middle = np.divide(heights - offset, thickness, out=0 * gaps, where=is_off)
        return weights, np.where(held, shape.depth(at), -np.inf), (gaps / sizes).round(5), off_middle

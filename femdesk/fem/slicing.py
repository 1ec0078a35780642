"""Cells that a plane crosses: the section through them, and the share of their loads that lies beyond it.

Each cell is divided into straight simplices, which are clipped exactly. That is exact for cells with straight edges.
Curved ones are divided twice, and the two answers extrapolated.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from math import factorial

import numpy as np

from femdesk.fem import integration, quadrature
from femdesk.fem.mesh import Cells
from femdesk.fem.shapes import Shape
from femdesk.fem.tracing import is_affine

# By dimension and by how many of a simplex's corners lie beyond the plane, which come first: the simplices beyond, and
# those of the section. Two digits are the point where the plane crosses that edge.
_CLIPS = {
    (1, 1): ("00 01", "01"),
    (2, 1): ("00 01 02", "01 02"),
    (2, 2): ("00 11 12, 00 12 02", "02 12"),
    (3, 1): ("00 01 02 03", "01 02 03"),
    (3, 2): ("00 02 03 11, 02 03 11 12, 03 11 12 13", "02 03 12, 03 12 13"),
    (3, 3): ("00 11 22 03, 11 22 03 13, 22 03 13 23", "03 13 23"),
}
_AT_ONCE = 20_000  # simplices


@cache
def _lattice(shape: Shape, divisions: int) -> tuple[np.ndarray, np.ndarray]:
    """Points of the reference cell (point, dim), and the simplices between them (simplex, dim + 1)."""
    from scipy.spatial import Delaunay

    at = np.array(list(product(np.linspace(0, 1, divisions + 1), repeat=shape.dim)))
    at = at[shape.depth(at) > -1e-9]
    if shape.dim == 1 or len(at) == shape.dim + 1:
        return at, np.lib.stride_tricks.sliding_window_view(np.arange(len(at)), shape.dim + 1)
    # A slight shear settles the ties of a regular lattice alike in all its cubes.
    simplices = Delaunay(at + 0.01 * at.sum(axis=1, keepdims=True), qhull_options="QJ").simplices
    return at, simplices[np.abs(np.linalg.det(at[simplices[:, 1:]] - at[simplices[:, :1]])) > 1e-9]


@dataclass(frozen=True, eq=False)
class Simplices:
    cell: np.ndarray  # (simplex,)
    corners: np.ndarray  # (simplex, corner, 3 + dim): the place, and then the reference coordinates in the cell
    weight: float = 1.0

    def samples(self, degree: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The cell (point,), the coordinates (point, 3 + dim) and the size (point,) of its quadrature points."""
        dim, edges = self.corners.shape[1] - 1, self.corners[:, 1:] - self.corners[:, :1]
        if not dim:
            return self.cell, self.corners[:, 0], np.full(len(self.cell), self.weight)
        rule, spans = quadrature.rule((dim,), degree), edges[..., :3]
        stretch = np.linalg.det(spans) if dim == 3 else spans[:, 0] if dim == 1 else np.cross(spans[:, 0], spans[:, 1])
        sizes = np.linalg.norm(stretch.reshape(len(spans), 1 if dim == 3 else 3), axis=1) * self.weight / factorial(dim)
        at = (self.corners[:, :1] + rule.points @ edges).reshape(-1, edges.shape[2])
        return self.cell.repeat(len(rule.weights)), at, np.outer(sizes, rule.weights / rule.weights.sum()).ravel()


def _clipped(whole: Simplices, levels: np.ndarray, section: bool) -> Simplices:
    """What lies where the (simplex, corner) levels are positive, or else where they are zero."""
    order, dim = np.argsort(-levels, axis=1), levels.shape[1] - 1
    levels, corners = np.take_along_axis(levels, order, 1), np.take_along_axis(whole.corners, order[..., None], 1)
    beyond = (levels > 0).sum(axis=1)
    parts = [] if section else [(whole.cell[beyond > dim], corners[beyond > dim])]
    for count in range(1, dim + 1):
        level, own = levels[beyond == count], corners[beyond == count]
        for text in _CLIPS[dim, count][section].split(","):
            a, b = np.array([list(map(int, word)) for word in text.split()]).T
            share = level[:, a] / np.where(a == b, np.inf, level[:, a] - level[:, b])
            parts.append((whole.cell[beyond == count], own[:, a] + share[..., None] * (own[:, b] - own[:, a])))
    cell, corners = (np.concatenate(each) for each in zip(*parts, strict=True))
    return Simplices(cell, corners, whole.weight)


class Sliced:
    """Cells with nodes on both sides of where `level` (node,) is zero. Beyond the plane, it is positive."""

    def __init__(self, points: np.ndarray, cells: Cells, level: np.ndarray) -> None:
        self.points, self.cells, self.levels = points, cells, level[cells.nodes]
        self.beyond = self.levels > 0

    def _divided(self, rough: bool = False) -> Iterator[tuple[Simplices, np.ndarray]]:
        shape, affine = self.cells.shape, is_affine(self.points, self.cells)
        fine = 8 if shape.dim < 3 else 4 if shape.is_simplex else 2
        curved = [(2, 1.0)] if rough else [(fine, 4 / 3), (fine // 2, -1 / 3)]
        for mask, (divisions, weight) in ((affine, (1, 1.0)), *((~affine, each) for each in curved)):
            (at, simplices), rows = _lattice(shape, divisions), np.flatnonzero(mask)
            for which in (rows[part] for part in integration.chunks(len(rows), _AT_ONCE // len(simplices) + 1)):
                places = shape.values(at) @ self.points[self.cells.nodes[which]]
                corners = np.concatenate([places, np.broadcast_to(at, (len(which), *at.shape))], axis=2)[:, simplices]
                levels = (self.levels[which] @ shape.values(at).T)[:, simplices].reshape(-1, shape.dim + 1)
                yield Simplices(which.repeat(len(simplices)), corners.reshape(*levels.shape, -1), weight), levels

    def section(self, rough: bool = False) -> Iterator[Simplices]:
        """It has one dimension fewer than the cells. A `rough` one is for drawing."""
        return (_clipped(whole, levels, True) for whole, levels in self._divided(rough))

    def _moments(self, simplices: Simplices) -> np.ndarray:
        """The integrals of each shape function times 1, x, y and z, (cell, node, 4)."""
        from scipy.sparse import csr_array

        cell, at, sizes = simplices.samples(self.cells.shape.order + 1 + (self.cells.shape.dim < 3))
        values, where = self.cells.shape.values(at[:, 3:]), (cell, np.arange(len(cell)))
        sums = (csr_array((sizes * arm, where), (len(self.cells), len(cell))) @ values for arm in (1, *at[:, :3].T))
        return np.stack(list(sums), axis=2)

    @cached_property
    def _whole_and_part(self) -> np.ndarray:
        """The moments of the cells, and of what lies beyond the plane."""
        found = np.zeros((2, *self.levels.shape, 4))
        for simplices, levels in self._divided():
            found += [self._moments(simplices), self._moments(_clipped(simplices, levels, False))]
        return found

    @property
    def fractions(self) -> np.ndarray:
        """How much of the integral of each shape function of linear cells lies beyond the plane, (cell, node)."""
        whole, part = self._whole_and_part[..., 0]
        return part / whole

    @cached_property
    def _shares(self) -> np.ndarray:
        """What each consistent nodal load adds to the force beyond the plane, and its arm times that, (cell, node, 4).

        The loads stand for the one density among the shape functions that has them.
        """
        whole, part = self._whole_and_part
        fraction, masses = part[..., 0].sum(axis=1) / whole[..., 0].sum(axis=1), cell_masses(self.points, self.cells)
        # What the straight simplices miss of a curved cell is shared out, so that both sides add up to the whole.
        missed = self._own - np.linalg.solve(masses, whole)
        return np.linalg.solve(masses, part) + fraction[:, None, None] * missed

    @cached_property
    def _own(self) -> np.ndarray:
        return np.concatenate([np.ones((*self.levels.shape, 1)), self.points[self.cells.nodes]], axis=2)

    def at_nodes_beyond(self, actions: np.ndarray) -> np.ndarray:
        """The resultant (6,) about the origin of (cell, node, 6) forces and moments, at the nodes beyond the plane."""
        return _resultant(self._own * self.beyond[..., None], actions)

    def truly_beyond(self, loads: np.ndarray) -> np.ndarray:
        """That of the part beyond the plane of a spread load, from its consistent (cell, node, 6) loads."""
        return _resultant(self._shares, loads) if loads.any() else np.zeros(6)


def _resultant(shares: np.ndarray, actions: np.ndarray) -> np.ndarray:
    total = np.einsum("cn,cnk->k", shares[..., 0], actions)
    total[3:] += np.cross(shares[..., 1:], actions[..., :3]).sum(axis=(0, 1))
    return total


def cell_masses(points: np.ndarray, cells: Cells) -> np.ndarray:
    """The integrals of the products of the shape functions, (cell, node, node)."""
    samples = integration.Samples(points, cells)
    return np.tensordot(samples.sizes, samples.values[:, :, None] * samples.values[:, None], 1)

"""Cells split into linear pieces, whose nodes pass water to their nearest neighbours only."""

from functools import cache
from itertools import combinations, product

import numpy as np

from femdesk.fem.integration import Depth
from femdesk.fem.mesh import Cells
from femdesk.fem.shapes import TET, Shape


def _simplices(dim: int, order: int) -> np.ndarray:
    """The pieces of a unit simplex, (piece, corner, dim)."""
    unit = np.vstack([np.zeros(dim), np.eye(dim)])
    starts = np.array(list(product(range(order), repeat=dim)), float).reshape(order**dim, 1, dim)
    left = order - starts.sum(axis=(1, 2))
    pieces = [starts[left >= 1] + unit]
    if dim == 2:
        pieces.append(starts[left >= 2] + 1 - unit)
    if dim == 3 and order == 2:  # the octahedron that is left, about its centre
        middles = {pair: unit[list(pair)].sum(axis=0) for pair in combinations(range(4), 2)}
        opposite = [((0, 1), (2, 3)), ((0, 2), (1, 3)), ((0, 3), (1, 2))]
        pieces.append(np.array([[np.full(3, 0.5), *map(middles.get, face)] for face in product(*opposite)]))
    return np.concatenate(pieces) / order


@cache
def _blends(shape: Shape) -> np.ndarray:
    """The corners of each piece as means of the cell's nodes, (piece, corner, node).

    A centre that is no node is the mean of the nearest middles of edges, so that neighbours agree on it.
    """
    corners, places = np.array(shape.family.corners, float), []
    splits = np.cumsum(shape.family.factors)[:-1]
    for parts in product(*(_simplices(dim, shape.order) for dim in shape.family.factors)):
        own = zip(parts, np.split(corners, splits, axis=1), strict=True)
        places.append(np.hstack([part[0] + at @ (part[1:] - part[0]) for part, at in own]))
    at = np.array(places)
    regular = np.linalg.cholesky(np.eye(3) + 1) if shape.family == TET else np.eye(shape.dim)
    far = np.linalg.norm((at[:, :, None] - shape.nodes) @ regular, axis=3)
    far[..., : shape.corners] *= 10
    nearest = far < far.min(axis=2, keepdims=True) + 1e-9
    return nearest / nearest.sum(axis=2, keepdims=True)


class Pieces:
    """Integrals over them are sums at their corners, so that a long brick links no node against the flow."""

    def __init__(self, points: np.ndarray, cells: Cells, depth: Depth | None = None) -> None:
        self._blends, linear = _blends(cells.shape), cells.shape.linear
        self._corners = self._blends @ points[cells.nodes][:, None]  # (cell, piece, corner, 3)
        at = linear.centre[None] if linear.is_simplex else linear.nodes
        self._slopes = linear.slopes(at)
        self._tangents = self._slopes.mT @ self._corners[:, :, None]  # (cell, piece, point, dim, 3)
        self._metric = self._tangents @ self._tangents.mT
        self._sizes = np.sqrt(np.linalg.det(self._metric)) * linear.rule(1).weights.sum() / len(at)
        if depth:
            self._sizes *= depth.of(cells, self._corners[..., 0].mean(axis=2))[..., None]

    def conductance(self, tensor: np.ndarray) -> np.ndarray:
        """Of a conductivity (cell or 1, 3, 3), as (cell, node, node)."""
        gradients = self._slopes @ np.linalg.solve(self._metric, self._tangents)
        own = (gradients @ tensor[:, None, None] @ gradients.mT * self._sizes[..., None, None]).sum(axis=2)
        return (self._blends.mT @ own @ self._blends).sum(axis=1)

    def shares(self) -> np.ndarray:
        """The size that each node stands for, (cell, node)."""
        return self._sizes.sum(axis=2) @ self._blends.mean(axis=1)

    def extents(self, axis: int) -> tuple[np.ndarray, np.ndarray]:
        """How far down and up an axis the pieces at each node reach, each (cell, node)."""
        along, touches = self._corners[..., axis, None], self._blends.max(axis=1) == 1
        return (
            np.where(touches, along.min(axis=2), np.inf).min(axis=1),
            np.where(touches, along.max(axis=2), -np.inf).max(axis=1),
        )

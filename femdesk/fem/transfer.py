"""Reads a field of one mesh at the points of another's cells, each on its own side of any jump in that field."""

from hashlib import blake2b
from typing import Any

import numpy as np

from femdesk.fem import integration
from femdesk.fem.mesh import BODY, Cells, Mesh
from femdesk.fem.shapes import Shape
from femdesk.fem.tracing import Places

_SAME = 1e-9  # of a cell's size
_INWARDS = 0.01  # a point is looked for this much nearer to the middle of its cell, so that it is on no border
# How many of the nearest cells are tried in turn, and how far outside the best a point may then lie, in its units.
_SEARCHES = ((1, 1e-9), (6, 1e-9), (32, 0.05), (256, np.inf))
_BEYOND = 0.25  # a field is continued no further out of a cell
_PAIRS = 100_000  # of points and cells, at a time
_KEPT = 30_000_000  # weights


def _inverted(shape: Shape, nodes: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The reference coordinates (cell, dim) of (cell, 3) places, each in its own cell (cell, node, 3), by Newton."""
    nodes = nodes - places[:, None]
    at, busy = np.tile(shape.centre, (len(nodes), 1)), np.arange(len(nodes))
    for _ in range(12):
        miss, tangents = shape.values(at[busy])[:, None] @ nodes[busy], shape.slopes(at[busy]).mT @ nodes[busy]
        normal = tangents @ tangents.mT
        normal += 1e-14 * np.trace(normal, axis1=1, axis2=2)[:, None, None] * np.eye(shape.dim)
        step = np.linalg.solve(normal, tangents @ miss.mT)[..., 0]
        at[busy] -= step
        if not len(busy := busy[(np.abs(step).max(axis=1) > 1e-9) & (shape.depth(at[busy]) > -2)]):
            break
    at[busy] += 3 * np.sign(at[busy] - shape.centre)  # it wanders, so the place is far from that cell
    return at


def _held_near(shape: Shape, at: np.ndarray) -> np.ndarray:
    """Pulls (point, dim) coordinates that lie far outside towards the centre."""
    inside, margins = shape.margins(shape.centre[None]), shape.margins(at)
    share = ((inside + _BEYOND) / np.maximum(inside - margins, inside + _BEYOND)).min(axis=1)
    return shape.centre + share[:, None] * (at - shape.centre)


class Transfer:
    """From a mesh of solids or a plane one, to any mesh of the same geometry."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self._trees: dict[int, list[tuple[Cells, Any]]] = {}
        self._found: dict[bytes, Places] = {}
        self._room = _KEPT

    def _cells_of(self, body: int) -> list[tuple[Cells, Any]]:
        """By shape, each with the tree of their middles."""
        from scipy.spatial import KDTree

        if body not in self._trees:
            blocks = self.mesh.cells(BODY, [body])
            middles = (
                cells.shape.values(cells.shape.centre[None])[0] @ self.mesh.points[cells.nodes] for cells in blocks
            )
            self._trees[body] = list(zip(blocks, map(KDTree, middles), strict=True))
        return self._trees[body]

    def __call__(self, values: np.ndarray, places: np.ndarray, bodies: np.ndarray) -> np.ndarray:
        """(node,) values at the (cell, point, 3) places of cells in `bodies` (cell,), as (cell, point).

        It is NaN in a body that the mesh lacks.
        """
        found = np.full(places.shape[:2], np.nan)
        for body in np.unique(bodies).tolist():
            rows = np.flatnonzero(bodies == body)
            for cells, tree in self._cells_of(body):
                if len(rows):
                    same, nodes, weights = self._alike(cells, tree, places[rows])
                    found[rows[same]], rows = values[nodes] @ weights.T, rows[~same]
            if len(rows) and self._cells_of(body):
                found[rows] = self._searched(body, places[rows]).sample(values[:, None]).reshape(len(rows), -1)
        return found

    def _alike(self, cells: Cells, tree: Any, places: np.ndarray) -> tuple[np.ndarray, Any, Any]:
        """On the same mesh, all cells have their points at the same reference places, so one set of weights serves.

        Gives the cells that it does serve (cell,), the nodes (such cell, node), and those weights (point, node).
        """
        distances, nearest = tree.query(places.mean(axis=1))
        nodes, first, shape = cells.nodes[nearest], distances.argmin(), cells.shape
        own = self.mesh.points[nodes]
        at = _inverted(shape, own[[first] * places.shape[1]], places[first])
        weights, sizes = shape.values(at), np.ptp(own, axis=1).max(axis=1)
        same = np.abs(weights @ own - places).max(axis=(1, 2)) < _SAME * sizes
        same &= shape.depth(at).min() > -1e-6
        return same, nodes[same], weights

    def _searched(self, body: int, places: np.ndarray) -> Places:
        """A solve asks for the same places several times, and again at every step."""
        key = blake2b(np.ascontiguousarray(places).tobytes(), salt=body.to_bytes(8)).digest()
        if key in self._found:
            return self._found[key]
        sought = (places + _INWARDS * (places.mean(axis=1, keepdims=True) - places)).reshape(-1, 3)
        block, cell = self._holding(body, sought)
        parts, flat = [], places.reshape(-1, 3)
        for index, (cells, _) in enumerate(self._cells_of(body)):
            if len(own := cell[block == index]):
                at = _inverted(cells.shape, self.mesh.points[cells.nodes[own]], flat[block == index])
                parts.append(Places.of(cells, own, _held_near(cells.shape, at)))
        found = Places.joined(parts)[np.argsort(np.argsort(block, kind="stable"))]
        if found.weights.size < self._room:
            self._found[key], self._room = found, self._room - found.weights.size
        return found

    def _holding(self, body: int, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The block and the cell that each of (point, 3) places is deepest in, or least outside, both (point,)."""
        (block, cell), best = np.zeros((2, len(places)), int), np.full(len(places), -np.inf)
        lacking = np.arange(len(places))
        for count, outside in _SEARCHES:
            for index, (cells, tree) in enumerate(self._cells_of(body)):
                shape, tried = cells.shape, min(count, len(cells))
                for rows in (lacking[part] for part in integration.chunks(len(lacking), _PAIRS // tried)):
                    near = tree.query(places[rows], tried)[1].reshape(len(rows), -1)
                    at = _inverted(shape, self.mesh.points[cells.nodes[near.ravel()]], places[rows].repeat(tried, 0))
                    depths = shape.depth(at).reshape(near.shape)
                    better = depths.max(axis=1) > best[rows]
                    rows, deepest = rows[better], (better, depths[better].argmax(axis=1))
                    block[rows], cell[rows], best[rows] = index, near[deepest], depths[deepest]
            lacking = lacking[best[lacking] < -outside]
        return block, cell

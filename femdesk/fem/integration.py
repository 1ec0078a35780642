"""Integrals over cells of any dimension, and the consistent nodal forces made of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from femdesk.fem.mesh import Cells
from femdesk.fem.quadrature import Rule
from femdesk.fem.shapes import Shape

CHUNK = 2048  # cells whose dense matrices stay in the processor's cache


def chunks(count: int, size: int = CHUNK) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, count, size))


@dataclass(frozen=True, eq=False)
class Depth:
    """A 2D model's third dimension: each body's `thickness` (body,) or, with none, a full ring about Y."""

    thickness: np.ndarray | None = None

    def of(self, cells: Cells, radii: np.ndarray) -> np.ndarray:
        return 2 * np.pi * np.abs(radii) if self.thickness is None else self.thickness[cells.body, None]


@cache
def rule_for(shape: Shape, fine: bool) -> Rule:
    """Exact for a product of two shape functions, with a degree to spare. A `fine` one also copes with a kink."""
    return shape.rule(2 * shape.order + 1 if not fine or shape.dim == 3 else 47 if shape.dim == 1 else 15)


class Samples:
    """The quadrature points of some cells."""

    def __init__(
        self, points: np.ndarray, cells: Cells, depth: Depth | None = None, fine: bool = False, rule: Rule | None = None
    ) -> None:
        self.points, self.cells, self._depth = points, cells, depth
        self.rule = rule or rule_for(cells.shape, fine)
        self.values = cells.shape.values(self.rule.points)  # (point, node)

    @cached_property
    def at(self) -> np.ndarray:
        """(cell, point, 3)"""
        return np.moveaxis(self.points.T[:, self.cells.nodes] @ self.values.T, 0, 2)

    @cached_property
    def _tangents(self) -> np.ndarray:
        """The Jacobian's columns, (dim, 3, cell, point)."""
        slopes = self.cells.shape.slopes(self.rule.points)
        return self.points.T[None, :, self.cells.nodes] @ np.ascontiguousarray(slopes.T)[:, None]

    @cached_property
    def normals(self) -> np.ndarray:
        """Outward, of faces and of a 2D model's edges, (cell, point, 3)."""
        first, *second = self._tangents
        normals = _cross(first, second[0] if second else np.eye(3)[2])
        return np.moveaxis(normals / np.linalg.norm(normals, axis=0), 0, 2)

    @cached_property
    def sizes(self) -> np.ndarray:
        """The length, area or volume that each point stands for, (cell, point). Points weigh one each."""
        dim = self.cells.shape.dim
        if dim == 0:
            return np.ones((len(self.cells), 1))
        tangents = self._tangents
        spanned = tangents[0] if dim == 1 else _cross(tangents[0], tangents[1])
        sizes = (spanned * tangents[2]).sum(axis=0) if dim == 3 else np.linalg.norm(spanned, axis=0)
        return sizes * self.rule.weights * (self._depth.of(self.cells, self.at[..., 0]) if self._depth else 1)

    def consistent(self, density: np.ndarray) -> np.ndarray:
        """Each cell's own nodal shares of a density (cell, point, k), or (k,), as (cell, node, k)."""
        return self.values.T @ (density * self.sizes[:, :, None])

    def spread(self, density: np.ndarray, into: np.ndarray) -> None:
        """Add a density (cell, point, k), or (k,), to the nodes' sums `into` (node, k)."""
        np.add.at(into, self.cells.nodes, self.consistent(density))


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def samples(
    points: np.ndarray, blocks: Sequence[Cells], depth: Depth | None = None, fine: bool = False, once: bool = True
) -> Iterator[Samples]:
    """In bounded chunks. Bonded bodies each list the face, edge or point that they share: `once` keeps one of those."""
    wires = [cells.nodes for cells in blocks if cells.sheet and cells.shape.dim == 1]
    for cells in blocks:
        if once and not cells.are_elements:
            for nodes in wires if cells.shape.dim == 1 else ():  # a wire that lies in a sheet is its edge too
                cells = cells[~np.isin(_chords(cells.nodes), _chords(nodes))]
            if depth and depth.thickness is not None:  # they touch over the thinner one
                cells = cells[np.argsort(depth.thickness[cells.body], kind="stable")]
            cells = cells[np.sort(np.unique(np.sort(cells.nodes, axis=1), axis=0, return_index=True)[1])]
        for part in chunks(len(cells)):
            yield Samples(points, cells[part], depth, fine)


def _chords(nodes: np.ndarray) -> np.ndarray:
    low, high = np.sort(nodes[:, :2].astype(np.int64), axis=1).T
    return low << 32 | high


def gradients(points: np.ndarray, cells: Cells, at: np.ndarray) -> np.ndarray:
    """Of the shape functions along faces or edges, at (point, dim) reference places, (cell, point, node, 3)."""
    slopes = cells.shape.slopes(at)
    tangents = slopes.mT @ points[cells.nodes][:, None]
    return slopes @ np.linalg.solve(tangents @ tangents.mT, tangents)


def laplacian(points: np.ndarray, fields: Sequence[tuple[Cells, np.ndarray]], depth: Depth | None) -> list[np.ndarray]:
    """Of (cell, node) values on flat faces or edges: the divergence of their gradient, once that is averaged."""
    operators = [gradients(points, cells, cells.shape.nodes) for cells, _ in fields]
    sums = np.zeros((len(points), 4))
    for (cells, values), operator in zip(fields, operators, strict=True):
        slopes = np.einsum("cpai,ca->cpi", operator, values)
        sums += sum_at_nodes(cells.nodes, np.concatenate([slopes, np.ones_like(slopes[..., :1])], axis=2), len(points))
    slopes, found = sums[:, :3] / np.maximum(sums[:, 3:], 1), []
    for (cells, _), operator in zip(fields, operators, strict=True):
        own, radii = np.einsum("cpai,cai->cp", operator, slopes[cells.nodes]), points[cells.nodes, 0]
        if depth and depth.thickness is None:  # the hoop's share, which on the axis is the same again
            own += np.divide(slopes[cells.nodes, 0], radii, out=own.copy(), where=radii > 1e-9 * points[:, 0].max())
        found.append(own)
    return found


def sum_at_nodes(nodes: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """Add (cell, node, component) values into (count, component)."""
    columns = values.reshape(nodes.size, values.shape[-1]).T
    return np.column_stack([np.bincount(nodes.ravel(), column, count) for column in columns])


def summed_loads(parts: Iterable[tuple[Cells, np.ndarray]], count: int) -> np.ndarray:
    """From some cells with their (cell, node, 3 or 6) loads, to (count, 6)."""
    total = np.zeros((count, 6))
    for cells, loads in parts:
        np.add.at(total[:, : loads.shape[2]], cells.nodes, loads)
    return total


def shares(points: np.ndarray, blocks: Sequence[Cells], depth: Depth | None = None) -> np.ndarray:
    """The integral of each node's shape function over these cells, (node,)."""
    total = np.zeros(len(points))
    for part in samples(points, blocks, depth):
        np.add.at(total, part.cells.nodes.ravel(), (part.sizes @ part.values).ravel())
    return total

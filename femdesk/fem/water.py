"""Water at rest that carries small pressures, and its coupling to the solids that it wets.

    M ü + C u̇ + K u = f - M r a + Q p
    S p̈ + D ṗ + H p = -Qᵀ ü - G a

u is relative to the ground, whose acceleration is a. The pressure p is positive in compression, and zero at a free
surface. H is the Laplacian over the density, S the compressibility, and D what the far end and the bed absorb.
"""

import operator
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from femdesk import linalg
from femdesk.fem import integration
from femdesk.fem.integration import Depth, Samples
from femdesk.fem.mesh import Cells
from femdesk.fem.rigid import resultant

if TYPE_CHECKING:
    from femdesk.fem.system import System


@dataclass(frozen=True, eq=False)
class Pool:
    """One reservoir. Its boundary is a rigid wall that moves with the ground, except where it is listed."""

    cells: Sequence[Cells]
    depth: Depth | None
    density: float
    slowness: float  # one over the speed of sound: 0 if it is incompressible
    surface: np.ndarray  # nodes
    wet: Sequence[Cells]  # the solids' own faces, which look into the water
    far: Sequence[Cells]
    bed: Sequence[Cells]
    rim: Sequence[Cells]  # where the bed meets the far end
    reflection: float  # of the bed


def scalar_blocks(matrix: Any) -> linalg.BlockMatrix:
    """A symmetric scipy matrix as the solvers take it."""
    own = sparse.csr_array(matrix + 1e-300 * sparse.eye_array(matrix.shape[0]))  # every row needs its diagonal
    own.sort_indices()
    return linalg.BlockMatrix(own.indptr.astype(np.int64), own.indices.astype(np.int32), own.data.reshape(-1, 1, 1), 1)


def _sparse(rows: np.ndarray, columns: np.ndarray, dense: np.ndarray, shape: tuple[int, int]) -> Any:
    """The sum of (cell, row, column) matrices."""
    where = (np.broadcast_to(each, dense.shape).ravel() for each in (rows[:, :, None], columns[:, None]))
    return sparse.coo_array((dense.ravel(), tuple(where)), shape).tocsr()


def _total(parts: Iterable[Any]) -> Any:
    return reduce(operator.add, parts)


class _Integrals:
    """Of one pool, over all the nodes of the mesh."""

    def __init__(self, points: np.ndarray, pool: Pool) -> None:
        self.points, self.pool, self.shape = points, pool, (len(points),) * 2

    def samples(self, blocks: Sequence[Cells]) -> Iterator[Samples]:
        return integration.samples(self.points, blocks, self.pool.depth, once=False)

    def products(self, blocks: Sequence[Cells]) -> Any:
        """∫ N N"""
        total, depth = sparse.csr_array(self.shape), self.pool.depth
        for part in self.samples(blocks):
            sizes = part.sizes
            if depth and not part.cells.shape.dim:
                sizes = sizes * depth.of(part.cells, self.points[part.cells.nodes, 0])
            dense = np.tensordot(sizes, part.values[:, :, None] * part.values[:, None], 1)
            total += _sparse(part.cells.nodes, part.cells.nodes, dense, self.shape)
        return total

    def gradients(self, blocks: Sequence[Cells]) -> tuple[Any, np.ndarray]:
        """∫ ∇N · ∇N, and ∫ ∇N (node, 3), which is ∫ N n over the cells' boundary."""
        total, outward = sparse.csr_array(self.shape), np.zeros((len(self.points), 3))
        for part in self.samples(blocks):
            slopes = integration.gradients(self.points, part.cells, part.rule.points)
            weighed = slopes * part.sizes[..., None, None]
            dense = np.einsum("cpai,cpbi->cab", weighed, slopes, optimize=True)
            total += _sparse(part.cells.nodes, part.cells.nodes, dense, self.shape)
            outward += integration.sum_at_nodes(part.cells.nodes, weighed.sum(axis=1), len(outward))
        return total, outward

    def matrices(self, cells: Sequence[Cells], bed: Sequence[Cells]) -> list[Any]:
        """H, D, S and G, of the water or of its cross-section."""
        pool, (laplacian, outward) = self.pool, self.gradients(cells)
        absorbed = (1 - pool.reflection) / (1 + pool.reflection) * pool.slowness * self.products(bed)
        own = laplacian, absorbed, pool.slowness**2 * self.products(cells)
        return [*(each / pool.density for each in own), outward]

    def pushes(self, faces: Sequence[Cells]) -> Any:
        """∫ N n N, from pressures to (6 node) forces along the faces' normals."""
        total = sparse.csr_array(shape := (6 * len(self.points), len(self.points)))
        for part in self.samples(faces):
            nodes, areas = part.cells.nodes, part.normals * part.sizes[..., None]
            dense = np.einsum("pa,cpi,pb->caib", part.values, areas, part.values, optimize=True)
            rows = (6 * nodes[..., None].astype(np.int64) + np.arange(3)).reshape(len(nodes), -1)
            total += _sparse(rows, nodes, dense.reshape(len(nodes), -1, nodes.shape[1]), shape)
        return total


def _nodes(blocks: Sequence[Cells]) -> np.ndarray:
    return np.unique(np.concatenate([np.zeros(0, int), *(cells.nodes.ravel() for cells in blocks)]))


class Water:
    """Its unknowns are the pressures at its `nodes`: all but those of a free surface. Pools share no node."""

    def __init__(self, points: np.ndarray, pools: Sequence[Pool]) -> None:
        self.points, self.pools = points, pools
        self._integrals = integrals = [_Integrals(points, pool) for pool in pools]
        self._surface = np.concatenate([pool.surface for pool in pools])
        self.all_nodes = _nodes([cells for pool in pools for cells in pool.cells])
        self.nodes = nodes = np.setdiff1d(self.all_nodes, self._surface)
        self.size = len(nodes)
        # Around a ring, only what acts along the axis sums to anything.
        self._ways = np.array([0, 1, 0] if (depth := pools[0].depth) and depth.thickness is None else [1, 1, 1])
        *matrices, outward = map(
            _total, zip(*(own.matrices(own.pool.cells, own.pool.bed) for own in integrals), strict=True)
        )
        self.H, bed, self.S = (each[nodes][:, nodes] for each in matrices)
        self._far = _total(own.pool.slowness / own.pool.density * own.products(own.pool.far) for own in integrals)[
            nodes
        ]
        self.D = bed + self._far[:, nodes]
        for part in (part for own in integrals for part in own.samples(own.pool.far)):
            part.spread(-part.normals, outward)  # the far end stands for more water, which the ground does not push
        self.G = outward[nodes] * self._ways
        self._pushes = [-own.pushes(own.pool.wet)[:, nodes] for own in integrals]
        self.Q = _total(self._pushes)
        # Without a free surface H is singular, so real modes take the far end as open.
        opened = _nodes([cells for pool in pools if not len(pool.surface) for cells in pool.far])
        self.sounding = np.flatnonzero(~np.isin(nodes, opened))

    @property
    def absorbs(self) -> bool:
        return bool(self.D.count_nonzero())

    @property
    def fundamentals(self) -> list[float]:
        """About the lowest frequency of each compressible pool: that of a quarter of a wave in its depth."""
        return [
            1 / (4 * pool.slowness * float(np.ptp(self.points[_nodes(pool.cells), pool.cells[0].shape.dim - 1])))
            for pool in self.pools
            if pool.slowness
        ]

    @cached_property
    def _factor(self) -> linalg.Factor:
        kept = self.sounding
        return linalg.factor(scalar_blocks(self.H[kept][:, kept]), linalg.Layout(self.points[self.nodes[kept]]))

    def invert(self, sources: np.ndarray) -> np.ndarray:
        """H⁻¹ times (unknown, ...)."""
        found = np.zeros(sources.shape)
        found[self.sounding] = self._factor.solve(np.ascontiguousarray(sources[self.sounding]))
        return found

    @cached_property
    def shaken(self) -> np.ndarray:
        """The pressures (unknown, axis) while all goes with a steady unit acceleration of the ground."""
        return -self.invert(self.G)

    def coupling(self, system: System) -> Any:
        """Tᵀ Q."""
        own = self.Q[system.columns]
        return (system.projector() @ (own if system.follow is None else own + system.follow.T @ own)).tocsr()

    def at_nodes(self, pressures: np.ndarray | float) -> np.ndarray:
        """(node of the mesh,)"""
        found = np.zeros(len(self.points))
        found[self.nodes] = pressures
        return found

    def forces(self, pressures: np.ndarray) -> list[np.ndarray]:
        """Of each pool on the solids, (node, 6)."""
        return [(each @ pressures).reshape(-1, 6) for each in self._pushes]

    def cell_loads(self, pressures: np.ndarray) -> Iterator[tuple[Cells, np.ndarray]]:
        """The same, face by face, (cell, node, 3)."""
        nodal = self.at_nodes(pressures)
        for part in (part for own in self._integrals for part in own.samples(own.pool.wet)):
            yield part.cells, part.consistent(-(nodal[part.cells.nodes] @ part.values.T)[..., None] * part.normals)

    def resultants(self, pressures: np.ndarray) -> np.ndarray:
        """Each pool's force and moment about the origin on the solids, (pool, 6)."""
        sums = np.array([resultant(self.points, each) for each in self.forces(pressures)])
        return sums if self._ways.all() else sums * np.pad(self._ways, (0, 3))

    def on_walls(self, pressures: np.ndarray) -> np.ndarray:
        """Each pool's force on its rigid walls and bed, (pool, 3)."""
        whole = np.array([(pressures * mine) @ self.G for mine in self._members])
        return whole - self.resultants(pressures)[:, :3]

    @cached_property
    def _members(self) -> list[np.ndarray]:
        return [np.isin(self.nodes, _nodes(pool.cells)) for pool in self.pools]

    @cached_property
    def _beyond(self) -> tuple[np.ndarray, list[Any]]:
        """The nodes of absorbing far ends, and the H, D, S and G of the channel's cross-section there.

        Shaken up or across, an endless channel has pressures of its own. The far end absorbs only the rest.
        """
        ends = [(own, own.pool.far if own.pool.slowness else ()) for own in self._integrals]
        nodes = np.setdiff1d(_nodes([cells for _, far in ends for cells in far]), self._surface)
        *matrices, outward = map(_total, zip(*(own.matrices(far, own.pool.rim) for own, far in ends), strict=True))
        return nodes, [*(each[nodes][:, nodes] for each in matrices), outward[nodes] * self._ways]

    @property
    def sources(self) -> np.ndarray:
        """The loads (unknown, axis) of the ground's acceleration in the rows that `joined` adds."""
        return -np.vstack([self.G, self._beyond[1][3]])

    def joined(self, system: System, K: Any, C: Any, M: Any) -> tuple[Any, Any, Any]:
        """A structure's reduced scipy matrices, with rows for the pressures and then for those beyond the far ends."""
        Q, (nodes, (H, D, S, _)) = self.coupling(system), self._beyond
        return (
            sparse.block_array([[K, -Q, None], [None, self.H, None], [None, None, H]], format="csr"),
            sparse.block_array([[C, None, None], [None, self.D, -self._far[:, nodes]], [None, None, D]], format="csr"),
            sparse.block_array([[M, None, None], [Q.T, self.S, None], [None, None, S]], format="csr"),
        )

"""Mass on a surface that follows only its motion along the normal, as water does."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from femdesk.fem.integration import Samples
from femdesk.fem.mesh import Cells
from femdesk.fem.terms import Chunk, Nodal, slots_of


@dataclass(frozen=True, eq=False)
class NormalMass:
    """It has no stiffness. It is never lumped, since a diagonal would lose its direction."""

    cells: Cells
    matrices: np.ndarray  # (cell, node, dim, node, dim)
    isotropic = False

    @staticmethod
    def over(part: Samples, per_area: np.ndarray, dim: int) -> NormalMass:
        """From (cell, point) masses."""
        moves = (part.values[:, :, None] * part.normals[:, :, None, :dim]).reshape(*part.sizes.shape, -1)
        dense = (moves * (per_area * part.sizes)[..., None]).mT @ moves
        return NormalMass(part.cells, dense.reshape(len(dense), *(part.cells.shape.count, dim) * 2))

    @property
    def slots(self) -> np.ndarray:
        return slots_of(self.cells.nodes, "displacement")

    @property
    def tensor(self) -> np.ndarray:
        """The force of a unit translation, (3, 3)."""
        return np.pad(self.matrices.sum(axis=(0, 1, 3)), (0, 3 - self.matrices.shape[2]))

    def inertia(self, acceleration: np.ndarray) -> np.ndarray:
        """Of a (node, 6) acceleration, (cell, node, dim)."""
        return -np.einsum("caibj,cbj->cai", self.matrices, acceleration[self.cells.nodes, : self.matrices.shape[2]])

    def stiffness(self) -> Iterator[Chunk]:
        return iter(())

    def mass(self) -> Iterator[Chunk]:
        size = self.matrices.shape[1] * self.matrices.shape[2]
        yield slice(None), self.matrices.reshape(-1, size, size)

    def internal_forces(self, state: Nodal) -> Nodal:
        return {}

    def recover(self, state: Nodal) -> Nodal:
        return {}

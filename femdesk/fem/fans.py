"""Tells apart the sides of faces that lie inside solids, or of edges in 2D, where a result may jump."""

from collections.abc import Sequence

import numpy as np

from femdesk.fem.mesh import Cells, Mesh
from femdesk.fem.opening import opened


class Fans:
    """Numbers the copies that each node would have if the mesh were opened along `cuts`. It is read like `Slits`."""

    def __init__(self, mesh: Mesh, cuts: Sequence[Cells]) -> None:
        apart, self._dim = opened(mesh, cuts), cuts[0].shape.dim
        self._marks = np.random.default_rng(0).integers(2**64, size=len(mesh.points), dtype=np.uint64)
        pairs = [pair for pair in zip(mesh.blocks, apart.blocks, strict=True) if pair[0].shape.dim >= self._dim]
        first = np.full(len(mesh.points), len(apart.points))
        for whole, split in pairs:
            np.minimum.at(first, whole.nodes, split.nodes)
        self._found: dict[str, tuple[np.ndarray, np.ndarray]] = {}  # by shape: sorted names of cells, and their sides
        for shape in {whole.shape_name for whole, _ in pairs}:
            own = [(whole, split) for whole, split in pairs if whole.shape_name == shape]
            names = np.concatenate([self._name(whole) for whole, _ in own])
            sides, order = np.concatenate([split.nodes - first[whole.nodes] for whole, split in own]), np.argsort(names)
            self._found[shape] = names[order], sides[order]
        self.most = 1 + max(int(sides.max()) for _, sides in self._found.values())

    def _name(self, cells: Cells) -> np.ndarray:
        """The two hands of a side differ in the order of their nodes."""
        return (self._marks[cells.nodes] * np.arange(1, 2 * cells.shape.count, 2, dtype=np.uint64)).sum(axis=1)

    def sides(self, cells: Cells) -> np.ndarray | int:
        """Under `most`, (cell, node). Lesser cells go with the first."""
        if cells.shape.dim < self._dim:
            return 0
        names, sides = self._found[cells.shape_name]
        return sides[np.searchsorted(names, self._name(cells))]

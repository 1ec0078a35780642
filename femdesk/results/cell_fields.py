"""Fields that each element has for itself, such as its stress before averaging.

Such a field has the location "cell", and its name starts with `cell_`. Its rows go by the blocks of `mesh.cells(BODY)`,
then by cell, then by node. A solid's stress is linear between its corners, so only those are kept.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from femdesk.fem.mesh import BODY, Cells, Mesh
from femdesk.fem.shapes import Shape
from femdesk.fem.terms import Nodal

PREFIX = "cell_"


def kept_shape(shape: Shape) -> Shape:
    """The one whose nodes are kept."""
    return shape.linear if shape.dim == 3 else shape


class CellLayout:
    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.blocks = mesh, mesh.cells(BODY)
        self.starts = np.cumsum([0, *(len(cells) * kept_shape(cells.shape).count for cells in self.blocks)])

    @cached_property
    def nodes(self) -> np.ndarray:
        """The node of each row."""
        return np.concatenate([cells.nodes[:, : kept_shape(cells.shape).count].ravel() for cells in self.blocks])

    def split(self, values: np.ndarray) -> Iterator[tuple[Cells, np.ndarray]]:
        """Each block with its own of (row, ...), as (cell, kept node, ...)."""
        for cells, own in zip(self.blocks, np.split(values, self.starts[1:-1]), strict=True):
            yield cells, own.reshape(len(cells), -1, *values.shape[1:])

    @cached_property
    def _index(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A random key for each node, the sorted sums of those over each cell, and the first row of those cells."""
        keys = np.random.default_rng(0).integers(2**64, size=len(self.mesh.points), dtype=np.uint64)
        sums = np.concatenate([keys[cells.nodes].sum(axis=1) for cells in self.blocks])
        firsts = np.concatenate([own[:, 0] for _, own in self.split(np.arange(self.starts[-1]))])
        order = np.argsort(sums)
        return keys, sums[order], firsts[order]

    def rows(self, cells: Cells) -> np.ndarray:
        """Of some of the mesh's elements, (cell, kept node)."""
        keys, sums, firsts = self._index
        first = firsts[np.searchsorted(sums, keys[cells.nodes].sum(axis=1))]
        return first[:, None] + np.arange(kept_shape(cells.shape).count)

    def packed(self, found: Iterable[tuple[Cells, Nodal]]) -> dict[str, np.ndarray]:
        """From (cell, node, component) values to (row, component), in single precision. What no cell has is NaN."""
        packed: dict[str, np.ndarray] = {}
        for cells, fields in found:
            rows = self.rows(cells)
            for name, values in fields.items():
                if name not in packed:
                    packed[name] = np.full((self.starts[-1], values.shape[2]), np.nan, np.float32)
                packed[name][rows] = values[:, : rows.shape[1]]
        return packed

"""The places that carry the values of a drawing: the nodes or, unaveraged, every node of every element."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from femdesk.fem.mesh import BODY, FACE, Cells, Mesh
from femdesk.results.cell_fields import CellLayout, kept_shape


class Sites:
    """`mesh` has the sites for its nodes. When they are `apart`, no two of its elements share one."""

    def __init__(self, mesh: Mesh, arrays: Mapping[str, np.ndarray], apart: bool) -> None:
        self.joined, self.mesh, self.arrays, self.apart = mesh, mesh, arrays, apart
        self.nodes = np.arange(len(mesh.points))  # of each site
        if apart:
            self.layout = CellLayout(mesh)
            self._starts = np.cumsum([0, *(cells.nodes.size for cells in self.layout.blocks)])
            self.nodes = np.concatenate([cells.nodes.ravel() for cells in self.layout.blocks])
            self.mesh = Mesh(mesh.points[self.nodes], self._blocks())

    def spread(self, values: np.ndarray) -> np.ndarray:
        """From (node, ...) to (site, ...)."""
        return values[self.nodes] if self.apart else values

    def array(self, name: str) -> np.ndarray:
        return self.spread(self.arrays[name])

    def _blocks(self) -> tuple[Cells, ...]:
        elements = [
            replace(cells, nodes=np.arange(start, start + cells.nodes.size, dtype=np.int32).reshape(cells.nodes.shape))
            for cells, start in zip(self.layout.blocks, self._starts, strict=False)
        ]
        anywhere = np.zeros(len(self.joined.points), np.int32)
        anywhere[self.nodes] = np.arange(len(self.nodes))
        others = [cells for cells in self.joined.blocks if not cells.are_elements]
        moved = [replace(cells, nodes=anywhere[cells.nodes]) for cells in others]
        faces = [index for index, cells in enumerate(others) if cells.shape.dim == FACE]
        if faces:
            self._lean([others[index] for index in faces], [moved[index].nodes for index in faces])
        return (*elements, *moved)

    def _lean(self, faces: list[Cells], sites: list[np.ndarray]) -> None:
        """Gives each cell of a solid's skin, in place, the sites of the element that it is a side of."""
        count = len(self.joined.points)
        keys, outside = np.random.default_rng(0).integers(2**64, size=count, dtype=np.uint64), np.zeros(count, bool)
        for cells in faces:
            outside[cells.nodes] = True
        wanted = [keys[cells.nodes].sum(axis=1) + cells.body.astype(np.uint64) for cells in faces]
        for solid, start in zip(self.layout.blocks, self._starts, strict=False):
            near = outside[solid.nodes]
            for _, side in solid.shape.sides if solid.shape.dim == 3 else ():
                if not len(rows := np.flatnonzero(near[:, side].all(axis=1))):
                    continue
                sums = keys[solid.nodes[rows][:, side]].sum(axis=1) + solid.body[rows].astype(np.uint64)
                order = np.argsort(sums)
                for cells, own, key in zip(faces, sites, wanted, strict=True):
                    at = order[np.searchsorted(sums, key, sorter=order).clip(max=len(sums) - 1)]
                    owners = rows[at[found := sums[at] == key]]
                    local = (cells.nodes[found][:, :, None] == solid.nodes[owners][:, None]).argmax(axis=2)
                    own[found] = start + solid.shape.count * owners[:, None] + local

    def chunks(self, size: int) -> Iterator[Chunk]:
        """In their order, about `size` at a time."""
        if not self.apart:
            yield from (Chunk(self.nodes[start : start + size]) for start in range(0, len(self.nodes), size))
            return
        for number, cells in enumerate(self.layout.blocks):
            step = size // cells.shape.count + 1
            for first in range(0, len(cells), step):
                yield self._chunk(number, first, min(first + step, len(cells)))

    def _chunk(self, block: int, first: int, last: int) -> Chunk:
        cells, start = self.layout.blocks[block], int(self.layout.starts[block])
        kept = kept_shape(cells.shape)
        rows = slice(start + first * kept.count, start + last * kept.count)
        return Chunk(cells.nodes[first:last].ravel(), rows, kept.values(cells.shape.nodes).round(12))

    def element(self, nodes: np.ndarray) -> Chunk | None:
        """The one that has these nodes, in this order."""
        for number, cells in enumerate(self.layout.blocks):
            if cells.shape.count == len(nodes):
                rows = np.flatnonzero(cells.nodes[:, 0] == nodes[0])
                if len(rows := rows[(cells.nodes[rows] == nodes).all(axis=1)]):
                    return self._chunk(number, int(rows[0]), int(rows[0]) + 1)
        return None

    def of_bodies(self, bodies: list[int]) -> np.ndarray:
        """A mask over the sites."""
        mask = np.zeros(len(self.nodes), bool)
        mask[self.mesh.nodes(BODY, bodies)] = True
        return mask


class Chunk:
    """Some sites in a row: their nodes and, if they are apart, the rows of their elements' own fields."""

    def __init__(self, nodes: np.ndarray, rows: slice | None = None, weights: np.ndarray | None = None) -> None:
        self.nodes, self.rows, self._weights = nodes, rows, weights

    def filled(self, own: np.ndarray) -> np.ndarray:
        """From (combination, row, component) to (combination, site, component)."""
        assert self._weights is not None
        cells = own.reshape(len(own), -1, self._weights.shape[1], own.shape[2])
        return (self._weights @ cells).reshape(len(own), -1, own.shape[2])

"""The sides of a mesh's elements, and the element that lies beyond each."""

from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np

from femdesk.fem.mesh import Cells
from femdesk.fem.shapes import Shape


@cache
def sides_by_margin(shape: Shape) -> list[tuple[Shape, np.ndarray]]:
    """`shape.sides`, in the order of `shape.margins`."""
    margins = shape.margins(shape.nodes)
    return sorted(shape.sides, key=lambda side: margins[side[1]].max(axis=0).argmin())


class Sides:
    """Elements are numbered through their blocks, and sides through their elements.

    `same` (node,) has one number for all the copies of a node that the flow passes between.
    """

    def __init__(self, points: np.ndarray, blocks: Sequence[Cells], same: np.ndarray) -> None:
        self.points, self.blocks, self.same = points, list(blocks), same
        self.dim = blocks[0].shape.dim
        self.firsts = np.cumsum([0, *map(len, blocks)])  # the first element of each block
        counts = np.repeat([len(cells.shape.sides) for cells in blocks], np.diff(self.firsts))
        self.starts = np.cumsum(np.pad(counts, (1, 0)))  # the first side of each element
        self.cell = np.arange(len(counts), dtype=np.int32).repeat(counts)  # (side,)
        self.body = np.concatenate([cells.body for cells in blocks])  # (element,)
        self._marks = np.random.default_rng(0).integers(2**64, size=int(same.max()) + 1, dtype=np.uint64)[same]

    @cached_property
    def _keys(self) -> np.ndarray:
        """(side,), the same for two that have the same nodes."""
        keys = []
        for cells in self.blocks:
            marks = self._marks[cells.nodes]
            keys.append(np.column_stack([marks[:, own].sum(axis=1) for _, own in sides_by_margin(cells.shape)]).ravel())
        return np.concatenate(keys)

    @cached_property
    def twin(self) -> np.ndarray:
        """The side that each lies against, (side,), or -1 on the border."""
        order, twin = np.argsort(self._keys), np.full(len(self.cell), -1)
        pairs = np.flatnonzero(np.diff(self._keys[order]) == 0)
        twin[order[pairs]], twin[order[pairs + 1]] = order[pairs + 1], order[pairs]
        return twin

    def _keys_of(self, faces: Sequence[Cells]) -> np.ndarray:
        return np.concatenate([np.zeros(0, np.uint64), *(self._marks[cells.nodes].sum(axis=1) for cells in faces)])

    def holds(self, faces: Sequence[Cells]) -> np.ndarray:
        """Whether each of some faces, or edges in 2D, is a side."""
        return np.isin(self._keys_of(faces), self._keys)

    def under(self, faces: Sequence[Cells]) -> np.ndarray:
        """The sides that they lie on. Those between two elements give both."""
        return np.flatnonzero(np.isin(self._keys, self._keys_of(faces)))

    def cells(self, sides: np.ndarray) -> list[tuple[np.ndarray, Cells]]:
        """Some sides as cells that face outwards, by shape, each with its rows in `sides`."""
        element, found = self.cell[sides], dict[str, list[tuple[np.ndarray, np.ndarray]]]()
        local = sides - self.starts[element]
        for cells, first in zip(self.blocks, self.firsts, strict=False):
            mine = (first <= element) & (element < first + len(cells))
            for number, (shape, own) in enumerate(sides_by_margin(cells.shape)):
                if len(rows := np.flatnonzero(mine & (local == number))):
                    found.setdefault(shape.name, []).append((rows, cells.nodes[element[rows] - first][:, own]))
        joined: dict[str, list[np.ndarray]] = {
            name: [*map(np.concatenate, zip(*parts, strict=True))] for name, parts in found.items()
        }
        return [
            (rows, Cells(name, nodes, sides[rows], self.body[element[rows]])) for name, (rows, nodes) in joined.items()
        ]

    def pieces(self, chosen: np.ndarray) -> np.ndarray:
        """A label for each of the elements `chosen` (element,), the same for those that hang together."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        joined = np.flatnonzero(chosen[self.cell] & (self.twin >= 0))
        joined = joined[chosen[self.cell[self.twin[joined]]]]
        pairs = self.cell[joined], self.cell[self.twin[joined]]
        return connected_components(coo_array((np.ones(len(joined)), pairs), (len(chosen),) * 2), directed=False)[1]

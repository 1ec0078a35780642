"""The corner nodes of a mesh as a coarse level, and the order of elimination that both levels share."""

from functools import cached_property

import numpy as np

from femdesk.linalg.dissection import Tree, dissect
from femdesk.linalg.fronts import Fronts
from femdesk.linalg.graph import from_table, product, transpose
from femdesk.linalg.layout import Layout
from femdesk.linalg.matrix import BlockMatrix

# Pieces of about this many corners are not worth splitting, by the unknowns of a row. In a plane, most of the factor
# lies in those pieces.
LEAF = {1: 24, 2: 4, 3: 8}
ALGEBRAIC = 30_000  # corners of a solid with one unknown at each, from which algebraic multigrid beats their factor


class Hierarchy:
    """Patterns only. With the interpolation P, `mixed` is that of A P and `coarse` that of Pᵀ A P.

    `parents` (rows, 2) is in coarse numbers and `offspring` is its transpose; every entry of them weighs a half.
    """

    def __init__(self, matrix: BlockMatrix, layout: Layout) -> None:
        matrix.require_full()
        if len(layout.points) != matrix.rows or not np.isfinite(layout.points).all():
            raise ValueError("the layout needs one finite point for each block row")
        self.graph, self.block = matrix.graph, matrix.block
        self.corners = np.arange(matrix.rows)
        self.coarse = self.graph
        if layout.parents is not None:
            self.corners = np.flatnonzero((layout.parents == self.corners[:, None]).all(axis=1))
            number = np.full(matrix.rows, -1, np.int32)
            number[self.corners] = np.arange(len(self.corners))
            self.parents = np.ascontiguousarray(number[layout.parents])
            if (self.parents < 0).any():
                raise ValueError("the parents of a row must be corners")
        self.two_levels = len(self.corners) < matrix.rows
        if self.two_levels:
            interpolation = from_table(self.parents)
            self.offspring = transpose(interpolation, len(self.corners))
            self.mixed = product(self.graph, interpolation, len(self.corners))
            self.coarse = product(self.offspring, self.mixed, len(self.corners))
        self._points = np.asarray(layout.points, np.float64)[self.corners]
        self.algebraic = self.block == 1 and len(self.corners) >= ALGEBRAIC and bool(np.ptp(self._points, axis=0).all())
        self.can_iterate = self.two_levels or self.algebraic

    @cached_property
    def _tree(self) -> Tree:
        return dissect(self.coarse, self._points, LEAF.get(self.block, 4))

    @cached_property
    def coarse_fronts(self) -> Fronts:
        return Fronts(self.coarse, self._tree, self.block)

    @cached_property
    def fronts(self) -> Fronts:
        """A mid-side row goes with its earlier parent, so the separators of the far smaller coarse graph hold."""
        front, parent = self._tree
        if self.two_levels:
            front = np.minimum(front[self.parents[:, 0]], front[self.parents[:, 1]])
        return Fronts(self.graph, Tree(front, parent), self.block)

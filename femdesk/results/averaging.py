"""Brings the cells' own stresses to the nodes, without averaging across a change of section or a sheet's edge."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from femdesk.fem.integration import sum_at_nodes
from femdesk.fem.mesh import EDGE, Cells, Mesh
from femdesk.fem.slits import Slits
from femdesk.fem.terms import Nodal
from femdesk.results.cell_fields import CellLayout

if TYPE_CHECKING:
    from femdesk.fem.fans import Fans

THIN = -1  # the group of a sheet or a wire, each of whose faces and beams then stands by itself


def _fans(mesh: Mesh, cuts: Sequence[Cells]) -> Fans:
    from femdesk.fem.fans import Fans  # SciPy loads only if needed

    return Fans(mesh, cuts)


class Averager:
    """`mesh` has its own copy of a node for each group that meets there; `source` maps them back.

    `beams` are elements on the edges of the mesh, which take the place of its own elements there. Nothing is averaged
    across `cuts`, which are sides of the elements of solids.
    """

    def __init__(
        self, mesh: Mesh, group_of_body: np.ndarray, beams: Sequence[Cells] = (), cuts: Sequence[Cells] = ()
    ) -> None:
        self._group_of_body, self._first_thin = group_of_body, int(group_of_body.max()) + 1
        if np.ptp(group_of_body) == 0 and group_of_body[0] != THIN and not cuts:
            self.mesh, self.source, self._keys = mesh, np.arange(len(mesh.points)), None
            return
        blocks = [*(b for b in mesh.blocks if not (beams and b.sheet and b.shape.dim == EDGE)), *beams]
        self._groups = 1 + max(int(self._group(block).max(initial=0)) for block in blocks)
        self._slits = _fans(mesh, cuts) if cuts else Slits(mesh)
        self._keys = np.unique(np.concatenate([self._key(block).ravel() for block in blocks if block.are_elements]))
        self.source = self._keys // (self._groups * self._slits.most)
        self.mesh = Mesh(mesh.points[self.source], tuple(replace(b, nodes=self.copies(b)) for b in blocks))

    def _group(self, cells: Cells) -> np.ndarray:
        group = self._group_of_body[cells.body]
        own = self._first_thin + 2 * cells.region + (cells.shape.dim == EDGE) if cells.sheet else 0
        return np.where(group == THIN, own, group)

    def _key(self, cells: Cells) -> np.ndarray:
        key = cells.nodes.astype(np.int64) * self._groups + self._group(cells)[:, None]
        return key * self._slits.most + self._slits.sides(cells)

    def copies(self, cells: Cells) -> np.ndarray:
        """The nodes in `mesh` of some cells, (cell, node). A sheet's edge takes those of one of its faces."""
        return cells.nodes if self._keys is None else np.searchsorted(self._keys, self._key(cells)).astype(np.int32)

    @cached_property
    def layout(self) -> CellLayout:
        return CellLayout(self.mesh)

    def unaveraged(self, found: Iterable[tuple[Cells, Nodal]]) -> dict[str, np.ndarray]:
        """The same values, as the rows of `layout`."""
        return self.layout.packed((replace(cells, nodes=self.copies(cells)), fields) for cells, fields in found)

    def averaged(self, found: Iterable[tuple[Cells, Nodal]]) -> dict[str, np.ndarray]:
        """From (cell, node, component) values, to (node of `mesh`, component). Where no cell has one, it is NaN."""
        count = len(self.source)
        sums: dict[str, np.ndarray] = {}
        shared: dict[str, np.ndarray] = {}
        for cells, fields in found:
            nodes = self.copies(cells)
            for name, values in fields.items():
                sums[name] = sums.get(name, 0) + sum_at_nodes(nodes, values, count)
                shared[name] = shared.get(name, 0) + np.bincount(nodes.ravel(), minlength=count)
        return {name: total / np.where(shared[name], shared[name], np.nan)[:, None] for name, total in sums.items()}

"""The sizes of a refinement's next mesh: smaller where the error is, and around what is being watched."""

import numpy as np

from femdesk.fem.mesh import BODY, Mesh
from femdesk.meshing.grading import graded
from femdesk.meshing.options import SizeMap
from femdesk.results.error import cell_sizes

_REGULAR = {"tri": 3**0.5 / 4, "tet": 2**0.5 / 12, "wedge": 3**0.5 / 4}  # the measure of a cell with unit edges
_LEAST, _NEARLY = 0.4, 0.85  # of a cell's size: the most that one step takes off, and what is not worth a step
_AROUND = 1.5  # cells on each side of a watched point, which are halved
_GROWTH = {2: 0.25, 3: 0.4}


class Grain:
    """The sizes of a mesh's elements. Arrays are (cell,), over its blocks in turn."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.blocks = mesh, mesh.cells(BODY)
        counts = list(map(len, self.blocks))
        self.dims = np.repeat([cells.shape.dim for cells in self.blocks], counts)
        self.orders = np.repeat([cells.shape.order for cells in self.blocks], counts)
        measures = [cell_sizes(mesh.points, cells) / _REGULAR.get(cells.shape.family.name, 1) for cells in self.blocks]
        self.sizes = np.concatenate(measures) ** (1 / self.dims)
        self.at_nodes = self.least_at_nodes(self.sizes)

    def least_at_nodes(self, values: np.ndarray) -> np.ndarray:
        least, starts = np.full(len(self.mesh.points), np.inf), np.cumsum(list(map(len, self.blocks)))
        for cells, own in zip(self.blocks, np.split(values, starts[:-1]), strict=True):
            np.minimum.at(least, cells.nodes, own[:, None])
        return least

    def means(self, at_nodes: np.ndarray) -> np.ndarray:
        return np.concatenate([at_nodes[cells.nodes].mean(axis=1) for cells in self.blocks])

    def around(self, point: np.ndarray) -> tuple[np.ndarray, float]:
        """The nodes near a point, and the size of the elements there."""
        distances = np.linalg.norm(self.mesh.points - point, axis=1)
        near = distances <= distances.min() + _AROUND * self.at_nodes[distances.argmin()]
        return near, float(np.median(self.at_nodes[near]))

    def ratios(self, errors: np.ndarray, enough: float, growth: float) -> np.ndarray:
        """New sizes over old, that spread the squared `errors` evenly over at most `growth` times the cells.

        No cell is divided whose error is under its share of `enough`.
        """

        def under(target: float) -> np.ndarray:
            ratios = (target / errors.clip(target)) ** (1 / (2 * self.orders + self.dims))
            return np.where(ratios > _NEARLY, 1, ratios.clip(_LEAST))

        low, high = max(enough / len(errors), 1e-300), max(errors.max(), enough, 1e-300)
        for _ in range(12):
            middle = np.sqrt(low) * np.sqrt(high)
            low, high = (middle, high) if np.mean(under(middle) ** -self.dims) > growth else (low, middle)
        return under(high)

    def finer(self, ratios: np.ndarray, watched: np.ndarray, earlier: SizeMap | None) -> tuple[SizeMap, float]:
        """With about how many times the cells it will give. `watched` are (point, 3)."""
        from scipy.spatial import cKDTree

        points, span = self.mesh.points, self.mesh.size
        before = earlier.sizes[cKDTree(earlier.points).query(points)[1]] if earlier else np.full(len(points), span)
        # The mesher's elements come out a little larger than asked, which must not undo each step.
        asked = np.minimum(self.sizes, np.exp(self.means(np.log(before))))
        wanted = np.minimum(before, self.least_at_nodes(np.where(ratios < 1, ratios * asked, np.inf)))
        for near, size in map(self.around, watched):
            wanted[near] = np.minimum(wanted[near], min(size, np.median(before[near])) / 2)
        wanted = graded(points, wanted.clip(1e-6 * span), _GROWTH[max(self.dims.max(), 2)])
        shrinking = asked / np.exp(self.means(np.log(wanted)))
        return SizeMap(points, wanted), float(np.mean(shrinking.clip(1) ** self.dims))

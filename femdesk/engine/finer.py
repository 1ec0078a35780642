"""The sizes of a refinement's next mesh: smaller where the error is, and around what is being watched."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from femdesk.fem import stability
from femdesk.fem.corners import pair_keys
from femdesk.fem.mesh import BODY, EDGE, Cells, Mesh
from femdesk.meshing.grading import graded
from femdesk.meshing.options import MAPPED, SWEPT, WEDGES, MeshOptions, SizeMap
from femdesk.results.error import cell_sizes

_REGULAR = {"tri": 3**0.5 / 4, "tet": 2**0.5 / 12, "wedge": 3**0.5 / 4}  # the measure of a cell with unit edges
_LEAST, _NEARLY = 0.4, 0.85  # of a cell's size: the most that one step takes off, and what is not worth a step
_AROUND = 1.5  # cells on each side of a watched point, which are halved
_GROWTH = {2: 0.25, 3: 0.4}
_RESOLVED = 0.1  # of an edge's length: larger elements may just be too coarse for its notch
_TOO_LONG = 1.5  # times the size that is wanted: given divisions with such an element are in the way


def _parallel(cells: Cells) -> np.ndarray:
    """The pairs of a shape's edges that face each other across a four-sided face, as (pair, 2, 2) of its nodes."""
    edges = np.array(cells.shape.edges)
    ways = np.diff(cells.shape.nodes[edges], axis=1)[:, 0]
    ways = ways / np.linalg.norm(ways, axis=1, keepdims=True)
    return edges[np.argwhere(np.triu(np.abs(ways @ ways.T) > 0.999, 1))]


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

    def _length(self, ends: np.ndarray) -> np.ndarray:
        return np.linalg.norm(self.mesh.points[ends[..., 0]] - self.mesh.points[ends[..., 1]], axis=-1)

    @cached_property
    def _rows(self) -> tuple[np.ndarray, np.ndarray]:
        """The (edge, 2) nodes of the edges of grids and sweeps, and the row of elements that each lies across."""
        solid = (cells for cells in self.blocks if cells.shape.dim > 1 and not cells.shape.family.name.startswith("t"))
        pairs = np.concatenate([np.zeros((0, 2, 2), int), *(c.nodes[:, _parallel(c)].reshape(-1, 2, 2) for c in solid)])
        _, first, edge = np.unique(pair_keys(pairs).ravel(), return_index=True, return_inverse=True)
        rows = stability.components(len(first), *edge.reshape(-1, 2).T) if len(first) else first
        return pairs.reshape(-1, 2)[first], rows

    def _row_of(self, ends: np.ndarray) -> np.ndarray:
        """Of (..., 2) edges, or -1."""
        keys, own = pair_keys(self._rows[0]), pair_keys(ends)
        edge = np.searchsorted(keys, own).clip(0, len(keys) - 1)
        return np.where(keys[edge] == own, self._rows[1][edge], -1)

    def _growth_by_rows(self, wanted: np.ndarray) -> np.ndarray:
        """How many cells each becomes in a grid, where a shorter edge divides its whole row."""
        logs = np.zeros(len(self._rows[1]) + 1)
        for cells in self.mesh.cells(EDGE):
            ends = cells.nodes[:, :2]
            np.maximum.at(logs, self._row_of(ends), np.log(self._length(ends) / wanted[cells.nodes].mean(axis=1)))
        logs = np.append(logs[:-1].clip(max=-np.log(_LEAST)), 0)
        means = [logs[self._row_of(cells.nodes[:, cells.shape.edges])].mean(axis=1) for cells in self.blocks]
        return np.exp(self.dims * np.concatenate(means))

    def _through_rows(self, wanted: np.ndarray, near: np.ndarray) -> None:
        """A grid follows only its edges, so those are refined where the rows through some nodes reach them."""
        ends, rows = self._rows
        lengths, ratios, here = self._length(ends), np.ones(len(ends) + 1), near[ends].any(axis=1)
        np.minimum.at(ratios, rows[here], (wanted[ends[here]].max(axis=1) / lengths[here]).clip(0.5))
        for cells in self.mesh.cells(EDGE):  # a row that reaches an edge right there is refined already
            ratios[self._row_of(cells.nodes[near[cells.nodes[:, :2]].any(axis=1), :2])] = 1
        for cells in self.mesh.cells(EDGE):
            own = ratios[self._row_of(cells.nodes[:, :2])]
            sizes = np.where(own < _NEARLY, own * self._length(cells.nodes[:, :2]), np.inf)
            np.minimum.at(wanted, cells.nodes, sizes[:, None])

    def _in_the_way(self, options: MeshOptions, wanted: np.ndarray) -> int:
        """In how many directions the given divisions and layers keep the elements too long."""
        divided = self.mesh.cells(EDGE, [edge for each in options.divisions for edge in each.edges])
        if any((self._length(c.nodes[:, :2]) > _TOO_LONG * wanted[c.nodes].min(axis=1)).any() for c in divided):
            return int(self.dims.max()) if len(self._rows[0]) else 1
        layered = self.mesh.nodes(BODY, [body for each in options.methods if each.layers for body in each.bodies])
        return int((wanted[layered] < _NEARLY * self.at_nodes[layered]).any())

    def resolves(self, point: np.ndarray, lengths: np.ndarray) -> bool:
        """Whether the elements at a point are small beside the geometry's edges there, whose `lengths` are given."""
        near = self.around(point)[0]
        edges = [cells.region[near[cells.nodes].any(axis=1)] for cells in self.mesh.cells(EDGE)]
        node = np.linalg.norm(self.mesh.points - point, axis=1).argmin()
        touching = (cells.nodes[(cells.nodes == node).any(axis=1)] for cells in self.blocks)
        longest = max(np.ptp(self.mesh.points[own], axis=1).max(initial=0) for own in touching)
        return bool(longest < _RESOLVED * lengths[np.concatenate([np.zeros(0, int), *edges])].min(initial=np.inf))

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

    def finer(
        self, ratios: np.ndarray, watched: Sequence[np.ndarray], earlier: SizeMap | None, options: MeshOptions
    ) -> tuple[SizeMap, float]:
        """With about how many times the cells it will give. `watched` are (point, 3)."""
        from scipy.spatial import cKDTree

        points, span = self.mesh.points, self.mesh.size
        before = earlier.sizes[cKDTree(earlier.points).query(points)[1]] if earlier else np.full(len(points), span)
        # The mesher's elements come out a little larger than asked, which must not undo each step.
        asked = np.minimum(self.sizes, np.exp(self.means(np.log(before))))
        wanted = np.minimum(before, self.least_at_nodes(np.where(ratios < 1, ratios * asked, np.inf)))
        followed = np.zeros(len(points), bool)
        for near, size in map(self.around, watched):
            wanted[near] = np.minimum(wanted[near], min(size, np.median(before[near])) / 2)
            followed |= near
        has_grids = any(each.kind in (MAPPED, SWEPT, WEDGES) for each in (options.method, *options.methods))
        if has_grids := has_grids and len(self._rows[0]) > 0:
            self._through_rows(wanted, followed)
        wanted = graded(points, wanted.clip(1e-6 * span), _GROWTH[max(self.dims.max(), 2)])
        shrinking = asked / np.exp(self.means(np.log(wanted)))
        counts = np.maximum(shrinking.clip(1) ** self.dims, self._growth_by_rows(wanted) if has_grids else 1)
        ways, growth = self._in_the_way(options, wanted), float(counts.mean())
        times = (earlier.times if earlier else 1) * (2 if ways else 1)
        return SizeMap(points, wanted, times), max(growth * (2 if ways and not has_grids else 1), 2**ways)

"""Follows lines through a mesh: many places at once, with the jumps and the gaps between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from femdesk.fem.division import spread_over
from femdesk.fem.locate import Locator, Place
from femdesk.fem.mesh import Cells

_INSIDE = 1e-6  # in units of a cell, like the next two
_FLAT, _CURVED = 1e-3, 0.02  # how far outside a cell a point of the true surface can lie
_SHARP = 1e-8  # of a line's length: how closely a jump is found
_MOST = 600  # places that are added so that every cell has one


@dataclass(frozen=True, eq=False)
class Places:
    """Like many of `Place`. Cells with fewer nodes are padded with weights of zero."""

    nodes: np.ndarray  # (place, node)
    weights: np.ndarray  # (place, node)
    body: np.ndarray  # (place,): -1 where it is off the mesh

    @classmethod
    def of(cls, cells: Cells, which: np.ndarray, at: np.ndarray) -> Self:
        """In the cells `which` (place,), at (place, dim) reference coordinates."""
        return cls(cells.nodes[which], cells.shape.values(at), cells.body[which])

    @classmethod
    def at_nodes(cls, nodes: np.ndarray, body: np.ndarray | int = 0) -> Self:
        return cls(nodes[:, None], np.ones((len(nodes), 1)), np.broadcast_to(body, nodes.shape))

    @classmethod
    def single(cls, place: Place) -> Self:
        return cls(place.nodes[None], place.weights[None], np.array([place.body]))

    @classmethod
    def joined(cls, parts: Sequence[Places]) -> Self:
        width = max(part.nodes.shape[1] for part in parts)
        pads = [((0, 0), (0, width - part.nodes.shape[1])) for part in parts]
        return cls(
            np.vstack([np.pad(part.nodes, pad, "edge") for part, pad in zip(parts, pads, strict=True)]),
            np.vstack([np.pad(part.weights, pad) for part, pad in zip(parts, pads, strict=True)]),
            np.concatenate([part.body for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.body)

    def __getitem__(self, which: np.ndarray | slice | list[int]) -> Self:
        return type(self)(*(getattr(self, each.name)[which] for each in fields(self)))

    @property
    def found(self) -> np.ndarray:
        return self.body >= 0

    def place(self, index: int) -> Place:
        return Place(self.nodes[index], self.weights[index], int(self.body[index]))

    def sample(self, values: np.ndarray) -> np.ndarray:
        """(node, component) values at these places, (place, component)."""
        return np.einsum("pn,pnk->pk", self.weights, values[self.nodes])


def is_affine(points: np.ndarray, cells: Cells) -> np.ndarray:
    """Which cells are their reference cell, stretched and turned, (cell,)."""
    basis, nodes = np.column_stack([np.ones(cells.shape.count), cells.shape.nodes]), points[cells.nodes]
    nodes = nodes - nodes[:, :1]
    miss = np.abs(nodes - basis @ np.linalg.pinv(basis) @ nodes).max(axis=(1, 2), initial=0)
    return miss <= 1e-9 * np.abs(nodes).max(axis=(1, 2), initial=0)


def _step(jacobian: np.ndarray, miss: np.ndarray) -> np.ndarray:
    """The least-squares change of the reference coordinates that moves by `miss` (cell, 3)."""
    normal = jacobian.mT @ jacobian
    normal += 1e-14 * np.trace(normal, axis1=1, axis2=2)[:, None, None] * np.eye(normal.shape[1])
    return np.linalg.solve(normal, jacobian.mT @ miss[..., None])[..., 0]


class _Near:
    """The cells of one block that a line passes, and for how much of it. Points are measured from the line's start."""

    def __init__(self, cells: Cells, points: np.ndarray, way: np.ndarray, spans: np.ndarray, reach: np.ndarray) -> None:
        self.cells, self.nodes, self.way, self.spans, self.reach = cells, points[cells.nodes], way, spans, reach
        self.sizes = np.ptp(self.nodes, axis=1).max(axis=1)
        self.slack = np.where(is_affine(points, cells) & (cells.shape.order > 1), _FLAT, _CURVED)

    def middles(self) -> np.ndarray:
        """Halfway through each cell that the line crosses, were the cells affine. So no thin wall is stepped over."""
        shape = self.cells.shape
        jacobian, centre = (
            self.nodes.mT @ shape.slopes(shape.centre[None]),
            shape.values(shape.centre[None]) @ self.nodes,
        )
        start, end = (shape.margins(shape.centre + _step(jacobian, at - centre[:, 0])) for at in (0, self.way))
        with np.errstate(divide="ignore", invalid="ignore"):
            crossing = (start + _INSIDE) / (start - end)
        enters = np.where(end > start, crossing, 0).max(axis=1).clip(0)
        leaves = np.where(end < start, crossing, 1).min(axis=1).clip(max=1)
        return ((enters + leaves) / 2)[(enters < leaves) & (np.maximum(start, end) > -_INSIDE).all(axis=1)]

    def holding(self, shares: np.ndarray) -> tuple[np.ndarray, Places, np.ndarray]:
        """For ascending shares of the line, each cell that holds one: its index, its place, and (pair, 3) of how far
        outside it is, how far off a surface, and how near a gap along the line makes it count as off."""
        first, last = np.searchsorted(shares, self.spans[0]), np.searchsorted(shares, self.spans[1], "right")
        cell, rank = spread_over(last - first)
        index, shape = first[cell] + rank, self.cells.shape
        at, miss, moved = np.tile(shape.centre, (len(cell), 1)), np.zeros((len(cell), 3)), np.ones(len(cell))
        for turn in range(24):  # off a curved surface it converges only linearly
            if not len(busy := np.flatnonzero(moved > 1e-10)):
                break
            nodes = self.nodes[cell[busy]]
            miss[busy] = shares[index[busy], None] * self.way - np.einsum("pn,pni->pi", shape.values(at[busy]), nodes)
            step = _step(nodes.mT @ shape.slopes(at[busy]), miss[busy])
            at[busy], moved[busy] = (at[busy] + step).clip(-1, 2), np.abs(step).max(axis=1)
            near = shape.depth(at) > (-0.1 if turn > 1 else -0.7)
            cell, index, at, miss, moved = (each[near] for each in (cell, index, at, miss, moved))
        sizes, slack = self.sizes[cell], self.slack[cell]
        outside, off = -shape.depth(at), np.linalg.norm(miss, axis=1) / sizes
        held = (
            (outside < slack)
            & (moved < 1e-5)
            & (off <= (3.5 if shape.order == 1 else 1) * slack + self.reach[cell] / sizes)
        )
        marks = np.column_stack([outside, off, 5 * slack * sizes / np.linalg.norm(self.way)])
        return index[held], Places.of(self.cells, cell[held], at[held]), marks[held]


class Tracer:
    """One straight line, through the cells whose nodes are all `usable` (node,).

    `reach` (node,) is how far off a shell a point still lies in its wall.
    """

    def __init__(
        self, locator: Locator, start: np.ndarray, end: np.ndarray, usable: np.ndarray, reach: np.ndarray | None = None
    ) -> None:
        way, points, self._near = end - start, locator.points - start, list[_Near]()
        for cells, low, high in locator.boxes:
            walls = (
                reach[cells.nodes].max(axis=1) if reach is not None and cells.shape.dim < 3 else np.zeros(len(cells))
            )
            pace = np.where(way == 0, 1e-100, way)[:, None]
            ends = (low - walls - start[:, None]) / pace, (high + walls - start[:, None]) / pace
            spans = np.array([np.minimum(*ends).max(axis=0).clip(0), np.maximum(*ends).min(axis=0).clip(max=1)])
            rows = np.flatnonzero(spans[0] <= spans[1])
            if len(rows := rows[usable[cells.nodes[rows]].all(axis=1)]):
                self._near.append(_Near(cells[rows], points, way, spans[:, rows], walls[rows]))

    def _located(self, shares: np.ndarray) -> tuple[Places, np.ndarray]:
        """With the marks of `holding`. Of equally good cells, solids win, and then the first body, as for a probe."""
        nowhere = Places.at_nodes(np.zeros(len(shares), int), -1), np.full((len(shares), 3), np.inf)
        found = [*(near.holding(shares) for near in self._near), (np.arange(len(shares)), *nowhere)]
        dims = np.repeat([*(near.cells.shape.dim for near in self._near), 0], [len(each[0]) for each in found])
        index, marks = (np.concatenate([each[part] for each in found]) for part in (0, 2))
        places = Places.joined([each[1] for each in found])
        misfit = np.maximum(marks[:, 0], _INSIDE) + marks[:, 1].round(5)
        order = np.lexsort((marks[:, 0], places.body, -dims, misfit, index))
        best = order[np.searchsorted(index[order], np.arange(len(shares)))]
        return places[best], marks[best]

    def trace(self, count: int) -> tuple[np.ndarray, Places]:
        """Ascending shares of the line, and their places: `count` even ones, one in each cell, and one on either side
        of each jump and at either end of each gap. A gap has one place off the mesh."""
        even = np.linspace(0, 1, count)
        more = np.unique(np.concatenate([np.zeros(0), *(near.middles() for near in self._near)]).round(9))
        more = more[np.abs(more * (count - 1) - (more * (count - 1)).round()) > 1e-5 * count]
        shares = np.union1d(even, more[:: len(more) // _MOST + 1])
        (places, marks), wanted = self._located(shares), np.ones(len(shares), bool)
        while True:
            found = _on_mesh(shares, places.found, marks)
            joined = (places.nodes[:-1, :, None] == places.nodes[1:, None]).any(axis=(1, 2))
            breaks = np.where(found[:-1] & found[1:], ~joined, found[:-1] != found[1:])
            if not len(wide := np.flatnonzero(breaks & (np.diff(shares) > _SHARP))):
                break
            added = (shares[wide, None] + np.diff(shares)[wide, None] * np.arange(1, 8) / 8).ravel()
            new, its = self._located(added)
            order = np.argsort(np.concatenate([shares, added]))
            shares, places = np.concatenate([shares, added])[order], Places.joined([places, new])[order]
            marks, wanted = np.vstack([marks, its])[order], np.pad(wanted, (0, len(added)))[order]
        kept = found & (wanted | np.pad(breaks, (0, 1))) | np.pad(breaks, (1, 0))
        kept[[0, -1]] = True
        return shares[kept], Places(places.nodes[kept], places.weights[kept], np.where(found, places.body, -1)[kept])


def _on_mesh(shares: np.ndarray, held: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """The slack is for lines that run along a surface. Where one leaves the mesh, it ends at the surface itself."""
    off = np.concatenate([[-np.inf], shares[~held], [np.inf]])
    after = np.searchsorted(off, shares)
    to_gap = np.minimum(off[after] - shares, shares - off[after - 1])
    return held & ((marks[:, 0] <= _INSIDE) | (to_gap > marks[:, 2]))


def chained(ends: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The order of (link, 2) links along their one chain or loop, and which are reversed; None if they form none.

    A chain starts at its lower end, and a loop at its lowest node.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import depth_first_order

    ends = np.unique(ends, return_inverse=True)[1].reshape(-1, 2)
    degrees, links = np.bincount(ends.ravel()), np.arange(len(ends))
    size = len(degrees) + len(ends)  # links are vertices too, so that two between the same nodes stay apart
    graph = coo_array((np.ones(ends.size), (ends.ravel(), len(degrees) + links.repeat(2))), (size, size))
    walk = depth_first_order(graph.tocsr(), int(degrees.argmin()), directed=False, return_predecessors=False)
    if degrees.max() > 2 or len(walk) < size:
        return None
    order = walk[1::2] - len(degrees)
    return order, ends[order, 0] != walk[::2][: len(order)]


def chains(ends: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, bool]]:
    """The same for links that form several, which part where they branch; each with whether it is a loop."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ends = np.unique(ends, return_inverse=True)[1].reshape(-1, 2)
    count = int(ends.max()) + 1
    ends = np.where(np.bincount(ends.ravel())[ends] > 2, count + np.arange(ends.size).reshape(-1, 2), ends)
    graph = coo_array((np.ones(len(ends)), ends.T), (count + ends.size,) * 2)
    labels = connected_components(graph, directed=False)[1][ends[:, 0]]
    for rows in (np.flatnonzero(labels == label) for label in np.unique(labels)):
        found = chained(ends[rows])
        assert found
        yield rows[found[0]], found[1], len(np.unique(ends[rows])) == len(rows)

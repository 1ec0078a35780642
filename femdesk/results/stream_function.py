"""The stream function of a 2D flow without sources, from its elements' nodal flows, and its contours.

What enters an element at a corner is just the difference between the function's means along the two sides that meet
there. So it needs no solver, and is as well balanced as the flows, whatever the zones and cut-offs. It jumps across a
joint by what the joint carries.
"""

from dataclasses import dataclass

import numpy as np

from femdesk.fem.division import spread_over
from femdesk.fem.mesh import Cells
from femdesk.fem.sides import Sides, sides_by_margin
from femdesk.fem.tracing import Places
from femdesk.results.flows import Flows

_CLOSED = 2e-3  # of the flow: what it may be out by round a loop
_INNER = {"quad9": (-1 / 4,) * 4 + (1 / 2,) * 4, "tri10": (-1 / 6,) * 3 + (1 / 4,) * 6}  # the last node, from the rest


@dataclass(frozen=True, eq=False)
class StreamFunction:
    """The flow that passes between a place and the upper of the two outermost flow lines of its part of the ground."""

    sides: Sides
    values: np.ndarray  # (side, node of the side)
    parts: int

    @property
    def total(self) -> float:
        return float(self.values.max())

    def _in(self, cells: Cells, first: int) -> np.ndarray:
        """(cell, node)"""
        found, starts = np.zeros(cells.nodes.shape), self.sides.starts[first : first + len(cells)]
        for number, (_, own) in enumerate(sides_by_margin(cells.shape)):
            found[:, own] = self.values[starts + number]
        if inner := _INNER.get(cells.shape.name):
            found[:, -1] = found[:, :-1] @ inner
        return found

    def contours(self, step: float) -> Places:
        """At the multiples of `step`, from each even place to the next. None hugs the outermost lines."""
        parts = []
        for cells, first in zip(self.sides.blocks, self.sides.firsts.tolist(), strict=False):
            pieces = cells.shape.pieces
            values = (self._in(cells, first) / step - 1e-5).clip(max=self.total / step - 0.1)[:, pieces].reshape(-1, 3)
            order = values.argsort(axis=1)
            values, nodes = (
                np.take_along_axis(each, order, 1) for each in (values, cells.nodes[:, pieces].reshape(-1, 3))
            )
            below = np.floor(values[:, 0]).clip(0)
            piece, rank = spread_over((np.floor(values[:, 2]) - below).clip(0).astype(int))
            level = below[piece] + rank + 1
            ends = np.where((level <= values[piece, 1])[:, None, None], [[0, 2], [0, 1]], [[0, 2], [1, 2]])
            start, end = np.moveaxis(values[piece[:, None, None], ends], 2, 0)
            share = ((level[:, None] - start) / (end - start)).ravel()
            own, body = nodes[piece[:, None, None], ends].reshape(-1, 2), cells.body[piece // len(pieces)]
            parts.append(Places(own, np.column_stack([1 - share, share]), body.repeat(2)))
        return Places.joined(parts)


def _labels(links: np.ndarray, count: int) -> np.ndarray:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    return connected_components(coo_array((np.ones(len(links)), links.T), (count, count)), directed=False)[1]


def _summed_from_roots(links: np.ndarray, rises: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Values that rise so along a spanning forest of the (link, 2) links, whose trees have these `labels`."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import breadth_first_order

    count, roots, (a, b) = len(labels), np.unique(labels, return_index=True)[1], links.T
    ends = np.append(a, np.full(len(roots), count)), np.append(b, roots)
    graph = coo_array((np.ones(len(ends[0])), ends), (count + 1, count + 1)).tocsr()
    parent, values = breadth_first_order(graph, count, directed=False)[1], np.zeros(count + 1)
    parent[count] = count
    values[b[parent[b] == a]], values[a[parent[a] == b]] = rises[parent[b] == a], -rises[parent[a] == b]
    while (parent != count).any():
        values, parent = values + values[parent], parent[parent]
    return values[:count]


def _corners(flows: Flows) -> tuple[np.ndarray, np.ndarray]:
    """At each corner of each element: the side that starts and the one that ends, (corner, 2), and what enters."""
    table, meeting, entering = flows.ground.sides, [], []
    for cells, first in zip(table.blocks, table.firsts, strict=False):
        ends, rows = np.array([nodes[:2] for _, nodes in sides_by_margin(cells.shape)]), first + np.arange(len(cells))
        meeting.append((table.starts[rows, None, None] + ends.argsort(axis=0)).reshape(-1, 2))
        entering.append(flows.at_corners[rows, : len(ends)].ravel())
    return np.vstack(meeting), np.concatenate(entering)


def _to_ends(flows: Flows, edges: Cells) -> np.ndarray:
    """From the mean along each side to the values at its ends, (side, 2), by the flux through it."""
    ground, at = flows.ground, np.array([[0], [1], [0.5]])
    values, points = edges.shape.values(at), ground.points[edges.nodes]
    assert ground.depth
    slopes = np.cross(values @ flows.flux[edges.nodes], edges.shape.slopes(at)[..., 0] @ points)[..., 2]
    slopes *= ground.depth.of(edges, (values @ points)[..., 0])
    return (slopes[:, :2] / 6 + slopes[:, 2:] / 3) * (-1, 1)


def stream_function(flows: Flows) -> StreamFunction | None:
    """None if there is none, as round a well."""
    ground, table = flows.ground, flows.ground.sides
    own = np.arange(len(table.cell))
    ((rows, edges),) = table.cells(own)
    edges = edges[np.argsort(rows)]
    chords, joints = (np.sort(ground.same[each]) @ (1, ground.count) for each in (edges.nodes[:, :2], ground.channels))
    twin = np.where(np.isin(chords, joints), -1, table.twin)
    edge = np.unique(np.where(twin < 0, own, np.minimum(own, twin)), return_inverse=True)[1]
    meeting, entering = _corners(flows)
    labels = _labels(edge[meeting], int(edge.max()) + 1)
    means, labels = _summed_from_roots(edge[meeting], entering, labels)[edge], labels[edge]
    if np.abs(np.diff(means[meeting])[:, 0] - entering).max() > _CLOSED * flows.through:
        return None
    # Each node takes the mean of what the sides around it say. A sealed side is a flow line, and is right.
    sealed, inner = (table.twin < 0) & ~flows.open & ~np.isin(chords, joints), own[twin >= 0]
    node = _labels(np.vstack([2 * meeting + (0, 1), np.column_stack([2 * inner, 2 * twin[inner] + 1])]), 2 * len(own))
    said, weights = means[:, None] + ~sealed[:, None] * _to_ends(flows, edges), np.where(sealed, 1e9, 1).repeat(2)
    values = (np.bincount(node, weights * said.ravel()) / np.bincount(node, weights))[node].reshape(-1, 2)
    between = edges.shape.nodes[2:, 0]  # on the parabola that has those ends and that mean
    bulge = ~sealed * (means - values.mean(axis=1))
    values = np.hstack([values, values @ [1 - between, between] + np.outer(bulge, 6 * between * (1 - between))])
    heights = ground.points[edges.nodes, 1].mean(axis=1)
    for label in range(labels.max() + 1):
        border = (twin < 0) & (labels == label)
        low, high = values[border, :2].min(), values[border, :2].max()
        first, last = (
            heights[border][np.abs(values[border, :2] - end).min(axis=1) <= 0.01 * (high - low)].mean()
            for end in (low, high)
        )
        mine = values[labels == label].clip(low, high)
        values[labels == label] = high - mine if last > first else mine - low
    return StreamFunction(table, values, int(labels.max()) + 1)

"""The part of a mesh that can be seen: its skin and, behind a clip plane, the cut through it.

Every vertex lies between two nodes, so any nodal field or displacement reaches the screen by one gather.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from femdesk.fem.integration import sum_at_nodes
from femdesk.fem.mesh import FACE, Cells, Mesh


@dataclass(frozen=True, eq=False)
class Patch:
    """Triangles or lines."""

    ends: np.ndarray  # (vertex, 2) nodes
    share: np.ndarray  # (vertex,): how far from the first node to the second
    cells: np.ndarray  # (cell, corner) vertices
    body: np.ndarray  # (cell,)
    normals: np.ndarray  # (vertex, 3)

    def at_vertices(self, values: np.ndarray) -> np.ndarray:
        first = values[self.ends[:, 0]]
        return first + (self.share * (values[self.ends[:, 1]] - first).T).T if self.share.any() else first

    def placed(self, points: np.ndarray) -> np.ndarray:
        return self.at_vertices(points)


@dataclass(frozen=True, eq=False)
class Plane:
    normal: np.ndarray  # of unit length
    offset: float

    def level(self, points: np.ndarray) -> np.ndarray:
        return points @ self.normal - self.offset


def pieces(blocks: Sequence[Cells], corners: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The linear simplices that draw some cells: their nodes (piece, corner), regions and bodies."""
    nodes = [block.nodes[:, block.shape.pieces].reshape(-1, corners) for block in blocks]
    owners = [np.repeat([block.region, block.body], len(block.shape.pieces), axis=1) for block in blocks]
    regions, bodies = np.hstack([np.zeros((2, 0), int), *owners])
    return np.vstack([np.zeros((0, corners), int), *nodes]), regions, bodies


def shown(mesh: Mesh, dim: int, hidden: Collection[int]) -> list[Cells]:
    return [block[~np.isin(block.body, list(hidden))] if hidden else block for block in mesh.cells(dim)]


def on_nodes(nodes: np.ndarray, cells: np.ndarray, body: np.ndarray, normals: np.ndarray) -> Patch:
    return Patch(np.column_stack([nodes, nodes]), np.zeros(len(nodes)), cells, body, normals)


def skin(mesh: Mesh, hidden: Collection[int] = (), nodes: np.ndarray | None = None) -> Patch:
    """Each face has its own vertices, so that it is smooth within and sharp at its edges.

    Where elements are drawn apart, `nodes` tells which of the mesh's points are one, and so are lit alike.
    """
    corners, face, body = pieces(shown(mesh, FACE, hidden), 3)
    firsts = face[:, None].astype(np.int64) * len(mesh.points)
    keys, cells = np.unique(firsts + corners, return_inverse=True)
    lit = cells if nodes is None else np.unique(firsts + nodes[corners], return_inverse=True)[1]
    a, b, c = mesh.points[corners.T]
    normals = sum_at_nodes(lit, np.repeat(np.cross(b - a, c - a)[:, None], 3, axis=1), len(keys))
    if nodes is not None:
        normals[cells] = normals[lit]
    normals = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    return on_nodes(keys % len(mesh.points), cells.reshape(-1, 3), body, normals)


def lines(segments: np.ndarray, body: np.ndarray | None = None) -> Patch:
    """From (segment, 2) nodes."""
    nodes, cells = np.unique(segments, return_inverse=True)
    body = np.zeros(len(segments), int) if body is None else body
    return on_nodes(nodes, cells.reshape(-1, 2), body, np.zeros((len(nodes), 3)))


def element_edges(blocks: Sequence[Cells]) -> np.ndarray:
    """The edges of cells, each once, as (segment, 2) nodes."""
    segments = [np.zeros((0, 2), int)]
    for block in blocks:
        chains = block.nodes[:, block.shape.edge_nodes].reshape(-1, block.shape.order + 1)
        low, high = np.sort(chains[:, [0, -1]].astype(np.int64), axis=1).T
        chains = chains[np.unique(low << 32 | high, return_index=True)[1]]
        segments += [chains[:, start : start + 2] for start in range(block.shape.order)]
    return np.vstack(segments)


# By the corners of a simplex, sorted by level, and how many of them are kept: the pieces that remain of a line
# or a triangle, and the cut through a triangle or a tetrahedron. Each vertex is a pair of corners.
_REMAINS = {
    (2, 1): [[(0, 0), (0, 1)]],
    (3, 1): [[(0, 0), (0, 1), (0, 2)]],
    (3, 2): [[(0, 0), (1, 1), (1, 2)], [(0, 0), (1, 2), (0, 2)]],
}
_ACROSS = {
    (3, 1): [[(0, 1), (0, 2)]],
    (3, 2): [[(0, 2), (1, 2)]],
    (4, 1): [[(0, 1), (0, 2), (0, 3)]],
    (4, 2): [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    (4, 3): [[(0, 3), (1, 3), (2, 3)]],
}


def cut(cells: np.ndarray, level: np.ndarray, across: bool = True) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For the simplices that cross level 0: vertex pairs (piece, corner, 2), their shares, and each piece's cell.

    The pieces are the cut `across` them, or else what remains of them below it.
    """
    corners, below, table = cells.shape[1], (level <= 0).view(np.int8), _ACROSS if across else _REMAINS
    kept = sum(below[corner] for corner in cells.T)
    pairs, sources = [], []
    for count in range(1, corners):
        source = np.flatnonzero(kept == count)
        ordered = np.take_along_axis(cells[source], level[cells[source]].argsort(axis=1), axis=1)
        pairs += [ordered[:, piece] for piece in table[corners, count]]
        sources += [source] * len(table[corners, count])
    ends = np.concatenate(pairs)
    start, end = level[ends[..., 0]], level[ends[..., 1]]
    return ends, np.divide(start, start - end, out=np.zeros_like(start), where=start != end), np.concatenate(sources)


def loose(ends: np.ndarray, share: np.ndarray, body: np.ndarray) -> Patch:
    """The pieces of a cut, each with its own vertices."""
    cells = np.arange(share.size).reshape(share.shape)
    return Patch(ends.reshape(-1, 2), share.ravel(), cells, body, np.zeros((share.size, 3)))


def nothing(like: Patch) -> Patch:
    return Patch(like.ends[:0], like.share[:0], like.cells[:0], like.body[:0], like.normals[:0])


def _with_pieces(
    patch: Patch, points: np.ndarray, ends: np.ndarray, share: np.ndarray, body: np.ndarray, normals: np.ndarray
) -> Patch:
    new = replace(loose(ends, share, body), normals=normals.reshape(-1, 3))
    cells = new.cells
    if share.shape[1] == 3:  # sorting by level lost the winding, which the lighting needs
        a, b, c = new.at_vertices(points)[cells.T]
        backward = (np.cross(b - a, c - a) * normals[:, 0]).sum(axis=1) < 0
        cells[backward] = cells[backward, ::-1]
    cells += len(patch.ends)
    return Patch(*(np.concatenate([old, vars(new)[key]]) for key, old in vars(patch).items()))


def clipped(patch: Patch, points: np.ndarray, level: np.ndarray) -> Patch:
    """What lies at or below level 0, given at the nodes, of a patch whose vertices are all nodes."""
    nodes = patch.ends[:, 0]
    whole = (level[nodes][patch.cells] <= 0).all(axis=1)
    ends, share, source = cut(patch.cells, level[nodes], across=False)
    kept = Patch(patch.ends, patch.share, patch.cells[whole], patch.body[whole], patch.normals)
    return _with_pieces(kept, points, nodes[ends], share, patch.body[source], patch.normals[ends[..., 0]])


def section(patch: Patch, level: np.ndarray) -> Patch:
    """The lines in which level 0 crosses triangles whose vertices are all nodes."""
    nodes = patch.ends[:, 0]
    ends, share, source = cut(patch.cells, level[nodes])
    return loose(nodes[ends], share, patch.body[source])


def with_cut(
    patch: Patch, points: np.ndarray, tetrahedra: np.ndarray, body: np.ndarray, level: np.ndarray, normal: np.ndarray
) -> Patch:
    ends, share, source = cut(tetrahedra, level)
    return _with_pieces(patch, points, ends, share, body[source], np.tile(normal, (len(ends), 3, 1)))


def crossing(solids: Sequence[Cells], level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The linear tetrahedra of the cells that level 0 passes through, and their bodies."""
    below, found = (level <= 0).view(np.int8), []
    for block in solids:
        kept = below[block.nodes] @ np.ones(block.shape.count, np.int8)
        rows = np.flatnonzero((kept > 0) & (kept < block.shape.count))
        found.append(block[rows[np.isfinite(level[block.nodes[rows]]).all(axis=1)]])
    nodes, _, body = pieces(found, 4)
    return nodes, body


def capped(patch: Patch, points: np.ndarray, solids: Sequence[Cells], level: np.ndarray, normal: np.ndarray) -> Patch:
    """A clipped skin, closed by the cut through the solid cells."""
    return with_cut(patch, points, *crossing(solids, level), level, normal)

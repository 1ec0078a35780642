"""Finds the rigid-body motions that supports and connections leave free, from geometry alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from femdesk.fem.holds import Hold, Link
from femdesk.fem.mesh import BODY, Mesh
from femdesk.fem.rigid import carried

_FREE = 1e-6  # a unit motion that moves the held directions by less than this, on average, is not held
_CURVED = 1e-3  # weight of a curved face's normals, so that their error does not pass for restraint


@dataclass(frozen=True, eq=False)
class Freedom:
    """The motions left to some linked parts. `slides` and `turns` are those of the part that is named for them."""

    nodes: np.ndarray  # of that part
    slides: np.ndarray  # (motion, 3)
    turns: np.ndarray  # (motion, 3)
    members: np.ndarray  # the nodes of all the parts
    part: np.ndarray  # (member,)
    centres: np.ndarray  # (part, 3)
    motions: np.ndarray  # (part, 6, motion), of the centres

    @property
    def count(self) -> int:
        return self.motions.shape[2]

    def shapes(self, points: np.ndarray) -> np.ndarray:
        """(node, 6, motion)"""
        shapes = np.zeros((len(points), 6, self.count))
        shapes[self.members] = carried(points[self.members] - self.centres[self.part]) @ self.motions[self.part]
        return shapes


def components(count: int, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Label `count` things by the connected group that the links a-b put them in."""
    from scipy.sparse import coo_array, csgraph

    links = coo_array((np.ones(len(a), bool), (a, b)), shape=(count, count))
    return csgraph.connected_components(links, directed=False)[1]


def connected_parts(mesh: Mesh) -> np.ndarray:
    """The part that each node is in, (node,)."""
    blocks = [block.nodes for block in mesh.cells(BODY)]
    first = np.concatenate([np.repeat(nodes[:, 0], nodes.shape[1] - 1) for nodes in blocks])
    return components(len(mesh.points), first, np.concatenate([nodes[:, 1:].ravel() for nodes in blocks]))


def freedoms(
    points: np.ndarray, part_of_node: np.ndarray, holds: Sequence[Hold], links: Sequence[Link], motions: list[int]
) -> list[Freedom]:
    """What each group of linked parts can still do, of the six `motions`; groups that are fully held are left out."""
    rows = Link.joined([*(hold.as_link() for hold in holds), *links])
    weights = [np.where(hold.curved, _CURVED, 1) / np.sqrt(max(len(hold.curved), 1)) for hold in holds]
    weights += [np.full(len(link.values), 1 / np.sqrt(max(len(link.values), 1))) for link in links]
    weight, part_of_node = np.concatenate([[], *weights]), np.unique(part_of_node, return_inverse=True)[1]
    part = part_of_node[rows.columns // 6]
    first = np.zeros(len(weight), int)
    first[rows.rows] = part
    group_of_part = components(int(part_of_node.max()) + 1, part, first[rows.rows])
    found = []
    for group in np.unique(group_of_part):
        members, mine = np.flatnonzero(group_of_part[part_of_node] == group), group_of_part[part] == group
        entries = rows.rows[mine], rows.columns[mine], rows.factors[mine]
        if freedom := _of_group(points, members, part_of_node, entries, weight, motions):
            found.append(freedom)
    return found


def _of_group(
    points: np.ndarray,
    members: np.ndarray,
    part_of_node: np.ndarray,
    entries: tuple[np.ndarray, np.ndarray, np.ndarray],
    weight: np.ndarray,
    motions: list[int],
) -> Freedom | None:
    parts, part_of_member = np.unique(part_of_node[members], return_inverse=True)
    (used, row), (node, axis), factors = (
        np.unique(entries[0], return_inverse=True),
        np.divmod(entries[1], 6),
        entries[2],
    )
    part = np.searchsorted(parts, part_of_node[node])
    # Measuring lever arms against the supports' own spread keeps a long, slender cantilever well conditioned.
    held = points[node] if len(node) else points[members]
    centre = held.mean(axis=0)
    spread = max(np.abs(held - centre).max(), 1e-4 * np.ptp(points[members], axis=0).max()) or 1.0
    scale = np.repeat([1, 1 / spread], 3)
    arms = np.cross(points[node] - centre, np.eye(6)[axis, :3])
    effects = factors[:, None] * (np.eye(6)[axis] + np.hstack([np.zeros_like(arms), arms])) * scale
    strain, sizes = np.zeros((len(used), len(parts), 6)), np.full(len(used), 1e-300)
    np.add.at(strain, (row, part), effects)
    np.maximum.at(sizes, row, np.abs(factors) * scale[axis])
    strain = strain[:, :, motions].reshape(len(used), len(parts) * len(motions)) * (weight[used] / sizes)[:, None]
    null = _null_space(strain)
    if not len(null):
        return None
    free = np.zeros((len(null), len(parts), 6))
    free[:, :, motions] = null.reshape(len(null), len(parts), -1)
    moving = np.abs(free).max(axis=(0, 2)) > 1e-4
    named = int(np.argmax(np.bincount(part_of_member) * moving))
    slides, turns, mixes = _plainest(free[:, named])
    nodes, centres = members[part_of_member == named], np.tile(centre, (len(parts), 1))
    return Freedom(
        nodes, slides, turns, members, part_of_member, centres, np.einsum("mk,kpi->pim", mixes, free * scale)
    )


def _plainest(free: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The slides and turns among one part's (motion, 6); and the mixes of motions that give them, then the rest."""
    still = _null_space(free.T, 1e-4)
    sliding = _null_space(np.vstack([free[:, 3:].T, still]), 1e-4)
    turning = _null_space(np.vstack([still, sliding]), 1e-4)
    directions, mixes = [], []
    for mix, vectors in ((sliding, sliding @ free[:, :3]), (turning, turning @ free[:, 3:])):
        directions.append(_aligned(np.linalg.qr(vectors.T)[0].T))
        mixes.append(directions[-1] @ np.linalg.pinv(vectors) @ mix)
    return directions[0], directions[1], np.vstack([*mixes, still])


def _null_space(matrix: np.ndarray, tolerance: float = _FREE) -> np.ndarray:
    padded = np.vstack([matrix, np.zeros((matrix.shape[1],) * 2)])
    _, strengths, motions = np.linalg.svd(np.linalg.qr(padded, mode="r"))
    return motions[strengths < tolerance]


def _aligned(basis: np.ndarray) -> np.ndarray:
    """Another orthonormal basis of the same (vector, 3) space, along X, Y and Z where it can be."""
    projector = basis.T @ basis
    aligned = []
    for _ in basis:
        axis = np.argmax(projector.diagonal().round(9))
        aligned.append(projector[axis] / np.linalg.norm(projector[axis]))
        projector = projector - np.outer(aligned[-1], aligned[-1])
    return np.reshape(aligned, (-1, 3))

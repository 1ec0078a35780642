"""The corners at which linear elasticity gives no finite stress (Williams, 1952).

A solid's corner is a piece of an edge of its geometry, and a plane model's or a sheet's is a point. Whether it is
singular depends on the angle of the material there, and on how the two sides are held.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from femdesk.fem.framework import unit
from femdesk.fem.mesh import Cells

FREE, SLIDING, SHEARED, CLAMPED = range(4)  # a side's state: held along its normal (1), and along itself (2)
_INNER, _SQUARE = np.radians([190, 95])  # with a margin: just past 180° and 90°, no mesh would show the growth
_SHUT = 0.01  # a smaller angle is that of a cusp, or of a crack
_UNLIKE = 2  # the ratio of stiffness from which a corner between two materials counts


def pair_keys(ends: np.ndarray) -> np.ndarray:
    """One number for each of (..., 2) nodes, in either order."""
    return ends.min(axis=-1).astype(np.int64) << 32 | ends.max(axis=-1)


@dataclass(frozen=True, eq=False)
class Flanks:
    """The faces (in 2D, edges) that meet at each corner. Each is (flank, ...)."""

    keys: np.ndarray  # of the corners
    angles: np.ndarray  # about the corner, negative where the material begins, so that they add up to its angle
    normals: np.ndarray
    tangents: np.ndarray  # away from the corner
    nodes: np.ndarray  # (flank, 4): the cell's corner nodes, some of them twice
    region: np.ndarray
    body: np.ndarray

    @staticmethod
    def at(points: np.ndarray, sides: Sequence[Cells], corners: np.ndarray) -> Flanks:
        """`corners` are keys of two nodes; in 2D, of one node twice."""
        parts = []
        for cells in sides:
            assert cells.normals is not None
            for side, pair in enumerate(cells.shape.edges if cells.shape.dim == 2 else ((0, 0), (1, 1))):
                own = cells[np.isin(pair_keys(cells.nodes[:, pair]), corners)]
                ends, normals = own.nodes[:, pair], unit(np.asarray(own.normals, float)[:, pair].sum(axis=1))
                if cells.shape.dim == 2:
                    signs = np.where(ends[:, 0] < ends[:, 1], 1, -1)
                    axes = unit(points[ends.max(axis=1)] - points[ends.min(axis=1)])
                else:
                    signs, axes = np.full(len(own), 2 * side - 1), np.tile([0.0, 0, 1], (len(own), 1))
                tangents, first = (
                    np.cross(normals, signs[:, None] * axes),
                    np.cross(axes, np.eye(3)[np.abs(axes).argmin(axis=1)]),
                )
                angles = np.arctan2((tangents * np.cross(axes, first)).sum(axis=1), (tangents * first).sum(axis=1))
                nodes = own.nodes[:, np.arange(4) % cells.shape.corners]
                parts.append((pair_keys(ends), signs * angles, normals, tangents, nodes, own.region, own.body))
        return Flanks(*map(np.concatenate, zip(*parts, strict=True)))

    def states(self, holding: np.ndarray, mine: np.ndarray) -> np.ndarray:
        """Of the flanks that are `mine`, under a support that holds each node along the (node, 3, 3) projection."""
        states, held = np.zeros(len(mine), int), holding[self.nodes[mine]]
        for state, ways in ((SLIDING, self.normals[mine]), (SHEARED, self.tangents[mine])):
            states[mine] += state * (np.einsum("fi,fnij,fj->fn", ways, held, ways).min(axis=1, initial=np.inf) > 0.5)
        return states

    def openings(self) -> tuple[np.ndarray, np.ndarray]:
        """For each flank, the angle of its own body at its corner, and that of all the bodies there."""
        corner = np.unique(self.keys, return_inverse=True)[1]
        wedge = np.unique(corner * (self.body.max(initial=0) + 1) + self.body, return_inverse=True)[1]
        own = ((np.bincount(wedge, self.angles) + _SHUT) % (2 * np.pi) - _SHUT)[wedge]
        return own, np.bincount(corner, own / np.bincount(wedge)[wedge])[corner]

    def exposed(self) -> np.ndarray:
        """Those that no bonded body shares."""
        ordered = np.sort(self.nodes, axis=1)
        ordered[:, 1:][np.diff(ordered, axis=1) == 0] = -1
        rows = np.column_stack([self.keys, np.sort(ordered, axis=1)])
        _, which, counts = np.unique(rows, axis=0, return_inverse=True, return_counts=True)
        return counts[which] == 1


def singular_corners(
    flanks: Flanks, states: np.ndarray, stiffness: np.ndarray, poisson: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Masks of the flanks at inner corners, at the rims of supports, and at corners between materials.

    Each argument is (flank,).
    """
    _, corner = np.unique(flanks.keys, return_inverse=True)
    outer = flanks.exposed()

    def over(values: np.ndarray) -> np.ndarray:
        return np.bincount(corner, values)[corner]

    angle, count = over(flanks.angles * outer) % (2 * np.pi), over(outer)
    free, sliding, sheared, clamped = (over(outer & (states == state)) for state in range(4))
    alike = np.max([free, sliding, sheared, clamped], axis=0) == count
    inner = (count > 0) & (angle > _INNER) & (angle < 2 * np.pi - _SHUT) | (count > 2)
    inner |= (count > 0) & (flanks.openings()[1] > 2 * np.pi - _SHUT)  # the tip of a crack between separated bodies
    # A sliding side is a mirror, which doubles the angle.
    least = np.where((free == 1) & (clamped == 1), clamp_limit(poisson), _SQUARE)
    least = np.where((free == 1) & (sheared == 1), np.radians(135), least)
    mirrored = (sliding == 2) & (angle < 2 * np.pi - _INNER)
    held = (count == 2) & (angle > least) & (~alike | mirrored)
    seen_in_mirror = held & (free == 1) & (sliding == 1) & (angle < 2 * np.pi - _INNER)

    stiffest = np.zeros(corner.max(initial=-1) + 1)
    np.maximum.at(stiffest, corner, stiffness)
    soft = _UNLIKE * stiffness < stiffest[corner]
    of_soft = over(flanks.angles * soft) % (2 * np.pi)
    smooth = np.where(count == 0, np.abs(of_soft - np.pi), np.abs(of_soft - np.pi / 2)) < _INNER - np.pi
    unlike = (over(soft) > 0) & ((count == 0) | (angle > _SQUARE)) & ~(smooth & (count == sliding))
    inner, held = inner | seen_in_mirror, held & ~seen_in_mirror
    return inner & ~held, held, unlike & ~inner & ~held


def tied_corners(
    points: np.ndarray, flanks: Flanks, sides: Sequence[np.ndarray], states: np.ndarray, stiffness: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the flanks on a tie's rim, where its two sides make an inner corner, or one between materials.

    `sides` are two masks of the tied flanks. Their meshes differ, so each corner is paired with the nearest.
    """
    from scipy.spatial import cKDTree

    corner, outer = np.unique(flanks.keys, return_inverse=True)[1], flanks.exposed()
    tied, (inner, unlike) = sides[0] | sides[1], np.zeros((2, len(corner)), bool)
    on_rim = np.bincount(corner, outer & ~tied)[corner] > 0
    mirrored = np.bincount(corner, outer & ~tied & (states == SLIDING))[corner] > 0
    ends, angles = points[np.column_stack([flanks.keys >> 32, flanks.keys & 0xFFFFFFFF])], flanks.openings()[1]
    middles, lengths = ends.mean(axis=1), np.linalg.norm(np.ptp(ends, axis=1), axis=1)
    rims = [np.flatnonzero(side & on_rim) for side in sides]
    for own, other in (rims, rims[::-1]) if all(map(len, rims)) else ():
        gaps, nearest = cKDTree(middles[other]).query(middles[own])
        twin = other[nearest]
        meets = gaps <= 0.55 * lengths[twin] + 1e-6 * np.ptp(points, axis=0).max()
        inner[own] = meets & (angles[own] + angles[twin] > _INNER)
        ratios = stiffness[own] / stiffness[twin]
        unlike[own] = meets & (np.maximum(ratios, 1 / ratios) > _UNLIKE) & ~mirrored[own] & ~inner[own]
    return inner, unlike


def clamp_limit(poisson: np.ndarray) -> np.ndarray:
    """The angle from which a corner between a clamp and a free side is singular, through contraction alone."""
    return np.arcsin(np.sqrt(1 - poisson.clip(0))) + 0.09


def sheet_corners(points: np.ndarray, blocks: Sequence[Cells], nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At some nodes of sheets: the sum of the cells' angles (node,), and the free edges that end there, (edge, 2)."""
    angles, edges = np.zeros(len(points)), []
    for block in blocks:
        shape, cells = block.shape, block[np.flatnonzero(np.isin(block.nodes, nodes).any(axis=1))]
        corners, at = shape.nodes[: shape.corners], points[cells.nodes]
        legs = (np.einsum("pad,pd->pa", shape.slopes(corners), np.roll(corners, way, 0) - corners) for way in (1, -1))
        before, after = (unit(leg @ at) for leg in legs)
        np.add.at(angles, cells.nodes[:, : shape.corners], np.arccos((before * after).sum(axis=2).clip(-1, 1)))
        edges.append(cells.nodes[:, shape.edges].reshape(-1, 2))
    ends = np.concatenate(edges)
    _, first, counts = np.unique(pair_keys(ends), return_index=True, return_counts=True)
    free = ends[first[counts == 1]]
    return angles[nodes], free[np.isin(free, nodes).any(axis=1)]


def is_inner(angles: np.ndarray, free_edges: np.ndarray) -> np.ndarray:
    """Of points of sheets. Within a smooth or a folded sheet, the angles add up to a full turn for each two faces."""
    return np.where(free_edges > 0, angles > _INNER * free_edges / 2, False)


def is_obtuse(angles: np.ndarray) -> np.ndarray:
    """Between two simply supported edges of a plate, the moments then have no bound."""
    return (angles > _SQUARE) & (angles < 2 * np.pi - _INNER)

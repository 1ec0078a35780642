"""Finds the strips along free and softly supported edges, where the mesh does not resolve the band of shear."""

import numpy as np

from femdesk.fem.borders import Sides
from femdesk.fem.framework import unit
from femdesk.fem.holds import Hold
from femdesk.items.base import Context
from femdesk.items.shells import borders
from femdesk.items.shells.section import ShellSection, walls_at

_RESOLVED = 0.5  # of the thickness: elements this narrow give the band's own peak
_KINK = np.sin(np.radians(20))


def _depths(ctx: Context, sides: Sides) -> np.ndarray:
    """How far each side's cell reaches from it."""
    depths, points = np.zeros(len(sides)), ctx.mesh.points
    for block in np.unique(sides.address[:, 0]):
        mine = sides.address[:, 0] == block
        cells = points[ctx.mesh.blocks[block].nodes[sides.address[mine, 1]]]
        depths[mine] = np.ptp(np.einsum("cni,ci->cn", cells, sides.inward[mine]), axis=1)
    return depths


def _corners(points: np.ndarray, sides: Sides, soft: np.ndarray, held: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nodes at the outer corners of soft sides, and those that draw load.

    These are inner corners, supported obtuse ones as of a skew deck, and the places where a support just stops.
    """
    ends = sides.nodes[:, :2]
    keys = (sides.face[:, None].astype(np.int64) * len(points) + ends).ravel()
    order = np.argsort(keys, kind="stable")
    (a, end), (b, other) = (np.divmod(rows[np.diff(keys[order]) == 0], 2) for rows in (order[:-1], order[1:]))
    onward = unit(points[ends[b, 1 - other]] - points[ends[b, other]])
    turn, nodes, counts = (sides.inward[a] * onward).sum(axis=1), ends[a, end], soft[a] | soft[b]
    back = unit(points[ends[a, 1 - end]] - points[ends[a, end]])
    obtuse = (turn > _KINK) & ((back * onward).sum(axis=1) < -_KINK / 2) & (held[a] | held[b])
    outer = (turn > _KINK) & ~obtuse
    drawing = obtuse | (turn < -2 * _KINK) | (held[a] != held[b])
    return nodes[counts & outer], nodes[counts & ~outer & drawing]


def edge_strips(
    ctx: Context, places: np.ndarray, normals: np.ndarray, holds: Hold, joined: np.ndarray, spots: np.ndarray
) -> np.ndarray | None:
    """For `places` (node, 5): the edge's direction, the strip's width and that of the band as the mesh has it.

    Outside the strips it is NaN, and at a corner the direction is zero. `joined` nodes hand their twist on. Forces
    come in at the nodes `spots`, so the shear round them is their own, and they are left out of the strips.
    """
    from scipy.spatial import cKDTree

    edges = [edge for junction in ctx.topology.junctions if junction.faces for edge in junction.edges]
    if ctx.dim != 3 or not (lines := borders.lines_of(ctx, edges)):
        return None
    sides, points, turns = borders.sides_of(ctx, lines[0]), ctx.mesh.points, holds.slots % 2 == 1
    spans = np.zeros((len(points), 3, 3))
    np.add.at(spans, holds.slots[turns] // 2, holds.directions[turns, :, None] * holds.directions[turns, None])
    ends, normal = sides.nodes[:, :2], unit(sides.normals.mean(axis=1))
    in_plane = np.einsum("rnii->rn", spans[ends]) - np.einsum("ri,rnij,rj->rn", normal, spans[ends], normal)
    soft = (np.bincount(sides.line)[sides.line] == 1) & ~(in_plane > 0.5).all(axis=1)
    soft &= ~np.isin(ends, joined).all(axis=1)
    middles, depth = points[ends].mean(axis=1), _depths(ctx, sides)
    thickness = walls_at(ctx, sides.face, middles)[0]
    thin = [face for each in ctx.document.active(ShellSection) if each.theory == "thin" for face in each.regions(ctx)]
    band = np.where(np.isin(sides.face, thin), 0, thickness)
    soft &= (thickness > 0) & (depth > _RESOLVED * band)
    if not soft.any():
        return None
    held = np.isin(ends, holds.slots[~turns] // 2)
    outer, drawing = _corners(points, sides, soft, held[:, 0] & held[:, 1])
    chords = (points[ends[:, 1]] - points[ends[:, 0]])[soft]
    # Two rows of elements. Triangles differ in depth, so their length has a say.
    widths = 2.05 * np.linalg.norm(chords, axis=1).clip(depth[soft], 1.5 * depth[soft])
    widths = np.maximum(widths, band[soft])
    side = cKDTree(middles[soft]).query(places)[1]
    away, width = places - middles[soft][side], widths[side]
    along = ((away * chords[side]).sum(axis=1) / (chords[side] ** 2).sum(axis=1)).clip(-0.5, 0.5)
    within = np.linalg.norm(away - along[:, None] * chords[side], axis=1) < width
    within &= np.abs((normals * normal[soft][side]).sum(axis=1)) > 0.7  # not a wall that stands there
    at_corner, at_spot = (cKDTree(points[own]).query(places)[0] for own in (outer, np.append(drawing, spots)))
    tangent = unit(chords)[side] * (at_corner > 1.5 * width)[:, None]
    strips = np.column_stack([tangent, width, np.maximum(depth, 2 * band)[soft][side]])
    return np.where((within & (at_spot > width))[:, None], strips, np.nan).astype(np.float32)

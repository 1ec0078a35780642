"""The shells and beams of a result, as surfaces that can be coloured and clicked."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

import numpy as np

from femdesk.fem.framework import unit
from femdesk.fem.mesh import EDGE, FACE, Mesh
from femdesk.view import surface, walls
from femdesk.view.sites import Sites
from femdesk.view.surface import Patch

_STROKE = 0.009  # of the model's size: how thick a line is drawn, unless it is drawn true

Clipper = Callable[[Patch], Patch]


def in_walls(sites: Sites) -> np.ndarray:
    """Which belong to shells, (site,)."""
    if "shell_thickness" not in sites.arrays:
        return np.zeros(len(sites.nodes), bool)
    return np.isfinite(sites.array("shell_thickness")[:, 0])


def _lines(mesh: Mesh, hidden: Collection[int], among: np.ndarray) -> Patch:
    nodes, _, body = surface.pieces([b for b in surface.shown(mesh, EDGE, hidden) if b.are_elements], 2)
    rows = among[nodes[:, 0]]
    return surface.lines(nodes[rows], body[rows])


def _plain(stroke: walls.Raised) -> walls.Raised:
    """Dark edges would drown the colour of something so narrow."""
    return replace(stroke, creases=np.zeros((0, 2), int))


def _wall(sites: Sites, patch: Patch, stroke: float | None) -> walls.Raised:
    patch = walls.welded(patch)
    thickness, offset = (patch.at_vertices(sites.array(name)[:, 0]) for name in ("shell_thickness", "shell_offset"))
    if stroke:
        thickness, offset = np.full(len(offset), stroke), 0 * offset
    normals = unit(patch.at_vertices(sites.array("shell_axes")[:, 6:]).astype(float))
    wall = walls.thickened(patch, sites.mesh.points, normals, thickness, offset)
    return _plain(wall) if stroke else wall


def _tubes(patch: Patch, points: np.ndarray, radius: float) -> walls.Raised:
    """Each piece by itself, since a line alone says nothing of how it twists."""
    used = patch.cells.ravel()
    start, end = patch.at_vertices(points)[patch.cells.T]
    x = unit(end - start).repeat(2, axis=0)
    y = unit(np.cross(x, np.eye(3)[np.abs(x).argmin(axis=1)]))
    apart = Patch(patch.ends[used], patch.share[used], np.arange(len(used)).reshape(-1, 2), patch.body, x)
    return _plain(walls.swept(apart, np.stack([x, y, np.cross(x, y)], axis=1), 0 * x, [radius * walls.TUBE]))


def _outlines(sites: Sites) -> Iterator[tuple[np.ndarray, list[np.ndarray]]]:
    """For each beam section that has a shape, a mask of its nodes and its loops."""
    arrays = sites.arrays
    for number, corners in enumerate(arrays.get("section_outline", ())):
        after = arrays["section_outline_next"][number]
        lasts = np.flatnonzero((after >= 0) & (after < np.arange(len(after))))
        loops = [corners[after[last] : last + 1] for last in lasts]
        if loops and np.ptp(np.vstack(loops), axis=0).all():
            yield sites.spread((arrays["section"] == number) & np.isfinite(arrays["axes"][:, 0, 0])), loops


def raised_parts(
    sites: Sites, dim: int, size: float, hidden: Collection[int], clip: Clipper, solid: bool, facing: np.ndarray | None
) -> list[walls.Raised]:
    """Beams and axisymmetric shells and, if they are to be `solid`, sheets.

    In a slice, which is `facing` some way, `clip` leaves lines of the sheets, and these become bands.
    """
    mesh, shells = sites.mesh, in_walls(sites)
    stroke, parts, plain = _STROKE * size, [], ~shells
    if len((bands := clip(_lines(mesh, hidden, shells))).cells):
        parts.append(_wall(sites, bands, None if solid else stroke))
    if (solid or facing is not None) and shells.any() and dim == 3:
        sheets = Mesh(mesh.points, tuple(block for block in mesh.cells(FACE) if block.sheet))
        if len((middle := clip(surface.skin(sheets, hidden))).cells):
            wall = _wall(sites, middle, None if solid else stroke)
            parts.append(wall if facing is None else replace(wall, normals=np.tile(facing, (len(wall.ends), 1))))
    for mine, loops in _outlines(sites) if solid else ():
        plain = plain & ~mine
        if len((patch := walls.welded(clip(_lines(mesh, hidden, mine)))).cells):
            axes, offsets = patch.at_vertices(sites.array("axes")), patch.at_vertices(sites.array("beam_offset"))
            parts.append(walls.swept(patch, axes, (offsets[:, None] @ axes[:, 1:])[:, 0], loops))
    if len((patch := clip(_lines(mesh, hidden, plain))).cells):
        parts.append(_tubes(patch, mesh.points, stroke / 2))
    # Elements that are drawn apart would each have a rim.
    return [walls.wound(_plain(part) if sites.apart else part, mesh.points) for part in parts]

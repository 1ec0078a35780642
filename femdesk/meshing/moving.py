"""Moved, turned and mirrored copies of bodies, in which planes stay planes and every side keeps its origin."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import gmsh
import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from femdesk.meshing import session
from femdesk.meshing.origins import point_on
from femdesk.meshing.solids import Member, Part, pairs, sides_of, tags_of
from femdesk.meshing.surfaces import direction_at
from femdesk.meshing.thin import edges_on, sense_along
from femdesk.model.motions import applied
from femdesk.model.topology import SHEET


def write_only(solids: Sequence[tuple[int, int]], path: Path) -> None:
    """Write some of the model's solids, in the format that the path's suffix names."""
    gmsh.model.setVisibility(gmsh.model.getEntities(), 0)
    gmsh.model.setVisibility(solids, 1)
    try:
        with session.options({"Geometry.OCCExportOnlyVisible": 1}), session.captured_output():
            gmsh.write(str(path))
    finally:
        gmsh.model.setVisibility(gmsh.model.getEntities(), 1)


def _read_back(part: Part, scale: int) -> list[tuple[int, int]]:
    """A copy, reflected through the origin by a scale of -1.

    gmsh's own mirror makes splines of all faces, and its own copy parts a sheet's faces, but its reader does neither.
    """
    with session.scratch_folder() as folder:
        path = folder / "part.brep"
        write_only(pairs(part.dim, part.solids), path)
        with session.options({"Geometry.OCCScaling": scale}):
            return gmsh.model.occ.importShapes(str(path))


def _copy(part: Part, motion: np.ndarray) -> list[int]:
    occ, turn = gmsh.model.occ, motion[:3, :3]
    if np.linalg.det(turn) < 0:
        copies, turn = _read_back(part, -1), -turn
    elif len(part.members) > 1:
        copies = _read_back(part, 1)
    else:
        copies = occ.copy(pairs(part.dim, part.solids))
    spin = Rotation.from_matrix(turn).as_rotvec()
    if (angle := np.linalg.norm(spin)) > 1e-14:
        occ.rotate(copies, 0, 0, 0, *spin / angle, angle)
    if motion[:3, 3].any():
        occ.translate(copies, *motion[:3, 3])
    return tags_of(part.dim, copies)


def _signatures(dim: int, sides: Sequence[int]) -> np.ndarray:
    """The centre and the span of each side, (side, 4)."""
    occ = gmsh.model.occ
    return np.array([(*occ.getCenterOfMass(dim, side), occ.getMass(dim, side) ** (1 / dim)) for side in sides])


def _sources(dim: int, tags: Sequence[int]) -> Callable[[Sequence[int], np.ndarray], dict[int, int]]:
    """Tells which of these each of some others is a copy of, after a motion (4, 4)."""
    if not tags:
        return lambda *_: {}
    known = KDTree(_signatures(dim, tags))

    def of(copies: Sequence[int], motion: np.ndarray) -> dict[int, int]:
        found = _signatures(dim, copies)
        found[:, :3] = (found[:, :3] - motion[:3, 3]) @ motion[:3, :3]
        return {copy: tags[index] for copy, index in zip(copies, known.query(found)[1], strict=True)}

    return of


def _moved_member(part: Part, old: int, new: int, motion: np.ndarray) -> Member:
    """Its top, or the way that it runs, moves with it."""
    member, point = part.members[old], point_on(part.dim, old)
    way = motion[:3, :3] @ direction_at(part.dim, old, point) * member.sense
    return member._replace(sense=sense_along(part.dim, new, way, applied(motion, point)))


def moved(part: Part, motions: Sequence[np.ndarray]) -> list[Part]:
    """A copy for each rigid motion or reflection (4, 4)."""
    copies = [_copy(part, motion) for motion in motions]
    gmsh.model.occ.synchronize()
    sources, parts = _sources(part.dim - 1, list(part.origins)), []
    forebears = _sources(part.dim, list(part.members))
    for solids, motion in zip(copies, motions, strict=True):
        sides = edges_on(solids) if part.kind == SHEET else sides_of(part.dim, solids)
        origins = {side: part.origins[old] for side, old in sources(sides, motion).items()}
        members = {tag: _moved_member(part, old, tag, motion) for tag, old in forebears(solids, motion).items()}
        marked = tuple((origin, applied(motion, point)) for origin, point in part.marked)
        centre, placement = motion[:3, :3] @ part.centre + motion[:3, 3], motion @ part.placement
        copy = replace(part, solids=tuple(solids), origins=origins, centre=centre, placement=placement)
        parts.append(replace(copy, members=members, marked=marked))
    return parts

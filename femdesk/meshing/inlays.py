"""Lines inside 2D bodies and faces inside solids, which the mesh follows. Lengths are in working units."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import gmsh
import numpy as np

from femdesk.fem.mesh import EDGE, FACE, POINT
from femdesk.meshing import booleans, primitives, thin_forming
from femdesk.meshing.entities import Entity
from femdesk.meshing.origins import distance_to, divided, inherit
from femdesk.meshing.profiles import make_edges, make_faces, origin_of
from femdesk.meshing.session import KernelFailure
from femdesk.meshing.solids import (
    Part,
    boundary,
    bounds,
    boxes_meet,
    built,
    embedded,
    pairs,
    point_along,
    sides_of,
    tags_of,
)
from femdesk.meshing.survey import Survey
from femdesk.problems import Amount, Problem, warning
from femdesk.sketch.profile import Profile

Tools = dict[int, str]  # the origin of each loose edge or face
_NEAR = 0.005  # of a side's span: a smaller gap at its end was hardly meant


@dataclass(frozen=True, eq=False)
class Inlay:
    """It waits for the finished bodies, so that no later step has to carry it along."""

    item: str
    name: str
    make: Callable[[], Tools]


def polyline(item: str, points: np.ndarray) -> Tools:
    occ = gmsh.model.occ
    lines = [occ.addLine(occ.addPoint(*start), occ.addPoint(*end)) for start, end in pairwise(points)]
    return {edge: f"{item}:line{number}" for number, edge in enumerate(built(EDGE, pairs(EDGE, lines)))}


def is_simple(corners: np.ndarray) -> bool:
    """Whether corners (corner, 3) bound a face: a flat one whose sides do not cross, or a warped one of four."""
    if len(corners) < 5:
        return thin_forming.patch_normal(corners) is not None
    arms = corners - corners.mean(axis=0)
    _, spread, axes = np.linalg.svd(arms)
    start = (arms @ axes[:2].T) @ [1, 1j] / spread[0]
    step = np.roll(start, -1) - start
    # How far each side's two ends lie to the left of every other side, (side, other).
    first, second = ((step.conj() * (ends[:, None] - start)).imag for ends in (start, start + step))
    astride = first * second < -1e-18
    is_flat = spread[2] < 1e-8 * spread[0] < 0.1 * spread[1]
    return bool(is_flat and np.abs(step).min() > 1e-7 and not (astride & astride.T).any())


def polygon(item: str, corners: np.ndarray) -> Tools:
    (face,) = built(FACE, [(FACE, primitives.face_between(corners))])
    return {face: f"{item}:face"}


def curves(item: str, profile: Profile, unit: float) -> Tools:
    return {edge: origin_of(piece.key, item, profile.item) for edge, piece in make_edges(profile, unit).items()}


def regions(item: str, profile: Profile, unit: float) -> Tools:
    return {drawn.face: f"{item}:{drawn.key}" for drawn in make_faces(profile, unit)}


def curtain(item: str, name: str, profile: Profile, unit: float, distance: float) -> Tools:
    """The faces that a sketch's curves sweep out along its normal. `distance` is in metres."""
    sheets = thin_forming.extrude(item, name, profile, unit, min(distance, 0), max(distance, 0))
    return {face: member.origin for sheet in sheets for face, member in sheet.members.items()}


def inlaid(parts: Sequence[Part], inlays: Sequence[Inlay]) -> tuple[list[Part], list[Inlay]]:
    """The joined parts with what of the inlays lies in them or on them, and the inlays that miss them all."""
    dim, solids = parts[0].dim, booleans.entities(parts)
    solids = list(dict.fromkeys(solids))  # overlapping parts share some
    tools = [(inlay.item, tag, origin) for inlay in inlays for tag, origin in inlay.make().items()]
    _, images = gmsh.model.occ.fragment(solids, pairs(dim - 1, (tag for _, tag, _ in tools)), **booleans.KEEP)
    gmsh.model.occ.synchronize()
    pieces = {solid: tags_of(dim, image) for (_, solid), image in zip(solids, images, strict=False)}
    laid: dict[int, list[tuple[str, str]]] = {}  # by side: the steps that it comes from, with its origin in each
    for (item, _, origin), image in zip(tools, images[len(solids) :], strict=True):
        for side in tags_of(dim - 1, image):
            laid.setdefault(side, []).append((item, origin))
    found = [_with_sides(part, [new for old in part.solids for new in pieces[old]], laid) for part in parts]
    landed = {item for part in found for side in laid.keys() & part.origins.keys() for item, _ in laid[side]}
    return found, [inlay for inlay in inlays if inlay.item not in landed]


def _with_sides(part: Part, solids: Sequence[int], laid: dict[int, list[tuple[str, str]]]) -> Part:
    dim = part.dim
    if not part.could_be_out_by(abs(sum(gmsh.model.occ.getMass(dim, solid) for solid in solids) - part.volume)):
        raise KernelFailure("the pieces do not add up")
    around = [side for solid in solids for side in set(boundary(dim, solid))]
    within = [side for solid in solids for side in embedded(solid, dim - 1, dim)]
    inner = frozenset(side for side in laid if side in within or around.count(side) > 1)
    origins = inherit([side for side in sides_of(dim, solids) if side not in inner], part.origins, part.id, dim - 1)
    origins |= {side: laid[side][0][1] for side in sorted(inner)}
    for side in laid.keys() & origins.keys():
        for item in dict.fromkeys(item for item, _ in laid[side]):
            origins[side] = divided(origins[side], item, "in")
    return replace(part, solids=tuple(solids), origins=origins, inner=inner)


class Tip(NamedTuple):
    """The point (2D) or the edge (3D) at which an inner side ends inside the model."""

    tag: int
    side: Entity
    span: float  # of the side
    middle: np.ndarray  # (3,)
    gap: float  # from there to the nearest side that it does not touch, if that is less than the span


def tips(survey: Survey) -> list[Tip]:
    dim = survey.topology.dim
    sides = list(zip(survey.entities[dim - 1], survey.topology.features[dim - 1], strict=True))
    inner = {side.tag: side for side, _ in sides if side.inner}
    outside = {joint for side, feature in sides if not feature.touches for joint in side.rim}
    uses = Counter(joint for side in inner.values() for joint in side.rim)
    ends = [(joint, side) for side in inner.values() for joint in side.rim if uses[joint] == 1 and joint not in outside]
    tags = np.unique([side.tag for side, _ in sides if ends and not survey.parts[side.body].faceted])
    boxes, found = np.reshape([bounds(dim - 1, [tag]) for tag in tags.tolist()], (-1, 2, 3)), []
    for tag, side in ends:
        span = survey.size_of(dim - 1, side.tag) ** (1 / (dim - 1))
        point = gmsh.model.getValue(POINT, tag, []) if dim == 2 else point_along(tag)
        near = tags[boxes_meet(np.array([point, point]), boxes, span)].tolist()
        gaps = (distance_to(dim - 1, other, point) for other in near)
        found.append(Tip(tag, side, span, point, min([span, *(gap for gap in gaps if gap > 1e-6)])))
    return found


def near_misses(survey: Survey, inlays: Sequence[Inlay]) -> list[Problem]:
    """A warning for each end that all but reaches another side. Much can flow through a gap too small to see."""
    problems = []
    for tip in (tip for tip in tips(survey) if tip.gap < _NEAR * tip.span):
        inlay = next(inlay for inlay in inlays if tip.side.origin.startswith(inlay.item))
        template = "'{name}' ends {gap} short of a boundary or another wall. Lengthen it if they should meet."
        missed = warning(template, inlay.item, name=inlay.name, gap=Amount(tip.gap * survey.unit, "length"))
        problems.append(replace(missed, spots=(tuple((tip.middle * survey.unit).tolist()),)))
    return problems

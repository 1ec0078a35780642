"""Sheets and wires made from corners and sketches. A face is named for the curve that sweeps it out."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import gmsh
import numpy as np

from femdesk.fem.mesh import EDGE, FACE, POINT
from femdesk.meshing import forming, primitives, thin_booleans
from femdesk.meshing.groups import ends_of
from femdesk.meshing.lofting import paired_up
from femdesk.meshing.loose_faces import in_sectors
from femdesk.meshing.origins import digest, distance_to, marks_of, root_of, sense
from femdesk.meshing.profiles import make_edges, make_faces, make_path, origin_of
from femdesk.meshing.session import KernelFailure
from femdesk.meshing.solids import Member, Part, built, pairs, point_along
from femdesk.meshing.thin import edges_on, lying_on, make_sheet, make_wire, sense_along, with_natural_tops
from femdesk.model import motions
from femdesk.problems import GeometryError
from femdesk.sketch.profile import Profile

Named = tuple[dict[int, str], dict[int, str]]  # the origins of faces and of edges, by tag


def line(item: str, name: str, start: np.ndarray, end: np.ndarray, meridian: bool) -> Part:
    occ = gmsh.model.occ
    (edge,) = built(EDGE, [(EDGE, occ.addLine(occ.addPoint(*start), occ.addPoint(*end)))])
    made = make_wire(item, name, {edge: Member(f"{item}:line")})
    return with_natural_tops(made) if meridian else made


def wire(item: str, name: str, profile: Profile, unit: float, meridian: bool) -> Part:
    members = {}
    for edge, piece in make_edges(profile, unit).items():
        way, middle = piece.stroke.slope(0.5) @ profile.axes[:2], profile.placed(piece.stroke.at(0.5)) / unit
        members[edge] = Member(origin_of(piece.key, item, profile.item), sense_along(EDGE, edge, way, middle))
    made = thin_booleans.fuse(item, [make_wire(item, name, members)])
    return with_natural_tops(made) if meridian else made


def patch_normal(corners: np.ndarray) -> np.ndarray | None:
    """By the right-hand rule, (3,). None if the corners (corner, 3) enclose nothing, or the patch folds over."""
    leaving = np.roll(corners, -1, axis=0) - corners
    turns = np.cross(np.roll(leaving, 1, axis=0), leaving)
    normal = np.cross(corners[2] - corners[0], corners[-1] - corners[1])
    size, span = np.linalg.norm(normal), np.linalg.norm(leaving, axis=1)
    if size < 1e-7 * span.max() ** 2 or span.min() < 1e-7 * span.max():
        return None
    is_flat = abs(leaving[0] @ normal) < 1e-8 * size * span.max()
    return normal / size if np.sum(turns @ normal < -1e-9 * size**2) <= int(is_flat) else None


def patch(item: str, name: str, corners: np.ndarray, normal: np.ndarray) -> Part:
    (face,) = built(FACE, [(FACE, primitives.face_between(corners))])
    through, middles = lying_on(EDGE, edges_on([face])), (corners + np.roll(corners, -1, axis=0)) / 2
    edges = {edge: f"{item}:side{number}" for number, middle in enumerate(middles) for edge in through(middle)}
    return make_sheet(item, name, {face: f"{item}:face"}, edges, normal)


def surface(item: str, name: str, profile: Profile, unit: float) -> Part:
    """A face for each region. Open curves inside a region become edges of it."""
    profile = profile.with_inner_curves()
    former, faces, edges = profile.former_regions(), {}, dict[int, str]()
    for drawn in make_faces(profile, unit):
        # The parts of a divided region share its root, so that a pick on the whole takes them all in.
        keys = sorted((key for key in former if drawn.key in former[key]), key=lambda key: -len(former[key]))
        faces[drawn.face] = f"{item}:" + "|".join([*keys, drawn.key])
        edges |= drawn.origins(item, profile.item)
    inner = make_edges(profile, unit, profile.loose) if profile.loose else {}
    sheet = make_sheet(item, name, faces, edges, profile.axes[2])
    return thin_booleans.with_edges(sheet, {e: origin_of(piece.key, item, profile.item) for e, piece in inner.items()})


def _border(origin: str, word: str) -> str:
    return "|".join([f"{root_of(origin)}.{word}", *marks_of(origin)])


def _walk(faces: Sequence[int], base: np.ndarray, origin: str, spans: Sequence[str] = (), ending: str = "") -> Named:
    """Name a strip rung by rung. `base` (2, 3) is the start of its first rung, and a point further along that."""
    rims, named, edges = {face: edges_on([face]) for face in faces}, dict[int, str](), dict[int, str]()
    rung = min(
        lying_on(EDGE, edges_on(faces))(base[1]) or edges_on(faces), key=lambda edge: distance_to(EDGE, edge, base[1])
    )
    corner = min(ends_of(rung), key=lambda point: np.linalg.norm(gmsh.model.getValue(POINT, point, []) - base[0]))
    edges[rung] = _border(origin, f"start{ending}")
    while face := next((face for face in faces if face not in named and rung in rims[face]), None):
        own = origin + (f"|{digest(spans[len(named)])}" if 1 < len(spans) > len(named) else "")
        named[face], ends, onward = own, set(ends_of(rung)), corner
        for edge in (edge for edge in rims[face] if edge not in edges):
            if ends.isdisjoint(points := ends_of(edge)):
                rung, edges[edge] = edge, _border(own, "between")
            else:
                edges[edge] = _border(own, "left" if corner in points else "right")
                onward = sum(points) - corner if corner in points else onward
        corner = onward
    if not named:
        raise KernelFailure("the faces do not make a strip")
    return named, edges | {rung: _border(origin, f"end{ending}")}


def _base(edge: int) -> np.ndarray:
    return np.array([point_along(edge, 0), point_along(edge, 0.437)])


def _sheet(item: str, name: str, strips: Sequence[Named]) -> list[Part]:
    faces = {face: origin for own, _ in strips for face, origin in own.items()}
    edges = {edge: origin for _, own in strips for edge, origin in own.items()}
    loose = make_sheet(item, name, faces, edges, np.array([0.0, 0, 1]))
    sheet = thin_booleans.with_edges(loose, {})
    if sum(len(edges_on([face])) for face in sheet.solids) != sum(len(edges_on([face])) for face in faces):
        raise KernelFailure("the faces cross, or do not meet edge to edge")
    return [with_natural_tops(sheet)]


def _of_each_curve(
    item: str, name: str, profile: Profile, unit: float, form: Callable[[int, str], Named]
) -> list[Part]:
    edges = make_edges(profile, unit)
    return _sheet(item, name, [form(edge, origin_of(piece.key, item, profile.item)) for edge, piece in edges.items()])


def extrude(item: str, name: str, profile: Profile, unit: float, start: float, end: float) -> list[Part]:
    """Between two distances from the sketch's plane, in metres."""
    way = (end - start) / unit * profile.axes[2]

    def form(edge: int, origin: str) -> Named:
        base, ending = _base(edge), sense(np.array([end - start]) / unit)
        return _walk(built(FACE, gmsh.model.occ.extrude([(EDGE, edge)], *way)), base, origin, ending=ending)

    return _of_each_curve(item, name, profile.shifted(start), unit, form)


def revolve(
    item: str, name: str, profile: Profile, unit: float, point: np.ndarray, axis: np.ndarray, angle: float
) -> list[Part]:
    """About a unit axis through a point, which is in metres. A curve on the axis makes no face."""
    profile.require_curves()
    forming.require_beside_axis(
        name, profile, [np.vstack([each.stroke.points for each in profile.pieces])], point, axis
    )
    point = point / unit

    def form(edge: int, origin: str) -> Named:
        start, inner, end = places = np.array([point_along(edge, share) for share in (0, 0.437, 1)])
        if np.linalg.norm(np.cross(places - point, axis), axis=1).max() < 1e-6:
            return {}, {}
        faces = built(FACE, gmsh.model.occ.revolve([(EDGE, edge)], *point, *np.sign(angle) * axis, abs(angle)))
        through, named = lying_on(EDGE, edges_on(faces)), dict[int, str]()
        for word, place, share in (("start", inner, 0), ("end", inner, 1), ("left", start, 0.4), ("right", end, 0.4)):
            for found in through(motions.applied(motions.turn(point, axis, share * angle), place)):
                named.setdefault(found, _border(origin, word))
        return dict.fromkeys(faces, origin), named

    return [in_sectors(sheet) for sheet in _of_each_curve(item, name, profile, unit, form)]


def _sharing_ends(edges: Sequence[int]) -> list[tuple[int, int]]:
    """The edges, with one point wherever they meet. OpenCASCADE's pipe mixes up two points in one place, at random."""
    loose = pairs(EDGE, edges)
    return gmsh.model.occ.fragment(loose[:1], loose[1:])[0] if len(loose) > 1 else loose


def sweep(item: str, name: str, profile: Profile, path: Profile, unit: float) -> list[Part]:
    profile.require_curves()
    points = np.vstack([piece.stroke.points for piece in profile.pieces])
    course, way = forming.course_from(name, profile, points.mean(axis=0), path)
    forming.ways_along(name, profile, points, path, course)
    (spine, keys), edges = make_path(path, unit), make_edges(profile, unit)
    bases = [(_base(edge), origin_of(piece.key, item, profile.item)) for edge, piece in edges.items()]
    # All at once: each on its own would start where a slanting path is nearest to it.
    faces = built(FACE, gmsh.model.occ.addPipe(_sharing_ends(list(edges)), spine, "CorrectedFrenet"))
    strips = [_walk(faces, base, origin, list(keys.values())[::way]) for base, origin in bases]
    if sum(len(named) for named, _ in strips) != len(faces):
        raise KernelFailure("the faces do not make strips")
    return _sheet(item, name, strips)


def loft(item: str, name: str, profiles: Sequence[Profile], unit: float, ruled: bool) -> list[Part]:
    for profile in profiles:
        profile.require_curves()
    lines = [np.vstack([piece.stroke.points for piece in profile.pieces]) for profile in profiles]
    forming.require_in_order(name, profiles, lines, unit)
    if (sections := paired_up(profiles)) is None:
        template = "'{name}': its sketches must each be one line of curves, or all branch alike and be drawn alike."
        raise GeometryError(template, name=name)
    strips, spans = [], [a.item + b.item for a, b in pairwise(profiles)]
    for number, piece in enumerate(sections[0].pieces):
        wires = [make_path(section.only(section.pieces[number]), unit)[0] for section in sections]
        faces = built(FACE, gmsh.model.occ.addThruSections(wires, makeSolid=False, makeRuled=ruled))
        base = profiles[0].placed(piece.stroke.at(np.array([0, 0.437]))) / unit
        source = min(profiles[0].pieces, key=lambda own: own.stroke.distance(piece.stroke.at(np.array([0.437])))[0])
        strips.append(_walk(faces, base, origin_of(source.key, item, profiles[0].item), spans if ruled else ()))
    return _sheet(item, name, strips)

"""The mid-surface of a thin solid of one thickness, and the proof that it stands for that solid. In working units.

Each wall's middle is made too large and trimmed by the solid. Walls that meet at an angle then cut each other, and the
stubs beyond are dropped. Walls that run smoothly into each other end on their common line.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import gmsh
import numpy as np

from femdesk.meshing import forms, session
from femdesk.meshing.booleans import KEEP
from femdesk.meshing.facets import tessellate
from femdesk.meshing.findings import Findings
from femdesk.meshing.leftovers import Leftover, leftovers
from femdesk.meshing.origins import digest, meeting_of, root_of
from femdesk.meshing.sewing import shells_of
from femdesk.meshing.solids import (
    Part,
    boundary,
    embedded,
    open_edges,
    pairs,
    point_along,
    signed_boundary,
    tags_of,
)
from femdesk.meshing.surfaces import edge_kind, surface_normals, unit_vectors
from femdesk.meshing.thin import edges_on
from femdesk.meshing.walls import SMOOTH, NoMidSurface, Wall, Walls, find_walls, lies_on, samples

_SMOOTH, _RIDGE, _VALLEY, _RIM, _FOOT = range(5)  # what a wall's edge is; at a foot, another wall's end stands on it
_MARGIN = 4  # thicknesses by which a wall reaches into another: enough for an angle of 15 degrees
_NEAR = 0.02  # thicknesses
_GAPS = (1e-5, 1e-3, 1e-2)  # thicknesses, tried in turn: a file's faces are tangent only as exactly as it was written
_MOST_MISSING = 0.05  # of the volume


@dataclass(frozen=True, eq=False)
class MidSurface:
    faces: dict[int, str]  # origins by tag
    edges: dict[int, str]
    thickness: float
    dent: tuple[float, np.ndarray] | None  # see `Walls`
    leftovers: list[Leftover]
    share: float  # of the solid's volume that it stands for


class _Builder:
    def __init__(self, part: Part, found: Walls, known: Findings) -> None:
        self.part, self.found, self.known, self.thickness = part, found, known, found.thickness
        self.signs = {abs(face): np.sign(face) for solid in part.solids for face in signed_boundary(3, solid)}
        self.faces_at: dict[int, list[int]] = defaultdict(list)
        for face in found.sides:
            for edge in known.edges_of[face]:
                self.faces_at[edge].append(face)

    def _outward(self, face: int, point: np.ndarray) -> np.ndarray:
        if form := self.found.sides[face].form:
            return form.heights(point[None])[1][0]
        return self.signs[face] * surface_normals(face, point[None])[0]

    def _inside(self, point: np.ndarray) -> bool:
        return any(gmsh.model.isInside(3, solid, point) for solid in self.part.solids)

    def edges(self, wall: Wall) -> dict[int, tuple[int, int]]:
        """What each edge around a wall is, and the face beyond it."""
        kinds = {}
        for face in wall.faces:
            for edge in self.known.edges_of[face]:
                if not (beyond := [other for other in self.faces_at[edge] if other not in wall.faces]):
                    continue
                point, ends_here = point_along(edge, 0.437), beyond[0] in self.found.rims
                turn = self._outward(face, point) - self._outward(beyond[0], point)
                if np.linalg.norm(turn) < SMOOTH:  # a fillet that runs into a junction counts as a valley
                    if not ends_here and face not in wall.front:
                        continue
                    kind = _VALLEY if ends_here else _SMOOTH
                elif self._inside(point + 0.1 * self.thickness * unit_vectors(turn)):
                    kind = _FOOT if ends_here else _VALLEY
                else:
                    kind = _RIM if ends_here else _RIDGE
                kinds[edge] = kind, beyond[0]
        return kinds

    def patch(self, wall: Wall, kinds: dict[int, tuple[int, int]]) -> int:
        smooth = any(kind == _SMOOTH for kind, _ in kinds.values())
        middle, faces = wall.middle, wall.front if smooth and isinstance(wall.middle, forms.Turned) else wall.faces
        edges = kinds.keys() & {edge for face in faces for edge in self.known.edges_of[face]}
        traces = {edge: self.known.traces[edge].points for edge in sorted(edges)}
        if isinstance(middle, forms.Turned) and middle.is_sphere:
            # Its circles of latitude must be those on which it ends.
            circles = [edge for edge, points in traces.items() if len(points) > 4 and edge_kind(points)[0] == "circle"]
            if circles:
                ring = traces[
                    min(circles, key=lambda edge: (kinds[edge][0] != _SMOOTH, -np.ptp(traces[edge], 0).sum()))
                ]
                middle = replace(middle, axis=np.linalg.svd(ring - ring.mean(axis=0), full_matrices=False)[2][2])
        points = np.concatenate([self.known.facets[face].points for face in faces])
        rims = [(trace, kinds[edge][0] == _VALLEY) for edge, trace in traces.items()]
        return middle.patch(points, rims, _MARGIN * self.thickness)

    def cutters(self, wall: Wall, kinds: dict[int, tuple[int, int]]) -> list[int]:
        """New edges on which a flat wall ends within the solid."""
        if not isinstance(wall.middle, forms.Flat):
            return []
        occ, edges = gmsh.model.occ, []
        valleys = {
            end: face for edge, (kind, face) in kinds.items() if kind == _VALLEY for end in self.known.ends[edge]
        }
        for edge, (kind, _) in kinds.items():
            points = self.known.traces[edge].points
            if kind == _SMOOTH:
                copy = occ.copy([(1, edge)])
                occ.translate(copy, *forms.feet(wall.middle, points[:1])[0] - points[0])
                edges += tags_of(1, copy)
            for end in valleys.keys() & self.known.ends[edge] if kind in (_SMOOTH, _RIM) else ():
                corner = gmsh.model.getValue(0, end, [])
                last, before = points[[0, 1] if np.allclose(points[0], corner, atol=1e-4) else [-1, -2]]
                edges += self._prolonged(wall, corner, unit_vectors(last - before), valleys[end])
        return edges

    def _prolonged(self, wall: Wall, corner: np.ndarray, way: np.ndarray, face: int) -> list[int]:
        """A rib's end, carried on through the wall that it stands on. Else the rib would run on within that wall."""
        start, steepness = forms.feet(wall.middle, corner[None])[0], -way @ self._outward(face, corner)
        if steepness < 0.1 or face in self.found.rims or not (form := self.found.sides[face].form):
            return []
        for _ in range(8):  # to where it enters that wall
            start = start + form.heights(start[None])[0] / steepness * way
        probe = start + 0.3 * self.thickness * way
        if not self._inside(probe) or lies_on(probe, self.found.rims, _NEAR * self.thickness, self.known):
            return []
        reach = self.thickness / steepness * (1 if isinstance(form, forms.Flat) else 1.5)
        occ = gmsh.model.occ
        return [occ.addLine(occ.addPoint(*start), occ.addPoint(*start + reach * way))]

    def trimmed(self, wall: Wall) -> list[int]:
        occ, kinds = gmsh.model.occ, self.edges(wall)
        faces = tags_of(2, occ.intersect([(2, self.patch(wall, kinds))], pairs(3, self.part.solids), **KEEP)[0])
        if faces and (cutters := self.cutters(wall, kinds)):
            faces = tags_of(2, occ.fragment(pairs(2, faces), pairs(1, cutters), **KEEP)[0])
        return faces

    def backed(self, owners: dict[int, Wall]) -> dict[int, int]:
        """Those of the faces that have their wall's faces on both sides, each with one of these."""
        gmsh.model.occ.synchronize()
        kept, half = {}, self.thickness / 2
        for face, facets in tessellate(owners).items():
            if not len(facets.triangles):
                continue
            wall = owners[face]
            spots = forms.feet(wall.middle, samples(facets, 12))
            both = [
                [lies_on(spot + sign * step, wall.faces, _NEAR * self.thickness, self.known) for sign in (1, -1)]
                for spot, step in zip(spots, half * wall.middle.heights(spots)[1], strict=True)
            ]
            if len(sound := [pair for pair in both if all(pair)]) >= 3:
                kept[face] = min((tag for pair in sound for tag in pair if tag), key=self.part.origins.__getitem__)
        return kept

    def build(self) -> dict[int, int]:
        """The new faces, each with a face of the solid that it lies behind."""
        owners = {face: wall for wall in self.found.walls for face in self.trimmed(wall)}
        kept = self.backed(owners)
        if len(kept) < 2:
            return kept
        _, images = gmsh.model.occ.fragment(pairs(2, kept)[:1], pairs(2, kept)[1:], **KEEP)
        pieces = {piece: owners[face] for face, image in zip(kept, images, strict=True) for piece in tags_of(2, image)}
        return self.backed(pieces)


def _check(part: Part, found: Walls, faces: Sequence[int], known: Findings) -> float:
    """Refuses a surface that misses a wall, is torn, or has the wrong area. Returns its share of the volume."""
    thickness, occ = found.thickness, gmsh.model.occ
    drawn = Findings()  # apart from the bench's own, since these faces may yet be removed
    drawn.learn(faces)
    for wall in found.walls:
        missed = [spot for spot in wall.spots if not lies_on(spot, faces, _NEAR * thickness, drawn)]
        # A spot that was taken from a facet may lie just within a round hole.
        if 4 * len(missed) > len(wall.spots) or not all(_near(spot, faces, thickness) for spot in missed):
            raise NoMidSurface("its wall at {place} cannot be followed", missed[0])
    inner = [edge for face in faces for edge in embedded(face, 1)]
    for edge in open_edges(faces):
        point = point_along(edge, 0.437)
        if edge not in inner and not _on_skin(point, found, known):
            raise NoMidSurface("its walls cannot be joined at {place}", point)
    if len(shells := shells_of(faces)) != len(part.solids):
        place = point_along(boundary(2, min(shells, key=len)[0])[0])
        raise NoMidSurface("its walls cannot be joined at {place}", place)
    area = sum(drawn.measure(2, face)[1] for face in faces)
    # Where three walls or more meet, each beyond the second counts half a square of the section twice.
    uses = Counter(edge for face in faces for edge in drawn.edges_of[face])
    uses.update([*inner, *inner])
    doubled = sum((count - 2) * occ.getMass(1, edge) for edge, count in uses.items() if count > 2) * thickness**2 / 2
    if abs(share := (area * thickness - doubled) / part.volume - 1) > _MOST_MISSING:
        template = "a wall of {thickness} would differ from it by {share} % in volume. See the face at {place}"
        worst = max((found.sides[face] for face in found.rims or found.sides), key=lambda side: side.width)
        raise NoMidSurface(template, worst.spots[0], abs(share), thickness=thickness)
    return 1 + share


def _near(point: np.ndarray, faces: Sequence[int], reach: float) -> bool:
    return any(
        np.linalg.norm(gmsh.model.getClosestPoint(1, edge, point)[0] - point) < reach for edge in edges_on(faces)
    )


def _on_skin(point: np.ndarray, found: Walls, known: Findings) -> bool:
    """Whether a free edge is where the solid ends too. The foot of a rib's end lies half a thickness within."""
    if lies_on(point, found.sides, _NEAR * found.thickness, known):
        return True
    return bool(found.rims) and _near(point, found.rims, 0.75 * found.thickness)


def _edge_origins(item: str, part: Part, faces: dict[int, str], found: Walls, known: Findings) -> dict[int, str]:
    """By the faces that meet there, and the face of the solid that it runs along."""
    around = defaultdict(list)
    for face, origin in faces.items():
        for edge in edges_on([face]):
            around[edge].append(origin)
    origins = {}
    for edge, own in around.items():
        rim = lies_on(point_along(edge, 0.437), found.rims, _NEAR * found.thickness, known) if len(own) == 1 else None
        origins[edge] = f"{item}:{meeting_of([*own, part.origins[rim] if rim else ''])}"
    return origins


def mid_surface(item: str, part: Part, known: Findings) -> MidSurface:
    """Its by-products are left for the caller to clear away."""
    found = find_walls(part, known)
    for gap in _GAPS:
        try:
            with session.options({"Geometry.ToleranceBoolean": gap * found.thickness}):
                faces = _Builder(part, found, known).build()
            share = _check(part, found, list(faces), known)
            break
        except NoMidSurface:
            if gap == _GAPS[-1]:
                raise
    origins = {face: f"{item}:{digest(root_of(part.origins[side]))}" for face, side in faces.items()}
    edges = _edge_origins(item, part, origins, found, known)
    return MidSurface(origins, edges, found.thickness, found.dent, leftovers(found, known), share)

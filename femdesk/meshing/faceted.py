"""A sheet from the facets of an STL file. In working units.

Its faces, edges and points are gmsh's discrete entities, which gmsh can mesh anew but OpenCASCADE knows nothing of.
So all that would be asked of OpenCASCADE is entered in the `Findings` at once.
"""

from collections import defaultdict
from dataclasses import replace

import gmsh
import numpy as np

from femdesk.fem.mesh import EDGE, FACE, POINT
from femdesk.meshing import creases
from femdesk.meshing.charts import charted
from femdesk.meshing.draft import GMSH_TYPES
from femdesk.meshing.facets import Facets, Trace
from femdesk.meshing.findings import Findings
from femdesk.meshing.importing import Source
from femdesk.meshing.kinks import kinks
from femdesk.meshing.origins import digest
from femdesk.meshing.rounding import Faceted, Rounded, rounded
from femdesk.meshing.solids import Member, Part, all_tags
from femdesk.meshing.surfaces import area_vectors, edge_kind, face_kind, unit_vectors
from femdesk.meshing.triangles import Triangles, mended
from femdesk.model.topology import SHEET
from femdesk.problems import Amount, FileError, Problem, warning
from femdesk.readers.stl import read_stl

_MOST_FACES = 500
_MOST_MARKS = 20
_TAG_GAP = 1_000_000  # OpenCASCADE numbers its own entities without always looking at these
_BULGE = 4.5e-3  # of the part's size: a sphere of 24 facets around stays below
_COARSE = np.radians(20.5)  # between facets. A mast of 12 or 16 sides may really be folded.


class _Entities:
    """Puts the charts of a surface into gmsh's model."""

    def __init__(
        self, smooth: Rounded, surface: Triangles, parents: np.ndarray, is_cut: np.ndarray, known: Findings
    ) -> None:
        self.is_cut = is_cut  # (side,): within a face
        self.smooth, self.surface, self.parents, self.known = smooth, surface, parents, known
        self.first = _TAG_GAP + max(tag for dim in range(3) for tag in [0, *all_tags(dim)])
        corners = surface.points[surface.corners]
        self.places, self.normals = self._lifted(corners)
        self.middles = self._lifted((corners + np.roll(corners, -1, axis=1)) / 2)[0]
        self.placed = np.zeros(len(surface.points), bool)
        self.hands: dict[int, list[tuple[int, int]]] = defaultdict(list)

    def _lifted(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The places and normals above three points of each triangle, all (triangle, 3, 3)."""
        parents = np.repeat(self.parents, 3)
        places, normals = self.smooth.at(parents, self.smooth.surface.weights(parents, points.reshape(-1, 3)))
        return places.reshape(points.shape), normals.reshape(points.shape)

    def _fill(self, dim: int, tag: int, shape: str, cells: np.ndarray) -> None:
        new = np.unique(cells)
        new = new[~self.placed[new]]
        self.placed[new] = True
        gmsh.model.mesh.addNodes(dim, tag, new + 1, self.surface.points[new].ravel())
        self.cells.append((tag, GMSH_TYPES[shape], cells.ravel() + 1))

    def add(self, charts: np.ndarray, chains: list[creases.Chain]) -> tuple[list[int], list[int]]:
        """Returns the tags of the faces and of the edges."""
        self.cells: list[tuple[int, int, np.ndarray]] = []
        surface, edges = self.surface, list(range(self.first, self.first + len(chains)))
        ends = np.unique([chain.points[[0, -1]] for chain in chains])
        for tag, point in enumerate(ends.tolist(), self.first):
            gmsh.model.addDiscreteEntity(POINT, tag)
            gmsh.model.setCoordinates(tag, *surface.points[point])
            self._fill(POINT, tag, "point", np.array([point]))
        # gmsh keeps its elements smaller than the box around the model's points, of which a sphere has only one.
        for tag, corner in enumerate([surface.points.min(axis=0), surface.points.max(axis=0)], self.first + len(ends)):
            gmsh.model.addDiscreteEntity(POINT, tag)
            gmsh.model.setCoordinates(tag, *corner)
        order = np.argsort(surface.edges)
        for tag, chain in zip(edges, chains, strict=True):
            own = (self.first + np.searchsorted(ends, chain.points[[0, -1]])).tolist()
            gmsh.model.addDiscreteEntity(EDGE, tag, own)
            self._fill(EDGE, tag, "line2", np.column_stack([chain.points[:-1], chain.points[1:]]))
            self.known.ends[tag] = tuple(dict.fromkeys(own))
            start = np.searchsorted(surface.edges, surface.edges[chain.sides[0]], sorter=order)
            for side in order[start : start + surface.uses[chain.sides[0]]].tolist():
                hand = 1 if surface.starts[side] == chain.points[0] else -1
                self.hands[self.first + int(charts[side // 3])].append((tag, hand))
        faces = list(range(self.first, self.first + charts.max() + 1))
        for face in faces:
            listed = [edge for edge, _ in self.hands[face]]
            gmsh.model.addDiscreteEntity(FACE, face, [e * hand for e, hand in self.hands[face] if listed.count(e) == 1])
            if inner := sorted({edge for edge in listed if listed.count(edge) > 1}):
                gmsh.model.mesh.embed(EDGE, inner, FACE, face)
            self._fill(FACE, face, "tri3", surface.corners[charts == face - self.first])
        for tag, kind, nodes in self.cells:  # after all nodes, since gmsh indexes them anew whenever one is added
            gmsh.model.mesh.addElementsByType(tag, kind, [], nodes)
        gmsh.model.mesh.createGeometry([*((EDGE, edge) for edge in edges), *((FACE, face) for face in faces)])
        gmsh.model.mesh.clear()
        for tag, chain in zip(edges, chains, strict=True):
            self._note_edge(tag, chain)
        for face in faces:
            self._note_face(face, charts == face - self.first)
        return faces, edges

    def _note_edge(self, tag: int, chain: creases.Chain) -> None:
        forward = self.surface.starts[chain.sides] == chain.points[:-1]
        triangle, corner = np.divmod(chain.sides, 3)
        starts, ends = (self.places[triangle, (corner + step) % 3] for step in (~forward, forward))
        line = np.vstack([np.stack([starts, self.middles[triangle, corner]], axis=1).reshape(-1, 3), ends[-1:]])
        low, high = np.ravel(gmsh.model.getParametrizationBounds(EDGE, tag))
        parameters = np.linspace(low, high, len(line))
        steps = np.linalg.norm(np.diff(line, axis=0), axis=1)
        length = (4 * steps.sum() - np.linalg.norm(ends - starts, axis=1).sum()) / 3
        kind, radius = edge_kind(line if len(line) < 9 else line[::2])
        kind, radius = ("other", None) if kind == "circle" and len(line) < 5 else (kind, radius)
        kept, along = np.arange(len(line)), np.append(0, np.cumsum(steps))
        if kind == "line" and np.ptp(steps) < 1e-3 * steps.max():
            kept = kept[[0, -1]]
        elif self.is_cut[chain.sides[0]] and len(line) > 8:  # its tiny steps past corners would pass for sharp bends
            kept = np.unique(np.interp(np.linspace(0, along[-1], len(line) // 4 + 1), along, kept).round().astype(int))
        self.known.traces[tag] = Trace(parameters[kept], line[kept])
        centre = np.average((line[1:] + line[:-1]) / 2, axis=0, weights=steps)
        self.known.measures[EDGE][tag] = kind, float(length), centre, radius

    def _note_face(self, face: int, mine: np.ndarray) -> None:
        corners, middles = self.places[mine], self.middles[mine]
        _, first, triangles = np.unique(self.surface.corners[mine], return_index=True, return_inverse=True)
        normals = unit_vectors(creases.sums(triangles.ravel(), self.normals[mine].reshape(-1, 3)))
        facets = Facets(corners.reshape(-1, 3)[first], normals, triangles.reshape(-1, 3))
        quarters = np.concatenate([corners, middles], axis=1)[:, [[0, 3, 5], [1, 4, 3], [2, 5, 4], [3, 4, 5]]]
        coarse, fine = area_vectors(corners), area_vectors(quarters.reshape(-1, 3, 3)).reshape(-1, 4, 3)
        # Chords miss four times as much as half chords do. A quarter of a flat sliver may be turned over by a bent rim.
        sizes = np.linalg.norm(fine, axis=2) * np.sign(np.einsum("tqx,tx->tq", fine, coarse))
        areas = (4 * sizes.sum(axis=1) - np.linalg.norm(coarse, axis=1)) / 3
        centre = np.average(middles.mean(axis=1), axis=0, weights=areas)
        kind, radius = face_kind(face, facets.points, facets.normals)
        self.known.enter(face, self.hands[face], facets, (kind, float(areas.sum()), centre, radius))


def _surface(data: bytes, source: Source) -> tuple[Triangles, float]:
    """With how far rounding may have moved its points."""
    item, file, scale = source.item, source.file, (source.unit or 1e-3) / source.working_unit
    stl = read_stl(data, item, file)
    if (surface := mended(stl.corners * scale, 4 * stl.noise * scale)) is None:
        raise FileError("'{file}' has only one side, like a twisted band: look for facets that cross.", item, file=file)
    if not len(surface.corners):
        raise FileError("'{file}' holds only facets without area.", item, file=file)
    return surface, stl.noise * scale


def _doubts(smooth: Rounded, kinked: np.ndarray, source: Source) -> list[Problem]:
    """The `kinked` sides (side,) may be folds. Those that part no faces are smoothed."""
    item, file, surface, found = source.item, source.file, smooth.surface, []

    def marked(problem: Problem, places: np.ndarray) -> Problem:
        return replace(problem, spots=tuple(map(tuple, (places[:_MOST_MARKS] * source.working_unit).tolist())))

    if source.unit is None:
        size = Amount(float(np.ptp(surface.points, axis=0).max()) * source.working_unit, "length")
        template = "'{file}' has no unit, and is read in mm, which makes it {size} long. Enter its file unit."
        found.append(warning(template, item, file=file, size=size))
    if not (surface.uses == 1).any():
        template = (
            "'{file}' is closed, and is taken as a hollow shell. If it is the skin of a solid, export that as STEP."
        )
        found.append(warning(template, item, file=file))
    centres = surface.points[surface.corners].mean(axis=1)
    bulges = np.linalg.norm(smooth.at(np.arange(len(centres)), np.full(centres.shape, 1 / 3))[0] - centres, axis=1)
    bent = (~smooth.border & (creases.bends(surface) > _COARSE)).reshape(-1, 3).any(axis=1)
    if (doubtful := smooth.rough | bent | (bulges > _BULGE * surface.size)).any():
        template = (
            "The facets of '{file}' are too coarse to show its true shape, which is guessed up to {bulge} away from "
            "them. If the marked places are folds, lower the crease angle; else export it more finely."
        )
        worst = np.flatnonzero(doubtful)[np.argsort(-bulges[doubtful])]
        bulge = Amount(float(bulges[worst[0]]) * source.working_unit, "length")
        found.append(marked(warning(template, item, file=file, bulge=bulge), centres[worst]))
    kept = (
        "'{file}' has folds of less than its crease angle, such as {angle}° at {place}, which are kept. "
        "If it should be smooth at the marks, export it again more finely."
    )
    smoothed = (
        "'{file}' seems to have a fold of {angle}° at {place}, which is smoothed. "
        "If the marked places are folds, lower the crease angle below that; else export it more finely."
    )
    for template, sides in ((kept, smooth.shallow), (smoothed, kinked & ~smooth.border)):
        if len(links := creases.links_of(surface, sides)):
            angles = np.degrees(creases.bends(surface)[links])
            middles = (surface.points[surface.starts[links]] + surface.points[surface.ends[links]]) / 2
            place = Amount(tuple((middles[angles.argmax()].round(6) * source.working_unit + 0.0).tolist()), "length")
            problem = warning(template, item, file=file, angle=f"{angles.max():.3g}", place=place)
            found.append(marked(problem, middles[:: -(-len(links) // _MOST_MARKS)]))
    return found


def import_facets(source: Source, name: str, data: bytes, crease: float, known: Findings) -> tuple[Part, list[Problem]]:
    """Faces end where facets meet at more than `crease`, in radians."""
    item, (original, noise) = source.item, _surface(data, source)
    gentle = ~creases.sharp(original, crease)
    faces = creases.faces_of(original, gentle, noise)
    if (kinked := kinks(original, faces, crease)).folds.any():
        faces = creases.faces_of(original, gentle & ~kinked.folds, noise)
    surface, charts, parents = original, faces, faces
    if faces.max() < _MOST_FACES:
        smooth = rounded(original, faces, crease, noise, kinked.folds)
        surface, charts, parents = charted(original, faces, smooth.apexes, _MOST_FACES)
    if charts.max() >= _MOST_FACES:
        template = "'{file}' falls into over {most} faces. Raise the crease angle, or smooth and repair the surface."
        raise FileError(template, item, file=source.file, most=_MOST_FACES)
    real = creases.borders(surface, faces[parents]) | creases.sharp(surface, crease)
    links = creases.links_of(surface, creases.borders(surface, charts) | real)
    corners = creases.corners_of(surface, links, crease)
    corners[smooth.apexes] = True
    tags, edges = _Entities(smooth, surface, parents, ~real, known).add(charts, creases.chains(surface, links, corners))

    def origin(dim: int, tag: int) -> str:
        """The file has no names, so a face or an edge is known again only if it is unchanged."""
        _, size, centre, _ = known.measure(dim, tag)
        marks = (np.append(centre, size ** (1 / dim)) * source.working_unit / (source.unit or 1e-3)).round(3) + 0.0
        return f"{item}:{digest(str(marks.tolist()))}"

    areas, centres = (np.array([known.measure(FACE, tag)[index] for tag in tags]) for index in (1, 2))
    origins, centre = {edge: origin(EDGE, edge) for edge in edges}, np.average(centres, axis=0, weights=areas)
    part = Part(f"{item}/0", name, tuple(tags), origins, float(areas.sum()), centre, FACE, np.eye(4), kind=SHEET)
    members = {tag: Member(origin(FACE, tag)) for tag in tags}
    own = {tag: np.unique(parents[charts == number]) for number, tag in enumerate(tags)}
    return replace(part, members=members, faceted=Faceted(smooth, own)), _doubts(
        smooth, kinked.doubtful | kinked.folds, source
    )

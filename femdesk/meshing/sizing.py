"""Choose element sizes from curvature, wall thickness and the user's wishes. Lengths are in working units."""

from collections.abc import Mapping
from types import MappingProxyType

import gmsh
import numpy as np

from femdesk.fem.mesh import EDGE, FACE, POINT
from femdesk.meshing import flats
from femdesk.meshing.facets import Facets, Trace
from femdesk.meshing.grading import graded
from femdesk.meshing.groups import Group, group_of
from femdesk.meshing.inlays import tips
from femdesk.meshing.options import MeshOptions
from femdesk.meshing.outlines import Quadrangle
from femdesk.meshing.sizes import (
    ACROSS_MODEL,
    DETAILS,
    TRIANGLE,
    Detail,
    EdgeSizes,
    Sizes,
    detail_at,
    triangles_on,
    unknowns_within,
)
from femdesk.meshing.surfaces import area_vectors, unit_vectors
from femdesk.meshing.survey import Survey
from femdesk.meshing.thickness import wall_thickness
from femdesk.meshing.zones import Zone, tags_in, zones

Spacings = Mapping[int, np.ndarray]  # by edge tag: the places of its corner nodes, as shares of its length
Stations = dict[int, np.ndarray]  # by edge tag: distances along it, sizes and the sizes asked for, (3, station)
Grids = Mapping[int, Quadrangle]  # by face tag
_MOST_STATIONS = 4000
_AT_TIPS = {2: 1 / 64, 3: 1 / 16}  # of the size elsewhere, where an inner line or face ends: flow round it is singular
_NONE: MappingProxyType = MappingProxyType({})


def _curvatures(facets: Facets) -> tuple[float, float]:
    """How sharply a face bulges along its normal, and how sharply it dips, ignoring its sharpest tenth."""
    if not len(facets.triangles) or np.ptp(facets.normals, axis=0).max() < 1e-6:
        return 0.0, 0.0
    corners, normals = facets.points[facets.triangles], facets.normals[facets.triangles]
    sides, turns = corners - np.roll(corners, 1, axis=1), normals - np.roll(normals, 1, axis=1)
    bends = np.linalg.norm(turns, axis=2) / np.maximum(np.linalg.norm(sides, axis=2), 1e-12)
    bends *= np.sign(np.sum(sides * turns, axis=2))
    area = np.linalg.norm(area_vectors(corners), axis=1) + 1e-300
    both = np.column_stack([bends.max(axis=1), -bends.min(axis=1)])
    bulge, dip = np.quantile(both, 0.9, axis=0, weights=area, method="inverted_cdf").clip(min=0)
    return float(bulge), float(dip)


def _profile(trace: Trace) -> tuple[np.ndarray, np.ndarray]:
    """Distance along an edge and curvature, at the points of its trace."""
    steps = np.diff(trace.points, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    bends = np.linalg.norm(np.diff(unit_vectors(steps), axis=0), axis=1) * 2 / (lengths[1:] + lengths[:-1])
    return np.append(0, np.cumsum(lengths)), np.pad(bends, 1, mode="edge") if len(bends) else np.zeros(2)


def around_circle(curvature: np.ndarray | float, count: np.ndarray | float) -> np.ndarray:
    return 2 * np.pi / count / np.maximum(curvature, 1e-30)


class Sizer:
    """Measures the geometry once, then plans sizes for any options. The survey's model must be the current one."""

    def __init__(self, survey: Survey) -> None:
        self._survey, self._dim = survey, survey.topology.dim
        self._scale: int | str = self._dim
        everything = self._measure(group_of(survey, sorted(set(range(len(survey.parts))) - set(survey.thin_bodies))))
        self._thickness = wall_thickness(survey) if self._dim == 3 else dict.fromkeys(self._areas, np.inf)
        self._widths, self._hollows = (flats.widths(survey), flats.hollows(survey)) if self._dim == 2 else ({}, {})
        self._tips = tips(survey)
        self._detail = self._affordable_detail(everything)

    def _measure(self, everything: Group) -> Group:
        survey = self._survey
        self._span = survey.topology.outline.size / survey.unit
        self._finest = 1e-5 * self._span  # keeps a cusp or a cone's apex from asking for a size of zero
        self._profiles = {edge: _profile(survey.traces[edge]) for edge in everything.edges}
        self._areas = dict.fromkeys(everything.faces, 0.0)
        self._round, self._hollow = dict(self._areas), dict(self._areas)
        curvatures = {face: _curvatures(survey.facets[face]) for face in everything.faces}
        for face, feature in zip(survey.entities[FACE], survey.topology.features[FACE], strict=True):
            if face.body not in everything.bodies:
                continue
            self._areas[face.tag] = feature.size / survey.unit**2
            bulge, dip = curvatures[face.tag][:: face.side]
            self._round[face.tag] = max(self._round[face.tag], bulge)
            self._hollow[face.tag] = max(self._hollow[face.tag], dip)
        self._faces_at: dict[int, list[int]] = {edge: [] for edge in everything.edges}
        for tag in everything.faces:
            for edge in survey.edges_of[tag]:
                self._faces_at[edge].append(tag)
        return everything

    def plan(self, options: MeshOptions, group: Group, fixed: Spacings = _NONE, grids: Grids = _NONE) -> Sizes:
        detail, fineness = self._detail, options.fineness
        scaled = detail._replace(
            hollow=max(detail.hollow * fineness, 6),
            round=max(detail.round * fineness, 6),
            wall=detail.wall / fineness,
            growth=min(detail.growth / fineness, 0.8),
        )
        return self._plan(scaled, options, group, fixed, grids)

    def _affordable_detail(self, everything: Group) -> Detail:
        """It depends on the geometry alone, so that refining one place never coarsens another."""

        def fits(level: float) -> bool:
            detail = detail_at(self._scale, level)
            return self._plan(detail, MeshOptions(), everything, {}, {}).unknowns <= detail.budget

        if fits(0):
            return DETAILS[self._scale][0]
        fine, coarse = 0.0, len(DETAILS[self._scale]) - 1.0
        for _ in range(2 * self._dim):
            middle = (fine + coarse) / 2
            fine, coarse = (fine, middle) if fits(middle) else (middle, coarse)
        return detail_at(self._scale, coarse)

    def _local_sizes(self, options: MeshOptions, group: Group) -> tuple[dict[int, float], ...]:
        """By dimension and tag. A body's size is put on its faces, from where it spreads inward."""
        wanted: tuple[dict[int, float], ...] = ({}, {}, {})
        for local in options.local:
            sizes = wanted[min(local.dim, FACE)]
            for tag in tags_in(self._survey, group, local.dim, local.regions):
                sizes[tag] = min(sizes.get(tag, np.inf), local.size / self._survey.unit)
        return wanted

    def _plan(self, detail: Detail, options: MeshOptions, group: Group, fixed: Spacings, grids: Grids) -> Sizes:
        local, near = self._local_sizes(options, group), zones(self._survey, group, options)
        largest = self._span / ACROSS_MODEL[self._dim] / options.fineness
        if options.size:
            largest, detail = options.size / self._survey.unit, detail._replace(wall=np.inf)
        for tip in (tip for tip in self._tips if tip.side.body in group.bodies):
            # A narrow gap along a whole front would take too many elements.
            scale = min(largest, max(tip.gap, tip.span / 8 * (self._dim == 3)) / options.fineness)
            wanted = local[self._dim - 2]
            wanted[tip.tag] = min(wanted.get(tip.tag, np.inf), max(_AT_TIPS[self._dim] * scale, self._finest))
        faces, asked = {}, {face: min(largest, local[FACE].get(face, np.inf)) for face in group.faces}
        for face in group.faces:
            automatic = min(
                float(around_circle(self._hollow[face], detail.hollow)),
                float(around_circle(self._round[face], detail.round)),
                detail.wall * self._thickness[face],
                # A chord must stay well within a thin curved wall, or the wall's two sides cross.
                (self._thickness[face] / max(self._hollow[face], self._round[face], 1e-30)) ** 0.5,
            )
            faces[face] = min(max(automatic, self._finest), asked[face])
            if (rim := self._survey.edges_of[face]) and all(edge in fixed for edge in rim):
                longest = max(self._profiles[edge][0][-1] * np.diff(fixed[edge]).max() for edge in rim)
                faces[face] = min(longest, local[FACE].get(face, np.inf))
        stations = {}
        for edge in group.edges:
            around = [face for face in self._faces_at[edge] if face in faces]
            wish = min(local[EDGE].get(edge, largest), *(asked[face] for face in around))
            size = min(wish, *(faces[face] for face in around))
            stations[edge] = self._along(edge, detail, size, wish, 9 if local[POINT] else 4)
        stations = self._graded(stations, local[POINT], near, fixed, detail.growth)
        for _ in range(3 if near or self._dim == 2 else 0):  # something small may lie by the middle of a long edge
            stations = self._graded(closer(stations), local[POINT], near, fixed, detail.growth)
        edges = self._edge_sizes(stations)
        return Sizes(faces, edges, near, detail, self._unknowns(group, faces, edges, near, detail.growth))

    def _edge_sizes(self, stations: Stations) -> dict[int, EdgeSizes]:
        return {
            edge: EdgeSizes(np.interp(at, self._profiles[edge][0], self._survey.traces[edge].parameters), own, at, wish)
            for edge, (at, own, wish) in stations.items()
        }

    def _bends(self, edge: int, detail: Detail, size: float) -> np.ndarray:
        """The sizes that an edge's curvature asks for, at the points of its trace."""
        curvature = self._profiles[edge][1]
        if self._dim == 2:
            return around_circle(curvature, np.where(self._hollows[edge], detail.hollow, detail.round))
        in_hollow = any(self._hollow[face] > 0.1 * curvature.max() for face in self._faces_at[edge])
        return np.maximum(around_circle(curvature, detail.hollow if in_hollow else detail.round), size / 8)

    def _along(self, edge: int, detail: Detail, size: float, wish: float, halvings: int) -> np.ndarray:
        """An edge's entry in `Stations`."""
        along, curvature = self._profiles[edge]
        bends = np.minimum(np.maximum(self._bends(edge, detail, size), min(self._finest, size)), wish)
        own = np.minimum(bends, size)
        count = int(min(max(2 * along[-1] / own.min(), 2), 500))
        at = np.arange(count + 1) * (along[-1] / count)
        at[-1] = along[-1]
        # Sizes change fastest where a small feature meets the end of a long edge.
        near_end = at[1] * 0.5 ** np.arange(1, halvings)
        places, widths = self._widths.get(edge, (np.zeros(0), None))
        at = np.sort(np.concatenate([at, near_end, along[-1] - near_end, places]))
        own = np.interp(at, along, own)
        if widths is not None:
            width = np.interp(at, places, widths)
            within = (width / np.interp(at, along, curvature).clip(1e-30)) ** 0.5  # as for a thin curved wall
            own = np.minimum(own, np.minimum(detail.wall * width, within).clip(self._finest))
        return np.array([at, own, np.interp(at, along, bends)])

    def _graded(
        self, stations: Stations, corners: dict[int, float], near: tuple[Zone, ...], fixed: Spacings, growth: float
    ) -> Stations:
        points = []
        for edge, own in stations.items():
            along, trace = self._profiles[edge][0], self._survey.traces[edge]
            points.append(np.column_stack([np.interp(own[0], along, axis) for axis in trace.points.T]))
            if edge in fixed:
                own[1:] = _spaced(own[0], fixed[edge])
        table, places = np.hstack(list(stations.values())), np.concatenate(points)
        for zone in near:
            table[1:] = np.minimum(table[1:], zone.sizes(places, growth))
        places = np.vstack([places, *(gmsh.model.getValue(POINT, corner, []) for corner in corners)])
        table[1] = graded(places, np.append(table[1], list(corners.values())), growth)[: table.shape[1]]
        pieces = np.split(table, np.cumsum([len(each) for each in points[:-1]], dtype=int), axis=1)
        return dict(zip(stations, pieces, strict=True))

    def _unknowns(
        self, group: Group, faces: dict[int, float], edges: dict[int, EdgeSizes], near: tuple[Zone, ...], growth: float
    ) -> float:
        survey = self._survey
        triangles = {
            face: triangles_on(self._areas[face], size, (edges[edge] for edge in survey.edges_of[face]), growth)
            for face, size in faces.items()
        }
        volume = np.array([survey.parts[body].volume for body in group.bodies])
        largest = max(faces.values())
        in_zones = sum(zone.cells(self._dim, growth, volume.sum()) for zone in near if zone.size < largest)
        if self._dim == 2:
            return 4 * (sum(triangles.values()) + in_zones / TRIANGLE)
        skins = np.zeros((len(survey.parts), 2))
        for entity in survey.skins(FACE):
            skins[entity.body] += triangles.get(entity.tag, 0), self._areas[entity.tag]
        on_skin, area = skins[list(group.bodies)].T
        return float(np.sum(unknowns_within(on_skin, area, volume))) + 18 * in_zones


def _spaced(at: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The sizes at distances along an edge whose nodes lie at these shares of its length."""
    return at[-1] * np.interp(at / at[-1], (shares[1:] + shares[:-1]) / 2, np.diff(shares))


def closer(stations: Stations) -> Stations:
    """With more stations wherever they lie further apart than the size."""
    found = {}
    for edge, (at, sizes, asked) in stations.items():
        pieces = np.ceil(np.diff(at) / np.minimum(sizes[1:], sizes[:-1])).clip(1, 6)
        # Where the size is even, nothing is near.
        pieces[(np.abs(np.diff(sizes)) < 1e-9 * sizes[1:]) | (len(at) > _MOST_STATIONS)] = 1
        marks = np.append(0, np.cumsum(pieces))
        found[edge] = np.array([np.interp(np.arange(marks[-1] + 1), marks, row) for row in (at, sizes, asked)])
    return found

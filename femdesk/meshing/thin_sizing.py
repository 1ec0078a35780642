"""Choose element sizes on sheets and wires. Lengths are in working units.

Bending from an edge of a curved shell dies away within a few times √(radius × thickness), its reach.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import gmsh
import numpy as np
from scipy.spatial import cKDTree

from femdesk.fem.mesh import BODY, EDGE, FACE, POINT
from femdesk.meshing.groups import Group, group_of
from femdesk.meshing.options import LocalSize, MeshOptions
from femdesk.meshing.outlines import Quadrangle
from femdesk.meshing.paving import apexes
from femdesk.meshing.sizes import ACROSS_MODEL, TRIANGLE, Detail, EdgeSizes, Sizes, triangles_on
from femdesk.meshing.sizing import Grids, Sizer, Spacings, Stations, around_circle, closer
from femdesk.meshing.surfaces import unit_vectors
from femdesk.meshing.survey import Survey
from femdesk.meshing.wireframe import Chain
from femdesk.meshing.zones import Zone, zones
from femdesk.model.topology import SHEET, WIRE

_ON_WIRE = 8  # elements along each edge, at least
_AT_POINT = 0.4  # of a face's size, where a wire lands on it or a point is marked
# Of the reach: a grid's first row, free elements at an edge or a point, and a meridian's elements away from its ends.
_AT_EDGE, _IN_ZONE, _ON_MERIDIAN = 0.15, 0.25, 0.5
_ZONE_GROWTH = 0.25
_UNKNOWNS = 12  # for each triangle's worth of a face, and each element of a wire: two nodes of six


class ThinSizer(Sizer):
    def __init__(self, survey: Survey) -> None:
        self._survey, self._dim, self._scale = survey, survey.topology.dim, SHEET
        self._widths = {}
        everything = self._measure(group_of(survey, survey.thin_bodies))
        self._shown = {edge.tag for edge in survey.entities[EDGE] if edge.body in everything.bodies}  # all but seams
        self._detail = self._affordable_detail(everything)

    def bend(self, face: int) -> float:
        return max(self._round[face], self._hollow[face])

    def thicknesses(self, options: MeshOptions) -> dict[int, float]:
        """By the tag of a face, or of a meridian's edge."""
        entities = self._survey.entities[self._dim - 1]
        return {entities[region].tag: value / self._survey.unit for region, value in options.thickness if value > 0}

    def _bends(self, edge: int, detail: Detail, size: float) -> np.ndarray:
        return around_circle(self._profiles[edge][1], detail.hollow)

    def _wishes(self, options: MeshOptions) -> Iterator[LocalSize]:
        """A wire's size is put on its edges. A point may lie within a face, where only a zone reaches."""
        for wish in options.local:
            yield replace(wish, radius=wish.radius or wish.size) if wish.dim == POINT else wish
            if wish.dim == BODY:
                wires = {body for body in wish.regions if self._survey.parts[body].kind == WIRE}
                edges = (region for region, edge in enumerate(self._survey.entities[EDGE]) if edge.body in wires)
                yield replace(wish, dim=EDGE, regions=tuple(edges))

    def _point_zones(
        self, group: Group, faces: Mapping[int, float], reach: Mapping[int, float], fixed: Spacings
    ) -> Iterator[Zone]:
        """Forces come in where wires land, at the points that are marked within faces, and at an apex."""
        survey, by_size = self._survey, dict[float, list[np.ndarray]]()
        landed = {survey.entities[POINT][each.region].tag for each in survey.topology.landings if each.dim == POINT}
        for point in survey.entities[POINT]:
            if point.body in group.bodies and survey.parts[point.body].kind == SHEET:
                within = (POINT, point.tag) in gmsh.model.mesh.getEmbedded(FACE, point.solids[0])
                divided = all(edge in fixed for face in point.solids for edge in survey.edges_of[face])
                if (within or point.tag in landed or point.tag in apexes(point.solids[0])) and not divided:
                    size = min(min(_AT_POINT * faces[f], _IN_ZONE * reach.get(f, np.inf)) for f in point.solids)
                    by_size.setdefault(size, []).append(gmsh.model.getValue(POINT, point.tag, []))
        return (Zone(POINT, (), size, size, 0, cKDTree(np.array(points))) for size, points in by_size.items())

    def _plan(self, detail: Detail, options: MeshOptions, group: Group, fixed: Spacings, grids: Grids) -> Sizes:
        survey, options = self._survey, replace(options, local=tuple(self._wishes(options)))
        local, thickness = self._local_sizes(options, group), self.thicknesses(options)
        largest = options.size / survey.unit if options.size else self._span / ACROSS_MODEL[SHEET] / options.fineness
        faces, asked, reach = {}, {}, {}
        for face in group.faces:
            rim, asked[face] = survey.edges_of[face], min(largest, local[FACE].get(face, np.inf))
            width = 4 * self._areas[face] / sum(self._profiles[edge][0][-1] for edge in rim)
            across = np.inf if options.size else max(detail.wall * width, largest / 8)
            faces[face] = min(
                max(float(around_circle(self.bend(face), detail.round)), self._finest), across, asked[face]
            )
            if all(edge in fixed for edge in rim):
                longest = max(self._profiles[edge][0][-1] * np.diff(fixed[edge]).max() for edge in rim)
                faces[face] = min(longest, local[FACE].get(face, np.inf))
            elif face in thickness and self.bend(face):
                reach[face] = (thickness[face] / self.bend(face)) ** 0.5 / options.fineness
        stations = {}
        for edge in group.edges:
            around = [face for face in self._faces_at[edge] if face in faces]
            wish = min([local[EDGE].get(edge, largest), *(asked[face] for face in around)])
            size = min([wish, *(faces[face] for face in around)])
            if edge in group.wires and not (around and options.size):
                share = self._profiles[edge][0][-1] / _ON_WIRE / max(options.fineness, 1)
                size = min(size, max(share, size / 4) if around else share)
            if edge in self._shown:
                size = min([size, *(_IN_ZONE * reach[face] for face in around if face in reach and face not in grids)])
            stations[edge] = self._along(edge, detail, size, wish, 4)
            if self._dim == 2 and edge in thickness:
                stations[edge] = self._on_meridian(edge, stations[edge], thickness[edge] / options.fineness**2)
        near = (*zones(survey, group, options), *self._point_zones(group, faces, reach, fixed))
        for rounds in range(4 if near else 2):
            stations = self._graded(closer(stations) if rounds else stations, {}, near, fixed, detail.growth)
        for face in sorted(reach.keys() & grids.keys()):
            self._refine_rows(stations, grids[face], reach[face])
        _match_opposites(stations, [link for grid in grids.values() for link in grid.links])
        edges = self._edge_sizes(stations)
        unknowns = self._unknowns(group, faces, edges, near, detail.growth)
        longest = max((float(edges[edge].sizes.max()) for edge in group.wires), default=0)
        return Sizes(faces, edges, near, detail, unknowns, longest)

    def _on_meridian(self, edge: int, stations: np.ndarray, thickness: float) -> np.ndarray:
        """Loads may change anywhere along it, and its elements are cheap, so all of it counts as an edge zone."""
        (along, curvature), line = self._profiles[edge], self._survey.traces[edge].points
        slopes = np.abs(unit_vectors(np.gradient(line, axis=0))[:, 1])
        radius, slope, bend = (np.interp(stations[0], along, row) for row in (line[:, 0], slopes, curvature))
        reach = np.sqrt(thickness / np.maximum(slope / np.maximum(radius, thickness), bend).clip(1e-30))
        stations[1] = np.minimum(stations[1], _ON_MERIDIAN * reach)
        return _finer_at(_finer_at(stations, 0, _AT_EDGE / 2 * reach[0]), -1, _AT_EDGE / 2 * reach[-1])

    def _refine_rows(self, stations: Stations, grid: Quadrangle, reach: float) -> None:
        """Thin rows along the sides of a grid, which leave the spacing along those sides as it is."""
        for number, side in enumerate(grid.sides):
            if any(step.edge in self._shown for step in side):
                leaving, arriving = grid.sides[number - 3], grid.sides[number - 1]
                for chain in (leaving, [step.turned() for step in reversed(arriving)]):
                    size = _AT_EDGE * reach
                    for step in (step for step in chain if step.edge in stations):
                        stations[step.edge] = _finer_at(stations[step.edge], 0 if step.forward else -1, size)
                        size += _ZONE_GROWTH * stations[step.edge][0, -1]

    def _unknowns(
        self, group: Group, faces: dict[int, float], edges: dict[int, EdgeSizes], near: tuple[Zone, ...], growth: float
    ) -> float:
        rims = {face: [edges[edge] for edge in self._survey.edges_of[face]] for face in faces}
        cells = sum(triangles_on(self._areas[face], size, rims[face], growth) for face, size in faces.items())
        area, largest = sum(self._areas[face] for face in faces), max(faces.values(), default=0)
        cells += sum(zone.cells(2, growth, area) for zone in near if zone.size < largest) / TRIANGLE
        return _UNKNOWNS * (cells + sum(edges[edge].integral(1 / edges[edge].sizes) for edge in group.wires))


def _with_stations(stations: np.ndarray, more: np.ndarray) -> np.ndarray:
    at = np.union1d(stations[0], more[(more > 0) & (more < stations[0, -1])])
    return np.array([at, *(np.interp(at, stations[0], row) for row in stations[1:])])


def _finer_at(stations: np.ndarray, end: int, size: float) -> np.ndarray:
    """An edge's stations (3, station), with a size at its start (0) or its end (-1) that grows from there."""
    if size >= (largest := stations[1].max()):
        return stations
    away = (np.geomspace(size, largest, 24) - size) / _ZONE_GROWTH
    stations = _with_stations(stations, stations[0, -1] - away if end else away)
    stations[1] = np.minimum(stations[1], size + _ZONE_GROWTH * np.abs(stations[0] - stations[0, end]))
    return stations


def _match_opposites(stations: Stations, links: list[tuple[Chain, Chain]]) -> None:
    """Opposite sides of a grid get one spacing, so each must ask for what either needs."""

    def laid_out(chain: Chain) -> list[np.ndarray]:
        """For each edge, the shares of the chain at which its stations lie."""
        lengths = np.array([stations[step.edge][0, -1] for step in chain])
        return [
            (end - length + stations[step.edge][0] if step.forward else end - stations[step.edge][0]) / lengths.sum()
            for step, length, end in zip(chain, lengths, np.cumsum(lengths), strict=True)
        ]

    def hand_on(source: Chain, target: Chain) -> bool:
        spans = [sum(stations[step.edge][0, -1] for step in chain) for chain in (source, target)]
        shares = np.concatenate(laid_out(source))
        order, changed = np.argsort(shares, kind="stable"), False
        sizes = np.concatenate([stations[step.edge][1] for step in source])[order] * spans[1] / spans[0]
        for step, own in zip(target, laid_out(target), strict=True):
            places = (shares[order] - own[0]) * spans[1] * (1 if step.forward else -1)
            finer = (sizes < 0.85 * np.interp(places, *stations[step.edge][:2])) & (places >= 0)
            if (finer := finer & (places <= stations[step.edge][0, -1] * (1 + 1e-9))).any():
                found = stations[step.edge] = _with_stations(stations[step.edge], places[finer])
                way = slice(None, None, 1 if step.forward else -1)
                found[1], changed = np.minimum(found[1], np.interp(found[0], places[way], sizes[way])), True
        return changed

    links = [link for link in links if all(step.edge in stations for chain in link for step in chain)]
    both_ways = [*links, *(link[::-1] for link in reversed(links))]
    for _ in range(8):
        if not sum(hand_on(*link) for link in both_ways):
            break

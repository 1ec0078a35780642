"""Measurements of gmsh's entities, kept for as long as those last."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import gmsh
import numpy as np

from femdesk.fem.mesh import EDGE, FACE, POINT
from femdesk.meshing.facets import Facets, Trace, tessellate, trace
from femdesk.meshing.origins import side_of
from femdesk.meshing.solids import all_tags, boundary, embedded, is_degenerate, point_along
from femdesk.meshing.surfaces import area_vectors, direction_at, edge_kind, face_kind, untrimmed_area

Measure = tuple[str, float, np.ndarray, float | None]  # kind, size, centre (3,) and radius


@dataclass(eq=False)
class Findings:
    """What has been found out about gmsh's entities, by tag. Most of them outlast a step, and it with them."""

    edges_of: dict[int, list[int]] = field(default_factory=dict)
    facets: dict[int, Facets] = field(default_factory=dict)
    ends: dict[int, tuple[int, ...]] = field(default_factory=dict)
    traces: dict[int, Trace] = field(default_factory=dict)
    measures: tuple[dict[int, Measure], ...] = field(default_factory=lambda: ({}, {}, {}))
    _sheets: dict[int, list[int]] = field(default_factory=dict)  # the part of `edges_of` that is about sheets
    _hands: dict[int, list[tuple[int, int]]] = field(default_factory=dict)

    def forget_removed(self) -> None:
        """A removed entity's tag will be used again."""
        by_dim: tuple[tuple[dict[int, Any], ...], ...] = (
            (),
            (self.ends, self.traces),
            (self.edges_of, self.facets, self._sheets, self._hands),
        )
        for dim, tables in enumerate(by_dim):
            present = set(all_tags(dim)) if self.edges_of or self.traces else set()
            for table in (*tables, self.measures[dim]):
                for tag in table.keys() - present:
                    del table[tag]

    def learn(self, faces: Sequence[int], drawn: bool = True) -> None:
        """Their edges and, if they are to be `drawn` or measured, their facets. An edge within a face is listed
        twice, as a seam is."""
        for face in [face for face in faces if face not in self.edges_of]:
            self.edges_of[face] = self._traced([*boundary(FACE, face), *2 * embedded(face, EDGE)])
        if drawn and (new := [face for face in faces if face not in self.facets]):
            self.facets |= tessellate(new)

    def learn_thin(self, dim: int, tags: Sequence[int]) -> None:
        """Of a wire's edges or a sheet's faces."""
        if dim == EDGE:
            self._traced(tags)
            return
        for face in [face for face in tags if face not in self._sheets]:
            self.edges_of[face] = self._sheets[face] = self._traced([*boundary(FACE, face), *2 * embedded(face, EDGE)])
        self.learn(tags)

    def enter(self, face: int, hands: list[tuple[int, int]], facets: Facets, measure: Measure) -> None:
        """All about a sheet's face that OpenCASCADE cannot be asked about."""
        self.edges_of[face] = self._sheets[face] = [edge for edge, _ in hands]
        self._hands[face], self.facets[face], self.measures[FACE][face] = hands, facets, measure

    def _traced(self, edges: Sequence[int]) -> list[int]:
        for edge in edges:
            if edge not in self.traces and not is_degenerate(edge):
                self.traces[edge] = trace(edge)
                self.ends[edge] = tuple(dict.fromkeys(gmsh.model.getAdjacencies(1, edge)[1].tolist()))
        return [edge for edge in edges if edge in self.traces]

    def hands(self, face: int) -> list[tuple[int, int]]:
        """A sheet's face's edges, each with 1 if the face is on its left as seen from its own normal, and else -1."""
        if face not in self._hands:
            uses = Counter(self.edges_of[face])
            self._hands[face] = [
                (edge, hand)
                for edge, count in uses.items()
                for hand in ((1, -1) if count > 1 else [side_of(edge, face) or self._hand_by_facets(edge, face)])
            ]
        return self._hands[face]

    def _hand_by_facets(self, edge: int, face: int) -> int:
        facets, point = self.facets[face], point_along(edge, 0.437)
        if not len(facets.triangles):
            return 1
        arms = facets.points[facets.triangles].mean(axis=1) - point
        left = np.cross(direction_at(FACE, face, point), direction_at(EDGE, edge, point))
        return 1 if arms[np.linalg.norm(arms, axis=1).argmin()] @ left > 0 else -1

    def has_spline(self, face: int) -> bool:
        edges = (edge for edge in self.edges_of[face] if len(self.traces[edge].points) > 2)
        return any(gmsh.model.getType(1, edge) == "BSpline" for edge in edges)

    def measure(self, dim: int, tag: int) -> Measure:
        if tag not in self.measures[dim]:
            self.measures[dim][tag] = self._measure(dim, tag)
        return self.measures[dim][tag]

    def _measure(self, dim: int, tag: int) -> Measure:
        if dim == POINT:
            return "point", 0.0, gmsh.model.getValue(0, tag, []), None
        if dim == FACE:
            kind, radius = face_kind(tag, self.facets[tag].points, self.facets[tag].normals)
        elif len(points := self.traces[tag].points) == 2:
            return "line", math.dist(*points), (points[0] + points[1]) / 2, None
        else:
            kind, radius = edge_kind(points)
        size, centre = gmsh.model.occ.getMass(dim, tag), np.array(gmsh.model.occ.getCenterOfMass(dim, tag))
        if dim == FACE and self.has_spline(tag) and len(self.facets[tag].triangles):
            corners = self.facets[tag].points[self.facets[tag].triangles]
            areas = np.linalg.norm(area_vectors(corners), axis=1)
            slack = 0.015
            if tag in self._sheets:  # its mesh is judged by its area, and the facets of a curved face may be coarse
                rim = [edge for edge in boundary(FACE, tag) if edge in self.traces]
                size, slack = untrimmed_area(tag, rim) or size, 0.003 if kind == "plane" else np.inf
            if abs(areas.sum() / size - 1) > slack:  # more than facets miss: OpenCASCADE's is the one that is out
                size, centre = float(areas.sum()), np.average(corners.mean(axis=1), axis=0, weights=areas)
        return kind, size, centre, radius

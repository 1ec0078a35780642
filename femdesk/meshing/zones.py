"""Zones of small elements around a point, an edge or a face. Lengths are in working units."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import gmsh
import numpy as np
from scipy.spatial import cKDTree

from femdesk.fem.mesh import BODY, EDGE, FACE, POINT
from femdesk.meshing.groups import Group, group_of
from femdesk.meshing.options import MeshOptions
from femdesk.meshing.survey import Survey

_MOST_SAMPLES = 300  # along an edge or across a face


def tags_in(survey: Survey, group: Group, dim: int, regions: Iterable[int]) -> list[int]:
    """What stands behind those of the regions that belong to the group. Faces stand for a body."""
    if dim == BODY:
        return list(group_of(survey, [body for body in regions if body in group.bodies]).faces)
    entities = (survey.entities[dim][region] for region in regions)
    return list(dict.fromkeys(entity.tag for entity in entities if entity.body in group.bodies))


def _on_simplices(corners: np.ndarray, gap: float) -> np.ndarray:
    """Points about `gap` apart on segments or triangles (cell, corner, 3), as (point, 3)."""
    steps = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1, initial=0) / gap
    steps = 2 ** np.ceil(np.log2(steps.clip(1, _MOST_SAMPLES))).astype(int)
    found = [np.zeros((0, 3))]
    for count in np.unique(steps):
        grid = np.indices((count + 1,) * (corners.shape[1] - 1)).reshape(corners.shape[1] - 1, -1).T
        grid = grid[grid.sum(axis=1) <= count] / count
        found.append((np.column_stack([grid, 1 - grid.sum(axis=1)]) @ corners[steps == count]).reshape(-1, 3))
    return np.concatenate(found)


def cloud(survey: Survey, dim: int, tags: Sequence[int], gap: float) -> np.ndarray:
    """Points (point, 3) about `gap` apart on some entities."""
    if dim == POINT:
        return np.array([gmsh.model.getValue(POINT, tag, []) for tag in tags])
    if dim == EDGE:
        traces = [survey.traces[tag].points for tag in tags]
        return _on_simplices(np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in traces]), gap)
    corners = np.concatenate([survey.facets[tag].points[survey.facets[tag].triangles] for tag in tags])
    return _on_simplices(corners, max(gap, np.ptp(corners.reshape(-1, 3), axis=0).max() / 50))


@dataclass(frozen=True, eq=False)
class Zone:
    dim: int
    tags: tuple[int, ...]  # none for a typed point
    size: float
    radius: float
    extent: float  # the length or area of its core
    core: cKDTree

    def sizes(self, points: np.ndarray, growth: float) -> np.ndarray:
        return self.size + growth * (self.core.query(points, eps=0.05)[0] - self.radius).clip(0)

    @property
    def samples(self) -> int:
        """How many points gmsh needs along an edge or across a face to measure the distance to it."""
        span = self.extent if self.dim == EDGE else np.linalg.norm(self.core.maxes - self.core.mins)
        return int(np.clip(2 * span / max(self.size, self.radius / 2), 20, _MOST_SAMPLES * (30 if self.dim < 2 else 1)))

    def cells(self, dim: int, growth: float, room: float) -> float:
        """About how many squares or cubes of the local size it holds, in a model of this area or volume."""
        away = np.append(0, self.size * np.geomspace(0.25, 64, 17) / growth)
        reach, ball = self.radius + away, (1, 2, np.pi, 4 / 3 * np.pi)
        within = ball[dim] * reach**dim * (self.core.n if self.dim == POINT else 1)
        if self.dim != POINT:  # half of that lies outside the body
            within = (within + self.extent * ball[dim - self.dim] * reach ** (dim - self.dim)) / 2
        return float(np.diff(within.clip(max=room), prepend=0) @ (self.size + 0.8 * growth * away) ** -dim)


@dataclass(frozen=True, eq=False)
class Everywhere(Zone):
    """A size at each point of its core, which fills the model. `size` is the least."""

    wanted: np.ndarray

    def sizes(self, points: np.ndarray, growth: float) -> np.ndarray:
        return self.wanted[self.core.query(points)[1]]

    def cells(self, dim: int, growth: float, room: float) -> float:
        return 0.0  # whoever refines keeps count


def zones(survey: Survey, group: Group, options: MeshOptions) -> tuple[Zone, ...]:
    found: list[Zone] = []
    if finer := options.finer:
        wanted = finer.sizes / survey.unit
        found.append(Everywhere(BODY, (), wanted.min(), 0, 0, cKDTree(finer.points / survey.unit), wanted))
    for wish in options.local:
        size, radius, dim = wish.size / survey.unit, wish.radius / survey.unit, min(wish.dim, FACE)
        if wish.centre is not None:
            found.append(Zone(POINT, (), size, radius, 0, cKDTree(np.array([wish.centre]) / survey.unit)))
        elif radius and (tags := tags_in(survey, group, wish.dim, wish.regions)):
            extent = sum(survey.size_of(dim, tag) for tag in tags) if dim else 0
            core = cKDTree(cloud(survey, dim, tags, max(size, radius / 2) / 2))
            found.append(Zone(dim, tuple(tags), size, radius, extent, core))
    return tuple(found)

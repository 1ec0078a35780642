"""Planned element sizes, the scales of detail that they come from, and what they will cost. In working units."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from femdesk.meshing.zones import Zone
from femdesk.model.topology import SHEET

TRIANGLE = 3**0.5 / 4  # area of an equilateral triangle of size 1


class Detail(NamedTuple):
    hollow: float  # elements per full circle in holes and inner fillets, where stress concentrates
    round: float  # the same on outer curves
    wall: float  # element size over wall thickness, or over the width of a face
    growth: float  # increase of size per distance
    budget: float  # the unknowns that this much detail is worth


# Scales, on which the finest point within its budget is used. Thin walls give way first: they lose the least by it.
DETAILS: dict[int | str, tuple[Detail, ...]] = {
    3: (
        Detail(36, 20, 0.5, 0.25, 90e3),
        Detail(32, 16, 1, 0.3, 100e3),
        Detail(32, 12, 2, 0.35, 120e3),
        Detail(30, 12, 4, 0.4, 160e3),
        Detail(26, 10, 6, 0.5, 240e3),
        Detail(20, 8, 8, 0.6, 310e3),
        Detail(12, 7, 12, 0.7, 340e3),
        Detail(7, 6, 20, 0.8, 400e3),
    ),
    2: (
        Detail(96, 48, 0.25, 0.15, 80e3),
        Detail(64, 32, 0.5, 0.2, 150e3),
        Detail(40, 24, 1, 0.3, 300e3),
        Detail(16, 12, 4, 0.5, 500e3),
    ),
    SHEET: (
        Detail(48, 48, 1 / 8, 0.25, 150e3),
        Detail(36, 40, 1 / 6, 0.3, 250e3),
        Detail(24, 32, 1 / 3, 0.4, 400e3),
        Detail(12, 16, 1, 0.6, 500e3),
    ),
}
ACROSS_MODEL: dict[int | str, int] = {3: 16, 2: 40, SHEET: 32}  # elements along the diagonal of the model, at least


def detail_at(dim: int | str, level: float) -> Detail:
    scale = DETAILS[dim]
    return Detail(*(float(np.interp(level, range(len(scale)), column)) for column in zip(*scale, strict=True)))


@dataclass(frozen=True, eq=False)
class EdgeSizes:
    """Each is (station,)."""

    parameters: np.ndarray
    sizes: np.ndarray
    stations: np.ndarray  # distances along the edge
    asked: np.ndarray  # the sizes that the user and its own bends ask for, whatever lies around it

    def integral(self, values: np.ndarray) -> float:
        """Of values at the stations, over the length."""
        return float((values[1:] + values[:-1]) @ (self.stations[1:] - self.stations[:-1])) / 2


@dataclass(frozen=True, eq=False)
class Sizes:
    faces: dict[int, float]  # by tag: the size away from the edges
    edges: dict[int, EdgeSizes]  # by tag
    zones: tuple[Zone, ...]
    detail: Detail
    unknowns: float  # an estimate, for quadratic triangles or tetrahedra
    on_wires: float = 0.0  # the largest size there

    @property
    def largest(self) -> float:
        return max([self.on_wires, *self.faces.values()])

    def doubled(self) -> Sizes:
        return Sizes(
            {face: 2 * size for face, size in self.faces.items()},
            {tag: replace(edge, sizes=2 * edge.sizes) for tag, edge in self.edges.items()},
            tuple(replace(zone, size=2 * zone.size) for zone in self.zones),
            self.detail._replace(growth=2 * self.detail.growth),
            self.unknowns / 4,
            2 * self.on_wires,
        )


def triangles_on(area: float, size: float, rim: Iterable[EdgeSizes], growth: float) -> float:
    """About how many a face gets."""
    rim, area = list(rim), area / TRIANGLE
    # Along a finer edge lies a band of growing triangles, unless the face is too narrow for it.
    bands = (
        sum(edge.integral(np.maximum(1 - edge.sizes / size, 0) ** 2 / edge.sizes) for edge in rim) / TRIANGLE / growth
    )
    length = sum(edge.stations[-1] for edge in rim)
    as_rim = area * sum(edge.integral(edge.sizes**-2.0) for edge in rim) / length if rim else np.inf
    segments = sum(max(edge.integral(1 / edge.sizes), 1) for edge in rim)
    return max(min(area / size**2 + bands, as_rim), segments - 2, 1)


def unknowns_within(triangles: np.ndarray, area: np.ndarray, volume: np.ndarray) -> np.ndarray:
    """For solids with so many triangles on their skins. The factors are fitted to meshes of real parts."""
    size = np.sqrt(area / triangles / TRIANGLE)
    return 10.5 * triangles + 13 * volume / size**3

"""Euler and Timoshenko beams, straight or curved and of any taper, from their flexibility.

The forces along a beam follow from those at its start by statics alone, and its motions from those by integration.
So one element is exact. Its twelve unknowns are the motions of each end in that end's local axes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femdesk.fem.cross_section import Constants
from femdesk.fem.rigid import carried
from femdesk.fem.stations import INTEGRALS, Factors, Intensities, Stations, turned

# From right-handed forces on the face that looks along x, to sagging moments and to shears that are their slopes.
SIGNS = np.array([1, -1, -1, 1, -1, 1])


@dataclass(frozen=True, eq=False)
class Sections:
    """Rows of cross-sections with their materials. Places are measured from the member's axis."""

    constants: Constants
    E: np.ndarray  # (row,)
    G: np.ndarray  # (row, 2): for shear along y and z
    density: np.ndarray
    expansion: np.ndarray
    shears: np.ndarray  # (row,): whether shear deforms it, and its bending has rotary inertia

    @cached_property
    def GJ(self) -> np.ndarray:
        return self.constants.J * np.sqrt(self.G.prod(axis=1))

    @cached_property
    def flexibility(self) -> np.ndarray:
        """For the six forces, and between the two bending moments, (row, 7)."""
        own = self.constants
        bending = np.array([own.Iz, own.Iy, own.Iyz]) / (self.E * (own.Iy * own.Iz - own.Iyz**2))
        shear = self.shears[:, None] / (self.G * own.shear_areas)
        return np.column_stack([1 / (self.E * own.area), shear, 1 / self.GJ, *bending])

    @cached_property
    def inertia(self) -> np.ndarray:
        """Per length, for the six local motions of the axis, (row, 6, 6)."""
        own = self.constants
        centroid = carried(np.pad(own.centroid, ((0, 0), (1, 0))))[:, :3]
        inertia = own.area[:, None, None] * centroid.mT @ centroid
        inertia[:, 3, 3] += own.Iy + own.Iz
        inertia[:, 4:, 4:] += np.moveaxis(self.shears * np.array([[own.Iy, -own.Iyz], [-own.Iyz, own.Iz]]), 2, 0)
        return self.density[:, None, None] * inertia

    @cached_property
    def factors(self) -> Factors:
        fibres = self.constants.fibres
        width, depth = np.ptp(fibres[:, :, :2], axis=1).T
        strains = np.zeros((len(fibres), 6))
        strains[:, 0], strains[:, 4], strains[:, 5] = 1, *(1 / np.where(side, side, np.inf) for side in (depth, -width))
        expansion = np.nan_to_num(self.expansion[:, None] * strains)
        return Factors(self.density * self.constants.area, self.constants.centroid, expansion)


@dataclass(frozen=True, eq=False)
class Beams:
    stations: Stations  # a piece is an element
    sections: Sections
    section: np.ndarray  # (cell, 7) rows
    size = 12

    @cached_property
    def _axes(self) -> np.ndarray:
        return self.stations.at_ends(self.stations.axes)

    def march(self, forces: np.ndarray, motions: np.ndarray, loads: Intensities) -> tuple[np.ndarray, np.ndarray]:
        """From the local (element, 6) ones at the starts, to local forces and global motions at the stations."""
        from femdesk.fem.marching import march
        from femdesk.linalg.threads import over_rows

        own, back = self.stations, self._axes[:, 0].mT
        starts, found = np.hstack([turned(back, forces), turned(back, motions)]), np.empty((2, *own.at.shape, 6))
        rows = np.asarray(self.section, np.int64)  # another type would be another kernel to compile
        given = own.lengths, own.axes, rows, self.sections.flexibility, loads.spread, loads.jumps, loads.strain

        def task(first: int, stop: int) -> None:
            march(INTEGRALS, own.firsts[first : stop + 1], *given, starts[first:stop], found[0], found[1])

        over_rows(task, len(starts), 1000 * len(own.at))
        return found[0], found[1]

    def _at_far_end(self, forces: np.ndarray, motions: np.ndarray, loads: Intensities) -> np.ndarray:
        """The forces on it and its motions, both local, (2, element, 6)."""
        last, none = self.stations.firsts[1:] - 1, np.zeros((len(self._axes), 6))
        forces, motions = (values[last, -1] for values in self.march(none + forces, none + motions, loads))
        forces -= turned(self._axes[:, 1], loads.tips[last]) if len(loads.tips) else 0
        return np.array([forces, turned(self._axes[:, 1], motions)])

    @cached_property
    def _transfer(self) -> tuple[np.ndarray, np.ndarray]:
        """How the far end's forces follow the start's; and the start's forces for the far end's motions."""
        ends = np.stack([self._at_far_end(force, 0 * force, Intensities.none()) for force in np.eye(6)], axis=-1)
        return ends[0], np.linalg.inv(ends[1])

    @cached_property
    def stiffness(self) -> np.ndarray:
        statics, stiffness = self._transfer
        # By virtual work, rigid motions pass along it as the inverse transpose of what forces do.
        motions = np.concatenate([-np.linalg.inv(statics).mT, np.broadcast_to(np.eye(6), statics.shape)], axis=2)
        matrix = motions.mT @ statics @ stiffness @ motions
        return (matrix + matrix.mT) / 2

    def held(self, loads: Intensities) -> np.ndarray:
        """The forces on its ends when they cannot move, (element, 12)."""
        (statics, stiffness), none = self._transfer, np.zeros(6)
        forces, motions = self._at_far_end(none, none, loads)
        start = np.einsum("eij,ej->ei", stiffness, motions)
        return np.hstack([start, forces - np.einsum("eij,ej->ei", statics, start)])

    def shapes(self) -> np.ndarray:
        """The local motions at the stations for each of its unknowns, (cell, 7, 6, 12)."""
        none = np.zeros((len(self._axes), 1))
        moved = (
            self.march(-self.stiffness[:, :6, i], none + np.eye(12)[i, :6], Intensities.none())[1] for i in range(12)
        )
        halves = np.stack(list(moved), axis=-1).reshape(-1, 7, 2, 3, 12)
        return (self.stations.axes[:, :, None] @ halves).reshape(-1, 7, 6, 12)

    def along(self, motions: np.ndarray, forces: np.ndarray, loads: Intensities) -> dict[str, np.ndarray]:
        """The results at the stations, from the motions of its ends and the forces on them."""
        inner, moved = self.march(-forces[:, :6], motions[:, :6], loads)
        inner *= SIGNS
        return named(moved, inner)


@dataclass(frozen=True, eq=False)
class Bars(Beams):
    """Pinned at both ends. What loads them sideways goes straight to their joints."""

    def along(self, motions: np.ndarray, forces: np.ndarray, loads: Intensities) -> dict[str, np.ndarray]:
        own = self.stations
        inner, moved = self.march(-forces[:, :6], motions[:, :6], loads)
        inner[:, :, 1:] = 0
        (start, end), ends = own.at_ends(own.at)[own.owner].T[:, :, None], own.at_ends(moved)[own.owner, :, :3]
        slope, tangent = (ends[:, 1:] - ends[:, :1]) / (end - start)[:, :, None], own.axes[:, :, 0]
        straight = ends[:, :1] + (own.at - start)[:, :, None] * slope
        moved[:, :, :3] = straight + ((moved[:, :, :3] - straight) * tangent).sum(axis=2, keepdims=True) * tangent
        moved[:, :, 3:] = np.cross(tangent, slope)
        return named(moved, inner)


def named(motions: np.ndarray, forces: np.ndarray) -> dict[str, np.ndarray]:
    halves = (values[:, :, half] for values in (motions, forces) for half in (slice(3), slice(3, 6)))
    return dict(zip(("displacement", "rotation", "member_force", "member_moment"), halves, strict=True))

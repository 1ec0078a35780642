"""What passes through a plane in a frame: the sum of the exact diagrams of the members that it crosses."""

from functools import cached_property

import numpy as np

from femdesk.fem.beams import SIGNS
from femdesk.fem.rigid import resultant
from femdesk.fem.tracing import Places
from femdesk.results.connection_forces import Connections
from femdesk.results.member_stations import PER_CELL, Stations, interpolate, rows_of, weights
from femdesk.results.nodal_forces import Read
from femdesk.results.section_cut import Plane, centroid_in, in_the_air, nudges, through_beams


class MemberCut:
    """The plane's `bodies` are members, and each crossing is a piece of its own.

    So is each connection that spans the plane. They count unless only some members are chosen.
    """

    def __init__(self, stations: Stations, plane: Plane, size: float) -> None:
        self.plane, self._stations, arrays = plane, stations, stations.arrays
        for nudge in nudges(size):
            cells, shares, self._ways = self._crossings(nudge)
            self.connections = joints = Connections.of(arrays, plane.point, plane.normal, nudge)
            self.counted = joints.spanning & (len(plane.bodies) == len(arrays["lengths"]))
            at = np.vstack([interpolate(stations.points, cells, shares) - plane.point, joints.crossings(self.counted)])
            distances = np.linalg.norm(at, axis=1)
            kept, self.counted[self.counted] = np.split(plane.chosen(distances, distances), [len(cells)])
            if kept.any():
                break
        cells, shares, self._ways = cells[kept], shares[kept], self._ways[kept]
        self._places = Places(rows_of(cells), weights(shares), stations.body[cells])
        self._at, self._axes = (interpolate(values, cells, shares) for values in (stations.points, arrays["axes"]))
        area, self._centroid, self._shear_centre = (
            np.einsum(
                "ps,ps...->p...", self._places.weights, arrays[f"section_{name}"][arrays["section"][rows_of(cells)]]
            )
            for name in ("area", "centroid", "shear_centre")
        )
        # A member that does not warp is solved as if its shear centre lay on its line.
        self._shear_centre *= arrays["warps"][stations.member[cells], None]
        if len(cells):
            areas, at = through_beams(area, self._at, self._centroid, self._axes, plane.normal)
            self.area_and_centroid = centroid_in(plane, at, areas)
        elif self:
            self.area_and_centroid = in_the_air(plane, joints, self.counted)

    def __bool__(self) -> bool:
        return bool(len(self._ways) or self.counted.any())

    def _crossings(self, nudge: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Their cells and shares, and 1 where the member runs along the normal or else -1."""
        stations, plane = self._stations, self.plane
        level = (stations.points - plane.point) @ plane.normal - nudge
        beyond = (level > 0).reshape(-1, PER_CELL).astype(int)
        cells, step = np.nonzero(np.diff(beyond, axis=1))
        ways, low, width = beyond[cells, step + 1] - beyond[cells, step], step / (PER_CELL - 1), 1 / (PER_CELL - 1)
        for _ in range(40):
            width /= 2
            low = low + width * (ways * interpolate(level, cells, low + width) <= 0)
        found = [(cells, low, ways)]
        # A rigid arm between a joint and its member's end carries what that end does.
        joints = ((stations.arrays["joints"] - plane.point) @ plane.normal > nudge)[stations.arrays["ends"]]
        first, last = stations.first[:-1], stations.first[1:] - 1
        for ends, share, way in (
            (first, 0.0, beyond[first, 0] - joints[:, 0]),
            (last, 1.0, joints[:, 1] - beyond[last, -1]),
        ):
            found.append((ends[way != 0], np.full(np.count_nonzero(way), share), way[way != 0]))
        cells, shares, ways = (np.concatenate(each) for each in zip(*found, strict=True))
        mine = np.isin(stations.member[cells], list(plane.bodies))
        return cells[mine], shares[mine], ways[mine]

    @cached_property
    def outline(self) -> Places:
        return self._places[np.arange(len(self._places)).repeat(2)]

    def resultant(self, read: Read) -> np.ndarray:
        """As that of a `ContinuumCut`, (3, 6). Nothing is fitted."""
        alone = self._of_members(read) if len(self._ways) else np.zeros(6)
        return np.array([alone + self.connections.carried(read, self.counted), alone, np.zeros(6)])

    def _of_members(self, read: Read) -> np.ndarray:
        places = self._places
        values = np.hstack([read(name, places.nodes.ravel()) for name in ("member_force", "member_moment")])
        local = np.einsum("ps,psk->pk", places.weights, values.reshape(*places.nodes.shape, 6)) * SIGNS
        # The axial force acts at the centroid, and the shears at the shear centre.
        local[:, 3:] += np.cross(np.pad(self._centroid, ((0, 0), (1, 0))), local[:, :3] * (1, 0, 0))
        local[:, 3:] += np.cross(np.pad(self._shear_centre, ((0, 0), (1, 0))), local[:, :3] * (0, 1, 1))
        actions = (local.reshape(-1, 2, 3) @ self._axes).reshape(-1, 6) * self._ways[:, None]
        return resultant(self._at - self.plane.point, actions)

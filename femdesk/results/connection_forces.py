"""What springs, couplings, ties and bolts carry through a plane.

`connection_force` has a row for each node of each connection: what that node does to it, as to an element. A connection
is listed in parts that share no node, such as its single bolts. The array `connection_rows` has each row's node, body
and part, `connection_points` its place, and `connection_parts` each part's index among the facts' "connections".
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from femdesk.fem.rigid import resultant
from femdesk.results.nodal_forces import Read

FIELD, ROWS, POINTS, PARTS = "connection_force", "connection_rows", "connection_points", "connection_parts"
IMPLIED = -1  # in place of the index of a connection: a hinge or a join, which is as much the body as its elements are


@dataclass(frozen=True, eq=False)
class Connections:
    """As one plane sees them."""

    nodes: np.ndarray  # (row,)
    bodies: np.ndarray  # (row,)
    part: np.ndarray  # (row,)
    points: np.ndarray  # (row, 3), from the plane's point
    level: np.ndarray  # (row,): positive beyond the plane
    owner: np.ndarray  # (part,)

    @staticmethod
    def of(arrays: Mapping[str, np.ndarray], point: np.ndarray, normal: np.ndarray, nudge: float) -> Connections:
        nodes, bodies, part = arrays.get(ROWS, np.zeros((0, 3), int)).T
        points = arrays.get(POINTS, np.zeros((0, 3))) - point
        return Connections(nodes, bodies, part, points, points @ normal - nudge, arrays.get(PARTS, np.zeros(0, int)))

    def having(self, rows: np.ndarray) -> np.ndarray:
        """The parts that have any of these rows (row,), (part,)."""
        return np.bincount(self.part[rows], minlength=len(self.owner)) > 0

    @property
    def spanning(self) -> np.ndarray:
        """(part,)"""
        return self.having(self.level > 0) & self.having(self.level <= 0)

    def crossings(self, parts: np.ndarray) -> np.ndarray:
        """Where the line between the middles of their two sides meets the plane, for some `spanning` parts (part,)."""
        table, middles = np.column_stack([self.points, self.level]), []
        for side in (self.level > 0, self.level <= 0):  # of their bounds, which hardly change with the mesh
            low, high = (np.full((len(self.owner), 4), start) for start in (np.inf, -np.inf))
            np.minimum.at(low, self.part[side], table[side])
            np.maximum.at(high, self.part[side], table[side])
            middles.append((low[parts] + high[parts]) / 2)
        beyond, behind = middles
        return (beyond + (behind - beyond) * beyond[:, 3:] / (beyond - behind)[:, 3:])[:, :3]

    def seams(self, parts: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of nodes among some rows (row,) that some parts (part,) make one piece of, as if they were bonded.

        Those are the parts that join regions across the plane, or nodes in one place. A spring does neither.
        """
        first = np.unique(self.part, return_index=True)[1][self.part]
        apart = np.linalg.norm(self.points - self.points[first], axis=1) > 1e-9 * np.abs(self.points).max(initial=0)
        joins = ~self.having(apart) | (self.spanning & (np.bincount(self.part, minlength=len(parts)) > 2))
        own = np.flatnonzero(rows & (parts & joins)[self.part])
        _, heads, index = np.unique(self.part[own], return_index=True, return_inverse=True)
        return self.nodes[own], self.nodes[own[heads[index]]]

    def named(self, parts: np.ndarray) -> list[int]:
        """The connections that some parts (part,) belong to."""
        return np.unique(self.owner[parts & (self.owner != IMPLIED)]).tolist()

    def forces(self, read: Read, parts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows of some parts (part,), and their (row, 6) forces."""
        rows = np.flatnonzero(parts[self.part])
        return rows, read(FIELD, rows) if len(rows) else np.zeros((0, 6))

    def carried(self, read: Read, parts: np.ndarray) -> np.ndarray:
        """Through the plane by some parts: the force, and the moment about the plane's point, (6,)."""
        rows, forces = self.forces(read, parts & self.spanning)
        return resultant(self.points[rows], forces * (self.level[rows, None] > 0))

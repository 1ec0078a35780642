"""What supports and connections ask of the nodes' six motions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Hold:
    """Each row asks that `direction · motion = value` at one node."""

    slots: np.ndarray  # (row,): twice the node for its displacement, and one more for its rotation
    directions: np.ndarray  # (row, 3), unit vectors
    values: np.ndarray  # (row,)
    curved: np.ndarray  # (row,): the direction follows a curved face, and is only as exact as the CAD file

    @staticmethod
    def along(nodes: np.ndarray, directions: np.ndarray, values: Any = 0.0, curved: Any = False) -> Hold:
        """Hold nodes along (direction, 3), or each along its own (node, direction, 3), at (node, direction) values."""
        shape = len(nodes), directions.shape[-2]
        return Hold(
            np.repeat(2 * nodes.astype(np.int64), shape[1]),
            np.broadcast_to(directions, (*shape, 3)).reshape(-1, 3),
            np.broadcast_to(np.asarray(values, float), shape).ravel(),
            np.broadcast_to(np.reshape(curved, (-1, 1)), shape).ravel(),
        )

    def turning(self) -> Hold:
        """The same, of the nodes' rotations."""
        return replace(self, slots=self.slots | 1)

    @staticmethod
    def joined(holds: Sequence[Hold]) -> Hold:
        parts = [Hold.along(np.zeros(0, int), np.eye(3)), *holds]
        return Hold(*(np.concatenate([vars(hold)[key] for hold in parts]) for key in vars(parts[0])))

    def as_link(self) -> Link:
        columns = 3 * self.slots[:, None] + np.arange(3)
        return Link.dense(columns, self.directions, columns[:, 0], self.values)


@dataclass(frozen=True, eq=False)
class Link:
    """Equations between nodes, entry by entry. Column 6 n + k is node n's k-th motion."""

    rows: np.ndarray  # (entry,)
    columns: np.ndarray  # (entry,)
    factors: np.ndarray  # (entry,)
    dependents: np.ndarray  # (row,): the column that each equation is best solved for
    values: np.ndarray  # (row,)

    @staticmethod
    def dense(columns: np.ndarray, factors: np.ndarray, dependents: np.ndarray, values: Any = 0.0) -> Link:
        """From (row, entry) factors, and columns that broadcast against them."""
        rows, entries = np.nonzero(factors)
        columns = np.broadcast_to(columns, factors.shape)[rows, entries]
        return Link(
            rows, columns, factors[rows, entries], dependents, np.broadcast_to(values, len(factors)).astype(float)
        )

    @staticmethod
    def joined(links: Sequence[Link]) -> Link:
        starts = np.cumsum([0, *(len(link.values) for link in links)])
        parts = [replace(link, rows=link.rows + start) for link, start in zip(links, starts, strict=False)]
        parts.append(Link.dense(np.zeros((0, 1), int), np.zeros((0, 1)), np.zeros(0, int)))
        return Link(*(np.concatenate([vars(link)[key] for link in parts]) for key in vars(parts[0])))

"""The lines and fills of diagrams, with no more points than their curvature needs."""

from dataclasses import dataclass

import numpy as np

from femdesk.results.member_stations import PER_CELL, rows_of, weights


def sampled(values: np.ndarray, cells: np.ndarray, count: int) -> np.ndarray:
    """From (station, k) to (cell, count, k), evenly spaced along each cell."""
    at_stations = values[rows_of(cells)]
    return at_stations if count == PER_CELL else weights(np.linspace(0, 1, count)) @ at_stations


@dataclass(frozen=True, eq=False)
class Trace:
    """Lines through some of the evenly spaced places (cell, count)."""

    kept: np.ndarray  # a mask of those places
    lines: np.ndarray  # (line, 2), counting the kept ones

    @staticmethod
    def through(*curves: np.ndarray) -> Trace:
        """Each curve (cell, count, k) is followed to within 1."""
        steps = curves[0].shape[1] - 1
        bend = np.max([np.nan_to_num(np.abs(np.diff(curve, 2, axis=1))).max(axis=(1, 2)) for curve in curves], axis=0)
        strides = np.array([stride for stride in range(1, steps + 1) if steps % stride == 0])
        stride = strides[np.maximum((bend[:, None] * strides**2 <= 8).sum(axis=1) - 1, 0)]
        kept = np.arange(steps + 1) % stride[:, None] == 0
        starts = np.flatnonzero(np.nonzero(kept)[1] < steps)
        return Trace(kept, np.column_stack([starts, starts + 1]))

    @property
    def places(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the kept points: the row among the cells, and the share of that cell."""
        rows, steps = np.nonzero(self.kept)
        return rows, steps / (self.kept.shape[1] - 1)


def filled(lines: np.ndarray, values: np.ndarray, sign: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The quadrilaterals between the axis and the part of a diagram that has one sign.

    Each lies on one of the lines: that line (quad, 2), the shares of it at its two sides, and the values there.
    """
    lines = lines[(sign * values[lines] > 0).any(axis=1)]
    ends = values[lines]
    wrong = sign * ends < 0
    crossing = ends[:, :1] / np.where(wrong.any(axis=1, keepdims=True), ends[:, :1] - ends[:, 1:], 1)
    return lines, np.where(wrong, crossing, [0.0, 1.0]), np.where(wrong, 0, ends)


def along(values: np.ndarray, lines: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """From (point, k) to (line, 2, k)."""
    start, end = values[lines[:, 0], None], values[lines[:, 1], None]
    return start + shares[..., None] * (end - start)

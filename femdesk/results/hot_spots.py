"""The distinct local peaks of a field."""

from collections.abc import Sequence

import numpy as np

from femdesk.fem.mesh import Cells


def twins(points: np.ndarray) -> np.ndarray:
    """A number for each node, (node,), which those in one place share."""
    grid = np.rint((points - points.min(axis=0)) / (1e-6 * (np.ptp(points, axis=0).max() or 1))).astype(np.int64)
    return np.unique(grid[:, 0] << 42 | grid[:, 1] << 21 | grid[:, 2], return_inverse=True)[1]


def local_peaks(
    points: np.ndarray, place: np.ndarray, blocks: Sequence[Cells], values: np.ndarray, count: int, apart: float
) -> np.ndarray:
    """Up to `count` nodes, the highest first, that no node of their cells exceeds and that lie `apart` from each other.

    Nodes whose `values` (node,) are NaN do not count. `place` is from `twins`.
    """
    values = np.where(np.isnan(values), -np.inf, values)
    around, used = np.full(len(points), -np.inf), np.zeros(len(points), bool)
    for cells in blocks:
        # One cell may be a whole member, with several peaks.
        nodes = cells.nodes[:, cells.shape.pieces].reshape(-1, 2) if cells.shape.dim == 1 else cells.nodes
        np.maximum.at(around, place[nodes].ravel(), values[nodes].max(axis=1).repeat(nodes.shape[1]))
        used[nodes] = True
    peaks = np.flatnonzero(used & (values > -np.inf) & (values >= around[place]))
    peaks, found = peaks[np.argsort(-values[peaks], kind="stable")], list[int]()
    while len(peaks) and len(found) < count:
        found.append(peaks[0])
        distinct = (np.linalg.norm(points[peaks] - points[peaks[0]], axis=1) >= apart) & (
            place[peaks] != place[peaks[0]]
        )
        peaks = peaks[distinct]
    return np.array(found, int)

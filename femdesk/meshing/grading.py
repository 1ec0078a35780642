"""Sizes that change no faster than elements can follow."""

import numpy as np


def graded(points: np.ndarray, sizes: np.ndarray, growth: float) -> np.ndarray:
    """Lower the sizes at points (point, 3) until none exceeds another by more than `growth` times their distance."""
    from scipy.spatial import cKDTree

    result = sizes.copy()
    classes = np.floor(2 * np.log2(sizes / sizes.min()))
    for size_class in np.unique(classes):
        sources = np.flatnonzero((classes == size_class) & (result == sizes))
        if len(sources) and len(targets := np.flatnonzero(result > 1.05 * sizes[sources].min())):
            distance, nearest = cKDTree(points[sources]).query(points[targets], eps=0.1)
            result[targets] = np.minimum(result[targets], sizes[sources[nearest]] + growth * distance)
    return result

"""Membrane and bending stress along a line through a wall, by integrating the stress.

Tensors are in the line's axes: n along it, t along the meridian and h round the hoop, ordered nn, tt, hh, nt, th, nh.
"""

import numpy as np

_AS_MATRIX = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])
_ROWS, _COLUMNS = (0, 1, 2, 0, 1, 0), (0, 1, 2, 1, 2, 2)
IN_SURFACE = np.array([0, 1, 1, 0, 1, 0], bool)  # the two normal stresses, and the shear that twists the line


def turned(tensors: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """(..., 6) in the axes that are the rows of (3, 3)."""
    return (axes @ tensors[..., _AS_MATRIX] @ axes.T)[..., _ROWS, _COLUMNS]


def linearised(
    x: np.ndarray, stress: np.ndarray, widths: np.ndarray, bends: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The membrane stress (state, 6), and the bending stress (state, point, 6), of `stress` (state, point, 6) at
    ascending `x` (point,). Only the components that `bends` (6,) have any bending.

    `widths` (point, 6) are in proportion to those of the surface that each component acts on. Where they vary, as in a
    ring, the neutral axis is not in the middle.
    """

    # Simpson's rule on each interval is exact for a stress that is linear between the points.
    def at_three(values: np.ndarray) -> np.ndarray:
        start, end = values[..., :-1, :], values[..., 1:, :]
        return np.concatenate([start, (start + end) / 2, end], axis=-2)

    sizes = (np.array([[1], [4], [1]]) * np.diff(x)).reshape(-1, 1) * at_three(widths)
    places, values = at_three(x[:, None]), at_three(stress)
    neutral = (sizes * places).sum(axis=0) / sizes.sum(axis=0)
    slope = (sizes * (places - neutral) * values).sum(axis=1) / (sizes * (places - neutral) ** 2).sum(axis=0)
    return (sizes * values).sum(axis=1) / sizes.sum(axis=0), (slope * bends)[:, None] * (x[:, None] - neutral)

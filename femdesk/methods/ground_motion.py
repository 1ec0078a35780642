"""Velocity, displacement and baseline of an acceleration that is straight between its samples."""

import numpy as np
from scipy.linalg import null_space


def integrated(times: np.ndarray, accelerations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The exact velocity and displacement from rest, each shaped as the accelerations, (..., sample)."""
    steps, before, after = np.diff(times), accelerations[..., :-1], accelerations[..., 1:]
    velocity = np.cumulative_sum(steps * (before + after) / 2, axis=-1, include_initial=True)
    gains = steps * velocity[..., :-1] + steps**2 * (2 * before + after) / 6
    return velocity, np.cumulative_sum(gains, axis=-1, include_initial=True)


def without_mean(times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The mean is over time, so an acceleration ends with no velocity."""
    return values - np.trapezoid(values, times) / (times[-1] - times[0])


def brought_to_rest(times: np.ndarray, accelerations: np.ndarray, degree: int) -> np.ndarray:
    """Less the polynomial that leaves no velocity or displacement at the end, and the least displacement on the way."""
    along = (times - times[0]) / (times[-1] - times[0])
    terms = np.polynomial.legendre.legvander(2 * along - 1, degree).T
    velocity, displacement = integrated(along, np.vstack([terms, accelerations]))
    ends = np.array([velocity[:, -1], displacement[:, -1]])
    factors = np.linalg.lstsq(ends[:, :-1], ends[:, -1])[0]
    free, weights = null_space(ends[:, :-1]), np.sqrt(np.gradient(along))
    shapes, drift = (displacement[:-1] * weights).T, displacement[-1] * weights
    factors += free @ np.linalg.lstsq(shapes @ free, drift - shapes @ factors)[0]
    return accelerations - factors @ terms

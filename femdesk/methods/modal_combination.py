"""How the peaks of modes add up. Each rule is a quadratic form: the square of a combined result is r · form · r."""

import numpy as np


def correlations(frequencies: np.ndarray, damping: np.ndarray) -> np.ndarray:
    """Der Kiureghian's for unequal damping ratios, (mode, mode). Modes of one frequency and damping have 1."""
    r, a, b = frequencies / frequencies[:, None], damping[:, None], damping
    above = 8 * np.sqrt(a * b) * (a + r * b) * r**1.5
    below = (1 - r**2) ** 2 + 4 * a * b * r * (1 + r**2) + 4 * (a**2 + b**2) * r**2
    # Without damping, only the same frequency keeps two modes in step.
    return np.divide(above, below, out=1.0 * (np.abs(r - 1) < 1e-6), where=below > 1e-11)


def rigid_shares(frequencies: np.ndarray, start: float, end: float) -> np.ndarray:
    """How far each mode moves with the ground, (mode,). As Gupta has it, that rises with the frequency's logarithm."""
    if start >= end:
        return 1.0 * (frequencies >= end)
    return (np.log(frequencies / start) / np.log(end / start)).clip(0, 1)


def weights(correlation: np.ndarray, rigid: np.ndarray) -> np.ndarray:
    """W, (response + 1, response), such that the combined peak of responses r is the length of W r.

    The `rigid` (response,) shares of them add up with their signs, and the rest as the `correlation` has it.
    """
    values, vectors = np.linalg.eigh(correlation)
    periodic = np.sqrt(values.clip(0))[:, None] * vectors.T * np.sqrt(1 - rigid**2)
    return np.vstack([periodic, rigid])


def over_directions(peaks: np.ndarray, rule: str) -> np.ndarray:
    """From (direction, ...). "100/30" takes the largest whole and 30 % of each other."""
    if rule == "srss":
        return np.sqrt((peaks**2).sum(axis=0))
    return 0.7 * peaks.max(axis=0) + 0.3 * peaks.sum(axis=0)

"""The shapes of the design codes' response spectra. Periods and damping ratios are arrays, (mode,)."""

import numpy as np

# EN 1998-1:2004, tables 3.2 and 3.3: S, TB, TC and TD, by the spectrum's type and the ground's.
EUROCODE_HORIZONTAL = {
    "1": {
        "A": (1.0, 0.15, 0.4, 2.0),
        "B": (1.2, 0.15, 0.5, 2.0),
        "C": (1.15, 0.2, 0.6, 2.0),
        "D": (1.35, 0.2, 0.8, 2.0),
        "E": (1.4, 0.15, 0.5, 2.0),
    },
    "2": {
        "A": (1.0, 0.05, 0.25, 1.2),
        "B": (1.35, 0.05, 0.25, 1.2),
        "C": (1.5, 0.1, 0.25, 1.2),
        "D": (1.8, 0.1, 0.3, 1.2),
        "E": (1.6, 0.05, 0.25, 1.2),
    },
}
# Table 3.4: the same on any ground, and the vertical acceleration's share of the horizontal one.
EUROCODE_VERTICAL, EUROCODE_VERTICAL_SHARE = (1.0, 0.05, 0.15, 1.0), {"1": 0.9, "2": 0.45}


def _four_branches(
    periods: np.ndarray, start: float, plateau: float | np.ndarray, corners: tuple[float, ...]
) -> np.ndarray:
    """A straight rise, a plateau, and falls as 1/T and as 1/T²."""
    risen, falls, falls_faster = corners
    level = start + (plateau - start) * np.minimum(periods / risen, 1)
    return level * falls / np.maximum(periods, falls) * falls_faster / np.maximum(periods, falls_faster)


def eurocode_elastic(
    periods: np.ndarray, damping: np.ndarray, soil: float, corners: tuple[float, ...], vertical: bool
) -> np.ndarray:
    """Se over the design ground acceleration, by expressions 3.2 to 3.6 and 3.8 to 3.11."""
    eta = np.maximum(np.sqrt(10 / (5 + 100 * damping)), 0.55)
    return soil * _four_branches(periods, 1.0, (3.0 if vertical else 2.5) * eta, corners)


def eurocode_design(periods: np.ndarray, q: float, beta: float, soil: float, corners: tuple[float, ...]) -> np.ndarray:
    """Sd over the design ground acceleration, by expressions 3.13 to 3.16."""
    return np.maximum(soil * _four_branches(periods, 2 / 3, 2.5 / q, corners), beta * (periods >= corners[1]))


def asce(periods: np.ndarray, sds: float, sd1: float, long_period: float) -> np.ndarray:
    """Sa of ASCE 7-16, 11.4.6, in the unit of SDS and SD1."""
    return sds * _four_branches(periods, 0.4, 1.0, (0.2 * sd1 / sds, sd1 / sds, long_period))


def gb(periods: np.ndarray, damping: np.ndarray, characteristic: float) -> np.ndarray:
    """α over αmax, by GB 50011-2010, 5.1.5."""
    gamma = 0.9 + (0.05 - damping) / (0.3 + 6 * damping)
    eta1 = np.maximum(0.02 + (0.05 - damping) / (4 + 32 * damping), 0)
    eta2 = np.maximum(1 + (0.05 - damping) / (0.08 + 1.6 * damping), 0.55)
    level = 0.45 + (eta2 - 0.45) * np.minimum(periods / 0.1, 1)
    curved = (characteristic / np.clip(periods, characteristic, 5 * characteristic)) ** gamma
    return level * curved - eta1 * np.maximum(periods - 5 * characteristic, 0)

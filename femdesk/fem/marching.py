"""The compiled inner loop of the beam: equilibrium and then compatibility, integrated from one end to the other."""

import numpy as np

from femdesk.compiling import jit


@jit(inline="always")
def _integrate(weights: np.ndarray, step: float, slopes: np.ndarray, state: np.ndarray, first: int) -> None:
    """Fill three columns of `state` (station, 12) from their first row."""
    for k in range(1, 7):
        for i in range(3):
            total = 0.0
            for m in range(7):
                total += weights[k, m] * slopes[m, i]
            state[k, first + i] = state[0, first + i] + step * total


@jit(inline="always")
def _across(axes: np.ndarray, cell: int, k: int, state: np.ndarray, first: int, i: int) -> float:
    """One component of the tangent crossed with a vector of the state."""
    a, b = (i + 1) % 3, (i + 2) % 3
    return axes[cell, k, 0, a] * state[k, first + b] - axes[cell, k, 0, b] * state[k, first + a]


@jit()
def march(
    weights: np.ndarray,
    firsts: np.ndarray,
    lengths: np.ndarray,
    axes: np.ndarray,
    section: np.ndarray,
    flexibility: np.ndarray,
    spread: np.ndarray,
    jumps: np.ndarray,
    strain: np.ndarray,
    starts: np.ndarray,
    forces: np.ndarray,
    motions: np.ndarray,
) -> None:
    """From each element's global force, moment, displacement and rotation at its start, `starts` (element, 12).

    Fills `forces` (cell, 7, 6), in local axes on the face that looks along x, and the global `motions`. A row of
    `flexibility` has the six compliances and the one between the two bendings. Loads that have no cells are zero.
    """
    state, slopes, strains = np.empty((7, 12)), np.empty((7, 3)), np.empty((7, 6))
    for element in range(len(starts)):
        for i in range(12):
            state[6, i] = starts[element, i]
        for cell in range(firsts[element], firsts[element + 1]):
            for i in range(12):
                state[0, i] = state[6, i] - (jumps[cell, i] if i < 6 and len(jumps) else 0.0)
            for k in range(7):
                for i in range(3):
                    slopes[k, i] = -spread[cell, k, i] if len(spread) else 0.0
            _integrate(weights, lengths[cell], slopes, state, 0)
            for k in range(7):
                for i in range(3):
                    slopes[k, i] = -_across(axes, cell, k, state, 0, i) - (spread[cell, k, 3 + i] if len(spread) else 0)
            _integrate(weights, lengths[cell], slopes, state, 3)
            for k in range(7):
                row = section[cell, k]
                for i in range(6):
                    total = 0.0
                    for j in range(3):
                        total += axes[cell, k, i % 3, j] * state[k, i - i % 3 + j]
                    forces[cell, k, i] = total
                    strains[k, i] = flexibility[row, i] * total + (strain[cell, k, i] if len(strain) else 0.0)
                strains[k, 4] += flexibility[row, 6] * forces[cell, k, 5]
                strains[k, 5] += flexibility[row, 6] * forces[cell, k, 4]
            for first in (3, 0):  # rotation, and then displacement
                for k in range(7):
                    for i in range(3):
                        total = 0.0 if first else -_across(axes, cell, k, state, 9, i)
                        for j in range(3):
                            total += axes[cell, k, j, i] * strains[k, first + j]
                        slopes[k, i] = total
                _integrate(weights, lengths[cell], slopes, state, 6 + first)
            for k in range(7):
                for i in range(6):
                    motions[cell, k, i] = state[k, 6 + i]

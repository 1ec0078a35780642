"""The steady answer of (K + i ω C + i H - ω² M) q = f, one frequency at a time."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk.fem.system import System
from femdesk.linalg import BlockMatrix

if TYPE_CHECKING:
    from femdesk.fem.water import Water

MOST_UNKNOWNS = 150_000  # of a matrix that is complex or unsymmetric


def unpivoted(system: System, matrix: BlockMatrix) -> Any:
    """As a scipy matrix without the pivots of the held directions, of which only the stiffness needs its own."""
    free = system.projector()
    return free @ matrix.to_scipy() @ free


def sparse_solver(matrix: Any, sizes: np.ndarray, first: int, time: float) -> Callable[[np.ndarray], np.ndarray]:
    """For a scipy matrix with a diagonal of about `sizes`. Its rows from the `first` on are those of water.

    Those are weighed by the square of a typical `time`, which makes the coupling alike on both sides of the diagonal.
    """
    from scipy import sparse
    from scipy.sparse.linalg import splu

    weights = np.where(np.arange(len(sizes)) < first, 1, time**2)
    columns = 1 / np.sqrt(weights * sizes)
    rows = weights * columns
    scaled = (sparse.diags_array(rows) @ matrix @ sparse.diags_array(columns)).tocsc()
    factor = splu(scaled, "MMD_AT_PLUS_A", diag_pivot_thresh=1e-3, options={"SymmetricMode": True})
    return lambda forces: columns * factor.solve(rows * forces)


def sweep(
    system: System,
    viscous: BlockMatrix | None,
    hysteretic: np.ndarray,
    omegas: np.ndarray,
    forces: np.ndarray,
    water: Water | None = None,
) -> Iterator[tuple[np.ndarray, float]]:
    """Reduced complex motions (unknown,), each with its relative residual. H is K with the factors `hysteretic`.

    With `water`, the forces and the answers go on with the rows of `Water.joined`.
    """
    K = system.combined(1.0, 0.0).to_scipy() + 1j * unpivoted(system, system.combined(hysteretic, 0.0))
    M, C = unpivoted(system, system.combined(0.0, 1.0)), 0 * K if viscous is None else unpivoted(system, viscous)
    if water:
        K, C, M = water.joined(system, K, C, M)
    sizes, forces = K.diagonal().real + omegas.mean() ** 2 * M.diagonal(), forces.astype(complex)
    for omega in omegas:
        matrix = K + 1j * omega * C - omega**2 * M
        solve = sparse_solver(matrix, sizes, system.size, 1 / omega)
        q = solve(forces)
        change = solve(forces - matrix @ q)
        weights = np.sqrt(sizes) / np.where(np.arange(len(q)) < system.size, 1, omega)
        yield q + change, float(np.linalg.norm(weights * change) / (np.linalg.norm(weights * q) or 1))

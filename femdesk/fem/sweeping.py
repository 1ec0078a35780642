"""The steady answer of (K + i ω C + i H - ω² M) q = f, one frequency at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from femdesk.fem.system import System
from femdesk.linalg import BlockMatrix


def sweep(
    system: System, viscous: BlockMatrix | None, hysteretic: np.ndarray, omegas: np.ndarray, forces: np.ndarray
) -> Iterator[tuple[np.ndarray, float]]:
    """Reduced complex motions (unknown,), each with its relative residual. H is K with the factors `hysteretic`."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    free = system.projector()
    stiffness = system.combined(1.0, 0.0).to_scipy()

    def own(matrix: BlockMatrix) -> Any:
        """Without the pivots of the held directions, of which only the stiffness needs its own."""
        return free @ matrix.to_scipy() @ free

    K = stiffness + 1j * own(system.combined(hysteretic, 0.0))
    M, C = own(system.combined(0.0, 1.0)), 0 * K if viscous is None else own(viscous)
    scale = 1 / np.sqrt(stiffness.diagonal() + omegas.mean() ** 2 * M.diagonal())
    scaling, forces = sparse.diags_array(scale), scale * forces.astype(complex)
    for omega in omegas:
        matrix = (scaling @ (K + 1j * omega * C - omega**2 * M) @ scaling).tocsc()
        factor = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=1e-3, options={"SymmetricMode": True})
        q = factor.solve(forces)
        change = factor.solve(forces - matrix @ q)
        yield scale * (q + change), float(np.linalg.norm(change) / (np.linalg.norm(q) or 1))

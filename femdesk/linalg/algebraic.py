"""Algebraic multigrid for one unknown at each node, in place of a factor that would be too costly."""

import numpy as np

from femdesk.linalg.matrix import BlockMatrix


class Algebraic:
    """One symmetric V-cycle on Ruge and Stüben's levels, which follow jumps and anisotropy of the conductivity."""

    def __init__(self, matrix: BlockMatrix) -> None:
        from pyamg import ruge_stuben_solver
        from scipy import sparse

        own = sparse.csr_array(
            (matrix.data.ravel(), matrix.indices, matrix.indptr.astype(np.int32)), shape=matrix.shape, copy=True
        )
        strength = "classical", {"theta": 0.25, "norm": "min"}
        self._cycle = ruge_stuben_solver(
            own, strength=strength, max_coarse=500, coarse_solver="splu"
        ).aspreconditioner()

    def solve(self, residuals: np.ndarray) -> np.ndarray:
        """(n, m)"""
        return np.column_stack([self._cycle @ column for column in residuals.T])

    __call__ = solve

"""Sparse symmetric matrices in block rows, and their direct, iterative and eigenvalue solvers."""

from femdesk.linalg.cholesky import Factor, NotPositiveDefinite, factor, negative_pivots
from femdesk.linalg.layout import Layout
from femdesk.linalg.matrix import BlockMatrix
from femdesk.linalg.modes import Modes, lowest_modes
from femdesk.linalg.static import Solution, Solver, solve
from femdesk.linalg.subspace import Subspace

__all__ = [
    "BlockMatrix",
    "Factor",
    "Layout",
    "Modes",
    "NotPositiveDefinite",
    "Solution",
    "Solver",
    "Subspace",
    "factor",
    "lowest_modes",
    "negative_pivots",
    "solve",
]

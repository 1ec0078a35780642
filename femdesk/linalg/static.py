"""Solve A x = b by the faster of the two solvers, and check the answer."""

from dataclasses import dataclass

import numpy as np

from femdesk import progress
from femdesk.linalg.algebraic import Algebraic
from femdesk.linalg.choice import Choice
from femdesk.linalg.cholesky import Factor
from femdesk.linalg.gradients import conjugate_gradients
from femdesk.linalg.hierarchy import Hierarchy
from femdesk.linalg.layout import Layout
from femdesk.linalg.matrix import BlockMatrix
from femdesk.linalg.multigrid import Multigrid
from femdesk.linalg.products import columns
from femdesk.linalg.residuals import Tolerance, doubts, norms
from femdesk.linalg.threads import serial_blas
from femdesk.problems import Problem, SolveError


@dataclass(frozen=True, eq=False)
class Solution:
    """`x` has the shape of b. `residual` is |b - A x| / |b| of the worst column, computed afresh."""

    x: np.ndarray
    method: str
    iterations: int
    residual: float
    notes: tuple[Problem, ...] = ()


class Solver:
    """Solves with one matrix again and again, keeping its factor or its multigrid. A must not change meanwhile.

    `uses` is about how often it will be asked. `hierarchy` is that of another matrix with the same pattern.
    """

    def __init__(
        self, A: BlockMatrix, layout: Layout, method: str = "auto", uses: int = 1, hierarchy: Hierarchy | None = None
    ) -> None:
        if not np.isfinite(A.diagonal()).all():
            raise SolveError("The stiffness is not a finite number. Check the materials.")
        self._matrix, self._method, self._uses = A, method, uses
        self.hierarchy = hierarchy or Hierarchy(A, layout)
        self._cycle: Multigrid | Algebraic | None = None
        self._factor: Factor | None = None

    def solve(self, b: np.ndarray) -> Solution:
        """Solve for b of shape (n,) or (n, m)."""
        A = self._matrix
        loads = columns(b, A.shape[0])
        if not np.isfinite(loads).all():
            raise SolveError("A load is not a finite number.")
        x = np.zeros(loads.shape)
        loaded = np.flatnonzero(loads.any(axis=0))
        choice = Choice(self.hierarchy, self._method, len(loaded), 2, len(loaded), uses=self._uses)
        if len(loaded) == 0:
            return Solution(x.reshape(np.shape(b)), "direct", 0, 0.0)
        # Columns of like size keep every square and product in range.
        scale = np.abs(loads[:, loaded]).max(axis=0)
        loads = np.ascontiguousarray(loads[:, loaded] / scale)

        found, iterations, used = None, 0, "iterative"
        notes: list[Problem] = []
        if not self._factor and (self._cycle or choice.starts_iterative()):
            progress.say("Solving {unknowns} equations by multigrid", unknowns=f"{A.shape[0]:,}")
            self._cycle = self._cycle or (Multigrid(A, self.hierarchy) if self.hierarchy.two_levels else Algebraic(A))
            with serial_blas():
                found, iterations = conjugate_gradients(A, loads, self._cycle, choice.gives_up)
        if found is None:
            progress.say("Solving {unknowns} equations directly", unknowns=f"{A.shape[0]:,}")
            if not self._factor:
                notes += choice.excuses(tried=self._cycle is not None)
                self._cycle = None
                self._factor = Factor(A, self.hierarchy.fronts)
            with serial_blas():
                found, used = _refined(A, loads, self._factor, notes), "direct"
        x[:, loaded] = found * scale
        with serial_blas():
            residual = float((norms(loads - A @ found) / norms(loads)).max())
        progress.advance(1.0)
        return Solution(x.reshape(np.shape(b)), used, iterations, residual, tuple(notes))


def solve(A: BlockMatrix, b: np.ndarray, layout: Layout, method: str = "auto") -> Solution:
    """Solve for b of shape (n,) or (n, m). `method` is "auto", "direct" or "iterative"."""
    return Solver(A, layout, method).solve(b)


def _refined(A: BlockMatrix, loads: np.ndarray, factor: Factor, notes: list[Problem]) -> np.ndarray:
    """Solve and refine. Where rounding keeps the residual high, the last correction tells the error."""
    tolerance = Tolerance(A, loads)
    x = factor.solve(loads)
    change = np.inf
    for _ in range(4):
        residual = loads - A @ x
        if tolerance.excess(residual).max() <= 1:
            return x
        correction = factor.solve(residual)
        x += correction
        before, change = change, float((norms(correction) / norms(x)).max())
        if not 1e-9 < change < before / 4:
            break
    notes += doubts(change)
    return x

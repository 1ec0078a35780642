"""The driver of linear buckling."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from femdesk import progress
from femdesk.fem.geometric import Geometric
from femdesk.fem.system import System
from femdesk.linalg import BlockMatrix, factor
from femdesk.linalg.buckling import Pencil, plus

Weighted = Sequence[tuple[float, Geometric]]


@dataclass(frozen=True, eq=False)
class Buckled:
    factors: np.ndarray  # (mode,): the positive ones from zero up, and then the negative ones from zero down
    vectors: np.ndarray  # (unknown, mode), of unit strain energy twice over
    residual: float

    @property
    def positive(self) -> np.ndarray:
        return self.factors[self.factors > 0]

    @property
    def negative(self) -> np.ndarray:
        return self.factors[self.factors < 0]

    @property
    def lowest(self) -> float:
        return float(self.positive.min(initial=np.inf))


def geometric_matrix(system: System, terms: Weighted) -> BlockMatrix:
    """Tᵀ G T, with nothing in the directions that are taken out."""
    with progress.phase("assemble"):
        matrix = system.combined(0.0, 0.0, terms)
    free = system.project(np.tile(np.eye(system.dim), (matrix.rows, 1))).reshape(-1, system.dim, system.dim)
    matrix.data[matrix.diagonal_slots] = free @ matrix.data[matrix.diagonal_slots] @ free
    return matrix


class Buckler:
    """Of a system with some `constant` geometric stiffness. Raises `NotPositiveDefinite` if that buckles it already."""

    def __init__(self, system: System, constant: Weighted = ()) -> None:
        self.system = system
        self._stiffness = (
            plus(system.stiffness, geometric_matrix(system, constant), 1.0) if constant else system.stiffness
        )
        with progress.phase("solve"):
            self._factor = factor(self._stiffness, system.layout)

    def respond(self, loads: np.ndarray) -> np.ndarray:
        """The motions under (node, 6) loads, with the supports at rest."""
        system = self.system
        with progress.phase("solve"):
            return system.scatter(system.expand(self._factor.solve(system.reduce(system.gather(loads)))))

    def modes(self, scaled: Weighted, count: int, limit: float, rough: bool = False) -> Buckled:
        """As `Pencil.lowest`."""
        system, matrix = self.system, geometric_matrix(self.system, scaled)
        with progress.phase("solve"):
            sides = Pencil(self._stiffness, matrix, self._factor, system.layout, system.project, rough).lowest(
                count, limit
            )
        factors, vectors, residuals = (np.hstack([vars(side)[key] for side in sides]) for key in vars(sides[0]))
        vectors = system.expand(vectors) if len(factors) else vectors
        return Buckled(factors, vectors, float(residuals.max(initial=0)))

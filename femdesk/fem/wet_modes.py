"""The real modes of a structure with its water.

Eliminating through the water's Laplacian gives a symmetric pair over x = (u, p): the stiffness is diag(K, S), and the
mass diag(M, 0) + B H⁻¹ Bᵀ with B = (Q, S). Incompressible water has no unknowns in it, and is an added mass.
"""

import numpy as np
from scipy import sparse

from femdesk import linalg, progress
from femdesk.fem.drivers import Vibration
from femdesk.fem.system import System
from femdesk.fem.water import Water, scalar_blocks


class WetMass:
    """The mass of that pair. It is full, and so is never formed."""

    block = 1

    def __init__(self, system: System, water: Water) -> None:
        self.system, self.water, self._dry = system, water, system.mass.following(system.follow)
        self.kept = np.intersect1d(np.flatnonzero(water.S.diagonal()), water.sounding)
        self.B = sparse.vstack([water.coupling(system), water.S[self.kept]], format="csr")
        self.rows = self.B.shape[0]
        self.shape = self.rows, self.rows

    def diagonal(self) -> np.ndarray:
        """Near enough to scale by."""
        own = self.B.power(2) @ (1 / self.water.H.diagonal())
        own[: self.system.size] += self._dry.diagonal() * (self.system.projector().diagonal() > 1e-12)
        return own

    def __matmul__(self, x: np.ndarray) -> np.ndarray:
        system, product = self.system, self.B @ self.water.invert(self.B.T @ x)
        product[: system.size] += system.project(self._dry @ system.project(x[: system.size]))
        return product

    def moving(self) -> np.ndarray:
        """What the water adds to the sum of all modes' effective masses, (3, 3)."""
        from scipy.sparse.linalg import LinearOperator, minres

        system, water = self.system, self.water
        if len(self.kept) == len(water.sounding):
            return -water.G.T @ water.shaken
        dry = system.reduce(system.mass @ system.gather(system.translations()))
        wet = np.pad(dry, ((0, len(self.kept)), (0, 0))) - self.B @ water.shaken
        scale = 1 / np.sqrt(np.where((diagonal := self.diagonal()) > 0, diagonal, np.inf))
        mass = LinearOperator(self.shape, lambda x: scale * (self @ (scale * x)), dtype=float)
        moved = [scale * minres(mass, scale * each, rtol=1e-6, maxiter=400)[0] for each in wet.T]
        return np.array(moved) @ wet - np.array([system.accelerations(each.copy(), 1e-6) for each in dry.T]) @ dry


def _layout(system: System, water: Water, unknowns: np.ndarray) -> linalg.Layout:
    return linalg.Layout(system.mesh.points[np.append(system.columns // 6, water.nodes[unknowns])])


def solve_wet_modes(system: System, water: Water, count: int, at_most: bool) -> Vibration:
    """The lowest modes of a structure that is held."""
    with progress.phase("assemble"):
        mass = WetMass(system, water)
        stiffness = sparse.block_diag([system.stiffness.to_scipy(), water.S[mass.kept][:, mass.kept]])
    with progress.phase("solve"):
        layout = _layout(system, water, mass.kept)
        modes = linalg.lowest_modes(scalar_blocks(stiffness), mass, count, layout, "direct", at_most=at_most)
    vectors, inertia = system.expand(modes.vectors[: system.size]), water.invert(mass.B.T @ modes.vectors)
    participation = vectors.T @ (system.mass @ system.gather(system.translations())) + inertia.T @ water.G
    frequencies, pressures = np.sqrt(modes.values) / (2 * np.pi), inertia * modes.values
    return Vibration(frequencies, vectors, participation, modes.residual, modes.method, modes.notes, pressures)


def count_wet_modes(system: System, water: Water, frequency: float) -> int:
    """How many lie below a frequency (Sturm). With p / ω for the pressure, the equations are sparse and symmetric."""
    omega, kept = 2 * np.pi * frequency, water.sounding
    progress.say("Counting the modes")
    with progress.phase("check"):
        solid, fluid = system.combined(1.0, -(omega**2)).to_scipy(), (water.H - omega**2 * water.S)[kept][:, kept]
        coupling = -omega * water.coupling(system)[:, kept]
        matrix = sparse.block_array([[solid, coupling], [coupling.T, fluid]])
        return linalg.negative_pivots(scalar_blocks(matrix), _layout(system, water, kept))

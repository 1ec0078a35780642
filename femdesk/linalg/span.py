"""A few vectors that span a long series of motions, so that each motion is kept as a short row of weights."""

import numpy as np

from femdesk.linalg.matrix import BlockMatrix
from femdesk.linalg.residuals import dots
from femdesk.linalg.subspace import Inertia


class Span:
    """Its `vectors` (n, count) are orthonormal in the energy A, and grow to at most `most`."""

    def __init__(self, A: BlockMatrix, M: Inertia, most: int) -> None:
        self._A, self._M, self.most = A, M, most
        self.vectors = np.zeros((A.shape[0], 0))
        self._inverse_mass = np.zeros((0, 0))

    @property
    def count(self) -> int:
        return self.vectors.shape[1]

    def _add(self, rest: np.ndarray, weighed: np.ndarray, allowed: np.ndarray, most: int) -> None:
        """The fewest mixes of some motions (n, k) that leave each within its `allowed` norm. `weighed` gives norms."""
        values, mixes = np.linalg.eigh(rest.T @ weighed / np.outer(allowed, allowed))
        left = np.cumsum(values.clip(0) * mixes**2, axis=1).max(axis=0)  # if so many of the least are dropped
        needed = np.flatnonzero((left > 0.1) & (values > 1e-13 * values[-1]))[::-1][: max(most - self.count, 0)]
        new = rest @ (mixes[:, needed] / allowed[:, None] / np.sqrt(values[needed]))
        for _ in range(2 if len(needed) else 0):
            new -= self.vectors @ (self.vectors.T @ (self._A @ new))
            gram = new.T @ (self._A @ new)
            scale = 1 / np.sqrt(np.maximum(gram.diagonal(), 1e-300))
            values, mixes = np.linalg.eigh(gram * np.outer(scale, scale))
            new = new @ (scale[:, None] * mixes[:, values > 1e-10] / np.sqrt(values[values > 1e-10]))
        self.vectors = np.hstack([self.vectors, new])

    def norms(self, motions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The energy norm of each of some motions (n, k), and A times them, which `weights` can use."""
        forces = self._A @ motions
        return np.sqrt(dots(motions, forces).clip(0)), forces

    def weights(self, motions: np.ndarray, forces: np.ndarray, allowed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(count, k), and the energy norm (k,) of what they miss. It grows until that is `allowed`, if it can."""
        weights, allowed = self.vectors.T @ forces, np.maximum(allowed, 1e-140)
        missed = np.sqrt((dots(motions, forces) - dots(weights, weights)).clip(0))
        for _ in range(3):
            if (missed <= allowed).all():
                break
            rest = motions - self.vectors @ weights  # the difference of squares may be all round-off
            missed, pushed = self.norms(rest)
            if (missed <= allowed).all() or self.count >= self.most:
                break
            before = self.count
            self._add(rest, pushed, allowed, self.most)
            more = self.vectors[:, before:].T @ pushed
            weights, missed = np.vstack([weights, more]), np.sqrt((missed**2 - dots(more, more)).clip(0))
        return weights, missed

    def rates(self, rates: np.ndarray, share: float, peak: float, most: int) -> tuple[np.ndarray, float, float]:
        """The weights of velocities or accelerations (n, k), fitted by mass, since where there is none they are noise.

        It grows to `most` vectors to fit them within a `share` of their peak. Also gives what is missed, and that peak.
        """
        momenta = self._M @ rates
        squares = dots(rates, momenta)
        peak = max(peak, float(np.sqrt(squares.max())))
        for last in (False, True):
            if len(self._inverse_mass) != self.count:
                mass = self.vectors.T @ (self._M @ self.vectors)
                self._inverse_mass = np.linalg.pinv(mass, rcond=1e-12, hermitian=True)
            felt = self.vectors.T @ momenta
            weights = self._inverse_mass @ felt
            missed = float(np.sqrt((squares - dots(weights, felt)).max(initial=0)))
            if last or missed <= share * peak or self.count >= most:
                break
            rest = rates - self.vectors @ weights
            self._add(rest, self._M @ rest, np.full(len(squares), share * peak), min(most, self.most))
        return weights, missed, peak

"""What a beam needs to know of its cross-section."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True, eq=False)
class Constants:
    """At some stations along a member: every array has those as its first axis.

    y is across the section and z up. Places are measured from the section's own origin. A twist θ warps the section
    by -ω θ', where ω is taken about the shear centre and has no mean.
    """

    area: np.ndarray
    centroid: np.ndarray  # (station, 2): y, z
    Iy: np.ndarray  # ∫ z² dA, about the centroid
    Iz: np.ndarray  # ∫ y² dA
    Iyz: np.ndarray  # ∫ y z dA
    J: np.ndarray
    Iw: np.ndarray  # ∫ ω² dA
    shear_centre: np.ndarray  # (station, 2)
    shear_areas: np.ndarray  # (station, 2): along y and z; infinite if they are not known
    fibres: np.ndarray  # (station, fibre, 3): y, z and ω of the points where normal stress can peak; may be none
    shear_stress: np.ndarray  # (station, 3): the peak under a unit Vy, Vz and T; zero if it is not known
    # (station, 3): ∫ σ r² dA under a unit ∫ σ y dA, ∫ σ z dA and bimoment, with y, z and r from the centroid
    wagner: np.ndarray

    def about(self, origin: np.ndarray) -> Constants:
        """With places measured from another (station, 2) origin."""
        fibres = self.fibres - np.pad(origin, ((0, 0), (0, 1)))[:, None]
        return replace(self, centroid=self.centroid - origin, shear_centre=self.shear_centre - origin, fibres=fibres)

    def in_plane(self, quarters: int) -> Constants:
        """Turned by some right angles, and kept from bending sideways or twisting."""
        turn, order = np.linalg.matrix_power([[0, 1], [-1, 0]], quarters % 4), [1, 0] if quarters % 2 else [0, 1]
        Iy, Iz = np.array([self.Iy, self.Iz])[order]
        return replace(
            self,
            Iy=Iy,
            Iz=Iz,
            Iyz=0 * Iy,
            centroid=self.centroid @ turn * (0, 1),
            shear_centre=self.shear_centre @ turn * (0, 1),
            shear_areas=self.shear_areas[:, order],
            fibres=np.concatenate([self.fibres[:, :, :2] @ turn, self.fibres[:, :, 2:]], axis=2),
            shear_stress=self.shear_stress[:, [*order, 2]],
            wagner=0 * self.wagner,
        )

    @staticmethod
    def wagner_of(sizes: np.ndarray, arms: np.ndarray, omega: np.ndarray) -> np.ndarray:
        """From quadrature points (station, point): their areas, their (y, z) from the centroid, and their ω."""
        shapes = np.concatenate([arms, omega[..., None]], axis=2)
        weighed = (shapes * sizes[..., None]).mT
        squares = weighed @ shapes
        squares[:, 2, 2] += ~omega.any(axis=1)
        return np.linalg.solve(squares, weighed @ (arms**2).sum(axis=2, keepdims=True))[..., 0]

    @staticmethod
    def joined(parts: Sequence[Constants]) -> Constants:
        """Fibres are repeated to one count. A section that has none gets ones that are not numbers."""
        most = max(1, *(part.fibres.shape[1] for part in parts))

        def padded(fibres: np.ndarray) -> np.ndarray:
            count = fibres.shape[1]
            return fibres[:, np.arange(most) % count] if count else np.full((len(fibres), most, 3), np.nan)

        parts = [replace(part, fibres=padded(part.fibres)) for part in parts]
        return Constants(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])})

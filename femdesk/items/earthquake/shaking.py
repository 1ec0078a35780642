"""One direction of an earthquake."""

from dataclasses import dataclass

import numpy as np

from femdesk.items.analyses.structure import Structure
from femdesk.items.functions.base import Spectrum
from femdesk.model.expressions import Scope


@dataclass(frozen=True, eq=False)
class Shaking:
    axis: str  # "X", "Y" or "Z", as the analysis has turned them in plan
    way: np.ndarray  # (3,)
    is_level: bool
    spectrum: Spectrum
    factor: float
    base_shear: float | None  # what it is scaled to

    def mass(self, structure: Structure) -> float:
        """What it shakes."""
        return float(self.way @ structure.shaken_mass @ self.way)

    def is_reduced(self, scope: Scope) -> bool:
        """Whether it is a code's design spectrum for a ductile structure, whose true displacements are larger."""
        factor = getattr(self.spectrum, "q", None) or getattr(self.spectrum, "R", None)
        return factor is not None and scope.number(factor) > 1

    def accelerations(self, scope: Scope, periods: np.ndarray, damping: np.ndarray | float) -> np.ndarray:
        return self.factor * self.spectrum.accelerations(scope, periods, np.broadcast_to(damping, periods.shape))

    def curve(self, scope: Scope, damping: float, longest: float) -> tuple[np.ndarray, np.ndarray]:
        """Periods up to the `longest`, or as far as the spectrum is plotted, and the accelerations there."""
        corners = self.spectrum.corners(scope)
        low, high = corners[0], max(corners[-1], longest)
        periods = np.union1d(corners, low + (high - low) * np.linspace(0, 1, 160) ** 2)
        return periods, self.accelerations(scope, periods, damping)

    def peak_frequency(self, scope: Scope, damping: float) -> float:
        """The highest at which the spectrum peaks. Faster modes begin to move with the ground."""
        periods, values = self.curve(scope, damping, 0.0)
        return 1 / max(float(periods[np.argmax(values >= 0.999 * values.max())]), 1e-9)

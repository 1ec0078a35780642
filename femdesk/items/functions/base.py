"""What dynamic analyses ask of a function of time, and of a response spectrum."""

import numpy as np

from femdesk.items.base import ModelItem
from femdesk.model.expressions import Scope


class TimeFunction(ModelItem):
    family = "function"

    def quantity(self, scope: Scope) -> str:
        """That of its values: "number" for a factor on loads, or "acceleration"."""
        raise NotImplementedError

    def samples(self, scope: Scope) -> np.ndarray:
        """The rising times (sample,) between which straight lines follow it well. The last is where it ends."""
        raise NotImplementedError

    def values(self, scope: Scope, times: np.ndarray) -> np.ndarray:
        """In SI, at any times (time,) from zero on, beyond its end too."""
        raise NotImplementedError


class Spectrum(ModelItem):
    family = "spectrum"

    def accelerations(self, scope: Scope, periods: np.ndarray, damping: np.ndarray) -> np.ndarray:
        """The pseudo-accelerations in SI, for periods (mode,) from zero on and damping ratios (mode,).

        Raises at a period that it does not cover.
        """
        raise NotImplementedError

"""Measurements under a response spectrum."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk.engine.measuring import EveryState
from femdesk.items.outputs.base import Measured, Measurement
from femdesk.language import tr
from femdesk.problems import ModelError
from femdesk.results.frame import Component
from femdesk.results.nodal_forces import Read

if TYPE_CHECKING:
    from femdesk.engine.spectrum_range import SpectrumRange


class _EachCase(EveryState):
    """Its states are the stored cases, which have signs."""

    def __init__(self, envelope: SpectrumRange) -> None:
        super().__init__(envelope)
        self.names = [""] * envelope.sums.count

    def combined(self, key: str) -> Component:
        return self.catalogue.component(key)

    def superposed(self, work: Callable[[Read], np.ndarray]) -> np.ndarray:
        return self._case_by_case(self._envelope.sums, np.eye(len(self.names)), work)

    def require_coherent(self) -> None:
        pass

    @property
    def force_scale(self) -> Any:
        return self._scale(np.eye(len(self.names)))


class SpectrumSource(EveryState):
    _envelope: SpectrumRange

    def measure(self, item: Measurement, located: Any) -> Measured | None:
        """Figures that gather several places are found in each case, and those that are linear are then combined."""
        if not item.compares_cases:
            return item.measure(self, located)
        if (found := item.measure(_EachCase(self._envelope), located)) is None:
            return None
        figures = [replace(each, values=self._envelope.added(each.values)) for each in found.figures if each.linear]
        if not figures:
            raise ModelError("the peaks of a spectrum come at different times, so only a component has a sum or a mean")
        for each in figures:  # what is left of modes that cancel
            largest = max(np.abs(other.values).max() for other in figures if other.quantity == each.quantity)
            each.values[np.abs(each.values) < 1e-7 * largest] = 0
        figures = figures if any(each.major for each in figures) else [replace(each, major=True) for each in figures]
        caveat = tr("each figure has its own peak, and those that cannot be combined over the modes are left out")
        return replace(found, figures=figures, columns=(), plots=(), rows=None, caveats=[*found.caveats, caveat])

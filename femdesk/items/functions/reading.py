"""Functions and spectra as scripts and plots read them, in the model's units."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from femdesk.items.functions.base import USUAL_DAMPING, Spectrum, TimeFunction
from femdesk.methods.ground_motion import integrated
from femdesk.model.expressions import Scope
from femdesk.problems import ModelError


@dataclass(frozen=True, eq=False)
class FunctionValues:
    """Each array is (time,). Only an acceleration has a velocity and a displacement."""

    times: np.ndarray
    values: np.ndarray
    velocity: np.ndarray | None
    displacement: np.ndarray | None
    warnings: list[str]

    @property
    def peak(self) -> float:
        """With its sign."""
        return float(self.values[np.abs(self.values).argmax()])

    @property
    def peak_time(self) -> float:
        return float(self.times[np.abs(self.values).argmax()])


@dataclass(frozen=True, eq=False)
class SpectrumValues:
    """Each array is (period,). The acceleration and the velocity are ω² and ω times the displacement."""

    periods: np.ndarray
    acceleration: np.ndarray
    warnings: list[str]

    @property
    def velocity(self) -> np.ndarray:
        return self.acceleration * self.periods / (2 * np.pi)

    @property
    def displacement(self) -> np.ndarray:
        return self.velocity * self.periods / (2 * np.pi)


def _numbers(given: Any, refusal: str) -> np.ndarray:
    try:
        numbers = np.array(given, float, ndmin=1)
    except TypeError, ValueError:
        raise ModelError(refusal) from None
    if numbers.ndim > 1 or not (np.isfinite(numbers) & (numbers >= 0)).all():
        raise ModelError(refusal)
    return numbers


def function_values(function: TimeFunction, scope: Scope, times: Any = None) -> FunctionValues:
    """At its own samples, unless `times` are given."""
    own, quantity = function.samples(scope), function.quantity(scope)
    times = own if times is None else _numbers(times, "The times must be numbers of seconds, from zero on")
    values = scope.system.from_si(function.values(scope, times), quantity)
    warnings = [problem.text(scope.system.show) for problem in function.remarks(scope)]
    if quantity != "acceleration":
        return FunctionValues(times, values, None, None, warnings)
    # The integrals need every sample on the way, and the jumps at both ends.
    jumps = own[[0, -1]] * [1 - 1e-8, 1 + 1e-8]
    onward = np.linspace(own[-1], times.max(initial=own[-1]), 1 if function.ends(scope) else 1 << 17)
    steps = np.unique(np.concatenate([[0], own, jumps, onward, times]))
    motion = integrated(steps, scope.system.from_si(function.values(scope, steps), quantity))
    velocity, displacement = (each[np.searchsorted(steps, times)] for each in motion)
    return FunctionValues(times, values, velocity, displacement, warnings)


def spectrum_values(spectrum: Spectrum, scope: Scope, periods: Any, damping: Any = None) -> SpectrumValues:
    """For the damping ratio that it is for, or else 0.05, unless one is given."""
    periods = _numbers(periods, "The periods must be numbers of seconds, from zero on")
    own = spectrum.fixed_damping(scope)
    usual = USUAL_DAMPING if own is None else own
    ratios = _numbers(usual if damping is None else damping, "A damping ratio must be a plain number, such as 0.05")
    if len(ratios) not in (1, len(periods)):
        raise ModelError("Give one damping ratio, or one for each period")
    values = scope.system.from_si(spectrum.accelerations(scope, periods, ratios), "acceleration")
    return SpectrumValues(periods, values, [doubt.text(scope.system.show) for doubt in spectrum.doubts(scope, ratios)])

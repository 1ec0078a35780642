"""Response spectra from a table, or from a record."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from femdesk.items.base import Context
from femdesk.items.functions.base import USUAL_DAMPING, Spectrum, TimeFunction
from femdesk.items.functions.fields import ACCELERATION_UNITS, DAMPING, Unit, in_si, require_rising
from femdesk.language import mark
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Choice, Columns, Number, Reference
from femdesk.problems import Amount, ModelError, Problem


class SpectrumTable(Spectrum):
    """Pseudo-accelerations against period, joined by straight lines."""

    tag = "spectrum_table"
    title = "Spectrum table"
    icon = "table"
    positional = ("rows",)

    unit: str | None = Unit(
        "Unit", ACCELERATION_UNITS, blank="as typed", help="Of accelerations typed without one"
    ).default(None)
    rows: tuple[tuple[Expr, ...], ...] = Columns(
        "Rows",
        None,
        columns=(Number(mark("Period"), "time", at_least=0), Number(mark("Acceleration"), None, at_least=0)),
        start=((0, 0.2), (0.1, 0.5), (0.5, 0.5), (1, 0.25), (2, 0.125), (4, 0.03)),
    ).required()
    damping: Expr = DAMPING.default(USUAL_DAMPING)
    beyond: str = Choice("Beyond its ends", {"refuse": "Refuse", "hold": "Keep the end values"}).default("refuse")

    @classmethod
    def suggested(cls, ctx: Context) -> dict[str, Any]:
        return {"unit": "g"} if ctx.document.system.labelled else {}

    def resolved(self, scope: Scope) -> dict[str, Any]:
        return super().resolved(scope) | {"values": self._values(scope).tolist()}

    def _values(self, scope: Scope) -> np.ndarray:
        with self.named():
            require_rising(
                self.corners(scope), mark("the period goes backwards in row {row}, from {before} to {after}")
            )
            quantity, values = in_si([scope.value(value) for _, value in self.rows], self.unit, scope)
            if quantity == "number" and scope.system.labelled:
                raise ModelError("its accelerations need a unit: choose one, or write them as 0.5 g")
        return values

    def corners(self, scope: Scope) -> np.ndarray:
        return np.array([scope.number(period) for period, _ in self.rows])

    def fixed_damping(self, scope: Scope) -> float | None:
        return scope.number(self.damping)

    def _at(self, scope: Scope, periods: np.ndarray, damping: np.ndarray) -> np.ndarray:
        known = self.corners(scope)
        outside = periods[(periods < known[0] * (1 - 1e-9)) | (periods > known[-1] * (1 + 1e-9))]
        if len(outside) and self.beyond == "refuse":
            template = "'{name}' runs from {low} to {high}, and does not cover a period of {period}: add a row"
            low, high, period = (Amount(float(time), "time") for time in (known[0], known[-1], outside[0]))
            raise ModelError(self.fault(template, low=low, high=high, period=period))
        return np.interp(periods, known, self._values(scope))


class RecordSpectrum(Spectrum):
    """The peak response of oscillators to a ground acceleration, for each mode's own damping."""

    tag = "record_spectrum"
    title = "Spectrum of a record"
    icon = "chart-line"
    positional = ("record",)

    record: str = Reference(
        "Record", "function", help="Or any other function of time that is an acceleration"
    ).required()

    def _function(self, scope: Scope) -> TimeFunction:
        function = scope.items.get(self.record)
        if function is None:
            raise ModelError(self.fault("'{name}' has no record: choose one"))
        if function.suppressed:
            raise ModelError(self.fault("'{name}' needs '{other}', which is suppressed", other=function.name))
        if function.quantity(scope) != "acceleration":
            template = "'{name}' needs an acceleration, but the values of '{other}' are plain factors: give it a unit"
            raise ModelError(self.fault(template, function.id, other=function.name))
        if not function.ends(scope):
            template = "'{name}' needs a motion that ends, and '{other}' does not"
            raise ModelError(self.fault(template, function.id, other=function.name))
        return function

    def corners(self, scope: Scope) -> np.ndarray:
        """Up to 4 s, or less for a shock that is soon over."""
        times = self._function(scope).samples(scope)
        return np.array([0, min(4, 5 * (times[-1] - times[0]))])

    def _at(self, scope: Scope, periods: np.ndarray, damping: np.ndarray) -> np.ndarray:
        from femdesk.methods.oscillators import pseudo_accelerations  # numba is slow to load

        function = self._function(scope)
        times = function.samples(scope)
        return pseudo_accelerations(times, function.values(scope, times), periods, damping)

    def remarks(self, scope: Scope) -> Iterator[Problem]:
        return self._function(scope).remarks(scope)

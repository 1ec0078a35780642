"""The response spectra of design codes, from their parameters."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from femdesk.items.base import Context
from femdesk.items.functions.base import USUAL_DAMPING, Spectrum
from femdesk.items.functions.fields import acceleration, is_acceleration
from femdesk.language import mark
from femdesk.methods import code_spectra
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Choice, Flag, Number
from femdesk.model.values import GRAVITY
from femdesk.problems import Amount, ModelError, Problem

_EUROCODE_END, _GB_END = 4.0, 6.0
_STRONGEST = 5  # in g: more is a slip, such as a value in m/s² or in percent
_GRAVITY = Number(mark("Gravity{#acceleration}"), "acceleration", above=0, blank=mark("standard"), advanced=True)


@dataclass(frozen=True)
class _Numbered(Choice):
    """A script may give 1 for "1"."""

    def read(self, raw: Any) -> Any:
        return super().read(str(raw) if isinstance(raw, int) else raw)


def _national(label: str, quantity: str) -> Any:
    about = mark("For a national annex that differs from the recommended value")
    return Number(label, quantity, above=0, blank=mark("the code's"), advanced=True, help=about).default(None)


def _gravity(spectrum: ASCE7Spectrum | GB50011Spectrum, scope: Scope) -> float:
    if not spectrum.gravity and not scope.system.labelled:
        raise ModelError(spectrum.fault("'{name}' is in g, and this model has no units: enter Gravity, under Advanced"))
    return scope.number(spectrum.gravity) if spectrum.gravity else GRAVITY


def _require_covered(spectrum: Spectrum, periods: np.ndarray, end: float, template: str) -> None:
    for period in periods[periods > end * (1 + 1e-9)]:
        raise ModelError(spectrum.fault(template, end=Amount(end, "time"), period=Amount(float(period), "time")))


class Eurocode8Spectrum(Spectrum):
    """The elastic spectrum of EN 1998-1:2004 or, given a behaviour factor, its design spectrum."""

    tag = "eurocode8_spectrum"
    title = "Eurocode 8 spectrum"
    icon = "chart-bell-curve"
    positional = ("ag", "ground")

    ag: Expr = Number(
        "Acceleration agR", None, above=0, start="0.25 g", help="The reference peak on ground A, with its unit"
    ).required()
    ground: str = Choice("Ground type", {letter: letter for letter in "ABCDE"}, start="B").required()
    spectrum_type: str = _Numbered(
        "Spectrum", {"1": "Type 1", "2": "Type 2"}, help="Type 2 is for earthquakes of magnitude 5.5 or less"
    ).default("1")
    direction: str = Choice("Direction", {"horizontal": "Horizontal", "vertical": "Vertical"}).default("horizontal")
    importance: Expr = Number("Importance γI", above=0, help="0.8, 1, 1.2 or 1.4 for classes I to IV").default(1)
    q: Expr | None = Number(
        "Behaviour factor q", at_least=1, blank="elastic", help="Displacements must be multiplied by it again"
    ).default(None)
    beta: Expr = Number("Lower bound β", at_least=0, below=1, advanced=True, help="Of the design spectrum").default(0.2)
    S: Expr | None = _national(mark("Soil factor S"), "number")
    TB: Expr | None = _national("TB", "time")
    TC: Expr | None = _national("TC", "time")
    TD: Expr | None = _national("TD", "time")
    extend: bool = Flag(
        "Continue beyond 4 s", advanced=True, help="The elastic spectrum ends there. This carries its last branch on"
    ).default(False)

    @classmethod
    def suggested(cls, ctx: Context) -> dict[str, Any]:
        return {} if ctx.document.system.labelled else {"ag": 2.5}

    def resolved(self, scope: Scope) -> dict[str, Any]:
        values, (_, risen, falls, faster) = super().resolved(scope), self._shape(scope)
        if not risen <= falls <= faster:
            raise ModelError(self.fault("'{name}': TB, TC and TD must rise in that order"))
        return values | {"ag": self._ground(scope)}

    def _ground(self, scope: Scope) -> float:
        """The design ground acceleration in its direction."""
        share = code_spectra.EUROCODE_VERTICAL_SHARE[self.spectrum_type] if self.direction == "vertical" else 1
        with self.named():
            return acceleration(self.ag, scope) * scope.number(self.importance) * share

    def _shape(self, scope: Scope) -> list[float]:
        """S, TB, TC and TD."""
        horizontal = code_spectra.EUROCODE_HORIZONTAL[self.spectrum_type][self.ground]
        usual = code_spectra.EUROCODE_VERTICAL if self.direction == "vertical" else horizontal
        own = self.S, self.TB, self.TC, self.TD
        return [scope.number(given) if given else value for given, value in zip(own, usual, strict=True)]

    def corners(self, scope: Scope) -> np.ndarray:
        return np.unique(np.minimum([0, *self._shape(scope)[1:], _EUROCODE_END], _EUROCODE_END))

    def fixed_damping(self, scope: Scope) -> float | None:
        return USUAL_DAMPING if self.q else None

    def _at(self, scope: Scope, periods: np.ndarray, damping: np.ndarray) -> np.ndarray:
        soil, *corners = self._shape(scope)
        if self.q:
            q, beta = scope.number(self.q), scope.number(self.beta)
            return self._ground(scope) * code_spectra.eurocode_design(periods, q, beta, soil, tuple(corners))
        if not self.extend:
            template = (
                "'{name}' ends at {end}, and does not cover a period of {period}: let it continue, under Advanced"
            )
            _require_covered(self, periods, _EUROCODE_END, template)
        vertical = self.direction == "vertical"
        return self._ground(scope) * code_spectra.eurocode_elastic(periods, damping, soil, tuple(corners), vertical)

    def remarks(self, scope: Scope) -> Iterator[Problem]:
        if self.q and self.direction == "vertical" and scope.number(self.q) > 1.5:
            yield self.caution("'{name}' is vertical: Eurocode 8 allows a q above 1.5 only if an analysis justifies it")
        if not self.q and not self.is_default("beta"):
            yield self.caution("'{name}' is elastic, so its lower bound β plays no part")


class ASCE7Spectrum(Spectrum):
    """The design spectrum of ASCE 7-16, divided by R/Ie."""

    tag = "asce7_spectrum"
    title = "ASCE 7 spectrum"
    icon = "chart-bell-curve"
    positional = ("SDS", "SD1", "TL")

    SDS: Expr = Number("SDS", None, above=0, start=1, help="At short periods. A plain number is in g").required()
    SD1: Expr = Number("SD1", None, above=0, start=0.6, help="At 1 s. A plain number is in g").required()
    TL: Expr = Number("TL", "time", above=0, start=8, help="The long-period transition").required()
    R: Expr = Number(
        "Response factor R", at_least=1, help="With 1, it is elastic. Displacements must be multiplied by Cd/Ie"
    ).default(1)
    Ie: Expr = Number("Importance Ie", above=0, help="1, 1.25 or 1.5 for risk categories II to IV").default(1)
    gravity: Expr | None = _GRAVITY.default(None)

    def resolved(self, scope: Scope) -> dict[str, Any]:
        values, (sds, sd1) = super().resolved(scope), self._in_g(scope)
        if max(sds, sd1) > _STRONGEST:
            raise ModelError(
                self.fault(
                    "'{name}': SDS and SD1 are in g, and {value} g cannot be meant", value=f"{max(sds, sd1):.4g}"
                )
            )
        if sd1 / sds > scope.number(self.TL):
            raise ModelError(
                self.fault("'{name}': TL must be at least SD1/SDS, {least}", least=Amount(sd1 / sds, "time"))
            )
        return values | {"SDS": sds, "SD1": sd1}

    def _in_g(self, scope: Scope) -> list[float]:
        with self.named():
            return [
                acceleration(expr, scope) / _gravity(self, scope)
                if is_acceleration(scope.value(expr))
                else scope.number(expr)
                for expr in (self.SDS, self.SD1)
            ]

    def corners(self, scope: Scope) -> np.ndarray:
        (sds, sd1), long = self._in_g(scope), scope.number(self.TL)
        return np.unique([0, 0.2 * sd1 / sds, sd1 / sds, long, 1.25 * long])

    def fixed_damping(self, scope: Scope) -> float | None:
        return USUAL_DAMPING

    def _at(self, scope: Scope, periods: np.ndarray, damping: np.ndarray) -> np.ndarray:
        (sds, sd1), factor = self._in_g(scope), scope.number(self.Ie) / scope.number(self.R)
        return _gravity(self, scope) * factor * code_spectra.asce(periods, sds, sd1, scope.number(self.TL))


class GB50011Spectrum(Spectrum):
    """The seismic influence coefficient of GB 50011-2010, times gravity."""

    tag = "gb50011_spectrum"
    title = "GB 50011 spectrum"
    icon = "chart-bell-curve"
    positional = ("alpha_max", "Tg")

    alpha_max: Expr = Number(
        "αmax", above=0, below=_STRONGEST, hint="it is in g", start=0.16, help="From table 5.1.4-1"
    ).required()
    Tg: Expr = Number("Tg", "time", at_least=0.1, start=0.35, help="From table 5.1.4-2").required()
    gravity: Expr | None = _GRAVITY.default(None)

    @classmethod
    def suggested(cls, ctx: Context) -> dict[str, Any]:
        return {key: cls.form()[key].start for key in cls.positional}  # the code's own, which must not be rounded

    def corners(self, scope: Scope) -> np.ndarray:
        period = scope.number(self.Tg)
        return np.unique(np.minimum([0, 0.1, period, 5 * period, _GB_END], _GB_END))

    def _at(self, scope: Scope, periods: np.ndarray, damping: np.ndarray) -> np.ndarray:
        template = "'{name}' ends at {end}, and does not cover a period of {period}: the code asks for a special study"
        _require_covered(self, periods, _GB_END, template)
        peak = _gravity(self, scope) * scope.number(self.alpha_max)
        return peak * code_spectra.gb(periods, damping, scope.number(self.Tg))

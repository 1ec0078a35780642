"""Functions of time that are typed in: a table or a formula."""

from functools import lru_cache
from typing import Any

import numpy as np

from femdesk.items.base import Context
from femdesk.items.functions.base import TimeFunction, is_by, joined
from femdesk.items.functions.fields import UNITS, Unit, in_si, require_rising
from femdesk.language import mark
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Choice, Columns, Number
from femdesk.problems import ModelError

_UNIT = Unit("Unit", UNITS, blank="as typed", help="Of values typed without one, which are otherwise plain factors")
_TIME = ("t", "time")  # t is often a thickness
_WITHOUT_END = 10.0  # the seconds that are sampled of a formula that has no duration
_PROBES = 1 << 16
_COUNTS = [first * 10**power for power in range(1, 6) for first in (1, 2, 5)]
_STRAY = 1e-3  # of straight lines from a formula, on average: about 60 to a cycle of a sine


class TimeTable(TimeFunction):
    """Values against time, joined by straight lines: factors on loads, or accelerations."""

    tag = "time_table"
    title = "Time table"
    icon = "chart-timeline-variant"
    positional = ("rows",)

    unit: str | None = _UNIT.default(None)
    rows: tuple[tuple[Expr, ...], ...] = Columns(
        "Rows",
        None,
        columns=(Number(mark("Time"), "time", at_least=0), Number(mark("Value"), None)),
        start=((0, 0), (0.1, 1), (1, 1)),
    ).required()
    after: str | None = Choice(
        "After its end",
        {"hold": "Keep the last value", "zero": "Fall to zero"},
        blank="automatic",
        help="Unless you choose, a factor keeps its last value and an acceleration falls to zero",
    ).default(None)

    def resolved(self, scope: Scope) -> dict[str, Any]:
        values = super().resolved(scope)
        quantity, _, numbers = _tabled(self, scope)
        return values | {"quantity": quantity, "values": numbers.tolist()}

    def _holds(self, scope: Scope) -> bool:
        return self.after == "hold" if self.after else self.quantity(scope) == "number"

    def quantity(self, scope: Scope) -> str:
        return _tabled(self, scope)[0]

    def samples(self, scope: Scope) -> np.ndarray:
        return _tabled(self, scope)[1].copy()

    def values(self, scope: Scope, times: np.ndarray) -> np.ndarray:
        return joined(*_tabled(self, scope)[1:], times, self._holds(scope))

    def ends(self, scope: Scope) -> bool:
        return not (self._holds(scope) and _tabled(self, scope)[2][-1])

    def validate_values(self, scope: Scope) -> None:
        super().validate_values(scope)
        if len(self.rows) == 1 and not self._holds(scope):
            raise ModelError(self.fault("'{name}' lasts no time: add a row, or let it keep its last value"))


@lru_cache(maxsize=16)
def _tabled(table: TimeTable, scope: Scope) -> tuple[str, np.ndarray, np.ndarray]:
    """Its quantity, times and values."""
    with table.named():
        times = np.array([scope.number(time) for time, _ in table.rows])
        require_rising(times, mark("time goes backwards in row {row}, from {before} to {after}"))
        quantity, values = in_si([scope.value(value) for _, value in table.rows], table.unit, scope)
    return quantity, times, values


class TimeFormula(TimeFunction):
    """A formula of the time t: a factor on loads, or an acceleration."""

    tag = "time_formula"
    title = "Time formula"
    icon = "sine-wave"
    positional = ("formula", "duration")

    formula: Expr = Number(
        "Formula",
        None,
        varies=_TIME,
        help="t has a unit: write sin(2*pi * 3 Hz * t), or 0.2 g * exp(-t / (2 s))",
    ).required()
    duration: Expr | None = Number("Duration", "time", above=0, blank="no end", help="After it, zero").default(None)
    unit: str | None = _UNIT.default(None)

    @classmethod
    def suggested(cls, ctx: Context) -> dict[str, Any]:
        time = "time" if "t" in ctx.document.scope.parameters else "t"
        return {"formula": f"sin(2*pi * 2 Hz * {time})", "duration": 5}

    def resolved(self, scope: Scope) -> dict[str, Any]:
        used = [name for name in _TIME if scope.uses(self.formula, name)]
        if used and all(name in scope.parameters for name in used):
            template = "'{name}': {used} is a parameter of this model, so write the time as '{other}'"
            raise ModelError(self.fault(template, used=used[0], other=_TIME[used[0] == "t"]))
        return super().resolved(scope) | {"quantity": self.quantity(scope)}

    def _at(self, scope: Scope, times: np.ndarray) -> tuple[str, np.ndarray]:
        with self.named():
            quantity, values = in_si([scope.at(t=times, time=times).value(self.formula)], self.unit, scope)
        return quantity, values[0] + np.zeros_like(times)

    def quantity(self, scope: Scope) -> str:
        return self._at(scope, np.zeros(0))[0]

    def samples(self, scope: Scope) -> np.ndarray:
        if not scope.varies(self.formula):
            return np.array([0.0, scope.number(self.duration)] if self.duration else [0.0])
        end = scope.number(self.duration) if self.duration else _WITHOUT_END
        # Unevenly spaced, so that no frequency can hide between them.
        probes = np.sort(np.arange(_PROBES) * (5**0.5 - 1) / 2 % 1) * end
        exact = self.values(scope, probes)
        for count in _COUNTS:
            times = np.linspace(0, end, count + 1)
            stray = np.interp(probes, times, self.values(scope, times)) - exact
            if np.abs(stray).sum() <= _STRAY * np.abs(exact - np.median(exact)).sum():
                break
        return times

    def values(self, scope: Scope, times: np.ndarray) -> np.ndarray:
        times = np.asarray(times, float)
        end = scope.number(self.duration) if self.duration else np.inf
        return np.where(is_by(times, end), self._at(scope, np.minimum(times, end))[1], 0.0)

    def ends(self, scope: Scope) -> bool:
        return self.duration is not None

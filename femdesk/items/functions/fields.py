"""The fields that functions and spectra share, and the reading of values that may be accelerations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from femdesk.language import mark
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Choice, Number
from femdesk.model.units import PLAIN, describe
from femdesk.model.values import ACCELERATION, Value
from femdesk.problems import Amount, ModelError, phrase
from femdesk.readers.records import ACCELERATIONS, acceleration_unit

FACTOR, CONSISTENT = "factor", "consistent"
ACCELERATION_UNITS = {key: key.replace("^2", "²") for key in ACCELERATIONS}
UNITS = {FACTOR: mark("Plain factor")} | ACCELERATION_UNITS | {CONSISTENT: mark("Acceleration without units")}
DAMPING = Number(mark("Damping ratio"), at_least=0, below=1, hint=mark("write 5 % as 0.05"))


@dataclass(frozen=True)
class Unit(Choice):
    """It takes any usual spelling, such as m/s² or gal."""

    def read(self, raw: Any) -> Any:
        return super().read((isinstance(raw, str) and acceleration_unit(raw)) or raw)


def unit_size(unit: str, scope: Scope) -> float:
    """In SI."""
    if unit == CONSISTENT and scope.system.labelled:
        raise ModelError("this model has units: choose that of the accelerations")
    if unit in ACCELERATIONS and not scope.system.labelled:
        raise ModelError(
            "this model has no units, so '{unit}' cannot be converted: choose the unit 'consistent' (acceleration "
            "without units), and scale the values yourself",
            unit=ACCELERATION_UNITS[unit],
        )
    return ACCELERATIONS.get(unit, 1.0)


def is_acceleration(value: Value) -> bool:
    """Otherwise it is a plain number."""
    if not value.in_g and value.dimension not in (PLAIN, ACCELERATION):
        found = phrase(describe(value.dimension))
        raise ModelError("it is {found}, where a plain number or an acceleration is needed", found=found)
    return value.dimension != PLAIN


def in_si(values: Sequence[Value], unit: str | None, scope: Scope) -> tuple[str, np.ndarray]:
    """Their quantity and their numbers, (value, ...). Plain numbers are in `unit`, or are factors without one."""
    own = [is_acceleration(value) for value in values]
    if any(own) and unit == FACTOR:
        raise ModelError("its values are accelerations, but its unit says that they are plain factors")
    if any(own) and not unit and any(np.any(v.number) for v, has in zip(values, own, strict=True) if not has):
        raise ModelError("some of its values have a unit and some have none")
    size = unit_size(unit or FACTOR, scope)
    numbers = [
        value.like(ACCELERATION, scope.system).number if has else value.number * size
        for value, has in zip(values, own, strict=True)
    ]
    return "acceleration" if any(own) or unit not in (None, FACTOR) else "number", np.array(numbers, float)


def acceleration(expr: Expr, scope: Scope) -> float:
    """One that must carry its unit, since a bare 0.3 is as likely meant in g as in the model's units."""
    value = scope.value(expr)
    if not is_acceleration(value) and scope.system.labelled:
        raise ModelError("'{text}' needs a unit, such as g or m/s²", text=expr.text)
    return float(in_si([value], None, scope)[1][0])


def require_rising(times: np.ndarray, backwards: str) -> None:
    """`backwards` is the template of the refusal."""
    for row in np.flatnonzero(np.diff(times) <= 0):
        before, after = (Amount(float(time), "time") for time in times[row : row + 2])
        if before == after:
            template = "row {row} repeats {time}: for a jump, make it a little later"
            raise ModelError(template, row=int(row) + 2, time=after)
        raise ModelError(backwards, row=int(row) + 2, before=before, after=after)

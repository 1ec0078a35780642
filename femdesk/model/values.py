"""The arithmetic of values with dimensions. Where a formula varies with place or temperature, numbers are arrays."""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from femdesk.language import mark
from femdesk.model.units import ANGLE, PLAIN, QUANTITIES, SYSTEMS, TEMPERATURE, Dimension, UnitSystem, describe
from femdesk.problems import ModelError, phrase

_OF_ANGLE = {"sin": np.sin, "cos": np.cos, "tan": np.tan}
_TO_ANGLE = {"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan}
_OF_NUMBER = {"exp": np.exp, "ln": np.log, "log10": np.log10, "floor": np.floor, "ceil": np.ceil}
BUILT_IN = frozenset({"pi", "sqrt", "abs", "min", "max", *_OF_ANGLE, *_TO_ANGLE, *_OF_NUMBER})
GRAVITY = 9.80665
ACCELERATION = QUANTITIES["acceleration"][0]
_WARM = 200  # kelvins: added to °C or °F, fewer are a step, and more may be meant as a temperature
_MIXED = mark("it mixes two temperature scales; write them all in one")
NO_SCALE = mark("T needs a scale before it is multiplied: write (T - 20 °C), or T / (1 K)")


class Value(NamedTuple):
    """A number in SI. A bare one has met no unit yet, and takes the one that its place calls for.

    Degrees are counted from `zero`, the kelvins at which their scale starts; as a difference, that plays no part.
    """

    number: Any
    dimension: Dimension = PLAIN
    bare: bool = True
    systems: frozenset[str] = frozenset()  # those in which the parts of a bare value were entered
    zero: float = 0.0
    pi: int = 0  # its power of π: with one, a plain number that stands for an angle is in radians
    derived: bool = False  # the degrees came from a gradient or the like, so another term's scale counts first
    difference: bool = False  # degrees were subtracted, so it may be a temperature or the step between two
    absolute: bool = False  # it is the variable T, which is never a step, and has no scale of its own
    scaled: bool = False  # kelvins times a formula: added to a temperature, they are a step however many
    in_g: bool = False  # it is so many g: grams, unless its place calls for an acceleration

    def like(self, dimension: Dimension, system: UnitSystem) -> Value:
        """With this dimension, or refused."""
        if dimension == ANGLE and self.dimension == PLAIN and self.pi == 1:
            return Value(self.number, ANGLE, False)
        if dimension == self.dimension == ANGLE and self.pi:
            raise ModelError("it multiplies an angle by pi, but an angle with a unit needs no conversion")
        if self.in_g and dimension == ACCELERATION:
            return Value(self.number * 1e3 * GRAVITY, dimension, False)
        if self.bare:
            own = [SYSTEMS[name] for name in sorted(self.systems)] or [system]
            if not all(math.isclose(other.size(dimension), own[0].size(dimension)) for other in own):
                raise ModelError(
                    "it mixes bare numbers of the systems {systems}; give its parameters a unit",
                    systems=tuple(sorted(self.systems)),
                )
            zero = own[0].zero if dimension == TEMPERATURE else 0.0
            return Value(self.number * own[0].size(dimension), dimension, False, zero=zero)
        if self.dimension != dimension:
            raise ModelError(
                "it is {found}, where {wanted} is needed",
                found=phrase(describe(self.dimension)),
                wanted=phrase(describe(dimension)),
            )
        return self

    def counted_from(self, zero: float) -> Any:
        return self.number + (self.zero - zero) if self.dimension == TEMPERATURE else self.number


def alike(parts: Sequence[Value], system: UnitSystem) -> list[Value]:
    """Values that must share one dimension. The first of those returned carries what they have in common."""
    dimension = next((part.dimension for part in sorted(parts, key=lambda part: part.in_g) if not part.bare), None)
    if dimension is not None:
        in_g = all(part.in_g or (part.bare and not np.any(part.number)) for part in parts)
        return [part.like(dimension, system)._replace(in_g=in_g) for part in parts]
    return [parts[0]._replace(systems=frozenset().union(*(part.systems for part in parts))), *parts[1:]]


def add(a: Value, b: Value, sign: int, system: UnitSystem) -> Value:
    is_step = (b.scaled and not b.zero) or b.bare or b.derived or b.difference or (a.absolute and not b.zero)
    a, b = alike((a, b), system)
    if a.derived and not b.derived:
        return b._replace(number=a.number + sign * b.number)
    if a.dimension == TEMPERATURE and sign < 0 and not b.derived:
        if a.difference and a.zero != b.zero:
            raise ModelError(_MIXED)
        # On b's scale the number is right both as a temperature less a step, and as the step between temperatures.
        return b._replace(number=a.counted_from(b.zero) - b.number, difference=True, absolute=False)
    if a.zero != b.zero and not is_step and (b.zero or np.any(b.number >= _WARM)):
        raise ModelError(_MIXED)
    return a._replace(number=a.number + sign * b.number, pi=max(a.pi, b.pi))


def _on_one_scale(a: Value, b: Value) -> tuple[Value, Value]:
    """For a ratio of degrees. T takes the other's scale; steps have none."""
    if a.absolute != b.absolute:
        zero = b.zero if a.absolute else a.zero
        a, b = (part._replace(number=part.counted_from(zero), zero=zero, absolute=False) for part in (a, b))
    if a.zero != b.zero and not any(part.derived or part.difference for part in (a, b)):
        raise ModelError(_MIXED)
    return a, b


def multiply(a: Value, b: Value, power: int) -> Value:
    """a b, or a / b for a power of -1."""
    if power < 0 and a.dimension == b.dimension == TEMPERATURE:
        a, b = _on_one_scale(a, b)
    if power < 0 and (a.in_g or b.in_g) and ACCELERATION in (a.dimension, b.dimension):
        a, b = alike((a, b), SYSTEMS["m"])
    if a.absolute or b.absolute:
        raise ModelError(NO_SCALE)
    dimension = a.dimension.times(b.dimension, power)
    degrees, other = (a, b) if a.dimension.temperature else (b, a)
    derived = degrees.derived or other.dimension != PLAIN
    scale = {"zero": degrees.zero, "derived": derived, "difference": degrees.difference}
    number = a.number * b.number if power > 0 else a.number / b.number
    product = Value(number, dimension, a.bare and b.bare, a.systems | b.systems, pi=a.pi + power * b.pi)
    if (a.in_g and b.dimension == PLAIN) or (b.in_g and a.dimension == PLAIN and power > 0):
        return product._replace(in_g=True)
    return product._replace(**scale) if dimension.temperature == 1 else product  # type: ignore[arg-type]


def raised(base: Value, power: Any) -> Value:
    if base.absolute:
        raise ModelError(NO_SCALE)
    if np.ndim(power) and base.dimension != PLAIN:
        raise ModelError("a power that varies needs a plain number under it")
    dimension = PLAIN if np.ndim(power) else PLAIN.times(base.dimension, power)
    return Value(np.float_power(base.number, power), dimension, base.bare, base.systems)


def call(name: str, parts: list[Value], system: UnitSystem) -> Value:
    if name in ("min", "max"):
        first, *_ = parts = alike(parts, system)
        choose: Callable[[Any, Any], Any] = np.minimum if name == "min" else np.maximum
        return first._replace(number=reduce(choose, (part.counted_from(first.zero) for part in parts)))
    if name not in BUILT_IN or name == "pi":
        raise ModelError("there is no function or table '{name}'", name=name)
    part = only(name, parts)
    if name == "sqrt":
        return raised(part, 0.5)
    if name == "abs":
        return part._replace(number=abs(part.number))
    if name in _OF_ANGLE:
        return Value(_OF_ANGLE[name](part.like(ANGLE, system).number))
    if name in _TO_ANGLE:
        return Value(_TO_ANGLE[name](part.like(PLAIN, system).number), ANGLE, bare=False)
    return Value(_OF_NUMBER[name](part.like(PLAIN, system).number))


def only(name: str, parts: list[Value]) -> Value:
    if len(parts) != 1:
        raise ModelError("'{name}' takes one argument", name=name)
    return parts[0]

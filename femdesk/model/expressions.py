"""Numbers with units, and formulas over named parameters and tables."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from femdesk.model import values
from femdesk.model.parser import NUMBER, Node, parse
from femdesk.model.space import SPACES
from femdesk.model.units import COMMON_UNITS, PLAIN, QUANTITIES, SCALES, SYSTEMS, TEMPERATURE, UnitSystem, quantity_of
from femdesk.model.units import look_up as look_up_unit
from femdesk.model.values import BUILT_IN, Value
from femdesk.problems import Amount, ModelError

# What a formula may depend on, where its field allows. A parameter of the same name comes first.
VARIABLES = {"x": "length", "y": "length", "z": "length", "r": "length", "theta": "angle", "T": "temperature"}
VARIABLES |= {"t": "time", "time": "time"}
POSITION = ("x", "y", "z", "r", "theta")


@dataclass(frozen=True)
class Expr:
    """What the user typed in a number field.

    `units` names the system in force when it was entered, in which its bare numbers are read ever after.
    `quantity` is what the field expects; None takes any.
    """

    text: str
    quantity: str | None = None
    units: str | None = None

    @property
    def is_number(self) -> bool:
        return bool(re.fullmatch(rf"[-+]?{NUMBER}", self.text))

    def entered_in(self, units: str) -> Expr:
        return self if self.units else replace(self, units=units)

    def shown_in(self, system: UnitSystem) -> str:
        """The text, with its unit added if it is a bare number of another system."""
        if self.is_number and self.quantity and self.units and (float(self.text) or self.quantity == "temperature"):
            symbol = SYSTEMS[self.units].symbol(self.quantity)
            if symbol != system.symbol(self.quantity):
                return f"{self.text} {symbol}"
        return self.text


@dataclass(frozen=True)
class Lookup:
    """A table's rows of argument and value, joined by straight lines."""

    rows: tuple[tuple[Expr, ...], ...]
    holds: bool  # beyond its ends it keeps their values; otherwise it refuses


class Scope:
    """Evaluates expressions against a model's parameters and tables."""

    def __init__(
        self,
        parameters: Mapping[str, Expr],
        system: UnitSystem,
        space: str = "3d",
        tables: Mapping[str, Lookup] | None = None,
        items: Mapping[str, Any] | None = None,
    ) -> None:
        self.items = items or {}  # by id, for one whose values come from another
        self.parameters, self.tables = parameters, tables or {}
        self.system = system
        self.space = SPACES[space]
        self._known = BUILT_IN.union(parameters, self.tables, VARIABLES)
        self._values: dict[str, Value] = {}
        self._variables: Mapping[str, Any] = {}

    def at(self, **variables: Any) -> Scope:
        """With values for some of `VARIABLES`: arrays of one shape, in SI."""
        scope = copy(self)
        scope._variables = variables
        return scope

    def value(self, expr: Expr) -> Value:
        try:
            with np.errstate(all="ignore"):
                return self._evaluate(expr, ())
        except RecursionError:
            raise ModelError("its parameters refer to one another in too long a chain") from None

    def number(self, expr: Expr) -> Any:
        """The SI value, which must have the dimension that the expression's field expects. An array if it varies."""
        value = self.value(expr)
        if expr.quantity is not None:
            dimension = QUANTITIES[expr.quantity][0]
            if value.bare:  # it is in the unit that its field shows
                system = SYSTEMS[min(value.systems)] if value.systems else self._system_of(expr)
                value = value._replace(number=value.number * (system.size_of(expr.quantity) / system.size(dimension)))
            value = value.like(dimension, self._system_of(expr))
        number = value.counted_from(0) if expr.quantity in (None, "temperature") else value.number
        return number if np.ndim(number) else float(number)

    def vector(self, parts: Sequence[Expr]) -> np.ndarray:
        """(3,), also where a 2D model gives only two; (..., 3) if it varies."""
        return np.stack(np.broadcast_arrays(*[*map(self.number, parts), 0.0][:3]), axis=-1)

    def varies(self, expr: Expr) -> bool:
        return any(name.text in VARIABLES and name.text not in self.parameters for name in self._names(expr))

    def fingerprint(self, expr: Expr) -> object:
        """All that a varying expression depends on besides its variables, as plain data."""
        cells = [
            [cell for row in self.tables[n.text].rows for cell in row]
            for n in self._names(expr)
            if n.text in self.tables
        ]
        cells.append([self.parameters[n.text] for n in self._names(expr) if n.text in self.parameters])
        holds = [table.holds for table in self.tables.values()]
        return (
            expr.text,
            expr.units,
            holds,
            [[(*self.value(cell)[:2], cell.units, cell.text) for cell in group] for group in cells],
        )

    def table_times(self, expr: Expr) -> np.ndarray:
        """The times at which the tables that it reads at t, at a shifted t or at a multiple of t reach their rows."""
        found, system = [np.zeros(0)], self._system_of(expr)
        for call in (node for node in self._names(expr) if node.kind == "call" and node.text in self.tables):
            with suppress(ModelError):  # it depends on more than the time
                times = np.array([0.0, 1.0, 1e7])
                argument = self.at(t=times, time=times)._walk(call.parts[0], system, ())
                rows, argument = values.alike((self.column(call.text, 0), argument), system)
                first, second, last = np.broadcast_to(argument.number, 3)
                if second != first and math.isclose(last - first, 1e7 * (second - first), rel_tol=1e-4):
                    found.append((rows.number - first) * 1e7 / (last - first))
        return np.concatenate(found)

    def uses(self, expr: Expr, name: str) -> bool:
        try:
            return any(node.text == name for node in self._names(expr))
        except ModelError:
            return False  # already reported as unreadable

    def renamed(self, expr: Expr, old: str, new: str) -> Expr:
        text = expr.text
        try:
            names = self._names(expr)
        except ModelError:
            return expr  # already reported as unreadable
        for name in sorted(names, key=lambda node: -node.start):
            if name.text == old:
                text = text[: name.start] + new + text[name.start + len(old) :]
        return replace(expr, text=text)

    def _names(self, expr: Expr) -> list[Node]:
        return parse(expr.text, self._known).names()

    def _system_of(self, expr: Expr) -> UnitSystem:
        return SYSTEMS[expr.units] if expr.units else self.system

    def _evaluate(self, expr: Expr, chain: tuple[str, ...]) -> Value:
        try:
            value = self._walk(parse(expr.text, self._known), self._system_of(expr), chain)
        except ZeroDivisionError:
            raise ModelError("it divides by zero") from None
        except OverflowError, ValueError:
            value = Value(math.nan)
        if not np.isfinite(value.number).all():
            raise ModelError("it has no finite, real value")
        return value

    def _entering(self, name: str, chain: tuple[str, ...]) -> tuple[str, ...]:
        if name in chain:
            circle = " → ".join((*chain[chain.index(name) :], name))
            raise ModelError("the parameters are circular: {circle}", circle=circle)
        return (*chain, name)

    def _name(self, name: str, system: UnitSystem, chain: tuple[str, ...]) -> Value:
        if name in self.parameters:
            if name not in self._values:
                self._values[name] = self._evaluate(self.parameters[name], self._entering(name, chain))
            return self._values[name]
        if name in self._variables and not chain:
            dimension = QUANTITIES[VARIABLES[name]][0]
            if not system.labelled and dimension.needs_units:
                return Value(self._variables[name])
            zero = system.zero if dimension == TEMPERATURE else 0.0
            return Value(self._variables[name] - zero, dimension, bare=False, zero=zero, absolute=name == "T")
        if name == "pi":
            return Value(math.pi, pi=1)
        if name in (*COMMON_UNITS, *SCALES):
            return self._unit(name)
        if name in self.tables:
            raise ModelError("the table '{name}' needs an argument, as in {name}(x)", name=name)
        if name in VARIABLES:
            raise ModelError("there is no parameter '{name}', and this value cannot vary with it", name=name)
        raise ModelError("there is no parameter '{name}'", name=name)

    def _unit(self, name: str) -> Value:
        # `2 L` is not litres, but `2 t` may well be tonnes.
        if (name in self.parameters or name in VARIABLES) and name not in ("t", "g", "K", "W", "J"):
            raise ModelError("a * is missing before '{name}'", name=name)
        size, dimension = look_up_unit(name)
        if not self.system.labelled and dimension.needs_units:
            raise ModelError("this model has no units, so '{unit}' cannot be converted", unit=name)
        return Value(size, dimension, bare=False, zero=SCALES[name][1] if name in SCALES else 0.0, in_g=name == "g")

    def column(self, name: str, index: int, chain: tuple[str, ...] = ()) -> Value:
        """One column of a table, as an array."""
        cells = [self._evaluate(row[index], self._entering(name, chain)) for row in self.tables[name].rows]
        if len({cell.bare for cell in cells if cell.number or cell.dimension == TEMPERATURE}) > 1:
            raise ModelError(
                "in a column of the table '{name}', some numbers have a unit and some have none", name=name
            )
        first, *_ = cells = values.alike(cells, self.system)
        return first._replace(number=np.array([cell.counted_from(first.zero) for cell in cells]))

    def _look_up(self, name: str, argument: Value, system: UnitSystem, chain: tuple[str, ...]) -> Value:
        known, argument = values.alike((self.column(name, 0, chain), argument), system)
        steps, wanted = known.counted_from(0), argument.counted_from(0)
        beyond = np.abs(wanted - np.clip(wanted, steps[0], steps[-1]))
        if not self.tables[name].holds and np.any(beyond > 1e-6 * (steps[-1] - steps[0])):
            needed = Amount(float(np.ravel(wanted)[beyond.argmax()]), quantity_of(known.dimension) or "number")
            raise ModelError("the table '{name}' does not reach {needed}", name=name, needed=needed)
        result = self.column(name, 1, chain)
        return result._replace(number=np.interp(wanted, steps, result.number))

    def _walk(self, node: Node, system: UnitSystem, chain: tuple[str, ...]) -> Value:
        if node.kind == "number":
            return Value(float(node.text), systems=frozenset(() if node.text in ("-1", "+1") else [system.name]))
        if node.kind == "name":
            return self._name(node.text, system, chain)
        if node.kind == "unit":
            return self._unit(node.text)
        parts = [self._walk(part, system, chain) for part in node.parts]
        if node.kind == "call" and node.text in self.tables:
            return self._look_up(node.text, values.only(node.text, parts), system, chain)
        if node.kind == "call":
            return values.call(node.text, parts, system)
        a, b = parts
        if node.kind in "+-":
            return values.add(a, b, 1 if node.kind == "+" else -1, system)
        if node.kind == "^":
            return values.raised(a, b.like(PLAIN, system).number)
        if node.kind == "/" and node.parts[1].kind == "number":  # in L/2, the 2 has no unit in any system
            b = b._replace(systems=frozenset())
        product = values.multiply(a, b, 1 if node.kind == "*" else -1)
        product = product._replace(scaled=all(part.kind not in ("number", "unit") for part in node.parts) or a.scaled)
        return product._replace(pi=0) if node.has_radians() else product  # pi/4 rad converts nothing

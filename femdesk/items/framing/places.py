"""A column of points whose coordinates are mostly plain numbers, and sometimes formulas."""

import hashlib
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Number, Rewrite
from femdesk.model.parser import NUMBER
from femdesk.model.units import UnitSystem, unit_system
from femdesk.problems import ModelError

_LENGTH = Number("", "length")
_PLAIN = re.compile(rf"\s*[-+]?{NUMBER}\s*")
Cell = float | Expr


def _cell(raw: Any) -> Cell:
    if isinstance(raw, str) and _PLAIN.fullmatch(raw):
        raw = float(raw)
    if type(raw) in (float, int) and -1e300 < raw < 1e300:
        return float(raw)
    expr = _LENGTH.read(raw)
    return float(expr.text) if expr.is_number and expr.units is None else expr


@dataclass(frozen=True, repr=False)
class Places:
    """Three cells for each point. `units` names the system of the plain numbers; None until a model takes them."""

    cells: tuple[Cell, ...] = ()
    units: str | None = None
    flat: bool = False  # some were given without Z
    _last: list[Any] = field(default_factory=list, init=False, compare=False)

    def __len__(self) -> int:
        return len(self.cells) // 3

    def __reduce__(self) -> tuple[Any, ...]:
        return Places, (self.cells, self.units, self.flat)

    @staticmethod
    def read(rows: Sequence[Any], names: Sequence[str]) -> Places:
        cells: list[Cell] = []
        for row, name in zip(rows, names, strict=True):
            if not isinstance(row, tuple | list | np.ndarray) or len(row) not in (2, 3):
                raise ModelError("'{name}' needs three coordinates, or two in a plane frame", name=name)
            try:
                cells += (*map(_cell, row), 0.0)[:3]
            except ModelError as refusal:
                raise ModelError("'{name}': {why}", name=name, why=refusal.problem) from None
        return Places(tuple(cells), None, any(len(row) == 2 for row in rows))

    @staticmethod
    def restored(stored: Mapping[str, Any]) -> Places:
        if len(stored["cells"]) % 3:
            raise ModelError("the table is damaged")
        units = stored["units"] and unit_system(stored["units"]).name
        return Places(tuple(map(_cell, stored["cells"])), units, bool(stored["flat"]))

    def stored(self, units: str) -> dict[str, Any]:
        cells = [
            {"text": cell.text, "units": cell.units or units} if isinstance(cell, Expr) else cell for cell in self.cells
        ]
        return {"units": self.units, "flat": self.flat, "cells": cells}

    @cached_property
    def formulas(self) -> dict[Expr, list[int]]:
        """Each, with the cells that hold it."""
        found: dict[Expr, list[int]] = {}
        for index, cell in enumerate(self.cells):
            if isinstance(cell, Expr):
                found.setdefault(cell, []).append(index)
        return found

    def rewritten(self, change: Rewrite) -> Places:
        units = change.expression(Expr("1", "length", self.units)).units if self.cells else None
        new = {old: expr for old in self.formulas if (expr := change.expression(old)) != old}
        if units == self.units and not new:
            return self
        cells = tuple(new.get(cell, cell) if isinstance(cell, Expr) else cell for cell in self.cells)
        return Places(cells, units, self.flat)

    def _scale(self, system: UnitSystem) -> float:
        return 1 / unit_system(self.units or system.name).from_si(1.0, "length")

    def evaluate(self, scope: Scope, names: Sequence[str]) -> np.ndarray:
        """(point, 3) in SI. It is worked out again only if a parameter has changed."""
        key = scope.system.name, scope.space.dim, self.formulas and (dict(scope.parameters), dict(scope.tables))
        if (last := self._last[:]) and last[0] == key:
            return last[1]
        if self.flat and scope.space.dim == 3:
            raise ModelError("need three coordinates each in a space frame")
        if self.cells and self.units and unit_system(self.units).labelled and not scope.system.labelled:
            raise ModelError(
                "are in {unit}, and this model has no units: import with unit='model'",
                unit=unit_system(self.units).length,
            )
        values = np.array([0.0 if isinstance(cell, Expr) else cell for cell in self.cells]) * self._scale(scope.system)
        for expr, cells in self.formulas.items():
            try:
                values[cells] = _LENGTH.evaluate(expr, scope)
            except ModelError as refusal:
                raise ModelError("at '{name}': {why}", name=names[cells[0] // 3], why=refusal.problem) from None
        points = values.reshape(-1, 3)
        if scope.space.dim == 2 and len(off := np.flatnonzero(points[:, 2])):
            raise ModelError("must have Z = 0 in a plane frame, and '{name}' has not", name=names[off[0]])
        points.flags.writeable = False
        self._last[:] = key, points
        return points

    def spliced(self, rows: slice, new: Places) -> Places:
        """With other points in place of some. Their plain numbers are converted to the units of these."""
        units = self.units if self.cells else new.units
        cells = new.cells if units is None else tuple(cell for row in new.typed(unit_system(units)) for cell in row)
        return Places((*self.cells[: 3 * rows.start], *cells, *self.cells[3 * rows.stop :]), units, self.flat)

    def only(self, rows: Sequence[int]) -> Places:
        return Places(tuple(cell for row in rows for cell in self.cells[3 * row : 3 * row + 3]), self.units, self.flat)

    def digest(self, scope: Scope, names: Sequence[str]) -> str:
        return hashlib.sha256(self.evaluate(scope, names).tobytes()).hexdigest()

    def typed(self, system: UnitSystem) -> list[tuple[Cell, ...]]:
        """The rows, with their plain numbers in another system."""
        scale = system.from_si(self._scale(system), "length")
        cells = self.cells
        if not math.isclose(scale, 1):
            cells = tuple(cell if isinstance(cell, Expr) else tidy(cell * scale) for cell in cells)
        return list(zip(cells[::3], cells[1::3], cells[2::3], strict=True))


def tidy(number: float) -> float:
    """Without the last digits that a change of units leaves."""
    return float(f"{number:.13g}") + 0.0

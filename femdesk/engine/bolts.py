"""Bolts' results as a script or a front reads them, in the model's units."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from femdesk.engine.members import Extreme
from femdesk.engine.result_cases import unknown
from femdesk.model.document import Document
from femdesk.results.bolts import QUANTITIES, Row, figures
from femdesk.results.combining import governor


@dataclass(frozen=True)
class BoltForces:
    """What one bolt carries. A solid bolt has only the first two figures."""

    preload: float
    tension: float
    shear: float | None = None  # in its most loaded plane
    moment: float | None = None  # the largest along it
    torque: float | None = None
    clamp: float | None = None  # what presses the plates together in the part of the joint nearest to it
    stress: float | None = None  # von Mises, of tension, shear and torque on the thread
    bending_stress: float | None = None
    ratio: float | None = None  # of `stress` to the yield strength
    size: str | None = None
    at: tuple[float, ...] | None = None  # under its head

    def summary(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value is not None}


@dataclass(frozen=True, eq=False)
class BoltRange:
    """One bolt in each of some cases or combinations."""

    name: str
    size: str | None
    at: tuple[float, ...] | None
    names: Sequence[str] = field(repr=False)
    values: dict[str, np.ndarray] = field(repr=False)  # (combination,) each
    together: bool = field(default=True, repr=False)  # the figures of a combination act at once

    def under(self, index: int) -> BoltForces:
        return BoltForces(**self._figures(index), size=self.size, at=self.at)

    def _figures(self, index: int) -> dict[str, float]:
        return {key: float(values[index]) for key, values in self.values.items()}

    def max(self, key: str) -> Extreme:
        return self._extreme(key, 1)

    def min(self, key: str) -> Extreme:
        return self._extreme(key, -1)

    def _extreme(self, key: str, sign: int) -> Extreme:
        if key not in self.values:
            raise unknown(key, tuple(self.values))
        by = governor(sign * self.values[key])
        figures = {name: value for name, value in self._figures(by).items() if self.together or name == key}
        return Extreme(figures[key], None, self.names[by], figures, self.name)

    def headline(self) -> list[tuple[str, bool]]:
        """The figures, each with whether its largest is meant, that sum it up."""
        wanted = ("tension", True), ("tension", False), ("shear", True), ("clamp", False), ("stress", True)
        return [(key, largest) for key, largest in wanted if key in self.values]

    def summary(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, largest in self.headline():
            peak = self._extreme(key, 1 if largest else -1)
            plain = {"value": peak.value, "case": peak.case, "forces": peak.forces}
            found.setdefault(key, {})["max" if largest else "min"] = plain
        return found


def summed_figures(cases: Sequence[Sequence[Row]], factors: np.ndarray) -> list[dict[str, np.ndarray]]:
    """Each bolt's, from each case's rows and (combination, case) factors."""
    return [figures(rows, factors) for rows in zip(*cases, strict=True)]


def bolt_ranges(
    document: Document,
    cases: Sequence[Sequence[Row]],
    by_bolt: Sequence[dict[str, np.ndarray]],
    names: Sequence[str],
    together: bool = True,
) -> dict[str, BoltRange]:
    """From each case's rows, and each bolt's figures in each of `names`."""
    system, found = document.system, {}
    for first, own in zip(cases[0], by_bolt, strict=True):
        item = document.by_id.get(first.get("item", ""))
        name = f"{item.name} {first['number']}" if item else first["name"]
        values = {key: system.from_si(own[key], quantity) for key, quantity in QUANTITIES.items() if key in own}
        size = first["size"].text(system.show) if "size" in first else None
        at = tuple(system.from_si(np.array(first["at"]), "length").tolist()) if "at" in first else None
        found[name] = BoltRange(name, size, at, names, values, together)
    return found

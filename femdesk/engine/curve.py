"""An analysis's curve, such as an influence line, as a script reads it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from femdesk.model.units import UnitSystem


@dataclass(frozen=True, eq=False)
class Curve:
    """In the model's units. Where it jumps, one `x` comes twice."""

    title: str
    x: np.ndarray
    y: np.ndarray

    @staticmethod
    def of(facts: Mapping[str, Any], system: UnitSystem) -> Curve | None:
        """None unless there is just one, with one line."""
        if len(curves := facts.get("curves", ())) != 1 or "y" not in curves[0]:
            return None
        x, y = (system.from_si(np.array(curves[0][axis], float), curves[0][f"{axis}_quantity"]) for axis in "xy")
        return Curve(curves[0]["title"].text(system.show), x, y)

    def summary(self) -> dict[str, Any]:
        return {"title": self.title, "x": self.x.tolist(), "y": self.y.tolist()}

"""Loads that a static analysis makes of another's results. They are in no document, and last for one solve."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from femdesk.fem.laws import Conditions
from femdesk.fem.mesh import Cells
from femdesk.items.base import Context
from femdesk.items.loads.base import Load, Spread, spread
from femdesk.items.loads.strains import Inner, Warming
from femdesk.items.sections import samples
from femdesk.model.selection import Region, Selection
from femdesk.problems import Problem

# From the (cell, point, 3) places of some cells and those cells, to (cell, point).
OnCells = Callable[[np.ndarray, Cells], np.ndarray]


class Taken(Load):
    user: str = ""  # the id of the analysis
    values: Any = None  # an `OnCells`

    def caution(self, template: str, /, *culprits: str, **values: object) -> Problem:
        return replace(super().caution(template, **values), culprits=(self.user, *culprits))

    def fault(self, template: str, /, *culprits: str, **values: Any) -> Problem:
        return replace(super().fault(template, **values), culprits=(self.user, *culprits))


class TakenTemperature(Taken, Warming):
    start: Any = None  # from (..., 3) places to the stress-free temperature

    def impose(self, ctx: Context, conditions: Conditions, cells: Cells, mine: np.ndarray) -> Conditions:
        places = conditions.place()[mine]
        return self.warmed(ctx, conditions, mine, self.values(places, cells[mine]), self.start(places))


class PorePressure(Taken, Inner):
    """It takes a share of the total stress. Buoyancy and the seepage force follow from that."""

    def impose(self, ctx: Context, conditions: Conditions, cells: Cells, mine: np.ndarray) -> Conditions:
        pressures = np.zeros(conditions.place().shape[:2])
        pressures[mine] = self.values(conditions.place()[mine], cells[mine])
        return replace(conditions, pore_pressure=pressures)


class WaterPressure(Taken):
    is_spread = True

    on: Selection = Region("On").required()

    def cell_loads(self, ctx: Context) -> Spread:
        parts = samples(ctx, self.on, fine=True, once=False)
        return spread(parts, lambda part: -self.values(part.at, part.cells)[..., None] * part.normals)

"""Water levels that miss the ground, as when a depth is typed for an elevation, or in the wrong unit."""

from collections.abc import Iterator

import numpy as np

from femdesk.items.diffusion.conditions import Condition
from femdesk.items.seepage.aquifer import Aquifer
from femdesk.items.seepage.conditions import Drain, SeepageFace, WaterLevel
from femdesk.problems import Amount, Problem


def stray_levels(aquifer: Aquifer, conditions: list[Condition]) -> Iterator[Problem]:
    ctx, top, close = aquifer.ctx, float(aquifer.z.max()), 1e-6 * aquifer.ctx.mesh.size
    waters = [item for item in conditions if isinstance(item, WaterLevel) and item.reached(ctx)]
    levels = [np.array([item.given(ctx, "level").at(None, time) for time in aquifer.times]) for item in waters]
    # With no side open to the air it is a confined aquifer, whose levels belong above it.
    is_open = np.any([own < top - close for own in levels], axis=0)
    is_open |= any(isinstance(item, SeepageFace | Drain) for item in conditions)
    for item, own in zip(waters, levels, strict=True):
        z, level = item.elevations(ctx)[1], Amount(float(own.max()), "length")
        sides = ctx.mesh.cells(ctx.dim - 1, sorted(item.reached(ctx)))
        is_bed = any((aquifer.z[cells.nodes] > top - close).all(axis=1).any() for cells in sides)
        if own.max() < z.min() - close:
            template = (
                "'{name}' is at {level}, below all of its surface, which begins at {foot}: it only lets water out. "
                "Levels are measured from the model's origin"
            )
            yield item.caution(template, level=level, foot=Amount(float(z.min()), "length"))
        elif ((own > top + close) & is_open).any() and z.max() > top - close and not is_bed:
            template = (
                "'{name}' is at {level}, above the top of the model at {top}: "
                "water would flow over it, and that is left out"
            )
            yield item.caution(template, level=level, top=Amount(top, "length"))

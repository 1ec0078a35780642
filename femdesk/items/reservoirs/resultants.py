"""What each reservoir presses on the structure and on its own rigid walls, at every step of a response."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from femdesk.fem.rigid import motions_of
from femdesk.items.analyses.static_run import Share
from femdesk.items.reservoirs.wet import Wet
from femdesk.problems import Amount, phrase
from femdesk.results.listing import column, table


def tell_resultants(
    structure: Wet, shares: Sequence[Share], weights: np.ndarray, at: Amount, facts: dict[str, Any]
) -> dict[str, np.ndarray]:
    """Adds a table and charts to the `facts`, from the (step, share) weights.

    It gives the array (step, reservoir, 9): the force and the moment on the structure, and the force on the walls.
    """
    if not (water := structure.water):
        return {}
    pressures = (np.zeros(water.size) if share.pressures is None else share.pressures for share in shares)
    found = np.tensordot(weights, [np.hstack([water.resultants(each), water.on_walls(each)]) for each in pressures], 1)
    found = np.abs(found) if at.quantity == "frequency" else found
    kinds = np.repeat([0, 1, 0], 3)  # what is far under the largest force, or moment, is round-off
    found *= np.abs(found) > 1e-9 * np.array([np.abs(found[..., kinds == kind]).max() for kind in kinds])
    facts["reservoirs"] = [{"id": item.id, "name": item.name} for item in structure.reservoirs]
    motions, steps, rows = motions_of(structure.ctx.document.space), np.array(at.value), []
    for index, (item, pool) in enumerate(zip(structure.reservoirs, water.pools, strict=True)):
        first, on = (0, phrase("the structure")) if pool.wet else (6, phrase("its rigid walls"))
        own = found[:, index, first : first + 6]
        own = np.pad(own, ((0, 0), (0, 6 - own.shape[1])), constant_values=np.nan)
        worst = int(np.linalg.norm(own[:, :3], axis=1).argmax())
        rows.append((item.name, on, steps[worst], *own[worst]))
        lines = [{"label": phrase("XYZ"[axis]), "x": steps, "y": own[:, axis]} for axis in motions if axis < 3]
        curve = {"title": phrase("Force of '{name}' on {what}", name=item.name, what=on), "lines": lines}
        curve |= {
            "x_label": phrase("Time") if at.quantity == "time" else phrase("Frequency"),
            "x_quantity": at.quantity,
        }
        facts.setdefault("curves", []).append(curve | {"y_label": phrase("Force"), "y_quantity": "force"})
    names, ons, when, *sums = zip(*rows, strict=True)
    columns = [column("name", phrase("Reservoir"), names), column("on", phrase("On"), ons)]
    columns.append(column("at", phrase("At{#time or frequency}"), when, at.quantity))
    for motion in motions:
        key = "FM"[motion // 3] + "xyz"[motion % 3]
        columns.append(column(key, phrase("{key}", key=key), sums[motion], ("force", "moment")[motion // 3]))
    note = phrase("where the force is largest; moments are about the origin")
    facts["tables"].append(table("water_forces", phrase("Water forces"), *columns, note=note))
    return {"step_water": found}

"""Slips in the density of a fluid."""

from collections.abc import Iterator

from femdesk.items.base import Context, ModelItem
from femdesk.problems import Problem

LIQUID, GAS = 50.0, 0.01  # kg/m³, which each is heavier than
_HEAVIEST = 2e4
_UNIT_WEIGHT = (9.7e3, 1.02e4)  # that of fresh or salt water, typed as a density


def density_problems(item: ModelItem, ctx: Context, lightest: float = LIQUID) -> Iterator[Problem]:
    """Of the item's field `density`."""
    if not ctx.document.system.labelled:
        return
    density = item.evaluate("density", ctx.document.scope)
    if _UNIT_WEIGHT[0] < density < _UNIT_WEIGHT[1]:
        yield item.caution("The density of '{name}' is ten times that of water: give the mass, not the unit weight")
    elif not lightest < density < _HEAVIEST:
        yield item.caution(
            "No liquid has the density of '{name}': check the unit"
            if lightest == LIQUID
            else "No fluid has the density of '{name}': check the unit"
        )
